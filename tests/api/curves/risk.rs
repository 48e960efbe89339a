//! The Jacobian against rebuilding the market with each quote bumped.

use serde_json::{Value, json};
use xvad::pricing::calibration::{Calibrated, Jacobian, MarketSpec};
use xvad::pricing::market::{CurveId, Gradient};

use super::collateral::three_currencies;
use super::solving::extended;
use super::{BUILD, INTERPOLATIONS, built, column, market_of, rates, tenor_basis};
use crate::harness::{assert_near, number, post, with};

/// Every quote type that has no FX in it, a jump, and two curves that need each other.
fn one_currency() -> Value {
    let curves = json!({
        "EUR-EURIBOR-3M": {"futures_convexity": {"volatility": 0.01}, "quotes": [
            {"type": "swap", "tenor": "5Y", "rate": 0.026},
            {"type": "deposit", "tenor": "3M", "rate": 0.02},
            {"type": "future", "start": "2026-06-17", "price": 97.8},
            {"type": "fra", "start": "9M", "rate": 0.023},
        ]},
        "EUR-ESTR": {"jumps": [{"start": "2026-12-31", "spread": "40bp"}], "quotes": [
            {"type": "future", "start": "2026-02-01", "end": "2026-03-01", "price": 98.1, "averaging": "arithmetic"},
            {"type": "future", "start": "2026-03-18", "end": "2026-06-17", "price": 98.05, "convexity": "0.1bp"},
            {"type": "ois", "start": "2026-06-17", "end": "2026-07-29", "rate": 0.02},
            tenor_basis("5Y", "EUR-EURIBOR-3M", 0.002),
        ]},
        "EUR-GOVT": {"currency": "EUR", "quotes": [
            {"type": "bond", "maturity": "2028-02-15", "coupon": 0.02, "clean_price": 99.8},
            {"type": "bond", "maturity": "2033-08-15", "coupon": 0.03, "clean_price": 101.5},
        ]},
    });
    market_of(curves)
}

/// Holds the derivative of every curve's log discount factor to every quote against a central difference.
fn assert_exact_risk(mut market: Value, interpolation: &str) {
    market["curves"]
        .as_object_mut()
        .unwrap()
        .values_mut()
        .for_each(|curve| curve["interpolation"] = json!(interpolation));
    let spec: MarketSpec = xvad::json::read(market.to_string().as_bytes()).unwrap();
    let base = Calibrated::build(spec.clone()).unwrap();
    let (curves, jacobian) = (&base.market.curves, Jacobian::new(&base));
    let ids = (0..curves.0.len() as u16).map(CurveId);
    let points: Vec<_> = ids.flat_map(|id| [40, 1200, 5000].map(|days| (id, spec.as_of + days))).collect();
    let risk = |&(id, date): &_| {
        let mut gradient = Gradient::zero(curves);
        gradient.add(curves, id, date, 1.0);
        jacobian.by_quote(&gradient).unwrap()
    };
    let risks: Vec<_> = points.iter().map(risk).collect();
    for (listed, (quoted, quotes)) in risks[0].iter().enumerate() {
        let name = base.market.curve_name(*quoted);
        for position in 0..quotes.len() {
            let bumped = |size: f64| {
                let mut spec = spec.clone();
                let (_, quote) = spec.curves[name].quotes.as_mut().unwrap().iter_mut().nth(position).unwrap();
                let bump = size * quote.basis_point();
                *quote.value_mut() += bump;
                (bump, Calibrated::build(spec).unwrap().market.curves)
            };
            let ((bump, up), (_, down)) = (bumped(0.001), bumped(-0.001));
            for (&(id, date), risk) in points.iter().zip(&risks) {
                let moved = (up[id].log_discount(date) - down[id].log_discount(date)) / 2.0;
                let what =
                    format!("{interpolation}: {} on {date} to quote {position} of {name}", base.market.curve_name(id));
                assert_near(what, risk[listed].1[position] * bump, moved, 1e-12 + 1e-6 * moved.abs());
            }
        }
    }
}

#[test]
fn risk_to_rate_quotes_is_exact() {
    INTERPOLATIONS.into_iter().for_each(|interpolation| assert_exact_risk(one_currency(), interpolation));
}

#[test]
fn risk_passes_through_fx_curves_and_those_they_imply() {
    INTERPOLATIONS.into_iter().for_each(|interpolation| assert_exact_risk(three_currencies(), interpolation));
}

#[test]
fn risk_passes_through_an_extension() {
    INTERPOLATIONS.into_iter().for_each(|interpolation| assert_exact_risk(extended(), interpolation));
}

#[test]
fn the_reported_jacobian_is_of_zero_rates_to_quotes_as_given() {
    let market = |bump: f64| {
        let overnight = rates("ois", &[("5Y", 0.024 + bump), ("1Y", 0.019)]);
        market_of(
            json!({"EUR-EURIBOR-6M": {"quotes": rates("swap", &[("2Y", 0.02), ("5Y", 0.03)])}, "EUR-ESTR": {"quotes": overnight}}),
        )
    };
    let request = json!({"market": market(0.0)});
    assert!(post(BUILD, &request).get("jacobian").is_none());
    let jacobian = &post(BUILD, &with(&request, json!({"jacobian": true})))["jacobian"];
    assert_eq!(jacobian["columns"][2], json!({"curve": "EUR-ESTR", "label": "ois 5Y"}));
    assert_eq!(jacobian["rows"][2], json!({"curve": "EUR-ESTR", "date": "2027-01-20"}));
    let [up, down] = [1e-6, -1e-6].map(|bump| {
        let answer = built(&market(bump), &[]);
        ["EUR-EURIBOR-6M", "EUR-ESTR"].map(|name| column(&answer["curves"][name]["pillars"], "zero_rate")).concat()
    });
    (0..4).for_each(|row| assert_near(row, number(&jacobian["values"][row][2]), (up[row] - down[row]) / 2e-6, 1e-8));
}
