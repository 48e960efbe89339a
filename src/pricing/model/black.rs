//! Undiscounted European option prices. `sign` is +1 for a call and −1 for a put, and `deviation`
//! is the volatility times the square root of the time to expiry.

use crate::pricing::math::normal::{cdf, density};
use crate::pricing::math::solve::root;

/// Black's formula, for a lognormal forward.
pub fn lognormal(sign: f64, forward: f64, strike: f64, deviation: f64) -> f64 {
    if deviation <= 0.0 || strike <= 0.0 || forward <= 0.0 {
        return (sign * (forward - strike)).max(0.0);
    }
    let d1 = (forward / strike).ln() / deviation + 0.5 * deviation;
    sign * (forward * cdf(sign * d1) - strike * cdf(sign * (d1 - deviation)))
}

/// Bachelier's formula, for a normal forward.
pub fn normal(sign: f64, forward: f64, strike: f64, deviation: f64) -> f64 {
    let moneyness = sign * (forward - strike);
    if deviation <= 0.0 {
        return moneyness.max(0.0);
    }
    moneyness * cdf(moneyness / deviation) + deviation * density(moneyness / deviation)
}

/// The deviation at which `formula` gives `price`, if there is one.
pub fn implied_deviation(formula: impl Fn(f64) -> f64, price: f64, guess: f64) -> Option<f64> {
    root(|deviation| formula(deviation) - price, guess, 0.1 * guess + 1e-6, 0.0..=50.0)
}
