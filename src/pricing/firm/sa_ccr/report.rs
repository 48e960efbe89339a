//! What `/v1/capital/sa-ccr` answers.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::input::Note;
use crate::pricing::market::{Currency, Version};
use crate::pricing::supervisory::{AssetClass, EadSteps, Margin};
use crate::pricing::time::Date;

/// Exposure at default under SA-CCR. Amounts are in `currency`, and times in years.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCcrResponse {
    /// The valuation date, if there is a market.
    pub as_of: Option<Date>,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// The portfolio version used, unless the netting sets came inline.
    pub portfolio: Option<Version>,
    /// The currency of every amount.
    pub currency: Currency,
    /// The sum over the netting sets.
    pub ead: f64,
    /// The `netting_sets` and then the `supervisory_sets`. One whose trades do not net has an entry for each trade.
    pub netting_sets: Vec<SaCcrSet>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// One netting set. If it is `capped`, every step shown is that of the set with no margin.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCcrSet {
    /// Its `id`, or else its position, counting on through both lists.
    pub id: String,
    /// The one trade that this entry is for, if the set's trades do not net.
    pub trade: Option<String>,
    /// Its counterparty, if it has one.
    pub counterparty: Option<String>,
    /// The sum of its trades' values.
    pub value: f64,
    /// All that we hold, less what we posted that is not segregated, after haircuts.
    pub collateral: f64,
    #[serde(flatten)]
    pub steps: EadSteps,
    /// Its terms, if the counterparty posts variation margin.
    pub margin: Option<Margin>,
    /// For a margined set, its exposure at default before the cap.
    pub margined_ead: Option<f64>,
    /// For a margined set, the cap: its exposure at default with no margin agreement.
    pub unmargined_ead: Option<f64>,
    /// Whether that cap binds.
    pub capped: bool,
    /// The add-on of each class that it has trades in.
    pub asset_classes: Vec<SaCcrClass>,
    /// In the order given, unless `by_trade` is false.
    pub trades: Option<Vec<SaCcrTrade>>,
}

/// One asset class of a netting set.
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCcrClass {
    /// The class.
    pub asset_class: AssetClass,
    /// The sum over its hedging sets.
    pub add_on: f64,
    /// In name order.
    pub hedging_sets: Vec<SaCcrHedgingSet>,
}

/// Trades that may offset each other.
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCcrHedgingSet {
    /// Its currency, pair, class or group of commodities, and then any basis or `volatility`.
    pub name: String,
    /// Its members' add-ons, combined under their correlations.
    pub add_on: f64,
    /// One for rates or FX; else one for each entity or type of commodity.
    pub members: Vec<SaCcrMember>,
}

/// The trades of a hedging set that have one underlying.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCcrMember {
    /// The entity or type of commodity.
    pub reference: Option<String>,
    /// For rates: the effective notionals that end in under a year, in one to five years, and later.
    pub buckets: Option<Vec<f64>>,
    /// The sum of its trades' or, for rates, its buckets combined.
    pub effective_notional: f64,
    /// Halved for a basis, and five times as much for a volatility.
    pub supervisory_factor: f64,
    /// With the hedging set's common factor, for credit, equities and commodities.
    pub correlation: Option<f64>,
    /// `supervisory_factor × effective_notional`.
    pub add_on: f64,
}

/// One trade.
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCcrTrade {
    /// Its `id`, or else its position.
    pub id: String,
    /// Its value to us.
    pub value: f64,
    /// What it counts as: one part for most trades, and one for each caplet or other option inside it.
    pub parts: Vec<SaCcrPart>,
}

/// The steps to one effective notional.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCcrPart {
    /// Its class.
    pub asset_class: AssetClass,
    /// The `name` of its hedging set.
    pub hedging_set: String,
    /// The entity or type of commodity.
    pub reference: Option<String>,
    /// For rates: 1, 2 or 3.
    pub bucket: Option<usize>,
    /// For rates and credit, the mean over the rest of its life.
    pub notional: f64,
    /// S, for rates and credit.
    pub start: Option<f64>,
    /// E, for rates and credit.
    pub end: Option<f64>,
    /// M.
    pub maturity: f64,
    /// For rates and credit.
    pub supervisory_duration: Option<f64>,
    /// `notional`, times any `supervisory_duration`.
    pub adjusted_notional: f64,
    /// What an option's delta is worked out from.
    pub option: Option<SaCcrOptionSteps>,
    /// The supervisory delta.
    pub delta: f64,
    /// From `maturity` or, under margin, from the margin period.
    pub maturity_factor: f64,
    /// `adjusted_notional × delta × maturity_factor`.
    pub effective_notional: f64,
}

/// The inputs of an option's supervisory delta. An FX option's are for the pair as its hedging set names it.
#[derive(Debug, Serialize, ToSchema)]
pub struct SaCcrOptionSteps {
    /// The forward rate or price.
    pub forward: f64,
    /// The strike.
    pub strike: f64,
    /// What is added to both.
    pub shift: f64,
    /// T, to the last exercise date.
    pub expiry: f64,
    /// The supervisory volatility.
    pub volatility: f64,
}
