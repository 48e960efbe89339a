//! FX spot, forwards, swaps and European options.

use serde_json::{Value, json};

use super::{Reader, money};
use crate::import::element::{Element, Read};
use crate::import::leg::{fee, merged};
use crate::pricing::input::Code;
use crate::pricing::market::Currency;
use crate::pricing::time::Date;

/// How the deal was quoted, which its amounts already say.
const QUOTING: &str = "dealtCurrency tenorName tenorPeriod periodMultiplier period exchangeRate quotedCurrencyPair \
    currency1 currency2 quoteBasis rate spotRate forwardPoints pointValue crossRate soldAs strike strikeQuoteBasis";

/// One payment of an exchange. The amount is positive when we receive it.
struct Payment {
    amount: f64,
    currency: Currency,
    date: Date,
}

impl Reader<'_> {
    /// What we receive and what we pay.
    fn exchange(&self, given: Element) -> Read<[Payment; 2]> {
        given.skip_known(QUOTING);
        given.skip("disruption tradeIdentifierReference");
        let [first, second]: [Read<Payment>; 2] =
            [("exchangedCurrency1", "currency1ValueDate"), ("exchangedCurrency2", "currency2ValueDate")].map(
                |(name, own_date)| {
                    let payment = given.need(name)?;
                    payment.skip("settlementInformation paymentType");
                    let (amount, currency) = money(payment.need("paymentAmount")?)?;
                    let date = given.child(own_date).map_or_else(|| given.need("valueDate"), Ok)?.date()?;
                    payment.require(amount > 0.0, "an exchanged amount must be above zero")?;
                    payment.require(
                        payment.optional("paymentDate", |own| self.date(own))?.is_none_or(|own| own == date),
                        "its `paymentDate` is not the value date",
                    )?;
                    Ok(Payment { amount: if self.sides.receives(payment)? { amount } else { -amount }, currency, date })
                },
            );
        let (first, second) = (first?, second?);
        given.require(first.amount * second.amount < 0.0, "one party pays both currencies")?;
        Ok(if first.amount > 0.0 { [first, second] } else { [second, first] })
    }

    /// The currency and the fixing date of a settlement in cash.
    fn cash_terms(&self, given: Element) -> Read<(Currency, Date)> {
        given.skip("referenceCurrency");
        let fixings = given.children().filter(|child| child.is_among("fixing rateSourceFixing")).map(|fixing| {
            fixing.marked().skip("quotedCurrencyPair fxSpotRateSource settlementRateSource");
            self.date(fixing.need("fixingDate")?)
        });
        let dates = fixings.collect::<Read<Vec<_>>>()?;
        let Some(&date) = dates.first().filter(|first| dates.iter().all(|date| date == *first)) else {
            return given.refuse("a settlement in cash needs one fixing date");
        };
        Ok((given.need("settlementCurrency")?.parse()?, date))
    }

    pub(super) fn fx_forward(&self, product: Element) -> Read<Value> {
        let [bought, sold] = self.exchange(product)?;
        let Some(cash) = product.child("nonDeliverableSettlement") else {
            if bought.date != sold.date {
                let fee = fee(sold.date, sold.amount, sold.currency);
                return Ok(
                    json!({"type": "cashflow", "currency": bought.currency, "amount": bought.amount, "date": bought.date, "fees": [fee]}),
                );
            }
            return Ok(merged(json!({"type": "fx_forward"}), written(product, [bought, sold])?));
        };
        let ((currency, fixing), paid) =
            (self.cash_terms(cash)?, cash.optional("settlementDate", |date| self.date(date))?);
        let terms = json!({"date": paid, "settlement_currency": currency, "fixing_date": fixing});
        Ok(merged(merged(json!({"type": "fx_forward"}), written(product, [bought, sold])?), terms))
    }

    pub(super) fn fx_swap(&self, product: Element) -> Read<Value> {
        let [near, far] = ["nearLeg", "farLeg"].map(|name| {
            let leg = product.need(name)?;
            written(leg, self.exchange(leg)?)
        });
        Ok(json!({"type": "fx_swap", "near": near?, "far": far?}))
    }

    pub(super) fn fx_option(&self, product: Element) -> Read<Value> {
        product.skip_known(QUOTING);
        product.skip("exerciseProcedure effectiveDate");
        if let Some(american) = product.child("americanExercise") {
            return american.refuse("an FX option must be European");
        }
        let exercise = product.need("europeanExercise")?;
        exercise.skip("expiryTime cutName");
        let (expiry, delivery) = (exercise.need("expiryDate")?.date()?, exercise.optional("valueDate", Element::date)?);
        let (call, put) = (money(product.need("callCurrencyAmount")?)?, money(product.need("putCurrencyAmount")?)?);
        product.require(call.0 > 0.0 && put.0 > 0.0, "both amounts must be above zero")?;
        if let Some(cash) = product.child("cashSettlement") {
            let (currency, fixing) = self.cash_terms(cash)?;
            cash.require(
                fixing == expiry && [call.1, put.1].contains(&currency),
                "cash must be fixed at expiry, in one of the two currencies",
            )?;
            cash.warn(Code::Approximated, "it is held as delivered, which has the same value until it expires");
        }
        // The strike's own quotation says which currency the option is on.
        let basis = product.child("strike").and_then(|strike| strike.child("strikeQuoteBasis"));
        let is_put = basis.is_some_and(|basis| basis.text() == "CallCurrencyPerPutCurrency");
        let (right, (quantity, first), (price, second)) = if is_put { ("put", put, call) } else { ("call", call, put) };
        Ok(json!({
            "type": "fx_option", "pair": format!("{first}{second}"), "right": right, "strike": price / quantity,
            "quantity": if self.sides.buys(product)? { quantity } else { -quantity }, "expiry": expiry, "delivery": delivery,
        }))
    }
}

fn written(at: Element, [bought, sold]: [Payment; 2]) -> Read<Value> {
    at.require(bought.date == sold.date, "both currencies must be paid on one day")?;
    let money = |payment: &Payment| json!({"currency": payment.currency, "amount": payment.amount.abs()});
    Ok(json!({"buy": money(&bought), "sell": money(&sold), "date": bought.date}))
}
