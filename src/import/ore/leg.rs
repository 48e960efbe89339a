//! `LegData`, as legs.

use super::Reader;
use super::schedule::{Days, Schedule, lag, roll};
use super::values::{amortise, by_period};
use crate::import::element::{Element, Read, date};
use crate::import::leg::{Leg, Pays, constant};
use crate::import::names::day_count;
use crate::import::timetable::{Dates, Rules};
use crate::pricing::input::{Code, words};
use crate::pricing::limits;
use crate::pricing::time::{Calendar, Date, DayCount, Frequency, Roll, Tenor};

/// ORE's plain `30/360` is the US one, and its plain `ACT/ACT` is ISDA's.
pub fn ore_day_count(given: Element) -> Read<Option<DayCount>> {
    match words::fold(given.text()).as_str() {
        "30360" => Ok(Some(DayCount::Thirty360Us)),
        "actact" | "actualactual" => Ok(Some(DayCount::ActActIsda)),
        _ => day_count(given),
    }
}

impl<'a> Reader<'a> {
    pub(super) fn legs(&self, holder: Element<'a>) -> Read<Vec<Leg<'a>>> {
        holder.require(holder.all("LegData").count() <= limits::LEGS, "it has more legs than the limit of 100")?;
        let legs = holder.all("LegData").map(|given| self.leg(given)).collect::<Read<Vec<_>>>()?.concat();
        legs.iter().filter(|leg| leg.is_resetting).try_for_each(|leg| check_reset(leg, &legs))?;
        Ok(legs)
    }

    /// The one or more legs of ours that it comes to.
    pub(super) fn leg(&self, given: Element<'a>) -> Read<Vec<Leg<'a>>> {
        let kind = given.need("LegType")?;
        let legs = match kind.text() {
            "Cashflow" => vec![cashflows(given)?],
            "Fixed" => {
                let leg = self.frame(given, None)?;
                let rates = by_period(given.need("FixedLegData")?, ("Rates", "Rate"), &leg.dates.bounds)?;
                given.require(!rates.is_empty(), "a fixed leg needs its `Rates`")?;
                vec![Leg { pays: Pays::Fixed(rates), ..leg }]
            }
            "Floating" => self.floating(given.need("FloatingLegData")?, self.frame(given, None)?)?,
            "ZeroCouponFixed" => vec![zero_coupon(given.need("ZeroCouponFixedLegData")?, self.frame(given, None)?)?],
            "CPI" => self.indexed(given)?,
            "YY" => vec![self.year_on_year(given.need("YYLegData")?, self.frame(given, None)?)?],
            other => return kind.refuse(format!("`{other}` is not a kind of leg that is read")),
        };
        legs.into_iter().map(Leg::checked).collect()
    }

    /// All of a leg but what it pays. `start` goes before a schedule of a single date.
    pub(super) fn frame(&self, given: Element<'a>, start: Option<Date>) -> Read<Leg<'a>> {
        let mut schedule = self.schedule(given.need("ScheduleData")?)?;
        if let (Some(start), &[end]) = (start, &schedule.dates.bounds[..]) {
            schedule.dates = Dates::new(vec![start, end], vec![start, end], schedule.dates.rules);
        }
        given
            .require(schedule.dates.bounds.first() < schedule.dates.bounds.last(), "a leg needs at least one period")?;
        let dates = self.paid(given, schedule)?;
        let mut notionals = by_period(given, ("Notionals", "Notional"), &dates.bounds)?;
        amortise(given, &mut notionals, &dates.bounds)?;
        let listed = given.need("Notionals")?;
        let is_resetting = listed.filled("FXReset").is_some();
        given.require(is_resetting || !notionals.is_empty(), "a leg needs its `Notionals`")?;
        notionals.truncate(if is_resetting { 1 } else { dates.periods() });
        let exchanges = match listed.child("Exchanges").or_else(|| given.child("Exchanges")) {
            Some(paid) => [
                paid.is_set("NotionalInitialExchange")?,
                paid.is_set("NotionalAmortizingExchange")?,
                paid.is_set("NotionalFinalExchange")?,
            ],
            None => [false; 3],
        };
        // A resetting notional is lent and repaid in every period.
        let exchanges = [exchanges[0], exchanges[1] || is_resetting, exchanges[2]];
        let is_shut = |date: &Date| !dates.rules.payment_calendar.is_business_day(*date);
        if exchanges.contains(&true) && dates.bounds.iter().any(is_shut) {
            given.warn(
                Code::Approximated,
                "a notional that falls due on a holiday is paid on a business day, where ORE leaves it",
            );
        }
        let counted = given.need("DayCounter")?;
        let day_count = if counted.text() == "Year" && given.child("ZeroCouponFixedLegData").is_some() {
            None
        } else {
            ore_day_count(counted)?
        };
        let end = dates.bounds[dates.periods()];
        if day_count == Some(DayCount::ThirtyE360Isda) && end.month() == 2 && end == end.end_of_month() {
            counted.warn(
                Code::Approximated,
                "as ISDA has it, a last day in February is not counted as the 30th, where ORE counts it so",
            );
        }
        let (is_received, currency) = (!given.need("Payer")?.flag()?, given.need("Currency")?.parse()?);
        let (compounding, pays) = ("none", Pays::Amounts(Vec::new()));
        Ok(Leg {
            source: given,
            is_received,
            currency,
            notionals,
            is_resetting,
            exchanges,
            dates,
            day_count,
            compounding,
            pays,
        })
    }

    fn paid(&self, given: Element, Schedule { mut dates, days }: Schedule) -> Read<Dates> {
        // An overnight leg is paid on its index's calendar, and any other on its schedule's.
        let index = given.child("FloatingLegData").and_then(|data| self.names.find_index(data.child("Index")?.text()));
        let own = index.filter(|index| index.tenor.is_none()).map(|index| Days::of(index.fixing_calendar.clone()));
        let days = self.days(given, "PaymentCalendar")?.or(own).unwrap_or(days);
        let convention = given.optional("PaymentConvention", roll)?.unwrap_or(Roll::Following);
        let lag = lag(given, "PaymentLag")?;
        dates.payments = dates.bounds[1..].iter().map(|end| days.advance(*end, lag, convention)).collect();
        if let Some(listed) = given.filled("PaymentDates") {
            dates.payments =
                listed.all("PaymentDate").map(|date| Ok(days.adjust(date.date()?, convention))).collect::<Read<_>>()?;
            listed
                .require(dates.payments.len() == dates.periods(), "there must be one payment date for each period")?;
        }
        let rules = &mut dates.rules;
        rules.payment_lag = if let Tenor::Days(days) = lag.length { u8::try_from(days).unwrap_or(0) } else { 0 };
        (rules.payment_roll, rules.payment_calendar) = (days.roll(convention), days.calendar);
        Ok(dates)
    }
}

/// Known amounts on their own dates, each as the end of a period.
fn cashflows(given: Element) -> Read<Leg> {
    given.skip("DayCounter PaymentConvention");
    let read = |amount: Element| {
        let text = amount.attribute("date").or_else(|| amount.attribute("Date")).unwrap_or_default();
        Ok((date(&text).map_err(|why| amount.invalid(why))?, amount.number()?))
    };
    let mut flows: Vec<(Date, f64)> =
        given.need("CashflowData")?.need("Cashflow")?.all("Amount").map(read).collect::<Read<_>>()?;
    given.require((1..=limits::PERIODS).contains(&flows.len()), "it must list from 1 to 1500 amounts")?;
    flows.sort_by_key(|(date, _)| *date);
    let days =
        flows.chunk_by(|a, b| a.0 == b.0).map(|day| (day[0].0, day.iter().map(|(_, amount)| amount).sum::<f64>()));
    let (ends, amounts): (Vec<_>, Vec<_>) = days.unzip();
    let bounds = [&[ends[0] - 1], &ends[..]].concat();
    Ok(Leg {
        source: given,
        is_received: !given.need("Payer")?.flag()?,
        currency: given.need("Currency")?.parse()?,
        notionals: Vec::new(),
        is_resetting: false,
        exchanges: [false; 3],
        dates: Dates::new(
            bounds.clone(),
            bounds,
            Rules::plain(Frequency::Term, Calendar::weekends().clone(), Roll::Unadjusted),
        ),
        day_count: None,
        compounding: "none",
        pays: Pays::Amounts(amounts),
    })
}

fn zero_coupon<'a>(given: Element, mut leg: Leg<'a>) -> Read<Leg<'a>> {
    let rates = by_period(given, ("Rates", "Rate"), &leg.dates.bounds)?;
    let (&[rate], &[notional], &[start, end]) = (&rates[..], &leg.notionals[..], &leg.dates.bounds[..]) else {
        return given.refuse("a zero-coupon leg needs one period and one rate");
    };
    // ORE's day count `Year` gives the nearest whole number of years.
    let years =
        leg.day_count.map_or(start.years_to(end).round(), |days| days.fraction(start, end, &leg.dates.rules.calendar));
    let growths = [("Compounded", (1.0 + rate).powf(years)), ("Simple", 1.0 + rate * years)];
    let growth = given.optional("Compounding", |kind| kind.choice(&growths))?.unwrap_or(growths[0].1);
    let subtracts = given.optional("SubtractNotional", Element::flag)?.unwrap_or(true);
    leg.pay_amounts(vec![notional * (growth - f64::from(u8::from(subtracts)))]);
    Ok(leg)
}

/// Our resetting leg follows the other leg's notional, at the fixing whose spot date starts the period.
fn check_reset(leg: &Leg, legs: &[Leg]) -> Read<()> {
    let reset = leg.source.need("Notionals")?.need("FXReset")?;
    reset.skip("FXIndex FixingCalendar");
    let (currency, amount) = (reset.need("ForeignCurrency")?.parse()?, reset.need("ForeignAmount")?.number()?);
    let is_followed = |other: &Leg| other.currency == currency && constant(&other.notionals) == Some(amount);
    reset.require(legs.iter().any(is_followed), "the notional must follow that of the other leg")?;
    if reset.optional("FixingDays", Element::parse::<u8>)?.is_some_and(|days| days != 2) {
        reset.warn(
            Code::Approximated,
            "a notional is fixed on the day whose spot date starts its period, which moves some fixings",
        );
    }
    Ok(())
}
