//! What a floating rate has seen of the state's path, when its dates fall between steps.
//!
//! Between two steps the state is a bridge: a weighted mean of its ends, plus noise of known
//! variance. One draw a step serves all the noise, so each fixing has its exact joint distribution
//! with the steps; only the correlation of two fixings inside one step is overstated.

use crate::pricing::model::Floating;
use crate::pricing::xva::engine::World;
use crate::pricing::xva::engine::gaussian_paths::RatePath;

/// A weight on the state at a step, and one on the noise of the span that ends there.
#[derive(Clone, Copy, Debug)]
pub struct Loading {
    pub step: usize,
    pub state: f64,
    pub noise: f64,
}

/// The random part of the log of a period's growth, as far as it is known.
#[derive(Clone, Copy, Debug)]
pub enum Observation {
    Fixing([Loading; 2]),
    /// The state's integral between two times, the first of which follows `first_step`.
    Compounding {
        first_step: usize,
        start: f64,
        end: f64,
    },
}

impl Observation {
    pub fn new(rate: Floating, path: &RatePath, world: &World) -> Self {
        let (model, time) = (&path.model, |date| world.frame.market.as_of.years_to(date));
        let step = world.layout.step(rate.fixing).min(world.times.len() - 1).max(1);
        if rate.compounded {
            return Self::Compounding { first_step: step - 1, start: time(rate.start), end: time(rate.end) };
        }
        let (from, to) = (world.times[step - 1], world.times.get(step).copied().unwrap_or(0.0));
        let fixing = time(rate.fixing).min(to);
        let (so_far, left) = (model.variance(from, fixing), model.decay(to - fixing));
        let whole = so_far * left * left + model.variance(fixing, to);
        let gain = if whole > 0.0 { so_far * left / whole } else { 0.0 };
        let span = model.duration(rate.fixing.years_to(rate.end)) - model.duration(rate.fixing.years_to(rate.start));
        Self::Fixing([
            Loading { step: step - 1, state: span * model.decay(fixing - from) * (1.0 - gain * left), noise: 0.0 },
            Loading { step, state: span * gain, noise: span * (so_far * (1.0 - gain * left)).max(0.0).sqrt() },
        ])
    }

    pub fn first_step(&self) -> usize {
        match self {
            Self::Fixing([first, _]) => first.step,
            Self::Compounding { first_step, .. } => *first_step,
        }
    }

    /// Its loadings as seen at `step`, which is not before the fixing.
    pub fn loadings(&self, step: usize, path: &RatePath, times: &[f64], mut visit: impl FnMut(Loading)) {
        let (first_step, start, end) = match *self {
            Self::Fixing(loadings) => return loadings.into_iter().for_each(visit),
            Self::Compounding { first_step, start, end } => (first_step, start, end),
        };
        for step in (first_step + 1..=step).take_while(|step| times[step - 1] < end) {
            let (from, length) = (times[step - 1], times[step] - times[step - 1]);
            let (a, b) = ((start - from).max(0.0), (end - from).min(length));
            let (span, middle) = ((b - a).max(0.0), 0.5 * (a + b) / length);
            // The variance of a Brownian bridge's integral from a to b.
            let variance = span * span * (a + span / 3.0 - middle * middle * length);
            let noise = path.model.volatility(from + 0.5 * length) * variance.max(0.0).sqrt();
            visit(Loading { step: step - 1, state: span * (1.0 - middle), noise: 0.0 });
            visit(Loading { step, state: span * middle, noise });
        }
    }
}
