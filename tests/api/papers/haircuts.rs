//! Securities as collateral.

use serde_json::{Value, json};

use super::compounding::{payment, request};
use crate::harness::{assert_near, number, post, refused, with};

const CALL: &str = "/v1/collateral/call";

fn csa(changes: Value) -> Value {
    with(&json!({"own_haircut": "20%", "counterparty_haircut": "4%"}), changes)
}

#[test]
fn a_call_makes_good_the_haircut() {
    for (value, held, terms, call) in [
        (960.0, 0.0, json!({}), 1000.0),
        (-800.0, 0.0, json!({}), -1000.0),
        (-800.0, 500.0, json!({}), -1500.0),
        (1060.0, 500.0, json!({"counterparty_threshold": 100}), 500.0),
        // 96 is owed after the haircut, although 100 of securities would move.
        (1056.0, 1000.0, json!({"minimum_transfer": 98}), 0.0),
        (-810.0, -1000.0, json!({"rounding": 40}), -50.0),
    ] {
        let answer = post(CALL, &json!({"value": value, "collateral_held": held, "csa": csa(terms)}));
        assert_near(value, number(&answer["call"]), call, 1e-9);
    }
}

#[test]
fn the_poster_is_exposed_to_the_excess() {
    let credit = json!({"currency": "EUR", "recovery": 0, "hazard_rate": 0.05});
    let top = json!({"market": {"credit": {"SAFE": credit, "US": credit}}, "own": "US", "simulation": {"step": "1D"}, "sensitivities": true});
    // The last day is a trapezoid, so half of it counts.
    let loss = 100.0 * f64::exp(-0.02) * -f64::exp_m1(-0.05 * 364.5 / 365.0);
    for (amount, perspective, field, excess) in
        [(-100.0, "own", "cva", 0.25), (100.0, "own", "dva", 0.04 / 0.96), (-100.0, "counterparty", "dva", 0.25)]
    {
        let set = json!({"trades": [payment(amount, 365)], "csa": csa(json!({"margin_period": "0D"}))});
        let answer = post("/v1/xva", &request(set, with(&top, json!({"perspective": perspective}))));
        let set = &answer["netting_sets"][0];
        assert_near(field, number(&set[field]), excess * loss, 1e-6);
        assert_eq!((number(&set["lva"]), &answer["warnings"][0]["pointer"]), (0.0, &json!("/netting_sets/0/csa")));
        let rate = set["sensitivities"].as_array().unwrap().iter().find(|row| row["kind"] == "rate").unwrap();
        assert_near("risk to the rate", number(&rate[field]), -1e-4 * excess * loss, 1e-9);
    }
}

#[test]
fn securities_earn_no_csa_rate() {
    refused(CALL, &json!({"value": 1, "csa": csa(json!({"rate_spread": 0.001}))}), "/csa/own_haircut", "its owner");
    refused(
        CALL,
        &json!({"value": 1, "csa": csa(json!({"counterparty_haircut": 1}))}),
        "/csa/counterparty_haircut",
        "0.9",
    );
}
