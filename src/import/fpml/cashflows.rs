//! The schedule that a stream may list beside its terms.

use super::Reader;
use crate::import::element::{Element, Read};
use crate::import::leg::{Leg, Pays};
use crate::pricing::input::Code;

/// What a period lists that follows from its other terms, or from the market's fixings.
const DERIVED: &str = "unadjustedStartDate unadjustedEndDate calculationPeriodNumberOfDays dayCountYearFraction \
    forecastAmount forecastRate fxLinkedNotionalAmount";

/// Everything that such a list may hold.
const LISTED: &str = "principalExchange unadjustedPrincipalExchangeDate adjustedPrincipalExchangeDate \
    principalExchangeAmount presentValuePrincipalExchangeAmount discountFactor paymentCalculationPeriod \
    unadjustedPaymentDate adjustedPaymentDate fixedPaymentAmount forecastPaymentAmount presentValueAmount amount \
    currency calculationPeriod unadjustedStartDate unadjustedEndDate adjustedStartDate adjustedEndDate \
    calculationPeriodNumberOfDays notionalAmount fxLinkedNotionalAmount resetDate adjustedFxSpotFixingDate \
    observedFxSpotRate floatingRateDefinition calculatedRate rateObservation adjustedFixingDate observedRate \
    treatedRate observationWeight rateReference treatedForecastRate floatingRateMultiplier spread capRate floorRate \
    strikeRate buyer seller fixedRate dayCountYearFraction forecastAmount forecastRate";

impl<'a> Reader<'a> {
    /// The terms decide. A list that claims to match them and does not draws a warning. One that claims to differ, and
    /// does, is refused.
    pub(super) fn with_cashflows(&self, leg: Leg<'a>) -> Read<Leg<'a>> {
        let Some(listed) = leg.source.child("cashflows") else { return Ok(leg) };
        let follows_terms = listed.need("cashflowsMatchParameters")?.flag()?;
        let difference = compare(listed, &leg).and_then(|()| if follows_terms { Ok(()) } else { listed.finish() });
        listed.skip_known(LISTED);
        match difference {
            Err(fault) if follows_terms => {
                let line = fault.place().line.unwrap_or_default();
                listed
                    .warn(Code::Doubtful, format!("the terms were followed, though on line {line} {}", fault.detail()));
                Ok(leg)
            }
            outcome => outcome.map(|()| leg),
        }
    }
}

/// Refuses a listed value that is not ours.
fn agree<'a, T: PartialEq + std::fmt::Display>(
    (holder, name): (Element<'a>, &str),
    read: fn(Element<'a>) -> Read<T>,
    ours: Option<T>,
) -> Read<()> {
    let Some(stated) = holder.filled(name) else { return Ok(()) };
    match (read(stated)?, ours) {
        (theirs, Some(ours)) if theirs != ours => {
            stated.refuse(format!("the listed `{name}` is {theirs}, where the terms give {ours}"))
        }
        _ => Ok(()),
    }
}

fn compare(listed: Element, leg: &Leg) -> Read<()> {
    let dates = &leg.dates;
    for exchange in listed.all("principalExchange") {
        exchange.skip("unadjustedPrincipalExchangeDate adjustedPrincipalExchangeDate discountFactor presentValuePrincipalExchangeAmount");
        let amount = exchange.optional("principalExchangeAmount", Element::number)?.filter(|_| !leg.is_resetting);
        let changes = leg.notionals.array_windows().map(|[before, after]| (before - after).abs());
        let mut ours = leg.notionals.iter().copied().chain(changes);
        let is_ours = amount
            .is_none_or(|amount| leg.exchanges.contains(&true) && ours.any(|own| (own - amount.abs()).abs() < 0.01));
        exchange.require(is_ours, "the listed exchange is not one that the terms give")?;
    }
    let payments: Vec<_> = listed.all("paymentCalculationPeriod").collect();
    if !payments.is_empty() && payments.len() != dates.payments.len() {
        return listed.refuse(format!(
            "{} payments are listed, where the terms give {}",
            payments.len(),
            dates.payments.len()
        ));
    }
    for (number, payment) in payments.into_iter().enumerate() {
        payment.skip("unadjustedPaymentDate discountFactor forecastPaymentAmount presentValueAmount");
        agree((payment, "adjustedPaymentDate"), Element::date, Some(dates.payments[number]))?;
        let (from, to) = (dates.paid[number], dates.paid[number + 1]);
        if let Pays::Amounts(amounts) = &leg.pays {
            agree((payment, "fixedPaymentAmount"), Element::number, Some(amounts[from]))?;
        }
        let periods: Vec<_> = payment.all("calculationPeriod").collect();
        match periods[..] {
            [] => {}
            [whole] => compare_period(whole, leg, (from, to))?,
            _ if periods.len() == to - from => {
                periods.iter().zip(from..).try_for_each(|(period, at)| compare_period(*period, leg, (at, at + 1)))?
            }
            _ => {
                return payment.refuse(format!(
                    "{} periods are listed, where the terms give {}",
                    periods.len(),
                    to - from
                ));
            }
        }
    }
    Ok(())
}

fn compare_period(listed: Element, leg: &Leg, (from, to): (usize, usize)) -> Read<()> {
    listed.skip(DERIVED);
    agree((listed, "adjustedStartDate"), Element::date, Some(leg.dates.bounds[from]))?;
    agree((listed, "adjustedEndDate"), Element::date, Some(leg.dates.bounds[to]))?;
    agree((listed, "notionalAmount"), Element::number, leg.notionals.get(from).copied())?;
    match (&leg.pays, listed.child("floatingRateDefinition")) {
        (Pays::Fixed(rates), _) => agree((listed, "fixedRate"), Element::number, Some(rates[from])),
        (Pays::Floating(rate), Some(definition)) => {
            definition.skip("calculatedRate rateObservation");
            agree((definition, "floatingRateMultiplier"), Element::number, Some(rate.gearing))?;
            agree((definition, "spread"), Element::number, Some(rate.spreads[from]))?;
            let fixing = leg.dates.fixings.get(from).copied();
            definition
                .child("rateObservation")
                .map_or(Ok(()), |first| agree((first, "adjustedFixingDate"), Element::date, fixing))
        }
        _ => Ok(()),
    }
}
