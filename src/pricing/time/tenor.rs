//! Lengths of time as the market names them.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use super::Date;
use crate::pricing::input::text_type;
use crate::pricing::limits::TENOR_YEARS;

/// A number of calendar days or months. `1W` is seven days and `1Y` twelve months.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tenor {
    Days(i32),
    Months(i32),
}

impl Tenor {
    pub const YEAR: Self = Self::Months(12);

    pub fn times(self, count: i32) -> Self {
        match self {
            Self::Days(days) => Self::Days(days.saturating_mul(count)),
            Self::Months(months) => Self::Months(months.saturating_mul(count)),
        }
    }

    /// The nominal length in years: 365 days or 12 months to the year.
    pub fn years(self) -> f64 {
        match self {
            Self::Days(days) => f64::from(days) / 365.0,
            Self::Months(months) => f64::from(months) / 12.0,
        }
    }

    pub fn is_zero(self) -> bool {
        matches!(self, Self::Days(0) | Self::Months(0))
    }
}

impl Add<Tenor> for Date {
    type Output = Self;

    fn add(self, tenor: Tenor) -> Self {
        match tenor {
            Tenor::Days(days) => self + days,
            Tenor::Months(months) => self.add_months(months),
        }
    }
}

impl Sub<Tenor> for Date {
    type Output = Self;

    fn sub(self, tenor: Tenor) -> Self {
        self + tenor.times(-1)
    }
}

impl FromStr for Tenor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let unreadable = || format!("`{text}` is not a tenor; write it as 14D, 1W, 6M, 10Y or 1Y6M");
        let (mut days, mut months) = (0.0, 0.0);
        for part in text.trim().split_inclusive(|c: char| !c.is_ascii_digit()) {
            let (digits, unit) = part.split_at_checked(part.len() - 1).ok_or_else(unreadable)?;
            let count: f64 = digits.parse().map_err(|_| unreadable())?;
            match unit {
                "D" | "d" => days += count,
                "W" | "w" => days += 7.0 * count,
                "M" | "m" => months += count,
                "Y" | "y" => months += 12.0 * count,
                _ => return Err(unreadable()),
            }
        }
        if text.trim().is_empty() || (days > 0.0 && months > 0.0) {
            return Err(unreadable());
        }
        if days / 366.0 + months / 12.0 > f64::from(TENOR_YEARS) {
            return Err(format!("{text} is over the limit of {TENOR_YEARS} years"));
        }
        Ok(if months > 0.0 { Self::Months(months as i32) } else { Self::Days(days as i32) })
    }
}

impl fmt::Display for Tenor {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Days(days) if days != 0 && days % 7 == 0 => write!(f, "{}W", days / 7),
            Self::Days(days) => write!(f, "{days}D"),
            Self::Months(months) if months % 12 == 0 => write!(f, "{}Y", months / 12),
            Self::Months(months) => write!(f, "{months}M"),
        }
    }
}

text_type!(Tenor, "Calendar days, weeks, months or years, in either case: `14D`, `1W`, `6M`, `10Y`, `1Y6M`.", "5Y");

/// A date, or a tenor counted from a date that the field names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrTenor {
    Date(Date),
    Tenor(Tenor),
}

impl DateOrTenor {
    /// The date itself, or the unadjusted date a tenor after `origin`.
    pub fn from(self, origin: Date) -> Date {
        match self {
            Self::Date(date) => date,
            Self::Tenor(tenor) => origin + tenor,
        }
    }
}

impl FromStr for DateOrTenor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.ends_with(|c: char| c.is_ascii_digit()) {
            text.parse().map(Self::Date)
        } else {
            text.parse().map(Self::Tenor)
        }
    }
}

impl fmt::Display for DateOrTenor {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Date(date) => date.fmt(f),
            Self::Tenor(tenor) => tenor.fmt(f),
        }
    }
}

text_type!(DateOrTenor, "An ISO 8601 date, or a tenor such as `5Y`.", "5Y");
