//! Swaptions, and the rights to cancel or end a swap early.

use serde_json::{Value, json};

use super::{LABELS, Reader, add_fees};
use crate::import::element::{Element, Read};
use crate::import::leg::{Leg, merged};
use crate::import::swap::{Exercise, Exercises, cancellable, position, swaption};
use crate::pricing::input::Code;
use crate::pricing::time::Date;

/// How and when in the day notice is given.
const NOTICE: &str = "exerciseProcedure exerciseNotice followUpConfirmation calculationAgent earliestExerciseTime \
    latestExerciseTime expirationTime";
/// Where a cash settlement's prices come from.
const QUOTING: &str = "cashSettlementValuationTime cashSettlementValuationDate settlementRateSource quotationRateType \
    cashSettlementReferenceBanks mutuallyAgreedClearinghouse agreedDiscountRate";

impl<'a> Reader<'a> {
    fn exercises(&self, holder: Element, legs: &[Leg]) -> Read<Exercises> {
        holder.skip(NOTICE);
        let style = holder.children().find(|child| child.is_among("europeanExercise bermudaExercise americanExercise"));
        let style = style.ok_or_else(|| holder.fault(Code::MissingField, "no style of exercise is stated"))?;
        style.marked().skip(NOTICE);
        // A holder who gains by exercising a part gains by exercising all.
        style.skip("partialExercise multipleExercise");
        if style.name() == "americanExercise" {
            return self.american(style, legs);
        }
        let notices = self.dates(style)?;
        let effective =
            style.optional("relevantUnderlyingDate", |dates| self.dates(dates))?.unwrap_or_else(|| notices.clone());
        style.require(effective.len() == notices.len(), "each exercise date needs one `relevantUnderlyingDate`")?;
        // An underlying date that is a period's unadjusted start means that period.
        let start_of = |date| {
            let starts = legs.iter().flat_map(|leg| leg.dates.unadjusted.iter().zip(&leg.dates.bounds));
            starts.filter(|(unadjusted, _)| **unadjusted == date).fold(date, |date, (_, start)| date.min(*start))
        };
        Ok(Exercises::On(
            notices
                .into_iter()
                .zip(effective)
                .map(|(notice, date)| Exercise { notice, effective: start_of(date) })
                .collect(),
        ))
    }

    /// Ours enters what is left of the swap from the spot date of the exercise.
    fn american(&self, style: Element, legs: &[Leg]) -> Read<Exercises> {
        let (from, until) = (self.date(style.need("commencementDate")?)?, self.date(style.need("expirationDate")?)?);
        let lag = style
            .optional("relevantUnderlyingDate", |given| self.offset(given.need("relativeDates")?))?
            .map(|offset| offset.lag(1));
        let spot_lag = legs.iter().find_map(Leg::floating).map(|rate| rate.index.spot_lag);
        if lag != spot_lag && legs.iter().any(|leg| leg.dates.bounds[0] <= until) {
            style.warn(Code::Approximated, "an exercise enters the swap from that day's spot date");
        }
        Ok(Exercises::Between(from, until))
    }

    pub(super) fn swaption(&self, product: Element<'a>) -> Read<Value> {
        product.skip("swaptionAdjustedDates optionType");
        let (is_long, underlying) = (self.sides.buys(product)?, product.need("swap")?);
        underlying.skip(LABELS);
        let mut legs = self.streams(underlying)?;
        legs.iter_mut().for_each(|leg| leg.is_received = leg.is_received == is_long);
        let mut trade = swaption(product, &legs, &self.exercises(product, &legs)?)?;
        if product.is_set("swaptionStraddle")?
            || product.child("optionType").is_some_and(|kind| kind.text() == "Straddle")
        {
            trade["side"] = "straddle".into();
        }
        if let Some(physical) = product.child("physicalSettlement") {
            physical.skip_all();
        }
        let settlement = product.optional("cashSettlement", |cash| self.cash_settlement(cash, &legs[0]))?;
        let own = json!({"position": position(is_long), "settlement": settlement});
        Ok(merged(merged(trade, own), self.early_termination(underlying)?))
    }

