//! A first-order autoregression, which is the mean of every model here, and its fit by least squares.

use super::model::BacktestFit;
use crate::pricing::input::{Code, Invalid, ensure, positive};

/// The least share of a deviation that survives one step. Below zero there is no continuous model.
const LEAST_PERSISTENCE: f64 = 1e-6;

/// One step is `intercept − pull × x + deviation × Z`.
#[derive(Clone, Copy, Debug)]
pub struct Autoregression {
    pub intercept: f64,
    pub pull: f64,
    pub deviation: f64,
}

/// 1 + q + … + q^(steps − 1), for q = 1 − `shrink`.
pub fn geometric_sum(shrink: f64, steps: usize) -> f64 {
    if shrink == 0.0 { steps as f64 } else { -(steps as f64 * (-shrink).ln_1p()).exp_m1() / shrink }
}

/// The variance of one step, for each unit of variance that the continuous process takes in.
pub fn retained_variance(pull: f64) -> f64 {
    if pull == 0.0 { 1.0 } else { pull * (2.0 - pull) / (-2.0 * (-pull).ln_1p()) }
}

impl Autoregression {
    pub fn step(&self, x: f64, normal: f64) -> f64 {
        x + self.intercept - self.pull * x + self.deviation * normal
    }

    /// The mean and standard deviation `steps` after `x`.
    pub fn forecast(&self, x: f64, steps: usize) -> (f64, f64) {
        let mean = x + (self.intercept - self.pull * x) * geometric_sum(self.pull, steps);
        (mean, self.deviation * geometric_sum(self.pull * (2.0 - self.pull), steps).sqrt())
    }
}

/// Sums over steps of the level x and its change d: x, d, x², x d and d².
pub type Sums = [f64; 5];

/// The sums over the steps before each point of a path.
pub fn running_sums(path: &[f64]) -> Vec<Sums> {
    let (mut total, mut sums) = ([0.0; 5], Vec::with_capacity(path.len()));
    sums.push(total);
    for &[x, next] in path.array_windows() {
        let d = next - x;
        total = [total[0] + x, total[1] + d, total[2] + x * x, total[3] + x * d, total[4] + d * d];
        sums.push(total);
    }
    sums
}

/// The means over the steps from point `first` to point `last`.
pub fn means<const N: usize>(sums: &[[f64; N]], first: usize, last: usize) -> [f64; N] {
    std::array::from_fn(|i| (sums[last][i] - sums[first][i]) / (last - first) as f64)
}

/// Least squares for the parameters that are not fixed. Paths are measured from `origin`, which keeps the sums small.
#[derive(Clone, Copy, Debug)]
pub struct Estimator {
    pub step_years: f64,
    pub origin: f64,
    pub pull: Option<f64>,
    pub intercept: Option<f64>,
    pub long_run_mean: Option<f64>,
    pub volatility: Option<f64>,
}

impl Estimator {
    /// For a process that reverts, with whichever of its parameters are given held fixed.
    pub fn reverting(
        (step_years, origin): (f64, f64),
        mean_reversion: Option<f64>,
        long_run_mean: Option<f64>,
        volatility: Option<f64>,
    ) -> Result<Self, Invalid> {
        let above_zero = |field, value: Option<f64>| value.map(|value| positive(field, value)).transpose();
        let pull = above_zero("mean_reversion", mean_reversion)?.map(|speed| -(-speed * step_years).exp_m1());
        let visible = pull.is_none_or(|pull| pull <= 1.0 - LEAST_PERSISTENCE);
        ensure(visible, "mean_reversion", Code::OutOfRange, || "is too fast to see at this history's spacing")?;
        let (long_run_mean, volatility) =
            (long_run_mean.map(|mean| mean - origin), above_zero("volatility", volatility)?);
        Ok(Self { step_years, origin, pull, intercept: None, long_run_mean, volatility })
    }

    /// The fit to the steps from point `first` to point `last`. One that would run away from its mean is a random walk.
    pub fn fit(&self, sums: &[Sums], first: usize, last: usize) -> Autoregression {
        self.regress(means(sums, first, last), (last - first) as f64)
    }

    /// The fit to `count` steps with these means, which may be weighted.
    pub fn regress(&self, [x, d, xx, xd, dd]: Sums, count: f64) -> Autoregression {
        let centre = self.long_run_mean.unwrap_or(x);
        let slope = (xd - centre * d) / (xx - 2.0 * centre * x + centre * centre);
        let pull = self.pull.unwrap_or(if slope < 0.0 { (-slope).min(1.0 - LEAST_PERSISTENCE) } else { 0.0 });
        let fixed_intercept = self.intercept.or(self.long_run_mean.map(|mean| pull * mean));
        let intercept = fixed_intercept.unwrap_or(d + pull * x);

        let fitted = f64::from(self.pull.is_none()) + f64::from(fixed_intercept.is_none());
        let mean_square = dd + pull * (2.0 * xd + pull * xx) - intercept * (2.0 * (d + pull * x) - intercept);
        let variance = match self.volatility {
            Some(volatility) => volatility * volatility * self.step_years * retained_variance(pull),
            None => mean_square.max(0.0) * count / (count - fitted),
        };
        Autoregression { intercept, pull, deviation: variance.sqrt() }
    }

    /// Least squares overstates mean reversion, and histories simulated with too much of it are too easy to
    /// calibrate on. This is the pull fitted to `steps` steps, less its first-order bias (Kendall's).
    pub fn unbiased(&self, pull: f64, steps: usize) -> f64 {
        let bias = if self.long_run_mean.is_some() { 2.0 * (1.0 - pull) } else { 4.0 - 3.0 * pull } / steps as f64;
        self.pull.unwrap_or((pull - bias).max(0.0))
    }

    /// The fit to the whole path, without that bias.
    pub fn fit_whole(&self, sums: &[Sums]) -> Autoregression {
        let steps = sums.len() - 1;
        Self { pull: Some(self.unbiased(self.fit(sums, 0, steps).pull, steps)), ..*self }.fit(sums, 0, steps)
    }

    pub fn describe(&self, fit: &Autoregression) -> BacktestFit {
        let reverts = fit.pull > 0.0;
        BacktestFit {
            drift: (!reverts).then(|| fit.intercept / self.step_years),
            mean_reversion: reverts.then(|| -(-fit.pull).ln_1p() / self.step_years),
            long_run_mean: reverts.then(|| self.origin + fit.intercept / fit.pull),
            volatility: fit.deviation / (self.step_years * retained_variance(fit.pull)).sqrt(),
            ..BacktestFit::default()
        }
    }
}
