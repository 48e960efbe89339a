//! Models of two curves, as a request gives them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::calibration::VolatilityType;
use crate::pricing::input::{
    Code, Faults, Invalid, Located, Rate, at_most, ensure, non_negative, positive, tagged, within,
};
use crate::pricing::model::{Coupling, ParameterSet, Quanto, RateLaw, ShortRate, TwoFactor, UncertainParameters};

pub(super) const LARGEST_MEAN_REVERSION: f64 = 5.0;
pub(super) const LARGEST_VOLATILITY: f64 = 1.0;
pub(super) const LARGEST_FORWARD_SHIFT: f64 = 0.1;
/// Scenarios of one model.
pub const PARAMETER_SCENARIOS: usize = 10;

tagged! {
    /// A model of the discount and forecast curves, of the kind its `type` names.
    pub enum TwoCurveModel {
        "fx_analogy" => FxAnalogy(FxAnalogyModel),
        "discount_plus_spread" => DiscountPlusSpread(DiscountPlusSpreadModel),
        "quanto" => Quanto(QuantoModel),
        "spread_convolution" => SpreadConvolution(SpreadConvolutionModel),
    }
}

/// Each curve has a Gaussian short rate of its own.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FxAnalogyModel {
    /// The discount curve's short rate.
    pub discount: GaussianFactor,
    /// The forecast curve's short rate.
    pub forecast: GaussianFactor,
    /// Between the two, from −1 to 1.
    pub correlation: f64,
    /// Default `fitted`.
    #[serde(default)]
    pub drift: ForecastDrift,
    /// Other parameters that may prove to be true, which gives a smile. Those above have the probability that is left.
    #[serde(default)]
    pub scenarios: Vec<ParameterScenario>,
}

/// The forecast curve's short rate is the discount curve's plus a spread, each Gaussian.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DiscountPlusSpreadModel {
    /// The discount curve's short rate.
    pub discount: GaussianFactor,
    /// The spread.
    pub spread: GaussianFactor,
    /// Between the two, from −1 to 1.
    pub correlation: f64,
    /// Default `fitted`.
    #[serde(default)]
    pub drift: ForecastDrift,
    /// Other parameters that may prove to be true, which gives a smile. Those above have the probability that is left.
    #[serde(default)]
    pub scenarios: Vec<ParameterScenario>,
}

/// A set of parameters that may prove to be true. What it leaves out is the model's own.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ParameterScenario {
    /// Above zero. Together they must come to less than 1.
    pub probability: Rate,
    /// The discount curve's short rate.
    pub discount: Option<GaussianFactor>,
    /// Under `fx_analogy`, the forecast curve's short rate.
    pub forecast: Option<GaussianFactor>,
    /// Under `discount_plus_spread`, the spread.
    pub spread: Option<GaussianFactor>,
    /// Between the two factors, from −1 to 1.
    pub correlation: Option<f64>,
    /// Added to its forward rates, within ±10%. The model's own move the other way, so swaps keep their values. Default 0.
    #[serde(default)]
    pub forward_shift: Rate,
}

/// `dx = −a x dt + σ dW`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GaussianFactor {
    /// `a`, a year, from 0 to 5.
    pub mean_reversion: f64,
    /// `σ`: normal, a year, from 0 to 1.
    pub volatility: Rate,
}

/// `fitted` gives back today's forward rates, so a payer less a receiver is the swap. `unadjusted` takes the forecast
/// curve as bond prices, as Kenyon and Stamm's theorems 7.1 and 7.2 do, and its forward rates gain a convexity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ForecastDrift {
    #[default]
    Fitted,
    Unadjusted,
}

/// Lognormal forward rates, each multiplied by `exp(−correlation × volatility × fx_volatility × time to fixing)`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct QuantoModel {
    /// Of each forward rate: lognormal, a year.
    pub volatility: Rate,
    /// Of the exchange rate between the forecast and discount curves: lognormal, a year.
    pub fx_volatility: Rate,
    /// Between the two, from −1 to 1.
    pub correlation: f64,
    /// Of a swaption's swap rate: lognormal, a year. Default `volatility`.
    pub swap_volatility: Option<Rate>,
}

/// A rate is the discount curve's forward rate plus an independent spread.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SpreadConvolutionModel {
    /// How the discount curve's forward rate is distributed.
    pub discount: RateDistribution,
    /// How the spread is distributed.
    pub spread: RateDistribution,
}

/// A normal or shifted lognormal distribution around a forward rate.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RateDistribution {
    /// Which of the two.
    pub volatility_type: VolatilityType,
    /// A year, zero or more.
    pub volatility: Rate,
    /// Added to the rate under `lognormal`. Default 0.
    #[serde(default)]
    pub shift: Rate,
}

/// A model that has been checked.
pub(super) enum Checked {
    ShortRates(UncertainParameters),
    Quanto { quanto: Quanto, cap_volatility: f64, swap_volatility: f64 },
    Convolution([RateLaw; 2]),
}

