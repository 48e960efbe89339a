//! `/v1/shareholder-gain`.

use proptest::prelude::*;
use serde_json::json;

use super::{assert_field, may_2021, warned};
use crate::harness::{number, post, read, refused, seeded, with};

const PATH: &str = "/v1/shareholder-gain";

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_gain_is_what_is_left_in_the_states_we_survive(
        mut states in prop::collection::vec((50.0..150.0, prop::bool::weighted(0.2)), 2..20),
        (years, risk_free, spread) in (0.1..3.0, -0.01..0.08, 0.0..0.05),
    ) {
        states[0].1 = false;
        let scenarios: Vec<_> = states.iter().map(|(payoff, default)| json!({"payoff": payoff, "own_default": default})).collect();
        let body = json!({"cost": 100, "year_fraction": years, "risk_free": risk_free, "own_spread": spread, "scenarios": scenarios});
        let answer = post(PATH, &body);
        let debt = 100.0 * (1.0 + (risk_free + spread) * years);
        let left: f64 = states.iter().filter(|(_, default)| !default).map(|(payoff, _)| payoff - debt).sum();
        let gain = left / states.len() as f64 / (1.0 + risk_free * years);
        assert_field(&answer, "shareholder_gain", gain, 1e-12);

        let covariance = number(&answer["covariance"]) / number(&answer["discount_factor"]);
        let moments = json!({"mean": answer["expected_payoff"], "default_covariance": covariance});
        let changes = json!({"scenarios": null, "moments": moments, "own_survival": answer["own_survival"]});
        assert_field(&post(PATH, &with(&body, changes)), "shareholder_gain", gain, 1e-12);
        assert_field(&post(PATH, &with(&body, json!({"cost": answer["break_even_cost"]}))), "shareholder_gain", 0.0, 1e-12);
    }
}

#[test]
fn a_cip_trade_is_one_such_payoff() {
    let trade = post("/v1/cip", &with(&may_2021(), json!({"default_correlation": 0.3})));
    let (repayment, survival) = (number(&trade["long"]["covered_repayment"]), number(&trade["counterparty_survival"]));
    let deviation = repayment * (survival * (1.0 - survival)).sqrt();
    let answer = post(
        PATH,
        &json!({
            "cost": 1, "year_fraction": trade["year_fraction"], "risk_free": 0.035, "own_spread": 0.00017,
            "moments": {"mean": repayment * survival, "standard_deviation": deviation, "default_correlation": -0.3}
        }),
    );
    for field in ["profit", "covariance", "fva", "shareholder_gain", "dva", "transfer_to_creditors"] {
        assert_field(&answer, field, number(&trade["long"]["cases"]["both"][field]), 1e-14);
    }
}

#[test]
fn fairly_priced_debt_leaves_the_firm_its_profit() {
    let example = read("examples/shareholder-gain.json");
    let answer = post(PATH, &example);
    assert_field(&answer, "firm_gain", number(&answer["profit"]), 1e-12);
    assert_eq!(answer["warnings"], json!([]));
    assert_eq!(warned(&post(PATH, &with(&example, json!({"own_spread": "10bp"}))), "imply a spread"), ["/own_spread"]);
}

#[test]
fn bad_requests_name_the_field() {
    let body = json!({"cost": 100, "risk_free": 0.02, "own_spread": 0.01});
    for (changes, pointer, words) in [
        (json!({}), "", "`moments`, `scenarios`"),
        (json!({"scenarios": []}), "/scenarios", "at least one"),
        (json!({"scenarios": [{"probability": 0.5, "payoff": 1}]}), "/scenarios", "sum to 0.5"),
        (json!({"scenarios": [{"probability": 1, "payoff": 1}, {"payoff": 2}]}), "/scenarios/1/probability", "every"),
        (json!({"scenarios": [{"payoff": 1, "own_default": true}]}), "/scenarios", "above 0"),
        (json!({"moments": {"mean": 1}, "own_spread": null}), "/own_spread", "`own_survival`"),
        (json!({"moments": {"mean": 1, "default_correlation": 0.1}}), "/moments/standard_deviation", "required"),
        (
            json!({"moments": {"mean": 1, "standard_deviation": 1, "default_covariance": 1}}),
            "/moments/default_covariance",
            "feasible",
        ),
    ] {
        refused(PATH, &with(&body, changes), pointer, words);
    }
}
