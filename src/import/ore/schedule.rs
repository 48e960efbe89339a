//! `ScheduleData`, which ORE turns into dates by QuantLib's rules.

use super::Reader;
use crate::import::element::{Element, Read};
use crate::import::timetable::{Dates, Rules};
use crate::pricing::input::Code;
use crate::pricing::limits;
use crate::pricing::time::{Calendar, Date, Frequency, Roll, RollDay, Tenor};

/// One of ORE's calendars. On its `NullCalendar` every day is open, which none of ours allows.
#[derive(Clone)]
pub struct Days {
    pub calendar: Calendar,
    is_always_open: bool,
}

impl Days {
    pub fn of(calendar: Calendar) -> Self {
        Self { calendar, is_always_open: false }
    }

    /// The roll that has the effect of `roll` on this calendar.
    pub fn roll(&self, roll: Roll) -> Roll {
        if self.is_always_open { Roll::Unadjusted } else { roll }
    }

    pub fn adjust(&self, date: Date, roll: Roll) -> Date {
        self.calendar.adjust(date, self.roll(roll))
    }

    /// Days are business days, and then no roll is needed. Weeks and months are the calendar's.
    pub fn advance(&self, date: Date, Lag { length, is_in_weeks }: Lag, roll: Roll) -> Date {
        let counts_business_days = !is_in_weeks && !self.is_always_open;
        match length {
            Tenor::Days(days) if days != 0 && counts_business_days => self.calendar.add_business_days(date, days),
            _ => self.adjust(date + length, roll),
        }
    }

    fn month_end(&self, date: Date) -> Date {
        self.adjust(date.end_of_month(), Roll::Preceding)
    }
}

pub struct Schedule {
    pub dates: Dates,
    pub days: Days,
}

