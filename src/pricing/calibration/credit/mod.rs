//! Credit curves.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Calibrated, QuoteFit};
use crate::pricing::input::{Faults, Invalid, Located, Rate, non_negative, within};
use crate::pricing::market::{CreditCurve, Currency, Curve, Market};
use crate::pricing::time::Date;

/// A credit curve.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Credit)]
pub struct CreditSpec {
    /// The currency of its quotes.
    pub currency: Currency,
    /// The share of a claim recovered at default, from 0 to 1.
    pub recovery: Rate,
    /// One hazard rate for all dates: continuous, ACT/365F.
    pub hazard_rate: Rate,
}

/// Fills in the market's credit curves, and returns the fit of each one's quotes.
pub(super) fn build(
    specs: &IndexMap<String, CreditSpec>,
    market: &mut Market,
) -> Result<IndexMap<String, Vec<QuoteFit>>, Invalid> {
    let built = specs.iter().map(|(name, spec)| {
        let recovery = within("recovery", spec.recovery.0, 0.0..=1.0).at(name)?;
        let survival = Curve::flat(market.as_of, non_negative("hazard_rate", spec.hazard_rate.0).at(name)?);
        Ok((name.clone(), CreditCurve { currency: spec.currency, recovery, survival, proxy: None }))
    });
    market.credit = Faults::collect(built)?.into_iter().collect();
    Ok(IndexMap::new())
}

/// A built credit curve.
#[derive(Debug, Serialize, ToSchema)]
pub struct CreditReport {
    /// The curve at the request's `dates`, in their order.
    pub points: Vec<CreditPoint>,
}

/// A credit curve on one date.
#[derive(Debug, Serialize, ToSchema)]
pub struct CreditPoint {
    /// The date.
    pub date: Date,
    /// The probability of no default up to it.
    pub survival: f64,
}

impl CreditReport {
    pub(super) fn new(calibrated: &Calibrated, name: &str, dates: &[Date]) -> Self {
        let curve = &calibrated.market.credit[name];
        Self { points: dates.iter().map(|&date| CreditPoint { date, survival: curve.survival(date) }).collect() }
    }
}
