//! What `/v1/curves/build` says about a credit curve.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::calibration::{Calibrated, QuoteFit};
use crate::pricing::market::{CreditCurve, Currency};
use crate::pricing::time::Date;

/// A built credit curve.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CreditReport {
    /// The currency of its quotes.
    pub currency: Currency,
    /// The share of a claim recovered at default.
    pub recovery: f64,
    /// Where it comes from, if it is a proxy.
    pub proxy: Option<String>,
    /// The curve at its pillars, in date order. A flat curve has one, a year out.
    pub pillars: Vec<CreditPoint>,
    /// The curve at the request's `dates`, in their order.
    pub points: Vec<CreditPoint>,
    /// Its quotes in the order given, each repriced on it.
    pub quotes: Vec<QuoteFit>,
    /// The largest absolute repricing error, in its quote's unit.
    pub max_repricing_error: f64,
}

/// A credit curve on one date.
#[derive(Debug, Serialize, ToSchema)]
pub struct CreditPoint {
    /// The date.
    pub date: Date,
    /// The probability of no default up to it.
    pub survival: f64,
    /// The probability of a default up to it.
    pub default_probability: f64,
    /// The hazard rate that holds up to it: a decimal, continuous, ACT/365F.
    pub hazard_rate: f64,
}

impl CreditPoint {
    pub fn new(curve: &CreditCurve, date: Date) -> Self {
        let survival = curve.survival(date);
        Self { date, survival, default_probability: 1.0 - survival, hazard_rate: curve.hazard_rate(date) }
    }
}

impl CreditReport {
    pub(in crate::pricing::calibration) fn new(calibrated: &Calibrated, name: &str, dates: &[Date]) -> Self {
        let curve = &calibrated.market.credit[name];
        let quotes = calibrated.credit_fits.get(name).cloned().unwrap_or_default();
        Self {
            currency: curve.currency,
            recovery: curve.recovery,
            proxy: curve.proxy.clone(),
            pillars: curve.survival.pillars().map(|date| CreditPoint::new(curve, date)).collect(),
            points: dates.iter().map(|&date| CreditPoint::new(curve, date)).collect(),
            max_repricing_error: QuoteFit::max_error(&quotes),
            quotes,
        }
    }
}
