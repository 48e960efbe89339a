//! Discount curves.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::math::interpolation::{interval, monotone_slope_weights};
use crate::pricing::time::{Calendar, Date, DayCount};

/// How a curve runs between pillars. `log_linear` has flat forward rates, `linear_zero` has linear
/// zero rates (flat before the first pillar), and `monotone_cubic` has continuous forward rates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Interpolation {
    #[default]
    LogLinear,
    LinearZero,
    MonotoneCubic,
}

/// A curve's position in its market.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CurveId(pub u16);

/// Log discount factors at pillar dates. Node 0 is today, at zero; past the last pillar the
/// instantaneous forward rate stays flat.
#[derive(Clone, Debug)]
pub struct Curve {
    as_of: Date,
    interpolation: Interpolation,
    times: Vec<f64>,
    log_discounts: Vec<f64>,
    jumps: Vec<Jump>,
    factors: Vec<CurveFactor>,
}

/// Interest on top of the interpolated curve, earned evenly between two times.
#[derive(Clone, Copy, Debug)]
struct Jump {
    start: f64,
    end: f64,
    log_growth: f64,
}

/// A finished curve whose discount factors, raised to `power`, multiply another's.
#[derive(Clone, Debug)]
pub struct CurveFactor {
    pub id: CurveId,
    pub power: f64,
    pub curve: Arc<Curve>,
    /// If given, only its forward rates after this date count.
    pub from: Option<Date>,
}

impl CurveFactor {
    fn log_discount_at(&self, time: f64) -> f64 {
        let Some(from) = self.from else { return self.power * self.curve.log_discount_at(time) };
        let start = self.curve.as_of.years_to(from);
        if time <= start {
            0.0
        } else {
            self.power * (self.curve.log_discount_at(time) - self.curve.log_discount_at(start))
        }
    }
}

impl Curve {
    /// A curve with no pillars yet, which discounts nothing.
    pub fn new(as_of: Date, interpolation: Interpolation) -> Self {
        Self {
            as_of,
            interpolation,
            times: vec![0.0],
            log_discounts: vec![0.0],
            jumps: Vec::new(),
            factors: Vec::new(),
        }
    }

    /// A product of other curves, with no pillars of its own.
    pub fn product(as_of: Date, factors: Vec<CurveFactor>) -> Self {
        Self { factors, ..Self::new(as_of, Interpolation::LogLinear) }
    }

    /// The curves of which it is a product, if it is one.
    pub fn factors(&self) -> &[CurveFactor] {
        &self.factors
    }

    /// Adds interest between two dates, outside the interpolation.
    pub fn add_jump(&mut self, start: Date, end: Date, log_growth: f64) {
        self.jumps.push(Jump { start: self.as_of.years_to(start), end: self.as_of.years_to(end), log_growth });
    }

    /// What the jumps have earned by `time`, as a logarithm.
    pub fn jumped(&self, time: f64) -> f64 {
        let earned = |jump: &Jump| jump.log_growth * ((time - jump.start) / (jump.end - jump.start)).clamp(0.0, 1.0);
        self.jumps.iter().map(earned).sum()
    }

    /// One continuous ACT/365F rate for every date.
    pub fn flat(as_of: Date, rate: f64) -> Self {
        let mut curve = Self::new(as_of, Interpolation::LogLinear);
        curve.push(as_of + 365, -rate);
        curve
    }

    /// Adds a pillar, which must be later than all the others.
    pub fn push(&mut self, pillar: Date, log_discount: f64) {
        self.times.push(self.as_of.years_to(pillar));
        self.log_discounts.push(log_discount);
    }

    pub fn as_of(&self) -> Date {
        self.as_of
    }

    pub fn interpolation(&self) -> Interpolation {
        self.interpolation
    }

    pub fn set_interpolation(&mut self, interpolation: Interpolation) {
        self.interpolation = interpolation;
    }

    pub fn pillars(&self) -> impl DoubleEndedIterator<Item = Date> + ExactSizeIterator {
        self.times[1..].iter().map(|time| self.as_of + (time * 365.0).round() as i32)
    }

    /// The log discount factor at each pillar, before jumps.
    pub fn nodes(&self) -> &[f64] {
        &self.log_discounts[1..]
    }

    pub fn nodes_mut(&mut self) -> &mut [f64] {
        &mut self.log_discounts[1..]
    }

    pub fn discount(&self, date: Date) -> f64 {
        self.log_discount(date).exp()
    }

    pub fn log_discount(&self, date: Date) -> f64 {
        self.log_discount_at(self.as_of.years_to(date))
    }

    /// At `time` years from today.
    pub fn log_discount_at(&self, time: f64) -> f64 {
        let mut sum = 0.0;
        self.weights(time, |node, weight| sum += weight * self.log_discounts[node]);
        if self.jumps.is_empty() && self.factors.is_empty() { sum } else { sum + self.overlay(time) }
    }

