//! A request's netting sets, inline or stored.

use std::sync::Arc;

use rayon::prelude::*;

use super::cache::{Cache, Memo};
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::{Entries, Faults, Invalid, Located, at_most};
use crate::pricing::limits;
use crate::pricing::market::{Market, Version};
use crate::pricing::xva::terms::{NettingSet, Portfolio, Settings, check_list};

/// A request's netting sets, once a portfolio's name has been looked up.
#[derive(Clone)]
pub enum Sets<'a> {
    Inline(&'a Entries<NettingSet>),
    Stored(Arc<Portfolio>, &'a Cache),
}

impl Sets<'_> {
    pub fn list(&self) -> &Entries<NettingSet> {
        match self {
            Self::Inline(sets) => sets,
            Self::Stored(portfolio, _) => &portfolio.netting_sets,
        }
    }

    pub fn version(&self) -> Option<Version> {
        if let Self::Stored(portfolio, _) = self { portfolio.version.clone() } else { None }
    }

    /// One set's corner of the cache. Only what stands on a stored portfolio and a stored snapshot can be asked for again.
    pub(super) fn memo<'a>(&'a self, market: &'a Arc<Calibrated>, netting_set: usize) -> Memo<'a> {
        match self {
            Self::Stored(portfolio, cache) if market.market.snapshot.is_some() => {
                Memo::new(cache, portfolio, market, netting_set)
            }
            Self::Stored(..) | Self::Inline(_) => Memo::default(),
        }
    }

    /// Checks the settings and the size of the work, for `runs` simulations of each set.
    pub(super) fn check(&self, market: &Market, settings: &Settings, runs: usize) -> Result<(), Invalid> {
        Faults::both(settings.check(market), check_list(self.list()).at("netting_sets"))?;
        // A fitted grid has a few hundred dates.
        let dates = settings.simulation.dates.as_ref().map_or(200, Vec::len);
        let work = (self.list().len() * runs).saturating_mul(dates * settings.simulation.paths()?);
        at_most("simulation", work, limits::VALUATIONS, "paths times dates times netting sets")?;
        at_most("simulation", self.list().len() * dates, limits::PROFILE_POINTS, "dates times netting sets")
    }

    /// `work` on every set in parallel, or every error under its set's position.
    pub fn each<T: Send>(
        &self,
        work: impl Fn(usize, &NettingSet) -> Result<T, Invalid> + Sync,
    ) -> Result<Vec<T>, Invalid> {
        let results =
            (0..self.list().len()).into_par_iter().map(|i| self.list().get(i).and_then(|set| work(i, set)).at(i));
        Faults::collect(results.collect::<Vec<_>>()).at("netting_sets")
    }
}
