//! Curve building and basis spreads.

mod basis;
mod book;
mod collateral;
mod quotes;
mod risk;
mod solving;

use serde_json::{Value, json};

use crate::harness::{check_cases, number, post, refused};

const BUILD: &str = "/v1/curves/build";
const INTERPOLATIONS: [&str; 3] = ["log_linear", "linear_zero", "monotone_cubic"];

#[test]
fn every_quote_type_agrees_with_quantlib() {
    check_cases("tests/cases/curve_quotes.json");
}

/// Quotes of one `kind` with a tenor and a rate each.
fn rates(kind: &str, levels: &[(&str, f64)]) -> Vec<Value> {
    levels.iter().map(|(tenor, rate)| json!({"type": kind, "tenor": tenor, "rate": rate})).collect()
}

fn tenor_basis(tenor: &str, versus: &str, spread: f64) -> Value {
    json!({"type": "tenor_basis", "tenor": tenor, "versus": versus, "spread": spread})
}

fn market_of(curves: Value) -> Value {
    json!({"as_of": "2026-01-15", "curves": curves})
}

/// Builds a market, whose every quote must reprice.
#[track_caller]
fn built(market: &Value, dates: &[&str]) -> Value {
    let answer = post(BUILD, &json!({"market": market, "dates": dates}));
    for (name, curve) in answer["curves"].as_object().unwrap() {
        assert!(number(&curve["max_repricing_error"]) < 1e-10, "{name}: {}", curve["quotes"]);
    }
    answer
}

/// One field of each of a curve's `points` or `pillars`.
fn column(points: &Value, field: &str) -> Vec<f64> {
    points.as_array().unwrap().iter().map(|point| number(&point[field])).collect()
}

/// Asserts an error at `pointer`, which counts from the market's `curves`.
#[track_caller]
fn curve_refused(market: &Value, pointer: &str, words: &str) {
    refused(BUILD, &json!({"market": market}), &format!("/market/curves/{pointer}"), words);
}
