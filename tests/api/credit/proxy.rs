//! Proxy curves.

use serde_json::{Value, json};

use super::{assert_warns, cds_curve, market_with};
use crate::harness::{Server, assert_near, check_cases, number, post, read, refused, with};

const ROUTE: &str = "/v1/credit/proxy";
const SPREADS: [f64; 4] = [0.01, 0.02, 0.025, 0.03];

fn request(fit: Value) -> Value {
    json!({"market": market_with(cds_curve(SPREADS)), "reference": "X", "fit": fit})
}

fn sample(factor: f64) -> Value {
    let (sovereign, noise) = ([0.02, 0.03, 0.02, 0.03], [1e-4, 1e-4, -1e-4, -1e-4]);
    let spreads: Vec<_> = sovereign.iter().zip(noise).map(|(level, noise)| factor * level + noise).collect();
    json!({"spreads": spreads, "regressors": {"sovereign": sovereign}})
}

#[test]
fn regressions_match_statsmodels() {
    check_cases("tests/cases/credit_regression.json");
}

#[test]
fn a_fit_at_one_tenor_scales_every_spread() {
    let answer = post(ROUTE, &request(json!({"type": "tenor", "tenor": "5Y", "spread": 0.025 * 1.85})));
    assert_near("factor", number(&answer["factor"]), 1.85, 1e-15);
    for (i, spread) in SPREADS.into_iter().enumerate() {
        assert_near(i, number(&answer["credit"]["quotes"][i]["spread"]), 1.85 * spread, 1e-16);
    }
}

#[test]
fn a_fit_to_z_spreads_is_least_squares_on_the_interpolated_curve() {
    let bonds = json!([{"maturity": "2029-12-20", "z_spread": 0.04}, {"maturity": "2035-12-20", "z_spread": 0.06}]);
    let answer = post(ROUTE, &request(json!({"type": "z_spreads", "bonds": bonds})));
    let factor = (0.04 * 0.0225 + 0.06 * 0.03) / (0.0225 * 0.0225 + 0.03 * 0.03);
    assert_near("factor", number(&answer["factor"]), factor, 1e-14);
    assert_near("error", number(&answer["residuals"][1]["error"]), 0.03 * factor - 0.06, 1e-15);
}

#[test]
fn a_fit_to_prices_finds_the_multiple_that_made_them() {
    for factor in [0.3, 1.88, 5.0] {
        let market = market_with(cds_curve(SPREADS.map(|spread| factor * spread)));
        let priced = |(coupon, maturity): (f64, &str)| {
            let bond = json!({"coupon": coupon, "maturity": maturity});
            let ticket =
                post("/v1/asw/convert", &json!({"market": market, "credit": "X", "index": "EUR-ESTR", "bond": bond}));
            json!({"bond": bond, "clean_price": ticket["clean_price"]})
        };
        let bonds = [(0.05, "2028-01-26"), (0.07, "2031-08-06"), (0.06, "2035-02-11")].map(priced);
        let answer = post(ROUTE, &request(json!({"type": "bond_prices", "bonds": bonds})));
        assert_near("factor", number(&answer["factor"]), factor, 1e-9);
    }
}

#[test]
fn regressions_are_averaged_into_one_multiple() {
    let fit = json!({"type": "regression", "samples": [sample(1.1), sample(1.5)], "current": {"sovereign": 0.025}});
    assert_near("factor", number(&post(ROUTE, &request(fit))["factor"]), 1.3, 1e-14);
}

#[test]
fn the_curve_goes_into_a_snapshot_and_says_what_it_is() {
    let server = Server::new();
    let proxy = server.call("POST", ROUTE, &read("examples/credit-proxy.json")).expect(200);
    let market = with(&read("examples/demo-market.json"), json!({"credit": {"UTILITY": proxy["credit"]}}));
    assert!(server.call("PUT", "/v1/snapshots/proxied", &market).status < 300);
    let bond = &read("examples/credit-proxy.json")["fit"]["bonds"][0]["bond"];
    let conversion = json!({"market": "proxied", "credit": "UTILITY", "index": "USD-SOFR", "bond": bond});
    let ticket = server.call("POST", "/v1/asw/convert", &conversion).expect(200);
    assert_near("price", number(&ticket["clean_price"]), number(&proxy["residuals"][0]["fitted"]), 1e-11);
    assert_warns(&ticket, "proxy", "/credit", "times GLOBEX");
}

#[test]
fn a_proxy_of_any_curve_builds_again() {
    let flat = |level: Value| with(&json!({"currency": "EUR", "recovery": 0.4}), level);
    let simple = with(&cds_curve(SPREADS), json!({"method": "simple"}));
    for (credit, factor) in
        [(flat(json!({"hazard_rate": 0.5})), 4.0), (flat(json!({"spread": 0.02})), 2.0), (simple, 2.0)]
    {
        let answer = post(
            ROUTE,
            &json!({"market": market_with(credit.clone()), "reference": "X", "fit": {"type": "factor", "factor": factor}}),
        );
        let hazard_rate = |credit: &Value| {
            number(
                &post("/v1/curves/build", &json!({"market": market_with(credit.clone())}))["credit"]["X"]["pillars"][0]
                    ["hazard_rate"],
            )
        };
        assert_near("ratio", hazard_rate(&answer["credit"]) / hazard_rate(&credit), factor, 0.01 * factor);
    }
}

#[test]
fn fits_with_no_answer_are_refused() {
    let price = |price: f64| json!({"type": "bond_prices", "bonds": [{"bond": {"coupon": 0.05, "maturity": "5Y"}, "clean_price": price}]});
    let regression = |changes: Value| json!({"type": "regression", "samples": [with(&sample(1.2), changes)], "current": {"sovreign": 0.02}});
    for (fit, pointer, words) in [
        (price(140.0), "/fit/bonds", "riskless"),
        (price(10.0), "/fit/bonds", "lower than any multiple"),
        (json!({"type": "factor", "factor": 100}), "/fit", "cannot be built"),
        (json!({"type": "z_spreads", "bonds": []}), "/fit/bonds", "no bonds"),
        (regression(json!({})), "/fit/current", "`sovereign`"),
        (
            regression(json!({"regressors": {"double": [0.04, 0.06, 0.04, 0.06]}})),
            "/fit/samples/0/regressors/double",
            "weighted sum",
        ),
        (regression(json!({"regressors": {"short": [0.04]}})), "/fit/samples/0/regressors/short", "1 observations"),
    ] {
        refused(ROUTE, &request(fit), pointer, words);
    }
}

#[test]
fn an_exact_regression_carries_a_warning() {
    let sample =
        json!({"spreads": [0.02, 0.04, 0.06], "regressors": {"a": [0.01, 0.02, 0.03], "b": [0.03, 0.01, 0.01]}});
    let answer = post(ROUTE, &json!({"fit": {"type": "regression", "samples": [sample]}}));
    assert_eq!(answer["regressions"][0]["dropped"][0]["name"], "b");
    assert_warns(&answer, "doubtful", "/fit/samples/0", "exact");
}
