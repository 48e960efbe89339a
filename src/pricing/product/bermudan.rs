//! The right to enter what is left of a swap, on one of several dates.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{CapFloor, Cashflow, FlowKind, Leg, Position, ResolvedTrade, Resolver, Settlement};
use crate::pricing::input::{Code, Invalid, Located, Note, at_most, ensure};
use crate::pricing::limits;
use crate::pricing::time::Date;

/// A period that starts this few days before an exercise date was probably meant to be entered.
const NEAR_MISS_DAYS: i32 = 5;

/// Which Hull-White volatilities price an early exercise in `/v1/price`: those fitted to the quotes for the trade's own `coterminal` swaptions, or the market's `model`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ExerciseCalibration {
    Coterminal,
    Model,
}

/// Legs in one currency, with the caps and floors inside their coupons.
#[derive(Clone, Debug, Default)]
pub struct Underlying {
    pub legs: Vec<Leg>,
    pub bounds: Vec<CapFloor>,
}

/// One chance to exercise.
#[derive(Clone, Debug)]
pub struct ExerciseDate {
    pub date: Date,
    /// The periods that start on or after this date are entered.
    pub enters_from: Date,
    /// The rest of any period that is running then, which an American exercise enters too.
    pub broken: Underlying,
}

/// A Bermudan or American swaption, or the option inside a cancellable or extendible swap.
#[derive(Clone, Debug)]
pub struct Bermudan {
    /// +1 if we hold it, −1 if we sold it.
    pub holding: f64,
    pub settlement: Settlement,
    /// Whether it is part of a swap, and not a trade of its own.
    pub is_embedded: bool,
    /// What the first exercise enters, signed as the holder would have it.
    pub underlying: Underlying,
    /// After today, in order. There is at least one.
    pub exercises: Vec<ExerciseDate>,
    /// The fixed rate of the first leg, if it has just one.
    pub strike: Option<f64>,
    /// The index whose swaption quotes price it.
    pub quoted_on: Option<String>,
}

impl Underlying {
    /// The legs of a trade, without its fees. It is refused unless one currency's rates decide its value.
    pub(super) fn of(trade: &ResolvedTrade) -> Result<Self, Invalid> {
        let mut underlying = Self::default();
        for position in trade.positions() {
            match position {
                Position::Linear(linear) => underlying.legs.extend_from_slice(&linear.legs),
                Position::CapFloor(cap) => underlying.bounds.push(cap.clone()),
                _ => {
                    return Err(Invalid::new(
                        Code::Unsupported,
                        "this needs a swap that hangs on interest rates alone",
                    ));
                }
            }
        }
        let in_one_currency = underlying.legs.iter().all(|leg| leg.currency == trade.currency());
        ensure(in_one_currency, "", Code::Unsupported, || "this needs legs in one currency")?;
        let coupons: Vec<Cashflow> = underlying.legs.iter().flat_map(|leg| &leg.flows).copied().collect();
        let pays_interest_only = coupons.iter().all(|flow| flow.kind != FlowKind::Principal);
        ensure(pays_interest_only, "", Code::Unsupported, || "this needs legs that exchange no notional")?;
        // An option on one of a payment's several rates is entered with that payment, or not at all.
        for optionlet in underlying.bounds.iter_mut().flat_map(|cap| &mut cap.leg.flows) {
            let is_its_coupon = |coupon: &&Cashflow| {
                coupon.kind == FlowKind::Floating
                    && coupon.pay == optionlet.pay
                    && coupon.accrual_start <= optionlet.accrual_start
            };
            let starts = coupons.iter().filter(is_its_coupon).map(|coupon| coupon.accrual_start);
            optionlet.accrual_start = starts.max().unwrap_or(optionlet.accrual_start);
        }
        Ok(underlying)
    }

    /// The periods whose starts are `wanted`, on `scale` times the notional.
    pub fn periods(&self, scale: f64, wanted: impl Fn(Date) -> bool) -> Self {
        let part = |leg: &Leg| {
            let flows = leg.flows.iter().filter(|flow| wanted(flow.accrual_start));
            Leg { flows: flows.map(|flow| flow.times(scale)).collect(), ..*leg }
        };
        let bounds = self.bounds.iter().map(|cap| CapFloor { index: cap.index.clone(), leg: part(&cap.leg), ..*cap });
        Self {
            legs: self.legs.iter().map(part).collect(),
            bounds: bounds.filter(|cap| !cap.leg.flows.is_empty()).collect(),
        }
    }

