//! Each netting set's unilateral CVA, and how it changes in other markets on the same dates and draws.

use super::sets::Sets;
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::{Invalid, Note, Progress};
use crate::pricing::market::{CreditCurve, Currency, Factor, Market};
use crate::pricing::xva::adjustments::Parties;
use crate::pricing::xva::evaluate::NettingSetPricer;
use crate::pricing::xva::exposure::margin_currencies;
use crate::pricing::xva::portfolio::MarketDependencies;
use crate::pricing::xva::risk::{BaseCase, MarketRisk};
use crate::pricing::xva::terms::{Funding, NettingSet, Settings, Simulation};

/// The runs of one set that the limit on a request's work allows for.
const RUNS: usize = 20;

pub struct ShiftedCva<'a> {
    base: BaseCase<'a>,
    /// What moves its exposure.
    pub factors: Vec<Factor>,
    /// With pointers from the netting set.
    pub warnings: Vec<Note>,
}

impl ShiftedCva<'_> {
    /// `work` on every set. Pointers are from the top of the request.
    pub fn each<T: Send>(
        calibrated: &Calibrated,
        sets: &Sets,
        (currency, simulation): (Currency, &Simulation),
        progress: &Progress,
        work: impl Fn(&NettingSet, &ShiftedCva) -> Result<T, Invalid> + Sync,
    ) -> Result<Vec<T>, Invalid> {
        let (market, funding, shared) = (&calibrated.market, Funding::default(), &MarketRisk::new(calibrated));
        let settings = Settings::plain(currency, &funding, simulation);
        sets.check(market, &settings, RUNS)?;
        progress.expect(sets.list().len() as u64);
        sets.each(|_, set| {
            let (pricer, compiled) = NettingSetPricer::with_books(market, settings, set, progress)?;
            let books = &compiled.books();
            let evaluation = &pricer.evaluate(books, None)?;
            let pricer = &pricer.with_paths(evaluation.paths);
            let of_collateral = margin_currencies(&pricer.context, pricer.agreement.as_ref()).into_iter();
            let reads = MarketDependencies::of(books, &pricer.context, of_collateral, &evaluation.schedule.dates)?;
            let base = BaseCase { pricer, books, simulator: None, evaluation, shared };
            let warnings = pricer.cva_warnings(&compiled, evaluation)?;
            let answer = work(set, &ShiftedCva { base, factors: reads.factors().collect(), warnings })?;
            progress.advance(1).map(|()| answer)
        })
    }

    pub fn cva(&self) -> f64 {
        self.base.evaluation.totals.estimate.mean.cva
    }

    /// The change when exposure comes from `market`, and the counterparty's curve stays as it is.
    pub fn change_in(&self, market: &Market) -> Result<f64, Invalid> {
        Ok(self.base.rerun(market, self.base.pricer.parties.clone())?.estimate.mean.cva - self.cva())
    }

    /// The change when the counterparty has another curve.
    pub fn change_with(&self, counterparty: &CreditCurve) -> Result<f64, Invalid> {
        let [_, cva, ..] = self.base.reweighed(Parties { counterparty, ..self.base.pricer.parties.clone() }, 1.0)?;
        Ok(cva)
    }
}
