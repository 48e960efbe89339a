//! Swaps in one currency, and FRAs.

use serde::Deserialize;
use utoipa::ToSchema;

use super::leg::term_rate;
use super::terms::signed;
use super::{
    Cashflow, Direction, FlowKind, Forecast, Leg, LegConventions, LegTerms, Linear, Notional, NotionalStep, Par,
    Position, Resolver,
};
use crate::pricing::input::{Code, Invalid, Rate, ensure, positive};
use crate::pricing::market::{CurveId, Index};
use crate::pricing::time::{Date, DateOrTenor, Roll};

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
    /// Added to the floating rate, a year, after any compounding. Default 0.
    #[serde(default)]
    pub spread: Rate,
    /// Later notionals, in date order, for an amortising or accreting swap.
    #[serde(default)]
    pub notional_schedule: Vec<NotionalStep>,
    /// Conventions of the fixed leg that differ from the index's.
    pub fixed_leg: Option<Box<LegConventions>>,
    /// Conventions of the floating leg that differ from the index's.
    pub floating_leg: Option<Box<LegConventions>>,
}

impl Swap {
    /// The fixed and the floating leg.
    pub fn legs(&self, resolver: &Resolver) -> Result<[Leg; 2], Invalid> {
        let (index, curve) = resolver.index("index", &self.index)?;
        let notional = Notional::new(self.notional, &self.notional_schedule)?.times(self.side.sign());
        let term = resolver.term(index.spot_date(resolver.market.as_of), self.start, self.end)?;
        let fixed = LegTerms::fixed(index, term, notional, self.fixed_rate.0);
        let floating = LegTerms::floating(index, curve, term, notional.times(-1.0), self.spread.0);
        Ok([
            resolver.leg(fixed, "fixed_leg", self.fixed_leg.as_deref())?,
            resolver.leg(floating, "floating_leg", self.floating_leg.as_deref())?,
        ])
    }

    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        Ok(Position::Linear(Linear { legs: self.legs(resolver)?.into(), par: Some(Par::Rate(self.fixed_rate.0)) }))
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
    /// Conventions of the `index` leg that differ from the index's.
    pub index_leg: Option<Box<LegConventions>>,
    /// Conventions of the `versus` leg that differ from that index's.
    pub versus_leg: Option<Box<LegConventions>>,
}

/// A basis swap that receives `notional` on the first index plus `spread`, and pays the second.
pub fn basis_legs<'a>(
    indices: [(&'a Index, CurveId); 2],
    term: (Date, Date),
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
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        let indices = [resolver.index("index", &self.index)?, resolver.index("versus", &self.versus)?];
        let notional = Notional::new(self.notional, &self.notional_schedule)?.times(self.side.sign());
        let term = resolver.term(indices[0].0.spot_date(resolver.market.as_of), self.start, self.end)?;
        let [first, second] = basis_legs(indices, term, notional, self.spread.0)?;
        let legs = vec![
            resolver.leg(first, "index_leg", self.index_leg.as_deref())?,
            resolver.leg(second, "versus_leg", self.versus_leg.as_deref())?,
        ];
        Ok(Position::Linear(Linear { legs, par: Some(Par::Spread(self.spread.0)) }))
    }
}

/// A forward rate agreement over one index period, settled at its start and discounted at the fixing.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Fra {
    /// Your name for the trade, unique in its list.
    pub id: Option<String>,
    /// A term index.
    pub index: String,
    /// In the index's currency, above zero.
    pub notional: f64,
    /// Our side. The buyer of a FRA pays fixed.
    pub side: SwapSide,
    /// The agreed rate, a year.
    pub fixed_rate: Rate,
    /// The start of the period: a date, or a tenor after spot.
    pub start: DateOrTenor,
}

impl Fra {
    pub(super) fn resolve(&self, resolver: &Resolver) -> Result<Position, Invalid> {
        let market = resolver.market;
        let (index, curve) = resolver.index("index", &self.index)?;
        ensure(
            index.tenor.is_some(),
            "index",
            Code::Unsupported,
            || "a FRA needs a term index; use a `swap` for an overnight one",
        )?;
        let notional = positive("notional", self.notional)? * self.side.sign();
        let start = match self.start {
            DateOrTenor::Date(date) => index.calendar.adjust(date, Roll::ModifiedFollowing),
            DateOrTenor::Tenor(tenor) => {
                index.calendar.period_end(index.spot_date(market.as_of), tenor, index.end_of_month)
            }
        };
        let mut leg = resolver.payment(index.currency, start, 0.0)?;
        if let Some(flow) = leg.flows.first_mut() {
            let (end, fixing) = (index.period_end(start), index.fixing_date(start));
            let year_fraction = index.fraction(start, end);
            let (rate, forecast) = term_rate(market, index, curve, fixing)?;
            // N τ (K − L) / (1 + τ L) is N (1 + τ K) P(end) / P(start) − N: a forecast run backwards.
            let repayment = notional * (1.0 + year_fraction * self.fixed_rate.0);
            *flow = Cashflow {
                kind: FlowKind::Floating,
                accrual_end: end,
                fixing: Some(fixing),
                notional,
                year_fraction,
                known: repayment / (1.0 + year_fraction * rate) - notional,
                forecast: forecast.map(|f| Forecast { start: f.end, end: f.start, weight: repayment, ..f }),
                ..*flow
            };
        }
        Ok(Position::Linear(Linear { legs: vec![leg], par: Some(Par::Fra { rate: self.fixed_rate.0 }) }))
    }
}
