//! The standard normal distribution, to about 1e-14.

use implied_vol::{DefaultSpecialFn, SpecialFn};

pub fn cdf(x: f64) -> f64 {
    DefaultSpecialFn::norm_cdf(x)
}

pub fn quantile(probability: f64) -> f64 {
    DefaultSpecialFn::inverse_norm_cdf(probability)
}

pub fn density(x: f64) -> f64 {
    (-0.5 * x * x).exp() / std::f64::consts::TAU.sqrt()
}
