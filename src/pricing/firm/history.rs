//! Checks on the dates of a history. Nothing is ever sorted, filled or dropped.

use crate::pricing::input::{Code, Faults, Invalid, Located, Note};
use crate::pricing::time::{Date, Tenor};

/// Faults of one kind that a refusal lists.
const MOST_LISTED: usize = 20;
/// Thursday to Tuesday: the longest ordinary break in a daily history.
const LONG_WEEKEND: i32 = 5;
/// Markets do shut for this long, so a break up to it only draws a warning.
const WEEK: i32 = 7;

/// Refuses dates that do not increase, at `field` of each entry that is out of place.
pub fn check_order(dates: &[Date], field: &str) -> Result<(), Invalid> {
    let misplaced = dates.array_windows().enumerate().filter(|(_, [before, date])| date <= before);
    let fault = |(i, [before, date]): (usize, &[Date; 2])| {
        let detail = format!("the history is out of order: {date} must be later than {before}, the date before it");
        Err::<(), _>(Invalid::new(Code::Conflict, detail).at(field).at(i + 1))
    };
    Faults::collect(misplaced.take(MOST_LISTED).map(fault)).map(drop)
}

/// A break between observations that is longer than their spacing explains.
pub struct Gap {
    /// The observation that ends it.
    position: usize,
    from: Date,
    to: Date,
}

impl Gap {
    /// The gaps in dates that are in order.
    pub fn find(dates: &[Date]) -> Vec<Self> {
        let mut spacings: Vec<i32> = dates.array_windows().map(|[from, to]| *to - *from).collect();
        spacings.sort_unstable();
        let usual = spacings.get(spacings.len().saturating_sub(1) / 2).copied().unwrap_or(0);
        let longest = if usual < WEEK { LONG_WEEKEND.max(usual + 2) } else { (3 * usual + 1) / 2 };
        let pairs = dates.array_windows().enumerate();
        pairs
            .filter(|(_, [from, to])| *to - *from > longest)
            .map(|(i, &[from, to])| Self { position: i + 1, from, to })
            .collect()
    }

    fn describe(&self) -> String {
        format!("the history has a gap of {} days, from {} to {}", self.to - self.from, self.from, self.to)
    }

    /// One warning that names the first gap and counts them all.
    pub fn warning(gaps: &[Self]) -> Option<Note> {
        let first = gaps.first()?;
        let detail = format!("{} ({} in all); each counts as one ordinary step", first.describe(), gaps.len());
        Some(Note::new(Code::MissingData, detail).at(first.position))
    }
}

/// Refuses gaps longer than `max_gap` (default a week), and warns of the others.
pub fn check_gaps(dates: &[Date], max_gap: Option<Tenor>) -> Result<Vec<Note>, Invalid> {
    let gaps = Gap::find(dates);
    let too_long = gaps.iter().filter(|gap| gap.to > gap.from + max_gap.unwrap_or(Tenor::Days(WEEK)));
    let fault = |gap: &Gap| {
        let detail = format!("{}; fill it, or accept it with `max_gap`", gap.describe());
        Err::<(), _>(Invalid::new(Code::MissingData, detail).at("date").at(gap.position))
    };
    Faults::collect(too_long.take(MOST_LISTED).map(fault))?;
    Ok(Gap::warning(&gaps).into_iter().collect())
}
