//! Caps and swaptions from quoted volatilities.

use crate::pricing::input::Invalid;
use crate::pricing::market::Market;
use crate::pricing::product::Position;

/// The value of a cap, floor or swaption, or `None` if the market quotes no volatility for it.
pub fn quoted_value(_market: &Market, _position: &Position) -> Option<Result<f64, Invalid>> {
    None
}
