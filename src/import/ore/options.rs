//! `OptionData`, and premiums.

use serde_json::Value;

use super::Reader;
use super::schedule::{lag, roll};
use crate::import::element::{Element, Read};
use crate::import::leg::fee;
use crate::import::swap::{Exercise, Exercises};
use crate::pricing::time::{Date, Roll};

pub fn is_long(holder: Element) -> Read<bool> {
    holder.need("LongShort")?.choice(&[("Long L", true), ("Short S", false)])
}

pub fn is_cash(holder: Element) -> Read<Option<bool>> {
    holder.optional("Settlement", |kind| kind.choice(&[("Cash C", true), ("Physical P", false)]))
}

/// The premiums that the holder pays, in ORE's present form or its earlier one.
pub fn premiums(holder: Element, is_long: bool) -> Read<Vec<Value>> {
    let listed = holder
        .all("Premiums")
        .flat_map(|list| list.all("Premium"))
        .map(|premium| (premium, ["Amount", "Currency", "PayDate"]));
    let mut fees = Vec::new();
    for (given, [amount, currency, date]) in
        listed.chain([(holder, ["PremiumAmount", "PremiumCurrency", "PremiumPayDate"])])
    {
        match given.optional(amount, Element::number)?.filter(|amount| *amount != 0.0) {
            Some(amount) => fees.push(fee(
                given.need(date)?.date()?,
                if is_long { -amount } else { amount },
                given.need(currency)?.parse()?,
            )),
            None => given.skip(&format!("{currency} {date}")),
        }
    }
    Ok(fees)
}

fn exercise_dates(option: Element) -> Read<Vec<Date>> {
    // They matter to an American option, or to one that has expired.
    option.skip("PayOffAtExpiry AutomaticExercise");
    let mut dates = option
        .all("ExerciseDates")
        .flat_map(|list| list.all("ExerciseDate"))
        .map(Element::date)
        .collect::<Read<Vec<_>>>()?;
    dates.sort();
    dates.dedup();
    Ok(dates)
}

/// The expiry of an option that must be European.
pub fn expiry(option: Element) -> Read<Date> {
    option.optional("Style", |style| style.choice(&[("European", ())]))?;
    match exercise_dates(option)?[..] {
        [only] => Ok(only),
        _ => option.refuse("a European option has one `ExerciseDate`"),
    }
}

impl Reader<'_> {
    /// When an option on a swap may be exercised.
    pub(super) fn exercises(&self, option: Element) -> Read<Exercises> {
        option.skip(
            "OptionType ExerciseFeeSettlementPeriod ExerciseFeeSettlementCalendar ExerciseFeeSettlementConvention",
        );
        for fee in option.all("ExerciseFees").flat_map(|fees| fees.all("ExerciseFee")) {
            fee.require(fee.number()? == 0.0, "a fee for exercising cannot be held")?;
        }
        let mut dates = exercise_dates(option)?;
        if let Some(schedule) = option.filled("ExerciseSchedule") {
            dates = self.schedule(schedule)?.dates.bounds;
        }
        let (days, convention) =
            (self.days_or_all(option, "NoticeCalendar")?, option.optional("NoticeConvention", roll)?);
        let (period, convention) = (lag(option, "NoticePeriod")?, convention.unwrap_or(Roll::Unadjusted));
        let notice = |date: Date| days.advance(date, period.backwards(), convention);
        let is_american = option
            .optional("Style", |style| style.choice(&[("European Bermudan", false), ("American", true)]))?
            == Some(true);
        let enters_broken = option.optional("MidCouponExercise", Element::flag)?.unwrap_or(is_american);
        option.require(
            enters_broken == is_american,
            "only an American option, and every one, enters a period that has begun",
        )?;
        match dates[..] {
            [from, until] if is_american && period.length.is_zero() => Ok(Exercises::Between(from, until)),
            _ if is_american => option.refuse("an American option needs two dates and no notice period"),
            _ => Ok(Exercises::On(
                dates.into_iter().map(|date| Exercise { notice: notice(date), effective: date }).collect(),
            )),
        }
    }
}
