//! A market's `model`: parameters given outright, or fitted to swaptions.

mod estimate;
mod intensity;

use indexmap::{IndexMap, IndexSet};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::swaption_fit::{HullWhiteFit, SwaptionTargets};
use crate::pricing::input::{
    Code, Faults, Invalid, Located, Note, Rate, at_most, ensure, exactly_one, non_negative, positive, tagged, within,
};
use crate::pricing::limits;
use crate::pricing::market::{Cir, Currency, Dynamics, Factor, HullWhite, Market, Pair, RateModel, shortest_route};
use crate::pricing::time::{Date, DateOrTenor};
pub use estimate::{EstimateRequest, EstimateResponse, estimate};
use intensity::{CreditModel, InflationModel};

/// How the market moves.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Model)]
pub struct ModelSpec {
    /// A short-rate model for each currency.
    #[serde(default)]
    #[schema(value_type = BTreeMap<String, RateModelSpec>)]
    pub rates: IndexMap<Currency, RateModelSpec>,
    /// Volatilities by pair, either way up. Crosses follow from these and their correlations.
    #[serde(default)]
    #[schema(value_type = BTreeMap<String, Lognormal>)]
    pub fx: IndexMap<Pair, Lognormal>,
    /// Volatilities by share.
    #[serde(default)]
    pub equities: IndexMap<String, Lognormal>,
    /// How each price index's rate of growth moves.
    #[serde(default)]
    pub inflation: IndexMap<String, InflationModel>,
    /// How the hazard rate of each credit curve moves, for trades that refer to it and for `spread_factor`.
    #[serde(default)]
    pub credit: IndexMap<String, CreditModel>,
    /// Correlations between the factors above. Those left out are zero.
    #[serde(default)]
    pub correlations: Vec<Correlation>,
}

tagged! {
    /// A short-rate model, of the kind its `type` names.
    pub enum RateModelSpec {
        "hull_white" => HullWhite(HullWhiteModel),
        "cir" => Cir(CirModel),
    }
}

/// Normal rates, fitted to today's curve. Give one of `volatility`, `volatilities` and `calibration`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HullWhiteModel {
    /// A year, from −0.5 to 5. It may be left out with `calibration`, which then fits it.
    pub mean_reversion: Option<f64>,
    /// The short rate's normal volatility, a year: 0.008 is 80bp.
    pub volatility: Option<Rate>,
    /// A volatility that changes on dates, in date order. The last holds from then on.
    pub volatilities: Option<Vec<VolatilityStep>>,
    /// Swaptions to fit the volatility to.
    pub calibration: Option<SwaptionTargets>,
}

/// A span of constant volatility.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VolatilityStep {
    /// The end of the span: a date, or a tenor after `as_of`.
    pub until: DateOrTenor,
    /// The short rate's normal volatility, a year.
    pub volatility: Rate,
}

/// Cox-Ingersoll-Ross, `dr = κ (θ − r) dt + σ √r dW`, plus the shift that fits today's curve.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CirModel {
    /// κ, a year, above zero.
    pub mean_reversion: f64,
    /// θ, above zero.
    pub long_term_rate: Rate,
    /// σ, a year, above zero. The rate's normal volatility is σ √r.
    pub volatility: Rate,
    /// Today's r, zero or more. Default the discount curve's overnight rate.
    pub initial_rate: Option<Rate>,
}

/// A price whose logarithm is normal.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Lognormal {
    /// Of the spot price, a year: 0.1 is 10%.
    pub volatility: Rate,
}

/// How two factors move together.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Correlation {
    /// Two of: a currency (its short rate), a pair, a share, a price index (its rate of growth), `credit:` and a credit curve's name (its hazard rate).
    #[schema(value_type = Vec<String>, min_items = 2, max_items = 2)]
    pub between: [String; 2],
    /// From −1 to 1.
    pub value: f64,
}

/// The rate models that were calibrated.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct ModelFit {
    /// By currency. A model given outright is not listed.
    #[schema(value_type = BTreeMap<String, HullWhiteFit>)]
    pub rates: IndexMap<Currency, HullWhiteFit>,
}

impl ModelSpec {
    /// Fills in the market's dynamics.
    pub(super) fn build(&self, market: &mut Market) -> Result<ModelFit, Invalid> {
        at_most(
            "",
            self.rates.len() + self.fx.len() + self.equities.len() + self.inflation.len() + self.credit.len(),
            limits::FACTORS,
            "factors",
        )?;
        let rates =
            self.rates.iter().map(|(&currency, spec)| Ok((currency, spec.build(currency, market).at(currency)?)));
        let (mut dynamics, mut fit) = (Dynamics::default(), ModelFit::default());
        for (currency, (model, fitted, warnings)) in Faults::collect(rates).at("rates")? {
            market.warnings.extend(warnings.at(currency).at("rates").at("model"));
            dynamics.rates.insert(currency, model);
            fit.rates.extend(fitted.map(|fitted| (currency, fitted)));
        }
        for (&pair, model) in &self.fx {
            let implied = shortest_route(dynamics.fx.keys().copied(), pair.foreign, pair.domestic);
            let volatility = ensure(implied.is_none(), "", Code::Conflict, || {
                format!("{pair} already follows from the pairs before it")
            })
            .and(non_negative("volatility", model.volatility.0));
            dynamics.fx.insert(pair, volatility.at(pair).at("fx")?);
        }
        for (name, model) in &self.equities {
            let volatility = market.equity(name).and(non_negative("volatility", model.volatility.0));
            dynamics.equities.insert(name.clone(), volatility.at(name).at("equities")?);
        }
        self.add_intensities(&mut dynamics, market)?;
        correlate(&mut dynamics, &self.correlations).at("correlations")?;
        market.dynamics = dynamics;
        Ok(fit)
    }
}

