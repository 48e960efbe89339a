//! Exposure at default under SA-CCR, and the forms in which the capital formulas take it.

use serde::Serialize;
use utoipa::ToSchema;

use super::inputs::{BUSINESS_DAYS, SUPERVISORY_RATE};
use crate::pricing::model::decay_integral;

/// CRE52.1.
const ALPHA: f64 = 1.4;
/// CRE52.23.
const MULTIPLIER_FLOOR: f64 = 0.05;

/// The terms under which the counterparty posts variation margin, in the reporting currency.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[schema(as = SaCcrMargin)]
pub struct Margin {
    /// The counterparty's threshold.
    pub threshold: f64,
    /// The least that it transfers.
    pub minimum_transfer: f64,
    /// Independent amounts and initial margin held, less what we posted that is not segregated.
    pub net_independent_collateral: f64,
    /// The margin period of risk in business days, after its floor.
    pub margin_period_days: u32,
}

impl Margin {
    /// CRE52.52.
    pub fn maturity_factor(&self) -> f64 {
        1.5 * (f64::from(self.margin_period_days) / BUSINESS_DAYS).sqrt()
    }

    /// The largest exposure that draws no call (CRE52.19).
    pub fn uncalled(&self) -> f64 {
        self.threshold + self.minimum_transfer - self.net_independent_collateral
    }
}

/// From a netting set's add-on to its exposure at default.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct EadSteps {
    /// Value less collateral or, under margin, the largest exposure that draws no call if that is more; at least zero.
    pub replacement_cost: f64,
    /// The sum over the asset classes.
    pub add_on: f64,
    /// From 5% to 1: under 1 when the collateral is more than the value.
    pub multiplier: f64,
    /// Potential future exposure: `multiplier × add_on`.
    pub pfe: f64,
    /// `1.4 × (replacement_cost + pfe)`.
    pub ead: f64,
}

impl EadSteps {
    /// `net` is value less collateral. With no margin, `uncalled` is zero (CRE52.10, 52.18 and 52.23).
    pub fn new(net: f64, uncalled: f64, add_on: f64) -> Self {
        let (replacement_cost, above_floor) = (net.max(uncalled).max(0.0), 1.0 - MULTIPLIER_FLOOR);
        let multiplier =
            if net < 0.0 { MULTIPLIER_FLOOR + above_floor * (net / (2.0 * above_floor * add_on)).exp() } else { 1.0 };
        let pfe = multiplier * add_on;
        Self { replacement_cost, add_on, multiplier, pfe, ead: ALPHA * (replacement_cost + pfe) }
    }
}

/// An EAD with its two weightings by effective maturity M. All three add up over netting sets, paths and dates.
#[derive(Clone, Copy, Debug, Default)]
pub struct WeightedEad {
    pub ead: f64,
    /// Times M, held between one and five years, for the IRB formula.
    pub for_default: f64,
    /// Times M, for the formula charges on CVA.
    pub for_cva: f64,
}

impl WeightedEad {
    /// An internal model's effective maturity is discounted already.
    pub fn modelled(ead: f64, maturity: f64) -> Self {
        Self { ead, for_default: ead * maturity.clamp(1.0, 5.0), for_cva: ead * maturity }
    }

    /// Any other is discounted at the supervisory rate (MAR50.15).
    pub fn supervisory(ead: f64, maturity: f64) -> Self {
        Self { for_cva: ead * decay_integral(SUPERVISORY_RATE, maturity), ..Self::modelled(ead, maturity) }
    }

    pub fn add(&mut self, scale: f64, other: Self) {
        self.ead += scale * other.ead;
        self.for_default += scale * other.for_default;
        self.for_cva += scale * other.for_cva;
    }
}
