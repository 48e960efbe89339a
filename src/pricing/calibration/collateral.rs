//! Discount curves under collateral in another currency.
//!
//! A curve for `x` under collateral in `y` fixes the FX forwards of the pair: they grow as that curve over
//! `y`'s own. Forwards do not depend on the collateral, so under any `c` the curve for `x` is `c`'s own times
//! those ratios along the way from `c` to `x`.

use std::sync::Arc;

use crate::pricing::input::{Code, Invalid, Located, at_most, ensure};
use crate::pricing::market::{Currency, Curve, CurveFactor, CurveId, Market};

/// Curves with a `collateral` in one market.
pub const COLLATERAL_CURVES: usize = 60;

/// Registers the curves that name a `collateral`.
pub(super) fn declare(market: &mut Market) -> Result<(), Invalid> {
    for (name, role) in market.roles.by_name.clone() {
        let Some(collateral) = role.collateral else { continue };
        let currency = role.currency;
        let rival = market.roles.under_collateral.insert((currency, collateral), role.id);
        ensure(collateral != currency, "", Code::Conflict, || {
            format!("must differ from the curve's currency; the market's `discounting` names {currency}'s own curve")
        })
        .and(rival.map_or(Ok(()), |rival| {
            let detail = format!("`{}` already discounts {currency} under {collateral}", market.curve_name(rival));
            Err(Invalid::new(Code::Conflict, detail))
        }))
        .and(market.discounting(collateral, None).map(drop))
        .at("collateral")
        .at(name)?;
    }
    at_most("", market.roles.under_collateral.len(), COLLATERAL_CURVES, "curves under foreign collateral")
}

/// One step between currencies: the discount factors of `to` over those of `from`, under any one collateral.
struct Link {
    from: Currency,
    to: Currency,
    ratio: [CurveFactor; 2],
}

/// Adds a curve for every other pairing of a currency and a collateral that the given curves join.
pub(super) fn add_implied_curves(market: &mut Market) {
    if market.roles.under_collateral.is_empty() {
        return;
    }
    let shared: Vec<Arc<Curve>> = market.curves.0.iter().cloned().map(Arc::new).collect();
    let factor = |id: CurveId, power| CurveFactor { id, power, curve: shared[usize::from(id.0)].clone(), from: None };
    let mut links = Vec::new();
    for (&(currency, collateral), &curve) in &market.roles.under_collateral {
        let Ok(own) = market.discounting(collateral, None) else { continue };
        // The curve that was given for a pairing comes before the reverse of another.
        links.insert(0, Link { from: collateral, to: currency, ratio: [factor(curve, 1.0), factor(own, -1.0)] });
        links.push(Link { from: currency, to: collateral, ratio: [factor(curve, -1.0), factor(own, 1.0)] });
    }
    let collaterals: indexmap::IndexSet<Currency> = links.iter().map(|link| link.from).collect();
    for collateral in collaterals {
        let Ok(own) = market.discounting(collateral, None) else { continue };
        for (currency, factors) in reachable(&links, collateral, factor(own, 1.0)).into_iter().skip(1) {
            if !market.roles.under_collateral.contains_key(&(currency, collateral)) {
                market.roles.under_collateral.insert((currency, collateral), CurveId(market.curves.0.len() as u16));
                market.roles.implied_names.push(format!("{currency} under {collateral} collateral"));
                market.curves.0.push(Curve::product(market.as_of, factors));
            }
        }
    }
}

/// Each currency that links lead to, nearest first, with the factors of its curve under `collateral`.
fn reachable(links: &[Link], collateral: Currency, own: CurveFactor) -> Vec<(Currency, Vec<CurveFactor>)> {
    let mut reached = vec![(collateral, vec![own])];
    let mut next = 0;
    while let Some((here, factors)) = reached.get(next).cloned() {
        for link in links.iter().filter(|link| link.from == here) {
            if reached.iter().all(|(seen, _)| *seen != link.to) {
                reached.push((link.to, multiplied(factors.clone(), &link.ratio)));
            }
        }
        next += 1;
    }
    reached
}

fn multiplied(mut factors: Vec<CurveFactor>, more: &[CurveFactor]) -> Vec<CurveFactor> {
    for new in more {
        match factors.iter_mut().find(|factor| factor.id == new.id) {
            Some(factor) => factor.power += new.power,
            None => factors.push(new.clone()),
        }
    }
    factors.retain(|factor| factor.power != 0.0);
    factors
}
