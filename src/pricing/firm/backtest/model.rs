//! The models, each a first-order autoregression of the factor or of its logarithm.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Rate, ensure, positive, tagged};

/// The least share of a deviation that survives one step. Below zero there is no continuous model.
const LEAST_PERSISTENCE: f64 = 1e-6;

/// Geometric Brownian motion: d ln X = drift dt + volatility dW.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LognormalFactor {
    /// The drift of the logarithm, a year. Default calibrated.
    pub drift: Option<Rate>,
    /// The volatility, a year, above zero. Default calibrated.
    pub volatility: Option<Rate>,
}

/// An Ornstein-Uhlenbeck process: dx = mean_reversion (long_run_mean − x) dt + volatility dW.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct MeanRevertingFactor {
    /// Whether x is the logarithm of the factor and not the factor itself. Default false.
    #[serde(default)]
    pub logarithmic: bool,
    /// The speed, a year, above zero. Default calibrated.
    pub mean_reversion: Option<f64>,
    /// The level that x is drawn to, in the units of x. Default calibrated.
    pub long_run_mean: Option<f64>,
    /// In the units of x, a year, above zero. Default calibrated.
    pub volatility: Option<f64>,
}

tagged! {
    /// How a risk factor is taken to move.
    pub enum RiskFactorModel {
        "lognormal" => Lognormal(LognormalFactor),
        "mean_reverting" => MeanReverting(MeanRevertingFactor),
    }
}

/// The model's parameters when it is calibrated to the whole history. Critical values are simulated from these.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct BacktestFit {
    /// The drift, a year, if the process does not revert.
    pub drift: Option<f64>,
    /// The speed of mean reversion, a year, if it does.
    pub mean_reversion: Option<f64>,
    /// The level it reverts to.
    pub long_run_mean: Option<f64>,
    /// The volatility, a year.
    pub volatility: f64,
}

/// One step is `intercept − pull × x + deviation × Z`.
#[derive(Clone, Copy, Debug)]
pub struct Autoregression {
    intercept: f64,
    pull: f64,
    pub deviation: f64,
}

/// 1 + q + … + q^(steps − 1), for q = 1 − `shrink`.
fn geometric_sum(shrink: f64, steps: usize) -> f64 {
    if shrink == 0.0 { steps as f64 } else { -(steps as f64 * (-shrink).ln_1p()).exp_m1() / shrink }
}

/// The variance of one step, for each unit of variance that the continuous process takes in.
fn retained_variance(pull: f64) -> f64 {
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
pub fn running_sums(path: &[f64], sums: &mut Vec<Sums>) {
    let mut total = [0.0; 5];
    sums.clear();
    sums.push(total);
    for &[x, next] in path.array_windows() {
        let d = next - x;
        total = [total[0] + x, total[1] + d, total[2] + x * x, total[3] + x * d, total[4] + d * d];
        sums.push(total);
    }
}

/// Least squares for the parameters that are not fixed. Paths are measured from `origin`, which keeps the sums small.
#[derive(Clone, Copy, Debug)]
pub struct Estimator {
    step_years: f64,
    origin: f64,
    pull: Option<f64>,
    intercept: Option<f64>,
    long_run_mean: Option<f64>,
    volatility: Option<f64>,
}

impl RiskFactorModel {
    pub(super) fn is_logarithmic(&self) -> bool {
        !matches!(self, Self::MeanReverting(MeanRevertingFactor { logarithmic: false, .. }))
    }

    pub(super) fn estimator(&self, step_years: f64, origin: f64) -> Result<Estimator, Invalid> {
        let above_zero = |field, value: Option<f64>| value.map(|value| positive(field, value)).transpose();
        let free = Estimator { step_years, origin, pull: None, intercept: None, long_run_mean: None, volatility: None };
        match self {
            Self::Lognormal(model) => Ok(Estimator {
                pull: Some(0.0),
                intercept: model.drift.map(|drift| drift.0 * step_years),
                volatility: above_zero("volatility", model.volatility.map(|volatility| volatility.0))?,
                ..free
            }),
            Self::MeanReverting(model) => {
                let pull =
                    above_zero("mean_reversion", model.mean_reversion)?.map(|speed| -(-speed * step_years).exp_m1());
                ensure(
                    pull.is_none_or(|pull| pull <= 1.0 - LEAST_PERSISTENCE),
                    "mean_reversion",
                    Code::OutOfRange,
                    || "is too fast to see at this history's spacing",
                )?;
                let long_run_mean = model.long_run_mean.map(|mean| mean - origin);
                Ok(Estimator { pull, long_run_mean, volatility: above_zero("volatility", model.volatility)?, ..free })
            }
        }
    }
}

impl Estimator {
    /// The fit to the steps from point `first` to point `last`. One that would run away from its mean is a random walk.
    pub fn fit(&self, sums: &[Sums], first: usize, last: usize) -> Autoregression {
        let count = (last - first) as f64;
        let [x, d, xx, xd, dd]: Sums = std::array::from_fn(|i| (sums[last][i] - sums[first][i]) / count);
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

    /// The fit to the whole path. Least squares overstates mean reversion, and histories simulated with too
    /// much of it are too easy to calibrate on, so its first-order bias (Kendall's) is taken off.
    pub fn fit_whole(&self, sums: &[Sums]) -> Autoregression {
        let steps = sums.len() - 1;
        let pull = self.fit(sums, 0, steps).pull;
        let bias = if self.long_run_mean.is_some() { 2.0 * (1.0 - pull) } else { 4.0 - 3.0 * pull } / steps as f64;
        Self { pull: self.pull.or(Some((pull - bias).max(0.0))), ..*self }.fit(sums, 0, steps)
    }

    pub fn is_volatility_fixed(&self) -> bool {
        self.volatility.is_some()
    }

    pub fn describe(&self, fit: &Autoregression) -> BacktestFit {
        let reverts = fit.pull > 0.0;
        BacktestFit {
            drift: (!reverts).then(|| fit.intercept / self.step_years),
            mean_reversion: reverts.then(|| -(-fit.pull).ln_1p() / self.step_years),
            long_run_mean: reverts.then(|| self.origin + fit.intercept / fit.pull),
            volatility: fit.deviation / (self.step_years * retained_variance(fit.pull)).sqrt(),
        }
    }
}
