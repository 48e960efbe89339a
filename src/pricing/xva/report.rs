//! What `/v1/xva` answers.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::allocation::TradeShare;
use super::candidate::CandidateReport;
use super::charges::{Charges, Estimate};
use super::engine::Profile;
use super::funding::RiskyDiscountingReport;
use super::hedge::HedgeReport;
use super::request::Method;
use super::sensitivity::{SensitivityMethod, XvaSensitivity};
use crate::pricing::input::Note;
use crate::pricing::market::{Currency, Version};
use crate::pricing::time::Date;

/// A book's adjustments. Amounts are in `currency`.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct XvaResponse {
    /// The valuation date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The portfolio version used, unless the netting sets came inline.
    pub portfolio: Option<Version>,
    /// The currency of every amount.
    pub currency: Currency,
    /// How exposure was found.
    pub method: Method,
    /// The number of paths, if it was simulated.
    pub paths: Option<usize>,
    /// The sum over all netting sets.
    pub total: Figures,
    /// The sum for each counterparty, in name order.
    pub counterparties: IndexMap<String, Figures>,
    /// The sum of the netting sets' sensitivities, on request.
    pub sensitivities: Option<Vec<XvaSensitivity>>,
    /// What each candidate would add, in the order given.
    pub candidates: Option<Vec<CandidateReport>>,
    /// In the order given.
    pub netting_sets: Vec<NettingSetReport>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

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
    /// `α × fva`: the part of FVA that our own default gives back.
    pub dva2: f64,
    /// `(1 − α) × fva`: the part of FVA that pays for liquidity.
    pub liquidity_fva: f64,
    /// `npv − cva + dva`.
    pub fair_value: f64,
    /// `npv − cva + dva − fca − lva`.
    pub dealer_value: f64,
    /// `npv − cva − fva − lva`.
    pub funded_value: f64,
    /// `npv − cva + dva − lva − liquidity_fva`.
    pub economic_value: f64,
    /// The Monte Carlo standard error of each adjustment, from 16 independent scramblings.
    pub standard_errors: Option<Adjustments>,
}

/// One number for each adjustment, signed as the adjustment is.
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
}

impl Adjustments {
    fn each(of: impl Fn(fn(Charges) -> f64) -> f64) -> Self {
        Self {
            cva: of(|c| c.cva),
            dva: of(|c| c.dva),
            fca: of(|c| c.fca),
            fba: of(|c| c.fba),
            fva: of(Charges::fva),
            lva: of(|c| c.lva),
        }
    }

    /// The charges as basis points a year on `annuity`, if there is one.
    pub fn running_bp(charges: Charges, annuity: f64) -> Option<Self> {
        (annuity > 0.0).then(|| Self::each(|charge| 1e4 * charge(charges) / annuity))
    }
}

/// All that adds up over netting sets.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub npv: f64,
    pub estimate: Estimate,
    pub dva2: f64,
}

impl Tally {
    pub fn new(npv: f64, estimate: Estimate, default_share: f64) -> Self {
        Self { npv, dva2: default_share * estimate.mean.fva(), estimate }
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
    }

    pub fn figures(&self) -> Figures {
        let (npv, Charges { cva, dva, fca, fba, lva }) = (self.npv, self.estimate.mean);
        let (fva, fair_value) = (fca - fba, npv - cva + dva);
        let simulated = !self.estimate.by_scrambling.is_empty();
        Figures {
            npv,
            cva,
            dva,
            fca,
            fba,
            fva,
            lva,
            dva2: self.dva2,
            liquidity_fva: fva - self.dva2,
            fair_value,
            dealer_value: fair_value - fca - lva,
            funded_value: npv - cva - fva - lva,
            economic_value: fair_value - lva - (fva - self.dva2),
            standard_errors: simulated.then(|| Adjustments::each(|charge| self.estimate.standard_error(charge))),
        }
    }
}

/// One netting set.
#[skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct NettingSetReport {
    /// Its `id`, or else its position in the list.
    pub id: String,
    /// Its counterparty.
    pub counterparty: String,
    #[serde(flatten)]
    pub figures: Figures,
    /// α, the share of our funding spread that pays for default.
    pub default_share: f64,
    /// Each adjustment in basis points a year on the trades' notionals, paid until the counterparty defaults.
    pub running_bp: Option<Adjustments>,
    /// The value restated on the request's risky discount rate.
    pub risky_discounting: Option<RiskyDiscountingReport>,
    /// The LVA and FVA of its hedge, path by path.
    pub hedge: Option<HedgeReport>,
    /// Each trade's share, on request. The shares sum to the set's figures.
    pub trades: Option<Vec<TradeShare>>,
    /// How its risk to rates and prices was found.
    pub sensitivity_method: Option<SensitivityMethod>,
    /// Its risk, on request, to each curve, credit, price, volatility and spread that moves it.
    pub sensitivities: Option<Vec<XvaSensitivity>>,
    /// Exposure by date, starting today.
    pub profile: Vec<ProfilePoint>,
}

/// Exposure on one date, net of collateral and of flows paid on or before it.
#[skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ProfilePoint {
    /// The date.
    pub date: Date,
    /// Today's value of the positive exposure then.
    pub discounted_epe: f64,
    /// Today's value of the negative exposure then, as a positive number.
    pub discounted_ene: f64,
    /// The mean positive exposure, undiscounted, under the money-market measure. Simulated profiles only.
    pub epe: Option<f64>,
    /// The mean negative exposure likewise, as a positive number.
    pub ene: Option<f64>,
    /// The `pfe_quantile` of positive exposure, undiscounted, under that measure.
    pub pfe: Option<f64>,
    /// Today's value of the collateral balance then, under a CSA; positive if we hold it.
    pub discounted_collateral: Option<f64>,
}

impl ProfilePoint {
    pub fn list(dates: &[Date], profile: &Profile, collateralised: bool) -> Vec<Self> {
        let simulated = !profile.by_scrambling.is_empty();
        let points = dates.iter().zip(&profile.mean).enumerate().map(|(i, (&date, sums))| Self {
            date,
            discounted_epe: sums.discounted_positive,
            discounted_ene: sums.discounted_negative,
            epe: simulated.then_some(sums.positive),
            ene: simulated.then_some(sums.negative),
            pfe: profile.pfe.get(i).copied(),
            discounted_collateral: collateralised.then_some(sums.discounted_collateral),
        });
        points.collect()
    }
}
