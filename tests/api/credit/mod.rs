//! Tests of credit.

mod basis;
mod bond_terms;
mod bonds;
mod cds;
mod cds_risk;
mod cds_terms;
mod curves;
mod proxy;
mod recovery;
mod transfer;

use serde_json::{Value, json};

use crate::harness::{check_cases, number};

#[test]
fn awkward_cases() {
    check_cases("tests/cases/awkward.json");
}

#[test]
fn cases_reported_against_other_libraries() {
    check_cases("tests/cases/reported_credit.json");
}

/// Flat EUR curves on Thursday 15 January 2026, with EURIBOR 30bp over the overnight rate.
fn flat_market(rate: f64) -> Value {
    json!({"as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": rate}, "EUR-EURIBOR-6M": {"flat_rate": rate + 0.003}}})
}

/// A credit curve of par spreads at 1, 3, 5 and 10 years.
fn cds_curve(spreads: [f64; 4]) -> Value {
    let quote = |(tenor, spread)| json!({"type": "cds", "tenor": tenor, "spread": spread});
    let quotes: Vec<_> = ["1Y", "3Y", "5Y", "10Y"].into_iter().zip(spreads).map(quote).collect();
    json!({"currency": "EUR", "recovery": 0.4, "quotes": quotes})
}

/// The flat market at 2% with one credit curve, `X`.
fn market_with(credit: Value) -> Value {
    crate::harness::with(&flat_market(0.02), json!({"credit": {"X": credit}}))
}

/// An answer's number as a request takes it: a rate beyond ±1 needs its unit.
fn as_input(field: &str, value: f64) -> Value {
    let is_rate = !(field.ends_with("price") || field == "cash_settlement");
    if is_rate && value.abs() > 1.0 { json!(format!("{}%", 100.0 * value)) } else { json!(value) }
}

/// The change per `step` in `value`, from a bump of that size either way.
fn bumped(step: f64, value: impl Fn(f64) -> Value) -> f64 {
    (number(&value(step)) - number(&value(-step))) / 2.0
}

#[track_caller]
fn assert_warns(answer: &Value, code: &str, pointer: &str, words: &str) {
    let matches = |note: &Value| {
        note["code"] == code && note["pointer"] == pointer && note["detail"].as_str().unwrap().contains(words)
    };
    let warnings = &answer["warnings"];
    assert!(warnings.as_array().unwrap().iter().any(matches), "no {code} at `{pointer}` says `{words}`: {warnings}");
}
