//! The Cox-Ingersoll-Ross model of one series.
//!
//! After one step from `x` the mean is `a + b x` and the variance is `s² (a / 2 + b x)`, exactly. The fit is least
//! squares weighted by that variance, as in `/v1/models/estimate`, and a forecast is a noncentral chi-square.

use super::autoregression::{Autoregression, Estimator, Sums, geometric_sum};
use super::chi_square::ChiSquare;
use super::design::{Design, Forecast, Outcome};
use super::model::{BacktestFit, CirFactor};
use super::process::Process;
use crate::pricing::input::{Code, Invalid, ensure, positive};

/// Fits of one window: the first is unweighted, and each later one is weighted by the one before.
pub const ROUNDS: usize = 4;

pub struct SquareRoot {
    series: usize,
    /// With no volatility: it fits `a` and `b`.
    estimator: Estimator,
    volatility: Option<f64>,
    mean_level: f64,
    whole: Step,
}

#[derive(Clone, Copy, Debug, Default)]
struct Step {
    /// `a`.
    intercept: f64,
    /// `1 − b`.
    pull: f64,
    /// `s²`.
    spread: f64,
}

impl Step {
    /// The level `steps` after `x` is the scale times the chi-square.
    fn law(self, x: f64, steps: usize) -> (f64, ChiSquare) {
        let scale = 0.25 * self.spread * geometric_sum(self.pull, steps);
        let kept = x * (1.0 - self.pull).powi(steps as i32);
        (scale, ChiSquare { degrees: 4.0 * self.intercept / self.spread, noncentrality: kept / scale })
    }

    fn forecast(self, x: f64, steps: usize) -> Forecast {
        let (scale, shape) = self.law(x, steps);
        Forecast { mean: scale * shape.mean(), deviation: scale * shape.deviation(), shape: Some(shape) }
    }
}

impl SquareRoot {
    pub fn new(design: &Design, series: usize, model: &CirFactor) -> Result<Self, Invalid> {
        model.long_run_mean.map(|mean| positive("long_run_mean", mean)).transpose()?;
        let given = Estimator::reverting(
            (design.step_years(), 0.0),
            model.mean_reversion,
            model.long_run_mean,
            model.volatility,
        )?;
        let (path, estimator) = (&design.paths[series], Estimator { volatility: None, ..given });
        let mean_level = path.iter().sum::<f64>() / path.len() as f64;
        let mut process = Self { series, estimator, volatility: given.volatility, mean_level, whole: Step::default() };
        process.whole = process.fit(estimator, path);
        let Step { intercept, pull, .. } = process.whole;
        ensure(
            intercept > process.least_intercept(),
            "",
            Code::NoSolution,
            || "the history does not revert to a level above zero, so no CIR model fits it; give `mean_reversion` and `long_run_mean`",
        )?;
        if pull > 0.0 {
            // With no pull at all the simulated rates would stick at zero, so at least half of it stays.
            let unbiased = estimator.unbiased(pull, path.len() - 1).max(0.5 * pull);
            process.whole = process
                .fit(Estimator { pull: Some(unbiased), long_run_mean: Some(intercept / pull), ..estimator }, path);
        }
        Ok(process)
    }

    /// Next to nothing: it stands in for an `a` of zero.
    fn least_intercept(&self) -> f64 {
        1e-9 * self.mean_level
    }

    /// `s²` for each unit of σ².
    fn unit_spread(&self, pull: f64) -> f64 {
        self.estimator.step_years * if pull == 0.0 { 1.0 } else { -pull / (-pull).ln_1p() }
    }

    fn fit(&self, estimator: Estimator, window: &[f64]) -> Step {
        let (count, mut step) = ((window.len() - 1) as f64, Step { intercept: 2.0, pull: 1.0, spread: 0.0 });
        for _ in 0..ROUNDS {
            let (mut weights, mut sums): (f64, Sums) = (0.0, [0.0; 5]);
            for &[x, next] in window.array_windows() {
                let (w, d) = (1.0 / (0.5 * step.intercept + (1.0 - step.pull) * x), next - x);
                weights += w;
                sums =
                    [sums[0] + w * x, sums[1] + w * d, sums[2] + w * x * x, sums[3] + w * x * d, sums[4] + w * d * d];
            }
            let means = sums.map(|sum| sum / weights);
            let mut line = estimator.regress(means, count);
            if line.intercept < 0.0 {
                // No CIR rate is drawn below zero. The nearest one is drawn to zero itself.
                line = Estimator { long_run_mean: Some(0.0), ..estimator }.regress(means, count);
            }
            let Autoregression { intercept, pull, deviation } = line;
            let fitted = (deviation * deviation * weights / count).max(1e-30 * self.mean_level);
            let spread = self.volatility.map_or(fitted, |volatility| volatility * volatility * self.unit_spread(pull));
            step = Step { intercept: intercept.max(self.least_intercept()), pull, spread };
        }
        step
    }
}

impl Process for SquareRoot {
    fn outcomes(&self, design: &Design, paths: &[Vec<f64>]) -> Vec<Vec<Outcome>> {
        let path = &paths[self.series];
        design.outcomes(path, |first, origin| {
            let fit = self.fit(self.estimator, &path[first..=origin]);
            move |steps| fit.forecast(path[origin], steps)
        })
    }

    fn simulate(&self, paths: &mut [Vec<f64>], normal: &mut dyn FnMut() -> f64) {
        let path = &mut paths[self.series];
        for i in 1..path.len() {
            let (scale, shape) = self.whole.law(path[i - 1], 1);
            path[i] = scale * shape.value(normal());
        }
    }

    fn deviations(&self, steps: usize) -> Vec<f64> {
        vec![self.whole.forecast(self.mean_level, steps).deviation]
    }

    fn describe(&self) -> BacktestFit {
        let Step { intercept, pull, spread } = self.whole;
        let line = self.estimator.describe(&Autoregression { intercept, pull, deviation: 0.0 });
        BacktestFit { volatility: (spread / self.unit_spread(pull)).sqrt(), ..line }
    }
}
