//! A trade of any legs.

use serde::Deserialize;
use utoipa::ToSchema;

use super::cancellation::Cancellation;
use super::debt::Interest;
use super::indexed::{InflationPayoff, LegInflation};
use super::leg::{AmountStep, ListedDates, Stepped};
use super::{
    Coupon, Direction, Fee, LegConventions, LegTerms, Notional, NotionalExchange, NotionalStep, RateStep, ResolvedLeg,
    ResolvedTrade, Resolver, Term,
};
use crate::pricing::input::{Code, Faults, Invalid, Located, Rate, at_most, ensure, exactly_one};
use crate::pricing::limits;
use crate::pricing::market::{Currency, FxDates, Pair};
use crate::pricing::time::{Date, DateOrTenor, DayCount, Roll};

/// Any legs, each with its own dates, notional and rate. It is valued in the first one's currency.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LegsTrade {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// One or more.
    pub legs: Vec<FreeLeg>,
    /// For a non-deliverable swap: the currency in which everything is paid, and in which it is valued.
    pub settlement_currency: Option<Currency>,
    /// Business days of the undelivered currency from each FX fixing to its payment. Default the pair's spot lag.
    pub fx_fixing_lag: Option<u8>,
    /// The right of one party to end it early.
    pub cancellation: Option<Box<Cancellation>>,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

/// One leg of a `legs` trade. Give one of `fixed_rate`, `index` and `known_amount` (with `inflation`, at most a `fixed_rate`), and one of `end` and `dates`.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FreeLeg {
    /// Whether we receive or pay its coupons.
    pub side: Direction,
    /// Needed unless an `index` brings its own.
    pub currency: Option<Currency>,
    /// Above zero. A leg of known amounts needs none.
    pub notional: Option<f64>,
    /// Later notionals, in date order.
    #[serde(default)]
    pub notional_schedule: Vec<NotionalStep>,
    /// The rate, a year, if it is fixed.
    pub fixed_rate: Option<Rate>,
    /// Later fixed rates, in date order.
    #[serde(default)]
    pub fixed_rate_schedule: Vec<RateStep>,
    /// The index, if the rate floats.
    pub index: Option<String>,
    /// Added to the index, a year. Default 0.
    pub spread: Option<Rate>,
    /// Later spreads, in date order.
    #[serde(default)]
    pub spread_schedule: Vec<RateStep>,
    /// What each period pays, if that is agreed in place of a rate.
    pub known_amount: Option<f64>,
    /// Later known amounts, in date order.
    #[serde(default)]
    pub known_amount_schedule: Vec<AmountStep>,
    /// Ties the leg to a price index. `fixed_rate` is then the real coupon of an `indexed` leg, and on others is added to inflation.
    pub inflation: Option<Box<LegInflation>>,
    /// The unadjusted start: a date, or a tenor after the trade's spot date. Default spot.
    pub start: Option<DateOrTenor>,
    /// The unadjusted end: a date, or a tenor after the start.
    pub end: Option<DateOrTenor>,
    /// In place of `start` and `end`: the start of the first period and the end of every one, taken as given.
    #[serde(default)]
    pub dates: Vec<Date>,
    /// With `dates`: when each period is paid. Default by the leg's conventions.
    #[serde(default)]
    pub payment_dates: Vec<Date>,
    /// With `dates`: further dates that split its periods into calculation periods, each with its own rate. They include all of `dates`.
    #[serde(default)]
    pub reset_dates: Vec<Date>,
    /// With `dates` and a term index: when each calculation period's rate is set. Default by the leg's conventions.
    #[serde(default)]
    pub fixing_dates: Vec<Date>,
    /// Overrides. A fixed rate or a known amount pays yearly, ACT/360; a floating rate follows its index, and inflation its standard swap. No notional is exchanged.
    pub conventions: Option<LegConventions>,
}

