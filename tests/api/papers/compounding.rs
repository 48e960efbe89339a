//! Langgaard-Sørensen and Nielsen's compounded spreads, at ten years, where they are far from simple ones.

use serde_json::{Value, json};

use crate::harness::{assert_near, number, post, refused, with};

const PATH: &str = "/v1/xva";

pub fn request(set: Value, changes: Value) -> Value {
    let market = json!({
        "as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": 0.02}}, "equities": {"SHARE": {"currency": "EUR", "spot": 100}},
        "credit": {"SAFE": {"currency": "EUR", "recovery": 0, "hazard_rate": 0}},
        "model": {"rates": {"EUR": {"type": "hull_white", "mean_reversion": 0, "volatility": 0}}, "equities": {"SHARE": {"volatility": 0.3}}}
    });
    let base = json!({
        "market": market, "currency": "EUR", "netting_sets": [with(&json!({"counterparty": "SAFE"}), set)],
        "funding": {"borrow_spread": 0.03, "lend_spread": 0.03, "compounded": true}, "simulation": {"paths": 16, "step": "5D"}
    });
    with(&base, changes)
}

fn total(set: Value, changes: Value, field: &str) -> f64 {
    number(&post(PATH, &request(set, changes))["total"][field])
}

pub fn payment(amount: f64, days: i32) -> Value {
    json!({"type": "cashflow", "currency": "EUR", "amount": amount, "date": format!("{days}D")})
}

fn call(quantity: f64) -> Value {
    json!({"type": "equity_option", "underlying": "SHARE", "right": "call", "strike": 100, "quantity": quantity, "expiry": "3650D"})
}

/// A call's discounted exposure is its price on every date, so a few dates will do.
fn few_dates() -> Value {
    json!({"simulation": {"paths": 32768, "step": null, "dates": ["2Y", "4Y", "6Y", "8Y", "3649D", "3650D"]}})
}

#[test]
fn example_8_is_the_same_bought_or_sold() {
    for quantity in [1.0, -1.0] {
        let total = &post(PATH, &request(json!({"trades": [call(quantity)]}), few_dates()))["total"];
        assert_near("bank A", number(&total["npv"]), quantity * 42.91, 0.005);
        assert_near("bank B", number(&total["funded_value"]), quantity * 31.79, 0.02);
    }
}

/// Their 3.5.3: the adjustment is the value times 1 − exp(−s T).
#[test]
fn the_collateral_rate_adjustment_compounds() {
    let set = json!({"trades": [call(1.0)], "csa": {"rate_spread": 0.01}});
    let lva = total(set.clone(), few_dates(), "lva");
    assert_near("compounded", lva, 4.08, 0.01);
    assert_near("simple", total(set, with(&few_dates(), json!({"funding": {"compounded": false}})), "lva"), 4.29, 0.01);
}

#[test]
fn flows_of_both_signs_are_each_discounted_at_the_spread() {
    let trades = json!([payment(-300.0, 1825), payment(200.0, 3650)]);
    let discounted = |rate: f64| 200.0 * f64::exp(-10.0 * rate) - 300.0 * f64::exp(-5.0 * rate);
    let daily = json!({"simulation": {"step": "1D"}});
    // Each flow's last day is a trapezoid, which loses half a day of the spread on it.
    assert_near("funded", total(json!({"trades": trades}), daily.clone(), "funded_value"), discounted(0.05), 0.006);
    let half = json!({"trades": trades, "csa": {"rate_spread": 0.02, "collateralised_fraction": 0.5}});
    let unfunded = with(&daily, json!({"funding": {"borrow_spread": 0, "lend_spread": 0}}));
    assert_near("half collateralised", total(half, unfunded, "funded_value"), discounted(0.03), 0.003);
}

#[test]
fn a_given_profile_compounds_exactly() {
    let base = request(json!({}), json!({"netting_sets": null, "simulation": null, "funding": {"lend_spread": 0.01}}));
    let point = |date| json!({"date": date, "discounted_epe": 100, "discounted_ene": 40});
    let answer = post(
        "/v1/xva/from-exposure",
        &with(&base, json!({"counterparty": "SAFE", "profile": [point("0D"), point("3650D")]})),
    );
    assert_near("fca", number(&answer["fca"]), -100.0 * f64::exp_m1(-0.3), 1e-12);
    assert_near("fba", number(&answer["fba"]), -40.0 * f64::exp_m1(-0.1), 1e-12);
}

#[test]
fn risk_to_the_spread_and_to_rates_agrees_with_a_bump() {
    let set = json!({"trades": [payment(100.0, 3650)], "csa": {"rate_spread": 0.02, "collateralised_fraction": 0.5}});
    let answer = post(PATH, &request(set.clone(), json!({"sensitivities": true})));
    let rows = answer["netting_sets"][0]["sensitivities"].as_array().unwrap();
    let spread: fn(f64) -> Value = |bump| json!({"funding": {"borrow_spread": 0.03 + bump}});
    let rate: fn(f64) -> Value = |bump| json!({"market": {"curves": {"EUR-ESTR": {"flat_rate": 0.02 + bump}}}});
    for (name, field, bumped) in [("borrow", "fva", spread), ("EUR-ESTR", "fva", rate), ("EUR-ESTR", "lva", rate)] {
        let risk = number(&rows.iter().find(|row| row["name"] == name).unwrap()[field]);
        let bump = 0.5 * (total(set.clone(), bumped(1e-4), field) - total(set.clone(), bumped(-1e-4), field));
        assert_near(format!("{field} to {name}"), risk / bump, 1.0, 1e-5);
    }
}

#[test]
fn what_cannot_compound_is_refused() {
    let trades = json!([payment(100.0, 365)]);
    refused(
        PATH,
        &request(json!({"trades": trades}), json!({"close_out": "risky"})),
        "/close_out",
        "`funding.compounded`",
    );
    refused(
        PATH,
        &request(json!({"trades": trades}), json!({"method": "duration"})),
        "/netting_sets/0",
        "simple interest",
    );
    let multiple = json!({"trades": trades, "csa": {"rate_multiple": 0.5}});
    refused(PATH, &request(multiple, json!({})), "/netting_sets/0/csa/rate_multiple", "`rate_spread`");
}
