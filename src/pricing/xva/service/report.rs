//! What `/v1/xva` answers.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::input::Note;
use crate::pricing::market::{Currency, Version};
use crate::pricing::time::Date;
use crate::pricing::xva::adjustments::{Adjustments, Figures, RiskyDiscountingReport};
use crate::pricing::xva::analyses::{CandidateReport, HedgeReport, TradeShare};
use crate::pricing::xva::capital::CapitalCost;
use crate::pricing::xva::exposure::Profile;
use crate::pricing::xva::risk::{SensitivityMethod, XvaSensitivity};
use crate::pricing::xva::terms::{Csa, Method};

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
    /// The number of paths, if it was simulated. Under a `tolerance`, the most that any netting set took.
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
    /// The number of paths that it took to meet `simulation.tolerance`, if there is one.
    pub paths: Option<usize>,
    /// α, the share of our funding spread that pays for default.
    pub default_share: f64,
    /// Each adjustment in basis points a year on the trades' notionals, paid until the counterparty defaults.
    pub running_bp: Option<Adjustments>,
    /// The value restated on the request's risky discount rate.
    pub risky_discounting: Option<RiskyDiscountingReport>,
    /// The capital behind its `kva`.
    pub capital: Option<CapitalCost>,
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

/// Exposure on one date, net of collateral, of initial margin and of flows paid on or before it.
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
    /// The same of negative exposure, as a positive number, if `simulation.pfe_negative` asks for it.
    pub pfe_negative: Option<f64>,
    /// Today's value of the collateral balance then, under a CSA; positive if we hold it.
    pub discounted_collateral: Option<f64>,
    /// Today's value of the initial margin that we post, as it is set on that date, if the CSA has any.
    pub discounted_initial_margin: Option<f64>,
}

impl ProfilePoint {
    pub fn list(dates: &[Date], profile: &Profile, csa: Option<&Csa>) -> Vec<Self> {
        let simulated = !profile.by_scrambling.is_empty();
        // The margin's measurements follow those of the close-outs and of funding.
        let posted = profile.mean.get(2 * dates.len()..).unwrap_or_default();
        let points = dates.iter().zip(&profile.mean).enumerate().map(|(i, (&date, sums))| Self {
            date,
            discounted_epe: sums.discounted_positive,
            discounted_ene: sums.discounted_negative,
            epe: simulated.then_some(sums.positive),
            ene: simulated.then_some(sums.negative),
            pfe: profile.pfe[0].get(i).copied(),
            pfe_negative: profile.pfe[1].get(i).copied(),
            discounted_collateral: csa.map(|_| sums.discounted_collateral),
            discounted_initial_margin: csa
                .and_then(|csa| csa.initial_margin.as_ref())
                .map(|_| posted.get(i).map_or(0.0, |sums| sums.discounted_margin)),
        });
        points.collect()
    }
}
