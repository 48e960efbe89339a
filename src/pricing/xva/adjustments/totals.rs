//! A value with its adjustments, as it adds up over netting sets and as it is reported.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::amounts::{Estimate, XvaAmounts, standard_error};

/// A value, its adjustments and their totals. DVA and FBA overlap, so no total holds both.
#[skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Figures {
    /// The value to us with no default and no funding spread.
    pub npv: f64,
    /// The expected loss on their default; positive is a cost.
    pub cva: f64,
    /// Their expected loss on our default; positive is a benefit.
    pub dva: f64,
    /// The cost of funding positive exposure.
    pub fca: f64,
    /// The benefit of funding from negative exposure.
    pub fba: f64,
    /// `fca − fba`; positive is a cost.
    pub fva: f64,
    /// What collateral costs above the overnight rate; positive is a cost.
    pub lva: f64,
    /// The cost of funding the initial margin that we post; positive is a cost.
    #[serde(default)]
    #[schema(required)]
    pub mva: f64,
    /// `α × fva`: the part of FVA that our own default gives back.
    pub dva2: f64,
    /// `(1 − α) × fva`: the part of FVA that pays for liquidity.
    pub liquidity_fva: f64,
    /// `npv − cva + dva`.
    pub fair_value: f64,
    /// `npv − cva + dva − fca − lva − mva`.
    pub dealer_value: f64,
    /// `npv − cva − fva − lva − mva`.
    pub funded_value: f64,
    /// `npv − cva + dva − lva − mva − liquidity_fva`.
    pub economic_value: f64,
    /// The cost of capital, if the request has `capital`; positive is a cost.
    pub kva: Option<f64>,
    /// With `capital`: every charge less DVA, which is `npv − dealer_value + kva`.
    pub all_in_cost: Option<f64>,
    /// The Monte Carlo standard error of each adjustment, from 16 independent scramblings.
    pub standard_errors: Option<Adjustments>,
}

impl Figures {
    /// `kva` is as [`XvaTotals`] holds it.
    pub fn with_kva(self, kva: &[f64]) -> Self {
        let [mean, by_scrambling @ ..] = kva else { return self };
        let error = standard_error(*mean, by_scrambling.iter().copied());
        Self {
            kva: Some(*mean),
            all_in_cost: Some(self.npv - self.dealer_value + mean),
            standard_errors: self.standard_errors.map(|errors| Adjustments { kva: Some(error), ..errors }),
            ..self
        }
    }
}

/// One number for each adjustment, signed as the adjustment is.
#[skip_serializing_none]
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
pub struct Adjustments {
    /// For CVA.
    pub cva: f64,
    /// For DVA.
    pub dva: f64,
    /// For FCA.
    pub fca: f64,
    /// For FBA.
    pub fba: f64,
    /// For FVA.
    pub fva: f64,
    /// For LVA.
    pub lva: f64,
    /// For MVA.
    #[serde(default)]
    #[schema(required)]
    pub mva: f64,
    /// For KVA, if the request has `capital`.
    pub kva: Option<f64>,
    /// For `all_in_cost`, as a running charge.
    pub all_in_cost: Option<f64>,
}

impl From<XvaAmounts> for Adjustments {
    fn from(amounts: XvaAmounts) -> Self {
        Self::each(|adjustment| adjustment(amounts))
    }
}

impl Adjustments {
    fn each(of: impl Fn(fn(XvaAmounts) -> f64) -> f64) -> Self {
        Self {
            cva: of(|c| c.cva),
            dva: of(|c| c.dva),
            fca: of(|c| c.fca),
            fba: of(|c| c.fba),
            fva: of(XvaAmounts::fva),
            lva: of(|c| c.lva),
            mva: of(|c| c.mva),
            kva: None,
            all_in_cost: None,
        }
    }

    /// These running charges with those for the KVA and the whole cost in `figures`.
    pub fn with_kva(self, figures: &Figures, annuity: f64) -> Self {
        let [kva, all_in_cost] = [figures.kva, figures.all_in_cost].map(|cost| Some(1e4 * cost? / annuity));
        Self { kva, all_in_cost, ..self }
    }

    /// The charges as basis points a year on `annuity`, if there is one.
    pub fn running_bp(charges: XvaAmounts, annuity: f64) -> Option<Self> {
        (annuity > 0.0).then(|| Self::each(|charge| 1e4 * charge(charges) / annuity))
    }
}

/// All that adds up over netting sets.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct XvaTotals {
    pub npv: f64,
    pub estimate: Estimate,
    pub dva2: f64,
    /// From all the paths, and then from each scrambling alone; empty unless it was asked for.
    #[serde(default)]
    pub kva: Vec<f64>,
}

impl XvaTotals {
    pub fn new(npv: f64, estimate: Estimate, default_share: f64) -> Self {
        Self { npv, dva2: default_share * estimate.mean.fva(), estimate, kva: Vec::new() }
    }

    /// An order that depends on the figures alone, so that a sum does not depend on the order of the sets.
    pub fn sum_order(&self) -> impl Ord + use<> {
        (self.npv.to_bits(), self.estimate.mean.to_array().map(f64::to_bits))
    }

    pub fn total<'a>(tallies: impl Iterator<Item = &'a Self>) -> Self {
        let (mut tallies, mut total) = (tallies.collect::<Vec<_>>(), Self::default());
        tallies.sort_by_key(|tally| tally.sum_order());
        tallies.into_iter().for_each(|tally| total.add(1.0, tally));
        total
    }

    pub fn add(&mut self, scale: f64, other: &Self) {
        self.npv += scale * other.npv;
        self.dva2 += scale * other.dva2;
        self.estimate.add(scale, &other.estimate);
        self.kva.resize(self.kva.len().max(other.kva.len()), 0.0);
        self.kva.iter_mut().zip(&other.kva).for_each(|(own, other)| *own += scale * other);
    }

    pub fn figures(&self) -> Figures {
        let (npv, XvaAmounts { cva, dva, fca, fba, lva, mva }) = (self.npv, self.estimate.mean);
        let (fva, fair_value) = (fca - fba, npv - cva + dva);
        let simulated = !self.estimate.by_scrambling.is_empty();
        let figures = Figures {
            npv,
            cva,
            dva,
            fca,
            fba,
            fva,
            lva,
            mva,
            dva2: self.dva2,
            liquidity_fva: fva - self.dva2,
            fair_value,
            dealer_value: fair_value - fca - lva - mva,
            funded_value: npv - cva - fva - lva - mva,
            economic_value: fair_value - lva - mva - (fva - self.dva2),
            kva: None,
            all_in_cost: None,
            standard_errors: simulated.then(|| Adjustments::each(|charge| self.estimate.standard_error(charge))),
        };
        figures.with_kva(&self.kva)
    }
}
