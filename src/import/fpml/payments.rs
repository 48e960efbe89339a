//! Which of a stream's calculation periods are paid together, and when.

use super::Reader;
use super::dates::{Adjustment, frequency};
use super::schedule::Periods;
use crate::import::element::{Element, Read};
use crate::import::timetable::Dates;
use crate::pricing::input::Code;
use crate::pricing::limits;
use crate::pricing::time::{Date, Frequency, Roll, Tenor};

/// Days by which holidays and a delay may move a date.
const LONGEST_DELAY: i32 = 10;

/// How many periods of `short` make one of `long`, if that is a whole number.
pub fn multiple(long: Frequency, short: Frequency) -> Option<usize> {
    match (long, short) {
        (Frequency::Term, _) => Some(usize::MAX),
        (Frequency::Every(Tenor::Months(long)), Frequency::Every(Tenor::Months(short)))
        | (Frequency::Every(Tenor::Days(long)), Frequency::Every(Tenor::Days(short))) => {
            (long % short == 0).then_some((long / short) as usize)
        }
        _ => None,
    }
}

/// Splits each calculation period into shorter ones, counted from its start. Those of months keep to the roll day.
pub fn split(at: Element, dates: &mut Dates, tenor: Tenor, adjustment: &Adjustment) -> Read<()> {
    let (mut unadjusted, mut bounds, mut moved) = (Vec::new(), Vec::new(), Vec::new());
    for period in 0..=dates.periods() {
        moved.push(bounds.len());
        unadjusted.push(dates.unadjusted[period]);
        bounds.push(dates.bounds[period]);
        let Some(&end) = dates.bounds.get(period + 1) else { break };
        for count in 1.. {
            let date = match tenor {
                Tenor::Days(_) => dates.bounds[period] + tenor.times(count),
                Tenor::Months(_) => {
                    let date = dates.unadjusted[period] + tenor.times(count);
                    dates.rules.roll_day.map_or(date, |day| day.in_month_of(date))
                }
            };
            let adjusted = adjustment.apply(date);
            if adjusted >= end
                || date >= dates.unadjusted[period + 1].max(end)
                || date == dates.unadjusted[period + 1] && date != adjusted
            {
                break;
            }
            if bounds.last().is_some_and(|before| *before < adjusted) {
                unadjusted.push(date);
                bounds.push(adjusted);
            }
            at.require(bounds.len() < limits::PERIODS, "the leg has more resets than the limit of 1500")?;
        }
    }
    dates.paid.iter_mut().for_each(|position| *position = moved[*position]);
    (dates.unadjusted, dates.bounds, dates.rules.reset_frequency) = (unadjusted, bounds, Some(tenor));
    Ok(())
}

