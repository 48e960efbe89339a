//! Share prices.

use serde::Deserialize;
use utoipa::ToSchema;

use super::Currency;
use crate::pricing::input::Rate;

/// A share or share index. It grows at its currency's discount rate, plus its repo spread, less its dividend yield.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Equity {
    /// The currency of its price.
    pub currency: Currency,
    /// Today's price of one share.
    pub spot: f64,
    /// Continuous, ACT/365F. Default 0.
    #[serde(default)]
    pub dividend_yield: Rate,
    /// The rate at which the shares are financed in repo, less the discount rate: continuous, ACT/365F. Default 0.
    #[serde(default)]
    pub repo_spread: Rate,
}
