//! One evaluated netting set, and what moves in it when only credit or funding does.

use std::collections::BTreeSet;

use super::credit::CreditRisks;
use super::rows::{Risk, risk_of};
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::Invalid;
use crate::pricing::market::CreditCurve;
use crate::pricing::valuation::{Chain, Shifter};
use crate::pricing::xva::adjustments::Parties;
use crate::pricing::xva::evaluate::{Evaluation, NettingSetPricer, Simulator};
use crate::pricing::xva::portfolio::Book;
use crate::pricing::xva::terms::{Method, Perspective};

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
pub struct BaseCase<'a> {
    pub pricer: &'a NettingSetPricer<'a>,
    pub books: &'a [&'a Book],
    pub simulator: Option<&'a Simulator<'a>>,
    pub evaluation: &'a Evaluation,
    pub shared: &'a MarketRisk<'a>,
}

impl BaseCase<'_> {
    /// The credit curves' names: the counterparty's and, if there is one, our own.
    pub fn credit_names(&self) -> BTreeSet<&str> {
        [self.pricer.set.counterparty.as_str()].into_iter().chain(self.pricer.settings.own).collect()
    }

    /// The parties, with `curve` in place of the credit curve called `name`.
    pub fn parties_with<'b>(&self, mut parties: Parties<'b>, name: &str, curve: &'b CreditCurve) -> Parties<'b> {
        let NettingSetPricer { set, settings, .. } = self.pricer;
        let (theirs, ours) = (set.counterparty == name, settings.own == Some(name));
        let (is_counterparty, is_own) =
            if settings.perspective == Perspective::Own { (theirs, ours) } else { (ours, theirs) };
        parties.counterparty = if is_counterparty { curve } else { parties.counterparty };
        parties.own = if is_own { Some(curve) } else { parties.own };
        parties
    }

    /// The change per unit of `over` when credit or funding moves and exposure does not.
    pub fn reweighed(&self, parties: Parties, over: f64) -> Result<Risk, Invalid> {
        let Evaluation { schedule, profile, totals, .. } = self.evaluation;
        // The linear method charges a step, which its profile does not hold.
        let on_profile = self.pricer.is_weighted() && self.pricer.settings.method != Method::Linear;
        let charges = if on_profile && !profile.mean.is_empty() {
            parties.weights_for(&schedule.dates, profile.mean.len()).apply(&profile.mean)
        } else {
            NettingSetPricer { parties, ..self.pricer.clone() }
                .evaluate(self.books, Some(schedule.clone()))?
                .totals
                .estimate
                .mean
        };
        Ok(risk_of(0.0, (charges - totals.estimate.mean) * over.recip()))
    }
}
