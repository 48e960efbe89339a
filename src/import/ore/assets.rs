//! Forwards and options on currencies and shares.

use serde_json::{Value, json};

use super::Reader;
use super::options::{expiry, is_cash, is_long, premiums};
use super::schedule::{self, roll};
use crate::import::element::{Element, Read};
use crate::import::leg::merged;
use crate::pricing::input::Code;
use crate::pricing::market::Currency;
use crate::pricing::time::{Date, Roll};

fn money(data: Element, currency: &str, amount: &str) -> Read<Value> {
    Ok(json!({"currency": data.need(currency)?.parse::<Currency>()?, "amount": data.need(amount)?.positive()?}))
}

fn right(option: Element) -> Read<&'static str> {
    option.need("OptionType")?.choice(&[("Call C", "call"), ("Put P", "put")])
}

pub fn fx_swap(data: Element) -> Read<Value> {
    data.require(is_cash(data)? != Some(true), "an FX swap that settles in cash cannot be held")?;
    let exchange = |date: &str, bought: [&str; 2], sold: [&str; 2]| {
        Ok(
            json!({"buy": money(data, bought[0], bought[1])?, "sell": money(data, sold[0], sold[1])?, "date": data.need(date)?.date()?}),
        )
    };
    let near: Read<Value> =
        exchange("NearDate", ["NearBoughtCurrency", "NearBoughtAmount"], ["NearSoldCurrency", "NearSoldAmount"]);
    let far = exchange("FarDate", ["NearSoldCurrency", "FarBoughtAmount"], ["NearBoughtCurrency", "FarSoldAmount"]);
    Ok(json!({"type": "fx_swap", "near": near?, "far": far?}))
}

impl Reader<'_> {
    /// The day of a payment that is stated, or that follows `date` by a rule.
    fn payment_day(&self, given: Element, date: Date, [lag, calendar, convention]: [&str; 3]) -> Read<Date> {
        let stated = given.filled("Date").or_else(|| given.filled("Dates")?.child("Date"));
        let Some(rules) = given.filled("Rules") else { return stated.map_or(Ok(date), Element::date) };
        rules.skip("RelativeTo");
        let lag = schedule::lag(rules, lag)?;
        let convention = rules.optional(convention, roll)?.unwrap_or(Roll::Following);
        Ok(self.days_or_all(rules, calendar)?.advance(date, lag, convention))
    }

    pub(super) fn fx_forward(&self, data: Element) -> Read<Value> {
        let (buy, sell) = (money(data, "BoughtCurrency", "BoughtAmount")?, money(data, "SoldCurrency", "SoldAmount")?);
        let (date, settlement) = (data.need("ValueDate")?.date()?, data.filled("SettlementData"));
        let paid = settlement.map_or(Ok(date), |given| {
            self.payment_day(given, date, ["PaymentLag", "PaymentCalendar", "PaymentConvention"])
        })?;
        settlement.inspect(|given| given.skip("FXIndex"));
        let currency = settlement
            .and_then(|given| given.filled("Currency"))
            .map_or(sell["currency"].clone(), |code| code.text().into());
        let cash =
            (is_cash(data)? == Some(true)).then(|| json!({"settlement_currency": currency, "fixing_date": date}));
        Ok(merged(json!({"type": "fx_forward", "buy": buy, "sell": sell, "date": paid}), cash.unwrap_or_default()))
    }

    /// ORE settles an option on its expiry date unless `PaymentData` says otherwise.
    fn delivery(&self, option: Element, expiry: Date) -> Read<Date> {
        let paid = option
            .optional("PaymentData", |given| self.payment_day(given, expiry, ["Lag", "Calendar", "Convention"]))?;
        Ok(paid.unwrap_or(expiry))
    }

    pub(super) fn fx_option(&self, data: Element) -> Read<Value> {
        data.skip("FXIndex");
        let option = data.need("OptionData")?;
        let (is_long, expiry) = (is_long(option)?, expiry(option)?);
        let (bought, sold) = (data.need("BoughtAmount")?.positive()?, data.need("SoldAmount")?.positive()?);
        let delivery = self.delivery(option, expiry)?;
        if is_cash(option)? == Some(true) && delivery > expiry {
            option
                .warn(Code::Approximated, "it is held as delivered, which has nearly the same value until it expires");
        }
        Ok(json!({
            "type": "fx_option", "pair": format!("{}{}", data.need("BoughtCurrency")?.text(), data.need("SoldCurrency")?.text()),
            "right": right(option)?, "strike": sold / bought, "quantity": if is_long { bought } else { -bought },
            "expiry": expiry, "delivery": delivery, "fees": premiums(option, is_long)?,
        }))
    }

    /// The share, the strike and our quantity.
    fn share_terms(&self, data: Element, is_long: bool) -> Read<Value> {
        let underlying = data.child("Underlying");
        underlying.inspect(|given| given.skip("Type IdentifierType Currency Exchange"));
        let named = underlying
            .filter(|given| !given.text().is_empty())
            .map_or_else(|| underlying.unwrap_or(data).need("Name"), Ok)?;
        let (currency, quantity) = (data.need("Currency")?, data.need("Quantity")?.positive()?);
        currency.require(
            currency.text().chars().all(|letter| letter.is_ascii_uppercase()) && currency.text() != "GBX",
            "a price in pence or cents is not read",
        )?;
        data.require(
            data.filled("StrikeCurrency").is_none_or(|own| own.text() == currency.text()),
            "the strike must be in the trade's currency",
        )?;
        Ok(json!({
            "underlying": self.names.ours(&[named.text()]), "strike": data.need("Strike")?.number()?,
            "quantity": if is_long { quantity } else { -quantity }, "currency": currency.text(),
        }))
    }

    pub(super) fn equity_option(&self, data: Element) -> Read<Value> {
        let option = data.need("OptionData")?;
        let (is_long, expiry) = (is_long(option)?, expiry(option)?);
        is_cash(option)?;
        let delay = self.delivery(option, expiry)? - expiry;
        option.require((0..=7).contains(&delay), "the option must settle within a week of its expiry")?;
        if delay > 0 {
            option.warn(Code::Approximated, "the payoff is taken as paid on the expiry date, a few days early");
        }
        let own = json!({"type": "equity_option", "right": right(option)?, "expiry": expiry, "fees": premiums(option, is_long)?});
        Ok(merged(own, self.share_terms(data, is_long)?))
    }

    pub(super) fn equity_forward(&self, data: Element) -> Read<Value> {
        let own = json!({"type": "equity_forward", "date": data.need("Maturity")?.date()?});
        Ok(merged(own, self.share_terms(data, is_long(data)?)?))
    }
}
