//! The numbers of a market that risk is measured against, and markets in which they have moved.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::calibration::{Calibrated, CreditSpec, CurveSpec, InflationSpec, MarketSpec, Quote};
use crate::pricing::input::{Invalid, Located};
use crate::pricing::market::{Factor, Market};
use crate::pricing::time::Date;

pub const BASIS_POINT: f64 = 1e-4;
const PERCENT: f64 = 1e-2;

/// What kind of number moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RiskKind {
    Rate,
    Credit,
    Fx,
    Equity,
    Volatility,
    Funding,
    Inflation,
}

/// One number of the inputs, and the move that a sensitivity is for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RiskFactor {
    /// What kind of number it is.
    pub kind: RiskKind,
    /// The curve, credit, price index, pair or share; the currency of a rate volatility; `borrow` or `lend`.
    pub name: String,
    /// The quote's type and tenor, or what else the number is.
    pub label: String,
    /// Its position in its curve's list, from 0.
    pub position: usize,
    /// What is added to it: a basis point of a rate, spread or rate volatility, 1% of a spot price, or 0.01 of a lognormal volatility.
    pub shift: f64,
}

impl RiskFactor {
    pub fn new(kind: RiskKind, name: impl ToString, label: impl Into<String>, position: usize, shift: f64) -> Self {
        Self { kind, name: name.to_string(), label: label.into(), position, shift }
    }

    /// Orders factors, and tells them apart.
    pub fn key(&self) -> (RiskKind, String, usize) {
        (self.kind, self.name.clone(), self.position)
    }

    pub fn of_credit(name: &str, spec: &CreditSpec) -> Vec<Self> {
        let labels = spec.clone().levels_mut().into_iter().map(|(label, _)| label).collect::<Vec<_>>();
        labels
            .into_iter()
            .enumerate()
            .map(|(position, label)| Self::new(RiskKind::Credit, name, label, position, BASIS_POINT))
            .collect()
    }

    fn of_inflation(name: &str, spec: &InflationSpec) -> Vec<Self> {
        let quotes = spec.quotes.iter().enumerate();
        quotes
            .map(|(position, quote)| Self::new(RiskKind::Inflation, name, quote.label(), position, BASIS_POINT))
            .collect()
    }

    /// A curve given outright moves by its zero rates.
    fn of_curve(name: &str, spec: &CurveSpec) -> Vec<Self> {
        let quotes =
            spec.quotes.iter().flat_map(|quotes| quotes.iter()).map(|(_, quote)| (quote.label(), quote.basis_point()));
        let discount_dates = spec.discount_factors.iter().flatten().map(|point| point.date);
        let dates = discount_dates.chain(spec.zero_rates.iter().flatten().map(|point| point.date));
        let zero_rates =
            dates.map(|date| format!("zero rate {date}")).chain(spec.flat_rate.map(|_| "flat rate".to_owned()));
        let levels = quotes.chain(zero_rates.map(|label| (label, BASIS_POINT)));
        levels
            .enumerate()
            .map(|(position, (label, shift))| Self::new(RiskKind::Rate, name, label, position, shift))
            .collect()
    }
}

/// Drops every curve, credit or price whose rows are all zero. Rows of one name must be together.
pub fn without_idle<T: Clone>(rows: Vec<(RiskFactor, T)>, is_zero: impl Fn(&T) -> bool) -> Vec<(RiskFactor, T)> {
    let groups = rows.chunk_by(|a, b| (a.0.kind, &a.0.name) == (b.0.kind, &b.0.name));
    groups.filter(|group| !group.iter().all(|(_, risk)| is_zero(risk))).flatten().cloned().collect()
}

fn shift_curve(spec: &mut CurveSpec, position: usize, amount: f64, as_of: Date) {
    if let Some((_, quote)) = spec.quotes.as_mut().and_then(|quotes| quotes.iter_mut().nth(position)) {
        *quote.value_mut() += amount;
    }
    if let Some(point) = spec.discount_factors.as_mut().and_then(|points| points.get_mut(position)) {
        point.value *= (-amount * as_of.years_to(point.date.from(as_of))).exp();
    }
    let zero_rate = spec.zero_rates.as_mut().and_then(|points| points.get_mut(position)).map(|point| &mut point.value);
    if let Some(rate) = zero_rate.or(spec.flat_rate.as_mut()) {
        rate.0 += amount;
    }
}

pub fn shift_credit(spec: &mut CreditSpec, position: usize, amount: f64) {
    if let Some((_, level)) = spec.levels_mut().into_iter().nth(position) {
        *level += amount;
    }
}

/// Rebuilds a market with some of its numbers moved. Model parameters stay as they were calibrated.
pub struct Shifter<'a> {
    pub calibrated: &'a Calibrated,
    /// With only the credit curves that are wanted, and no model to calibrate.
    spec: MarketSpec,
    pub factors: Vec<RiskFactor>,
}

