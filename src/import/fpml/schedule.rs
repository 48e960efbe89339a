//! A stream's calculation periods.

use chrono::Weekday;

use super::Reader;
use super::dates::{Adjustment, frequency};
use crate::import::element::{Element, Read};
use crate::import::timetable::{Dates, Rules};
use crate::pricing::input::Code;
use crate::pricing::limits;
use crate::pricing::time::{Calendar, Date, Frequency, Roll, RollDay, Stub, Tenor};

/// A `rollConvention`.
#[derive(Clone, Copy)]
enum RollRule {
    /// The day of the date from which the periods are counted.
    None,
    On(RollDay),
    /// Two London business days before the third Wednesday, or the Toronto business day before that.
    ImmCad,
    /// The Sydney business day before the second Friday.
    ImmAud,
    /// The first Wednesday after the ninth.
    ImmNzd,
    /// The second Friday.
    Sfe,
}

impl RollRule {
    fn read(given: Element) -> Read<Self> {
        let named = [
            ("NONE MON TUE WED THU FRI SAT SUN", Self::None),
            ("EOM", Self::On(RollDay::MONTH_END)),
            ("IMM", Self::On(RollDay::Imm)),
            ("IMMCAD", Self::ImmCad),
            ("IMMAUD", Self::ImmAud),
            ("IMMNZD", Self::ImmNzd),
            ("SFE", Self::Sfe),
        ];
        given.text().parse().map(Self::On).or_else(|_| given.choice(&named))
    }

    fn in_month_of(self, date: Date) -> Date {
        let calendar = |name| Calendar::named(name).unwrap_or(Calendar::weekends());
        let from = |day: u8, weekday: Weekday| {
            let earliest = RollDay::Day(day).in_month_of(date);
            earliest + weekday.days_since(earliest.weekday()) as i32
        };
        match self {
            Self::None => date,
            Self::On(day) => day.in_month_of(date),
            Self::ImmCad => calendar("TORONTO")
                .adjust(calendar("LONDON").add_business_days(from(15, Weekday::Wed), -2), Roll::Preceding),
            Self::ImmAud => calendar("SYDNEY").add_business_days(from(8, Weekday::Fri), -1),
            Self::ImmNzd => from(10, Weekday::Wed),
            Self::Sfe => from(8, Weekday::Fri),
        }
    }
}

/// The regular dates of a schedule.
struct Cycle<'a> {
    at: Element<'a>,
    tenor: Tenor,
    rule: RollRule,
    adjustment: &'a Adjustment,
}

impl Cycle<'_> {
    /// The roll date that `date` is, or that holidays move to the same day.
    fn roll_date(&self, date: Date) -> Option<Date> {
        let near = [0, -1, 1].map(|months| self.rule.in_month_of(date.add_months(months)));
        near.into_iter().find(|rolled| self.adjustment.apply(*rolled) == self.adjustment.apply(date))
    }

    /// The regular dates strictly between `anchor` and `far`, from the anchor on, and whether a stub is left at `far`.
    fn between(&self, anchor: Date, far: Date) -> Read<(Vec<Date>, bool)> {
        let (step, origin) = (if far < anchor { -1 } else { 1 }, self.roll_date(anchor).unwrap_or(anchor));
        let mut dates = Vec::new();
        for count in 1..=limits::PERIODS as i32 {
            let date = self.rule.in_month_of(origin + self.tenor.times(step * count));
            let is_there = date == far || self.adjustment.apply(date) == self.adjustment.apply(far);
            if is_there || (far - date) * step < 0 {
                return Ok((dates, !is_there && anchor != far));
            }
            dates.push(date);
        }
        Err(self.at.fault(Code::LimitExceeded, format!("this is over the limit of {} periods", limits::PERIODS)))
    }

    /// Every unadjusted bound. `regular` holds the first and last regular dates, where they are stated.
    fn bounds(&self, (start, end): (Date, Date), regular: [Option<Date>; 2], stub: Option<Stub>) -> Read<Vec<Date>> {
        let (first, last) = (regular[0].unwrap_or(start), regular[1].unwrap_or(end));
        self.at.require(start <= first && first <= last && last <= end, "its regular dates are out of order")?;
        let counts_back = match (regular, stub) {
            ([Some(_), _], _) => false,
            ([_, Some(_)], _) | (_, Some(Stub::ShortFirst | Stub::LongFirst)) => true,
            (_, Some(_)) => false,
            _ if matches!(self.rule, RollRule::None) => self.between(first, last)?.1,
            _ => self.roll_date(last).is_some() || self.roll_date(first).is_none(),
        };
        let (anchor, far) = if counts_back { (last, first) } else { (first, last) };
        let (mut inner, has_stub) = self.between(anchor, far)?;
        let far_stub = stub.filter(|stub| matches!(stub, Stub::ShortFirst | Stub::LongFirst) == counts_back);
        let is_long = match far_stub {
            Some(stub) => matches!(stub, Stub::LongFirst | Stub::LongLast),
            // With no stub stated, an end that misses the roll day stands in for that month's roll date.
            None => {
                matches!(self.tenor, Tenor::Months(_))
                    && inner.last().is_some_and(|date| date.end_of_month() == far.end_of_month())
            }
        };
        if has_stub && is_long {
            inner.pop();
        }
        if (has_stub && far_stub.is_none() && !inner.is_empty()) || self.roll_date(anchor).is_none() {
            let detail = format!(
                "its dates are not a whole number of periods on the roll day, and no stub says where the odd one is; they were counted from {anchor}"
            );
            self.at.warn(Code::Doubtful, detail);
        }
        inner.extend([start, first, last, end]);
        inner.sort();
        inner.dedup();
        Ok(inner)
    }
}

