//! Today's value of a position.

use crate::pricing::input::Invalid;
use crate::pricing::market::Currency;
use crate::pricing::model::{
    asset_option_value, bermudan_value, cap_value, indexed_at_forwards, quoted_value, share_value, swaption_value,
};
use crate::pricing::product::{Leg, Position, Resolver};

/// In the position's own currency. Caps and swaptions use quoted volatilities where there are any.
pub fn value(resolver: &Resolver, position: &Position) -> Result<f64, Invalid> {
    if position.last_date(resolver.market.as_of).is_none() {
        return Ok(0.0);
    }
    quoted_value(resolver.market, position).unwrap_or_else(|| model_value(resolver, position))
}

/// In the position's own currency, with every option under the market's `model`.
pub fn model_value(resolver: &Resolver, position: &Position) -> Result<f64, Invalid> {
    let market = resolver.market;
    match position {
        _ if position.last_date(market.as_of).is_none() => Ok(0.0),
        Position::Linear(linear) => legs_value(resolver, &linear.legs, position.currency()),
        Position::ShareForward(forward) => Ok(forward.quantity
            * share_value(market, &forward.underlying, forward.date)?
            + forward.strike.value(&market.curves)),
        Position::CapFloor(cap) => cap_value(market, cap),
        Position::Swaption(swaption) => swaption_value(market, swaption),
        Position::Bermudan(bermudan) => bermudan_value(market, bermudan),
        Position::AssetOption(option) => asset_option_value(market, option, resolver.collateral),
        Position::FxLinked(linked) => Ok(linked.at_forwards(market, resolver.collateral)?.value(&market.curves)),
        Position::Indexed(indexed) => Ok(indexed_at_forwards(market, indexed)?.value(&market.curves)),
        Position::Cds(cds) => cds.value(market),
        Position::IssuerBond(bond) => bond.value(market),
    }
}

pub(super) fn legs_value(resolver: &Resolver, legs: &[Leg], currency: Currency) -> Result<f64, Invalid> {
    let market = resolver.market;
    legs.iter()
        .map(|leg| Ok(leg.value(&market.curves) * market.fx_today(leg.currency, currency, resolver.collateral)?.rate))
        .sum()
}
