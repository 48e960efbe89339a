//! The two formula charges for CVA risk.

use serde::Serialize;
use utoipa::ToSchema;

use super::book::{Book, Standing};
use super::hedge::{Cover, Protection};
use crate::pricing::supervisory::{BA_ALPHA, BA_DISCOUNT_SCALAR};

/// Between each name's spread and the market's, in both formulas.
const CORRELATION: f64 = 0.5;
/// The 99% point of the normal distribution, as the standardised charge rounds it.
const NORMAL_99: f64 = 2.33;
/// The share of the unhedged charge that hedges cannot remove.
const BA_FLOOR: f64 = 0.25;
/// An index is less volatile than its names.
const BA_INDEX_SCALE: f64 = 0.7;

/// A charge for CVA risk, as capital and not as risk-weighted assets.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct CvaCharge {
    /// After eligible hedges: in BA-CVA, the full version.
    pub capital: f64,
    /// With no hedges: in BA-CVA, the reduced version.
    pub unhedged: f64,
}

/// Each counterparty's weighted exposure, and what stands against them all.
struct Risks {
    names: Vec<f64>,
    index: f64,
    /// The variance of proxy hedges that offsets nothing.
    misalignment: f64,
}

impl Risks {
    fn unhedged(names: Vec<f64>) -> Self {
        Self { names, index: 0.0, misalignment: 0.0 }
    }

    fn deviation(&self) -> f64 {
        let systematic = CORRELATION * self.names.iter().sum::<f64>() - self.index;
        let specific = (1.0 - CORRELATION * CORRELATION) * self.names.iter().map(|risk| risk * risk).sum::<f64>();
        (systematic * systematic + specific + self.misalignment).sqrt()
    }

    /// The deviation before and after hedges, each of which counts for its `amount`. Protection on a counterparty
    /// is weighted by its survival, as the exposure is.
    fn hedged(mut self, hedges: &[Protection], standing: &Standing, amount: impl Fn(&Protection) -> f64) -> (f64, f64) {
        let unhedged = self.deviation();
        for (cover, amount) in hedges.iter().map(|hedge| (hedge.cover, amount(hedge))) {
            match cover {
                Cover::Direct(name) => self.names[name] -= standing.survivals[name] * amount,
                Cover::Proxy(name, correlation) => {
                    self.names[name] -= correlation * amount;
                    self.misalignment += (1.0 - correlation * correlation) * amount * amount;
                }
                Cover::Index => self.index += amount,
                Cover::Nothing => {}
            }
        }
        (unhedged, self.deviation())
    }
}

impl Book<'_> {
    /// Basel III's standardised charge, `start` years from now.
    pub fn standardised(&self, standing: &Standing, start: f64) -> CvaCharge {
        let names = self.counterparties.values().zip(&standing.maturity_eads);
        let risks = Risks::unhedged(names.map(|(name, size)| name.weights.standardised * size).collect());
        let amount = |hedge: &Protection| {
            if hedge.is_eligible() { hedge.weights.standardised * hedge.size(&self.sets, start) } else { 0.0 }
        };
        let (unhedged, hedged) = risks.hedged(&self.hedges, standing, amount);
        CvaCharge { capital: NORMAL_99 * hedged, unhedged: NORMAL_99 * unhedged }
    }

    /// Each counterparty's SCVA.
    pub fn standalone_ba_cva(&self, standing: &Standing) -> Vec<f64> {
        let names = self.counterparties.values().zip(&standing.maturity_eads);
        names.map(|(name, size)| name.weights.ba_cva * size / BA_ALPHA).collect()
    }

    pub fn ba_cva(&self, standing: &Standing, start: f64) -> CvaCharge {
        let scale = |hedge: &Protection| if hedge.cover == Cover::Index { BA_INDEX_SCALE } else { 1.0 };
        let amount = |hedge: &Protection| scale(hedge) * hedge.weights.ba_cva * hedge.size(&self.sets, start);
        let (reduced, hedged) =
            Risks::unhedged(self.standalone_ba_cva(standing)).hedged(&self.hedges, standing, amount);
        let full = hedged + BA_FLOOR * (reduced - hedged);
        CvaCharge { capital: BA_DISCOUNT_SCALAR * full, unhedged: BA_DISCOUNT_SCALAR * reduced }
    }
}