/// A stream's calculation periods, and what its payments need to know of them.
pub struct Periods {
    pub dates: Dates,
    pub has_final_stub: bool,
    pub has_initial_stub: bool,
}

impl Reader<'_> {
    /// The periods of `calculationPeriodDates`. `every` stands in for a frequency that is counted afresh in each payment.
    pub(super) fn periods(&self, given: Element, every: Option<Frequency>) -> Read<Periods> {
        let bound = |stated: &str, relative: &str| {
            self.both_dates(given.child(relative).map_or_else(|| given.need(stated), Ok)?)
        };
        let (start, end) =
            (bound("effectiveDate", "relativeEffectiveDate")?, bound("terminationDate", "relativeTerminationDate")?);
        given.require(start.0 < end.0, "the termination date must be after the effective date")?;
        let adjustment = self.adjustment(given.need("calculationPeriodDatesAdjustments")?)?;
        let stated = given.need("calculationPeriodFrequency")?;
        let own = frequency(stated)?;
        let frequency = every.unwrap_or(own);
        let rule = stated
            .optional("rollConvention", RollRule::read)?
            .filter(|_| matches!(frequency, Frequency::Every(Tenor::Months(_))));
        let first = given.optional("firstRegularPeriodStartDate", Element::date)?;
        let last = given.optional("lastRegularPeriodEndDate", Element::date)?;
        let stubs = [
            ("ShortInitial", Stub::ShortFirst),
            ("LongInitial", Stub::LongFirst),
            ("ShortFinal", Stub::ShortLast),
            ("LongFinal", Stub::LongLast),
        ];
        let stub = given.optional("stubPeriodType", |stub| stub.choice(&stubs))?;

        let mut unadjusted = match frequency {
            Frequency::Every(tenor) => {
                let cycle = Cycle { at: given, tenor, rule: rule.unwrap_or(RollRule::None), adjustment: &adjustment };
                cycle.bounds((start.0, end.0), [first, last], stub)?
            }
            Frequency::Term => [Some(start.0), first, last, Some(end.0)].into_iter().flatten().collect(),
        };
        unadjusted.dedup();
        let mut bounds: Vec<_> = unadjusted.iter().map(|date| adjustment.apply(*date)).collect();
        let final_bound = bounds.len() - 1;
        bounds[final_bound] = end.1;
        (unadjusted[0], bounds[0]) =
            given.optional("firstPeriodStartDate", |date| self.both_dates(date))?.unwrap_or(start);
        let mut both: Vec<_> = unadjusted.into_iter().zip(bounds).collect();
        both.dedup_by_key(|(_, adjusted)| *adjusted);
        given.require(
            both.len() > 1 && both.is_sorted_by_key(|(_, adjusted)| *adjusted),
            "its periods are out of order",
        )?;

        let mut rules = Rules::plain(frequency, adjustment.calendar, adjustment.roll);
        rules.roll_day = if let Some(RollRule::On(day)) = rule { Some(day) } else { None };
        let (unadjusted, bounds) = both.into_iter().unzip();
        Ok(Periods {
            dates: Dates::new(unadjusted, bounds, rules),
            has_initial_stub: first
                .map_or(matches!(stub, Some(Stub::ShortFirst | Stub::LongFirst)), |first| first > start.0),
            has_final_stub: last.map_or(matches!(stub, Some(Stub::ShortLast | Stub::LongLast)), |last| last < end.0),
        })
    }
}
