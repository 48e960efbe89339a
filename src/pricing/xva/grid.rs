//! The dates of an exposure profile.

use std::collections::{BTreeMap, BTreeSet};

use super::Simulation;
use super::book::{Book, Frame};
use super::csa::Agreement;
use crate::pricing::input::{Code, Invalid, Located, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::product::Position;
use crate::pricing::time::{Date, Tenor};

/// Even steps in a fitted grid without, and with, a margin period.
const EVEN_STEPS: i32 = 100;
const MARGINED_STEPS: i32 = 400;
/// The payments whose jump in exposure is resolved to the day.
const RESOLVED_PAYMENTS: usize = 60;

#[derive(Clone, Debug)]
pub enum Grid {
    Dates(Vec<Date>),
    Every(Tenor),
    Fitted,
}

impl Grid {
    pub fn new(simulation: &Simulation, as_of: Date) -> Result<Self, Invalid> {
        ensure(
            simulation.dates.is_none() || simulation.step.is_none(),
            "step",
            Code::Conflict,
            || "give `dates` or `step`, not both",
        )?;
        ensure(!simulation.step.is_some_and(Tenor::is_zero), "step", Code::OutOfRange, || "must be longer than zero")?;
        let Some(given) = &simulation.dates else { return Ok(simulation.step.map_or(Self::Fitted, Self::Every)) };
        at_most("dates", given.len(), limits::PROFILE_DATES, "dates")?;
        let mut dates = vec![as_of];
        for (position, date) in
            given.iter().map(|date| date.from(as_of)).enumerate().filter(|entry| *entry != (0, as_of))
        {
            let last = dates[dates.len() - 1];
            ensure(date > last, "", Code::OutOfRange, || format!("{date} must be after {last}"))
                .at(position)
                .at("dates")?;
            dates.push(date);
        }
        ensure(dates.len() > 1, "dates", Code::MissingData, || format!("needs at least one date after {as_of}"))?;
        Ok(Self::Dates(dates))
    }

    /// From today. Unless the dates were given, they run until nothing is exposed.
    pub fn dates(&self, books: &[&Book], agreement: Option<&Agreement>, frame: &Frame) -> Result<Vec<Date>, Invalid> {
        let as_of = frame.market.as_of;
        let end = last_exposure(books, agreement, as_of);
        let every = |step: Tenor| {
            let dates = (0..).map(move |count| as_of + step.times(count));
            dates.clone().take(dates.take_while(|date| *date < end).count() + 1)
        };
        let dates: Vec<Date> =
            match (self, agreement.filter(|agreement| agreement.margin_days > 0 || agreement.call_days > 1)) {
                (Self::Dates(dates), _) => dates.clone(),
                (Self::Every(step), _) => every(*step).collect(),
                (Self::Fitted, Some(agreement)) => every(Tenor::Days(margined_step(agreement, end - as_of))).collect(),
                (Self::Fitted, None) => {
                    let step = ((end - as_of) / EVEN_STEPS).clamp(1, 61);
                    // Exposure starts like the square root of time, which even steps would undercut.
                    let early = [step / 8, step / 2].map(|days| as_of + days);
                    let jumps =
                        largest_payments(books, frame)?.into_iter().chain([end]).flat_map(|date| [date - 1, date]);
                    let dates: BTreeSet<Date> = every(Tenor::Days(step)).chain(early).chain(jumps).collect();
                    dates.range(as_of..=end).copied().collect()
                }
            };
        at_most("", dates.len(), limits::PROFILE_DATES, "profile dates").map(|()| dates)
    }
}

/// The first date with nothing exposed: collateral outlives the last payment by a call and a margin period.
pub fn last_exposure(books: &[&Book], agreement: Option<&Agreement>, as_of: Date) -> Date {
    let last_payment = books.iter().filter_map(|book| book.last_date).max().unwrap_or(as_of);
    last_payment + agreement.map_or(0, |agreement| agreement.margin_days + agreement.call_days - 1)
}

/// Every payment leaves a spike in exposure that lasts one margin period. Even steps that divide
/// that period give each spike its exact width, wherever it falls. They must not keep time with the calls.
fn margined_step(agreement: &Agreement, days: i32) -> i32 {
    let shares_a_factor = |step: i32| (2..=step).any(|factor| step % factor == 0 && agreement.call_days % factor == 0);
    (1..=days / MARGINED_STEPS)
        .rev()
        .find(|&step| agreement.margin_days % step == 0 && !shares_a_factor(step))
        .unwrap_or(1)
}

fn largest_payments(books: &[&Book], frame: &Frame) -> Result<Vec<Date>, Invalid> {
    // A floating payment's size is its expected amount give or take about half a percent of its notional.
    const UNCERTAINTY: f64 = 0.005;
    let mut by_date = BTreeMap::<Date, [f64; 2]>::new();
    let mut add = |date, net: f64, spread: f64| {
        let size = by_date.entry(date).or_default();
        *size = [size[0] + net, size[1] + spread];
    };
    for book in books {
        for ledger in &book.ledgers {
            for claim in ledger.claims(frame)? {
                // Without netting, payments on one date do not cancel.
                let gross = claim.floating.is_some() || books.len() > 2;
                add(claim.pay, claim.value, if gross { UNCERTAINTY * claim.value.abs() } else { 0.0 });
            }
        }
        for option in &book.options {
            let conversion = frame.conversion(option.currency())?.abs();
            let flows = option.legs().iter().flat_map(|leg| &leg.flows);
            flows.for_each(|flow| add(flow.pay, 0.0, UNCERTAINTY * conversion * flow.notional.abs()));
            match option {
                Position::Swaption(swaption) => add(swaption.expiry, 0.0, f64::MAX.sqrt()),
                Position::AssetOption(option) => {
                    add(option.expiry, 0.0, (conversion * option.quantity * option.strike).abs())
                }
                _ => {}
            }
        }
    }
    let mut sizes: Vec<(Date, f64)> =
        by_date.into_iter().map(|(date, [net, spread])| (date, net.abs() + spread)).collect();
    sizes.sort_by(|a, b| b.1.total_cmp(&a.1));
    Ok(sizes.into_iter().take(RESOLVED_PAYMENTS).map(|(date, _)| date).collect())
}
