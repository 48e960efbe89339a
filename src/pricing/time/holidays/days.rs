//! The kinds of day from which holiday rules are made.

use chrono::Weekday::{self, Sat, Sun};

use crate::pricing::time::Date;

pub fn on(year: i32, month: u32, day: u32) -> Date {
    Date::from_ymd(year, month, day).unwrap_or(Date::EARLIEST)
}

pub fn fixed(year: i32, days: &[(u32, u32)]) -> impl Iterator<Item = Date> {
    days.iter().map(move |&(month, day)| on(year, month, day))
}

/// Days written as YYYYMMDD that fall in `year`.
pub fn one_off(year: i32, days: &[u32]) -> impl Iterator<Item = Date> {
    days.iter().filter(move |&&n| n / 10_000 == year as u32).map(move |n| on(year, n / 100 % 100, n % 100))
}

/// The first `weekday` on or after the day.
pub fn first(weekday: Weekday, year: i32, month: u32, day: u32) -> Date {
    let date = on(year, month, day);
    date + weekday.days_since(date.weekday()) as i32
}

/// Easter Sunday, by the Gregorian computus.
pub fn easter(year: i32) -> Date {
    let (golden, century) = (year % 19, year / 100);
    let epact = (19 * golden + century - century / 4 - (8 * century + 13) / 25 + 15) % 30;
    let full_moon = on(year, 3, 21) + (epact - (epact + golden / 11) / 29);
    full_moon + (7 - full_moon.weekday().num_days_from_sunday() as i32)
}

pub fn sunday_to_monday(date: Date) -> Date {
    if date.weekday() == Sun { date + 1 } else { date }
}

pub fn nearest_weekday(date: Date) -> Date {
    if date.weekday() == Sat { date - 1 } else { sunday_to_monday(date) }
}

/// So many days after Easter Sunday: −2 is Good Friday, 39 Ascension Day and 60 Corpus Christi.
pub fn from_easter(year: i32, offsets: &[i32]) -> impl Iterator<Item = Date> {
    offsets.iter().map(move |days| easter(year) + *days)
}

pub fn weekend_to_monday(date: Date) -> Date {
    if date.weekday() == Sat { date + 2 } else { sunday_to_monday(date) }
}

/// The first two weekdays from a day on, as for Christmas and Boxing Day.
pub fn two_weekdays(date: Date) -> [Date; 2] {
    let first = weekend_to_monday(date);
    [first, weekend_to_monday(first + 1)]
}
