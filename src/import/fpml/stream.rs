//! A `swapStream` or `capFloorStream`, as a leg.

use super::dates::period;
use super::inflation::compound_yearly;
use super::{Reader, money};
use crate::import::element::{Element, Read};
use crate::import::leg::{Leg, Pays, constant};
use crate::import::names::day_count;
use crate::import::timetable::Dates;
use crate::pricing::input::Code;
use crate::pricing::limits;
use crate::pricing::time::{Date, DayCount};

/// The value that a schedule of steps gives each calculation period.
pub fn stepped(schedule: Element, dates: &Dates) -> Read<Vec<f64>> {
    let step = |step: Element| Ok((step.need("stepDate")?.date()?, step.need("stepValue")?.number()?));
    let steps = schedule.all("step").map(step).collect::<Read<_>>()?;
    by_period(schedule, schedule.need("initialValue")?.number()?, steps, dates)
}

/// A `floatingRateMultiplierSchedule`.
pub fn gearing(schedule: Element, dates: &Dates) -> Read<f64> {
    constant(&stepped(schedule, dates)?).map_or_else(|| schedule.refuse("a multiplier cannot step"), Ok)
}

fn by_period(at: Element, initial: f64, mut steps: Vec<(Date, f64)>, dates: &Dates) -> Read<Vec<f64>> {
    at.require(steps.len() <= limits::PERIODS, "it has more steps than the limit of 1500")?;
    steps.sort_by_key(|(date, _)| *date);
    let (start, end) = dates.term();
    let starts_period = |date: &Date| dates.unadjusted.contains(date) || dates.bounds.contains(date);
    if let Some((date, _)) = steps.iter().find(|(date, _)| start < *date && *date < end && !starts_period(date)) {
        at.warn(Code::Doubtful, format!("no period starts on the step of {date}, so it applies from the next one"));
    }
    let value = |(unadjusted, adjusted): (&Date, &Date)| {
        let passed = steps.partition_point(|(date, _)| date <= unadjusted.max(adjusted));
        passed.checked_sub(1).map_or(initial, |last| steps[last].1)
    };
    Ok(dates.unadjusted.iter().zip(&dates.bounds).take(dates.periods()).map(value).collect())
}

/// A notional's listed steps, or else those that its `notionalStepParameters` make.
fn notionals(schedule: Element, dates: &Dates) -> Read<Vec<f64>> {
    let listed = schedule.need("notionalStepSchedule")?;
    let Some(rule) = schedule.child("notionalStepParameters") else { return stepped(listed, dates) };
    if listed.child("step").is_some() {
        rule.skip_all();
        return stepped(listed, dates);
    }
    rule.skip("calculationPeriodDatesReference");
    let (initial, every) = (listed.need("initialValue")?.number()?, period(rule.need("stepFrequency")?)?);
    let (first, last) = (rule.need("firstNotionalStepDate")?.date()?, rule.need("lastNotionalStepDate")?.date()?);
    rule.require(every.years() > 0.0, "`stepFrequency` must be longer than zero")?;
    let (amount, share) = match rule.optional("notionalStepAmount", Element::number)? {
        Some(amount) => (amount, 0.0),
        None => {
            let rate = rule.need("notionalStepRate")?.number()?;
            rule.need("stepRelativeTo")?.choice(&[("Initial", (rate * initial, 0.0)), ("Previous", (0.0, rate))])?
        }
    };
    let on_roll_day = |date| dates.rules.roll_day.map_or(date, |day| day.in_month_of(date));
    let days = (0..=limits::PERIODS as i32)
        .map(|count| on_roll_day(first + every.times(count)))
        .take_while(|date| *date <= last);
    let steps = days.scan(initial, |notional, date| {
        *notional += amount + share * *notional;
        Some((date, *notional))
    });
    by_period(rule, initial, steps.collect(), dates)
}

