//! A netting set's expected exposure alone, as the capital formulas take it.

use crate::pricing::input::{Faults, Invalid, Located, Note, Progress};
use crate::pricing::market::{Currency, Market};
use crate::pricing::time::Date;
use crate::pricing::xva::evaluate::{NettingSetPricer, PROGRESS_UNITS};
use crate::pricing::xva::exposure::check_margin_currencies;
use crate::pricing::xva::portfolio::{ValuationContext, last_payment};
use crate::pricing::xva::simulation::{Sampling, Schedule, Scheduler};
use crate::pricing::xva::terms::{Funding, NettingSet, Settings, Simulation};

pub struct ExposureSource<'a> {
    /// The market that has the counterparties' credit curves. A stressed one need not.
    pub credit: &'a Market,
    pub currency: Currency,
    /// It must have passed [`Simulation::check`].
    pub simulation: &'a Simulation,
    pub progress: &'a Progress,
}

pub struct ExpectedExposure {
    pub dates: Vec<Date>,
    /// The mean positive exposure on each, undiscounted.
    pub expected: Vec<f64>,
    /// The last payment, or today.
    pub maturity: Date,
    /// With pointers from the netting set.
    pub warnings: Vec<Note>,
    schedule: Schedule,
}

impl ExposureSource<'_> {
    /// On the dates of `like`, if it is given. Wrong-way risk plays no part. Errors point from the netting set.
    pub fn simulate(
        &self,
        market: &Market,
        set: &NettingSet,
        like: Option<&ExpectedExposure>,
    ) -> Result<ExpectedExposure, Invalid> {
        let funding = Funding::default();
        let settings = Settings::plain(self.currency, &funding, self.simulation);
        let pricer = NettingSetPricer::new(self.credit, settings, set, self.progress);
        let (pricer, compiled) = Faults::both(pricer, NettingSetPricer::compile(market, settings, set, self.progress))?;
        let context = ValuationContext { market, unbumped: market, spread_factor: None, ..pricer.context };
        pricer.agreement.iter().try_for_each(|agreement| check_margin_currencies(&context, agreement)).at("csa")?;
        let sampling = Sampling { progress_units: PROGRESS_UNITS, ..pricer.sampling };
        let (pricer, books) =
            (NettingSetPricer { context, wrong_way: None, fx_jump: None, sampling, ..pricer }, compiled.books());
        // Effective exposure is a running maximum, so a spike that is missed is not made up for by one that is hit.
        let fitted = || Scheduler { every_spike: true, ..pricer.scheduler(&books) }.schedule();
        let schedule = like.map_or_else(fitted, |like| Ok(like.schedule.clone()))?;
        self.progress.expect(PROGRESS_UNITS);
        let evaluation = pricer.evaluate(&books, Some(schedule))?;
        Ok(ExpectedExposure {
            dates: evaluation.schedule.dates.clone(),
            expected: evaluation.profile.mean.iter().map(|sums| sums.positive).collect(),
            maturity: last_payment(&books, market.as_of),
            warnings: [compiled.warnings.clone().at("trades"), pricer.exposure_warnings(&books, &evaluation)?].concat(),
            schedule: evaluation.schedule,
        })
    }
}