    /// Its legs, and those that its caps and floors are options on.
    pub fn all_legs(&self) -> impl Iterator<Item = &Leg> {
        self.legs.iter().chain(self.bounds.iter().map(|cap| &cap.leg))
    }

    pub fn starts(&self) -> impl Iterator<Item = Date> {
        self.legs.iter().flat_map(|leg| &leg.flows).map(|flow| flow.accrual_start)
    }

    pub fn last_payment(&self) -> Option<Date> {
        self.legs.iter().filter_map(|leg| leg.flows.last()).map(|flow| flow.pay).max()
    }

    /// A warning for the first of `dates` that only just misses a period. Its pointer is from the list.
    pub(super) fn near_miss(&self, dates: &[Date], as_of: Date) -> Option<Note> {
        let mut future = dates.iter().enumerate().filter(|(_, date)| **date > as_of);
        future.find_map(|(number, date)| {
            let start = self.starts().find(|start| (1..=NEAR_MISS_DAYS).contains(&(*date - *start)))?;
            let detail = format!(
                "{date} is just after {start}, so the period that starts then is left out; give the date of the notice"
            );
            Some(Note::new(Code::Doubtful, detail).at(number))
        })
    }
}

impl ExerciseDate {
    /// A Bermudan's listed dates that are still to come. Pointers are from the list.
    pub(super) fn listed(dates: &[Date], as_of: Date, end: Option<Date>) -> Result<Vec<Self>, Invalid> {
        ensure(!dates.is_empty(), "", Code::MissingData, || "needs at least one date")?;
        at_most("", dates.len(), limits::PERIODS, "exercise dates")?;
        for (number, &[before, date]) in dates.array_windows().enumerate() {
            ensure(before < date, "", Code::Conflict, || format!("{date} is out of order, after {before}"))
                .at(number + 1)?;
        }
        let last = dates[dates.len() - 1];
        if let Some(end) = end.filter(|end| last >= *end) {
            let detail = format!("{last} is not before the swap's end, {end}");
            return Err(Invalid::new(Code::OutOfRange, detail).at(dates.len() - 1));
        }
        let future = dates.iter().filter(|date| **date > as_of);
        Ok(future.map(|&date| Self { date, enters_from: date, broken: Underlying::default() }).collect())
    }
}

impl ExerciseCalibration {
    /// What [`Bermudan::quoted_on`] is. `swap` has the index, if the underlying is a plain swap.
    pub(super) fn quoted_on(
        given: Option<Self>,
        swap: Option<&str>,
        resolver: &Resolver,
    ) -> Result<Option<String>, Invalid> {
        let quoted = swap.filter(|index| resolver.market.volatilities.swaptions.contains_key(*index));
        if given == Some(Self::Coterminal) {
            ensure(
                swap.is_some(),
                "calibration",
                Code::Unsupported,
                || "coterminal swaptions need a fixed rate against an index, with no gearing, cap or floor",
            )?;
            ensure(
                quoted.is_some(),
                "calibration",
                Code::MissingData,
                || "the market quotes no swaption volatilities for this index",
            )?;
        }
        Ok(quoted.filter(|_| given != Some(Self::Model)).map(str::to_owned))
    }
}

impl Bermudan {
    /// The date from which it is worth nothing.
    pub fn last_date(&self) -> Option<Date> {
        let last_exercise = self.exercises.last().map(|exercise| exercise.date);
        if self.settlement != Settlement::Physical {
            return last_exercise;
        }
        self.parts().filter_map(Underlying::last_payment).max().max(last_exercise)
    }

    /// Everything that any exercise enters.
    pub fn parts(&self) -> impl Iterator<Item = &Underlying> {
        std::iter::once(&self.underlying).chain(self.exercises.iter().map(|exercise| &exercise.broken))
    }
}
