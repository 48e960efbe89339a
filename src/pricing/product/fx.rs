//! FX forwards, swaps and options.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Asset, AssetOption, Fee, Leg, Linear, Money, Position, Resolver, Right};
use crate::pricing::input::{Code, Invalid, Located, ensure, positive};
use crate::pricing::market::{FxDates, Pair};
use crate::pricing::time::{Date, DateOrTenor};

/// One currency for another on a date. It is valued in the currency bought.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FxForward {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// What we receive.
    pub buy: Money,
    /// What we pay.
    pub sell: Money,
    /// The value date, taken as given, or a tenor after the pair's spot date.
    pub date: DateOrTenor,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
}

impl FxForward {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        let (_, legs) = exchange(resolver, self.buy, self.sell, self.date)?;
        Ok(Position::Linear(Linear { legs: legs.into(), par: None }))
    }
}

fn exchange(resolver: &Resolver, buy: Money, sell: Money, date: DateOrTenor) -> Result<(Date, [Leg; 2]), Invalid> {
    positive("amount", buy.amount).at("buy")?;
    positive("amount", sell.amount).at("sell")?;
    ensure(buy.currency != sell.currency, "currency", Code::Conflict, || "must differ from the currency bought")
        .at("sell")?;
    let date = match date {
        DateOrTenor::Date(date) => date,
        DateOrTenor::Tenor(tenor) => {
            let dates =
                FxDates::new(&resolver.market.conventions, Pair { foreign: buy.currency, domestic: sell.currency });
            dates.forward_date(dates.spot_date(resolver.market.as_of), tenor)
        }
    };
    Ok((
        date,
        [resolver.payment(buy.currency, date, buy.amount)?, resolver.payment(sell.currency, date, -sell.amount)?],
    ))
}

/// An exchange of currencies and its later reversal. It is valued in the currency first bought.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FxSwap {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// The first exchange.
    pub near: Exchange,
    /// The reversal: it buys what `near` sells.
    pub far: Exchange,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
}

/// One exchange of currencies.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Exchange {
    /// What we receive.
    pub buy: Money,
    /// What we pay.
    pub sell: Money,
    /// The value date, taken as given, or a tenor after the pair's spot date (`0D` is spot).
    pub date: DateOrTenor,
}

impl FxSwap {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        let Self { near, far, .. } = self;
        let (near_date, near_legs) = exchange(resolver, near.buy, near.sell, near.date).at("near")?;
        let (far_date, far_legs) = exchange(resolver, far.buy, far.sell, far.date).at("far")?;
        let reverses = (far.buy.currency, far.sell.currency) == (near.sell.currency, near.buy.currency);
        ensure(reverses, "far", Code::Conflict, || {
            format!("must buy {} and sell {}", near.sell.currency, near.buy.currency)
        })?;
        ensure(far_date > near_date, "date", Code::OutOfRange, || format!("must be after the near date, {near_date}"))
            .at("far")?;
        Ok(Position::Linear(Linear { legs: near_legs.into_iter().chain(far_legs).collect(), par: None }))
    }
}

/// A European option on a pair's first currency, settled in cash in the second at expiry.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FxOption {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// The currency pair.
    pub pair: Pair,
    /// The right to buy or sell the first currency.
    pub right: Right,
    /// Units of the second currency for one of the first, above zero.
    pub strike: f64,
    /// Units of the first currency; negative if we sold the option.
    pub quantity: f64,
    /// Taken as given: a date, or a tenor after today.
    pub expiry: DateOrTenor,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
}

impl FxOption {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        Ok(Position::AssetOption(AssetOption {
            asset: Asset::Currency(self.pair.foreign),
            currency: self.pair.domestic,
            discount: resolver.discount(self.pair.domestic)?,
            right: self.right,
            strike: positive("strike", self.strike)?,
            quantity: self.quantity,
            expiry: self.expiry.from(resolver.market.as_of),
        }))
    }
}
