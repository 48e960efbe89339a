//! Forwards and options on shares.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Asset, AssetOption, Fee, Position, Resolver, Right, ShareForward};
use crate::pricing::input::{Invalid, Located, non_negative, positive};
use crate::pricing::time::{Date, DateOrTenor};

/// Shares bought or sold for a later date.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct EquityForward {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// One of the market's `equities`.
    pub underlying: String,
    /// Shares bought; negative if sold.
    pub quantity: f64,
    /// The price of one share, in its currency, zero or more.
    pub strike: f64,
    /// The delivery date, taken as given: a date, or a tenor after today.
    pub date: DateOrTenor,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

impl EquityForward {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        let currency = resolver.market.equity(&self.underlying).at("underlying")?.currency;
        let date = self.date.from(resolver.market.as_of);
        let strike = resolver.payment(currency, date, -self.quantity * non_negative("strike", self.strike)?)?;
        Ok(Position::ShareForward(ShareForward {
            underlying: self.underlying.clone(),
            quantity: self.quantity,
            date,
            strike,
        }))
    }
}

/// A European option on shares, settled in cash at expiry.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct EquityOption {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// One of the market's `equities`.
    pub underlying: String,
    /// The right to buy or sell the shares.
    pub right: Right,
    /// The price of one share, in its currency, above zero.
    pub strike: f64,
    /// Shares; negative if we sold the option.
    pub quantity: f64,
    /// Taken as given: a date, or a tenor after today.
    pub expiry: DateOrTenor,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

impl EquityOption {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        let currency = resolver.market.equity(&self.underlying).at("underlying")?.currency;
        let expiry = self.expiry.from(resolver.market.as_of);
        Ok(Position::AssetOption(AssetOption {
            asset: Asset::Share(self.underlying.clone()),
            currency,
            discount: resolver.discount(currency)?,
            right: self.right,
            strike: positive("strike", self.strike)?,
            quantity: self.quantity,
            expiry,
            delivery: expiry,
        }))
    }
}