    #[inline(never)]
    fn overlay(&self, time: f64) -> f64 {
        let factors = self.factors.iter().map(|factor| factor.log_discount_at(time));
        factors.sum::<f64>() - self.jumped(time)
    }

    /// Adds `scale` times the derivative of the date's log discount factor to each pillar's entry.
    /// A [product](Self::product) has no pillars: [`Gradient::add`] reaches those of its factors.
    pub fn add_gradient(&self, date: Date, scale: f64, by_pillar: &mut [f64]) {
        self.weights(self.as_of.years_to(date), |node, weight| {
            if node > 0 {
                by_pillar[node - 1] += scale * weight;
            }
        });
    }

    /// Continuous, ACT/365F. Today's is the rate to tomorrow.
    pub fn zero_rate(&self, date: Date) -> f64 {
        let date = date.max(self.as_of + 1);
        -self.log_discount(date) / self.as_of.years_to(date)
    }

    /// Interest on one unit from `start` to `end`.
    pub fn interest(&self, start: Date, end: Date) -> f64 {
        (self.log_discount(start) - self.log_discount(end)).exp_m1()
    }

    /// The simple rate from `start` to `end`.
    pub fn forward_rate(&self, start: Date, end: Date, day_count: DayCount, calendar: &Calendar) -> f64 {
        self.interest(start, end) / day_count.fraction(start, end, calendar)
    }

    /// The log discount factor as a weighted sum of nodes: one rule gives its value and its gradient.
    #[inline]
    fn weights(&self, t: f64, mut add: impl FnMut(usize, f64)) {
        let times = &self.times;
        if times.len() < 2 {
            return;
        }
        let i = interval(times, t);
        let (t0, t1) = (times[i], times[i + 1]);
        let u = (t - t0) / (t1 - t0);
        match self.interpolation {
            Interpolation::LinearZero if i > 0 => {
                // Past the end, the zero rate's slope acts over the last pillar's time, not over `t`.
                let slope_part = t.min(t1) * (1.0 - u);
                add(i, slope_part / t0);
                add(i + 1, (t - slope_part) / t1);
            }
            Interpolation::MonotoneCubic => {
                let inside = u.clamp(0.0, 1.0);
                let rise = inside * inside * (3.0 - 2.0 * inside);
                add(i, 1.0 - rise);
                add(i + 1, rise);
                // Hermite's basis for the two slopes, each continued as a straight line outside the span.
                let bases = [
                    inside * (1.0 - inside).powi(2) + u.min(0.0),
                    inside * inside * (inside - 1.0) + (u - 1.0).max(0.0),
                ];
                for (node, basis) in [i, i + 1].into_iter().zip(bases).filter(|(_, basis)| *basis != 0.0) {
                    for (chord, weight) in monotone_slope_weights(times, &self.log_discounts, node) {
                        let weight = weight * basis * (t1 - t0) / (times[chord + 1] - times[chord]);
                        add(chord + 1, weight);
                        add(chord, -weight);
                    }
                }
            }
            _ => {
                add(i, 1.0 - u);
                add(i + 1, u);
            }
        }
    }
}

/// A market's curves.
#[derive(Clone, Debug, Default)]
pub struct Curves(pub Vec<Curve>);

impl std::ops::Index<CurveId> for Curves {
    type Output = Curve;

    fn index(&self, id: CurveId) -> &Curve {
        &self.0[usize::from(id.0)]
    }
}

impl std::ops::IndexMut<CurveId> for Curves {
    fn index_mut(&mut self, id: CurveId) -> &mut Curve {
        &mut self.0[usize::from(id.0)]
    }
}

/// The derivatives of one number with respect to every pillar's log discount factor.
#[derive(Clone, Debug)]
pub struct Gradient(pub Vec<Vec<f64>>);

impl Gradient {
    pub fn zero(curves: &Curves) -> Self {
        Self(curves.0.iter().map(|curve| vec![0.0; curve.nodes().len()]).collect())
    }

    /// Records that the number moves by `scale` per unit of log discount factor at `date`.
    pub fn add(&mut self, curves: &Curves, curve: CurveId, date: Date, scale: f64) {
        curves[curve].add_gradient(date, scale, &mut self.0[usize::from(curve.0)]);
        for factor in curves[curve].factors().iter().filter(|factor| factor.from.is_none_or(|from| date > from)) {
            self.add(curves, factor.id, date, scale * factor.power);
            if let Some(from) = factor.from {
                self.add(curves, factor.id, from, -scale * factor.power);
            }
        }
    }

    pub fn of(&self, curve: CurveId) -> &[f64] {
        &self.0[usize::from(curve.0)]
    }
}
