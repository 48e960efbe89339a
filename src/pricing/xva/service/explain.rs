//! A book's change between two markets, put down to its causes.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::revalue::{Revaluation, Revaluer, difference, within_request};
use super::sets::Sets;
use crate::pricing::calibration::{Calibrated, MarketSpec};
use crate::pricing::input::{Code, Entries, Invalid, Located, Note, ensure};
use crate::pricing::market::Version;
use crate::pricing::product::{Settlement, Trade};
use crate::pricing::time::Date;
use crate::pricing::xva::adjustments::Figures;
use crate::pricing::xva::terms::NettingSet;

/// A change split by cause. The later market's parts go in one after another, so the five sum to `change`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct Explanation {
    /// The later market's date.
    pub as_of: Date,
    /// Its snapshot version, unless it came inline.
    pub snapshot: Option<Version>,
    /// The book in it.
    pub figures: Figures,
    /// Those less the base figures.
    pub change: Figures,
    /// First, from its rate curves, with credit spreads held.
    pub rates: Figures,
    /// Second, from its credit curves.
    pub credit: Figures,
    /// Third, from its FX rates.
    pub fx: Figures,
    /// Fourth, from its share prices, inflation curves, volatilities and model.
    pub other: Figures,
    /// Last, from its date and fixings, which takes in the flows paid since.
    pub time: Figures,
}

/// With its warnings, which point from the top of the request. `wanted` says which credit curves are needed.
pub fn explain(
    revaluer: &Revaluer,
    earlier: &Calibrated,
    later: &Calibrated,
    base: &Revaluation,
    wanted: impl Fn(&str) -> bool,
) -> Result<(Explanation, Vec<Note>), Invalid> {
    let (as_of, funding) = (later.market.as_of, revaluer.settings.funding);
    ensure(as_of >= earlier.market.as_of, "", Code::OutOfRange, || {
        format!("its date, {as_of}, is before that of `market`")
    })?;
    let mut warnings = later.market.warnings.clone().at("later_market");
    let last = if as_of == earlier.market.as_of {
        revaluer.revalue(&later.market, funding, Some(base))
    } else {
        let exercised = revaluer.sets.each(|position, set| {
            let (set, notes) = after_exercise(set, earlier.market.as_of, as_of);
            Ok((set, notes.at(position).at("netting_sets")))
        });
        let (sets, notes): (Vec<_>, Vec<_>) = exercised.map_err(within_request)?.into_iter().unzip();
        warnings.extend(notes.concat());
        Revaluer { sets: &Sets::Inline(&Entries::from_iter(sets)), ..*revaluer }.revalue(&later.market, funding, None)
    };
    let last = last.map_err(within_request)?.total;

    let steps: [fn(&mut MarketSpec, &MarketSpec); 4] = [
        |spec, to| {
            (spec.curves, spec.discounting, spec.indices, spec.holidays) =
                (to.curves.clone(), to.discounting.clone(), to.indices.clone(), to.holidays.clone())
        },
        |spec, to| spec.credit = to.credit.clone(),
        |spec, to| spec.fx = to.fx.clone(),
        |spec, to| {
            (spec.equities, spec.volatilities, spec.model) =
                (to.equities.clone(), to.volatilities.clone(), to.model.clone());
            // Inflation quotes start from the published index, so a curve that is new brings its history.
            for name in to.inflation.keys().filter(|name| !spec.inflation.contains_key(*name)) {
                spec.fixings.extend(to.fixings.get(name).map(|levels| (name.clone(), levels.clone())));
            }
            spec.inflation = to.inflation.clone();
        },
    ];
    let (mut spec, mut totals) = (earlier.spec.clone(), vec![base.total.clone()]);
    for step in steps {
        step(&mut spec, &later.spec);
        spec.credit.retain(|name, _| wanted(name));
        let market = Calibrated::build(spec.clone()).map_err(within_request)?.market;
        totals.push(revaluer.revalue(&market, funding, Some(base)).map_err(within_request)?.total);
    }
    let [rates, credit, fx, other] = std::array::from_fn(|step| difference(&totals[step + 1], &totals[step]));
    let (change, time) = (difference(&last, &base.total), difference(&last, &totals[steps.len()]));
    let snapshot = later.market.snapshot.clone();
    Ok((Explanation { as_of, snapshot, figures: last.figures(), change, rates, credit, fx, other, time }, warnings))
}

/// The set on the later date. A physical swaption that has expired since is decided by its swap's value then,
/// which is the nearest to the expiry that we have.
fn after_exercise(set: &NettingSet, earlier: Date, later: Date) -> (NettingSet, Vec<Note>) {
    let (mut set, mut notes) = (set.clone(), Vec::new());
    for (number, trade) in set.trades.iter_mut() {
        let is_crossed = |date: &Date| earlier < *date && *date <= later;
        let detail = match trade {
            Trade::Swaption(swaption)
                if swaption.settlement == Settlement::Physical
                    && swaption.last_exercise().is_some_and(|date| is_crossed(&date)) =>
            {
                swaption.is_decided_today = true;
                "it expires before the later date, and counts as exercised if its swap is worth more than nothing to its holder in `later_market`"
            }
            _ if trade.may_be_exercised(earlier + 1..=later) => {
                "it could be exercised before the later date, and counts as not exercised"
            }
            _ => continue,
        };
        notes.push(Note::new(Code::Approximated, detail).at(number).at("trades"));
    }
    (set, notes)
}
