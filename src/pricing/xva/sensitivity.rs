//! How a netting set's adjustments move with each quote, on the run's own paths and dates.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::book::{Book, Frame};
use super::charges::{Charges, Parties};
use super::credit_risk::CreditRisks;
use super::funding::Spreads;
use super::reads::Reads;
use super::report::Tally;
use super::request::Perspective;
use super::subject::{Evaluation, Simulator, Subject};
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::Invalid;
use crate::pricing::market::{CreditCurve, Curve, Market};
use crate::pricing::time::Date;
use crate::pricing::valuation::{BASIS_POINT, Chain, NUDGE, RiskFactor, RiskKind, Shifter, without_idle};

/// How the figures move with one input: each is the change for `shift`, to first order, with every other quote held.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct XvaSensitivity {
    #[serde(flatten)]
    pub factor: RiskFactor,
    /// The change in `npv`.
    pub npv: f64,
    /// The change in `cva`.
    pub cva: f64,
    /// The change in `dva`.
    pub dva: f64,
    /// The change in `fva`.
    pub fva: f64,
    /// The change in `lva`.
    pub lva: f64,
}

/// How risk to rates and prices was found: in one reverse pass, or by two runs a quote on the same paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SensitivityMethod {
    Adjoint,
    Bump,
}

/// NPV, CVA, DVA, FVA and LVA.
pub type Risk = [f64; 5];

pub fn risk_of(npv: f64, charges: Charges) -> Risk {
    [npv, charges.cva, charges.dva, charges.fva(), charges.lva]
}

fn slope(after: &Tally, before: &Tally, over: f64) -> Risk {
    risk_of((after.npv - before.npv) / over, (after.estimate.mean - before.estimate.mean) * over.recip())
}

impl XvaSensitivity {
    fn new((factor, [npv, cva, dva, fva, lva]): (RiskFactor, Risk)) -> Self {
        Self { factor, npv, cva, dva, fva, lva }
    }

    pub fn total<'a>(rows: impl Iterator<Item = &'a Self>) -> Vec<Self> {
        let mut totals = BTreeMap::new();
        for Self { factor, npv, cva, dva, fva, lva } in rows {
            let (_, total) = totals.entry(factor.key()).or_insert_with(|| (factor.clone(), Risk::default()));
            total.iter_mut().zip([npv, cva, dva, fva, lva]).for_each(|(total, risk)| *total += risk);
        }
        totals.into_values().map(Self::new).collect()
    }
}

/// What the netting sets of one request share.
pub struct MarketRisk<'a> {
    pub chain: Chain<'a>,
    pub credit: CreditRisks<'a>,
}

impl<'a> MarketRisk<'a> {
    pub fn new(calibrated: &'a Calibrated) -> Self {
        Self { chain: Chain::new(Shifter::new(calibrated, |_| false)), credit: CreditRisks::new(calibrated) }
    }
}

/// One evaluated netting set, ready to be moved.
pub struct Base<'a> {
    pub subject: &'a Subject<'a>,
    pub books: &'a [&'a Book],
    pub simulator: Option<&'a Simulator<'a>>,
    pub evaluation: &'a Evaluation,
    pub shared: &'a MarketRisk<'a>,
}

