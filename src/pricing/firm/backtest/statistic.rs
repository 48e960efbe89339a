//! How far one horizon's outcomes are from its forecasts.

use crate::pricing::input::{Code, Invalid, Located, Rate, at_most, ensure, positive};
use crate::pricing::math::normal;

/// Ranges that a forecast distribution is cut into.
pub const RANGES: usize = 1_000;

const STANDARD_WIDTHS: [f64; 8] = [0.01, 0.05, 0.14, 0.3, 0.3, 0.14, 0.05, 0.01];

/// A partition of the quantiles from 0 to 1.
pub struct Ranges {
    pub widths: Vec<f64>,
    /// The top of every range but the last, where forecast and outcome cannot differ.
    pub quantiles: Vec<f64>,
    /// The same as standard normal scores.
    pub scores: Vec<f64>,
}

impl Ranges {
    pub fn new(given: Option<&[Rate]>) -> Result<Self, Invalid> {
        let widths: Vec<f64> =
            given.map_or(STANDARD_WIDTHS.into(), |given| given.iter().map(|width| width.0).collect());
        ensure(widths.len() > 1, "", Code::OutOfRange, || "give at least two ranges")?;
        at_most("", widths.len(), RANGES, "ranges")?;
        widths.iter().enumerate().try_for_each(|(i, width)| positive("", *width).map(drop).at(i))?;
        let total: f64 = widths.iter().sum();
        let tops = widths[..widths.len() - 1].iter().scan(0.0, |top, width| {
            *top += width;
            Some(*top)
        });
        let quantiles: Vec<f64> = tops.collect();
        let sums_to_one = (total - 1.0).abs() < 1e-9 && quantiles.iter().all(|top| *top < 1.0);
        ensure(sums_to_one, "", Code::OutOfRange, || format!("the widths sum to {total}, not 1"))?;
        Ok(Self { widths, scores: quantiles.iter().map(|top| normal::quantile(*top)).collect(), quantiles })
    }

    /// The share of standard `scores` in each range.
    pub fn shares(&self, scores: &[f64]) -> Vec<f64> {
        let mut counts = vec![0.0; self.widths.len()];
        for score in scores {
            counts[self.scores.partition_point(|top| top < score)] += 1.0;
        }
        counts.into_iter().map(|count| count / scores.len() as f64).collect()
    }
}

/// Everything that is tested at one horizon.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measures {
    /// The part of the weighted distance that comes from outcomes above the forecast distribution.
    pub above: f64,
    /// The part that comes from outcomes below it.
    pub below: f64,
    /// The mean of the outcomes' standard scores.
    pub mean: f64,
    /// Their standard deviation.
    pub deviation: f64,
}

impl Measures {
    /// `weights` has one entry for each of the ranges' `quantiles`.
    pub fn new(scores: &[f64], ranges: &Ranges, weights: &[f64]) -> Self {
        let count = scores.len() as f64;
        let mean = scores.iter().sum::<f64>() / count;
        let deviation = (scores.iter().map(|score| (score - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt();
        let mut measures = Self { mean, deviation, ..Self::default() };
        let mut empirical = 0.0;
        for (i, share) in ranges.shares(scores).into_iter().enumerate().take(weights.len()) {
            empirical += share;
            let excess = empirical - ranges.quantiles[i];
            let side = if excess > 0.0 { &mut measures.below } else { &mut measures.above };
            *side += excess * excess * weights[i] * ranges.widths[i];
        }
        measures
    }

    /// The discrete weighted L2 distance.
    pub fn distance(&self) -> f64 {
        self.above + self.below
    }
}
