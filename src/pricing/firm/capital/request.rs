//! What `/v1/capital` is asked.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::advanced::AdvancedTerms;
use super::exposure::CapitalExposure;
use super::hedge::CvaHedge;
use super::kva::KvaTerms;
use crate::pricing::calibration::MarketRef;
use crate::pricing::input::Entries;
use crate::pricing::market::Currency;
use crate::pricing::supervisory::{CapitalName, IrbRegime, SupervisoryTerms};
use crate::pricing::xva::{NettingSets, Simulation};

/// Where exposure at default comes from: a simulation, the standardised approach, or the method that it replaced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum EadMethod {
    #[default]
    InternalModel,
    SaCcr,
    CurrentExposure,
}

/// A book to hold capital against.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CapitalRequest {
    /// Today's market, with a `model` for the trades and a credit curve for each counterparty.
    pub market: MarketRef,
    /// A market of the same date with the model, and any levels, of a period of stress.
    pub stressed_market: Option<MarketRef>,
    /// The currency of every amount.
    pub currency: Currency,
    /// Default `internal_model`. The other two simulate nothing, unless `kva` is asked for.
    #[serde(default)]
    pub ead_method: EadMethod,
    /// Default `basel_3_final`.
    #[serde(default)]
    pub irb_regime: IrbRegime,
    /// Reference names, shifts for negative rates, and what sets each netting set's least margin period.
    #[serde(default)]
    pub supervisory: SupervisoryTerms,
    /// Netting sets to simulate, as in `/v1/xva`. Give these, `exposures` or both.
    pub netting_sets: Option<NettingSets>,
    /// Netting sets whose expected exposure is already known.
    #[serde(default)]
    #[schema(value_type = Vec<CapitalExposure>)]
    pub exposures: Entries<CapitalExposure>,
    /// Paths and dates. With neither `dates` nor `step`, the first year has about 120 dates and each later one 26.
    #[serde(default)]
    pub simulation: Simulation,
    /// What sets the weights of each counterparty, and of each hedge's reference name, by credit curve.
    #[serde(default)]
    pub counterparties: IndexMap<String, CapitalName>,
    /// EAD over effective EPE, from 1.2 to 10. Default 1.4.
    pub alpha: Option<f64>,
    /// Credit protection bought to hedge CVA.
    #[serde(default)]
    #[schema(value_type = Vec<CvaHedge>)]
    pub hedges: Entries<CvaHedge>,
    /// The histories of spreads for the advanced charge. Without them it is left out.
    pub advanced: Option<AdvancedTerms>,
    /// The terms of KVA. Without them it is left out.
    pub kva: Option<KvaTerms>,
    /// Whether each `profile` runs to the end, and not just through the first year. Default false.
    #[serde(default)]
    pub full_profiles: bool,
}
