//! The Cox-Ingersoll-Ross model.

use super::decay_integral;
use crate::pricing::market::Cir;
use crate::pricing::math::normal::cdf;

impl Cir {
    /// `(ln A, B)` of a zero bond of this length, which is worth `A exp(−B r)`.
    pub fn bond(&self, length: f64) -> (f64, f64) {
        let (kappa, variance) = (self.mean_reversion, self.volatility * self.volatility);
        let gamma = (kappa * kappa + 2.0 * variance).sqrt();
        // γ − κ, without the cancellation that a small volatility would bring.
        let excess = 2.0 * variance / (gamma + kappa);
        let span = decay_integral(gamma, length);
        let bend = -0.5 * excess * span;
        (-2.0 * kappa * self.long_term_rate / variance * (0.5 * excess * length + bend.ln_1p()), span / (1.0 + bend))
    }

    /// The unshifted model's own log discount factor.
    pub fn log_discount(&self, time: f64) -> f64 {
        let (log_a, b) = self.bond(time);
        log_a - b * self.initial_rate
    }

    /// A step of Andersen's quadratic-exponential scheme: from a rate and a normal draw to the next
    /// rate. It keeps the exact mean and variance, and never goes below zero.
    pub fn stepper(&self, length: f64) -> impl Fn(f64, f64) -> f64 + use<> {
        let Self { mean_reversion, long_term_rate, volatility, .. } = *self;
        let decay = (-mean_reversion * length).exp();
        let spread = volatility * volatility * decay_integral(mean_reversion, length);
        move |rate, draw| {
            let pulled = long_term_rate * (1.0 - decay);
            let mean = rate * decay + pulled;
            let dispersion = spread * (rate * decay + 0.5 * pulled) / (mean * mean);
            if dispersion <= 1.5 {
                let inverse = 2.0 / dispersion;
                let centre = inverse - 1.0 + (inverse * (inverse - 1.0)).sqrt();
                mean / (1.0 + centre) * (centre.sqrt() + draw).powi(2)
            } else {
                let above_zero = 2.0 / (dispersion + 1.0);
                mean / above_zero * (above_zero / cdf(-draw)).ln().max(0.0)
            }
        }
    }
}
