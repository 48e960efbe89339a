//! Dates as spreadsheets and people write them.

use std::ops::RangeInclusive;

use chrono::Month;

use crate::pricing::time::Date;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Dmy,
    Mdy,
    Ymd,
}

/// A bare number is a spreadsheet's day number only from 1954 to 2199. A smaller one is likelier a year or a term.
const SERIALS: RangeInclusive<f64> = 20_000.0..=109_574.0;
/// Without `first_year`, a two-digit year from here on could as well be a past fixing as a far maturity.
const DOUBTFUL_YEARS_FROM: u32 = 70;

/// The day of a spreadsheet's day number. Those before March 1900 are off by Excel's false leap day, and are refused.
pub fn from_serial(serial: f64, from_1904: bool) -> Option<Date> {
    let epoch = if from_1904 { Date::from_ymd(1904, 1, 1) } else { Date::from_ymd(1899, 12, 30) }?;
    (61.0..=*SERIALS.end()).contains(&serial).then(|| epoch + serial as i32)
}

/// A day number, or `20260115`.
pub fn from_number(number: f64, from_1904: bool) -> Option<Date> {
    if SERIALS.contains(&number) {
        return from_serial(number, from_1904);
    }
    let digits = ((19e6..22e6).contains(&number) && number.fract() == 0.0).then_some(number as u32)?;
    Date::from_ymd(digits as i32 / 10_000, digits / 100 % 100, digits % 100)
}

/// A written date whose order may not be known yet.
pub struct Written {
    parts: [u32; 3],
    /// The order, if a month's name or a leading year shows it.
    pub order: Option<Order>,
    has_short_year: bool,
    /// As in `26-01-15`, which some write year first.
    pub may_lead_with_year: bool,
}

impl Written {
    pub fn parse(text: &str) -> Option<Self> {
        let text = without_time(text)?;
        let words: Vec<_> = text.split(['-', '/', '.', ' ', ',']).filter(|word| !word.is_empty()).collect();
        let words: [&str; 3] = match words[..] {
            [joined] => split_at_month(joined)?,
            _ => words.try_into().ok()?,
        };
        let named = words.iter().position(|word| month_number(word).is_some());
        let [Some(first), Some(second), Some(third)] = words.map(|word| month_number(word).or_else(|| digits(word)))
        else {
            return None;
        };
        let order = match named {
            Some(2) => return None,
            Some(0) => Some(Order::Mdy),
            _ if first > 999 => Some(Order::Ymd),
            Some(_) => Some(Order::Dmy),
            None => None,
        };
        let has_short_year = first < 100 && third < 100;
        let may_lead_with_year = has_short_year && order.is_none() && text.contains('-');
        (!has_short_year || words[2].len() == 2).then_some(Self {
            parts: [first, second, third],
            order,
            has_short_year,
            may_lead_with_year,
        })
    }

    /// The day, if there is one in that order.
    pub fn under(&self, order: Order, first_year: Option<i32>) -> Option<Date> {
        let (year, month, day) = self.arranged(order);
        let first_year = first_year.unwrap_or(2000);
        let year =
            if self.has_short_year { first_year + (year as i32 - first_year).rem_euclid(100) } else { year as i32 };
        Date::from_ymd(year, month, day).filter(|_| Date::YEARS.contains(&year))
    }

    pub fn has_doubtful_century(&self, order: Order) -> bool {
        self.has_short_year && self.arranged(order).0 >= DOUBTFUL_YEARS_FROM
    }

    fn arranged(&self, order: Order) -> (u32, u32, u32) {
        let [first, second, third] = self.parts;
        match self.order.unwrap_or(order) {
            Order::Dmy => (third, second, first),
            Order::Mdy => (third, first, second),
            Order::Ymd => (first, second, third),
        }
    }
}

/// Drops a time of day. One with a time zone, unless it is midnight, may belong to another day, and is refused.
fn without_time(text: &str) -> Option<&str> {
    let Some(colon) = text.find(':') else { return Some(text) };
    let (date, time) = text.split_at(text[..colon].rfind([' ', 'T'])?);
    let has_zone = time.contains(['Z', '+', '-']);
    (!has_zone || time[1..].starts_with("00:00")).then_some(date)
}

/// `15JAN2026`.
fn split_at_month(text: &str) -> Option<[&str; 3]> {
    let (day, rest) = text.split_at(text.find(char::is_alphabetic)?);
    let (month, year) = rest.split_at(rest.find(|c: char| c.is_ascii_digit())?);
    Some([day, month, year])
}

fn month_number(word: &str) -> Option<u32> {
    let word = if word.eq_ignore_ascii_case("sept") { "sep" } else { word };
    word.parse::<Month>().ok().map(|month| month.number_from_month())
}

fn digits(word: &str) -> Option<u32> {
    word.parse::<u16>().ok().map(u32::from).filter(|_| matches!(word.len(), 1 | 2 | 4))
}
