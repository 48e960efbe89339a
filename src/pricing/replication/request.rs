//! What `/v1/xva/replication` is asked.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::pricing::calibration::MarketRef;
use crate::pricing::input::{Entries, Rate};
use crate::pricing::time::DateOrTenor;
use crate::pricing::xva::CloseOut;

/// Uncollateralised options and forwards on one share, which net, and how their hedge is financed.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ReplicationRequest {
    /// The market, with the share's volatility in its `model`.
    pub market: MarketRef,
    /// One of the market's `equities`.
    pub underlying: String,
    /// What is paid, in the share's currency.
    #[schema(value_type = Vec<SharePayoff>)]
    pub payoffs: Entries<SharePayoff>,
    /// Their credit curve. Without it they cannot default.
    pub counterparty: Option<String>,
    /// Our own credit curve. Without it we cannot default.
    pub own: Option<String>,
    /// What we pay over the discount rate to borrow cash: continuous, ACT/365F. Spare cash earns no spread. Default 0.
    #[serde(default)]
    pub borrow_spread: Rate,
    /// Whether the hedge's shares are financed in repo, at the share's `repo_spread`. If not, cash pays for them. Default true.
    pub repo: Option<bool>,
    /// Default `riskless`.
    #[serde(default)]
    pub close_out: CloseOut,
    /// Raises all cash with two of our own bonds, which leaves nothing to borrow. Default one bond that recovers nothing.
    pub own_bonds: Option<OwnBonds>,
}

/// A European payoff, settled in cash.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SharePayoff {
    /// What it is.
    pub payoff: PayoffKind,
    /// The price of one share, zero or more.
    pub strike: f64,
    /// Shares; negative if we sold it.
    pub quantity: f64,
    /// After today: a date, or a tenor.
    pub expiry: DateOrTenor,
}

/// A `forward` pays the price less the strike, whatever its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum PayoffKind {
    Call,
    Put,
    Forward,
}

/// Two of our bonds, each of which yields its expected loss over the discount rate.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OwnBonds {
    /// The share of its value that the junior bond keeps at our default, from 0 to 1.
    pub junior_recovery: Rate,
    /// The same for the senior bond; above the junior's.
    pub senior_recovery: Rate,
}