impl Reader<'_> {
    /// A stream's periods and payment dates.
    pub(super) fn stream_dates(&self, stream: Element) -> Read<Dates> {
        let (periods, given) = (stream.need("calculationPeriodDates")?, stream.need("paymentDates")?);
        given.skip("calculationPeriodDatesReference resetDatesReference");
        let paid = frequency(given.need("paymentFrequency")?)?;
        let mut dates = match (frequency(periods.need("calculationPeriodFrequency")?)?, paid) {
            // Weeks do not add up to a quarter, so they are counted afresh in each one.
            (Frequency::Every(weeks @ Tenor::Days(_)), Frequency::Every(Tenor::Months(_))) => {
                let mut dates = self.periods(periods, Some(paid))?.dates;
                let adjustment = Adjustment { roll: dates.rules.roll, calendar: dates.rules.calendar.clone() };
                split(periods, &mut dates, weeks, &adjustment)?;
                dates
            }
            (calculated, _) => group(given, self.periods(periods, None)?, calculated, paid)?,
        };
        self.pay(given, &mut dates)?;
        Ok(dates)
    }

    fn pay(&self, given: Element, dates: &mut Dates) -> Read<()> {
        let adjustment = self.adjustment(given.need("paymentDatesAdjustments")?)?;
        let mut offset = given
            .optional("paymentDaysOffset", |offset| self.offset(offset))?
            .filter(|offset| !offset.length.is_zero());
        offset.iter_mut().for_each(|offset| offset.adjustment = adjustment.clone());
        let relative_to = given.need("payRelativeTo")?;
        let in_advance = [("CalculationPeriodEndDate ValuationDate", false), ("CalculationPeriodStartDate", true)];
        let pays_in_advance = relative_to.choice(&in_advance)?;
        let valuation = match relative_to.text() {
            "ValuationDate" => Some(self.fx_fixing_offset(given.need("valuationDatesReference")?.target()?)?),
            _ => None,
        };
        let due = &dates.paid[usize::from(!pays_in_advance)..][..dates.paid.len() - 1];
        // A delay counts from the period's adjusted end. With none, the payment has an adjustment of its own.
        let payment = |&bound: &usize| {
            let valued = valuation.as_ref().map(|valuation| valuation.apply(dates.bounds[bound]));
            match &offset {
                Some(offset) => offset.apply(valued.unwrap_or(dates.bounds[bound])),
                None if adjustment.roll == Roll::Unadjusted => valued.unwrap_or(dates.bounds[bound]),
                None => adjustment.apply(valued.unwrap_or(dates.unadjusted[bound])),
            }
        };
        dates.payments = due.iter().map(payment).collect();
        let rules = &mut dates.rules;
        if rules.roll == Roll::Unadjusted && rules.calendar.name() == "WEEKENDS" {
            rules.calendar = adjustment.calendar.clone();
        }
        (rules.payment_calendar, rules.payment_roll) = (adjustment.calendar, adjustment.roll);
        (rules.payment_lag, rules.pays_in_advance) = (offset.map_or(0, |offset| offset.lag(1)), pays_in_advance);
        Ok(())
    }
}

/// Gathers calculation periods into payments. Unless dates say otherwise, the odd payment is where the stub is.
fn group(given: Element, periods: Periods, calculated: Frequency, paid: Frequency) -> Read<Dates> {
    let Periods { mut dates, has_initial_stub, has_final_stub } = periods;
    let count = dates.periods();
    let (start, end) = dates.term();
    let pays_once = count == 1 && paid.tenor().is_some_and(|tenor| end <= start + tenor + LONGEST_DELAY);
    let each = match multiple(paid, calculated).or(pays_once.then_some(1)) {
        Some(each) => each.min(count),
        None => return given.refuse(format!("periods of {calculated} do not make up payments every {paid}")),
    };
    let stated = |name| given.optional(name, |date| nearest_end(date, &dates));
    let (first, last) = (stated("firstPaymentDate")?, stated("lastRegularPaymentDate")?);
    let regular_end = last.unwrap_or(count - usize::from(has_final_stub && has_initial_stub && count > 1));
    let mut bounds: Vec<usize> = match first {
        Some(first) => (first..last.unwrap_or(count)).step_by(each).chain(last).collect(),
        None if paid == Frequency::Term => Vec::new(),
        None if has_final_stub && !has_initial_stub => (0..last.unwrap_or(count)).step_by(each).chain(last).collect(),
        None => (0..=regular_end).rev().step_by(each).collect(),
    };
    if first.or(last).is_none() && !has_initial_stub && !has_final_stub && !count.is_multiple_of(each) {
        given.warn(
            Code::Doubtful,
            "the periods do not divide into whole payments, so the first payment was taken as the short one",
        );
    }
    bounds.extend([0, count]);
    bounds.sort_unstable();
    bounds.dedup();
    dates.paid = bounds;
    if dates.has_resets() {
        (dates.rules.frequency, dates.rules.reset_frequency) = (paid, calculated.tenor());
    }
    Ok(dates)
}

/// The period's end that a stated payment date stands for. Some senders give it adjusted or delayed.
fn nearest_end(stated: Element, dates: &Dates) -> Read<usize> {
    let date: Date = stated.date()?;
    let distance = |bound: &usize| (dates.unadjusted[*bound] - date).abs();
    let nearest = (0..=dates.periods()).min_by_key(distance).filter(|bound| distance(bound) <= LONGEST_DELAY);
    nearest.ok_or_else(|| stated.fault(Code::Conflict, format!("no calculation period ends on {date}")))
}
