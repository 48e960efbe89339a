//! A leg's payment periods, the calculation periods within them, and the dates on which they are paid.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Coupon, LegTerms};
use crate::pricing::input::{Code, Invalid, ensure};
use crate::pricing::time::{Calendar, Date, Frequency, Periods, Roll, RollDay, Schedule, Tenor};

/// A trade's unadjusted start and end.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub start: Date,
    pub end: Date,
    pub tenors: Tenors,
}

/// The tenors by which a start and an end were given, if they were.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tenors {
    /// With the spot date from which it counts.
    pub start: Option<(Date, Tenor)>,
    pub end: Option<Tenor>,
}

impl Term {
    pub fn lasting(start: Date, tenor: Tenor) -> Self {
        Self { start, end: start + tenor, tenors: Tenors { start: None, end: Some(tenor) } }
    }
}

impl From<(Date, Date)> for Term {
    fn from((start, end): (Date, Date)) -> Self {
        Self { start, end, tenors: Tenors::default() }
    }
}

/// Whether a coupon is paid, or its rate is set, at the start of its period or at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Timing {
    InAdvance,
    InArrears,
}

/// When periods are paid.
#[derive(Clone, Copy, Debug)]
pub struct Payments<'a> {
    /// Business days.
    pub lag: u8,
    /// Default the schedule's.
    pub calendar: Option<&'a Calendar>,
    /// Applied before the lag.
    pub roll: Option<Roll>,
    pub timing: Timing,
}

impl Payments<'_> {
    /// At the end of each period.
    pub fn lagged(lag: u8) -> Self {
        Self { lag, calendar: None, roll: None, timing: Timing::InArrears }
    }
}

/// Dates that a trade lists, which are taken as given. An empty list leaves them to the leg's rules.
#[derive(Clone, Copy, Debug, Default)]
pub struct ListedDates<'a> {
    /// The start of the first period and the end of every one.
    pub periods: &'a [Date],
    /// One for each period.
    pub payments: &'a [Date],
    /// The bounds of the calculation periods, where a payment has several.
    pub resets: &'a [Date],
    /// One for each calculation period.
    pub fixings: &'a [Date],
}

/// A leg's adjusted dates.
pub struct Timetable {
    /// The bounds of the payment periods.
    pub bounds: Vec<Date>,
    pub payments: Vec<Date>,
    pub calculation: Periods,
}

/// A period with one rate.
#[derive(Clone, Copy, Debug)]
pub struct CalculationPeriod {
    /// Counted from the leg's first.
    pub number: usize,
    pub start: Date,
    pub end: Date,
    /// 0 for an odd first period, and 1 for an odd last one.
    pub stub: Option<usize>,
}

/// A calculation period's dates, and its length under the leg's day count.
#[derive(Clone, Copy, Debug)]
pub struct Accrual {
    pub start: Date,
    pub end: Date,
    pub fraction: f64,
}

pub(super) struct LegPeriods<'a> {
    pub schedule: Schedule<'a>,
    payments: Periods,
    /// Their dates include those of `payments`.
    resets: Option<Periods>,
}

impl LegPeriods<'_> {
    /// The bounds of the payment periods.
    pub fn dates(&self) -> &[Date] {
        &self.payments.dates
    }

    /// The calculation periods of one payment period: at least one.
    #[inline]
    pub fn within(&self, payment: usize) -> impl ExactSizeIterator<Item = CalculationPeriod> + Clone {
        let (periods, numbers) = match &self.resets {
            None => (&self.payments, payment..payment + 1),
            Some(resets) => {
                let position = |bound: usize| resets.dates.partition_point(|&date| date < self.dates()[bound]);
                (resets, position(payment)..position(payment + 1))
            }
        };
        numbers.map(move |number| {
            let first = (number == 0 && periods.first_is_odd).then_some(0);
            let last = (number + 2 == periods.dates.len() && periods.last_is_odd).then_some(1);
            let (start, end) = (periods.dates[number], periods.dates[number + 1]);
            CalculationPeriod { number, start, end, stub: first.or(last) }
        })
    }
}

/// A tenor of months from a date on the leg's roll day, or from a month's last business day under the month-end
/// rule, ends on another such day.
fn tenor_end(schedule: &Schedule, from: Date, tenor: Tenor) -> Date {
    let (calendar, end) = (schedule.calendar, from + tenor);
    match (tenor, schedule.roll_day) {
        (Tenor::Days(_), _) => end,
        (_, Some(day)) if day.in_month_of(from) == from => day.in_month_of(end),
        (_, None) if schedule.end_of_month && from >= calendar.last_business_day_of_month(from) => {
            calendar.last_business_day_of_month(end)
        }
        _ => end,
    }
}

/// Whether holidays and month ends cannot account for a period's length being other than `tenor`.
pub fn is_off_tenor(calendar: &Calendar, tenor: Tenor, [start, end]: [Date; 2]) -> bool {
    const LONGEST_ROLL: i32 = 10;
    let rolls_to = |from: Date, to: Date| {
        let rolls = [Roll::Unadjusted, Roll::Following, Roll::ModifiedFollowing];
        rolls.iter().any(|roll| calendar.adjust(from, *roll) == to)
    };
    let spans = |from: Date, to: Date| rolls_to(from, start) && rolls_to(to, end);
    let on_day = |day: RollDay| spans(day.in_month_of(start), day.in_month_of(start + tenor));
    let shifted = |days| spans(start + days, start + days + tenor) || spans(end + days - tenor, end + days);
    !((-LONGEST_ROLL..=LONGEST_ROLL).any(shifted) || on_day(RollDay::Imm) || on_day(RollDay::MONTH_END))
}