impl Base<'_> {
    pub fn sensitivities(&self) -> Result<(SensitivityMethod, Vec<XvaSensitivity>), Invalid> {
        let factors = self.shared.chain.factors();
        let reads = Reads::of(self.books, &self.subject.frame, &self.evaluation.dates)?;
        let differentiable = self.simulator.filter(|simulator| self.is_differentiable(simulator));
        let one = |(number, factor): (usize, &RiskFactor)| match factor.kind {
            RiskKind::Volatility if !reads.factors.iter().any(|needed| needed.to_string() == factor.name) => {
                Ok(Risk::default())
            }
            RiskKind::Volatility if differentiable.is_some() => self.nudged(factor),
            _ if differentiable.is_some() => Ok(Risk::default()),
            _ => self.bumped(number, &reads),
        };
        let (reverse, forward) = rayon::join(
            || differentiable.map(|simulator| self.in_reverse(simulator)).transpose(),
            || factors.par_iter().enumerate().map(one).collect::<Result<Vec<Risk>, Invalid>>(),
        );
        let mut rows: Vec<(RiskFactor, Risk)> = factors.iter().cloned().zip(forward?).collect();
        for ((factor, risk), exact) in rows.iter_mut().zip(reverse?.into_iter().flatten()) {
            *risk = if factor.kind == RiskKind::Volatility { *risk } else { exact };
        }
        rows.extend(self.credit_rows()?.into_iter().chain(self.funding_rows()?));
        rows.sort_by_cached_key(|(factor, _)| factor.key());
        let method = if differentiable.is_some() { SensitivityMethod::Adjoint } else { SensitivityMethod::Bump };
        Ok((method, without_idle(rows, |risk| *risk == Risk::default()).into_iter().map(XvaSensitivity::new).collect()))
    }

    /// Exercise and transfer thresholds jump, which a path's derivative would miss.
    fn is_differentiable(&self, simulator: &Simulator) -> bool {
        let smooth =
            self.subject.agreement.is_none_or(|agreement| !agreement.has_memory() && agreement.rate_excess == 0.0);
        let linear = self.books.iter().all(|book| book.options.is_empty())
            && simulator.valuers.iter().all(|valuer| valuer.has_adjoint());
        smooth && linear && self.subject.is_weighted()
    }

    /// The credit curves' names: the counterparty's and, if there is one, our own.
    pub fn credit_names(&self) -> BTreeSet<&str> {
        [self.subject.set.counterparty.as_str()].into_iter().chain(self.subject.settings.own).collect()
    }

    /// The parties, with `curve` in place of the credit curve called `name`.
    pub fn parties_with<'b>(&self, mut parties: Parties<'b>, name: &str, curve: &'b CreditCurve) -> Parties<'b> {
        let Subject { set, settings, .. } = self.subject;
        let (theirs, ours) = (set.counterparty == name, settings.own == Some(name));
        let (is_counterparty, is_own) =
            if settings.perspective == Perspective::Own { (theirs, ours) } else { (ours, theirs) };
        parties.counterparty = if is_counterparty { curve } else { parties.counterparty };
        parties.own = if is_own { Some(curve) } else { parties.own };
        parties
    }

    /// The change per unit of `over` when credit or funding moves and exposure does not.
    pub fn reweighed(&self, parties: Parties, over: f64) -> Result<Risk, Invalid> {
        let Evaluation { dates, profile, tally } = self.evaluation;
        let charges = if self.subject.is_weighted() && !profile.mean.is_empty() {
            parties.weights(dates).apply(&profile.mean)
        } else {
            Subject { parties, ..self.subject.clone() }.evaluate(self.books, Some(dates.clone()))?.tally.estimate.mean
        };
        Ok(risk_of(0.0, (charges - tally.estimate.mean) * over.recip()))
    }

    fn credit_rows(&self) -> Result<Vec<(RiskFactor, Risk)>, Invalid> {
        let mut rows = Vec::new();
        for name in self.credit_names() {
            for (factor, curve) in &self.shared.credit.of(name)?.by_quote {
                rows.push((
                    factor.clone(),
                    self.reweighed(self.parties_with(self.subject.parties.clone(), name, curve), NUDGE)?,
                ));
            }
        }
        Ok(rows)
    }

    fn funding_rows(&self) -> Result<Vec<(RiskFactor, Risk)>, Invalid> {
        type Side = fn(&mut Spreads) -> &mut Curve;
        let sides: [(&str, Side); 2] =
            [("borrow", |spreads| &mut spreads.borrow), ("lend", |spreads| &mut spreads.lend)];
        let (as_of, mut rows) = (self.subject.frame.market.as_of, Vec::new());
        for (name, side) in sides {
            let pillars: Vec<Date> = side(&mut self.subject.parties.spreads.clone()).pillars().collect();
            for (position, date) in pillars.iter().enumerate() {
                let mut parties = self.subject.parties.clone();
                side(&mut parties.spreads).nodes_mut()[position] -= NUDGE * BASIS_POINT * as_of.years_to(*date);
                let label = if pillars.len() == 1 { "spread".to_owned() } else { format!("spread {date}") };
                rows.push((
                    RiskFactor::new(RiskKind::Funding, name, label, position, BASIS_POINT),
                    self.reweighed(parties, NUDGE)?,
                ));
            }
        }
        Ok(rows)
    }

    /// The same books, dates and draws in another market.
    fn rerun(&self, market: &Market, parties: Parties) -> Result<Tally, Invalid> {
        let subject = Subject { frame: Frame { market, ..self.subject.frame }, parties, ..self.subject.clone() };
        Ok(subject.evaluate(self.books, Some(self.evaluation.dates.clone()))?.tally)
    }

    /// A volatility moves the paths themselves, so its derivative is one more run, a hair's breadth away.
    fn nudged(&self, factor: &RiskFactor) -> Result<Risk, Invalid> {
        let mut market = self.shared.credit.rates_only().clone();
        let moved = market.dynamics.factors().find(|candidate| candidate.to_string() == factor.name);
        moved.iter().for_each(|moved| market.dynamics.shift_volatility(moved, NUDGE * factor.shift));
        Ok(slope(&self.rerun(&market, self.subject.parties.clone())?, &self.evaluation.tally, NUDGE))
    }

    fn bumped(&self, number: usize, reads: &Reads) -> Result<Risk, Invalid> {
        let (chain, spec) = (&self.shared.chain, &self.shared.chain.shifter.calibrated.spec);
        let markets = chain.bumped(number)?;
        let [up, down] = markets.each_ref().map(|market| {
            let curves = self.credit_names().into_iter().map(|name| Ok((name, spec.credit[name].curve(market)?)));
            curves.collect::<Result<Vec<_>, Invalid>>()
        });
        let (up, down) = (up?, down?);
        let parties = |curves| self.with_curves(curves);
        if chain.factors()[number].kind != RiskKind::Volatility
            && reads.levels(&markets[0])? == reads.levels(&markets[1])?
        {
            let same_credit = up.iter().zip(&down).all(|(a, b)| a.1.survival.nodes() == b.1.survival.nodes());
            return if same_credit { Ok(Risk::default()) } else { self.reweighed(parties(&up), 1.0) };
        }
        Ok(slope(&self.rerun(&markets[0], parties(&up))?, &self.rerun(&markets[1], parties(&down))?, 2.0))
    }

    fn with_curves<'b>(&'b self, curves: &'b [(&str, CreditCurve)]) -> Parties<'b> {
        curves
            .iter()
            .fold(self.subject.parties.clone(), |parties, (name, curve)| self.parties_with(parties, name, curve))
    }
}
