//! A trade's risk to each quote.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::chain::{Chain, Derivatives};
use super::factor::{RiskFactor, without_idle};
use super::value;
use crate::pricing::input::Invalid;
use crate::pricing::market::Currency;
use crate::pricing::product::{Leg, Position, Resolver};

/// How a value moves with one number of the market.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct NpvSensitivity {
    #[serde(flatten)]
    pub factor: RiskFactor,
    /// The change in `npv` for `shift`, to first order, with every other quote held.
    pub npv: f64,
}

pub fn value_in(resolver: &Resolver, position: &Position, currency: Currency) -> Result<f64, Invalid> {
    Ok(value(resolver, position)? * resolver.market.fx_today(position.currency(), currency, resolver.collateral)?.rate)
}

/// Linear trades are differentiated exactly, and the rest by central differences.
pub fn sensitivities(
    chain: &Chain,
    resolver: &Resolver,
    position: &Position,
    currency: Currency,
) -> Result<Vec<NpvSensitivity>, Invalid> {
    let bumped = |number: usize| {
        let [up, down] = chain
            .bumped(number)?
            .each_ref()
            .map(|market| value_in(&Resolver { market, ..*resolver }, position, currency));
        Ok(0.5 * (up? - down?))
    };
    let risks = match position {
        Position::Linear(linear) => chain.risks(&leg_derivatives(resolver, &linear.legs, currency)?)?,
        _ => (0..chain.factors().len()).map(bumped).collect::<Result<_, Invalid>>()?,
    };
    let rows = without_idle(chain.factors().iter().cloned().zip(risks).collect(), |risk| *risk == 0.0);
    Ok(rows.into_iter().map(|(factor, npv)| NpvSensitivity { factor, npv }).collect())
}

fn leg_derivatives(resolver: &Resolver, legs: &[Leg], currency: Currency) -> Result<Derivatives, Invalid> {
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
