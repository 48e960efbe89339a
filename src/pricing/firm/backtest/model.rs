//! The models that can be tested, as a request gives them.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::input::{Rate, tagged};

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

/// Cox-Ingersoll-Ross: dx = mean_reversion (long_run_mean − x) dt + volatility √x dW.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CirFactor {
    /// The speed, a year, above zero. Default calibrated.
    pub mean_reversion: Option<f64>,
    /// The level that x is drawn to, in the history's unit, above zero. Default calibrated.
    pub long_run_mean: Option<f64>,
    /// A year, for x in the history's unit, above zero. Default calibrated.
    pub volatility: Option<f64>,
}

/// Schwartz and Smith's curve of futures: the log spot price is a long-term level L plus a deviation x that reverts.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SchwartzSmithFactors {
    /// The speed at which x reverts, a year, from 0.01 to 50. Default calibrated; needed with a volatility or `correlation`.
    pub mean_reversion: Option<f64>,
    /// Of x, a year, above zero. Default calibrated.
    pub volatility: Option<Rate>,
    /// Of L, a year, above zero. Default calibrated.
    pub long_term_volatility: Option<Rate>,
    /// Between x and L, from −1 to 1. Default calibrated.
    pub correlation: Option<f64>,
    /// Of L, a year. Default calibrated.
    pub drift: Option<Rate>,
}

tagged! {
    /// How a risk factor is taken to move.
    pub enum RiskFactorModel {
        "lognormal" => Lognormal(LognormalFactor),
        "mean_reverting" => MeanReverting(MeanRevertingFactor),
        "cir" => Cir(CirFactor),
        "schwartz_smith" => SchwartzSmith(SchwartzSmithFactors),
    }
}

/// The model's parameters when it is calibrated to the whole history. Critical values are simulated from these.
#[skip_serializing_none]
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct BacktestFit {
    /// The drift, a year, if the process does not revert; under `schwartz_smith`, that of the long-term level.
    pub drift: Option<f64>,
    /// The speed of mean reversion, a year, if it does.
    pub mean_reversion: Option<f64>,
    /// The level it reverts to.
    pub long_run_mean: Option<f64>,
    /// The volatility, a year.
    pub volatility: f64,
    /// Under `schwartz_smith`: the long-term level's volatility, a year.
    pub long_term_volatility: Option<f64>,
    /// Under `schwartz_smith`: between the two factors.
    pub correlation: Option<f64>,
}

impl RiskFactorModel {
    pub(super) fn is_logarithmic(&self) -> bool {
        match self {
            Self::Lognormal(_) | Self::SchwartzSmith(_) => true,
            Self::MeanReverting(model) => model.logarithmic,
            Self::Cir(_) => false,
        }
    }

    pub(super) fn is_volatility_fixed(&self) -> bool {
        match self {
            Self::Lognormal(model) => model.volatility.is_some(),
            Self::MeanReverting(model) => model.volatility.is_some(),
            Self::Cir(model) => model.volatility.is_some(),
            Self::SchwartzSmith(model) => model.volatility.is_some() && model.long_term_volatility.is_some(),
        }
    }
}
