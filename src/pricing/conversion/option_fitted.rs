//! A fitted two-factor model, in the form that a request gives one.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::option_model::{ForecastDrift, ParameterScenario, TwoCurveModel};
use crate::pricing::model::{Coupling, ParameterSet, ShortRate, TwoFactor, UncertainParameters};

/// A two-factor model's parameters.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct FittedTwoFactor {
    /// `fx_analogy` or `discount_plus_spread`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// The discount curve's short rate.
    pub discount: FittedFactor,
    /// Under `fx_analogy`, the forecast curve's short rate.
    pub forecast: Option<FittedFactor>,
    /// Under `discount_plus_spread`, the spread.
    pub spread: Option<FittedFactor>,
    /// Between the two factors.
    pub correlation: f64,
    /// As in the request.
    pub drift: ForecastDrift,
    /// In the order given, if the request's model has any.
    pub scenarios: Option<Vec<FittedScenario>>,
}

/// One scenario's parameters. What the request left out is left out here, and is the model's own.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct FittedScenario {
    /// From 0 to 1.
    pub probability: f64,
    /// The discount curve's short rate.
    pub discount: Option<FittedFactor>,
    /// The forecast curve's short rate.
    pub forecast: Option<FittedFactor>,
    /// The spread.
    pub spread: Option<FittedFactor>,
    /// Between the two factors.
    pub correlation: Option<f64>,
    /// Added to its forward rates, as a decimal.
    pub forward_shift: f64,
}

/// One factor's parameters.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct FittedFactor {
    /// A year.
    pub mean_reversion: f64,
    /// Normal, a year, as a decimal.
    pub volatility: f64,
}

fn factors(model: &TwoFactor) -> [FittedFactor; 2] {
    model.factors.map(|ShortRate { mean_reversion, volatility }| FittedFactor { mean_reversion, volatility })
}

impl FittedTwoFactor {
    pub(super) fn new(given: &TwoCurveModel, UncertainParameters { base, others }: &UncertainParameters) -> Self {
        let [discount, second] = factors(base);
        let scenarios = given.scenarios().iter().zip(others).map(|(given, set)| FittedScenario::new(given, set));
        Self {
            kind: given.tag(),
            discount,
            forecast: (base.coupling == Coupling::OwnRate).then_some(second),
            spread: (base.coupling == Coupling::Spread).then_some(second),
            correlation: base.correlation,
            drift: if base.fitted { ForecastDrift::Fitted } else { ForecastDrift::Unadjusted },
            scenarios: (!others.is_empty()).then(|| scenarios.collect()),
        }
    }
}

impl FittedScenario {
    fn new(given: &ParameterScenario, set: &ParameterSet) -> Self {
        let [discount, second] = factors(&set.model);
        Self {
            probability: set.probability,
            discount: given.discount.as_ref().map(|_| discount),
            forecast: given.forecast.as_ref().map(|_| second),
            spread: given.spread.as_ref().map(|_| second),
            correlation: given.correlation.map(|_| set.model.correlation),
            forward_shift: set.forward_shift,
        }
    }
}