impl<'a> LegTerms<'a> {
    pub(super) fn periods(&self) -> Result<LegPeriods<'a>, Invalid> {
        let mut schedule = self.schedule;
        if schedule.end_of_month || schedule.roll_day.is_some() {
            schedule.start =
                self.tenors.start.map_or(schedule.start, |(spot, tenor)| tenor_end(&schedule, spot, tenor));
            schedule.end = self.tenors.end.map_or(schedule.end, |tenor| tenor_end(&schedule, schedule.start, tenor));
        }
        let listed = |dates: &[Date]| (!dates.is_empty()).then(|| self.listed_periods(dates));
        let payments = listed(self.listed.periods).map_or_else(|| schedule.periods(), Ok)?;
        let resets = self.resets.frequency.map(|tenor| reset_periods(&schedule, &payments, tenor)).transpose()?;
        Ok(LegPeriods { schedule, payments, resets: resets.or_else(|| listed(self.listed.resets)) })
    }

    /// Every calculation period, past ones too.
    pub fn calculation_periods(&self) -> Result<Vec<Accrual>, Invalid> {
        let LegPeriods { schedule, payments, resets } = self.periods()?;
        let accrual =
            |&[start, end]: &[Date; 2]| Accrual { start, end, fraction: schedule.fraction(self.day_count, start, end) };
        Ok(resets.unwrap_or(payments).dates.array_windows().map(accrual).collect())
    }

    /// The dates that these terms give, whatever the market's date.
    pub fn timetable(&self) -> Result<Timetable, Invalid> {
        let periods = self.periods()?;
        let payments = (0..periods.dates().len() - 1).map(|payment| self.payment_date(&periods, payment)).collect();
        let bounds = periods.dates().to_vec();
        Ok(Timetable { bounds, payments, calculation: periods.resets.unwrap_or(periods.payments) })
    }

    pub(super) fn is_off_tenor(&self, period: [Date; 2]) -> bool {
        let Coupon::Floating(rate) = &self.coupon else { return false };
        rate.index.tenor.is_some_and(|tenor| is_off_tenor(self.schedule.calendar, tenor, period))
    }

    fn listed_periods(&self, dates: &[Date]) -> Periods {
        let is_odd = |period: Option<&[Date; 2]>| period.is_some_and(|period| self.is_off_tenor(*period));
        Periods {
            dates: dates.into(),
            first_is_odd: is_odd(dates.first_chunk()),
            last_is_odd: is_odd(dates.last_chunk()),
        }
    }

    pub(super) fn payment_calendar(&self) -> &'a Calendar {
        self.payments.calendar.unwrap_or(self.schedule.calendar)
    }

    /// When what falls due on `date` is paid.
    #[inline]
    pub(super) fn lagged(&self, date: Date) -> Date {
        let calendar = self.payment_calendar();
        let due = self.payments.roll.map_or(date, |roll| calendar.adjust(date, roll));
        calendar.add_business_days(due, self.payments.lag.into())
    }

    #[inline]
    pub(super) fn payment_date(&self, periods: &LegPeriods, payment: usize) -> Date {
        let due = periods.dates()[payment + usize::from(self.payments.timing == Timing::InArrears)];
        self.listed.payments.get(payment).copied().unwrap_or_else(|| self.lagged(due))
    }
}

/// Resets are counted like the payment dates. Days that do not add up to a payment period, such as weeks in a
/// quarter, are counted afresh in each one.
fn reset_periods(schedule: &Schedule, payments: &Periods, tenor: Tenor) -> Result<Periods, Invalid> {
    let misfit = || {
        let detail = format!("{tenor} periods do not make up the payment periods of {}", schedule.frequency);
        Invalid::new(Code::Conflict, detail).at("reset_frequency")
    };
    let every = Schedule { frequency: tenor.into(), ..*schedule };
    match (schedule.frequency, tenor) {
        (Frequency::Every(paid), _) if paid.years() < tenor.years() => Err(misfit()),
        (Frequency::Every(Tenor::Months(paid)), Tenor::Months(reset)) if paid % reset != 0 => Err(misfit()),
        (Frequency::Every(paid), Tenor::Days(reset)) if !matches!(paid, Tenor::Days(paid) if paid % reset == 0) => {
            let mut dates = vec![payments.dates[0]];
            for &[start, end] in payments.dates.array_windows() {
                let own = Schedule { start, end, roll_day: None, first_regular: None, last_regular: None, ..every };
                dates.extend(&own.dates()?[1..]);
            }
            Ok(Periods { dates, first_is_odd: false, last_is_odd: false })
        }
        _ => {
            let resets = every.periods()?;
            let included = payments.dates.iter().all(|date| resets.dates.binary_search(date).is_ok());
            ensure(included, "reset_frequency", Code::Conflict, || {
                format!("{tenor} periods miss a payment date; give the leg a `roll_day`")
            })?;
            Ok(resets)
        }
    }
}
