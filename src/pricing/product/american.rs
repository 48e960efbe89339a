//! The exercise of an American swaption, as a Bermudan with many dates.

use std::collections::BTreeSet;

use super::bermudan::{ExerciseDate, Underlying};
use super::swap_legs::SwapLegs;
use super::{Leg, LegConventions, ResolvedTrade, Resolver};
use crate::pricing::input::{Code, Invalid, Located, ensure};
use crate::pricing::time::{Date, Frequency, Roll};

/// Exercise is tried this often, or less often where that would make more than [`MOST_DATES`].
const DAYS_APART: i32 = 7;
const MOST_DATES: i32 = 260;

/// Exercise on any business day of `window`, into the swap from that day's spot date.
pub(super) fn american_exercises(
    resolver: &Resolver,
    swap: &SwapLegs,
    [from, expiry]: [Date; 2],
) -> Result<Vec<ExerciseDate>, Invalid> {
    let (index, end) = (swap.index.0, swap.term.end);
    ensure(expiry < end, "expiry", Code::OutOfRange, || format!("{expiry} is not before the swap's end, {end}"))?;
    let first = index.calendar.adjust(from.max(resolver.market.as_of + 1), Roll::Following).min(expiry);
    if first <= resolver.market.as_of {
        return Ok(Vec::new());
    }
    let legs = swap.resolve(resolver, Some(index.spot_date(first)))?.map(|resolved| resolved.leg);

    // They are counted back from the expiry, so that they stay put as time passes. The last day on which each whole
    // period can be entered joins them.
    let apart = DAYS_APART.max((expiry - from) / MOST_DATES);
    let regular =
        (1..=(expiry - first) / apart).map(|count| index.calendar.adjust(expiry - count * apart, Roll::Following));
    let starts = legs.iter().flat_map(|leg| &leg.flows).map(|flow| flow.accrual_start);
    let notices = starts.map(|start| index.fixing_before(start, index.spot_lag));
    let dates: BTreeSet<Date> = regular.chain(notices).chain([first, expiry]).collect();
    let exercise = |&date: &Date| {
        let enters_from = index.spot_date(date);
        let broken = broken_periods(resolver, swap, &legs, enters_from)?;
        Ok(ExerciseDate { date, enters_from, broken })
    };
    dates.range(first..=expiry).map(exercise).collect()
}

/// Each leg from `start` to the start of its next whole period, as a stub.
fn broken_periods(resolver: &Resolver, swap: &SwapLegs, legs: &[Leg; 2], start: Date) -> Result<Underlying, Invalid> {
    let mut stubs = Vec::new();
    for (side, leg) in legs.iter().enumerate().filter(|_| start > swap.term.start) {
        let next = leg.flows.iter().map(|flow| flow.accrual_start).filter(|next| *next >= start).min();
        let end = next.unwrap_or(swap.term.end);
        if start < end {
            let one_period = LegConventions {
                frequency: Some(Frequency::Term),
                roll_day: None,
                first_regular_date: None,
                last_regular_date: None,
                ..swap.overrides[side].cloned().unwrap_or_default()
            };
            let stub = SwapLegs { term: (start, end).into(), overrides: [Some(&one_period); 2], ..*swap };
            stubs.push(stub.leg(side, resolver, None)?);
        }
    }
    if stubs.is_empty() {
        return Ok(Underlying::default());
    }
    Underlying::of(&ResolvedTrade::of_legs(stubs, None)).at("floating_leg")
}
