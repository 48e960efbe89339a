//! Cross-currency swaps with constant notionals.

use serde::Deserialize;
use utoipa::ToSchema;

use super::debt::Interest;
use super::{Coupon, Fee, LegConventions, LegTerms, Notional, NotionalExchange, NotionalStep, ResolvedTrade, Resolver};
use crate::pricing::input::{Code, Faults, Invalid, Located, Rate, ensure};
use crate::pricing::market::{Currency, FxDates, Pair};
use crate::pricing::time::{DateOrTenor, DayCount, Roll, Tenor};

/// Interest in one currency against interest in another.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CrossCurrencySwap {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// The leg whose interest and final principal we receive. The trade is valued in its currency.
    pub receive: Box<CurrencyLeg>,
    /// The leg whose interest and final principal we pay.
    pub pay: Box<CurrencyLeg>,
    /// The unadjusted start: a date, or a tenor after the pair's spot date. Default spot.
    pub start: Option<DateOrTenor>,
    /// The unadjusted end: a date, or a tenor after the start.
    pub end: DateOrTenor,
    /// Whether principal changes hands at the start, at each change and at the end. Default true.
    pub exchange_notionals: Option<bool>,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
}

/// One side of a cross-currency swap. Its dates avoid the holidays of both currencies.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CurrencyLeg {
    /// The leg's currency.
    pub currency: Currency,
    /// In that currency, above zero.
    pub notional: f64,
    /// The rate, a year, if it is fixed. Give this or `index`.
    pub fixed_rate: Option<Rate>,
    /// The index, if the rate floats.
    pub index: Option<String>,
    /// Added to the index, a year. Default 0.
    pub spread: Option<Rate>,
    /// Later notionals, in date order.
    #[serde(default)]
    pub notional_schedule: Vec<NotionalStep>,
    /// Overrides. A fixed rate pays yearly, ACT/360; an overnight rate quarterly; a term rate at its tenor. No payment lags.
    pub conventions: Option<LegConventions>,
}

impl CurrencyLeg {
    fn interest(&self) -> Interest<'_> {
        Interest {
            currency: Some(self.currency),
            fixed_rate: self.fixed_rate,
            index: self.index.as_deref(),
            spread: self.spread,
        }
    }
}

impl<'a> LegTerms<'a> {
    /// As a leg of a cross-currency swap: on both currencies' calendars, with no payment lag, and paying an
    /// overnight rate quarterly.
    pub fn across_currencies(mut self, dates: &'a FxDates) -> Self {
        if let Coupon::Floating(rate) = self.coupon {
            self.schedule.frequency = rate.index.tenor.unwrap_or(Tenor::Months(3)).into();
        }
        self.schedule.calendar = &dates.settlement;
        self.payments.lag = 0;
        self
    }
}

impl CrossCurrencySwap {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        let market = resolver.market;
        let pair = Pair { foreign: self.receive.currency, domestic: self.pay.currency };
        ensure(pair.foreign != pair.domestic, "currency", Code::Conflict, || "the two legs need different currencies")
            .at("pay")?;
        let dates = FxDates::new(&market.conventions, pair);
        let term = resolver.term(dates.spot_date(market.as_of), self.start, self.end)?;
        let leg = |leg: &CurrencyLeg, field: &str, sign: f64| {
            let notional = Notional::new(leg.notional, &leg.notional_schedule)?.times(sign);
            let mut terms = leg
                .interest()
                .with_principal(resolver, term, notional, (DayCount::Act360, Roll::ModifiedFollowing))?
                .across_currencies(&dates);
            if self.exchange_notionals == Some(false) {
                terms.exchange = NotionalExchange::NONE;
            }
            resolver.leg(terms, "conventions", leg.conventions.as_ref()).map(|leg| leg.at(field))
        };
        let (receive, pay) =
            Faults::both(leg(&self.receive, "receive", 1.0).at("receive"), leg(&self.pay, "pay", -1.0).at("pay"))?;
        Ok(ResolvedTrade::of_legs([receive, pay], Some(self.receive.interest().par())))
    }
}