    fn cash_settlement(&self, given: Element, leg: &Leg) -> Read<&'static str> {
        const AT_VALUE: &str = "cashPriceMethod cashPriceAlternateMethod zeroCouponYieldAdjustedMethod \
            collateralizedCashPriceMethod midMarketValuation replacementValue";
        const AT_PAR_YIELD: &str = "parYieldCurveUnadjustedMethod parYieldCurveAdjustedMethod";
        given.skip(QUOTING);
        // The amount is the swap's value on the day that it is paid, so that day changes no value.
        given.skip("cashSettlementPaymentDate");
        let Some(method) = given.children().find(|child| child.is_among(AT_VALUE) || child.is_among(AT_PAR_YIELD))
        else {
            given.warn(Code::Doubtful, "no method of cash settlement is stated, so it is the swap's value");
            return Ok("cash");
        };
        method.skip_all();
        let mut currencies = method.descendants().filter(|element| element.name() == "cashSettlementCurrency");
        method.require(
            currencies.all(|currency| currency.text() == leg.currency.code()),
            "it must settle in the swap's currency",
        )?;
        Ok(if method.is_among(AT_VALUE) { "cash" } else { "par_yield" })
    }

    pub(super) fn cancellable(&self, provision: Element, legs: &[Leg]) -> Read<Value> {
        provision.skip("cancelableProvisionAdjustedDates");
        let mut trade = cancellable(provision, legs, &self.exercises(provision, legs)?, self.sides.buys(provision)?)?;
        add_fees(&mut trade, provision.all("initialFee").map(|fee| self.payment(fee)).collect::<Read<_>>()?);
        Ok(trade)
    }

    /// A break is settled at the trade's value, so it changes the exposure alone.
    pub(super) fn early_termination(&self, product: Element) -> Read<Value> {
        let Some(provision) = product.child("earlyTerminationProvision") else { return Ok(json!({})) };
        provision.skip("mandatoryEarlyTerminationDateTenor optionalEarlyTerminationParameters");
        let optional = provision.optional("optionalEarlyTermination", |optional| self.optional_breaks(optional))?;
        let mandatory = provision.optional("mandatoryEarlyTermination", |mandatory| {
            mandatory.skip("calculationAgent cashSettlement mandatoryEarlyTerminationAdjustedDates");
            self.date(mandatory.need("mandatoryEarlyTerminationDate")?)
        })?;
        provision.require(
            mandatory.is_some() || provision.child("mandatoryEarlyTerminationDateTenor").is_none(),
            "a mandatory break needs its date",
        )?;
        if mandatory.is_none() && optional.as_ref().is_none_or(Vec::is_empty) {
            provision.warn(
                Code::Approximated,
                "this break is the counterparty's alone or has no listed dates, and is taken as never used",
            );
        }
        Ok(json!({"break_date": mandatory, "optional_break_dates": optional}))
    }

    /// The days on which we may end the trade at its value.
    fn optional_breaks(&self, given: Element) -> Read<Vec<Date>> {
        let find = |names| given.descendants().find(|element| element.is_among(names));
        find("exerciseFee exerciseFeeSchedule")
            .map_or(Ok(()), |fee| fee.refuse("a fee for ending the trade cannot be held"))?;
        given.require(
            given.child("cashSettlement").is_some(),
            "an early termination with no cash settlement must be a `cancelableProvision`",
        )?;
        given.skip_all();
        let is_ours = given.optional("singlePartyOption", |option| self.sides.buys(option))? != Some(false);
        let paid = find("cashSettlementPaymentDate").filter(|paid| paid.child("businessDateRange").is_none());
        let listed = paid
            .or_else(|| find("europeanExercise bermudaExercise"))
            .filter(|_| is_ours && find("americanExercise").is_none());
        listed.map_or(Ok(Vec::new()), |dates| self.dates(dates))
    }
}
