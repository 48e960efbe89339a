//! Cross-currency swaps.

use serde::Deserialize;
use utoipa::ToSchema;

use super::debt::Interest;
use super::{
    Coupon, Fee, LegConventions, LegTerms, Notional, NotionalExchange, NotionalStep, Position, RateStep, ResolvedLeg,
    ResolvedTrade, Resolver, Term,
};
use crate::pricing::input::{Code, Faults, Invalid, Located, Rate, ensure, required};
use crate::pricing::market::{Currency, FxDates, Pair};
use crate::pricing::time::{Date, DateOrTenor, DayCount, Roll, Tenor};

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
    /// For a non-deliverable swap: the currency in which everything is paid, and in which it is valued.
    pub settlement_currency: Option<Currency>,
    /// Business days of the undelivered currency from each FX fixing to its payment. Default the pair's spot lag.
    pub fx_fixing_lag: Option<u8>,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

/// One side of a cross-currency swap. Its dates avoid the holidays of both currencies.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CurrencyLeg {
    /// The leg's currency.
    pub currency: Currency,
    /// In that currency, above zero. A resetting leg may leave it out, so that its first period resets too.
    pub notional: Option<f64>,
    /// The rate, a year, if it is fixed. Give this or `index`.
    pub fixed_rate: Option<Rate>,
    /// The index, if the rate floats.
    pub index: Option<String>,
    /// Added to the index, a year. Default 0.
    pub spread: Option<Rate>,
    /// Later notionals, in date order.
    #[serde(default)]
    pub notional_schedule: Vec<NotionalStep>,
    /// Whether, from its second period on, its notional is the other leg's at the FX fixing whose spot date is the period's start. Default false.
    #[serde(default)]
    pub resetting: bool,
    /// Later fixed rates, in date order.
    #[serde(default)]
    pub fixed_rate_schedule: Vec<RateStep>,
    /// Later spreads, in date order.
    #[serde(default)]
    pub spread_schedule: Vec<RateStep>,
    /// Overrides. A fixed rate pays yearly, ACT/360; an overnight rate quarterly; a term rate at its tenor. No payment lags.
    pub conventions: Option<LegConventions>,
}

impl CurrencyLeg {
    fn notional(&self) -> Result<Notional<'_>, Invalid> {
        ensure(
            !self.resetting || self.notional_schedule.is_empty(),
            "notional_schedule",
            Code::Conflict,
            || "a resetting leg follows the other leg's notional",
        )?;
        // Only the sign of a notional that is still to be fixed is read.
        Notional::new(required("notional", self.notional.or(self.resetting.then_some(1.0)))?, &self.notional_schedule)
    }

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
        ensure(
            !(self.receive.resetting && self.pay.resetting),
            "resetting",
            Code::Conflict,
            || "only one leg can reset",
        )
        .at("pay")?;
        let notionals = Faults::both(self.receive.notional().at("receive"), self.pay.notional().at("pay"))?;
        let notionals = [notionals.0, notionals.1.times(-1.0)];
        let leg =
            |number, field| self.leg(resolver, number, (term, &dates), notionals).map(|leg| leg.at(field)).at(field);
        let (receive, pay) = Faults::both(leg(0, "receive"), leg(1, "pay"))?;
        ResolvedTrade::of_legs([receive, pay], Some(self.receive.interest().par())).settled(
            resolver,
            self.settlement_currency,
            self.fx_fixing_lag,
        )
    }

    /// Leg 0 is received and leg 1 paid.
    fn leg(
        &self,
        resolver: &Resolver,
        number: usize,
        (term, dates): (Term, &FxDates),
        notionals: [Notional; 2],
    ) -> Result<ResolvedLeg, Invalid> {
        let [leg, other] = if number == 0 { [&self.receive, &self.pay] } else { [&self.pay, &self.receive] };
        let fixed_defaults = (DayCount::Act360, Roll::ModifiedFollowing);
        let terms = leg.interest().with_principal(resolver, term, notionals[number], fixed_defaults)?;
        let mut terms = terms.across_currencies(dates).with_steps(&leg.fixed_rate_schedule, &leg.spread_schedule)?;
        if self.exchange_notionals == Some(false) {
            terms.exchange = NotionalExchange::NONE;
        }
        if !leg.resetting {
            return resolver.leg(terms, "conventions", leg.conventions.as_ref());
        }
        let mut linked = None;
        let mut resolved = resolver.leg_by(terms, "conventions", leg.conventions.as_ref(), |terms, _| {
            let known;
            (known, linked) =
                terms.resetting(resolver, (other.currency, notionals[1 - number]), leg.notional.is_some(), number)?;
            Ok(known)
        })?;
        ensure(
            resolved.attached.is_empty(),
            "resetting",
            Code::Unsupported,
            || "a resetting leg cannot have a cap or floor",
        )?;
        resolved.attached.extend(linked.map(Position::FxLinked));
        Ok(resolved)
    }
}
