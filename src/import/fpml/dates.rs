//! FpML's adjustable and relative dates.

use super::Reader;
use crate::import::element::{Element, Read};
use crate::pricing::input::Code;
use crate::pricing::limits;
use crate::pricing::time::{Calendar, Date, Frequency, Roll, Tenor};

/// Dates that are each counted from the next. A longer chain is a loop.
const LONGEST_CHAIN: usize = 6;

/// A business day convention and its business centres.
#[derive(Clone)]
pub struct Adjustment {
    pub roll: Roll,
    pub calendar: Calendar,
}

impl Adjustment {
    pub fn none() -> Self {
        Self { roll: Roll::Unadjusted, calendar: Calendar::weekends().clone() }
    }

    pub fn apply(&self, date: Date) -> Date {
        self.calendar.adjust(date, self.roll)
    }
}

/// A length of time before or after a date.
pub struct Offset {
    pub length: Tenor,
    pub counts_business_days: bool,
    pub adjustment: Adjustment,
}

impl Offset {
    pub fn unadjusted(&self, date: Date) -> Date {
        match self.length {
            Tenor::Days(days) if self.counts_business_days && days != 0 => {
                self.adjustment.calendar.add_business_days(date, days)
            }
            length => date + length,
        }
    }

    pub fn apply(&self, date: Date) -> Date {
        self.adjustment.apply(self.unadjusted(date))
    }

    /// Its days, if they are such that a lag of ours can hold them. `sign` is −1 for a lag that counts back.
    pub fn lag(&self, sign: i32) -> u8 {
        if let Tenor::Days(days) = self.length { u8::try_from(sign * days).unwrap_or(0) } else { 0 }
    }
}

/// A `periodMultiplier` and a `period`, which may be negative.
pub fn period(given: Element) -> Read<Tenor> {
    let multiplier = given.need("periodMultiplier")?;
    let unit = [("D", Tenor::Days(1)), ("W", Tenor::Days(7)), ("M", Tenor::Months(1)), ("Y", Tenor::YEAR)];
    let length = given.need("period")?.choice(&unit)?.times(multiplier.parse()?);
    multiplier
        .require(length.years().abs() <= f64::from(limits::TENOR_YEARS), "this is over the limit of 100 years")?;
    Ok(length)
}

pub fn frequency(given: Element) -> Read<Frequency> {
    if given.need("period")?.text() == "T" {
        return given.need("periodMultiplier")?.choice(&[("1", Frequency::Term)]);
    }
    let tenor = period(given)?;
    if tenor.years() > 0.0 { Ok(tenor.into()) } else { Err(given.invalid("a frequency must be longer than zero")) }
}

