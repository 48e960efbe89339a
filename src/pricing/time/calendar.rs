//! Business days.

use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::holidays::{self, Centre};
use super::{Date, Tenor};
use crate::pricing::input::{Code, Note};

/// Where a date that is not a business day moves to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Roll {
    Unadjusted,
    Following,
    #[default]
    ModifiedFollowing,
    Preceding,
}

/// Holidays are tabulated to this year, a century past the last date a request may name.
const LAST_YEAR: i32 = 2300;
const WORDS: usize = (LAST_YEAR as usize - 1899) * 366 / 64 + 1;

/// The days on which a market is shut: one bit a day, weekends included.
#[derive(Clone, Debug)]
pub struct Calendar {
    name: Arc<str>,
    shut: Arc<[u64]>,
    /// Where holidays rest on announced dates, the last day that is known.
    known_until: Option<Date>,
}

fn centres() -> impl Iterator<Item = &'static Centre> {
    holidays::CORE.iter().chain(&holidays::FURTHER)
}

static BUILT_IN: LazyLock<Vec<Calendar>> = LazyLock::new(|| {
    let days = (0..64 * WORDS as i32).map(|day| Date::EARLIEST + day);
    let always_open = Calendar { name: "".into(), shut: vec![0; WORDS].into(), known_until: None };
    let weekends = always_open.with_holidays(days.filter(|day| day.is_weekend()));
    let tabulate = |centre: &Centre| {
        let holidays = weekends.renamed(centre.name).with_holidays(centre.holidays(LAST_YEAR));
        let known_until = centre.known_through.and_then(|year| Date::from_ymd(year, 12, 31));
        Calendar { known_until, ..holidays.with_business_days(centre.working_weekends()) }
    };
    centres().map(tabulate).collect()
});

impl Calendar {
    /// Each built-in calendar with a line that describes it.
    pub fn built_in() -> impl Iterator<Item = (&'static Self, &'static str)> {
        BUILT_IN.iter().zip(centres().map(|centre| centre.description))
    }

    /// The first of the built-in calendars, to which a market's `holidays` add.
    pub fn core() -> impl Iterator<Item = &'static Self> {
        BUILT_IN.iter().take(holidays::CORE.len())
    }

    /// A built-in calendar, as no market can change it.
    pub fn named(name: &str) -> Option<&'static Self> {
        BUILT_IN.iter().find(|calendar| calendar.name() == name)
    }

    /// Shut on Saturdays and Sundays only.
    pub fn weekends() -> &'static Self {
        &BUILT_IN[0]
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn renamed(&self, name: &str) -> Self {
        Self { name: name.into(), ..self.clone() }
    }

    pub fn with_holidays(&self, dates: impl IntoIterator<Item = Date>) -> Self {
        self.marked(dates, true)
    }

    pub fn with_business_days(&self, dates: impl IntoIterator<Item = Date>) -> Self {
        self.marked(dates, false)
    }

    fn marked(&self, dates: impl IntoIterator<Item = Date>, is_shut: bool) -> Self {
        let mut shut = self.shut.to_vec();
        for (word, bit) in dates.into_iter().map(position) {
            if let Some(word) = shut.get_mut(word) {
                *word = if is_shut { *word | bit } else { *word & !bit };
            }
        }
        Self { shut: shut.into(), ..self.clone() }
    }

    pub fn with_known_until(&self, date: Date) -> Self {
        Self { known_until: Some(date), ..self.clone() }
    }

    /// Shut whenever either is.
    pub fn join(&self, other: &Self) -> Self {
        let shut = self.shut.iter().zip(other.shut.iter()).map(|(a, b)| a | b).collect();
        let known_until = self.known_until.into_iter().chain(other.known_until).min();
        Self { name: format!("{}+{}", self.name, other.name).into(), shut, known_until }
    }

    pub fn known_until(&self) -> Option<Date> {
        self.known_until
    }

    /// A warning if the holidays around `date` have not been announced.
    pub fn warning(&self, date: Date) -> Option<Note> {
        let known = self.known_until.filter(|&known| date > known)?;
        let detail = format!(
            "needs the calendar {} on {date}, but its holidays are known only until {known}, so later dates may be \
             days out; give the announced ones in a market's `calendar_updates`",
            self.name
        );
        Some(Note::new(Code::Approximated, detail))
    }

    pub fn is_business_day(&self, date: Date) -> bool {
        let (word, bit) = position(date);
        self.shut.get(word).map_or_else(|| !date.is_weekend(), |word| word & bit == 0)
    }

    fn seek(&self, mut date: Date, step: i32) -> Date {
        while !self.is_business_day(date) {
            date = date + step;
        }
        date
    }

    pub fn adjust(&self, date: Date, roll: Roll) -> Date {
        match roll {
            Roll::Unadjusted => date,
            Roll::Following => self.seek(date, 1),
            Roll::Preceding => self.seek(date, -1),
            Roll::ModifiedFollowing => match self.seek(date, 1) {
                next if next == date || next.month() == date.month() => next,
                _ => self.seek(date, -1),
            },
        }
    }

    /// Moves by whole business days, backwards if `days` is negative. Zero days rolls following.
    pub fn add_business_days(&self, date: Date, days: i32) -> Date {
        let step = days.signum();
        self.seek((0..days.abs()).fold(date, |date, _| self.seek(date + step, step)), 1)
    }

    pub fn last_business_day_of_month(&self, date: Date) -> Date {
        self.seek(date.end_of_month(), -1)
    }

    /// The end of a money-market period. Days and weeks roll following, months modified following;
    /// under the `end_of_month` rule, a month's last business day leads to another's.
    pub fn period_end(&self, start: Date, tenor: Tenor, end_of_month: bool) -> Date {
        match tenor {
            Tenor::Days(_) => self.seek(start + tenor, 1),
            Tenor::Months(_) if end_of_month && start >= self.last_business_day_of_month(start) => {
                self.last_business_day_of_month(start + tenor)
            }
            Tenor::Months(_) => self.adjust(start + tenor, Roll::ModifiedFollowing),
        }
    }
}

/// The word and bit of a date. A date before the table wraps to a word past its end.
fn position(date: Date) -> (usize, u64) {
    let day = (date - Date::EARLIEST) as u32;
    (day as usize / 64, 1 << (day % 64))
}
