//! Indices and changes to calendars, as a market gives them.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::{Currency, Index};
use crate::pricing::input::{Code, Invalid, Located, ensure};
use crate::pricing::time::{Calendar, Date, DayCount, Frequency, Tenor};

/// An interest rate index, with the conventions of its standard swap.
#[skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct IndexDefinition {
    /// The currency of the rate.
    pub currency: Currency,
    /// The period of a term rate. An overnight rate has none.
    pub tenor: Option<Tenor>,
    /// The calendar of accrual and payment dates. `A+B` is shut whenever either is.
    pub calendar: String,
    /// The calendar of fixing dates and of the spot lag, where it differs.
    pub fixing_calendar: Option<String>,
    /// Business days from a trade to its start.
    pub spot_lag: u8,
    /// Business days from a term rate's fixing to the start of its period. Default `spot_lag`.
    pub fixing_lag: Option<u8>,
    /// The day count of the rate.
    pub day_count: DayCount,
    /// Whether a term rate's period, or an overnight rate's `ois` quotes, run from one month's last business day to another's. Default false.
    #[serde(default)]
    pub end_of_month: bool,
    /// How often a standard swap's fixed leg pays.
    pub fixed_frequency: Frequency,
    /// The day count of a standard swap's fixed leg.
    pub fixed_day_count: DayCount,
    /// Business days from the end of a swap's period to its payment. Default 0.
    #[serde(default)]
    pub payment_lag: u8,
    /// For a term rate: how often a standard swap's floating leg pays, with its fixings compounded `flat`. Default each is paid.
    pub floating_frequency: Option<Tenor>,
    /// A standard swap no longer than this pays once, at its end. Default none does.
    pub single_payment_up_to: Option<Tenor>,
}

impl IndexDefinition {
    pub(super) fn resolve(
        &self,
        name: &str,
        mut calendar_named: impl FnMut(&str) -> Result<Calendar, Invalid>,
    ) -> Result<Index, Invalid> {
        for (field, tenor) in [("tenor", self.tenor), ("fixed_frequency", self.fixed_frequency.tenor())] {
            ensure(!tenor.is_some_and(Tenor::is_zero), field, Code::OutOfRange, || "must be longer than zero")?;
        }
        ensure(
            self.tenor.is_some() || self.fixing_lag.is_none(),
            "fixing_lag",
            Code::Conflict,
            || "an overnight rate is set on the day it starts; give its legs a `lookback`",
        )?;
        let compounds = |paid: Tenor| self.tenor.is_some_and(|tenor| tenor.years() < paid.years());
        ensure(
            self.floating_frequency.is_none_or(compounds),
            "floating_frequency",
            Code::Conflict,
            || "is for a term rate, and must be longer than its `tenor`",
        )?;
        let calendar = calendar_named(&self.calendar).at("calendar")?;
        let fixing_calendar = match &self.fixing_calendar {
            Some(name) => calendar_named(name).at("fixing_calendar")?,
            None => calendar.clone(),
        };
        Ok(Index {
            name: name.to_owned(),
            currency: self.currency,
            tenor: self.tenor,
            calendar,
            fixing_calendar,
            spot_lag: self.spot_lag,
            fixing_lag: self.fixing_lag.unwrap_or(self.spot_lag),
            day_count: self.day_count,
            end_of_month: self.end_of_month,
            fixed_frequency: self.fixed_frequency,
            fixed_day_count: self.fixed_day_count,
            payment_lag: self.payment_lag,
            compounded_frequency: self.floating_frequency,
            single_payment_up_to: self.single_payment_up_to,
        })
    }
}

/// What has been announced since a calendar was made.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CalendarUpdate {
    /// Further days on which it is shut.
    #[serde(default)]
    pub holidays: Vec<Date>,
    /// Days on which it is open after all: a holiday that was estimated wrongly, or a working weekend.
    #[serde(default)]
    pub business_days: Vec<Date>,
    /// The last day up to which the calendar is now right. A use after it draws a warning. Default the calendar's own.
    pub known_until: Option<Date>,
}

impl CalendarUpdate {
    pub fn applied_to(&self, calendar: &Calendar) -> Result<Calendar, Invalid> {
        let updated = calendar
            .with_business_days(self.business_days.iter().copied())
            .with_holidays(self.holidays.iter().copied());
        for (position, &date) in self.business_days.iter().enumerate() {
            ensure(updated.is_business_day(date), "", Code::Conflict, || format!("{date} is among the `holidays` too"))
                .at(position)
                .at("business_days")?;
        }
        Ok(self.known_until.map_or_else(|| updated.clone(), |date| updated.with_known_until(date)))
    }
}
