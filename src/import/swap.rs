//! Legs as the plainest of our trades that holds them.

use serde_json::{Value, json};

use super::element::{Element, Read};
use super::inflation::zero_coupon_swap;
use super::leg::{Leg, Pays, constant, merged};
use crate::pricing::input::Code;
use crate::pricing::time::Date;

/// A swap, a basis swap, a cross-currency swap or else a `legs` trade.
pub fn swap(at: Element, legs: &[Leg]) -> Read<Value> {
    at.require(!legs.is_empty(), "it has no legs")?;
    if legs.iter().any(|leg| leg.is_resetting) {
        return resetting(at, legs);
    }
    let ruled = pair(legs).and_then(|[first, second]| Some([(first, first.ruled()?), (second, second.ruled()?)]));
    let standard = ruled.and_then(|legs| match legs[0].0.currency == legs[1].0.currency {
        true => fixed_floating(legs.clone()).or_else(|| basis(legs)),
        false => Some(cross_currency(legs)),
    });
    standard.or_else(|| zero_coupon_swap(legs)).map_or_else(|| free_form(legs), Ok)
}

pub fn free_form(legs: &[Leg]) -> Read<Value> {
    Ok(json!({"type": "legs", "legs": legs.iter().map(Leg::free).collect::<Read<Vec<_>>>()?.concat()}))
}

/// The `swap` under a swaption.
fn plain_swap(at: Element, legs: &[Leg]) -> Read<Value> {
    let trade = "a swaption";
    let refusal =
        || at.refuse(format!("{trade} needs one fixed and one floating leg, with the same notional and term"));
    let Some([first, second]) = pair(legs).filter(|[first, second]| first.currency == second.currency) else {
        return refusal();
    };
    fixed_floating([(first, first.ruled_for(trade)?), (second, second.ruled_for(trade)?)]).map_or_else(refusal, Ok)
}

/// Two legs of rates, one received and one paid, over the same term.
fn pair<'l, 'a>(legs: &'l [Leg<'a>]) -> Option<[&'l Leg<'a>; 2]> {
    let [first, second] = legs else { return None };
    let is_whole = |leg: &Leg| matches!(leg.pays, Pays::Fixed(_) | Pays::Floating(_)) && !leg.comes_apart();
    let faces = first.is_received != second.is_received && first.dates.term() == second.dates.term();
    (faces && legs.iter().all(is_whole)).then_some([first, second])
}

/// A leg and the conventions that give its dates.
type Ruled<'l, 'a> = (&'l Leg<'a>, Value);

fn head(kind: &str, leg: &Leg) -> Value {
    let (start, end) = leg.dates.term();
    json!({"type": kind, "start": start, "end": end})
}

fn fixed_floating(mut legs: [Ruled; 2]) -> Option<Value> {
    legs.sort_by_key(|(leg, _)| leg.floating().is_some());
    let [(fixed, mut fixed_leg), (floating, mut floating_leg)] = legs;
    let index = floating.floating().filter(|_| fixed.floating().is_none())?.index;
    if fixed.notional_fields() != floating.notional_fields() {
        return None;
    }
    // A `swap` takes these from its index unless it is told otherwise.
    if index.compounded_frequency.is_some() && floating.dates.rules.reset_frequency.is_none() {
        floating_leg["reset_frequency"] = floating_leg.get("frequency").filter(|_| !floating.is_single())?.clone();
        floating_leg["compounding"] = "none".into();
    }
    if index.is_exponential() {
        fixed_leg["compounding"] = fixed.compounding.into();
    }
    let side = if fixed.is_received { "receive_fixed" } else { "pay_fixed" };
    let legs = json!({"side": side, "fixed_leg": fixed_leg, "floating_leg": floating_leg});
    Some(
        [fixed.notional_fields(), fixed.rate_fields(), floating.rate_fields(), legs]
            .into_iter()
            .fold(head("swap", fixed), merged),
    )
}

fn basis(mut legs: [Ruled; 2]) -> Option<Value> {
    let is_flat = |leg: &Leg| leg.floating().is_some_and(|rate| constant(&rate.spreads) == Some(0.0));
    legs.sort_by_key(|(leg, _)| is_flat(leg));
    let [(first, index_leg), (second, versus_leg)] = legs;
    let (index, versus) = (first.floating()?.index, second.floating()?.index);
    if !is_flat(second) || index.name == versus.name || first.notional_fields() != second.notional_fields() {
        return None;
    }
    let own = json!({"side": first.side(), "spread": 0.0, "versus": versus.name});
    let legs = json!({"index_leg": index_leg, "versus_leg": versus_leg});
    Some([first.notional_fields(), own, first.rate_fields(), legs].into_iter().fold(head("basis_swap", first), merged))
}

fn cross_currency(legs: [Ruled; 2]) -> Value {
    let mut trade = merged(head("cross_currency_swap", legs[0].0), json!({"exchange_notionals": false}));
    for (leg, conventions) in legs {
        let own = json!({"currency": leg.currency, "resetting": leg.is_resetting.then_some(true)});
        let parts = [leg.notional_fields(), leg.rate_fields(), json!({"conventions": conventions})];
        trade[leg.side()] = parts.into_iter().fold(own, merged);
    }
    trade
}

