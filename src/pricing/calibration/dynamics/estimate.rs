//! CIR parameters from a history of fixings.
//!
//! Over any gap, the next rate's mean and variance are known exactly. The mean is fitted by least squares, with
//! each step weighted by the inverse of that variance. The variance depends on the parameters, so the fit is
//! repeated until they settle. Unlike a variance in proportion to the rate, it stays above zero as the rate nears
//! zero, so no one fixing can take over.

use std::collections::BTreeMap;

use nalgebra::{Matrix2, Vector2};
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Code, Invalid, Located, Note, Rate, at_most, ensure, exactly_one};
use crate::pricing::limits;
use crate::pricing::market::{Market, Version};
use crate::pricing::math::solve::minimum;
use crate::pricing::model::decay_integral;
use crate::pricing::time::Date;

const FEWEST_FIXINGS: usize = 30;
/// The mean reversions, a year, among which the best is sought.
const SPEEDS: (f64, f64) = (1e-3, 100.0);
/// The weights usually settle in five rounds.
const MOST_ROUNDS: usize = 30;

/// A history to estimate a model from. Give `fixings`, or `market` and `index`.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct EstimateRequest {
    /// The model. Default `cir`.
    #[serde(default)]
    pub model: EstimatedKind,
    /// Rates by date, all above zero, at least 30. Gaps may be uneven.
    #[schema(value_type = Option<BTreeMap<String, Rate>>)]
    pub fixings: Option<BTreeMap<Date, Rate>>,
    /// A market whose `fixings` hold the history.
    pub market: Option<MarketRef>,
    /// The index whose fixings in `market` are used.
    pub index: Option<String>,
}

/// The models that can be estimated.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum EstimatedKind {
    #[default]
    Cir,
}

/// A model estimated under the real-world measure.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct EstimateResponse {
    /// The snapshot version used, if the history came from one.
    pub snapshot: Option<Version>,
    /// Ready for a market's `model.rates`.
    pub model: EstimatedCir,
    /// How well the history pins each parameter down.
    pub standard_errors: CirErrors,
    /// Whether 2κθ ≥ σ², so that the rate never touches zero.
    pub feller: bool,
    /// The number of fixings.
    pub observations: usize,
    /// The first fixing's date.
    pub first_date: Date,
    /// The last fixing's date.
    pub last_date: Date,
    /// Doubts about the estimate.
    pub warnings: Vec<Note>,
}

/// `dr = κ (θ − r) dt + σ √r dW`, with time in years of 365 days.
#[derive(Debug, Serialize, ToSchema)]
pub struct EstimatedCir {
    /// Always `cir`.
    #[serde(rename = "type")]
    pub kind: EstimatedKind,
    /// κ, a year.
    pub mean_reversion: f64,
    /// θ, as a decimal.
    pub long_term_rate: f64,
    /// σ, a year, for a rate that is a decimal.
    pub volatility: f64,
    /// The last fixing, as a decimal.
    pub initial_rate: f64,
}

/// Large-sample standard errors, in the parameters' own units.
#[derive(Debug, Serialize, ToSchema)]
pub struct CirErrors {
    /// Of κ.
    pub mean_reversion: f64,
    /// Of θ.
    pub long_term_rate: f64,
    /// Of σ.
    pub volatility: f64,
}

/// From one fixing to the next.
#[derive(Clone, Copy)]
struct Step {
    from: f64,
    to: f64,
    length: f64,
    weight: f64,
}

impl Step {
    /// The share of the way to the long-term rate that is expected to be covered.
    fn pull(self, speed: f64) -> f64 {
        speed * decay_integral(speed, self.length)
    }

    fn surprise(self, speed: f64, level: f64) -> f64 {
        self.to - self.from - self.pull(speed) * (level - self.from)
    }

    /// The variance of `to`, over σ².
    fn unit_variance(self, speed: f64, level: f64) -> f64 {
        decay_integral(speed, self.length) * (self.from + self.pull(speed) * (0.5 * level - self.from))
    }
}

/// The best long-term rate at one mean reversion.
fn best_level(steps: &[Step], speed: f64) -> f64 {
    let (moved, pulled) = steps.iter().fold((0.0, 0.0), |(moved, pulled), step| {
        let pull = step.pull(speed);
        (moved + step.weight * pull * step.surprise(speed, 0.0), pulled + step.weight * pull * pull)
    });
    moved / pulled
}

/// The best mean reversion and long-term rate under the steps' present weights.
fn weighted_fit(steps: &[Step]) -> (f64, f64) {
    let misfit = |log_speed: f64| {
        let (speed, level) = (log_speed.exp(), best_level(steps, log_speed.exp()));
        steps.iter().map(|step| step.weight * step.surprise(speed, level).powi(2)).sum()
    };
    let speed = minimum(misfit, SPEEDS.0.ln()..=SPEEDS.1.ln(), 1e-9).exp();
    (speed, best_level(steps, speed))
}