/// Past this, a short rate's normal volatility is most likely a lognormal one.
const LARGE_NORMAL_VOLATILITY: f64 = 0.1;

impl RateModelSpec {
    fn build(
        &self,
        currency: Currency,
        market: &Market,
    ) -> Result<(RateModel, Option<HullWhiteFit>, Vec<Note>), Invalid> {
        let spec = match self {
            Self::Cir(spec) => return Ok((RateModel::Cir(spec.build(currency, market)?), None, Vec::new())),
            Self::HullWhite(spec) => spec,
        };
        exactly_one(&[
            ("volatility", spec.volatility.is_some()),
            ("volatilities", spec.volatilities.is_some()),
            ("calibration", spec.calibration.is_some()),
        ])?;
        let mean_reversion = spec.mean_reversion.map(|a| within("mean_reversion", a, -0.5..=5.0)).transpose()?;
        if let Some(targets) = &spec.calibration {
            let (model, fit) = targets.fit(currency, mean_reversion, market).at("calibration")?;
            let warnings = fit.warnings().at("calibration");
            return Ok((RateModel::HullWhite(model), Some(fit), warnings));
        }
        let missing = || Invalid::new(Code::MissingField, "`mean_reversion` is required").at("mean_reversion");
        let mean_reversion = mean_reversion.ok_or_else(missing)?;
        let model = match &spec.volatilities {
            Some(steps) => stepped(mean_reversion, steps, market.as_of).at("volatilities")?,
            None => {
                HullWhite::constant(mean_reversion, non_negative("volatility", spec.volatility.unwrap_or_default().0)?)
            }
        };
        let large =
            model.volatilities.iter().find(|&&volatility| volatility > LARGE_NORMAL_VOLATILITY).map(|volatility| {
                Note::new(
                    Code::Doubtful,
                    format!(
                        "a volatility of {volatility} moves rates by {:.0}bp a year; it is normal, not lognormal",
                        volatility * 1e4
                    ),
                )
            });
        Ok((RateModel::HullWhite(model), None, large.into_iter().collect()))
    }
}

fn stepped(mean_reversion: f64, given: &[VolatilityStep], as_of: Date) -> Result<HullWhite, Invalid> {
    ensure(!given.is_empty(), "", Code::MissingData, || "needs at least one step")?;
    at_most("", given.len(), limits::QUOTES_PER_CURVE, "steps")?;
    let mut model = HullWhite { mean_reversion, steps: Vec::new(), volatilities: Vec::new() };
    for (i, step) in given.iter().enumerate() {
        let end = as_of.years_to(step.until.from(as_of));
        let in_order = end > model.steps.last().copied().unwrap_or(0.0);
        ensure(in_order, "until", Code::OutOfRange, || "must be after the market's date and the step before").at(i)?;
        model.steps.push(end);
        model.volatilities.push(non_negative("volatility", step.volatility.0).at(i)?);
    }
    model.steps.pop();
    Ok(model)
}

impl CirModel {
    fn build(&self, currency: Currency, market: &Market) -> Result<Cir, Invalid> {
        let initial_rate = match self.initial_rate {
            Some(rate) => non_negative("initial_rate", rate.0)?,
            None => market.curves[market.discounting(currency, None)?].zero_rate(market.as_of).max(0.0),
        };
        Ok(Cir {
            mean_reversion: positive("mean_reversion", self.mean_reversion).and(within(
                "mean_reversion",
                self.mean_reversion,
                0.0..=100.0,
            ))?,
            long_term_rate: positive("long_term_rate", self.long_term_rate.0)?,
            volatility: within("volatility", self.volatility.0, 1e-6..=5.0)?,
            initial_rate,
        })
    }
}

fn correlate(dynamics: &mut Dynamics, given: &[Correlation]) -> Result<(), Invalid> {
    let mut by_name: IndexMap<String, (Factor, f64)> =
        dynamics.factors().map(|factor| (factor.to_string(), (factor, 1.0))).collect();
    for &pair in dynamics.fx.keys() {
        by_name.entry(pair.inverse().to_string()).or_insert((Factor::Fx(pair), -1.0));
    }
    let mut involved = IndexSet::new();
    for (i, correlation) in given.iter().enumerate() {
        let factor = |side: usize| {
            let name = &correlation.between[side];
            let unknown = || Invalid::unknown("model factor", name, by_name.keys().map(String::as_str));
            by_name.get(name).cloned().ok_or_else(unknown).at(side).at("between").at(i)
        };
        let ((a, sign_a), (b, sign_b)) = (factor(0)?, factor(1)?);
        let value = sign_a * sign_b * within("value", correlation.value, -1.0..=1.0).at(i)?;
        let repeated = dynamics.correlations.entry(a.clone()).or_default().insert(b.clone(), value).is_some();
        ensure(a != b && !repeated, "between", Code::Conflict, || {
            format!("the correlation of {a} with {b} is already set")
        })
        .at(i)?;
        dynamics.correlations.entry(b.clone()).or_default().insert(a.clone(), value);
        involved.extend([a, b]);
    }
    if involved.is_empty() {
        return Ok(());
    }
    let matrix =
        DMatrix::from_fn(involved.len(), involved.len(), |i, j| dynamics.correlation(&involved[i], &involved[j]));
    let worst = matrix.symmetric_eigenvalues().min();
    ensure(worst >= -1e-10, "", Code::OutOfRange, || {
        format!(
            "these correlations cannot hold together: the matrix is not positive semidefinite, and its worst eigenvalue is {worst:.6}"
        )
    })
}