impl Reader<'_> {
    /// The business centres that `holder` lists or refers to.
    pub(super) fn centres(&self, holder: Element) -> Read<Option<Calendar>> {
        let listed = holder.child("businessCenters").map(Ok);
        let listed = listed.or_else(|| holder.child("businessCentersReference").map(Element::target)).transpose()?;
        listed.map(|listed| self.names.calendar(listed, listed.all("businessCenter").map(Element::text))).transpose()
    }

    pub(super) fn adjustment(&self, given: Element) -> Read<Adjustment> {
        let rolls = [
            ("NONE NotApplicable", Roll::Unadjusted),
            ("FOLLOWING", Roll::Following),
            ("MODFOLLOWING", Roll::ModifiedFollowing),
            ("PRECEDING", Roll::Preceding),
        ];
        let roll = given.optional("businessDayConvention", |roll| roll.choice(&rolls))?.unwrap_or(Roll::Unadjusted);
        let calendar = self.centres(given)?;
        if calendar.is_none() && roll != Roll::Unadjusted {
            given.warn(Code::Doubtful, "no business centre is named, so only weekends move these dates");
        }
        Ok(Adjustment { roll, calendar: calendar.unwrap_or_else(|| Calendar::weekends().clone()) })
    }

    /// The `dateAdjustments` of an adjustable date.
    pub(super) fn adjustment_of(&self, date: Element) -> Read<Adjustment> {
        let given = date.child("dateAdjustments").map(Ok);
        let given = given.or_else(|| date.child("dateAdjustmentsReference").map(Element::target)).transpose()?;
        given.map_or_else(|| Ok(Adjustment::none()), |given| self.adjustment(given))
    }

    pub(super) fn offset(&self, given: Element) -> Read<Offset> {
        given.skip("dateRelativeTo adjustedDate");
        let kinds = [("Business CurrencyBusiness ExchangeBusiness ScheduledTradingDay", true), ("Calendar", false)];
        let counts_business_days = given.optional("dayType", |kind| kind.choice(&kinds))?.unwrap_or(false);
        let length = period(given)?;
        let is_short = !counts_business_days || length.years().abs() <= 1.0;
        given.require(is_short, "an offset in business days can be no longer than a year")?;
        Ok(Offset { length, counts_business_days, adjustment: self.adjustment(given)? })
    }

    /// One adjusted date, in any of the forms that FpML has for it.
    pub(super) fn date(&self, given: Element) -> Read<Date> {
        self.both_dates(given).map(|(_, adjusted)| adjusted)
    }

    /// The same, before and after its adjustment.
    pub(super) fn both_dates(&self, given: Element) -> Read<(Date, Date)> {
        match self.chained(given, 0)?[..] {
            [only] => Ok(only),
            _ => Err(given.invalid("one date is expected here")),
        }
    }

    /// The adjusted dates of an element that may hold several.
    pub(super) fn dates(&self, given: Element) -> Read<Vec<Date>> {
        Ok(self.chained(given, 0)?.into_iter().map(|(_, adjusted)| adjusted).collect())
    }

    fn chained(&self, given: Element, depth: usize) -> Read<Vec<(Date, Date)>> {
        const HOLDERS: &str =
            "adjustableDate adjustableDates relativeDate relativeDates expirationDate bermudaExerciseDates";
        given.require(depth <= 2 * LONGEST_CHAIN, "these dates are counted from each other")?;
        if let Some(inner) = given.children().find(|child| child.is_among(HOLDERS)) {
            return self.chained(inner.marked(), depth + 1);
        }
        if let Some(reference) = given.child("dateRelativeTo") {
            return self.relative(given, self.chained(reference.target()?, depth + 1)?);
        }
        match given.name() {
            "paymentDates" | "calculationPeriodDates" => return self.period_ends(given, depth),
            _ if given.children().next().is_none() => return given.date().map(|date| vec![(date, date)]),
            _ => {}
        }
        let adjustment = self.adjustment_of(given)?;
        let [unadjusted, stated] =
            ["unadjustedDate", "adjustedDate"].map(|name| given.all(name).map(Element::date).collect::<Read<Vec<_>>>());
        let (unadjusted, stated) = (unadjusted?, stated?);
        given.require(unadjusted.len().max(stated.len()) <= limits::PERIODS, "it lists too many dates")?;
        match (unadjusted.len(), stated.len()) {
            (0, 0) => Err(given.fault(Code::MissingField, "`unadjustedDate` is required")),
            (0, _) => Ok(stated.into_iter().map(|date| (date, date)).collect()),
            (count, known) if count == known && adjustment.roll == Roll::Unadjusted => {
                Ok(unadjusted.into_iter().zip(stated).collect())
            }
            _ => {
                let dates: Vec<_> = unadjusted.into_iter().map(|date| (date, adjustment.apply(date))).collect();
                if !stated.is_empty() && !dates.iter().map(|(_, adjusted)| adjusted).eq(&stated) {
                    given.warn(
                        Code::Doubtful,
                        "its `adjustedDate` is not what its rule gives on our calendar; the rule was followed",
                    );
                }
                Ok(dates)
            }
        }
    }

    /// The dates that an offset makes of those to which it refers.
    fn relative(&self, given: Element, bases: Vec<(Date, Date)>) -> Read<Vec<(Date, Date)>> {
        let (offset, last) =
            (self.offset(given)?, given.optional("relativeDateAdjustments", |last| self.adjustment(last))?);
        let bounds = given.optional("scheduleBounds", |bounds| {
            Ok(bounds.need("unadjustedFirstDate")?.date()?..=bounds.need("unadjustedLastDate")?.date()?)
        })?;
        let every = given.optional("periodSkip", Element::parse::<usize>)?.unwrap_or(1).max(1);
        let shift = |(unadjusted, adjusted): (Date, Date)| {
            let base = if matches!(offset.length, Tenor::Months(_)) { unadjusted } else { adjusted };
            let date = offset.apply(base);
            let date = last.as_ref().map_or(date, |last| last.apply(date));
            match Date::YEARS.contains(&date.year()) {
                true => Ok((offset.unadjusted(base), date)),
                false => Err(given.fault(Code::OutOfRange, format!("{date} is outside the years 1900 to 2199"))),
            }
        };
        let inside = bases.into_iter().filter(|(date, _)| bounds.as_ref().is_none_or(|bounds| bounds.contains(date)));
        inside.step_by(every).map(shift).collect()
    }

    /// The days on which a stream's periods end or are paid, when other dates are counted from them.
    fn period_ends(&self, given: Element, depth: usize) -> Read<Vec<(Date, Date)>> {
        let stream = given.ancestors().next().filter(|_| depth > 0).ok_or_else(|| given.invalid("this is no date"))?;
        given.require(!self.is_in_schedule.replace(true), "a stream's own dates cannot be counted from a schedule")?;
        let dates = self.stream_dates(stream);
        self.is_in_schedule.set(false);
        let dates = dates?;
        Ok(match given.name() {
            "paymentDates" => dates.paid[1..].iter().map(|end| dates.unadjusted[*end]).zip(dates.payments).collect(),
            _ => dates.unadjusted.into_iter().zip(dates.bounds).collect(),
        })
    }
}
