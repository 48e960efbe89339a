//! The one-factor Hull-White model.
//!
//! With `y(t)` the short rate less today's forward rate, a zero bond is worth
//! `P(0,T)/P(0,t) × exp(−B y − B² v/2)`, where `B = B(t,T)` and `v` is the variance of `y(t)`.
//! Under the `t`-forward measure `y(t)` has mean zero. Times are years from today.

use super::Floating;
use crate::pricing::market::HullWhite;
use crate::pricing::time::Date;

/// `∫ exp(−rate s) ds` from 0 to `length`, exact as the rate passes through zero.
pub fn decay_integral(rate: f64, length: f64) -> f64 {
    let exponent = rate * length;
    if exponent.abs() < 1e-12 { length } else { -(-exponent).exp_m1() / rate }
}

impl HullWhite {
    pub fn constant(mean_reversion: f64, volatility: f64) -> Self {
        Self { mean_reversion, steps: Vec::new(), volatilities: vec![volatility] }
    }

    /// The model whose state has these variances at these increasing times. Where one is less than is left of the one
    /// before, the volatility is zero.
    pub fn with_variances(mean_reversion: f64, variances: &[(f64, f64)]) -> Self {
        let mut model = Self { mean_reversion, steps: Vec::new(), volatilities: Vec::new() };
        let (mut last, mut reached) = (0.0, 0.0);
        for &(time, variance) in variances {
            let carried = reached * model.decay(time - last).powi(2);
            reached = variance.max(carried);
            model.volatilities.push(((reached - carried) / decay_integral(2.0 * mean_reversion, time - last)).sqrt());
            model.steps.push(time);
            last = time;
        }
        model.steps.pop();
        model
    }

    pub fn volatility(&self, time: f64) -> f64 {
        self.volatilities[self.steps.partition_point(|&step| step < time)]
    }

    /// `B` over a span of this length: how much a log bond price falls per unit of the state.
    pub fn duration(&self, length: f64) -> f64 {
        decay_integral(self.mean_reversion, length)
    }

    /// What is left of a shock to the state after a span of this length.
    pub fn decay(&self, length: f64) -> f64 {
        (-self.mean_reversion * length).exp()
    }

    /// The spans of constant volatility that make up `from..to`.
    pub fn pieces(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, f64, f64)> {
        let first = self.steps.partition_point(|&step| step <= from);
        let ends = self.steps[first..].iter().copied().take_while(move |&step| step < to).chain([to]);
        ends.zip(&self.volatilities[first..])
            .scan(from, |start, (end, &volatility)| Some((std::mem::replace(start, end), end, volatility)))
    }

    /// The variance of the state at `to`, given the state at `from`.
    pub fn variance(&self, from: f64, to: f64) -> f64 {
        let rate = 2.0 * self.mean_reversion;
        let piece = |(start, end, sigma): (f64, f64, f64)| {
            let left = if end < to { (-rate * (to - end)).exp() } else { 1.0 };
            sigma * sigma * left * decay_integral(rate, end - start)
        };
        self.pieces(from, to).map(piece).sum()
    }

    /// The variance, given the state at `from`, of the state's integral over `start..end`.
    pub fn integral_variance(&self, from: f64, start: f64, end: f64) -> f64 {
        let start = start.max(from);
        if end <= start {
            return 0.0;
        }
        // Simpson's rule: the integrand is a parabola but for the slow decay.
        let simpson = |(a, b, sigma): (f64, f64, f64)| {
            let height = |i: u32| self.duration(end - (a + (b - a) * f64::from(i) / 8.0)).powi(2);
            let sum: f64 = (0..4).map(|i| height(2 * i) + 4.0 * height(2 * i + 1) + height(2 * i + 2)).sum();
            sigma * sigma * sum * (b - a) / 24.0
        };
        self.duration(end - start).powi(2) * self.variance(from, start)
            + self.pieces(start, end).map(simpson).sum::<f64>()
    }

    /// The `B` of a claim seen from `date`, before any of its rate is known. The forecast curve keeps
    /// today's ratio to the discount curve, so `P(start)/P(end)` moves as the discount curve's does.
    pub fn claim_duration(&self, date: Date, pay: Date, floating: Option<Floating>) -> f64 {
        let to = |later| self.duration(date.years_to(later));
        match floating {
            None => to(pay),
            Some(rate) if rate.end == pay => to(rate.start),
            Some(rate) => to(pay) + to(rate.start) - to(rate.end),
        }
    }
}