impl<'a> Shifter<'a> {
    pub fn new(calibrated: &'a Calibrated, wants_credit: impl Fn(&str) -> bool) -> Self {
        let mut spec = calibrated.spec.clone();
        spec.credit.retain(|name, _| wants_credit(name));
        spec.model = Default::default();
        let spot = |kind, name: String, price: f64| RiskFactor::new(kind, name, "spot", 0, PERCENT * price);
        let volatility = |factor: Factor| {
            let shift = if matches!(factor, Factor::Fx(_) | Factor::Equity(_)) { PERCENT } else { BASIS_POINT };
            RiskFactor::new(RiskKind::Volatility, factor, "volatility", 0, shift)
        };
        let factors = (spec.curves.iter().flat_map(|(name, curve)| RiskFactor::of_curve(name, curve)))
            .chain(spec.credit.iter().flat_map(|(name, credit)| RiskFactor::of_credit(name, credit)))
            .chain(spec.fx.iter().map(|(pair, rate)| spot(RiskKind::Fx, pair.to_string(), *rate)))
            .chain(spec.equities.iter().map(|(name, equity)| spot(RiskKind::Equity, name.clone(), equity.spot)))
            .chain(spec.inflation.iter().flat_map(|(name, curve)| RiskFactor::of_inflation(name, curve)))
            .chain(calibrated.market.dynamics.factors().map(volatility))
            .collect();
        Self { calibrated, spec, factors }
    }

    /// Whether it quotes one curve against another, so that a parallel move in rates leaves it alone.
    pub fn is_basis(&self, factor: &RiskFactor) -> bool {
        let curve = self.spec.curves.get(&factor.name).filter(|_| factor.kind == RiskKind::Rate);
        let quote = curve.and_then(|curve| curve.quotes.as_ref()?.get(factor.position).ok());
        matches!(quote, Some(Quote::TenorBasis(_) | Quote::FxSwap(_) | Quote::CrossCurrencyBasis(_)))
    }

    /// The moves in FX swap quotes that keep the cross-currency basis as it is, when rate curves make `moves`.
    pub fn fx_swaps_by_parity(&self, moves: &[(&RiskFactor, f64)]) -> Result<Vec<(&RiskFactor, f64)>, Invalid> {
        let before = &self.calibrated.market;
        let quotes = self.factors.iter().filter(|factor| factor.kind == RiskKind::Rate).filter_map(|factor| {
            let (role, quotes) =
                (before.roles.by_name.get(&factor.name)?, self.spec.curves.get(&factor.name)?.quotes.as_ref()?);
            let Ok(Quote::FxSwap(quote)) = quotes.get(factor.position) else { return None };
            Some((factor, quote, [role.currency, role.collateral?]))
        });
        let quotes: Vec<_> = quotes.filter(|_| !moves.is_empty()).collect();
        let Some(after) = (!quotes.is_empty()).then(|| self.market(moves)).transpose()? else { return Ok(Vec::new()) };
        quotes
            .into_iter()
            .map(|(factor, quote, currencies)| Ok((factor, quote.move_by_parity(currencies, before, &after)?)))
            .collect()
    }

    /// The market with each amount added to its factor.
    pub fn market(&self, moves: &[(&RiskFactor, f64)]) -> Result<Market, Invalid> {
        let (mut spec, mut dynamics) = (self.spec.clone(), self.calibrated.market.dynamics.clone());
        for &(RiskFactor { kind, name, position, .. }, amount) in moves {
            match kind {
                RiskKind::Rate => spec
                    .curves
                    .get_mut(name)
                    .into_iter()
                    .for_each(|curve| shift_curve(curve, *position, amount, spec.as_of)),
                RiskKind::Credit => {
                    spec.credit.get_mut(name).into_iter().for_each(|credit| shift_credit(credit, *position, amount))
                }
                RiskKind::Fx => spec
                    .fx
                    .iter_mut()
                    .filter(|(pair, _)| pair.to_string() == *name)
                    .for_each(|(_, rate)| *rate += amount),
                RiskKind::Equity => spec.equities.get_mut(name).into_iter().for_each(|equity| equity.spot += amount),
                RiskKind::Volatility => {
                    let factor = dynamics.factors().find(|factor| factor.to_string() == *name);
                    factor.iter().for_each(|factor| dynamics.shift_volatility(factor, amount));
                }
                RiskKind::Inflation => {
                    let quote = spec.inflation.get_mut(name).and_then(|curve| curve.quotes.get_mut(*position));
                    quote.into_iter().for_each(|quote| quote.rate.0 += amount);
                }
                RiskKind::Funding => {}
            }
        }
        Ok(Market { dynamics, ..Calibrated::build(spec).at("market")?.market })
    }
}
