//! What `/v1/curves/build` says about an inflation curve.

use serde::Serialize;
use utoipa::ToSchema;

use crate::pricing::calibration::QuoteFit;
use crate::pricing::input::Invalid;
use crate::pricing::market::{Currency, InflationCurve};
use crate::pricing::time::Date;

/// A built inflation curve.
#[derive(Debug, Serialize, ToSchema)]
pub struct InflationReport {
    /// Its currency.
    pub currency: Currency,
    /// The last published month and then each pillar's, by its first day, with that month's level.
    pub pillars: Vec<IndexLevel>,
    /// The level that a standard swap reads on each of the request's `dates`, with its lag and observation.
    pub points: Vec<IndexLevel>,
    /// Its quotes in the order given, each repriced on it.
    pub quotes: Vec<QuoteFit>,
    /// The largest absolute repricing error, as a decimal.
    pub max_repricing_error: f64,
}

/// A price index on one date.
#[derive(Debug, Serialize, ToSchema)]
pub struct IndexLevel {
    /// The date.
    pub date: Date,
    /// The published or forward level, seasonality included.
    pub level: f64,
}

impl InflationReport {
    pub fn new(curve: &InflationCurve, quotes: &[QuoteFit], dates: &[Date]) -> Result<Self, Invalid> {
        let months = [&curve.base].into_iter().chain(&curve.pillars);
        let pillars = months.map(|&(date, _)| Ok(IndexLevel { date, level: curve.monthly_level(date)? }));
        let points = dates.iter().map(|&date| Ok(IndexLevel { date, level: curve.level(curve.rule.reading(date))? }));
        Ok(Self {
            currency: curve.currency,
            pillars: pillars.collect::<Result<_, Invalid>>()?,
            points: points.collect::<Result<_, Invalid>>()?,
            quotes: quotes.to_vec(),
            max_repricing_error: QuoteFit::max_error(quotes),
        })
    }
}
