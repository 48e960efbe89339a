//! Legs that follow a price index, and the standard swap that two legs may come to.

use serde_json::{Value, json};

use super::element::{Element, Read};
use super::leg::{Leg, Pays, constant, merged};
use super::names::Names;
use crate::pricing::input::words;
use crate::pricing::time::{Date, Roll, Tenor};

/// Our name for a price index. One that is not built in keeps its own, which the market's `inflation` must then have.
pub fn price_index(names: &Names, named: Element) -> String {
    names.mapped([named.text()]).or_else(|| words::price_index(named.text())).unwrap_or(named.text()).to_owned()
}

pub fn observation_lag(at: Element, lag: Tenor) -> Read<Tenor> {
    if matches!(lag, Tenor::Months(0..)) { Ok(lag) } else { at.refuse("the lag must be a number of months") }
}

/// The years from `start` to `end`, if they are whole but for holidays.
pub fn whole_years(start: Date, end: Date) -> Option<i32> {
    const LONGEST_ROLL: i32 = 7;
    let years = start.years_to(end).round() as i32;
    (years > 0 && (start + Tenor::YEAR.times(years) - end).abs() <= LONGEST_ROLL).then_some(years)
}

/// An `inflation_swap`, if the legs exchange one period's growth for a known amount.
pub fn zero_coupon_swap(legs: &[Leg]) -> Option<Value> {
    let [first, second] = legs else { return None };
    let (growth, fixed) = if matches!(first.pays, Pays::Inflation(..)) { (first, second) } else { (second, first) };
    let (Pays::Inflation(terms, rates), Pays::Amounts(amounts)) = (&growth.pays, &fixed.pays) else { return None };
    let (&[start, end], &[amount], &[notional]) = (&growth.dates.bounds[..], &amounts[..], &growth.notionals[..])
    else {
        return None;
    };
    let years = whole_years(start, end).filter(|years| start + Tenor::YEAR.times(*years) == end)?;
    let rules = &growth.dates.rules;
    let is_standard = terms["payoff"] == "zero_coupon"
        && terms.get("gearing").is_none()
        && terms["index"].as_str()?.starts_with(growth.currency.code())
        && constant(rates) == Some(0.0)
        && legs.iter().all(|leg| leg.currency == growth.currency && !leg.exchanges.contains(&true))
        && fixed.is_received != growth.is_received
        && fixed.dates.payments == growth.dates.payments
        && growth.dates.payments == [rules.payment_calendar.adjust(end, Roll::ModifiedFollowing)];
    // Twelve decimals give back the rate from which the amount was worked out.
    let rate = (((amount / notional).ln_1p() / f64::from(years)).exp_m1() * 1e12).round() / 1e12;
    let calendar = json!({"calendar": rules.payment_calendar.name()});
    let own = json!({
        "type": "inflation_swap", "notional": notional, "side": if fixed.is_received { "receive_fixed" } else { "pay_fixed" },
        "fixed_rate": rate, "start": start, "end": end, "fixed_leg": calendar, "inflation_leg": calendar,
    });
    (is_standard && rate.abs() < 1.0).then(|| merged(own, terms.clone()))
}