impl LegsTrade {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        ensure(!self.legs.is_empty(), "legs", Code::MissingData, || "needs at least one leg")?;
        at_most("legs", self.legs.len(), limits::LEGS, "legs")?;
        let spot = self.spot_date(resolver);
        let legs = self.legs.iter().enumerate().map(|(number, leg)| {
            leg.resolve(resolver, spot, number).map(|leg| leg.at(number).at("legs")).at(number).at("legs")
        });
        ResolvedTrade::of_legs(Faults::collect(legs)?, None)
            .settled(resolver, self.settlement_currency, self.fx_fixing_lag)?
            .cancellable(resolver, self.cancellation.as_deref(), None)
    }

    /// That of the first two currencies, else of the first index, else of the first price index, else today.
    fn spot_date(&self, resolver: &Resolver) -> Date {
        let (as_of, conventions) = (resolver.market.as_of, &resolver.market.conventions);
        let index = |leg: &FreeLeg| conventions.find_index(leg.index.as_ref()?);
        let mut currencies = self.legs.iter().filter_map(|leg| leg.currency.or(index(leg).map(|index| index.currency)));
        let first = currencies.next();
        match first.zip(currencies.find(|currency| Some(*currency) != first)) {
            Some((foreign, domestic)) => FxDates::new(conventions, Pair { foreign, domestic }).spot_date(as_of),
            None => {
                let prices = |leg: &FreeLeg| resolver.market.inflation_curve(&leg.inflation.as_ref()?.index).ok();
                let of_rates = self.legs.iter().find_map(index).map(|index| index.spot_date(as_of));
                of_rates.or(self.legs.iter().find_map(prices).map(|curve| curve.spot_date(as_of))).unwrap_or(as_of)
            }
        }
    }
}

impl FreeLeg {
    fn resolve(&self, resolver: &Resolver, spot: Date, number: usize) -> Result<ResolvedLeg, Invalid> {
        let is_known = self.known_amount.is_some();
        let (currency, fixed_rate) = self.currency_and_rate(resolver)?;
        exactly_one(&[
            ("fixed_rate", fixed_rate.is_some()),
            ("index", self.index.is_some()),
            ("known_amount", is_known),
        ])?;
        ensure(
            is_known || self.known_amount_schedule.is_empty(),
            "known_amount_schedule",
            Code::Conflict,
            || "this goes with `known_amount`",
        )?;
        let interest = Interest {
            currency,
            fixed_rate: fixed_rate.or(self.known_amount.map(|_| Rate(0.0))),
            index: self.index.as_deref(),
            spread: self.spread,
        };
        let (term, notional) = (self.term(resolver, spot)?, self.notional()?.times(self.side.sign()));
        let mut terms =
            interest.with_principal(resolver, term, notional, (DayCount::Act360, Roll::ModifiedFollowing))?;
        if let Some(amount) = self.known_amount {
            terms.coupon = Coupon::Amount(Stepped::new(amount, "known_amount_schedule", &self.known_amount_schedule)?);
        }
        terms = terms.with_steps(&self.fixed_rate_schedule, &self.spread_schedule)?;
        terms.exchange = NotionalExchange::NONE;
        terms.listed = self.listed_dates(&terms)?;
        terms.resets.are_listed = !self.reset_dates.is_empty();
        if !self.dates.is_empty() {
            terms.schedule.roll = Roll::Unadjusted;
        }
        // Listed dates are checked against the index's tenor even where nothing is overridden.
        let standard = LegConventions::default();
        let given = Some(self.conventions.as_ref().unwrap_or(&standard));
        let Some(inflation) = &self.inflation else { return resolver.leg(terms, "conventions", given) };
        terms.day_count = DayCount::Thirty360;
        inflation.resolve(resolver, (number, terms.dated_for(inflation.payoff)), "inflation", ("conventions", given))
    }

    /// An inflation leg is a fixed one, by default in its index's currency, and unless it is `indexed` at no rate.
    fn currency_and_rate(&self, resolver: &Resolver) -> Result<(Option<Currency>, Option<Rate>), Invalid> {
        let Some(inflation) = &self.inflation else { return Ok((self.currency, self.fixed_rate)) };
        let curve = resolver.market.inflation_curve(&inflation.index).at("index").at("inflation")?;
        ensure(
            self.index.is_none() && self.known_amount.is_none(),
            "inflation",
            Code::Conflict,
            || "an inflation leg cannot have an `index` or a `known_amount` too",
        )?;
        ensure(
            self.fixed_rate.is_some() || inflation.payoff != InflationPayoff::Indexed,
            "fixed_rate",
            Code::MissingField,
            || "an `indexed` leg needs its real coupon in `fixed_rate`",
        )?;
        Ok((self.currency.or(Some(curve.currency)), Some(self.fixed_rate.unwrap_or_default())))
    }

