//! Swaps, caps and floors.

use serde_json::Value;

use super::Reader;
use crate::import::element::{Element, Read};
use crate::import::leg::{Leg, merged};
use crate::import::swap::{cap_floor, free_form, swap};
use crate::pricing::limits;

/// The schedules of a rate's cap and floor.
const STRIKES: [&str; 2] = ["capRateSchedule", "floorRateSchedule"];

impl<'a> Reader<'a> {
    pub(super) fn streams(&self, product: Element<'a>) -> Read<Vec<Leg<'a>>> {
        product.require(product.all("swapStream").count() <= limits::LEGS, "it has more legs than the limit of 100")?;
        let stream = |stream| {
            let leg = self.stream(stream)?;
            // A cap limits what the payer pays, and a floor keeps up what the receiver gets.
            let holders = receiver_holds(stream)?;
            stream.require(
                holders[0] != Some(true) && holders[1] != Some(false),
                "a swap's cap must be its payer's, and its floor its receiver's",
            )?;
            Ok(leg)
        };
        product.all("swapStream").map(stream).collect()
    }

    pub(super) fn swap(&self, product: Element<'a>) -> Read<Value> {
        let legs = self.streams(product)?;
        self.check_resets(&legs)?;
        let settlement = self.settlement(product, &legs)?;
        let trade = match product.child("cancelableProvision") {
            Some(provision) => self.cancellable(provision, &legs)?,
            None => match swap(product, &legs)? {
                basis if basis["type"] == "basis_swap" && settlement.get("settlement_currency").is_some() => {
                    free_form(&legs)?
                }
                trade => trade,
            },
        };
        Ok(merged(merged(trade, settlement), self.early_termination(product)?))
    }

    pub(super) fn cap_floor(&self, product: Element<'a>) -> Read<Value> {
        let stream = product.need("capFloorStream")?;
        let leg = self.stream(stream)?;
        let holders = receiver_holds(stream)?;
        let is_collar = leg.floating().is_some_and(|rate| !rate.caps.is_empty() && !rate.floors.is_empty());
        stream.require(
            !is_collar || !holders.contains(&None),
            "a collar must name the `buyer` of its cap and of its floor",
        )?;
        let bought = holders.map(|receiver_holds| receiver_holds.unwrap_or(true) == leg.is_received);
        Ok(merged(cap_floor(&leg, bought)?, self.early_termination(product)?))
    }
}

/// Whether the stream's receiver is the buyer of its cap and of its floor, where that is said.
fn receiver_holds(stream: Element) -> Read<[Option<bool>; 2]> {
    let [cap, floor]: [Read<Option<bool>>; 2] = STRIKES.map(|name| {
        let Some(strikes) = stream.descendants().find(|element| element.name() == name) else { return Ok(None) };
        let is_receiver = |role| strikes.optional(role, |side| side.choice(&[("Receiver", true), ("Payer", false)]));
        Ok(is_receiver("buyer")?.or(is_receiver("seller")?.map(|sells| !sells)))
    });
    Ok([cap?, floor?])
}
