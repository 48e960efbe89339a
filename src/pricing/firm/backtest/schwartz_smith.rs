//! Schwartz and Smith's model of a whole curve of futures (Kenyon and Stamm 11.3).
//!
//! The log price at tenor τ is `L + exp(−κ τ) x` plus a shift that fits the day's curve. `L` is a random walk with
//! drift, and `x` reverts at the speed κ. The shortest log price less the longest, here called the slope, has no `L`
//! in it. So the slope is an autoregression that gives κ and `x`, and what it leaves of the longest price's moves is `L`.

use super::autoregression::{Autoregression, Estimator, Sums, geometric_sum, means, retained_variance, running_sums};
use super::design::{Design, Forecast, Outcome};
use super::model::{BacktestFit, SchwartzSmithFactors};
use super::process::Process;
use crate::pricing::input::{Code, Invalid, ensure, positive, within};

/// κ, a year. With none, the two factors could not be told apart.
const SPEEDS: (f64, f64) = (0.01, 50.0);

pub struct SchwartzSmith {
    calibration: Calibration,
    whole: Fit,
}

struct Calibration {
    given: SchwartzSmithFactors,
    /// In years, increasing.
    tenors: Vec<f64>,
    /// Of the slope.
    estimator: Estimator,
}

/// One step of the two factors.
#[derive(Clone, Copy, Debug)]
struct Fit {
    speed: f64,
    slope: Autoregression,
    /// The mean and standard deviation of the change in `L`.
    drift: f64,
    deviation: f64,
    correlation: f64,
}

/// The slope `s` with its running sums, and those of the longest price's change `y`: y, y², s y and Δs y.
struct Moments {
    slope: Vec<f64>,
    slope_sums: Vec<Sums>,
    long_sums: Vec<[f64; 4]>,
}

impl Moments {
    fn new(paths: &[Vec<f64>]) -> Self {
        let longest = &paths[paths.len() - 1];
        let slope: Vec<f64> = paths[0].iter().zip(longest).map(|(short, long)| short - long).collect();
        let mut long_sums = vec![[0.0; 4]];
        for i in 1..slope.len() {
            let (y, total) = (longest[i] - longest[i - 1], long_sums[i - 1]);
            let terms = [y, y * y, slope[i - 1] * y, (slope[i] - slope[i - 1]) * y];
            long_sums.push(std::array::from_fn(|k| total[k] + terms[k]));
        }
        Self { slope_sums: running_sums(&slope), slope, long_sums }
    }
}

impl Calibration {
    /// How far the log price of one tenor moves for a unit of the slope.
    fn loading(&self, speed: f64, series: usize) -> f64 {
        let beyond_first = |i: usize| self.tenors[i] - self.tenors[0];
        (-speed * beyond_first(series)).exp() / -(-speed * beyond_first(self.tenors.len() - 1)).exp_m1()
    }

    /// How far `x` moves for a unit of the slope.
    fn spot_loading(&self, speed: f64) -> f64 {
        self.loading(speed, 0) * (speed * self.tenors[0]).exp()
    }

    /// The correlation of one step's two changes, over that of the Brownian motions.
    fn step_correlation(&self, speed: f64, pull: f64) -> f64 {
        pull / (speed * self.estimator.step_years * retained_variance(pull).sqrt())
    }

    /// The fit to the steps from point `first` to point `last`, with the slope's `pull` already estimated.
    fn fit(&self, moments: &Moments, (first, last): (usize, usize), pull: f64) -> Fit {
        let (step, count) = (self.estimator.step_years, (last - first) as f64);
        let speed = (-(-pull).ln_1p() / step).clamp(SPEEDS.0, SPEEDS.1);
        let pull = -(-speed * step).exp_m1();
        let [s, d, ss, sd, dd] = means(&moments.slope_sums, first, last);
        let [y, yy, sy, dy] = means(&moments.long_sums, first, last);
        // Covariances. All take the same correction for what is fitted, because they nearly cancel when κ is small.
        let [ss, sd, dd, yy, sy, dy] = [ss - s * s, sd - s * d, dd - d * d, yy - y * y, sy - s * y, dy - d * y]
            .map(|covariance| covariance * count / (count - 2.0));
        // The slope's surprise is Δs + pull × s, and the change in `L` is y − g Δs.
        let g = self.loading(speed, self.tenors.len() - 1);
        let slope_deviation = (dd + pull * (2.0 * sd + pull * ss)).max(0.0).sqrt();
        let deviation = (yy - g * (2.0 * dy - g * dd)).max(0.0).sqrt();
        let covariance = dy + pull * sy - g * (dd + pull * sd);
        let correlation = (covariance / (slope_deviation * deviation).max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0);

        let given = &self.given;
        let of_slope =
            |volatility: f64| volatility / self.spot_loading(speed) * (step * retained_variance(pull)).sqrt();
        let slope_deviation = given.volatility.map_or(slope_deviation, |volatility| of_slope(volatility.0));
        Fit {
            speed,
            slope: Autoregression { intercept: d + pull * s, pull, deviation: slope_deviation },
            drift: given.drift.map_or(y - g * d, |drift| drift.0 * step),
            deviation: given.long_term_volatility.map_or(deviation, |volatility| volatility.0 * step.sqrt()),
            correlation: given.correlation.map_or(correlation, |given| given * self.step_correlation(speed, pull)),
        }
    }

