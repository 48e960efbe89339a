//! Year fractions.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Calendar, Date, Tenor};

/// How days turn into a fraction of a year. `30/360` is the bond basis, and `BUS/252` counts business days.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub enum DayCount {
    #[serde(rename = "ACT/360")]
    Act360,
    #[serde(rename = "ACT/365F")]
    Act365F,
    #[serde(rename = "30/360")]
    Thirty360,
    #[serde(rename = "30E/360")]
    ThirtyE360,
    #[serde(rename = "ACT/ACT ISDA")]
    ActActIsda,
    #[serde(rename = "ACT/ACT ICMA")]
    ActActIcma,
    #[serde(rename = "30/360 US")]
    Thirty360Us,
    #[serde(rename = "30E/360 ISDA")]
    ThirtyE360Isda,
    #[serde(rename = "BUS/252")]
    Bus252,
}

impl DayCount {
    pub const ALL: [Self; 9] = [
        Self::Act360,
        Self::Act365F,
        Self::Thirty360,
        Self::ThirtyE360,
        Self::ActActIsda,
        Self::ActActIcma,
        Self::Thirty360Us,
        Self::ThirtyE360Isda,
        Self::Bus252,
    ];

    /// The fraction from `start` to `end`. Only BUS/252 reads the calendar. ACT/ACT ICMA takes annual periods that end
    /// on `end`; [`Schedule::fraction`](super::Schedule::fraction) gives it others.
    #[inline]
    pub fn fraction(self, start: Date, end: Date, calendar: &Calendar) -> f64 {
        let yearly_from = |anchor: Date| move |count| anchor + Tenor::YEAR.times(count);
        match self {
            Self::Act360 => f64::from(end - start) / 360.0,
            Self::Act365F => start.years_to(end),
            Self::Thirty360 | Self::ThirtyE360 | Self::Thirty360Us | Self::ThirtyE360Isda => {
                self.thirty_360(start, end, false)
            }
            Self::ActActIsda => periods_between(start, end, Tenor::YEAR, yearly_from(Date::EARLIEST)),
            Self::ActActIcma => periods_between(start, end, Tenor::YEAR, yearly_from(end)),
            Self::Bus252 => {
                let days = (0..(end - start).abs()).filter(|&day| calendar.is_business_day(start.min(end) + day));
                days.count() as f64 * f64::from((end - start).signum()) / 252.0
            }
        }
    }

    /// The fraction up to a termination date, on which 30E/360 ISDA does not lengthen February.
    pub(super) fn final_fraction(self, start: Date, end: Date, calendar: &Calendar) -> f64 {
        if self == Self::ThirtyE360Isda {
            self.thirty_360(start, end, true)
        } else {
            self.fraction(start, end, calendar)
        }
    }

    /// Section 4.16 (f) to (h) of ISDA's 2006 definitions. The US rule is the bond basis with February's last day
    /// taken as the 30th, at the end of a period only if the period starts on one too.
    fn thirty_360(self, start: Date, end: Date, terminates: bool) -> f64 {
        let ((y1, m1, d1), (y2, m2, d2)) = (start.ymd(), end.ymd());
        let ends_february = |date: Date, month| month == 2 && date == date.end_of_month();
        let (lengthen_start, lengthen_end) = match self {
            Self::Thirty360Us => (ends_february(start, m1), ends_february(start, m1) && ends_february(end, m2)),
            Self::ThirtyE360Isda => (ends_february(start, m1), ends_february(end, m2) && (!terminates || start == end)),
            _ => (false, false),
        };
        let d1 = if lengthen_start { 30 } else { d1.min(30) };
        let european = matches!(self, Self::ThirtyE360 | Self::ThirtyE360Isda);
        let d2 = if lengthen_end || (d2 == 31 && (european || d1 == 30)) { 30 } else { d2 };
        f64::from(360 * (y2 - y1) + 30 * (m2 as i32 - m1 as i32) + d2 as i32 - d1 as i32) / 360.0
    }
}

/// Regular periods from `start` to `end`, each part period counted in its own days. They are about `tenor` long,
/// and `boundary` numbers their ends.
pub(super) fn periods_between(start: Date, end: Date, tenor: Tenor, boundary: impl Fn(i32) -> Date) -> f64 {
    if tenor.is_zero() {
        return 0.0;
    }
    let position = |date: Date| {
        let mut count = (boundary(0).years_to(date) / tenor.years()).floor() as i32 + 1;
        while boundary(count) <= date {
            count += 1;
        }
        while boundary(count) > date {
            count -= 1;
        }
        (count, f64::from(date - boundary(count)) / f64::from(boundary(count + 1) - boundary(count)))
    };
    let ((whole_start, part_start), (whole_end, part_end)) = (position(start), position(end));
    f64::from(whole_end - whole_start) + part_end - part_start
}
