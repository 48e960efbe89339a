//! Credit default swaps on one name or an index.

use serde_json::{Value, json};

use super::dates::period;
use super::{Reader, add_fees, money};
use crate::import::element::{Element, Read};
use crate::import::leg::fee;
use crate::pricing::input::Code;
use crate::pricing::product::CdsContract;
use crate::pricing::time::{Calendar, Date, Roll, Tenor};

/// What counts as a default and how it is settled, which is the credit curve's to reflect.
const LEGAL: &str = "creditEvents obligations referenceObligation noReferenceObligation unknownReferenceObligation \
    allGuarantees referencePolicy securedList substitution modifiedEquityDelivery physicalSettlementTerms";

impl Reader<'_> {
    pub(super) fn cds(&self, product: Element) -> Read<Value> {
        let (general, protection, fees) =
            (product.need("generalTerms")?, product.need("protectionTerms")?, product.need("feeLeg")?);
        [product, general, protection].iter().for_each(|part| part.skip(LEGAL));
        fees.skip("marketFixedRate initialPoints quotationStyle marketPrice");
        for cash in product.all("cashSettlementTerms") {
            cash.skip("settlementCurrency valuationDate valuationTime quotationMethod quotationAmount minimumQuotationAmount dealer cashSettlementBusinessDays accruedInterest valuationMethod");
        }
        let (notional, currency) = money(protection.need("calculationAmount")?)?;
        let maturity = self.both_dates(general.need("scheduledTerminationDate")?)?.0;
        let effective = general.optional("effectiveDate", |date| self.both_dates(date))?.map(|(date, _)| date);
        let calendar = general.optional("dateAdjustments", |given| Ok(self.adjustment(given)?.calendar))?;

        let periodic = fees
            .child("periodicPayment")
            .ok_or_else(|| fees.fault(Code::MissingField, "no running coupon is stated in a `periodicPayment`"))?;
        let calculation = periodic.need("fixedAmountCalculation")?;
        let is_own = calculation.optional("calculationAmount", money)?.is_none_or(|own| own == (notional, currency));
        calculation.require(is_own, "the coupon must be on the amount that is protected")?;
        calculation.optional("dayCountFraction", |days| days.choice(&[("ACT/360", ())]))?;
        let start = periodic.optional("firstPeriodStartDate", Element::date)?.or(effective);
        let first_coupon = first_coupon(periodic, start, maturity)?;
        let contract =
            CdsContract { start, first_coupon, ..CdsContract::maturing(start.unwrap_or(self.trade_date()?), maturity) };
        product.require(contract.trade_date < maturity, "protection must end after it starts")?;
        if calendar.as_ref().is_some_and(|calendar| {
            contract.in_currency(currency).periods().any(|period| !calendar.is_business_day(period.pay))
        }) {
            general.warn(
                Code::Approximated,
                "as in the standard model, coupon dates are not moved for these centres' holidays",
            );
        }
        let mut trade = json!({
            "type": "cds", "credit": self.credit(general)?,
            "side": if self.sides.buys(general)? { "buy_protection" } else { "sell_protection" },
            "currency": currency, "notional": notional, "coupon": calculation.need("fixedRate")?.number()?,
            "start": start, "first_coupon_date": first_coupon, "maturity": maturity,
        });
        for payment in fees.all("initialPayment") {
            let (amount, currency) = money(payment.need("paymentAmount")?)?;
            let date = self.settlement_day(payment, calendar.as_ref().unwrap_or(Calendar::weekends()))?;
            add_fees(
                &mut trade,
                vec![fee(date, if self.sides.receives(payment)? { amount } else { -amount }, currency)],
            );
        }
        Ok(trade)
    }

    /// An upfront payment with no date is made three business days after the trade.
    fn settlement_day(&self, payment: Element, calendar: &Calendar) -> Read<Date> {
        let adjustable = payment
            .optional("adjustablePaymentDate", Element::date)?
            .map(|date| calendar.adjust(date, Roll::Following));
        let stated = payment.optional("adjustedPaymentDate", Element::date)?.or(adjustable);
        stated.map_or_else(|| Ok(calendar.add_business_days(self.trade_date()?, 3)), Ok)
    }

    fn credit(&self, general: Element) -> Read<String> {
        let named = match general.child("indexReferenceInformation") {
            Some(index) => {
                index.skip("indexSeries indexAnnexVersion indexAnnexDate indexAnnexSource");
                index.warn(
                    Code::Doubtful,
                    "the whole notional is taken as protected; give an `index_factor` if names have defaulted",
                );
                index
            }
            None => {
                let reference = general.need("referenceInformation")?;
                reference.skip(LEGAL);
                reference.optional("referencePrice", |price| {
                    price.require(price.number()? == 1.0, "the reference price must be par")
                })?;
                reference.need("referenceEntity")?
            }
        };
        let names = ["entityName", "indexName", "entityId", "indexId"].into_iter().flat_map(|name| named.all(name));
        let aliases: Vec<_> = names.map(Element::text).collect();
        named.require(!aliases.is_empty(), "the credit has no name")?;
        Ok(self.names.ours(&aliases))
    }
}

/// The first coupon date, unless coupons fall on the standard dates from the start.
fn first_coupon(periodic: Element, start: Option<Date>, maturity: Date) -> Read<Option<Date>> {
    let every = periodic.optional("paymentFrequency", period)?;
    periodic.require(every.is_none_or(|every| every == Tenor::Months(3)), "coupons must be quarterly")?;
    let first = periodic.optional("firstPaymentDate", Element::date)?;
    let day = periodic.optional("rollConvention", Element::parse::<u32>)?;
    let is_standard = |date: Date| date.day() == 20 && date.month().is_multiple_of(3);
    let keeps_day = first.map_or(is_standard(maturity) && day.is_none_or(|day| day == 20), |first| {
        day.is_none_or(|day| day == first.day())
    });
    periodic.require(keeps_day, "coupons off the standard dates need a `firstPaymentDate` on their roll day")?;
    periodic.require(
        first.is_none_or(|first| start.is_some_and(|start| start < first) && first <= maturity),
        "the first coupon must fall within the term",
    )?;
    Ok(first.filter(|first| !is_standard(*first) || Some(first.add_months(-3)) > start))
}
