//! Amounts that are set in one currency and paid in another, at an FX fixing.

use super::{Cashflow, FlowKind, Leg, Position, ResolvedTrade, Resolver};
use crate::pricing::input::{Code, Invalid, Located, ensure};
use crate::pricing::market::{Currency, CurveId, FxDates, Market, Pair};
use crate::pricing::time::{Calendar, Date};

/// The payments of one leg whose FX fixings are still to come.
#[derive(Clone, Debug)]
pub struct FxLinked {
    /// Amounts are in its foreign currency, and are paid in its domestic one.
    pub pair: Pair,
    /// The curves that discount the foreign and the domestic currency.
    pub discounts: [CurveId; 2],
    /// The one of the two whose interest rates the forecasts are.
    pub rate_currency: Currency,
    /// The leg of the trade that they belong to.
    pub leg: usize,
    /// Whether a running spread on the trade is paid on them: they are its first leg, and no delivered payment is.
    pub carries_spread: bool,
    /// The exchange rate when the trade was resolved. It sizes the payments, and does not value them.
    pub todays_rate: f64,
    pub flows: Vec<(FxFixing, Cashflow)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FxFixing {
    pub date: Date,
    /// The value date of the rate that is fixed.
    pub spot: Date,
}

impl FxLinked {
    /// The payments with each fixing at today's forward rate to its spot date, with no convexity.
    pub fn at_forwards(&self, market: &Market, collateral: Option<Currency>) -> Result<Leg, Invalid> {
        let today = market.fx_today(self.pair.foreign, self.pair.domestic, collateral)?.rate;
        let [foreign, domestic] = self.discounts.map(|curve| &market.curves[curve]);
        let forward = |spot| today * (foreign.log_discount(spot) - domestic.log_discount(spot)).exp();
        let flows = self.flows.iter().map(|(fixing, flow)| flow.times(forward(fixing.spot))).collect();
        Ok(Leg { currency: self.pair.domestic, discount: self.discounts[1], flows })
    }

    pub fn last_payment(&self) -> Option<Date> {
        self.flows.iter().map(|(_, flow)| flow.pay).max()
    }

    /// Each curve it reads, with a date it needs. The last date for each curve is among them.
    pub fn needs(&self) -> impl Iterator<Item = (CurveId, Date)> {
        self.flows.iter().rev().flat_map(|(fixing, flow)| {
            let discounts = [(self.discounts[0], fixing.spot), (self.discounts[1], fixing.spot.max(flow.pay))];
            discounts.into_iter().chain(flow.forecast.map(|rate| (rate.curve, rate.end.max(rate.start))))
        })
    }
}

/// Sorts a leg's payments into those whose exchange rate is known and those that wait for a fixing.
pub(super) struct FxConverter<'a> {
    resolver: Resolver<'a>,
    pub dates: FxDates,
    known: Leg,
    linked: FxLinked,
}

impl<'a> FxConverter<'a> {
    pub fn new(resolver: &Resolver<'a>, pair: Pair, rate_currency: Currency, leg: usize) -> Result<Self, Invalid> {
        let discounts = [resolver.discount(pair.foreign)?, resolver.discount(pair.domestic)?];
        Ok(Self {
            resolver: *resolver,
            dates: FxDates::new(&resolver.market.conventions, pair),
            known: Leg { currency: pair.domestic, discount: discounts[1], flows: Vec::new() },
            linked: FxLinked {
                pair,
                discounts,
                rate_currency,
                leg,
                carries_spread: leg == 0,
                todays_rate: 1.0,
                flows: Vec::new(),
            },
        })
    }

    pub fn add_at_rate(&mut self, flow: Cashflow, rate: f64) {
        self.known.flows.push(flow.times(rate));
    }

    pub fn add_at_fixing(&mut self, flow: Cashflow, date: Date) -> Result<(), Invalid> {
        match self.resolver.market.fx_fixing(self.linked.pair, date)? {
            Some(rate) => self.add_at_rate(flow, rate),
            None => self.linked.flows.push((FxFixing { date, spot: self.dates.spot_date(date) }, flow)),
        }
        Ok(())
    }

    /// The payments whose rate is known, and the rest.
    pub fn finish(self) -> Result<(Leg, Option<FxLinked>), Invalid> {
        let Self { resolver: Resolver { market, collateral }, mut known, linked, .. } = self;
        known.flows.sort_by_key(|flow| flow.pay);
        if linked.flows.is_empty() {
            return Ok((known, None));
        }
        let todays_rate = market.fx_today(linked.pair.foreign, linked.pair.domestic, collateral)?.rate;
        Ok((known, Some(FxLinked { todays_rate, ..linked })))
    }
}

/// When the exchange rate of a non-deliverable payment is fixed.
#[derive(Clone, Copy, Debug)]
pub(super) enum FixingRule {
    /// On the day whose spot date is the payment's.
    Spot,
    /// So many business days of the undelivered currency before the payment.
    Lag(u8),
    On(Date),
}

impl ResolvedTrade {
    /// A swap, with its `settlement_currency` and `fx_fixing_lag`.
    pub(super) fn settled(
        self,
        resolver: &Resolver,
        currency: Option<Currency>,
        lag: Option<u8>,
    ) -> Result<Self, Invalid> {
        match currency {
            Some(currency) => self.settled_in(resolver, currency, lag.map_or(FixingRule::Spot, FixingRule::Lag)),
            None => ensure(lag.is_none(), "fx_fixing_lag", Code::Conflict, || "this needs a `settlement_currency`")
                .map(|()| self),
        }
    }

    /// Non-deliverable: what its legs owe in other currencies is paid in `currency`.
    pub(super) fn settled_in(
        mut self,
        resolver: &Resolver,
        currency: Currency,
        rule: FixingRule,
    ) -> Result<Self, Invalid> {
        ensure(
            self.attached.is_empty(),
            "settlement_currency",
            Code::Unsupported,
            || "a non-deliverable trade cannot have a cap, a floor, an inflation leg or a resetting notional",
        )?;
        let Position::Linear(linear) = &mut self.position else { return Ok(self) };
        let is_delivered =
            |leg: &Leg| leg.currency == currency && leg.flows.iter().all(|flow| flow.kind == FlowKind::Principal);
        let has_delivered_notional = linear.legs.iter().any(is_delivered);
        for (number, leg) in linear.legs.iter_mut().enumerate().filter(|(_, leg)| leg.currency != currency) {
            let pair = Pair { foreign: leg.currency, domestic: currency };
            let mut converter = FxConverter::new(resolver, pair, leg.currency, number).at("settlement_currency")?;
            let calendar = resolver.market.conventions.currency_calendar(leg.currency).unwrap_or(Calendar::weekends());
            for flow in &leg.flows {
                let date = match rule {
                    FixingRule::Spot => converter.dates.fixing_date(flow.pay),
                    FixingRule::Lag(days) => calendar.add_business_days(flow.pay, -i32::from(days)).min(flow.pay),
                    FixingRule::On(date) => date,
                };
                converter.add_at_fixing(*flow, date)?;
            }
            let linked;
            (*leg, linked) = converter.finish()?;
            let carries_spread = number == 0 && !has_delivered_notional;
            self.attached.extend(linked.map(|linked| Position::FxLinked(FxLinked { carries_spread, ..linked })));
        }
        self.has_closed_par &= self.attached.is_empty();
        Ok(self)
    }
}
