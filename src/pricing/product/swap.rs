//! Swaps in one currency.

use serde::Deserialize;
use utoipa::ToSchema;

use super::cancellation::{Cancellation, Extension};
use super::swap_legs::SwapLegs;
use super::terms::signed;
use super::{
    Direction, Fee, Leg, LegConventions, LegTerms, Notional, NotionalStep, Par, RateStep, ResolvedTrade, Resolver,
    Term, plain_payoff,
};
use crate::pricing::input::{Code, Invalid, Located, Rate, ensure};
use crate::pricing::market::{Currency, CurveId, Index};
use crate::pricing::time::{Date, DateOrTenor};

signed! {
    /// Whether we receive or pay the fixed rate.
    SwapSide { ReceiveFixed, PayFixed }
}

/// A fixed rate against a term rate, or against a compounded overnight rate (an OIS).
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Swap {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// The floating index, which gives both legs their conventions.
    pub index: String,
    /// In the index's currency, above zero.
    pub notional: f64,
    /// Our side.
    pub side: SwapSide,
    /// The fixed rate, a year.
    pub fixed_rate: Rate,
    /// The unadjusted start: a date, or a tenor after spot. Default spot.
    pub start: Option<DateOrTenor>,
    /// The unadjusted end: a date, or a tenor after the start.
    pub end: DateOrTenor,
    /// Added to the floating rate, a year, after any daily compounding. Default 0.
    #[serde(default)]
    pub spread: Rate,
    /// Later notionals, in date order, for an amortising or accreting swap.
    #[serde(default)]
    pub notional_schedule: Vec<NotionalStep>,
    /// Later fixed rates, in date order.
    #[serde(default)]
    pub fixed_rate_schedule: Box<[RateStep]>,
    /// Later spreads, in date order.
    #[serde(default)]
    pub spread_schedule: Box<[RateStep]>,
    /// Conventions of the fixed leg that differ from the index's.
    pub fixed_leg: Option<Box<LegConventions>>,
    /// Conventions of the floating leg that differ from the index's.
    pub floating_leg: Option<Box<LegConventions>>,
    /// For a non-deliverable swap: the currency in which everything is paid, and in which it is valued.
    pub settlement_currency: Option<Currency>,
    /// Business days of the undelivered currency from each FX fixing to its payment. Default the pair's spot lag.
    pub fx_fixing_lag: Option<u8>,
    /// The right of one party to end it early.
    pub cancellation: Option<Box<Cancellation>>,
    /// The right of one party to make it longer.
    pub extension: Option<Box<Extension>>,
    /// Premiums and fees.
    #[serde(default)]
    pub fees: Box<[Fee]>,
    /// A mandatory break: it is settled at its value on this date.
    pub break_date: Option<Date>,
    /// Dates on which it may be settled at its value. The next one counts under `optional_breaks`.
    #[serde(default)]
    pub optional_break_dates: Box<[Date]>,
}

impl Swap {
    fn terms<'a>(&'a self, resolver: &Resolver<'a>) -> Result<SwapLegs<'a>, Invalid> {
        let (index, curve) = resolver.index("index", &self.index)?;
        Ok(SwapLegs {
            index: (index, curve),
            notional: Notional::new(self.notional, &self.notional_schedule)?.times(self.side.sign()),
            term: resolver.term(index.spot_date(resolver.market.as_of), self.start, self.end)?,
            fixed_rate: (self.fixed_rate.0, &self.fixed_rate_schedule),
            spread: (self.spread.0, &self.spread_schedule),
            overrides: [self.fixed_leg.as_deref(), self.floating_leg.as_deref()],
        })
    }

