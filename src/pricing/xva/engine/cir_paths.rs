//! Paths of the CIR short rate, with the shift that makes them fit today's curve.

use super::Block;
use crate::pricing::market::Cir;
use crate::pricing::math::simd::{LANES, Row, each_lane};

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

    pub fn evolve(&self, motion: &[Row], block: &mut Block) {
        let (mut rate, mut log_deflator) = (Row([self.model.initial_rate; LANES]), Row::ZERO);
        block.states[0] = rate;
        for (step, &(length, log_discount)) in self.steps.iter().enumerate() {
            let (advance, scale, before) = (self.model.stepper(length), length.sqrt().recip(), rate);
            each_lane!(&mut rate, |i, rate| advance(rate, scale * (motion[step + 1][i] - motion[step][i])));
            each_lane!(&mut log_deflator, |i, log| log - 0.5 * (before[i] + rate[i]) * length - log_discount);
            block.states[2 * step + 2..][..2].copy_from_slice(&[rate, log_deflator]);
        }
    }
}
