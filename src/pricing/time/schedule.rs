//! The dates that bound the periods of a leg or a bond.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::day_count::periods_between;
use super::{Calendar, Date, DayCount, Frequency, Roll, RollDay, Tenor};
use crate::pricing::input::{Code, Invalid, at_most, ensure};
use crate::pricing::limits;

/// Where the odd period goes when the term is not a whole number of periods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Stub {
    #[default]
    ShortFirst,
    LongFirst,
    ShortLast,
    LongLast,
}

/// A rule for period dates, between an unadjusted start and end.
#[derive(Clone, Copy, Debug)]
pub struct Schedule<'a> {
    pub start: Date,
    pub end: Date,
    pub frequency: Frequency,
    pub calendar: &'a Calendar,
    pub roll: Roll,
    pub stub: Stub,
    /// Whether regular dates keep to month ends when the anchor is in its month's last business days.
    pub end_of_month: bool,
    /// It wins over `end_of_month`. With neither, regular dates keep the anchor's day.
    pub roll_day: Option<RollDay>,
    /// Unadjusted. One odd period lies before it.
    pub first_regular: Option<Date>,
    /// Unadjusted. One odd period lies after it.
    pub last_regular: Option<Date>,
}

/// A schedule's periods.
#[derive(Clone, Debug)]
pub struct Periods {
    /// The adjusted start of the first period and end of every period: at least two, increasing.
    pub dates: Vec<Date>,
    pub first_is_odd: bool,
    pub last_is_odd: bool,
}

/// A schedule's regular dates, unadjusted and continued without end on both sides.
#[derive(Clone, Copy, Debug)]
pub struct Cycle {
    /// The date from which they are counted.
    pub anchor: Date,
    pub tenor: Tenor,
    roll_day: Option<RollDay>,
    month_ends: bool,
}

impl Cycle {
    /// The regular date `count` periods after the anchor.
    #[inline]
    pub fn date(&self, count: i32) -> Date {
        let date = self.anchor + self.tenor.times(count);
        match self.roll_day {
            Some(day) => day.in_month_of(date),
            None if self.month_ends && count != 0 => date.end_of_month(),
            None => date,
        }
    }

    fn includes(&self, date: Date) -> bool {
        self.date((self.anchor.years_to(date) / self.tenor.years()).round() as i32) == date
    }
}

impl<'a> Schedule<'a> {
    /// Counts back from the end, modified following, with a short first stub.
    pub fn standard(start: Date, end: Date, frequency: impl Into<Frequency>, calendar: &'a Calendar) -> Self {
        Self {
            start,
            end,
            frequency: frequency.into(),
            calendar,
            roll: Roll::default(),
            stub: Stub::default(),
            end_of_month: false,
            roll_day: None,
            first_regular: None,
            last_regular: None,
        }
    }

    pub fn adjust(&self, date: Date) -> Date {
        self.calendar.adjust(date, self.roll)
    }

    /// The unadjusted dates between which regular periods are counted.
    fn regular_span(&self) -> (Date, Date) {
        (self.first_regular.unwrap_or(self.start), self.last_regular.unwrap_or(self.end))
    }

    fn cycle_from(&self, anchor: Date) -> Cycle {
        let tenor = self.frequency.tenor().unwrap_or(Tenor::YEAR);
        let monthly = matches!(tenor, Tenor::Months(_));
        let month_ends = self.end_of_month && monthly && anchor >= self.calendar.last_business_day_of_month(anchor);
        Cycle { anchor, tenor, roll_day: self.roll_day.filter(|_| monthly), month_ends }
    }

    /// A date that is given as regular must be on the cycle. Where counting from either end would reach the other,
    /// `stub` chooses; they differ when one end is the last day of a short month.
    fn counts_back(&self) -> bool {
        let (first, last) = self.regular_span();
        let stub_is_first = matches!(self.stub, Stub::ShortFirst | Stub::LongFirst);
        match (self.first_regular, self.last_regular) {
            (None, None) => stub_is_first,
            (None, Some(_)) => stub_is_first || !self.cycle_from(first).includes(last),
            (Some(_), None) => stub_is_first && self.cycle_from(last).includes(first),
            (Some(_), Some(_)) if stub_is_first => self.cycle_from(last).includes(first),
            (Some(_), Some(_)) => !self.cycle_from(first).includes(last),
        }
    }

    /// The regular dates. A single period to term counts as if they were yearly.
    pub fn cycle(&self) -> Cycle {
        let (first, last) = self.regular_span();
        self.cycle_from(if self.counts_back() { last } else { first })
    }