fn resetting(at: Element, legs: &[Leg]) -> Read<Value> {
    const TRADE: &str = "a swap whose notional resets";
    let Some([first, second]) = pair(legs).filter(|[first, second]| first.is_resetting != second.is_resetting) else {
        return at.refuse(format!("{TRADE} needs two legs over the same term, and no delay in the other's interest"));
    };
    if legs.iter().any(|leg| leg.dates.rules.payment_lag > 0 && leg.exchanges[2]) {
        at.warn(Code::Approximated, "the last notional is repaid with the delayed interest, a few days late");
    }
    Ok(cross_currency([(first, first.ruled_for(TRADE)?), (second, second.ruled_for(TRADE)?)]))
}

/// The options on a floating leg's rate, without the rate itself. `bought` says whether we hold the cap and the floor.
pub fn cap_floor(leg: &Leg, bought: [bool; 2]) -> Read<Value> {
    let Some(rate) = leg.floating().filter(|rate| !rate.caps.is_empty() || !rate.floors.is_empty()) else {
        return leg.source.refuse("a cap or floor needs a floating rate and a strike");
    };
    let strikes = match (&rate.caps[..], &rate.floors[..]) {
        (caps, []) => constant(caps).map(|cap| ("cap", bought[0], json!({"strike": cap}))),
        ([], floors) => constant(floors).map(|floor| ("floor", bought[1], json!({"strike": floor}))),
        (caps, floors) => (constant(caps).zip(constant(floors)).filter(|_| bought[0] != bought[1]))
            .map(|(cap, floor)| ("collar", bought[0], json!({"cap_strike": cap, "floor_strike": floor}))),
    };
    let is_plain = rate.gearing == 1.0 && constant(&rate.spreads) == Some(0.0) && !leg.exchanges.contains(&true);
    if let Some(((kind, is_long, strikes), Value::Object(mut conventions))) =
        strikes.filter(|_| is_plain).zip(leg.ruled())
    {
        conventions.retain(|field, _| field != "cap" && field != "floor");
        let own = json!({"index": rate.index.name, "position": position(is_long), "conventions": conventions});
        return Ok([leg.notional_fields(), strikes, own].into_iter().fold(head(kind, leg), merged));
    }
    leg.source.require(!leg.exchanges.contains(&true), "a cap or floor exchanges no notional")?;
    let options = [leg.optionlets(1.0, &rate.caps, bought[0]), leg.optionlets(-1.0, &rate.floors, bought[1])];
    free_form(&options.into_iter().flatten().collect::<Vec<_>>())
}

pub fn position(is_long: bool) -> &'static str {
    if is_long { "long" } else { "short" }
}

/// One chance to exercise an option on a swap.
#[derive(Clone, Copy)]
pub struct Exercise {
    pub notice: Date,
    /// The periods that start on or after this day are entered or cancelled.
    pub effective: Date,
}

pub enum Exercises {
    On(Vec<Exercise>),
    /// On any day from the first to the second.
    Between(Date, Date),
}

/// Our options act on the periods that start on or after the notice, so none may start before the notice takes effect.
fn notice_dates(at: Element, exercises: &[Exercise], legs: &[Leg]) -> Read<Vec<Date>> {
    at.require(!exercises.is_empty(), "it has no exercise date")?;
    for &Exercise { notice, effective } in exercises {
        let passed =
            |leg: &Leg, date: Date| leg.dates.bounds[..leg.dates.periods()].partition_point(|start| *start < date);
        if legs.iter().any(|leg| passed(leg, notice) != passed(leg, effective)) {
            return at.refuse(format!("a period starts between the notice on {notice} and its effect on {effective}"));
        }
    }
    let has_periods_left = |date: &Date| legs.iter().any(|leg| leg.dates.bounds[leg.dates.periods() - 1] >= *date);
    Ok(exercises.iter().map(|exercise| exercise.notice).filter(has_periods_left).collect())
}

/// The right to enter `legs`, which are the holder's.
pub fn swaption(at: Element, legs: &[Leg], exercises: &Exercises) -> Read<Value> {
    let Value::Object(mut fields) = plain_swap(at, legs)? else { return at.refuse("it has no swap") };
    let strike = fields.shift_remove("fixed_rate");
    let timing = match exercises {
        Exercises::Between(from, expiry) => json!({"exercise_from": from, "expiry": expiry}),
        Exercises::On(exercises) => match notice_dates(at, exercises, legs)?[..] {
            [] => return at.refuse("no period is left to enter on any exercise date"),
            [expiry] if expiry <= legs[0].dates.term().0 => json!({"expiry": expiry}),
            ref dates => json!({"exercise_dates": dates}),
        },
    };
    Ok(merged(merged(fields.into(), json!({"type": "swaption", "strike": strike})), timing))
}

/// A swap that we, or else the counterparty, may cancel.
pub fn cancellable(at: Element, legs: &[Leg], exercises: &Exercises, is_ours: bool) -> Read<Value> {
    let Exercises::On(exercises) = exercises else { return at.refuse("a swap can be cancelled on listed dates alone") };
    at.require(!legs.iter().any(|leg| leg.is_resetting), "a swap whose notional resets cannot be cancelled")?;
    let trade = Some(swap(at, legs)?).filter(|trade| trade["type"] == "swap").map_or_else(|| free_form(legs), Ok)?;
    let right =
        json!({"holder": if is_ours { "own" } else { "counterparty" }, "dates": notice_dates(at, exercises, legs)?});
    Ok(merged(trade, json!({"cancellation": right})))
}
