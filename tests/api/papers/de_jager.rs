//! De Jager's tables 5.5 and 5.6, on the default probabilities of his table 5.2.

use serde_json::{Value, json};

use crate::harness::{assert_near, check_cases, number, post, with};

/// In percent, for each quarter of the first year and then each half year.
const ESKOM: [f64; 22] = [
    0.27, 0.27, 0.48, 0.59, 2.12, 2.93, 3.66, 4.29, 4.07, 4.37, 4.60, 4.76, 3.68, 3.66, 3.63, 3.57, 2.70, 2.61, 2.52,
    2.43, 2.33, 2.24,
];

/// Years, the fixed leg's frequency, the fixed rate, and the sizes printed in tables 5.5 and 5.6.
const CONTRACTS: [(&str, &str, f64, f64, f64); 6] = [
    ("1Y", "6M", 0.02, 352_956.0, 527_567.0),
    ("1Y", "6M", 0.12, 167_861.0, 251_005.0),
    ("1Y", "3M", 0.06, 82_193.0, 153_387.0),
    ("3Y", "6M", 0.07, 705_863.0, 1_650_629.0),
    ("5Y", "6M", 0.07, 2_206_075.0, 5_133_998.0),
    ("10Y", "6M", 0.07, 4_088_338.0, 7_885_760.0),
];

fn swap(contract: usize) -> Value {
    let (end, frequency, rate, ..) = CONTRACTS[contract];
    json!({"type": "swap", "index": "ZAR-JIBAR-3M", "notional": 1e9, "side": "pay_fixed", "fixed_rate": rate, "end": end, "fixed_leg": {"frequency": frequency}})
}

/// Both parties have Eskom's curve.
fn request(set: Value, changes: Value) -> Value {
    let months = [3, 6, 9].into_iter().chain((12..=120).step_by(6));
    let table: Vec<_> = months
        .zip(ESKOM)
        .map(|(months, percent)| json!({"date": format!("{months}M"), "marginal": percent / 100.0}))
        .collect();
    let credit = json!({"currency": "ZAR", "recovery": 0.4, "default_probabilities": table});
    let market = json!({"as_of": "2016-07-29", "curves": {"ZAR-JIBAR-3M": {"flat_rate": 0.076043}}, "credit": {"THEM": credit, "US": credit}});
    let set = with(&json!({"counterparty": "THEM"}), set);
    with(&json!({"market": market, "currency": "ZAR", "own": "US", "method": "linear", "netting_sets": [set]}), changes)
}

fn charge(set: Value, changes: Value) -> f64 {
    let total = &post("/v1/xva", &request(set, changes))["total"];
    number(&total["cva"]) + number(&total["dva"])
}

#[test]
fn the_first_contract_matches_table_5_5() {
    check_cases("tests/cases/de_jager.json");
}

/// The swap's value cancels in the ratio, so his missing curve does not matter.
#[test]
fn linear_over_constant_exposure_is_the_ratio_of_his_tables() {
    for (i, (.., linear, constant)) in CONTRACTS.into_iter().enumerate() {
        let set = json!({"trades": [swap(i)]});
        let ratio = charge(set.clone(), json!({})) / charge(set, json!({"method": "constant_exposure"}));
        assert_near(i + 1, ratio, linear / constant, 0.005);
    }
}

#[test]
fn the_steps_do_not_depend_on_the_dates_and_add_up_without_netting() {
    let alone = [0, 2, 4].map(|i| charge(json!({"trades": [swap(i)]}), json!({})));
    let apart = json!({"trades": [swap(0), swap(2), swap(4)], "netting": false});
    for step in [json!(null), json!("7M")] {
        assert_near(&step, charge(apart.clone(), json!({"simulation": {"step": step}})), alone.iter().sum(), 1e-6);
    }
}

#[test]
fn credit_risk_agrees_with_a_bump() {
    let body = |hazard_rate: f64| {
        let credit = json!({"THEM": {"default_probabilities": null, "hazard_rate": hazard_rate}});
        request(json!({"trades": [swap(3)]}), json!({"market": {"credit": credit}, "simulation": {"step": "5M"}}))
    };
    let answer = post("/v1/xva", &with(&body(0.03), json!({"sensitivities": true})));
    let rows = answer["netting_sets"][0]["sensitivities"].as_array().unwrap();
    let risk = number(&rows.iter().find(|row| row["name"] == "THEM").unwrap()["cva"]);
    let cva = |hazard_rate| number(&post("/v1/xva", &body(hazard_rate))["total"]["cva"]);
    assert_near("CS01", risk / (0.5 * (cva(0.0301) - cva(0.0299))), 1.0, 1e-5);
}