    /// The year fraction between two dates within the schedule. Under ACT/ACT ICMA a regular period counts for its
    /// tenor, wherever holidays move its dates, and an odd one for its share of the regular periods that it overlaps.
    #[inline]
    pub fn fraction(&self, day_count: DayCount, start: Date, end: Date) -> f64 {
        match day_count {
            DayCount::ActActIcma => {
                let cycle = self.cycle();
                cycle.tenor.years() * periods_between(start, end, cycle.tenor, |count| self.adjust(cycle.date(count)))
            }
            DayCount::ThirtyE360Isda if end == self.adjust(self.end) => {
                day_count.final_fraction(start, end, self.calendar)
            }
            _ => day_count.fraction(start, end, self.calendar),
        }
    }

    /// The adjusted start of the first period and end of every period: at least two, increasing.
    pub fn dates(&self) -> Result<Vec<Date>, Invalid> {
        self.periods().map(|periods| periods.dates)
    }

    pub fn periods(&self) -> Result<Periods, Invalid> {
        let Self { start, end, .. } = *self;
        let mut periods = match self.frequency {
            Frequency::Every(tenor) => self.periods_every(tenor)?,
            Frequency::Term => {
                Periods { dates: vec![self.adjust(start), self.adjust(end)], first_is_odd: false, last_is_odd: false }
            }
        };
        periods.dates.dedup();
        ensure(periods.dates.len() > 1 && periods.dates.is_sorted(), "", Code::OutOfRange, || {
            format!("the end, {end}, must fall at least one business day after the start, {start}")
        })?;
        Ok(periods)
    }

    fn periods_every(&self, tenor: Tenor) -> Result<Periods, Invalid> {
        ensure(!tenor.is_zero(), "", Code::OutOfRange, || "a frequency must be longer than zero")?;
        let count = (self.start.years_to(self.end) / tenor.years()) as usize;
        at_most("", count, limits::PERIODS, "periods in a leg")?;
        self.check_regular_dates(tenor)?;

        let ((first, last), back) = (self.regular_span(), self.counts_back());
        let (anchor, far_end, step, long_stub) =
            if back { (last, first, -1, Stub::LongFirst) } else { (first, last, 1, Stub::LongLast) };
        let (cycle, adjusted_far_end) = (self.cycle_from(anchor), self.adjust(far_end));
        let mut dates = Vec::with_capacity(count + 4);
        dates.push(self.adjust(anchor));
        let mut has_stub = false;
        for count in (1..).take_while(|_| anchor != far_end) {
            let date = cycle.date(step * count);
            let adjusted = self.adjust(date);
            if (far_end - adjusted) * step <= 0 || (far_end - date) * step <= 0 || adjusted == adjusted_far_end {
                has_stub = adjusted != adjusted_far_end;
                break;
            }
            dates.push(adjusted);
        }
        if has_stub && dates.len() > 1 && self.stub == long_stub {
            dates.pop();
        }
        dates.push(adjusted_far_end);
        if back {
            dates.reverse();
        }
        let both_given = self.first_regular.is_some() && self.last_regular.is_some();
        ensure(!(both_given && has_stub), "last_regular_date", Code::Conflict, || {
            format!("{last} must be a whole number of {tenor} periods after the first regular date, {first}")
        })?;

        let off_cycle = self.roll_day.is_some() && self.adjust(cycle.date(0)) != self.adjust(anchor);
        let (mut first_is_odd, mut last_is_odd) = if back { (has_stub, off_cycle) } else { (off_cycle, has_stub) };
        if first != self.start && self.adjust(self.start) != dates[0] {
            dates.insert(0, self.adjust(self.start));
            first_is_odd = true;
        }
        if last != self.end && self.adjust(self.end) != self.adjust(last) {
            dates.push(self.adjust(self.end));
            last_is_odd = true;
        }
        Ok(Periods { dates, first_is_odd, last_is_odd })
    }

    fn check_regular_dates(&self, tenor: Tenor) -> Result<(), Invalid> {
        ensure(self.roll_day.is_none() || matches!(tenor, Tenor::Months(_)), "roll_day", Code::Conflict, || {
            format!("a day of the month needs periods of whole months, not {tenor}")
        })?;
        let (first, _) = self.regular_span();
        let given =
            [("first_regular_date", self.first_regular, self.start), ("last_regular_date", self.last_regular, first)];
        for (field, date, earliest) in given {
            let Some(date) = date else { continue };
            ensure((earliest..=self.end).contains(&date), field, Code::OutOfRange, || {
                format!("{date} must be from {earliest} to the end, {}", self.end)
            })?;
            let rolled = self.roll_day.map_or(date, |day| day.in_month_of(date));
            ensure(self.adjust(rolled) == self.adjust(date), field, Code::Conflict, || {
                format!("{date} is not on the `roll_day`, which that month is {rolled}")
            })?;
        }
        Ok(())
    }
}
