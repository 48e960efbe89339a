//! A credit support annex, as it is posted.

use serde::Deserialize;
use utoipa::ToSchema;

use super::initial_margin::InitialMargin;
use super::posting::Posting;
use crate::pricing::input::Rate;
use crate::pricing::market::Currency;
use crate::pricing::time::Tenor;

/// A credit support annex. Its amounts are in its `base_currency`.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Csa {
    /// Who posts. Default `both`.
    #[serde(default)]
    pub posting: Posting,
    /// How much we may owe before we post, zero or more. Default 0.
    #[serde(default)]
    pub own_threshold: f64,
    /// How much they may owe before they post, zero or more. Default 0.
    #[serde(default)]
    pub counterparty_threshold: f64,
    /// A smaller call is not made. Default 0.
    #[serde(default)]
    pub minimum_transfer: f64,
    /// The least that we transfer. Default `minimum_transfer`. With this or the next, a call that changes the balance's side is a return and a delivery, each tested on its own.
    pub own_minimum_transfer: Option<f64>,
    /// The least that they transfer. Default `minimum_transfer`.
    pub counterparty_minimum_transfer: Option<f64>,
    /// Deliveries round up to a multiple of this, and returns round down. Default 0, for none.
    #[serde(default)]
    pub rounding: f64,
    /// Added to what we owe before our threshold applies, zero or more. Default 0.
    #[serde(default)]
    pub own_independent_amount: f64,
    /// Added to what they owe before their threshold applies, zero or more. Default 0.
    #[serde(default)]
    pub counterparty_independent_amount: f64,
    /// The share of the value that is collateralised, from 0 to 1. Default 1.
    pub collateralised_fraction: Option<Rate>,
    /// We post securities, which count for their market value less this share of it; from 0 to 0.9. Default cash.
    pub own_haircut: Option<Rate>,
    /// The same for what they post.
    pub counterparty_haircut: Option<Rate>,
    /// Calendar time between calls, counted from today. Default `1D`.
    pub call_frequency: Option<Tenor>,
    /// Calendar time from the last call that is met to close-out. Default `0D`, with a warning; `14D` is usual.
    pub margin_period: Option<Tenor>,
    /// What happens to trade flows that fall due in the margin period. Default `unpaid`.
    #[serde(default)]
    pub margin_period_flows: MarginPeriodFlows,
    /// Today's balance, at market value: positive if we hold it, negative if we posted it. Default what today's value requires.
    pub collateral_held: Option<f64>,
    /// Paid on the balance on top of the overnight rate, a year. Default 0.
    #[serde(default)]
    pub rate_spread: Rate,
    /// The multiple of the overnight rate that is paid on the balance. Default 1.
    pub rate_multiple: Option<f64>,
    /// The currency in which the collateral is held. It earns that currency's overnight rate, and chooses the discount curves. Default the request's `currency`.
    pub currency: Option<Currency>,
    /// The currency of the thresholds, transfers, rounding, independent amounts and `collateral_held`. Default the request's `currency`.
    pub base_currency: Option<Currency>,
    /// Initial margin, beside the variation margin above. Default none.
    pub initial_margin: Option<InitialMargin>,
}

/// `unpaid` flows stay in the exposure; `paid` ones leave it while the collateral stays as it was.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MarginPeriodFlows {
    #[default]
    Unpaid,
    Paid,
}
