//! Swaps, swaptions, caps, floors and FRAs.

use serde_json::{Value, json};

use super::Reader;
use super::options::{is_cash, is_long, premiums};
use super::values::by_period;
use crate::import::element::{Element, Read};
use crate::import::leg::{Pays, merged};
use crate::import::swap::{cancellable, cap_floor, position, swap, swaption};
use crate::pricing::input::Code;

impl<'a> Reader<'a> {
    pub(super) fn swap(&self, data: Element<'a>) -> Read<Value> {
        let legs = self.legs(data)?;
        let is_one_currency = legs.iter().all(|leg| leg.currency == legs[0].currency);
        data.require(
            is_cash(data)? != Some(true) || is_one_currency,
            "a swap that settles in cash needs a fixing that ORE does not state",
        )?;
        swap(data, &legs)
    }

    pub(super) fn swaption(&self, data: Element<'a>) -> Read<Value> {
        let option = data.need("OptionData")?;
        let (is_long, trade) = (is_long(option)?, swaption(data, &self.legs(data)?, &self.exercises(option)?)?);
        let methods = [
            ("PhysicalOTC PhysicalCleared", "physical"),
            ("CollateralizedCashPrice", "cash"),
            ("ParYieldCurve", "par_yield"),
        ];
        let method = option.optional("SettlementMethod", |method| method.choice(&methods))?;
        // Unless it is told otherwise, ORE settles a European swaption's cash on the par yield.
        let is_european = trade.get("expiry").is_some() && trade.get("exercise_from").is_none();
        let in_cash = (is_cash(option)? == Some(true)).then_some(if is_european { "par_yield" } else { "cash" });
        let settlement = method.or(in_cash);
        Ok(merged(
            trade,
            json!({"position": position(is_long), "settlement": settlement, "fees": premiums(option, is_long)?}),
        ))
    }

    pub(super) fn callable_swap(&self, data: Element<'a>) -> Read<Value> {
        let option = data.need("OptionData")?;
        option.require(is_cash(option)? != Some(true), "a call that settles in cash cannot be held")?;
        let is_long = is_long(option)?;
        let trade = cancellable(data, &self.legs(data)?, &self.exercises(option)?, is_long)?;
        Ok(merged(trade, json!({"fees": premiums(option, is_long)?})))
    }

    /// Whoever is long holds a lone cap or floor. Of a collar, they hold the cap and have sold the floor.
    pub(super) fn cap_floor(&self, data: Element<'a>) -> Read<Value> {
        let (is_long, mut legs) = (is_long(data)?, self.leg(data.need("LegData")?)?);
        let bounds = &legs[0].dates.bounds;
        let strikes = |names, earlier| -> Read<Vec<f64>> {
            Ok([by_period(data, names, bounds)?, by_period(data, earlier, bounds)?].concat())
        };
        let (caps, floors): (Vec<f64>, Vec<f64>) =
            (strikes(("Caps", "Cap"), ("CapRates", "Rate"))?, strikes(("Floors", "Floor"), ("FloorRates", "Rate"))?);
        data.require(caps.len().max(floors.len()) < bounds.len(), "its strikes are given twice")?;
        let bought = [is_long, is_long == caps.is_empty()];
        match &mut legs[0].pays {
            Pays::Floating(rate) if rate.caps.is_empty() && rate.floors.is_empty() => {
                (rate.caps, rate.floors) = (caps, floors)
            }
            _ => return data.refuse("a cap or floor must be on a floating leg with no bounds of its own"),
        }
        Ok(merged(cap_floor(&legs[0], bought)?, json!({"fees": premiums(data, is_long)?})))
    }

    pub(super) fn fra(&self, data: Element) -> Read<Value> {
        let index = self.names.index(data.need("Index")?, None)?;
        let (start, end) = (data.need("StartDate")?.date()?, data.need("EndDate")?.date()?);
        let is_plain = index.tenor.is_some() && index.currency == data.need("Currency")?.parse()?;
        data.require(is_plain, "a FRA needs a term index in its own currency")?;
        if ![start, end].iter().all(|date| index.calendar.is_business_day(*date)) {
            data.warn(Code::Approximated, "its dates were moved to business days of the index");
        }
        Ok(json!({
            "type": "fra", "index": index.name, "notional": data.need("Notional")?.positive()?,
            "side": if is_long(data)? { "pay_fixed" } else { "receive_fixed" },
            "fixed_rate": data.need("Strike")?.number()?, "start": start, "end": end,
        }))
    }
}
