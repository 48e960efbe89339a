//! What a floating rate has seen of the state's path, when its dates fall between steps.
//!
//! Between two steps the state is a bridge: a weighted mean of its ends, plus noise of known
//! variance. One draw a step serves all the noise, so each fixing has its exact joint distribution
//! with the steps; only the correlation of two fixings inside one step is overstated.

use crate::pricing::model::Floating;
use crate::pricing::xva::simulation::{Moments, RatePath, Timeline, Track};

/// A weight on one row of a currency's path.
#[derive(Clone, Copy, Debug)]
pub struct Loading {
    pub track: Track,
    pub step: usize,
    pub weight: f64,
}

/// What a rate takes from the span that ends at `step`: weights on its two ends and on its noise.
#[derive(Clone, Copy, Debug)]
struct Span {
    step: usize,
    weights: [f64; 3],
}

impl Span {
    fn loadings(self) -> [Loading; 3] {
        let (step, [before, after, noise]) = (self.step, self.weights);
        [(Track::State, step - 1, before), (Track::State, step, after), (Track::Noise, step, noise)]
            .map(|(track, step, weight)| Loading { track, step, weight })
    }

    /// As seen at its own end.
    fn moments(self, path: &RatePath, timeline: &Timeline) -> Moments {
        let before = path.state_moments(self.step - 1).later(&path.decay, timeline.days(self.step - 1, self.step));
        Moments::default().plus(self.weights[0], before).plus(self.weights[1], path.state_moments(self.step))
    }
}

/// How much of a period's growth is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Unknown,
    /// An overnight rate, compounded up to the step.
    Accruing,
    Known,
}

/// `L`, the random part of the log of a period's growth, as far as it is known.
///
/// A term rate's is `(B(fixing, end) − B(fixing, start))` times the state on its fixing date. An overnight rate's is
/// the state's integral over the period: its part of its first span, whole spans, and its part of its last.
#[derive(Clone, Copy, Debug)]
pub struct Fixing {
    first: Span,
    /// Where compounding ends, if that is in a later span. Its step may lie past the timeline.
    last: Option<Span>,
    /// Those of [`Self::opening`] at the first span's end, and of the whole at the last's.
    opening_moments: Moments,
    known_moments: Moments,
}

impl Fixing {
    /// `None` if the timeline ends before any of the rate is known.
    pub fn new(rate: Floating, path: &RatePath, timeline: &Timeline) -> Option<Self> {
        let (model, times, time) = (&path.model, &timeline.times, |date| timeline.dates[0].years_to(date));
        let step = timeline.step(if rate.compounded { rate.start } else { rate.fixing }).max(1);
        let (from, to) = (times[step - 1], *times.get(step)?);
        let (first, last) = if rate.compounded {
            let part = |step: usize| {
                let Some(to) = times.get(step) else { return Span { step, weights: [0.0; 3] } };
                let (from, length) = (times[step - 1], to - times[step - 1]);
                let (a, b) = ((time(rate.start) - from).max(0.0), (time(rate.end) - from).min(length));
                let (span, middle) = (b - a, 0.5 * (a + b) / length);
                Span { step, weights: [span * (1.0 - middle), span * middle, path.integral_noise(from, length, a..b)] }
            };
            (part(step), Some(timeline.step(rate.end)).filter(|last| *last > step).map(part))
        } else {
            // Regress the state at the fixing on the states at the span's ends.
            let fixing = time(rate.fixing).max(from);
            let (so_far, left) = (model.variance(from, fixing), model.decay(to - fixing));
            let whole = so_far * left * left + model.variance(fixing, to);
            let gain = if whole > 0.0 { so_far * left / whole } else { 0.0 };
            let unexplained = 1.0 - gain * left;
            let weights = [model.decay(fixing - from) * unexplained, gain, (so_far * unexplained).max(0.0).sqrt()];
            let span = path.decay.duration(rate.end - rate.fixing) - path.decay.duration(rate.start - rate.fixing);
            (Span { step, weights: weights.map(|weight| span * weight) }, None)
        };

        let whole_spans = if last.is_some() { -1.0 } else { 0.0 };
        let opening_moments = first.moments(path, timeline).plus(whole_spans, path.integral_moments[step]);
        let known_moments = last.filter(|last| last.step < times.len()).map_or(opening_moments, |last| {
            let integral =
                path.integral_moments[last.step - 1].later(&path.decay, timeline.days(last.step - 1, last.step));
            let opening = opening_moments.later(&path.decay, timeline.days(step, last.step));
            opening.plus(1.0, integral).plus(1.0, last.moments(path, timeline))
        });
        Some(Self { first, last, opening_moments, known_moments })
    }

    /// The earliest step that it reads.
    pub fn first_step(&self) -> usize {
        self.first.step - 1
    }

    pub fn stage(&self, step: usize) -> Stage {
        match self.last {
            _ if step < self.first.step => Stage::Unknown,
            Some(last) if step < last.step => Stage::Accruing,
            _ => Stage::Known,
        }
    }

    /// The loadings that it has at every stage but the first. While it accrues, the integral at the step joins them.
    pub fn opening(&self) -> impl Iterator<Item = Loading> {
        let before = self.last.map(|_| Loading { track: Track::Integral, step: self.first.step, weight: -1.0 });
        self.first.loadings().into_iter().chain(before)
    }

    /// The loadings that join those once it is known.
    pub fn closing(&self) -> impl Iterator<Item = Loading> {
        self.last.into_iter().flat_map(|last| {
            last.loadings().into_iter().chain([Loading { track: Track::Integral, step: last.step - 1, weight: 1.0 }])
        })
    }

    /// Shows `visit` all its loadings as seen at `step`.
    pub fn loadings(&self, step: usize, visit: impl FnMut(Loading)) {
        let so_far = Loading { track: Track::Integral, step, weight: 1.0 };
        match self.stage(step) {
            Stage::Unknown => {}
            Stage::Accruing => self.opening().chain([so_far]).for_each(visit),
            Stage::Known => self.opening().chain(self.closing()).for_each(visit),
        }
    }

    /// Those of `L` as seen at `step`.
    pub fn moments(&self, step: usize, path: &RatePath, timeline: &Timeline) -> Moments {
        let since = |moments: Moments, span: Span| moments.later(&path.decay, timeline.days(span.step, step));
        match self.stage(step) {
            Stage::Unknown => Moments::default(),
            Stage::Accruing => since(self.opening_moments, self.first).plus(1.0, path.integral_moments[step]),
            Stage::Known => since(self.known_moments, self.last.unwrap_or(self.first)),
        }
    }
}
