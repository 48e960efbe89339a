//! The covered-interest-parity routes.

mod curve;
mod payoff;
mod series;
mod states;
mod trade;

use serde_json::{Value, json};

use crate::harness::{assert_near, number};

/// Pavlou's quotes of 25 May 2021, on real dates.
fn may_2021() -> Value {
    json!({
        "pair": "USDZAR", "as_of": "2021-05-25", "tenor": "1M", "spot": 13.8689, "forward_points": 619,
        "domestic": {"risk_free": 0.035, "interbank": 0.03517},
        "foreign": {"risk_free": 0.0001, "interbank": 0.0009}
    })
}

#[track_caller]
fn assert_field(answer: &Value, field: &str, expected: f64, tolerance: f64) {
    assert_near(field, number(&answer[field]), expected, tolerance);
}

/// The pointers of the warnings that say `words`.
fn warned<'a>(answer: &'a Value, words: &str) -> Vec<&'a str> {
    let warnings = answer["warnings"].as_array().unwrap().iter();
    let saying = warnings.filter(|warning| warning["detail"].as_str().unwrap().contains(words));
    saying.map(|warning| warning["pointer"].as_str().unwrap()).collect()
}
