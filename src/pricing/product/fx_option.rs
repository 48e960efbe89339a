//! European options on currencies.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Asset, AssetOption, Fee, Position, ResolvedTrade, Resolver, Right};
use crate::pricing::input::{Code, Invalid, Located, Note, ensure, positive};
use crate::pricing::market::{FxDates, Pair};
use crate::pricing::time::{Date, DateOrTenor};

/// A European option on a pair's first currency, against the second. It is valued in the second.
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
    /// A date, taken as given, or a tenor: the day whose spot date lies that long after today's.
    pub expiry: DateOrTenor,
    /// When the currencies change hands. Default the expiry's spot date.
    pub delivery: Option<Date>,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

impl FxOption {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        let (as_of, dates) = (resolver.market.as_of, FxDates::new(&resolver.market.conventions, self.pair));
        let strike = positive("strike", self.strike)?;
        let expiry = match self.expiry {
            DateOrTenor::Date(date) => date,
            DateOrTenor::Tenor(tenor) => {
                dates.fixing_date(dates.forward_date(dates.spot_date(as_of), tenor)).max(as_of)
            }
        };
        let delivery = self.delivery.unwrap_or_else(|| dates.spot_date(expiry));
        ensure(delivery >= expiry, "delivery", Code::OutOfRange, || {
            format!("{delivery} is before the expiry, {expiry}")
        })?;
        if expiry <= as_of && as_of < delivery {
            return self.decided(resolver, expiry, delivery);
        }
        let option = AssetOption {
            asset: Asset::Currency(self.pair.foreign),
            currency: self.pair.domestic,
            discount: resolver.discount(self.pair.domestic)?,
            right: self.right,
            strike,
            quantity: self.quantity,
            expiry,
            delivery,
        };
        Ok(Position::AssetOption(option).into())
    }

    /// Between expiry and delivery: the exchange, if the option expired in the money.
    fn decided(&self, resolver: &Resolver, expiry: Date, delivery: Date) -> Result<ResolvedTrade, Invalid> {
        let (market, pair) = (resolver.market, self.pair);
        let fixing = market.fx_fixing(pair, expiry).ok().flatten();
        let rate = fixing.map_or_else(|| market.fx_forward(pair, delivery), Ok)?;
        let bought = self.right.sign() * self.quantity;
        let date = if self.right.sign() * (rate - self.strike) > 0.0 { delivery } else { market.as_of };
        let legs = [
            resolver.payment(pair.domestic, date, -bought * self.strike)?,
            resolver.payment(pair.foreign, date, bought)?,
        ];
        let mut trade = ResolvedTrade::of_legs(legs.map(Into::into), None);
        if fixing.is_none() && expiry < market.as_of {
            let detail = format!(
                "it expired on {expiry} and is delivered on {delivery}; today's rate decides whether it was exercised, \
                 unless the market's `fixings` have {pair} on that day"
            );
            trade.doubts.push(Note::new(Code::Doubtful, detail).at("expiry"));
        }
        Ok(trade)
    }
}
