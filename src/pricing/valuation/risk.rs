//! A trade's risk to each quote.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::chain::{Chain, Derivatives};
use super::factor::{RiskFactor, RiskKind, without_idle};
use super::value;
use crate::pricing::input::Invalid;
use crate::pricing::market::{Currency, Factor, Market};
use crate::pricing::product::{Leg, Position, ResolvedTrade, Resolver, Trade};

/// How a value moves with one number of the market.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct NpvSensitivity {
    #[serde(flatten)]
    pub factor: RiskFactor,
    /// The change in `npv` for `shift`, to first order, with every other quote held.
    pub npv: f64,
}

pub fn value_in(resolver: &Resolver, trade: &ResolvedTrade, currency: Currency) -> Result<f64, Invalid> {
    let conversion = |position: &Position| resolver.market.fx_today(position.currency(), currency, resolver.collateral);
    trade.positions().map(|position| Ok(value(resolver, position)? * conversion(position)?.rate)).sum()
}

/// Linear trades are differentiated exactly, and the rest by central differences.
pub fn sensitivities(
    chain: &Chain,
    resolver: &Resolver,
    (trade, resolved): (&Trade, &ResolvedTrade),
    currency: Currency,
) -> Result<Vec<NpvSensitivity>, Invalid> {
    let is_linear = |position: &Position| matches!(position, Position::Linear(_));
    // An option on daily fixings stands on one growth that matches them today, and so moves with the curve too.
    let has_caplets = |position: &Position| match position {
        Position::Bermudan(bermudan) => !bermudan.underlying.bounds.is_empty(),
        _ => matches!(position, Position::CapFloor(_)),
    };
    let is_settled = !resolved.reads_model && !resolved.positions().any(has_caplets);
    let worth = |market| {
        let resolver = Resolver { market, ..*resolver };
        if is_settled {
            value_in(&resolver, resolved, currency)
        } else {
            value_in(&resolver, &trade.resolve(&resolver)?, currency)
        }
    };
    let bumped = |number: usize| {
        if is_foreign_to(resolved, &chain.factors()[number], resolver.market) {
            return Ok(0.0);
        }
        let [up, down] = chain.bumped(number)?;
        Ok(0.5 * (worth(up)? - worth(down)?))
    };
    let risks = if is_settled && resolved.positions().all(is_linear) {
        chain.risks(&leg_derivatives(resolver, resolved.positions().flat_map(Position::legs), currency)?)?
    } else {
        (0..chain.factors().len()).map(bumped).collect::<Result<_, Invalid>>()?
    };
    let rows = without_idle(chain.factors().iter().cloned().zip(risks).collect(), |risk| *risk == 0.0);
    Ok(rows.into_iter().map(|(factor, npv)| NpvSensitivity { factor, npv }).collect())
}

/// Whether it needs no bump: it is a spread's volatility, or belongs to a price index that the trade does not follow.
fn is_foreign_to(trade: &ResolvedTrade, factor: &RiskFactor, market: &Market) -> bool {
    let follows = |position: &Position| matches!(position, Position::Indexed(leg) if leg.index == factor.name);
    let is_inflation = match factor.kind {
        RiskKind::Volatility if factor.name.starts_with(Factor::CREDIT_PREFIX) => return true,
        RiskKind::Volatility => market.dynamics.inflation.contains_key(&factor.name),
        kind => kind == RiskKind::Inflation,
    };
    is_inflation && !trade.positions().any(follows)
}

fn leg_derivatives<'a>(
    resolver: &Resolver,
    legs: impl Iterator<Item = &'a Leg>,
    currency: Currency,
) -> Result<Derivatives, Invalid> {
    let market = resolver.market;
    let mut derivatives = Derivatives::zero(market);
    for leg in legs {
        let conversion = market.fx_today(leg.currency, currency, resolver.collateral)?;
        leg.add_gradient(&market.curves, conversion.rate, &mut derivatives.curves);
        derivatives.add_converted(market, &conversion, conversion.rate * leg.value(&market.curves));
    }
    Ok(derivatives)
}

pub fn total<'a>(rows: impl Iterator<Item = &'a NpvSensitivity>) -> Vec<NpvSensitivity> {
    let mut totals = BTreeMap::new();
    for row in rows {
        totals.entry(row.factor.key()).or_insert_with(|| NpvSensitivity { npv: 0.0, ..row.clone() }).npv += row.npv;
    }
    totals.into_values().collect()
}
