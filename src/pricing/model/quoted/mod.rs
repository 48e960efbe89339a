//! Caps and swaptions from quoted volatilities, and under models of two curves.

mod coterminal;
mod forward_rate;
mod sabr;
mod strip;
mod two_factor;
mod uncertain;

pub use forward_rate::{Quanto, RateLaw, convolved_value};
pub use sabr::{Sabr, SabrSetting};
pub use strip::{RateOption, Strip};
pub use two_factor::{Coupling, ShortRate, TwoFactor};
pub use uncertain::{ParameterSet, UncertainParameters};

use crate::pricing::input::Invalid;
use crate::pricing::market::{Market, Quoting};
use crate::pricing::product::Position;

/// The value of a cap, floor or swaption, or `None` if the market quotes no volatility for it.
pub fn quoted_value(market: &Market, position: &Position) -> Option<Result<f64, Invalid>> {
    match position {
        Position::Bermudan(bermudan) => {
            coterminal::value(market, bermudan, |european| strip_value(market, &Position::Swaption(european.clone())))
        }
        _ => strip_value(market, position),
    }
}

fn strip_value(market: &Market, position: &Position) -> Option<Result<f64, Invalid>> {
    let (strip, quoting, volatilities) = quoted_volatilities(market, position)?;
    Some(
        strip
            .check(quoting)
            .and(volatilities)
            .map(|volatilities| strip.holding * strip.value_at(quoting, &volatilities)),
    )
}

/// A cap, floor or swaption as options on rates, with the market's volatility for each.
pub fn quoted_volatilities(
    market: &Market,
    position: &Position,
) -> Option<(Strip, Quoting, Result<Vec<f64>, Invalid>)> {
    match position {
        Position::CapFloor(cap) => {
            let surface = market.volatilities.caps.get(&cap.index)?;
            let strip = Strip::of_cap(market, cap);
            let volatility = |option: &RateOption| match &surface.sabr {
                Some(sabr) => sabr.at(surface.quoting, (option.expiry, 0.0), option.forward, cap.strike),
                None => Ok(surface.grid.at(option.expiry, cap.strike)),
            };
            let volatilities = strip.options.iter().map(volatility).collect();
            Some((strip, surface.quoting, volatilities))
        }
        Position::Swaption(swaption) => {
            let cube = market.volatilities.swaptions.get(&swaption.index)?;
            let strip = Strip::of_swaption(market, swaption);
            let tenor = swaption.tenor.years();
            let volatility = |option: &RateOption| match &cube.sabr {
                Some(sabr) => sabr.at(cube.quoting, (option.expiry, tenor), option.forward, strip.strike),
                None => Ok(cube.at(option.expiry, tenor, strip.strike - option.forward)),
            };
            let volatilities = strip.options.iter().map(volatility).collect();
            Some((strip, cube.quoting, volatilities))
        }
        _ => None,
    }
}