    fn notional(&self) -> Result<Notional<'_>, Invalid> {
        let exchanged = self.conventions.as_ref().is_some_and(|given| given.notional_exchange.is_some());
        match self.notional {
            Some(notional) => Notional::new(notional, &self.notional_schedule),
            None if self.known_amount.is_some() && self.notional_schedule.is_empty() && !exchanged => {
                Ok(Notional::NONE)
            }
            None => Err(Invalid::new(Code::MissingField, "`notional` is required").at("notional")),
        }
    }

    fn term(&self, resolver: &Resolver, spot: Date) -> Result<Term, Invalid> {
        exactly_one(&[("end", self.end.is_some()), ("dates", !self.dates.is_empty())])?;
        if let Some(end) = self.end {
            return resolver.term(spot, self.start, end);
        }
        ensure(self.start.is_none(), "start", Code::Conflict, || "the first of `dates` is the start")?;
        let [start, .., end] = self.dates[..] else {
            return Err(Invalid::new(Code::MissingData, "needs a start and at least one end").at("dates"));
        };
        at_most("dates", self.dates.len() - 1, limits::PERIODS, "periods in a leg")?;
        in_order("dates", &self.dates, |before, date| before < date)?;
        resolver.term(spot, Some(DateOrTenor::Date(start)), DateOrTenor::Date(end)).map_err(|mut invalid| {
            invalid.0.iter_mut().for_each(|note| note.pointer = "/dates".into());
            invalid
        })
    }

    fn listed_dates(&self, terms: &LegTerms) -> Result<ListedDates<'_>, Invalid> {
        self.check_reset_dates()?;
        let calculated =
            if self.reset_dates.is_empty() { ("dates", &self.dates) } else { ("reset_dates", &self.reset_dates) };
        for (field, dates, (list, bounds)) in [
            ("payment_dates", &self.payment_dates, ("dates", &self.dates)),
            ("fixing_dates", &self.fixing_dates, calculated),
        ] {
            let periods = bounds.len().saturating_sub(1);
            ensure(dates.is_empty() || dates.len() == periods, field, Code::Conflict, || {
                format!("needs one date for each of the {periods} periods in `{list}`, not {}", dates.len())
            })?;
            in_order(field, dates, |before, date| before <= date)?;
        }
        let has_fixings = matches!(terms.coupon, Coupon::Floating(rate) if rate.index.tenor.is_some());
        ensure(
            has_fixings || self.fixing_dates.is_empty(),
            "fixing_dates",
            Code::Conflict,
            || "this needs a term index",
        )?;
        Ok(ListedDates {
            periods: &self.dates,
            payments: &self.payment_dates,
            resets: &self.reset_dates,
            fixings: &self.fixing_dates,
        })
    }

    fn check_reset_dates(&self) -> Result<(), Invalid> {
        let (resets, dates) = (&self.reset_dates, &self.dates);
        let Some(periods) = resets.len().checked_sub(1) else { return Ok(()) };
        ensure(self.known_amount.is_none(), "reset_dates", Code::Conflict, || "a known amount has no rate to reset")?;
        at_most("reset_dates", periods, limits::PERIODS, "periods in a leg")?;
        in_order("reset_dates", resets, |before, date| before < date)?;
        let spans = (resets.first(), resets.last()) == (dates.first(), dates.last());
        ensure(
            spans && dates.iter().all(|date| resets.binary_search(date).is_ok()),
            "reset_dates",
            Code::Conflict,
            || "these must start and end with the leg's `dates`, and include every one of them",
        )
    }
}

fn in_order(field: &str, dates: &[Date], follows: impl Fn(Date, Date) -> bool) -> Result<(), Invalid> {
    dates.array_windows().enumerate().try_for_each(|(i, &[before, date])| {
        ensure(follows(before, date), "", Code::Conflict, || format!("{date} is out of order, after {before}"))
            .at(i + 1)
            .at(field)
    })
}