    /// The mean and standard deviation of the change in one tenor's log price, `steps` after the slope is `slope`.
    fn change(&self, fit: &Fit, series: usize, slope: f64, steps: usize) -> (f64, f64) {
        let (loading, (mean, deviation)) = (self.loading(fit.speed, series), fit.slope.forecast(slope, steps));
        let covariance = fit.correlation * fit.slope.deviation * fit.deviation * geometric_sum(fit.slope.pull, steps);
        let variance =
            (loading * deviation).powi(2) + 2.0 * loading * covariance + fit.deviation.powi(2) * steps as f64;
        (loading * (mean - slope) + fit.drift * steps as f64, variance.max(0.0).sqrt())
    }
}

impl SchwartzSmith {
    pub fn new(design: &Design, model: &SchwartzSmithFactors) -> Result<Self, Invalid> {
        let tenors: Vec<f64> = design.tenors.iter().flatten().map(|tenor| tenor.years()).collect();
        ensure(tenors.len() > 1, "type", Code::MissingData, || "two factors need a history of at least two `tenors`")?;
        model.mean_reversion.map(|speed| within("mean_reversion", speed, SPEEDS.0..=SPEEDS.1)).transpose()?;
        model.correlation.map(|correlation| within("correlation", correlation, -1.0..=1.0)).transpose()?;
        model.volatility.map(|volatility| positive("volatility", volatility.0)).transpose()?;
        model.long_term_volatility.map(|volatility| positive("long_term_volatility", volatility.0)).transpose()?;
        let all_free =
            model.volatility.is_none() && model.long_term_volatility.is_none() && model.correlation.is_none();
        ensure(
            all_free || model.mean_reversion.is_some(),
            "mean_reversion",
            Code::MissingField,
            || "is needed with a volatility or `correlation`, whose meaning depends on it",
        )?;
        let estimator = Estimator::reverting((design.step_years(), 0.0), model.mean_reversion, None, None)?;
        let calibration = Calibration { given: model.clone(), tenors, estimator };
        let moments = Moments::new(&design.paths);
        let whole =
            calibration.fit(&moments, (0, moments.slope.len() - 1), estimator.fit_whole(&moments.slope_sums).pull);
        Ok(Self { calibration, whole })
    }
}

impl Process for SchwartzSmith {
    fn outcomes(&self, design: &Design, paths: &[Vec<f64>]) -> Vec<Vec<Outcome>> {
        let (calibration, moments) = (&self.calibration, &Moments::new(paths));
        let of_series = |(series, path): (usize, &Vec<f64>)| {
            design.outcomes(path, |first, origin| {
                let pull = calibration.estimator.fit(&moments.slope_sums, first, origin).pull;
                let (fit, level) = (calibration.fit(moments, (first, origin), pull), path[origin]);
                move |steps| {
                    let (change, deviation) = calibration.change(&fit, series, moments.slope[origin], steps);
                    Forecast { mean: level + change, deviation, shape: None }
                }
            })
        };
        paths.iter().enumerate().flat_map(of_series).collect()
    }

    /// Every path starts at zero, and so does the slope.
    fn simulate(&self, paths: &mut [Vec<f64>], normal: &mut dyn FnMut() -> f64) {
        let Fit { speed, drift, deviation, correlation, .. } = self.whole;
        let loadings: Vec<f64> = (0..paths.len()).map(|series| self.calibration.loading(speed, series)).collect();
        let (mut slope, mut level) = (0.0, 0.0);
        for i in 1..paths[0].len() {
            let (first, second) = (normal(), normal());
            slope = self.whole.slope.step(slope, first);
            level +=
                drift + deviation * (correlation * first + (1.0 - correlation * correlation).max(0.0).sqrt() * second);
            paths.iter_mut().zip(&loadings).for_each(|(path, loading)| path[i] = level + loading * slope);
        }
    }

    fn deviations(&self, steps: usize) -> Vec<f64> {
        let of_series = |series| self.calibration.change(&self.whole, series, 0.0, steps).1;
        (0..self.calibration.tenors.len()).map(of_series).collect()
    }

    fn describe(&self) -> BacktestFit {
        let (calibration, Fit { speed, slope, drift, deviation, correlation }) = (&self.calibration, self.whole);
        let step = calibration.estimator.step_years;
        BacktestFit {
            drift: Some(drift / step),
            mean_reversion: Some(speed),
            long_run_mean: None,
            volatility: calibration.estimator.describe(&slope).volatility * calibration.spot_loading(speed),
            long_term_volatility: Some(deviation / step.sqrt()),
            correlation: Some((correlation / calibration.step_correlation(speed, slope.pull)).clamp(-1.0, 1.0)),
        }
    }
}