    /// The fixed and the floating leg, for a method that takes a swap as one simple rate against an index and a spread.
    pub fn legs(&self, resolver: &Resolver) -> Result<[Leg; 2], Invalid> {
        const SUBJECT: &str = "under this method a swap";
        plain_payoff("fixed_leg", self.fixed_leg.as_deref(), SUBJECT)?;
        plain_payoff("floating_leg", self.floating_leg.as_deref(), SUBJECT)?;
        let [fixed, floating] = self.terms(resolver)?.resolve(resolver, None)?;
        let is_plain = fixed.is_level
            && self.spread_schedule.is_empty()
            && self.fees.is_empty()
            && self.settlement_currency.is_none();
        ensure(is_plain, "", Code::Unsupported, || {
            format!(
                "{SUBJECT} cannot have fees, a settlement currency, steps in its rates, or a fixed rate that compounds"
            )
        })?;
        let runs_its_term = self.cancellation.is_none() && self.extension.is_none() && self.break_date.is_none();
        ensure(runs_its_term, "", Code::Unsupported, || {
            format!("{SUBJECT} cannot have a cancellation, an extension or a break")
        })?;
        Ok([fixed.leg, floating.leg])
    }

    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        let terms = self.terms(resolver)?;
        let plain = terms.is_plain().then_some(terms.index.0.name.as_str());
        let mut swap = ResolvedTrade::of_legs(terms.resolve(resolver, None)?, Some(Par::Rate(self.fixed_rate.0)))
            .settled(resolver, self.settlement_currency, self.fx_fixing_lag)?
            .cancellable(resolver, self.cancellation.as_deref(), plain)?;
        if let Some(extension) = &self.extension {
            let is_simple = self.cancellation.is_none() && self.settlement_currency.is_none();
            ensure(
                is_simple,
                "extension",
                Code::Conflict,
                || "this cannot go with a `cancellation` or a `settlement_currency`",
            )?;
            swap.attach(extension.option(resolver, &terms, plain).at("extension")?);
        }
        Ok(swap)
    }
}

/// One index plus a spread against another in the same currency.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BasisSwap {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// The index of the leg that carries the spread.
    pub index: String,
    /// The index of the other leg. An overnight leg pays as often as the term leg it faces.
    pub versus: String,
    /// In the indices' currency, above zero.
    pub notional: f64,
    /// Whether we receive or pay `index` plus the spread.
    pub side: Direction,
    /// Added to `index`, a year.
    pub spread: Rate,
    /// The unadjusted start: a date, or a tenor after spot. Default spot.
    pub start: Option<DateOrTenor>,
    /// The unadjusted end: a date, or a tenor after the start.
    pub end: DateOrTenor,
    /// Later notionals, in date order.
    #[serde(default)]
    pub notional_schedule: Vec<NotionalStep>,
    /// Later spreads, in date order.
    #[serde(default)]
    pub spread_schedule: Box<[RateStep]>,
    /// Conventions of the `index` leg that differ from the index's.
    pub index_leg: Option<Box<LegConventions>>,
    /// Conventions of the `versus` leg that differ from that index's.
    pub versus_leg: Option<Box<LegConventions>>,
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

/// A basis swap that receives `notional` on the first index plus `spread`, and pays the second.
pub fn basis_legs<'a>(
    indices: [(&'a Index, CurveId); 2],
    term: Term,
    notional: Notional<'a>,
    spread: f64,
) -> Result<[LegTerms<'a>; 2], Invalid> {
    let [(first, first_curve), (second, second_curve)] = indices;
    ensure(first.currency == second.currency && first.name != second.name, "versus", Code::Conflict, || {
        format!("a basis swap needs two indices in one currency, not {} and {}", first.name, second.name)
    })?;
    let mut legs = [
        LegTerms::floating(first, first_curve, term, notional, spread),
        LegTerms::floating(second, second_curve, term, notional.times(-1.0), 0.0),
    ];
    for (leg, (own, other)) in legs.iter_mut().zip([(first, second), (second, first)]) {
        leg.schedule.frequency = own.tenor.or(other.tenor).map_or(own.fixed_frequency, Into::into);
    }
    Ok(legs)
}

impl BasisSwap {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<ResolvedTrade, Invalid> {
        let indices = [resolver.index("index", &self.index)?, resolver.index("versus", &self.versus)?];
        let notional = Notional::new(self.notional, &self.notional_schedule)?.times(self.side.sign());
        let term = resolver.term(indices[0].0.spot_date(resolver.market.as_of), self.start, self.end)?;
        let [first, second] = basis_legs(indices, term, notional, self.spread.0)?;
        let legs = [
            resolver.leg(first.with_steps(&[], &self.spread_schedule)?, "index_leg", self.index_leg.as_deref())?,
            resolver.leg(second, "versus_leg", self.versus_leg.as_deref())?,
        ];
        let swap = ResolvedTrade::of_legs(legs, Some(Par::Spread(self.spread.0)));
        swap.cancellable(resolver, self.cancellation.as_deref(), None)
    }
}
