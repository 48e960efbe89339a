//! Bounds on recovery, and the recovery that floats.

use serde_json::{Value, json};

use super::{as_input, assert_warns, flat_market};
use crate::harness::{assert_near, number, post, refused, with};

const ROUTE: &str = "/v1/credit/recovery";

fn request(changes: Value) -> Value {
    let cds = json!({"tenor": "5Y", "coupon": 0.05});
    with(&json!({"market": flat_market(0.02), "currency": "EUR", "recovery": 0.5, "cds": cds, "upfront": 0.3}), changes)
}

fn cds_ticket(changes: Value) -> Value {
    let terms = json!({"market": flat_market(0.02), "currency": "EUR", "tenor": "5Y", "coupon": 0.05, "recovery": 0.5});
    post("/v1/cds/convert", &with(&terms, changes))
}

/// The book's example: a recovery of 80% cannot stand with one less the CDS price at 70%.
#[test]
fn the_price_bounds_the_recovery() {
    let answer = post(ROUTE, &request(json!({"recovery": 0.8})));
    assert_eq!((&answer["max_recovery"], &answer["feasible"]), (&json!(0.7), &json!(false)));
    assert!(answer["fixed_recovery_hazard_rate"].is_null());
    assert_warns(&answer, "doubtful", "/recovery", "more than");
    let at_envelope = cds_ticket(json!({"upfront": 0.3, "recovery": answer["floating"]["envelope"]}));
    assert_near("hazard rate", number(&at_envelope["hazard_rate"]), 4.0, 1e-10);
}

#[test]
fn recovery_lies_on_the_spline_through_the_envelopes_ends() {
    let price =
        |recovery: f64| number(&cds_ticket(json!({"hazard_rate": "400%", "recovery": recovery}))["price"]) / 100.0;
    let control_points = [(price(0.0), 0.0), (price(0.5), 0.5), (1.0, 0.5)];
    for (weight, u) in [(0.0, 0.3), (1.0, 0.1), (1.0, 0.5), (2.0, 0.8), (20.0, 0.02)] {
        let basis: [f64; 3] = [(1.0 - u) * (1.0 - u), 2.0 * weight * u * (1.0 - u), u * u];
        let mean = |of: fn(&(f64, f64)) -> f64| {
            basis.iter().zip(&control_points).map(|(share, point)| share * of(point)).sum::<f64>()
                / basis.iter().sum::<f64>()
        };
        let changes = json!({"upfront": 1.0 - mean(|point| point.0), "floating_recovery": {"corner_weight": weight}});
        let answer = post(ROUTE, &request(changes));
        assert_near(weight, number(&answer["floating"]["recovery"]), mean(|point| point.1), 1e-13);
    }
}

/// The first row of the book's table 3.1.
#[test]
fn the_hazard_rate_rises_as_the_price_falls_at_every_weight() {
    for weight in [0, 1, 2, 20] {
        let answer = post(ROUTE, &request(json!({"floating_recovery": {"corner_weight": weight}})));
        let rates: Vec<_> =
            answer["curve"].as_array().unwrap().iter().map(|point| number(&point["hazard_rate"])).collect();
        assert!(rates.is_sorted_by(|a, b| a > b) && rates[0] <= 4.0, "{weight}: {rates:?}");
    }
}

#[test]
fn conversions_float_the_same_way_in_both_directions() {
    let expected = post(ROUTE, &request(json!({"upfront": 0.7})))["floating"].take();
    let ticket = cds_ticket(json!({"upfront": 0.7, "floating_recovery": {}}));
    assert_near("recovery", number(&ticket["recovery"]), number(&expected["recovery"]), 1e-14);
    let spread = as_input("quoted_spread", number(&ticket["quoted_spread"]));
    assert_near(
        "upfront",
        number(&cds_ticket(json!({"quoted_spread": spread, "floating_recovery": {}}))["upfront"]),
        0.7,
        1e-12,
    );
}

#[test]
fn a_bond_below_its_recovery_gets_a_hazard_rate() {
    let distressed =
        json!({"market": flat_market(0.02), "bond": {"coupon": 0.06, "maturity": "2035-07-20"}, "clean_price": 22});
    let answer = post(ROUTE, &with(&distressed, json!({"currency": "EUR"})));
    let ticket = post("/v1/asw/convert", &with(&distressed, json!({"index": "EUR-ESTR", "floating_recovery": {}})));
    assert_near("bound", number(&answer["max_recovery"]), number(&ticket["dirty_price"]) / 100.0, 1e-15);
    for field in ["recovery", "hazard_rate"] {
        assert_near(field, number(&ticket[field]), number(&answer["floating"][field]), 1e-12);
    }
}

#[test]
fn bad_requests_are_refused() {
    refused(ROUTE, &request(json!({"upfront": 1})), "/upfront", "below 1");
    refused(ROUTE, &request(json!({"upfront": null, "clean_price": 50})), "/upfront", "required");
    refused(
        ROUTE,
        &request(json!({"floating_recovery": {"corner_weight": -1}})),
        "/floating_recovery/corner_weight",
        "from 0",
    );
}
