//! What a floating rate has seen of the state's path, when its dates fall between steps.
//!
//! Between two steps the state is a bridge: a weighted mean of its ends, plus noise of known
//! variance. One draw a step serves all the noise, so each fixing has its exact joint distribution
//! with the steps; only the correlation of two fixings inside one step is overstated.

use std::ops::RangeInclusive;

use crate::pricing::model::Floating;
use crate::pricing::xva::engine::gaussian_paths::RatePath;
use crate::pricing::xva::engine::{Track, World};

/// A weight on one row of a currency's path.
#[derive(Clone, Copy, Debug)]
pub struct Loading {
    pub track: Track,
    pub step: usize,
    pub weight: f64,
}

/// The loadings on the two ends of the span that ends at `step`, and on its noise.
fn on_span(step: usize, [before, after, noise]: [f64; 3]) -> [Loading; 3] {
    [(Track::State, step - 1, before), (Track::State, step, after), (Track::Noise, step, noise)]
        .map(|(track, step, weight)| Loading { track, step, weight })
}

/// A number for each row of a run of steps, from one for each state: noise has none, and an integral sums them.
pub struct Moments {
    first_step: usize,
    /// By step: the state's, and the integral's from the first step.
    by_step: Vec<[f64; 2]>,
}

impl Moments {
    pub fn new(steps: RangeInclusive<usize>, times: &[f64], of_state: impl Fn(usize) -> f64) -> Self {
        let (first_step, mut by_step) = (*steps.start(), Vec::<[f64; 2]>::new());
        for step in steps {
            let state = of_state(step);
            let integral = by_step
                .last()
                .map_or(0.0, |[before, so_far]| so_far + 0.5 * (before + state) * (times[step] - times[step - 1]));
            by_step.push([state, integral]);
        }
        Self { first_step, by_step }
    }

    pub fn of(&self, loading: Loading) -> f64 {
        let [state, integral] = self.by_step[loading.step - self.first_step];
        match loading.track {
            Track::State => loading.weight * state,
            Track::Noise => 0.0,
            Track::Integral => loading.weight * integral,
        }
    }
}

/// The random part of the log of a period's growth, as far as it is known.
#[derive(Clone, Copy, Debug)]
pub enum Observation {
    Fixing([Loading; 3]),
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
        let weights =
            [model.decay(fixing - from) * (1.0 - gain * left), gain, (so_far * (1.0 - gain * left)).max(0.0).sqrt()];
        Self::Fixing(on_span(step, weights.map(|weight| span * weight)))
    }

    pub fn first_step(&self) -> usize {
        match self {
            Self::Fixing([first, ..]) => first.step,
            Self::Compounding { first_step, .. } => *first_step,
        }
    }

    /// Its loadings as seen at `step`, which is not before the fixing.
    pub fn loadings(&self, step: usize, path: &RatePath, times: &[f64], mut visit: impl FnMut(Loading)) {
        let (first_step, start, end) = match *self {
            Self::Fixing(loadings) => return loadings.into_iter().for_each(visit),
            Self::Compounding { first_step, start, end } => (first_step, start, end),
        };
        // Only the first span and the last can be partial. Those between are a difference of integrals.
        let (first, last) = (first_step + 1, times.partition_point(|time| *time < end).min(step));
        for step in (first..=last).take(1).chain((last > first).then_some(last)) {
            let (from, length) = (times[step - 1], times[step] - times[step - 1]);
            let (a, b) = ((start - from).max(0.0), (end - from).min(length));
            let (span, middle) = (b - a, 0.5 * (a + b) / length);
            on_span(step, [span * (1.0 - middle), span * middle, path.integral_noise(from, length, a..b)])
                .into_iter()
                .for_each(&mut visit);
        }
        if last > first + 1 {
            visit(Loading { track: Track::Integral, step: last - 1, weight: 1.0 });
            visit(Loading { track: Track::Integral, step: first, weight: -1.0 });
        }
    }
}
