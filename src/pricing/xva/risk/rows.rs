//! Sensitivities as they are reported.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::pricing::valuation::RiskFactor;
use crate::pricing::xva::adjustments::{XvaAmounts, XvaTotals};

/// How the figures move with one input: each is the change for `shift`, to first order, with every other quote held.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct XvaSensitivity {
    #[serde(flatten)]
    pub factor: RiskFactor,
    /// The change in `npv`.
    pub npv: f64,
    /// The change in `cva`.
    pub cva: f64,
    /// The change in `dva`.
    pub dva: f64,
    /// The change in `fva`.
    pub fva: f64,
    /// The change in `lva`.
    pub lva: f64,
    /// The change in `mva`.
    #[serde(default)]
    #[schema(required)]
    pub mva: f64,
}

/// How risk to rates and prices was found: in one reverse pass, or by two runs a quote on the same paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SensitivityMethod {
    Adjoint,
    Bump,
}

/// NPV, CVA, DVA, FVA, LVA and MVA.
pub type Risk = [f64; 6];

pub fn risk_of(npv: f64, charges: XvaAmounts) -> Risk {
    [npv, charges.cva, charges.dva, charges.fva(), charges.lva, charges.mva]
}

pub fn slope(after: &XvaTotals, before: &XvaTotals, over: f64) -> Risk {
    risk_of((after.npv - before.npv) / over, (after.estimate.mean - before.estimate.mean) * over.recip())
}

impl XvaSensitivity {
    pub(super) fn new((factor, [npv, cva, dva, fva, lva, mva]): (RiskFactor, Risk)) -> Self {
        Self { factor, npv, cva, dva, fva, lva, mva }
    }

    pub fn total<'a>(rows: impl Iterator<Item = &'a Self>) -> Vec<Self> {
        let mut totals = BTreeMap::new();
        for Self { factor, npv, cva, dva, fva, lva, mva } in rows {
            let (_, total) = totals.entry(factor.key()).or_insert_with(|| (factor.clone(), Risk::default()));
            total.iter_mut().zip([npv, cva, dva, fva, lva, mva]).for_each(|(total, risk)| *total += risk);
        }
        totals.into_values().map(Self::new).collect()
    }
}
