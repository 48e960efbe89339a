//! A choice of collateral currency (Kenyon and Stamm 4.3.1).

use serde_json::{Value, json};

use crate::harness::{assert_near, number, post, refused, with};

const BUILD: &str = "/v1/curves/build";

/// Euros earn 2% under euro collateral. Under dollars they earn 3% for a year, 1% for the next, and 4% from then on.
fn market(bumps: [f64; 4]) -> Value {
    let zero = |years: usize, rate: f64| json!({"date": format!("{}D", 365 * years), "value": rate + bumps[years]});
    let under_dollars = [zero(1, 0.03), zero(2, 0.02), zero(3, 0.08 / 3.0)];
    json!({
        "as_of": "2026-01-15", "fx": {"EURUSD": 1.1}, "collateral_choices": {"ANY": ["EUR", "USD"]},
        "curves": {
            "EUR-ESTR": {"flat_rate": 0.02 + bumps[0]}, "USD-SOFR": {"flat_rate": 0.05},
            "EUR-UNDER-USD": {"currency": "EUR", "collateral": "USD", "zero_rates": under_dollars}
        }
    })
}

fn priced(market: &Value, currency: &str, days: i32) -> Value {
    let flow = json!({"type": "cashflow", "currency": currency, "amount": 1e6, "date": format!("{days}D")});
    post("/v1/price", &json!({"market": market, "trades": [flow], "collateral_currency": "ANY", "sensitivities": true}))
}

fn npv(market: &Value, currency: &str, days: i32) -> f64 {
    number(&priced(market, currency, days)["trades"][0]["npv"])
}

#[test]
fn each_day_is_discounted_at_the_highest_forward_rate() {
    let market = market([0.0; 4]);
    for (days, euro_interest) in [(73, 0.006), (438, 0.034), (730, 0.05), (3650, 0.37)] {
        assert_near(days, npv(&market, "EUR", days), 1e6 * f64::exp(-euro_interest), 1e-6);
    }
    // Dollars earn their own 5%, and 1% more in the year when euros are delivered.
    assert_near("dollars", npv(&market, "USD", 1095), 1e6 * f64::exp(-0.16), 1e-6);
    let switches = json!([
        {"from": "2026-01-15", "currency": "USD"}, {"from": "2027-01-15", "currency": "EUR"}, {"from": "2028-01-15", "currency": "USD"}
    ]);
    assert_eq!(post(BUILD, &json!({"market": market}))["cheapest_to_deliver"]["ANY"], switches);
}

#[test]
fn risk_agrees_with_a_bump_of_each_curve() {
    for currency in ["EUR", "USD"] {
        let answer = priced(&market([0.0; 4]), currency, 900);
        let rows = answer["sensitivities"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|row| row["name"].as_str().unwrap().starts_with("EUR-"));
        let risks: Vec<f64> = rows.map(|row| number(&row["npv"])).collect();
        assert_eq!(risks.len(), 4, "{answer}");
        for (i, risk) in risks.into_iter().enumerate() {
            let bumped = |size| npv(&market(std::array::from_fn(|k| if k == i { size } else { 0.0 })), currency, 900);
            assert_near(format!("{currency} {i}"), risk, 50.0 * (bumped(1e-6) - bumped(-1e-6)), 1e-4);
        }
    }
}

#[test]
fn a_choice_that_cannot_be_ranked_is_refused() {
    for (choices, pointer, words) in [
        (json!({"ANY": ["EUR", "GBP"]}), "ANY/1", "joins GBP to EUR"),
        (json!({"ANY": ["EUR", "JPY"]}), "ANY/1", "no JPY curve"),
        (json!({"ANY": ["EUR", "EUR"]}), "ANY/1", "twice"),
        (json!({"ANY": ["EUR"]}), "ANY", "at least two"),
        (json!({"USD": ["EUR", "USD"]}), "USD", "a code of its own"),
    ] {
        let changes = json!({"collateral_choices": choices, "curves": {"GBP-SONIA": {"flat_rate": 0.04}}});
        let request = json!({"market": with(&market([0.0; 4]), changes)});
        refused(BUILD, &request, &format!("/market/collateral_choices/{pointer}"), words);
    }
}

#[test]
fn a_csa_may_name_the_choice() {
    let model = json!({"rates": {"EUR": {"type": "hull_white", "mean_reversion": 0.03, "volatility": 0.01}}});
    let market = with(
        &market([0.0; 4]),
        json!({"model": model, "credit": {"A": {"currency": "EUR", "recovery": 0.4, "hazard_rate": 0.02}}}),
    );
    let flow = json!({"type": "cashflow", "currency": "EUR", "amount": 1e6, "date": "900D"});
    let set = json!({"counterparty": "A", "trades": [flow], "csa": {"currency": "ANY", "margin_period": "14D"}});
    let request = json!({"market": market, "currency": "EUR", "netting_sets": [set], "simulation": {"paths": 16}, "sensitivities": true});
    let answer = post("/v1/xva", &request);
    assert_near("value", number(&answer["total"]["npv"]), npv(&market, "EUR", 900), 1e-6);
    let rate_risk = |rows: &Value| -> f64 {
        rows.as_array().unwrap().iter().filter(|row| row["kind"] == "rate").map(|row| number(&row["npv"]).abs()).sum()
    };
    let expected = rate_risk(&priced(&market, "EUR", 900)["sensitivities"]);
    assert_near("risk", rate_risk(&answer["netting_sets"][0]["sensitivities"]), expected, 1e-3);
    let warnings = answer["warnings"].as_array().unwrap();
    assert!(warnings.iter().any(|note| note["pointer"] == "/netting_sets/0/csa/currency"), "{warnings:?}");
}
