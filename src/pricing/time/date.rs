//! Calendar dates as day numbers.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use chrono::{Datelike, Months, NaiveDate, Weekday};

use crate::pricing::input::text_type;

/// A day, counted from 1 January of year 1 as day 1, so that differences cost one subtraction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(i32);

impl Date {
    /// The years that a request may name.
    pub const YEARS: std::ops::RangeInclusive<i32> = 1900..=2199;
    /// 1 January 1900.
    pub const EARLIEST: Self = Self(693_596);

    pub fn from_ymd(year: i32, month: u32, day: u32) -> Option<Self> {
        NaiveDate::from_ymd_opt(year, month, day).map(Self::from)
    }

    fn civil(self) -> NaiveDate {
        NaiveDate::from_num_days_from_ce_opt(self.0).unwrap_or(NaiveDate::MAX)
    }

    pub fn ymd(self) -> (i32, u32, u32) {
        let civil = self.civil();
        (civil.year(), civil.month(), civil.day())
    }

    pub fn year(self) -> i32 {
        self.civil().year()
    }

    pub fn month(self) -> u32 {
        self.civil().month()
    }

    pub fn day(self) -> u32 {
        self.civil().day()
    }

    pub fn weekday(self) -> Weekday {
        self.civil().weekday()
    }

    pub fn is_weekend(self) -> bool {
        // Day 1 was a Monday.
        (self.0 - 1).rem_euclid(7) >= 5
    }

    /// The same day of a later or earlier month, or that month's last day if it is shorter.
    pub fn add_months(self, months: i32) -> Self {
        let (civil, step) = (self.civil(), Months::new(months.unsigned_abs()));
        let moved = if months < 0 { civil.checked_sub_months(step) } else { civil.checked_add_months(step) };
        moved.map_or(self, Self::from)
    }

    pub fn end_of_month(self) -> Self {
        let civil = self.civil();
        self + (i32::from(civil.num_days_in_month()) - civil.day() as i32)
    }

    /// Years from `self` to `later` on ACT/365F, the time axis of every curve and model.
    pub fn years_to(self, later: Self) -> f64 {
        f64::from(later - self) / 365.0
    }
}

impl From<NaiveDate> for Date {
    fn from(civil: NaiveDate) -> Self {
        Self(civil.num_days_from_ce())
    }
}

impl Add<i32> for Date {
    type Output = Self;

    fn add(self, days: i32) -> Self {
        Self(self.0.saturating_add(days))
    }
}

impl Sub<i32> for Date {
    type Output = Self;

    fn sub(self, days: i32) -> Self {
        Self(self.0.saturating_sub(days))
    }
}

impl Sub for Date {
    type Output = i32;

    fn sub(self, earlier: Self) -> i32 {
        self.0.saturating_sub(earlier.0)
    }
}

impl FromStr for Date {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shaped = text.len() == 10
            && text.bytes().enumerate().all(|(i, b)| if i == 4 || i == 7 { b == b'-' } else { b.is_ascii_digit() });
        if !shaped {
            return Err(format!("`{text}` is not a date; write it as YYYY-MM-DD"));
        }
        let number = |digits: &str| digits.bytes().fold(0, |n, b| 10 * n + u32::from(b - b'0'));
        let year = number(&text[..4]) as i32;
        if !Self::YEARS.contains(&year) {
            return Err(format!("{text} is outside the years {} to {}", Self::YEARS.start(), Self::YEARS.end()));
        }
        Self::from_ymd(year, number(&text[5..7]), number(&text[8..]))
            .ok_or_else(|| format!("there is no such day as {text}"))
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.civil().fmt(f)
    }
}

impl fmt::Debug for Date {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

text_type!(Date, "An ISO 8601 date from 1900 to 2199.", "2026-01-15", format = "date");
