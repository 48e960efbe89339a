//! `FloatingLegData`.

use serde_json::{Value, json};

use super::Reader;
use super::schedule::tenor;
use super::values::by_period;
use crate::import::element::{Element, Read};
use crate::import::leg::{Floating, Leg, Pays, constant};
use crate::pricing::input::Code;
use crate::pricing::time::Tenor;

impl<'a> Reader<'a> {
    /// The leg or, for a `NakedOption`, the options that would bound it.
    pub(super) fn floating(&self, given: Element, mut leg: Leg<'a>) -> Read<Vec<Leg<'a>>> {
        let index = self.names.index(given.need("Index")?, None)?;
        let values = |names| by_period(given, names, &leg.dates.bounds);
        let mut rate = Floating::new(index, values(("Spreads", "Spread"))?);
        rate.spreads.resize(leg.dates.periods(), 0.0);
        (rate.caps, rate.floors) = (values(("Caps", "Cap"))?, values(("Floors", "Floor"))?);
        let gearings = values(("Gearings", "Gearing"))?;
        if !gearings.is_empty() {
            rate.gearing = constant(&gearings).map_or_else(|| given.refuse("a gearing cannot step"), Ok)?;
        }
        given.require(!given.is_set("HasSubPeriods")?, "ORE's sub-periods are not read")?;
        let (in_arrears, lag) =
            (given.optional("IsInArrears", Element::flag)?, given.optional("FixingDays", Element::parse::<u8>)?);
        if index.tenor.is_some() {
            // ORE reads these on an overnight index alone.
            given.skip("IsAveraged IncludeSpread LocalCapFloor");
            (leg.dates.rules.fixes_in_arrears, leg.dates.rules.fixing_lag) =
                (in_arrears == Some(true), lag.unwrap_or(index.fixing_lag));
            leg.dates.fixings = leg.dates.fixings_by(index);
        } else {
            given.require(in_arrears != Some(false), "an overnight rate that is set in advance cannot be held")?;
            rate.terms = overnight_terms(given, &rate, lag.unwrap_or(0))?;
            leg.compounding = if index.is_exponential() { "exponential" } else { "none" };
        }
        let (caps, floors) = (rate.caps.clone(), rate.floors.clone());
        leg.pays = Pays::Floating(rate.into());
        if !given.is_set("NakedOption")? {
            return Ok(vec![leg]);
        }
        given.require(
            !leg.exchanges.contains(&true) && caps.len() + floors.len() > 0,
            "a naked option needs a strike, and exchanges no notional",
        )?;
        // The receiver holds a lone cap or floor. Of a collar, it holds the floor and has sold the cap.
        let options = [
            leg.optionlets(1.0, &caps, leg.is_received == floors.is_empty()),
            leg.optionlets(-1.0, &floors, leg.is_received),
        ];
        Ok(options.into_iter().flatten().collect())
    }
}

/// ORE's `Lookback` moves the days' weights with their fixings, and its `FixingDays` the fixings alone.
fn overnight_terms(given: Element, rate: &Floating, fixing_days: u8) -> Read<Value> {
    let shift = given.optional("Lookback", |lookback| match tenor(lookback)? {
        Tenor::Days(days @ 0..=255) if lookback.text().ends_with(['D', 'd']) => Ok(days as u8),
        _ => lookback.refuse("a lookback must be in days"),
    })?;
    let shift = shift.unwrap_or(0);
    given.require(shift == 0 || fixing_days == 0, "a `Lookback` cannot be joined with `FixingDays`")?;
    if shift > 0 {
        let detail =
            "as ISDA has it, the shifted days' rate is paid on the period's own days, where ORE pays their interest";
        given.warn(Code::Approximated, detail);
    }
    let is_flat = constant(&rate.spreads) == Some(0.0);
    given.require(!given.is_set("IncludeSpread")? || is_flat, "a spread cannot compound day by day")?;
    let is_bounded = !rate.caps.is_empty() || !rate.floors.is_empty();
    given
        .require(!given.is_set("LocalCapFloor")? || !is_bounded, "a cap or floor on each day's fixing has no model")?;
    Ok(json!({
        "lookback": Some(shift.max(fixing_days)).filter(|days| *days > 0),
        "observation_shift": (shift > 0).then_some(true),
        "lockout": given.optional("RateCutoff", Element::parse::<u8>)?.filter(|days| *days > 0),
        "averaging": given.is_set("IsAveraged")?.then_some("arithmetic"),
    }))
}
