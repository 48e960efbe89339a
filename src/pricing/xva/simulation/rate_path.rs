//! What is known in closed form about one currency's Hull-White state along a timeline.
//!
//! The notation is that of [`crate::pricing::model`]: the state is `y`, its variance `v`, and a zero bond's log
//! falls by `B` for each unit of it.

use std::ops::Range;

use super::timeline::Timeline;
use crate::pricing::market::HullWhite;
use crate::pricing::math::table::Nodes;
use crate::pricing::model::decay_integral;

/// Spans of up to this many days, either way, are looked up.
const TABULATED_DAYS: i32 = 500;

/// `exp(−rate × length)` and its integral `B`, for spans of whole days.
pub struct Decay {
    rate: f64,
    table: Vec<[f64; 2]>,
}

impl Decay {
    pub fn new(rate: f64) -> Self {
        let run = |sign: f64| {
            let day = [(-rate * sign / 365.0).exp(), decay_integral(rate, sign / 365.0)];
            let next = move |[left, duration]: &[f64; 2]| Some([left * day[0], duration + left * day[1]]);
            std::iter::successors(Some([1.0, 0.0]), next).take(TABULATED_DAYS as usize + 1)
        };
        let mut table: Vec<_> = run(-1.0).skip(1).collect();
        table.reverse();
        table.extend(run(1.0));
        Self { rate, table }
    }

    /// The decay and `B` over a span, which may be negative.
    #[inline]
    pub fn over(&self, days: i32) -> [f64; 2] {
        self.table.get((days + TABULATED_DAYS) as usize).copied().unwrap_or_else(|| {
            let length = f64::from(days) / 365.0;
            [(-self.rate * length).exp(), decay_integral(self.rate, length)]
        })
    }

    #[inline]
    pub fn duration(&self, days: i32) -> f64 {
        self.over(days)[1]
    }
}

/// Two moments of something linear in the state's path so far, as seen on one date.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    /// Its covariance with the state on that date.
    pub covariance: f64,
    /// Minus its mean under that date's forward measure.
    pub centring: f64,
}

impl Moments {
    /// As seen some days later. A state `y(s)` has mean `−v(s) B(s, t)` under the `t`-forward measure.
    #[inline]
    pub fn later(self, decay: &Decay, days: i32) -> Self {
        let [left, duration] = decay.over(days);
        Self { covariance: self.covariance * left, centring: self.centring + self.covariance * duration }
    }

    #[inline]
    pub fn plus(self, weight: f64, other: Self) -> Self {
        Self {
            covariance: self.covariance + weight * other.covariance,
            centring: self.centring + weight * other.centring,
        }
    }
}

pub struct RatePath {
    pub model: HullWhite,
    pub decay: Decay,
    /// The state's variance at each step, and its mean under the simulated measure.
    pub variances: Vec<f64>,
    pub means: Vec<f64>,
    /// At each step, those of the state's integral from today, by the trapezoid rule.
    pub integral_moments: Vec<Moments>,
    /// At each step, the [noise](Self::integral_noise) of the integral since the step before.
    pub step_noises: Vec<f64>,
}

impl RatePath {
    pub fn new(model: HullWhite, variances: Vec<f64>, means: Vec<f64>, timeline: &Timeline) -> Self {
        let decay = Decay::new(model.mean_reversion);
        let mut path =
            Self { model, decay, variances, means, integral_moments: vec![Moments::default()], step_noises: vec![0.0] };
        for step in 1..path.variances.len() {
            let (days, half) = (timeline.days(step - 1, step), 0.5 * (timeline.times[step] - timeline.times[step - 1]));
            let before = path.integral_moments[step - 1].plus(half, path.state_moments(step - 1));
            path.integral_moments.push(before.later(&path.decay, days).plus(half, path.state_moments(step)));
            path.step_noises.push(path.integral_noise(timeline.times[step - 1], 2.0 * half, 0.0..2.0 * half));
        }
        path
    }

    /// A state that stays at zero, for an asset that has none.
    pub fn still(timeline: &Timeline) -> Self {
        let zeros = vec![0.0; timeline.dates.len()];
        Self::new(HullWhite::constant(0.0, 0.0), zeros.clone(), zeros, timeline)
    }

    /// The states at which a function is tabulated for a step.
    pub fn nodes(&self, step: usize) -> Nodes {
        Nodes::around(self.means[step], self.variances[step])
    }

    pub fn state_moments(&self, step: usize) -> Moments {
        Moments { covariance: self.variances[step], centring: 0.0 }
    }

    /// The standard deviation of the state's integral over part of a step, given both ends: that of a Brownian bridge.
    pub fn integral_noise(&self, from: f64, length: f64, part: Range<f64>) -> f64 {
        let (span, middle) = (part.end - part.start, 0.5 * (part.start + part.end));
        let variance = span * span * (part.start + span / 3.0 - middle * middle / length);
        self.model.volatility(from + 0.5 * length) * variance.max(0.0).sqrt()
    }

    /// The log of a zero bond over its forward price today, at `step` and `days` before it pays: a constant, and a
    /// slope on the state.
    pub fn log_bond(&self, step: usize, days: i32) -> [f64; 2] {
        let duration = self.decay.duration(days);
        [-0.5 * duration * duration * self.variances[step], -duration]
    }
}
