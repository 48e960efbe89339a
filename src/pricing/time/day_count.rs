//! Year fractions.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Date, Tenor};

/// How days turn into a fraction of a year. `30/360` is the bond basis.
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
}

impl DayCount {
    pub const ALL: [Self; 6] =
        [Self::Act360, Self::Act365F, Self::Thirty360, Self::ThirtyE360, Self::ActActIsda, Self::ActActIcma];

    /// The fraction from `start` to `end`. ACT/ACT ICMA takes annual periods that end on `end`;
    /// [`Self::coupon_fraction`] gives it others.
    pub fn fraction(self, start: Date, end: Date) -> f64 {
        self.coupon_fraction(start, end, end, Tenor::YEAR)
    }

    /// The fraction from `start` to `end` on a schedule whose regular dates fall every `frequency`
    /// before and after `anchor`. Only ACT/ACT ICMA looks at the schedule.
    pub fn coupon_fraction(self, start: Date, end: Date, anchor: Date, frequency: Tenor) -> f64 {
        match self {
            Self::Act360 => f64::from(end - start) / 360.0,
            Self::Act365F => start.years_to(end),
            Self::Thirty360 | Self::ThirtyE360 => {
                let ((y1, m1, d1), (y2, m2, d2)) = (start.ymd(), end.ymd());
                let d1 = d1.min(30);
                let d2 = if d1 == 30 || self == Self::ThirtyE360 { d2.min(30) } else { d2 };
                f64::from(360 * (y2 - y1) + 30 * (m2 as i32 - m1 as i32) + d2 as i32 - d1 as i32) / 360.0
            }
            Self::ActActIsda => periods_between(start, end, Date::EARLIEST, Tenor::YEAR),
            Self::ActActIcma => frequency.years() * periods_between(start, end, anchor, frequency),
        }
    }
}

/// Regular periods from `start` to `end`, each part period counted in its own days.
fn periods_between(start: Date, end: Date, anchor: Date, frequency: Tenor) -> f64 {
    if frequency.is_zero() {
        return 0.0;
    }
    let position = |date: Date| {
        let boundary = |count: i32| anchor + frequency.times(count);
        let mut count = (anchor.years_to(date) / frequency.years()).floor() as i32 + 1;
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

#[cfg(test)]
mod tests {
    use super::*;

    fn date(text: &str) -> Date {
        text.parse().unwrap()
    }

    /// The worked examples of ISDA's 1998 memo on actual/actual, and section 4.16 of its 2006 definitions.
    #[test]
    fn fractions_match_isda_examples() {
        let (start, end) = (date("2003-11-01"), date("2004-05-01"));
        assert!((DayCount::ActActIsda.fraction(start, end) - (61.0 / 365.0 + 121.0 / 366.0)).abs() < 1e-15);
        assert_eq!(DayCount::ActActIcma.coupon_fraction(start, end, end, Tenor::Months(6)), 0.5);
        let (start, end) = (date("2002-08-15"), date("2003-07-15"));
        let long_first = DayCount::ActActIcma.coupon_fraction(start, end, end, Tenor::Months(6));
        assert!((long_first - (0.5 + 153.0 / 368.0)).abs() < 1e-15);
        let (start, end) = (date("2007-02-28"), date("2007-08-31"));
        assert_eq!(DayCount::Thirty360.fraction(start, end), 183.0 / 360.0);
        assert_eq!(DayCount::ThirtyE360.fraction(start, end), 182.0 / 360.0);
    }
}
