//! Forward starts and index factors.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{cds_curve, market_with};
use crate::harness::{assert_near, number, post, refused, seeded, with};

fn request(terms: Value) -> Value {
    let market = market_with(cds_curve([0.01, 0.015, 0.02, 0.025]));
    with(&json!({"market": market, "credit": "X", "coupon": 0.01, "maturity": "2030-12-20", "risk": true}), terms)
}

fn risk(terms: Value) -> Value {
    let trade = json!({"type": "cds", "credit": "X", "side": "buy_protection", "notional": 1e7, "coupon": 0.01,
        "maturity": "2030-12-20"});
    post("/v1/cds/risk", &json!({"market": request(json!({}))["market"], "trades": [with(&trade, terms)]}))["trades"][0]
        .clone()
}

proptest! {
    #![proptest_config(seeded(12))]

    /// With no coupon there is only protection, and that of two spans adds up.
    #[test]
    fn a_forward_is_the_long_contract_less_the_short(year in 2026..2030, month in 2..=12, day in 1..28) {
        let date = |day: i32| format!("{year}-{month:02}-{day:02}");
        let npv = |terms| number(&risk(with(&json!({"coupon": 0}), terms))["npv"]);
        let difference = npv(json!({})) - npv(json!({"maturity": date(day)}));
        assert_near("protection", npv(json!({"start": date(day + 1)})), difference, 1e-6);
    }
}

#[test]
fn a_forward_accrues_from_its_start_and_is_lost_at_an_early_default() {
    let ticket = post("/v1/cds/convert", &request(json!({"start": "2027-02-01", "cashflows": true})));
    assert_eq!((&ticket["accrued"], &ticket["accrued_days"]), (&json!(0.0), &json!(0)));
    assert_eq!(ticket["cashflows"][0]["accrual_start"], "2027-02-01");
    assert_near("49 days", number(&ticket["cashflows"][0]["amount"]), 1e5 * 49.0 / 360.0, 1e-8);
    assert_eq!(number(&ticket["risk"]["jump_to_default"]), -number(&ticket["upfront_amount"]));

    let held = risk(json!({"start": "2027-02-01"}));
    assert_near("upfront", number(&held["upfront"]), number(&ticket["upfront"]), 1e-14);
    assert_eq!(number(&held["jump_to_default"]), -number(&held["npv"]));

    let by_tenor = post("/v1/cds/convert", &request(json!({"start": "2027-04-01", "maturity": null, "tenor": "1Y"})));
    assert_eq!(by_tenor["maturity"], "2028-06-20");
    refused("/v1/cds/convert", &request(json!({"start": "2030-12-20"})), "/start", "before the maturity");
}

#[test]
fn a_start_that_has_passed_shortens_only_its_own_coupon() {
    assert_near("11 days", number(&risk(json!({"start": "2026-01-05"}))["accrued"]), -1e5 * 11.0 / 360.0, 1e-8);
    assert_eq!(risk(json!({"start": "2025-01-05"})), risk(json!({})));
}

#[test]
fn an_index_pays_on_what_is_left_of_its_notional() {
    let (index, smaller) = (json!({"index_factor": 0.75}), json!({"notional": 7.5e6}));
    assert_eq!(post("/v1/cds/convert", &request(index.clone())), post("/v1/cds/convert", &request(smaller.clone())));
    assert_eq!(risk(index), risk(smaller));
    refused("/v1/cds/convert", &request(json!({"index_factor": 99.2})), "/index_factor", "at most 1");
}
