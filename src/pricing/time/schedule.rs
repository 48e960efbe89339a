//! The dates that bound a leg's periods.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Calendar, Date, Roll, Tenor};
use crate::pricing::input::{Code, Invalid, at_most, ensure};
use crate::pricing::limits;

/// Where the odd period goes when the term is not a whole number of periods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Stub {
    #[default]
    ShortFirst,
    LongFirst,
    ShortLast,
    LongLast,
}

/// A rule for period dates, between an unadjusted start and end.
#[derive(Clone, Copy, Debug)]
pub struct Schedule<'a> {
    pub start: Date,
    pub end: Date,
    pub frequency: Tenor,
    pub calendar: &'a Calendar,
    pub roll: Roll,
    pub stub: Stub,
    /// Whether regular dates keep to month ends when the anchor is in its month's last business days.
    pub end_of_month: bool,
}

impl<'a> Schedule<'a> {
    /// Counts back from the end, modified following, with a short first stub.
    pub fn standard(start: Date, end: Date, frequency: Tenor, calendar: &'a Calendar) -> Self {
        Self { start, end, frequency, calendar, roll: Roll::default(), stub: Stub::default(), end_of_month: false }
    }

    fn counts_back(&self) -> bool {
        matches!(self.stub, Stub::ShortFirst | Stub::LongFirst)
    }

    /// The unadjusted date from which the regular dates are counted.
    pub fn anchor(&self) -> Date {
        if self.counts_back() { self.end } else { self.start }
    }

    /// The adjusted start of the first period and end of every period: at least two, increasing.
    pub fn dates(&self) -> Result<Vec<Date>, Invalid> {
        let Self { start, end, frequency, calendar, .. } = *self;
        ensure(!frequency.is_zero(), "", Code::OutOfRange, || "a frequency must be longer than zero")?;
        let periods = (start.years_to(end) / frequency.years()) as usize;
        at_most("", periods, limits::PERIODS, "periods in a leg")?;

        let (anchor, far_end, step) = if self.counts_back() { (end, start, -1) } else { (start, end, 1) };
        let month_ends = self.end_of_month
            && matches!(frequency, Tenor::Months(_))
            && anchor >= calendar.last_business_day_of_month(anchor);
        let adjust = |date| calendar.adjust(date, self.roll);
        let mut dates = Vec::with_capacity(periods + 3);
        dates.push(adjust(anchor));
        for count in 1.. {
            let date = anchor + frequency.times(step * count);
            let date = if month_ends { date.end_of_month() } else { date };
            if (far_end - adjust(date)) * step <= 0 || (far_end - date) * step <= 0 || adjust(date) == adjust(far_end) {
                let has_stub = adjust(date) != adjust(far_end);
                if has_stub && dates.len() > 1 && matches!(self.stub, Stub::LongFirst | Stub::LongLast) {
                    dates.pop();
                }
                break;
            }
            dates.push(adjust(date));
        }
        dates.push(adjust(far_end));
        if self.counts_back() {
            dates.reverse();
        }
        dates.dedup();
        ensure(dates.len() > 1 && dates.is_sorted(), "", Code::OutOfRange, || {
            format!("the end, {end}, must fall at least one business day after the start, {start}")
        })?;
        Ok(dates)
    }
}
