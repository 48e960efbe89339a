//! The parameters of a two-factor model that a calibration may move.

use serde::Deserialize;
use utoipa::ToSchema;

use super::option_model::{LARGEST_FORWARD_SHIFT, LARGEST_MEAN_REVERSION, LARGEST_VOLATILITY, TwoCurveModel};
use crate::pricing::input::{Code, Invalid};
use crate::pricing::math::least_squares::Parameter;
use crate::pricing::model::{Coupling, TwoFactor, UncertainParameters};

/// A scenario's share of the probability that those before it leave stays this far from 0 and 1.
const LEAST_SHARE: f64 = 1e-3;

/// One parameter of a two-factor model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
pub enum TwoFactorParameter {
    #[serde(rename = "discount.mean_reversion")]
    DiscountMeanReversion,
    #[serde(rename = "discount.volatility")]
    DiscountVolatility,
    #[serde(rename = "forecast.mean_reversion")]
    ForecastMeanReversion,
    #[serde(rename = "forecast.volatility")]
    ForecastVolatility,
    #[serde(rename = "spread.mean_reversion")]
    SpreadMeanReversion,
    #[serde(rename = "spread.volatility")]
    SpreadVolatility,
    #[serde(rename = "correlation")]
    Correlation,
    #[serde(rename = "probability")]
    Probability,
    #[serde(rename = "forward_shift")]
    ForwardShift,
}

/// A value, and the ends of its range.
type Ranged<'a> = (&'a mut f64, f64, f64);

fn factor_parameters(model: &mut TwoFactor) -> [Ranged<'_>; 5] {
    let [first, second] = &mut model.factors;
    [
        (&mut first.mean_reversion, 0.0, LARGEST_MEAN_REVERSION),
        (&mut first.volatility, 0.0, LARGEST_VOLATILITY),
        (&mut second.mean_reversion, 0.0, LARGEST_MEAN_REVERSION),
        (&mut second.volatility, 0.0, LARGEST_VOLATILITY),
        (&mut model.correlation, -1.0, 1.0),
    ]
}

pub(super) struct FreeParameters {
    pub start: UncertainParameters,
    /// For each of [`factor_parameters`], whether it moves.
    moves: [bool; 5],
    /// For each scenario, which of those it has of its own. The rest follow the model's.
    owned: Vec<[bool; 5]>,
    probabilities_move: bool,
    shifts_move: bool,
}

impl FreeParameters {
    pub fn new(
        start: UncertainParameters,
        given: &TwoCurveModel,
        fixed: &[TwoFactorParameter],
    ) -> Result<Self, Invalid> {
        use TwoFactorParameter::*;
        let second = match start.base.coupling {
            Coupling::OwnRate => [ForecastMeanReversion, ForecastVolatility],
            Coupling::Spread => [SpreadMeanReversion, SpreadVolatility],
        };
        let names = [DiscountMeanReversion, DiscountVolatility, second[0], second[1], Correlation];
        let of_scenarios = |name| !start.others.is_empty() && [Probability, ForwardShift].contains(name);
        if let Some(stray) = fixed.iter().position(|name| !names.contains(name) && !of_scenarios(name)) {
            let detail = format!("is not a parameter of this `{}` model", given.tag());
            return Err(Invalid::new(Code::Conflict, detail).at(stray).at("fixed"));
        }
        let owned = given.scenarios().iter().map(|scenario| {
            let (first, second) =
                (scenario.discount.is_some(), scenario.forecast.is_some() || scenario.spread.is_some());
            [first, first, second, second, scenario.correlation.is_some()]
        });
        Ok(Self {
            moves: names.map(|name| !fixed.contains(&name)),
            owned: owned.collect(),
            probabilities_move: !fixed.contains(&Probability),
            shifts_move: !fixed.contains(&ForwardShift),
            start,
        })
    }

    pub fn ranges(&self) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        self.rebuild(|(start, low, high)| parameters.push(Parameter { start: *start, low, high }));
        parameters
    }

    /// `values` are in the order of [`Self::ranges`].
    pub fn model(&self, values: &[f64]) -> UncertainParameters {
        let mut values = values.iter();
        self.rebuild(|(value, ..)| *value = *values.next().unwrap_or(value))
    }

    /// The model after each free parameter has been passed to `visit`, always in the same order.
    fn rebuild(&self, mut visit: impl FnMut(Ranged)) -> UncertainParameters {
        let mut model = self.start.clone();
        let moving = factor_parameters(&mut model.base).into_iter().zip(self.moves).filter(|(_, moves)| *moves);
        moving.for_each(|(parameter, _)| visit(parameter));
        let base = factor_parameters(&mut model.base).map(|(value, ..)| *value);
        // A probability moves as a share of what those before it leave, so they never add up to 1.
        let (mut left_at_start, mut left) = (1.0, 1.0);
        for (set, owned) in model.others.iter_mut().zip(&self.owned) {
            for (i, parameter) in factor_parameters(&mut set.model).into_iter().enumerate() {
                if !owned[i] {
                    *parameter.0 = base[i];
                } else if self.moves[i] {
                    visit(parameter);
                }
            }
            if self.shifts_move {
                visit((&mut set.forward_shift, -LARGEST_FORWARD_SHIFT, LARGEST_FORWARD_SHIFT));
            }
            if self.probabilities_move {
                let mut share = set.probability / left_at_start;
                left_at_start -= set.probability;
                visit((&mut share, LEAST_SHARE, 1.0 - LEAST_SHARE));
                set.probability = share * left;
                left -= set.probability;
            }
        }
        model
    }
}
