//! Whether a reference name has defaulted, on each path.
//!
//! One draw a path sets the time of default, on today's credit curve. That is exact for the name's own trades: given
//! survival to a date, its hazard rate and the short rate are still normal, with the same covariance and only other
//! means, and each claim is scaled to its value today in any case.
//!
//! A run for a sensitivity keeps the default times of the base case, and weights them by how much likelier its own
//! curve makes them. So no path jumps between the two sides of a bump.

use crate::pricing::market::CreditCurve;
use crate::pricing::math::normal::quantile;
use crate::pricing::math::simd::{Row, each_lane, kernels};
use crate::pricing::time::Date;

/// That the default comes in a span of time.
#[derive(Clone, Copy, Debug)]
pub struct DefaultEvent {
    /// It happens on paths whose draw lies between these.
    draws: [f64; 2],
    /// One over its probability. It turns a value that allows for the event's chance into one given the event.
    weight: f64,
}

impl DefaultEvent {
    /// After `from`, and by `to` if there is one. An index has no `curve` to draw on: it loses names smoothly, so every
    /// path has its share of the event.
    pub fn between(curve: Option<&CreditCurve>, from: Date, to: Option<Date>) -> Self {
        let Some(curve) = curve else { return Self { draws: [f64::NEG_INFINITY, f64::INFINITY], weight: 1.0 } };
        let survival = [to.map_or(0.0, |to| curve.survival(to)), curve.survival(from)];
        let draw = |probability: f64| match probability {
            ..=0.0 => f64::NEG_INFINITY,
            1.0.. => f64::INFINITY,
            _ => quantile(probability),
        };
        Self { draws: survival.map(draw), weight: (survival[1] - survival[0]).max(f64::MIN_POSITIVE).recip() }
    }

    /// Its weight on the paths where it happens, and zero on the rest.
    pub fn weights(self, draws: &Row) -> Row {
        let mut weights = Row::ZERO;
        set_weights(&mut weights, draws, self);
        weights
    }
}

kernels! {
    fn set_weights(out: &mut Row, draws: &Row, event: DefaultEvent) {
        let [low, high] = event.draws;
        each_lane!(out, |i, _| if low <= draws[i] && draws[i] < high { event.weight } else { 0.0 });
    }
}
