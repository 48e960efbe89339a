//! How much each quantile of a forecast matters.

use serde::Deserialize;
use utoipa::ToSchema;

use super::design::{Design, Horizon};
use super::processes::Processes;
use super::request::BacktestRequest;
use super::statistic::Ranges;
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure, within};
use crate::pricing::math::normal;
use crate::pricing::time::Tenor;

/// Equal slices of the distribution over which expected exposure is summed.
const SLICES: usize = 2_000;
/// The most trade dates of the synthetic portfolio's history that are looked at.
const SAMPLED_DATES: usize = 1_000;

/// `uniform` counts all quantiles alike (Cramér-von Mises), `anderson_darling` stresses both tails, and
/// `exposure` follows each quantile's share in the exposure of a synthetic portfolio.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BacktestWeights {
    Uniform,
    #[default]
    AndersonDarling,
    Exposure,
}

/// Whether the synthetic portfolio's forwards are all bought, all sold, or one of each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SyntheticPositions {
    Long,
    Short,
    #[default]
    Both,
}

/// Forwards struck at the money every month, for every monthly maturity, and held to the end.
#[derive(Clone, Copy, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SyntheticPortfolio {
    /// The longest maturity traded, no shorter than the longest horizon. Default 3Y, or that horizon if longer.
    pub maturity: Option<Tenor>,
    /// Our side of them. Default `both`.
    #[serde(default)]
    pub positions: SyntheticPositions,
    /// The weights cover moves since a trade was struck up to this quantile, either way; from 0.5 to 1. Default 95%.
    pub confidence: Option<Rate>,
}

/// For each test, the weight at each of the ranges' quantiles.
pub fn weights(
    request: &BacktestRequest,
    design: &Design,
    ranges: &Ranges,
    fit: &Processes,
) -> Result<Vec<Vec<f64>>, Invalid> {
    let by_exposure = request.weights == BacktestWeights::Exposure;
    ensure(
        by_exposure || request.portfolio.is_none(),
        "portfolio",
        Code::Conflict,
        || "needs `\"weights\": \"exposure\"`",
    )?;
    let same_for_all = |weight: fn(f64) -> f64| {
        Ok(vec![ranges.quantiles.iter().map(|quantile| weight(*quantile)).collect(); design.tests().count()])
    };
    match request.weights {
        BacktestWeights::Uniform => same_for_all(|_| 1.0),
        BacktestWeights::AndersonDarling => same_for_all(|quantile| (quantile * (1.0 - quantile)).recip()),
        BacktestWeights::Exposure => {
            let portfolio = request.portfolio.unwrap_or_default();
            let logarithmic = request.model.is_logarithmic();
            let at_horizon = |(series, horizon): (usize, Horizon)| {
                let deviation = fit.deviations(horizon.steps)[series];
                let forwards = Forwards { positions: portfolio.positions, logarithmic, deviation };
                forwards.weights(portfolio.moves(design, series, horizon)?, ranges)
            };
            design.tests().map(at_horizon).collect::<Result<_, _>>().at("portfolio")
        }
    }
}

impl SyntheticPortfolio {
    /// A low, a nil and a high move of the factor since they were struck, for the trades that mature at the horizon.
    fn moves(&self, design: &Design, series: usize, horizon: Horizon) -> Result<[f64; 3], Invalid> {
        let confidence = within("confidence", self.confidence.map_or(0.95, |confidence| confidence.0), 0.5..=1.0)?;
        let life = match self.maturity {
            Some(maturity) => design.steps_in(maturity, horizon.steps).at("maturity")?,
            None => design.steps_in(Tenor::Months(36), 0)?.max(design.horizons[design.horizons.len() - 1].steps),
        };
        let (path, month) = (&design.paths[series], design.steps_in(Tenor::Months(1), 0)?.max(1));
        let since_struck = |today: usize| {
            (0..=(life - horizon.steps).min(today)).step_by(month).map(move |age| path[today] - path[today - age])
        };
        let dates = (0..path.len()).step_by(month.max(path.len() / SAMPLED_DATES));
        let mut moves: Vec<f64> = dates.flat_map(since_struck).collect();
        moves.sort_by(f64::total_cmp);
        let quantile = |share: f64| moves[(share * (moves.len() - 1) as f64).round() as usize];
        Ok([quantile(1.0 - confidence), 0.0, quantile(confidence)])
    }
}

/// Forwards at maturity, on a forecast distribution centred on today's level.
struct Forwards {
    positions: SyntheticPositions,
    logarithmic: bool,
    deviation: f64,
}

impl Forwards {
    fn exposure(&self, moved: f64, score: f64) -> f64 {
        let change = moved + self.deviation * score;
        let value = if self.logarithmic { change.exp_m1() } else { change };
        match self.positions {
            SyntheticPositions::Long => value.max(0.0),
            SyntheticPositions::Short => (-value).max(0.0),
            SyntheticPositions::Both => value.abs(),
        }
    }

    /// Exposure at each quantile over expected exposure, under whichever of the `moves` makes that largest.
    fn weights(&self, moves: [f64; 3], ranges: &Ranges) -> Result<Vec<f64>, Invalid> {
        let slices = (0..SLICES).map(|slice| normal::quantile((slice as f64 + 0.5) / SLICES as f64));
        let expected =
            moves.map(|moved| slices.clone().map(|score| self.exposure(moved, score)).sum::<f64>() / SLICES as f64);
        let largest_share = |score: &f64| {
            let exposed = moves.into_iter().zip(expected).filter(|(_, expected)| *expected > 0.0);
            exposed.map(|(moved, expected)| self.exposure(moved, *score) / expected).fold(0.0, f64::max)
        };
        let weights: Vec<f64> = ranges.scores.iter().map(largest_share).collect();
        ensure(
            weights.iter().any(|weight| *weight > 0.0),
            "",
            Code::NoSolution,
            || "the portfolio has no exposure at any boundary of the `ranges`",
        )?;
        Ok(weights)
    }
}
