//! What `/v1/backtest` answers.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::evidence::HorizonTest;
use super::model::BacktestFit;
use crate::pricing::input::Note;
use crate::pricing::time::{Date, Tenor};

/// How the model's value of a parameter compares with what the outcomes call for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BacktestFinding {
    TooLow,
    Consistent,
    TooHigh,
}

/// One moment of the outcomes' standard scores, against the simulations.
#[derive(Debug, Serialize, ToSchema)]
pub struct BacktestDiagnostic {
    /// In forecast standard deviations.
    pub observed: f64,
    /// Its mean when the model is right, calibration noise included.
    pub expected: f64,
    /// Two-sided, with no correction for the number of diagnostics.
    pub p_value: f64,
    /// What that says of the model, at the request's significance.
    pub finding: BacktestFinding,
}

/// One range of the forecast distribution.
#[derive(Debug, Serialize, ToSchema)]
pub struct BacktestRange {
    /// The quantile at its top.
    pub up_to: f64,
    /// The share of outcomes that should fall in it.
    pub expected: f64,
    /// The share that did.
    pub observed: f64,
    /// The weight of the distance at its top; 0 for the last range, where there is none.
    pub weight: f64,
}

/// The forecasts of one horizon.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct HorizonDiagnostics {
    /// The point of the curve, if the request has `tenors`.
    pub tenor: Option<Tenor>,
    /// The horizon.
    pub horizon: Tenor,
    /// Its length in observations.
    pub steps: usize,
    /// How many forecasts were made.
    pub forecasts: usize,
    /// When the first was made.
    pub first_forecast: Date,
    /// When the last came due. Later observations do not reach another.
    pub last_outcome: Date,
    /// This horizon's own weighted distance.
    pub distance: f64,
    /// The mean score. A wrong drift tilts the outcomes to one side.
    pub drift: BacktestDiagnostic,
    /// The scores' standard deviation. A wrong volatility fills or empties both tails.
    pub volatility: BacktestDiagnostic,
    /// Where the outcomes fell.
    pub ranges: Vec<BacktestRange>,
}

/// The one-sided test of one member of a split pair.
#[derive(Debug, Serialize, ToSchema)]
pub struct SplitMember {
    /// Whether the model as it stands fails to be conservative on this side.
    pub rejected: bool,
    /// The smallest further change of drift, a year, with which it passes: 0 if it already does.
    pub drift_shift: f64,
    /// The tests of the model as it stands.
    pub tests: Vec<HorizonTest>,
}

/// The splitting approach: the factor becomes a pair, and each member need only err on its own side.
#[derive(Debug, Serialize, ToSchema)]
pub struct Splitting {
    /// For exposures that grow as the factor rises: outcomes must not run above the forecasts.
    pub high: SplitMember,
    /// For exposures that grow as it falls: outcomes must not run below them.
    pub low: SplitMember,
}

/// Whether the history rejects the model, and why.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct BacktestResponse {
    /// Whether any of `tests` rejects the model.
    pub rejected: bool,
    /// The highest probability of rejecting a correct model.
    pub significance: f64,
    /// One a horizon, for each of the `tenors` in turn.
    pub tests: Vec<HorizonTest>,
    /// What each horizon's outcomes say of drift and volatility.
    pub horizons: Vec<HorizonDiagnostics>,
    /// The one-sided tests.
    pub splitting: Splitting,
    /// The model on the whole history; if each tenor has its own, the first one's.
    pub fitted: BacktestFit,
    /// Each tenor's own model, in their order, if there are several.
    pub fitted_by_tenor: Option<Vec<BacktestFit>>,
    /// The length of the history.
    pub observations: usize,
    /// Its mean number of observations a year.
    pub observations_per_year: f64,
    /// The length of the calibration window, in observations.
    pub calibration_steps: usize,
    /// How many histories were simulated.
    pub simulations: usize,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}
