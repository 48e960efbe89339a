//! A leg's conventions as a request gives them.

use serde::Deserialize;
use utoipa::ToSchema;

use super::overnight::Averaging;
use super::term_rate::StubRate;
use super::{Compounding, NotionalExchange, Timing};
use crate::pricing::input::Rate;
use crate::pricing::time::{Date, DayCount, Frequency, Roll, RollDay, Stub, Tenor};

/// Overrides for one leg. What is left out follows the index.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LegConventions {
    /// How often the leg pays.
    pub frequency: Option<Frequency>,
    /// The length of calculation periods that are shorter than `frequency`. Each has its own rate.
    pub reset_frequency: Option<Tenor>,
    /// How those periods add up. Default `none`, and `exponential` on an overnight index that counts `BUS/252`.
    pub compounding: Option<Compounding>,
    /// How its periods accrue.
    pub day_count: Option<DayCount>,
    /// The calendar of its dates. `A+B` is shut whenever either is.
    pub calendar: Option<String>,
    /// How period dates move off holidays. Default `modified_following`. Payments always fall on business days.
    pub roll: Option<Roll>,
    /// Where an odd period goes. Default `short_first`.
    pub stub: Option<Stub>,
    /// Whether a schedule or a tenor that is counted from a month end keeps to month ends. Default false.
    pub end_of_month: Option<bool>,
    /// The day of the month of regular dates. Default that of the date from which they are counted.
    pub roll_day: Option<RollDay>,
    /// The unadjusted start of the regular periods. One odd period lies before it.
    pub first_regular_date: Option<Date>,
    /// The unadjusted end of the regular periods. One odd period lies after it.
    pub last_regular_date: Option<Date>,
    /// Business days from a period's end, or its start if it is paid in advance, to its payment.
    pub payment_lag: Option<u8>,
    /// The calendar of payments and their lag. Default `calendar`.
    pub payment_calendar: Option<String>,
    /// How a payment date moves off a holiday, before any lag. Default `following`.
    pub payment_roll: Option<Roll>,
    /// Whether each period is paid at its start or its end. Default `in_arrears`.
    pub payment_timing: Option<Timing>,
    /// Which changes of the notional are paid. Default as the kind of trade does.
    pub notional_exchange: Option<NotionalExchange>,
    /// Floating: what the index is multiplied by, before the spread is added. Default 1.
    pub gearing: Option<f64>,
    /// Floating: the highest rate that a period pays, spread included.
    pub cap: Option<Rate>,
    /// Floating: the lowest rate that a period pays, spread included.
    pub floor: Option<Rate>,
    /// Floating: whether the market's Hull-White model adjusts a rate that is not paid at the end of its own period. Default false.
    pub convexity_adjustment: Option<bool>,
    /// Term rate: business days from its fixing to the period's start, or end if it is set in arrears. Default the index's.
    pub fixing_lag: Option<u8>,
    /// Term rate: whether it is set at the period's start or its end. Default `in_advance`.
    pub fixing_timing: Option<Timing>,
    /// Term rate: what an odd period takes as the index's rate. Gearing and spread still apply. Default `index`.
    pub stub_rate: Option<StubRate>,
    /// Term rate: the same for an odd last period. Default `stub_rate`.
    pub last_stub_rate: Option<StubRate>,
    /// Term rate: what the first period takes as the index's rate, where that is agreed. It wins over `stub_rate`.
    pub initial_rate: Option<Rate>,
    /// Overnight: each day takes the fixing of this many business days earlier. Default 0.
    pub lookback: Option<u8>,
    /// Overnight, with `lookback`: whether the days' weights move back too. Default false.
    pub observation_shift: Option<bool>,
    /// Overnight: the last so many fixings of a period repeat the one before them. Default 0.
    pub lockout: Option<u8>,
    /// Overnight: how a period's fixings make its rate. Default `compounded`.
    pub averaging: Option<Averaging>,
}

/// The names of those of the listed fields that are given.
macro_rules! given {
    ($conventions:expr, $($field:ident),+) => {
        [$($conventions.$field.is_some().then_some(stringify!($field))),+].into_iter().flatten()
    };
}

impl LegConventions {
    pub(super) fn floating_terms(&self) -> impl Iterator<Item = &'static str> {
        given!(self, gearing, cap, floor, convexity_adjustment)
            .chain(self.term_rate_terms())
            .chain(self.overnight_terms())
    }

    pub(super) fn term_rate_terms(&self) -> impl Iterator<Item = &'static str> {
        given!(self, fixing_lag, fixing_timing, stub_rate, last_stub_rate, initial_rate)
    }

    pub(super) fn overnight_terms(&self) -> impl Iterator<Item = &'static str> {
        given!(self, lookback, observation_shift, lockout, averaging)
    }

    pub(super) fn reset_terms(&self) -> impl Iterator<Item = &'static str> {
        given!(self, reset_frequency, compounding)
    }

    pub(super) fn regular_date_terms(&self) -> impl Iterator<Item = &'static str> {
        given!(self, first_regular_date, last_regular_date)
    }

    pub(super) fn schedule_terms(&self) -> impl Iterator<Item = &'static str> {
        given!(self, frequency, reset_frequency, roll, stub, end_of_month, roll_day).chain(self.regular_date_terms())
    }

    pub(super) fn payment_date_terms(&self) -> impl Iterator<Item = &'static str> {
        given!(self, payment_lag, payment_roll)
    }

    pub(super) fn fixing_date_terms(&self) -> impl Iterator<Item = &'static str> {
        given!(self, fixing_lag)
    }

    /// Those that make a leg pay something other than its fixed rate or its index.
    pub fn payoff_terms(&self) -> impl Iterator<Item = &'static str> {
        given!(self, gearing, cap, floor, notional_exchange)
    }
}
