//! Paths of the CIR short rate, with the shift that makes them fit today's curve.

use crate::pricing::market::Cir;
use crate::pricing::math::simd::{Row, each_lane};

pub struct CirPaths {
    pub model: Cir,
    /// Each step's length, and the unshifted model's log discount factor over it.
    steps: Vec<(f64, f64)>,
}

impl CirPaths {
    pub fn new(model: Cir, times: &[f64]) -> Self {
        let step = |&[from, to]: &[f64; 2]| (to - from, model.log_discount(to) - model.log_discount(from));
        Self { model, steps: times.array_windows().map(step).collect() }
    }

    /// Sets the two variables at `step`, the rate and the log deflator, from those at the step before.
    pub fn evolve(&self, step: usize, before: &[Row], increments: &[Row], now: &mut [Row]) {
        let ([rate, log_deflator, ..], (length, log_discount)) = (now, self.steps[step - 1]) else { return };
        let (advance, scale) = (self.model.stepper(length), length.sqrt().recip());
        each_lane!(rate, |i, _| advance(before[0][i], scale * increments[0][i]));
        each_lane!(log_deflator, |i, _| before[1][i] - 0.5 * (before[0][i] + rate[i]) * length - log_discount);
    }
}