/// The mean reversion and long-term rate that are best under the variances they themselves imply.
fn reweighted_fit(steps: &mut [Step]) -> (f64, f64) {
    let mean_rate = steps.iter().map(|step| step.from).sum::<f64>() / steps.len() as f64;
    let (mut speed, mut level) = weighted_fit(steps);
    for _ in 0..MOST_ROUNDS {
        // A level at or below zero has no variance to weight by.
        let (last_speed, last_level) = (speed, if level > 0.0 { level } else { mean_rate });
        steps.iter_mut().for_each(|step| step.weight = step.unit_variance(last_speed, last_level).recip());
        (speed, level) = weighted_fit(steps);
        if (speed / last_speed - 1.0).abs().max((level / last_level - 1.0).abs()) < 1e-5 {
            break;
        }
    }
    (speed, level)
}

pub fn estimate(request: &EstimateRequest, market: Option<&Market>) -> Result<EstimateResponse, Invalid> {
    exactly_one(&[("fixings", request.fixings.is_some()), ("market", market.is_some())])?;
    ensure(
        request.index.is_some() == market.is_some(),
        "index",
        Code::Conflict,
        || "`index` and `market` go together",
    )?;
    let Some((market, index)) = market.zip(request.index.as_ref()) else {
        return fit(&request.fixings.iter().flatten().map(|(date, rate)| (*date, rate.0)).collect::<Vec<_>>())
            .at("fixings");
    };
    let index = market.index(index).map_or(index, |index| &index.name);
    let missing = || Invalid::unknown("history", index, market.fixings.keys().map(String::as_str)).at("index");
    let history: Vec<_> =
        market.fixings.get(index).ok_or_else(missing)?.iter().map(|(date, rate)| (*date, *rate)).collect();
    let response = fit(&history).at(index).at("fixings").at("market")?;
    Ok(EstimateResponse { snapshot: market.snapshot.clone(), ..response })
}

fn fit(history: &[(Date, f64)]) -> Result<EstimateResponse, Invalid> {
    let count = history.len();
    ensure(count >= FEWEST_FIXINGS, "", Code::MissingData, || {
        format!("{count} fixings are too few; at least {FEWEST_FIXINGS} are needed")
    })?;
    at_most("", count, limits::PROFILE_DATES, "fixings")?;
    if let Some((date, rate)) = history.iter().find(|(_, rate)| *rate <= 0.0) {
        return Err(Invalid::new(Code::OutOfRange, format!("a CIR rate is above zero, and this is {rate}")).at(date));
    }
    let step = |&[(start, from), (end, to)]: &[(Date, f64); 2]| {
        let length = start.years_to(end);
        Step { from, to, length, weight: length.recip() }
    };
    let mut steps: Vec<Step> = history.array_windows().map(step).collect();
    ensure(steps.iter().any(|step| step.from != step.to), "", Code::NoSolution, || "the rate never moves")?;
    let (speed, level) = reweighted_fit(&mut steps);
    ensure(
        speed > 1.01 * SPEEDS.0 && speed < 0.99 * SPEEDS.1 && level > 0.0,
        "",
        Code::NoSolution,
        || "this history does not revert to a positive level at any speed from 0.001 to 100 a year, so CIR does not describe it",
    )?;

    let unit_variance = |step: &Step| step.unit_variance(speed, level);
    let squares: Vec<f64> =
        steps.iter().map(|step| step.surprise(speed, level).powi(2) / unit_variance(step)).collect();
    let variance = squares.iter().sum::<f64>() / (steps.len() - 2) as f64;
    let information = steps.iter().map(|step| {
        let slopes = Vector2::new(step.length * (1.0 - step.pull(speed)) * (level - step.from), step.pull(speed));
        slopes * slopes.transpose() / (variance * unit_variance(step))
    });
    let covariance = information.sum::<Matrix2<f64>>().try_inverse().unwrap_or_else(|| Matrix2::repeat(f64::NAN));
    let standard_errors = CirErrors {
        mean_reversion: covariance[(0, 0)].sqrt(),
        long_term_rate: covariance[(1, 1)].sqrt(),
        volatility: squares.iter().map(|square| (square - variance).powi(2)).sum::<f64>().sqrt()
            / (2.0 * variance.sqrt() * steps.len() as f64),
    };
    let vague = (speed < 2.0 * standard_errors.mean_reversion).then(|| {
        Note::new(Code::Doubtful, "the mean reversion is within two standard errors of zero, and short histories overstate it; use a longer one")
    });
    let (first, last) = (history[0], history[count - 1]);
    Ok(EstimateResponse {
        snapshot: None,
        model: EstimatedCir {
            kind: EstimatedKind::Cir,
            mean_reversion: speed,
            long_term_rate: level,
            volatility: variance.sqrt(),
            initial_rate: last.1,
        },
        standard_errors,
        feller: 2.0 * speed * level >= variance,
        observations: count,
        first_date: first.0,
        last_date: last.0,
        warnings: vague.into_iter().collect(),
    })
}
