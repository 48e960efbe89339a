//! What the capital routes ask of one netting set. Errors point from the set.

use super::future::FutureEad;
use super::groups::Supervised;
use crate::pricing::input::{Invalid, Progress};
use crate::pricing::market::{Currency, Market};
use crate::pricing::math::simd::LANES;
use crate::pricing::supervisory::SupervisoryTerms;
use crate::pricing::xva::evaluate::{NettingSetPricer, Simulator};
use crate::pricing::xva::exposure::Walk;
use crate::pricing::xva::simulation::{BlockId, PathBlock, Schedule};
use crate::pricing::xva::terms::{Funding, NettingSet, RECEIVED, Settings, Simulation};

/// `label` names the set in `terms`.
pub fn future_ead(
    market: &Market,
    (currency, simulation): (Currency, &Simulation),
    (set, label): (&NettingSet, &str),
    terms: &SupervisoryTerms,
    progress: &Progress,
) -> Result<FutureEad, Invalid> {
    let funding = Funding::default();
    let (pricer, compiled) =
        NettingSetPricer::with_books(market, Settings::plain(currency, &funding, simulation), set, progress)?;
    let trades = pricer.classify(&set.trades)?;
    pricer.future_ead(Supervised { books: &compiled.books(), trades: &trades }, None, (terms, label))
}

/// The initial margin that the set's CSA has the counterparty post today, as the paths start from it.
pub fn initial_margin_received(
    market: &Market,
    currency: Currency,
    set: &NettingSet,
    progress: &Progress,
) -> Result<f64, Invalid> {
    let (funding, simulation) = (Funding::default(), Simulation::default());
    let (pricer, compiled) =
        NettingSetPricer::with_books(market, Settings::plain(currency, &funding, &simulation), set, progress)?;
    let schedule = Schedule { dates: vec![market.as_of, market.as_of + 1], calls: Vec::new(), thinned: false };
    let Simulator { plan, valuers } = &pricer.simulator(&compiled.books(), &schedule)?;
    let (history, mut received) = (plan.history(valuers), 0.0);
    let mut paths = PathBlock::new(&plan.grid.generator, &history);
    paths.restart(BlockId { count: LANES, ..BlockId::default() });
    Walk::new(plan, &valuers.iter().collect::<Vec<_>>()).measure(0, &mut paths, |exposure, _, _| {
        received = exposure.initial_margin.map_or(received, |margins| margins[RECEIVED][0]);
    });
    Ok(received)
}
