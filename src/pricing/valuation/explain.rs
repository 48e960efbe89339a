//! The cash flows and par terms behind a value.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::risk::value_in;
use super::value::legs_value;
use crate::pricing::input::Invalid;
use crate::pricing::market::{Currency, Curves};
use crate::pricing::math::solve::root;
use crate::pricing::model::indexed_at_forwards;
use crate::pricing::product::{
    Bermudan, Cashflow, FlowKind, Leg, Linear, Par, Position, ResolvedTrade, Resolver, Trade,
};
use crate::pricing::time::Date;

/// One payment still to come.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct CashflowRow {
    /// Its leg, counted from 0: the fixed leg of a swap, or the currency received, comes first. Fees follow the last.
    pub leg: usize,
    /// What it pays for.
    pub kind: FlowKind,
    /// Its currency.
    pub currency: Currency,
    /// When it is paid.
    pub payment_date: Date,
    /// When its interest starts.
    pub accrual_start: Option<Date>,
    /// When its interest ends.
    pub accrual_end: Option<Date>,
    /// When its term rate is or was set, if it has just one.
    pub fixing_date: Option<Date>,
    /// What interest accrues on; positive when we receive.
    pub notional: Option<f64>,
    /// The period's length under the leg's day count, in years.
    pub year_fraction: Option<f64>,
    /// The rate paid, fixed or forecast, with any spread and before any cap or floor: `amount` over `notional` and `year_fraction`, as a decimal.
    pub rate: Option<f64>,
    /// In its currency; positive when we receive.
    pub amount: f64,
    /// From the payment date to today.
    pub discount_factor: f64,
    /// `amount` times `discount_factor`, in its currency.
    pub present_value: f64,
}

/// A trade's payments, leg by leg, with FX fixings and price indices to come at their forwards. An option has none that are certain.
pub fn cashflows(resolver: &Resolver, trade: &ResolvedTrade) -> Result<Option<Vec<CashflowRow>>, Invalid> {
    let mut legs: Vec<Leg> = Vec::new();
    for position in trade.positions() {
        match position {
            Position::Linear(linear) => legs.extend_from_slice(&linear.legs),
            Position::FxLinked(linked) => {
                let flows = &mut legs[linked.leg].flows;
                flows.extend(linked.at_forwards(resolver.market, resolver.collateral)?.flows);
                flows.sort_by_key(|flow| flow.pay);
            }
            Position::Indexed(indexed) => {
                let flows = &mut legs[indexed.leg].flows;
                flows.extend(indexed_at_forwards(resolver.market, indexed)?.flows);
                flows.sort_by_key(|flow| (flow.pay, flow.accrual_start));
            }
            _ => {}
        }
    }
    let rows = legs.iter().enumerate().flat_map(|(number, leg)| leg_rows(number, leg, &resolver.market.curves));
    Ok((!legs.is_empty()).then(|| rows.collect()))
}

/// A payment's pieces make one row, as do the old and the new notional on the day that it resets.
fn leg_rows<'a>(number: usize, leg: &'a Leg, curves: &'a Curves) -> impl Iterator<Item = CashflowRow> + 'a {
    let is_one_row = |flow: &Cashflow, next: &Cashflow| {
        next.kind == FlowKind::Piece || ([flow.kind, next.kind] == [FlowKind::Principal; 2] && flow.pay == next.pay)
    };
    leg.flows.chunk_by(is_one_row).map(move |pieces| {
        let (flow, amount) = (&pieces[0], pieces.iter().map(|piece| piece.amount(curves)).sum::<f64>());
        let discount_factor = curves[leg.discount].discount(flow.pay);
        let coupon = matches!(flow.kind, FlowKind::Fixed | FlowKind::Floating | FlowKind::Inflation).then_some(flow);
        CashflowRow {
            leg: number,
            kind: flow.kind,
            currency: leg.currency,
            payment_date: flow.pay,
            accrual_start: coupon.map(|flow| flow.accrual_start),
            accrual_end: coupon.map(|flow| flow.accrual_end),
            fixing_date: flow.fixing,
            notional: coupon.map(|flow| flow.notional),
            year_fraction: coupon.map(|flow| flow.year_fraction),
            rate: Some(amount / (flow.notional * flow.year_fraction)).filter(|rate| rate.is_finite()),
            amount,
            discount_factor,
            present_value: amount * discount_factor,
        }
    })
}

/// The par rate and the par spread, where the trade has one.
pub fn par_terms(
    resolver: &Resolver,
    trade: &Trade,
    resolved: &ResolvedTrade,
) -> Result<(Option<f64>, Option<f64>), Invalid> {
    let curves = &resolver.market.curves;
    let (legs, par) = match &resolved.position {
        Position::Linear(Linear { par: Some(par), .. }) if !resolved.has_closed_par => {
            return Ok(match *par {
                Par::Rate(rate) | Par::Fra { rate } => (par_level(resolver, trade, rate), None),
                Par::Spread(spread) => (None, par_level(resolver, trade, spread)),
            });
        }
        Position::Linear(Linear { legs, par: Some(par) }) => (legs.as_slice(), *par),
        Position::Swaption(swaption) => (swaption.legs.as_slice(), Par::Rate(swaption.strike)),
        Position::Bermudan(Bermudan { underlying, strike: Some(strike), .. }) => {
            (underlying.legs.as_slice(), Par::Rate(*strike))
        }
        Position::Cds(cds) => return Ok((None, cds.unit_legs(resolver.market).map(|legs| legs.par_spread()))),
        _ => return Ok((None, None)),
    };
    let excess = legs_value(resolver, legs, legs[0].currency)? / legs[0].annuity().value(curves);
    let finite = |value: f64| Some(value).filter(|value| value.is_finite());
    Ok(match par {
        Par::Rate(rate) => (finite(rate - excess), None),
        Par::Spread(spread) => (None, finite(spread - excess)),
        // The settlement is τ (K − L) / (1 + τ L) a unit, and `excess` is that over τ.
        Par::Fra { rate } => {
            (legs[0].flows.first().and_then(|flow| finite((rate - excess) / (1.0 + flow.year_fraction * excess))), None)
        }
    })
}

/// The one rate or spread at which the whole trade is worth nothing, if its value depends on that.
fn par_level(resolver: &Resolver, trade: &Trade, guess: f64) -> Option<f64> {
    let worth = |level| {
        let resolved = trade.at_level(level).resolve(resolver);
        resolved.and_then(|resolved| value_in(resolver, &resolved, resolved.currency())).unwrap_or(f64::NAN)
    };
    (worth(guess) != worth(guess + 0.01)).then(|| root(worth, guess, 1e-3, -0.99..=10.0)).flatten()
}