impl TwoCurveModel {
    pub(super) fn scenarios(&self) -> &[ParameterScenario] {
        match self {
            Self::FxAnalogy(model) => &model.scenarios,
            Self::DiscountPlusSpread(model) => &model.scenarios,
            Self::Quanto(_) | Self::SpreadConvolution(_) => &[],
        }
    }

    pub(super) fn checked(&self) -> Result<Checked, Invalid> {
        let short_rates = |coupling, factors: [(&str, &GaussianFactor); 2], correlation, drift| {
            let [first, second] = factors.map(|(field, factor)| factor.checked().at(field));
            let correlation = within("correlation", correlation, -1.0..=1.0)?;
            let base =
                TwoFactor { coupling, factors: [first?, second?], correlation, fitted: drift == ForecastDrift::Fitted };
            let others = parameter_sets(self.scenarios(), base).at("scenarios")?;
            Ok(Checked::ShortRates(UncertainParameters { base, others }))
        };
        match self {
            Self::FxAnalogy(FxAnalogyModel { discount, forecast, correlation, drift, .. }) => {
                short_rates(Coupling::OwnRate, [("discount", discount), ("forecast", forecast)], *correlation, *drift)
            }
            Self::DiscountPlusSpread(DiscountPlusSpreadModel { discount, spread, correlation, drift, .. }) => {
                short_rates(Coupling::Spread, [("discount", discount), ("spread", spread)], *correlation, *drift)
            }
            Self::Quanto(model) => model.checked(),
            Self::SpreadConvolution(SpreadConvolutionModel { discount, spread }) => {
                Ok(Checked::Convolution([discount.checked().at("discount")?, spread.checked().at("spread")?]))
            }
        }
    }
}

fn parameter_sets(scenarios: &[ParameterScenario], base: TwoFactor) -> Result<Vec<ParameterSet>, Invalid> {
    at_most("", scenarios.len(), PARAMETER_SCENARIOS, "scenarios")?;
    let sets = Faults::collect(scenarios.iter().enumerate().map(|(i, scenario)| scenario.checked(base).at(i)))?;
    let total: f64 = sets.iter().map(|set| set.probability).sum();
    ensure(total < 1.0 - 1e-9, "", Code::OutOfRange, || {
        format!("their probabilities come to {total}, and must leave some for the model's own parameters")
    })?;
    Ok(sets)
}

impl ParameterScenario {
    fn checked(&self, base: TwoFactor) -> Result<ParameterSet, Invalid> {
        let (forecast, spread) = (("forecast", &self.forecast), ("spread", &self.spread));
        let (second, stray) = if base.coupling == Coupling::OwnRate { (forecast, spread) } else { (spread, forecast) };
        ensure(stray.1.is_none(), stray.0, Code::Conflict, || format!("this model's second factor is `{}`", second.0))?;
        let factor = |(field, given): (&str, &Option<GaussianFactor>), own| {
            given.as_ref().map_or(Ok(own), GaussianFactor::checked).at(field)
        };
        let factors = [factor(("discount", &self.discount), base.factors[0])?, factor(second, base.factors[1])?];
        let correlation = within("correlation", self.correlation.unwrap_or(base.correlation), -1.0..=1.0)?;
        Ok(ParameterSet {
            probability: positive("probability", self.probability.0)?,
            model: TwoFactor { factors, correlation, ..base },
            forward_shift: within(
                "forward_shift",
                self.forward_shift.0,
                -LARGEST_FORWARD_SHIFT..=LARGEST_FORWARD_SHIFT,
            )?,
        })
    }
}

impl GaussianFactor {
    fn checked(&self) -> Result<ShortRate, Invalid> {
        Ok(ShortRate {
            mean_reversion: within("mean_reversion", self.mean_reversion, 0.0..=LARGEST_MEAN_REVERSION)?,
            volatility: within("volatility", self.volatility.0, 0.0..=LARGEST_VOLATILITY)?,
        })
    }
}

impl QuantoModel {
    fn checked(&self) -> Result<Checked, Invalid> {
        let cap_volatility = non_negative("volatility", self.volatility.0)?;
        let swap_volatility = non_negative("swap_volatility", self.swap_volatility.unwrap_or(self.volatility).0)?;
        let exchange = non_negative("fx_volatility", self.fx_volatility.0)?;
        let covariance = within("correlation", self.correlation, -1.0..=1.0)? * cap_volatility * exchange;
        ensure(covariance.abs() <= 1.0, "fx_volatility", Code::OutOfRange, || "the adjustment would pass 100% a year")?;
        Ok(Checked::Quanto { quanto: Quanto { covariance }, cap_volatility, swap_volatility })
    }
}

impl RateDistribution {
    fn checked(&self) -> Result<RateLaw, Invalid> {
        let quoting = self.volatility_type.quoting(self.shift)?;
        let volatility = quoting.volatility(self.volatility.0).and(within("", self.volatility.0, 0.0..=2.0));
        Ok(RateLaw { quoting, volatility: volatility.at("volatility")? })
    }
}
