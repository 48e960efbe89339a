//! What a backtest needs of a model, and the Gaussian models of one series.

use super::autoregression::{Autoregression, Estimator, running_sums};
use super::design::{Design, Forecast, Outcome};
use super::model::BacktestFit;

/// A model of one or more of a history's series, with its fit to the whole of them.
pub trait Process: Sync {
    /// Calibrates at every origin of `paths`, and gives the outcomes of its own series, by series and then horizon.
    fn outcomes(&self, design: &Design, paths: &[Vec<f64>]) -> Vec<Vec<Outcome>>;

    /// Draws its own series afresh from their first points, under the whole fit.
    fn simulate(&self, paths: &mut [Vec<f64>], normal: &mut dyn FnMut() -> f64);

    /// For each of its series, a typical standard deviation of a forecast of `steps`.
    fn deviations(&self, steps: usize) -> Vec<f64>;

    /// The whole fit.
    fn describe(&self) -> BacktestFit;
}

/// A random walk or an Ornstein-Uhlenbeck process.
pub struct Gaussian {
    series: usize,
    estimator: Estimator,
    whole: Autoregression,
}

impl Gaussian {
    pub fn new(design: &Design, series: usize, estimator: Estimator) -> Self {
        Self { series, estimator, whole: estimator.fit_whole(&running_sums(&design.paths[series])) }
    }
}

impl Process for Gaussian {
    fn outcomes(&self, design: &Design, paths: &[Vec<f64>]) -> Vec<Vec<Outcome>> {
        let path = &paths[self.series];
        let sums = running_sums(path);
        design.outcomes(path, |first, origin| {
            let fit = self.estimator.fit(&sums, first, origin);
            move |steps| {
                let (mean, deviation) = fit.forecast(path[origin], steps);
                Forecast { mean, deviation, shape: None }
            }
        })
    }

    fn simulate(&self, paths: &mut [Vec<f64>], normal: &mut dyn FnMut() -> f64) {
        let path = &mut paths[self.series];
        for i in 1..path.len() {
            path[i] = self.whole.step(path[i - 1], normal());
        }
    }

    fn deviations(&self, steps: usize) -> Vec<f64> {
        vec![self.whole.forecast(0.0, steps).1]
    }

    fn describe(&self) -> BacktestFit {
        self.estimator.describe(&self.whole)
    }
}
