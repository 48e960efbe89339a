//! A history, a model of it, and how to test the one against the other.

use serde::Deserialize;
use utoipa::ToSchema;

use super::model::RiskFactorModel;
use super::weights::{BacktestWeights, SyntheticPortfolio};
use crate::pricing::input::{Entries, Rate};
use crate::pricing::time::{Date, Tenor};

/// A risk factor's level on one day.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HistoryPoint {
    /// The day.
    pub date: Date,
    /// A price, rate or spread, in any one unit. Above zero for a model of its logarithm, and for CIR.
    pub value: Option<f64>,
    /// In place of `value` when the request has `tenors`: one level for each, in their order.
    pub values: Option<Vec<f64>>,
}

/// A model to test on a history. Tenors become whole numbers of observations, at the history's mean spacing.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BacktestRequest {
    /// Evenly spaced observations, oldest first: daily, weekly or monthly, for example.
    #[schema(value_type = Vec<HistoryPoint>)]
    pub history: Entries<HistoryPoint>,
    /// The constant maturities of a curve's points, shortest first, with `0D` for spot. One decision covers them all.
    pub tenors: Option<Vec<Tenor>>,
    /// The model. Any parameter left out is calibrated afresh for every forecast.
    pub model: RiskFactorModel,
    /// How much history each calibration looks back on. Default 3Y.
    pub calibration_window: Option<Tenor>,
    /// The time between forecasts. Horizons longer than this overlap. Default 1M.
    pub step: Option<Tenor>,
    /// How far ahead to forecast, shortest first. Default 1M, 3M and 1Y.
    pub horizons: Option<Vec<Tenor>>,
    /// Whether each horizon's test also holds every shorter horizon's distance. Default true.
    pub combine_horizons: Option<bool>,
    /// The widths of the ranges that the forecast distribution is cut into, summing to 1. Default 1%, 5%, 14%, 30%, 30%, 14%, 5%, 1%.
    pub ranges: Option<Vec<Rate>>,
    /// Which quantiles count most. Default `anderson_darling`.
    #[serde(default)]
    pub weights: BacktestWeights,
    /// The portfolio behind `exposure` weights.
    pub portfolio: Option<SyntheticPortfolio>,
    /// The probability of rejecting a correct model, above 0 and at most 0.5. Default 5%.
    pub significance: Option<Rate>,
    /// How many histories are simulated for the critical values. Default 1,000.
    pub simulations: Option<usize>,
    /// The seed of those simulations. Default 1.
    pub seed: Option<u64>,
    /// Scales the volatility of every forecast, to test a model that is wider or narrower than its calibration. Default 1.
    pub volatility_multiplier: Option<f64>,
    /// Added to the drift of every forecast, a year, in the model's own units. Default 0.
    #[serde(default)]
    pub drift_shift: f64,
    /// The longest gap between observations to accept. Default a week, or one and a half times the usual spacing if longer.
    pub max_gap: Option<Tenor>,
}
