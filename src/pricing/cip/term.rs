//! When a trade starts and ends, and how each currency counts the days between.

use std::fmt;
use std::str::FromStr;

use crate::pricing::input::{Code, Invalid, Note, ensure, text_type};
use crate::pricing::limits::TENOR_YEARS;
use crate::pricing::market::{Conventions, Currency, FxDates, Pair};
use crate::pricing::time::{Calendar, Date, DateOrTenor, DayCount, Roll, Tenor};

/// Money markets that count 365 days to the year. The rest count 360.
const ACTUAL_365: [&str; 15] =
    ["AUD", "CAD", "GBP", "HKD", "ILS", "INR", "JPY", "KRW", "MYR", "NZD", "PLN", "SGD", "THB", "TWD", "ZAR"];

/// The term of an FX swap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CipTenor {
    Overnight,
    TomNext,
    FromSpot(DateOrTenor),
}

impl FromStr for CipTenor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.replace('/', "").to_ascii_uppercase().as_str() {
            "ON" => Ok(Self::Overnight),
            "TN" => Ok(Self::TomNext),
            "SN" => Ok(Tenor::Days(1).into()),
            _ => text.parse().map(Self::FromSpot),
        }
    }
}

impl From<Tenor> for CipTenor {
    fn from(tenor: Tenor) -> Self {
        Self::FromSpot(DateOrTenor::Tenor(tenor))
    }
}

impl fmt::Display for CipTenor {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Overnight => f.write_str("ON"),
            Self::TomNext => f.write_str("TN"),
            Self::FromSpot(end) => end.fmt(f),
        }
    }
}

text_type!(CipTenor, "A tenor from spot (`1D` or `SN`, `1W`, `3M`, `5Y`), a broken date, or `ON` or `TN`.", "3M");

/// The length of a trade in each currency's years.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// The two exchanges of currency, unless the request gave only a year fraction.
    pub dates: Option<(Date, Date)>,
    pub domestic_years: f64,
    pub foreign_years: f64,
}

impl Term {
    pub fn undated(years: f64) -> Self {
        Self { dates: None, domestic_years: years, foreign_years: years }
    }
}

/// A pair's value dates and day counts.
pub struct PairConventions {
    dates: FxDates,
    day_counts: [DayCount; 2],
    calendars: [Calendar; 2],
    /// One for each currency that has no calendar.
    pub warnings: Vec<Note>,
}

impl PairConventions {
    /// `day_counts` overrides the domestic and the foreign money market's.
    pub fn new(conventions: &Conventions, pair: Pair, day_counts: [Option<DayCount>; 2]) -> Self {
        let currencies = [pair.domestic, pair.foreign];
        let no_calendar = currencies.into_iter().filter(|currency| conventions.currency_calendar(*currency).is_none());
        let warning = |currency| {
            let detail = format!("no {currency} holidays are known, so only weekends count; list them in `holidays`");
            Note { pointer: "/pair".into(), ..Note::new(Code::Approximated, detail) }
        };
        Self {
            dates: FxDates::new(conventions, pair),
            day_counts: [0, 1].map(|side| day_counts[side].unwrap_or_else(|| money_market_day_count(currencies[side]))),
            calendars: currencies
                .map(|currency| conventions.currency_calendar(currency).unwrap_or(Calendar::weekends()).clone()),
            warnings: no_calendar.map(warning).collect(),
        }
    }

    /// That the holidays around a value date have not been announced.
    pub fn calendar_warning(&self, date: Date) -> Option<Note> {
        self.dates.settlement.warning(date)
    }

    /// The dates of the near and the far exchange.
    fn value_dates(&self, as_of: Date, tenor: CipTenor) -> Result<(Date, Date), Invalid> {
        let calendar = &self.dates.settlement;
        let one_day = |start| Ok((start, calendar.add_business_days(start, 1)));
        let spot = self.dates.spot_date(as_of);
        let end = match tenor {
            CipTenor::Overnight => return one_day(calendar.adjust(as_of, Roll::Following)),
            CipTenor::TomNext => return one_day(calendar.add_business_days(as_of, 1)),
            CipTenor::FromSpot(DateOrTenor::Tenor(tenor)) => self.dates.forward_date(spot, tenor),
            CipTenor::FromSpot(DateOrTenor::Date(date)) => date,
        };
        ensure(end > spot, "", Code::OutOfRange, || format!("must end after the spot date, {spot}"))?;
        ensure(spot.years_to(end) <= f64::from(TENOR_YEARS + 1), "", Code::LimitExceeded, || {
            format!("the term is over the limit of {TENOR_YEARS} years")
        })?;
        ensure(calendar.is_business_day(end), "", Code::InvalidValue, || {
            format!("the pair does not settle on {end}; its next value date is {}", calendar.add_business_days(end, 1))
        })?;
        Ok((spot, end))
    }

    /// The term of a trade struck on `as_of`. Errors are about the tenor, and not yet located.
    pub fn term(&self, as_of: Date, tenor: CipTenor) -> Result<Term, Invalid> {
        let (start, end) = self.value_dates(as_of, tenor)?;
        let [domestic_years, foreign_years] =
            [0, 1].map(|side| self.day_counts[side].fraction(start, end, &self.calendars[side]));
        ensure(domestic_years > 0.0 && foreign_years > 0.0, "", Code::OutOfRange, || {
            format!("no interest accrues from {start} to {end} under this day count")
        })?;
        Ok(Term { dates: Some((start, end)), domestic_years, foreign_years })
    }
}

fn money_market_day_count(currency: Currency) -> DayCount {
    if ACTUAL_365.contains(&currency.code()) { DayCount::Act365F } else { DayCount::Act360 }
}