pub fn roll(given: Element) -> Read<Roll> {
    match given.text() {
        "U" | "INDIFF" | "NotApplicable" => Ok(Roll::Unadjusted),
        "P" => Ok(Roll::Preceding),
        _ => given.word(&["unadjusted", "following", "modified_following", "preceding"]),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Forward,
    Backward,
    Zero,
    ThirdWednesday,
}

impl Reader<'_> {
    /// The calendar in `holder`'s child `name`, if it is given.
    pub(super) fn days(&self, holder: Element, name: &str) -> Read<Option<Days>> {
        holder.optional(name, |given| {
            let list = given.text().trim_start_matches("JoinHolidays(").trim_end_matches(')');
            let codes: Vec<_> = list.split(',').map(str::trim).filter(|code| *code != "NullCalendar").collect();
            Ok(Days { is_always_open: codes.is_empty(), calendar: self.names.calendar(given, codes)? })
        })
    }

    pub(super) fn days_or_all(&self, holder: Element, name: &str) -> Read<Days> {
        Ok(self
            .days(holder, name)?
            .unwrap_or_else(|| Days { calendar: Calendar::weekends().clone(), is_always_open: true }))
    }

    /// Its parts, end to end. It may have a single date.
    pub(super) fn schedule(&self, given: Element) -> Read<Schedule> {
        let parts = given.children().filter(|part| part.is_among("Rules Dates")).take(limits::LEGS);
        let read = |part: Element| if part.marked().name() == "Rules" { self.ruled(part) } else { self.listed(part) };
        let mut parts = parts.map(read).collect::<Read<Vec<_>>>()?;
        parts.sort_by_key(|part| part.dates.bounds[0]);
        let mut parts = parts.into_iter();
        let mut whole =
            parts.next().ok_or_else(|| given.fault(Code::MissingField, "`Rules` or `Dates` is required"))?;
        for part in parts {
            let shared = usize::from(whole.dates.bounds.last() == part.dates.bounds.first());
            whole.dates.unadjusted.extend(&part.dates.unadjusted[shared..]);
            whole.dates.bounds.extend(&part.dates.bounds[shared..]);
        }
        let Dates { unadjusted, bounds, rules, .. } = whole.dates;
        given.require(bounds.is_sorted_by(|before, date| before < date), "its dates are out of order")?;
        given.require(bounds.len() <= limits::PERIODS + 1, "it has more periods than the limit of 1500")?;
        Ok(Schedule { dates: Dates::new(unadjusted, bounds, rules), days: whole.days })
    }

    fn listed(&self, given: Element) -> Read<Schedule> {
        // They say what a regular period would be, and move no date.
        given.skip("EndOfMonth");
        let days = self.days_or_all(given, "Calendar")?;
        let roll = days.roll(given.optional("Convention", roll)?.unwrap_or(Roll::Unadjusted));
        let mut unadjusted = given.need("Dates")?.all("Date").map(Element::date).collect::<Read<Vec<_>>>()?;
        given.require(!unadjusted.is_empty(), "it lists no date")?;
        unadjusted.sort();
        unadjusted.dedup_by_key(|date| days.adjust(*date, roll));
        let bounds = unadjusted.iter().map(|date| days.adjust(*date, roll)).collect();
        let frequency =
            given.optional("Tenor", tenor)?.filter(|tenor| !tenor.is_zero()).map_or(Frequency::Term, Frequency::from);
        Ok(Schedule {
            dates: Dates::new(unadjusted, bounds, Rules::plain(frequency, days.calendar.clone(), roll)),
            days,
        })
    }

    fn ruled(&self, given: Element) -> Read<Schedule> {
        let (start, ending) = (given.need("StartDate")?.date()?, given.need("EndDate")?);
        let end = ending.text().parse::<Tenor>().map_or_else(|_| ending.date(), |length| Ok(start + length))?;
        given.require(
            start < end && Date::YEARS.contains(&end.year()),
            "the end must be after the start, and before 2200",
        )?;
        let days = self.days_or_all(given, "Calendar")?;
        let convention = given.optional("Convention", roll)?.unwrap_or(Roll::ModifiedFollowing);
        let last_convention = given.optional("TermConvention", roll)?.unwrap_or(convention);
        let rules = [
            ("Forward", Rule::Forward),
            ("Backward", Rule::Backward),
            ("Zero", Rule::Zero),
            ("ThirdWednesday", Rule::ThirdWednesday),
        ];
        let every = tenor(given.need("Tenor")?)?;
        let rule = given.optional("Rule", |rule| rule.choice(&rules))?.unwrap_or(Rule::Forward);
        let rule = if every.is_zero() { Rule::Zero } else { rule };
        let regular = [given.optional("FirstDate", Element::date)?, given.optional("LastDate", Element::date)?];
        given.require(
            regular.iter().flatten().all(|date| (start..=end).contains(date)),
            "`FirstDate` and `LastDate` must lie within the term",
        )?;
        given.require(
            !given.is_set("RemoveFirstDate")? && !given.is_set("RemoveLastDate")?,
            "no date can be removed from a schedule",
        )?;

        let (first, last) = (regular[0].unwrap_or(start), regular[1].unwrap_or(end));
        let (seed, exit, step) = if rule == Rule::Backward { (last, first, -1) } else { (first, last, 1) };
        let to_month_ends =
            given.is_set("EndOfMonth")? && matches!(every, Tenor::Months(_)) && seed >= days.month_end(seed);
        let counted = (1..=limits::PERIODS as i32 + 1).map(|count| seed + every.times(step * count));
        let on_day = |date: Date| if to_month_ends && seed == seed.end_of_month() { date.end_of_month() } else { date };
        let mut inner: Vec<_> =
            counted.map(on_day).take_while(|date| rule != Rule::Zero && (exit - *date) * step > 0).collect();
        inner.retain(|date| days.adjust(*date, convention) != days.adjust(exit, convention));
        inner.extend(regular.into_iter().flatten().filter(|date| rule != Rule::Zero && start < *date && *date < end));
        inner.sort();

        let roll_day = match rule {
            Rule::ThirdWednesday => Some(RollDay::Imm),
            _ => to_month_ends.then_some(RollDay::MONTH_END),
        };
        let inner = inner.into_iter().map(|date| roll_day.map_or(date, |day| day.in_month_of(date)));
        let (opening, closing) = ((start, days.adjust(start, convention)), (end, days.adjust(end, last_convention)));
        let inner = inner
            .map(|date| (date, days.adjust(date, convention)))
            .filter(|(_, date)| opening.1 < *date && *date < closing.1);
        let mut both: Vec<_> = [opening].into_iter().chain(inner).chain([closing]).collect();
        both.dedup_by_key(|(_, adjusted)| *adjusted);

        let frequency = if rule == Rule::Zero { Frequency::Term } else { every.into() };
        let rules = Rules { roll_day, ..Rules::plain(frequency, days.calendar.clone(), days.roll(convention)) };
        let (unadjusted, bounds) = both.into_iter().unzip();
        Ok(Schedule { dates: Dates::new(unadjusted, bounds, rules), days })
    }
}

/// A payment's lag or a notice period.
#[derive(Clone, Copy)]
pub struct Lag {
    pub length: Tenor,
    /// Our tenors hold a week as seven days.
    is_in_weeks: bool,
}

impl Lag {
    pub fn backwards(self) -> Self {
        Self { length: self.length.times(-1), ..self }
    }
}

/// The lag in `holder`'s child `name`, or else none. A bare number is of days.
pub fn lag(holder: Element, name: &str) -> Read<Lag> {
    let Some(given) = holder.filled(name) else { return Ok(Lag { length: Tenor::Days(0), is_in_weeks: false }) };
    let length = given.text().parse::<u8>().map_or_else(|_| given.parse(), |days| Ok(Tenor::Days(days.into())))?;
    given.require(length.years() <= 1.0, "a lag can be no longer than a year")?;
    Ok(Lag { length, is_in_weeks: given.text().ends_with(['W', 'w']) })
}

/// `1T` is one period to the end, as a tenor of zero is.
pub fn tenor(given: Element) -> Read<Tenor> {
    if given.text() == "1T" { Ok(Tenor::Days(0)) } else { given.parse() }
}
