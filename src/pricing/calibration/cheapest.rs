//! Discount curves under a choice of collateral currency (Kenyon and Stamm 4.3.1).
//!
//! The party that posts delivers whatever pays it most, and may substitute every day. So each day's forward rate
//! is the highest of those under the eligible currencies. FX forwards do not depend on the collateral, so the same
//! collateral is the cheapest for flows in every currency. This is the choice's intrinsic value: the chance that
//! the ranking changes is worth nothing here.

use std::collections::HashMap;
use std::sync::Arc;

use super::MarketSpec;
use crate::pricing::input::{Code, Invalid, Located, at_most, ensure};
use crate::pricing::market::{Currency, Curve, CurveFactor, CurveId, Market};
use crate::pricing::time::Date;

/// Choices of collateral in a market.
pub const COLLATERAL_CHOICES: usize = 20;
/// A day's interest must be higher by more than rounding to change the collateral.
const TIE: f64 = 1e-13;

pub(super) fn add_curves(spec: &MarketSpec, market: &mut Market) -> Result<(), Invalid> {
    at_most("", spec.collateral_choices.len(), COLLATERAL_CHOICES, "choices")?;
    let currencies: indexmap::IndexSet<Currency> = market.roles.by_name.values().map(|role| role.currency).collect();
    for (&code, eligible) in &spec.collateral_choices {
        ensure(!currencies.contains(&code), "", Code::Conflict, || {
            format!("{code} is one of the market's currencies; give the choice a code of its own, such as ANY")
        })
        .at(code)?;
        let switches = switches(market, eligible, last_change(spec, market)).at(code)?;
        for &currency in &currencies {
            let curves = switches.iter().map(|&(from, collateral)| Some((from, under(market, currency, collateral)?)));
            let Some(curves) = curves.collect::<Option<Vec<_>>>() else { continue };
            market.roles.under_collateral.insert((currency, code), CurveId(market.curves.0.len() as u16));
            market.roles.implied_names.push(format!("{currency} under {code} collateral"));
            market.curves.0.push(spliced(market, &curves));
        }
        market.roles.cheapest_to_deliver.insert(code, switches);
    }
    Ok(())
}

/// The curve for `currency` under `collateral`, if FX curves join the two.
fn under(market: &Market, currency: Currency, collateral: Currency) -> Option<CurveId> {
    let joined = currency == collateral || market.roles.under_collateral.contains_key(&(currency, collateral));
    market.discounting(currency, Some(collateral)).ok().filter(|_| joined)
}

/// A date after which every forward rate is flat.
fn last_change(spec: &MarketSpec, market: &Market) -> Date {
    let pillars = market.curves.0.iter().filter_map(|curve| curve.pillars().next_back());
    // A jump with no `end` lasts until the next business day.
    let jumps = spec.curves.values().flat_map(|curve| &curve.jumps).map(|jump| jump.end.unwrap_or(jump.start + 14));
    pillars.chain(jumps).fold(market.as_of, Date::max)
}

/// Each date on which another currency becomes the cheapest to deliver, starting today.
fn switches(market: &Market, eligible: &[Currency], last: Date) -> Result<Vec<(Date, Currency)>, Invalid> {
    ensure(eligible.len() > 1, "", Code::MissingData, || "a choice needs at least two currencies")?;
    let first = eligible[0];
    let curve = |(position, &collateral): (usize, &Currency)| {
        ensure(!eligible[..position].contains(&collateral), "", Code::Conflict, || "is listed twice").at(position)?;
        market.discounting(collateral, None).at(position)?;
        let detail =
            format!("no curve with a `collateral` joins {collateral} to {first}, so their rates cannot be compared");
        let id =
            under(market, first, collateral).ok_or_else(|| Invalid::new(Code::MissingData, detail)).at(position)?;
        Ok(&market.curves[id])
    };
    let curves = eligible.iter().enumerate().map(curve).collect::<Result<Vec<_>, Invalid>>()?;
    let (mut switches, mut best) = (Vec::<(Date, Currency)>::new(), 0);
    for date in (0..=last - market.as_of).map(|days| market.as_of + days) {
        let interest: Vec<f64> = curves.iter().map(|curve| curve.interest(date, date + 1)).collect();
        best = (0..curves.len())
            .fold(best, |best, other| if interest[other] > interest[best] + TIE { other } else { best });
        if switches.last().is_none_or(|(_, held)| *held != eligible[best]) {
            switches.push((date, eligible[best]));
        }
    }
    Ok(switches)
}

/// The curve with the forward rates of each of `curves` from its date to the next one's.
fn spliced(market: &Market, curves: &[(Date, CurveId)]) -> Curve {
    let mut shared = HashMap::new();
    let mut factor = |id: CurveId, power, from| {
        let curve = shared.entry(id).or_insert_with(|| Arc::new(market.curves[id].clone())).clone();
        CurveFactor { id, power, curve, from }
    };
    let mut factors = vec![factor(curves[0].1, 1.0, None)];
    for &[(_, old), (from, new)] in curves.array_windows() {
        factors.extend([factor(old, -1.0, Some(from)), factor(new, 1.0, Some(from))]);
    }
    Curve::product(market.as_of, factors)
}
