//! Answers as `xvad run` prints them on a terminal.

use serde_json::json;
use xvad::cli::readable::answer;

#[test]
fn numbers_are_rounded_for_reading() {
    let values = [-1_234_567.891, 999_999.999, 1000.0, 100.0, 0.023_200_617, -0.0, 3.2e-12];
    let expected = ["-1,234,567.89", "1,000,000.00", "1,000.00", "100", "0.0232006", "0", "3.20e-12"];
    for (value, expected) in values.into_iter().zip(expected) {
        assert_eq!(answer(&json!({"npv": value})).split_whitespace().nth(1), Some(expected));
    }
}

#[test]
fn an_answer_says_what_it_leaves_out() {
    let trades = vec![json!({"id": "a\u{1b}[2J", "npv": 1500.5, "cashflows": [{"amount": 1.0}]}); 14];
    let warnings = json!([{"pointer": "/trades/0", "detail": "it has matured"}]);
    let text = answer(&json!({"as_of": "2026-01-15", "trades": trades, "warnings": warnings}));
    assert!(text.starts_with("  as_of  2026-01-15\n\ntrades\n  id          npv\n  a [2J  1,500.50\n"), "{text}");
    assert!(text.contains("and 2 more rows\n  not shown: cashflows\n\nwarning: it has matured\n  at /trades/0\n"));
}
