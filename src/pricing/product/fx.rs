//! FX forwards and swaps.

use serde::Deserialize;
use utoipa::ToSchema;

use super::fx_linked::FixingRule;
use super::{Fee, Leg, Linear, Money, Position, ResolvedTrade, Resolver};
use crate::pricing::input::{Code, Invalid, Located, ensure, positive};
use crate::pricing::market::{Currency, FxDates, Pair};
use crate::pricing::time::{Date, DateOrTenor};

/// One currency for another on a date. It is valued in the currency bought, or the one it is settled in.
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
    /// For a non-deliverable forward: the currency in which the net amount is paid on `date`.
    pub settlement_currency: Option<Currency>,
    /// When the exchange rate of that net amount is fixed. Default the day whose spot date is `date`.
    pub fixing_date: Option<Date>,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

impl FxForward {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        let (date, legs) = exchange(resolver, self.buy, self.sell, self.date)?;
        let delivered = ResolvedTrade::of_legs(legs.map(Into::into), None);
        let Some(currency) = self.settlement_currency else {
            let needed = || "this needs a `settlement_currency`";
            return ensure(self.fixing_date.is_none(), "fixing_date", Code::Conflict, needed).map(|()| delivered);
        };
        ensure(self.fixing_date.is_none_or(|fixing| fixing <= date), "fixing_date", Code::OutOfRange, || {
            format!("must not be after the value date, {date}")
        })?;
        delivered.settled_in(resolver, currency, self.fixing_date.map_or(FixingRule::Spot, FixingRule::On))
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
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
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
