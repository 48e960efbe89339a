//! Quoted volatilities, their conversion, and options under two curves.

mod convert;
mod quoted;
mod sabr;
mod two_curves;
mod uncertain;

use serde_json::{Value, json};

use crate::harness::{check_cases, number, post, with};

const SIX: &str = "EUR-EURIBOR-6M";

#[test]
fn prices_agree_with_quantlib_simulation_and_quadrature() {
    check_cases("tests/cases/option_prices.json");
}

fn market() -> Value {
    let zeros = |short, long| json!({"zero_rates": [{"date": "1Y", "value": short}, {"date": "30Y", "value": long}]});
    json!({"as_of": "2026-01-15", "curves": {"EUR-ESTR": zeros(0.02, 0.028), SIX: zeros(0.023, 0.031), "EUR-EURIBOR-3M": zeros(0.022, 0.03)}})
}

fn swaption(changes: Value) -> Value {
    let terms = json!({"type": "swaption", "index": SIX, "notional": 1, "side": "pay_fixed", "strike": 0.033, "expiry": "5Y", "end": "5Y"});
    with(&terms, changes)
}

fn cap(changes: Value) -> Value {
    with(&json!({"type": "cap", "index": SIX, "notional": 1, "strike": 0.03, "end": "5Y"}), changes)
}

fn npvs(path: &str, request: &Value) -> Vec<f64> {
    post(path, request)["trades"].as_array().unwrap().iter().map(|trade| number(&trade["npv"])).collect()
}
