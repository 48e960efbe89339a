//! Business days.

use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Date, Tenor, holidays};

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
}

static BUILT_IN: LazyLock<Vec<Calendar>> = LazyLock::new(|| {
    let days = (0..64 * WORDS as i32).map(|day| Date::EARLIEST + day);
    let weekends =
        Calendar { name: "".into(), shut: vec![0; WORDS].into() }.with_holidays(days.filter(|day| day.is_weekend()));
    let tabulate =
        |(name, _, rule): &holidays::Centre| weekends.renamed(name).with_holidays((1900..=LAST_YEAR).flat_map(rule));
    holidays::CENTRES.iter().map(tabulate).collect()
});

impl Calendar {
    /// Each built-in calendar with a line that describes it.
    pub fn built_in() -> impl Iterator<Item = (&'static Self, &'static str)> {
        BUILT_IN.iter().zip(holidays::CENTRES.iter().map(|(_, description, _)| *description))
    }

    /// Shut on Saturdays and Sundays only, as in the ISDA CDS model.
    pub fn weekends() -> &'static Self {
        &BUILT_IN[0]
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn renamed(&self, name: &str) -> Self {
        Self { name: name.into(), shut: self.shut.clone() }
    }

    pub fn with_holidays(&self, dates: impl IntoIterator<Item = Date>) -> Self {
        let mut shut = self.shut.to_vec();
        for (word, bit) in dates.into_iter().map(position) {
            if let Some(word) = shut.get_mut(word) {
                *word |= bit;
            }
        }
        Self { name: self.name.clone(), shut: shut.into() }
    }

    /// Shut whenever either is.
    pub fn join(&self, other: &Self) -> Self {
        let shut = self.shut.iter().zip(other.shut.iter()).map(|(a, b)| a | b).collect();
        Self { name: format!("{}+{}", self.name, other.name).into(), shut }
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