impl<'a> Reader<'a> {
    pub(super) fn stream(&self, stream: Element<'a>) -> Read<Leg<'a>> {
        let (is_received, mut dates) = (self.sides.receives(stream)?, self.stream_dates(stream)?);
        let exchanges = match stream.child("principalExchanges") {
            Some(given) => [
                given.is_set("initialExchange")?,
                given.is_set("intermediateExchange")?,
                given.is_set("finalExchange")?,
            ],
            None => [false; 3],
        };
        let amount = stream.need("calculationPeriodAmount")?;
        if let Some(known) = amount.child("knownAmountSchedule") {
            known.require(!exchanges.contains(&true), "known amounts have no notional to exchange")?;
            known.require(
                !dates.has_resets(),
                "a known amount with several periods in one payment could be each period's or the payment's",
            )?;
            let (currency, pays) = (known.need("currency")?.parse()?, Pays::Amounts(stepped(known, &dates)?));
            let leg = Leg {
                source: stream,
                is_received,
                currency,
                notionals: Vec::new(),
                is_resetting: false,
                exchanges,
                dates,
                day_count: None,
                compounding: "none",
                pays,
            };
            return self.with_cashflows(leg)?.checked();
        }
        let calculation = amount.need("calculation")?;
        let methods =
            [("None", "none"), ("Straight", "straight"), ("Flat", "flat"), ("SpreadExclusive", "spread_exclusive")];
        let mut compounding =
            calculation.optional("compoundingMethod", |method| method.choice(&methods))?.unwrap_or("none");
        let day_count = day_count(calculation.need("dayCountFraction")?)?;
        let pays = match (calculation.child("fixedRateSchedule"), calculation.child("inflationRateCalculation")) {
            (Some(_), Some(_)) => return calculation.refuse("a stream has one rate"),
            (Some(rates), _) => Pays::Fixed(fixed_rates(stream, rates, &dates)?),
            (_, Some(growth)) => self.inflation(stream, growth, &mut dates, day_count.is_none())?,
            _ => Pays::Floating(self.floating(stream, calculation, &mut dates, &mut compounding)?.into()),
        };
        if day_count == Some(DayCount::Bus252) {
            compounding = "exponential";
        }
        let (notionals, currency, is_resetting) = match calculation.child("fxLinkedNotionalSchedule") {
            Some(linked) => {
                let first = linked.optional("initialValue", Element::positive)?;
                (Vec::from_iter(first), linked.need("varyingNotionalCurrency")?.parse()?, true)
            }
            None => {
                let schedule = calculation.need("notionalSchedule")?;
                (notionals(schedule, &dates)?, schedule.need("notionalStepSchedule")?.need("currency")?.parse()?, false)
            }
        };
        let leg = Leg {
            source: stream,
            is_received,
            currency,
            notionals,
            is_resetting,
            exchanges,
            dates,
            day_count,
            compounding,
            pays,
        };
        let mut leg = self.with_cashflows(self.on_business_days(leg)?)?;
        calculation.optional("futureValueNotional", |stated| future_value(stated, &mut leg))?;
        compound_yearly(calculation, &mut leg)?;
        leg.checked()
    }

    /// BUS/252 counts Brazil's business days, whichever centres move the leg's dates.
    fn on_business_days(&self, mut leg: Leg<'a>) -> Read<Leg<'a>> {
        if leg.day_count == Some(DayCount::Bus252) && leg.currency.code() == "BRL" {
            leg.dates.rules.calendar = self.names.calendar(leg.source, ["BRBD"])?;
        }
        Ok(leg)
    }
}

fn fixed_rates(stream: Element, schedule: Element, dates: &Dates) -> Read<Vec<f64>> {
    let mut rates = stepped(schedule, dates)?;
    if let Some(stubs) = stream.child("stubCalculationPeriodAmount") {
        stubs.skip("calculationPeriodDatesReference");
        for (name, period) in [("initialStub", 0), ("finalStub", rates.len() - 1)] {
            rates[period] = stubs.optional(name, |stub| stub.need("stubRate")?.number())?.unwrap_or(rates[period]);
        }
    }
    Ok(rates)
}

/// A Brazilian fixed leg pays its future value less its notional, even if holidays have since changed the count of days.
fn future_value(stated: Element, leg: &mut Leg) -> Read<()> {
    /// The gaps, as shares of the amount, for which rounding and new holidays can account.
    const ROUNDING: f64 = 1e-7;
    const HOLIDAYS: f64 = 0.02;
    stated.skip("calculationPeriodNumberOfDays valueDate");
    let (value, _) = money(stated)?;
    let Pays::Fixed(rates) = &leg.pays else { return Ok(()) };
    let (Some(rate), Some(notional), &[start, end]) =
        (constant(rates), constant(&leg.notionals), &leg.dates.bounds[..])
    else {
        return stated.refuse("a future value needs one period, one rate and one notional");
    };
    let years = DayCount::Bus252.fraction(start, end, &leg.dates.rules.calendar);
    let grown = notional * (1.0 + rate).powf(years);
    let gap = (grown / value - 1.0).abs();
    if gap > ROUNDING {
        let taken = if gap < HOLIDAYS { "the stated amount" } else { "the rate" };
        stated.warn(Code::Doubtful, format!("the fixed rate grows to {grown:.2} on our calendar; {taken} was taken"));
    }
    if (ROUNDING..HOLIDAYS).contains(&gap) {
        leg.pay_amounts(vec![value - notional]);
    }
    Ok(())
}
