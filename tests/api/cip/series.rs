//! `/v1/cip/series`.

use serde_json::{Value, json};

use super::{assert_field, may_2021, warned};
use crate::harness::{number, post, refused, with};

const PATH: &str = "/v1/cip/series";

fn observation(date: &str, changes: Value) -> Value {
    let quotes = json!({
        "date": date, "tenor": "1M", "spot": 13.8689, "forward_points": 619, "domestic_risk_free": 0.035,
        "domestic_interbank": 0.03517, "foreign_risk_free": 0.0001, "foreign_interbank": 0.0009
    });
    with(&quotes, changes)
}

#[test]
fn a_point_is_the_single_trade_of_its_day() {
    let shared = json!({"notional": 1e6, "direction": "short", "recovery": 0.4, "default_correlation": 0.01});
    let spot = json!({"bid": 13.86, "ask": 13.87});
    let day = observation("2021-05-25", json!({"spot": spot, "own_spread": "30bp"}));
    let series = post(PATH, &with(&shared, json!({"pair": "USDZAR", "observations": [day]})));
    let single = post("/v1/cip", &with(&with(&may_2021(), shared), json!({"spot": spot, "own": {"spread": "30bp"}})));
    for field in ["basis", "no_default_value", "cva", "profit", "fva", "shareholder_gain", "pays"] {
        assert_eq!(series["points"][0][field], single[field], "{field}");
    }
    assert_field(&series["points"][0], "long_gain_bp", number(&single["long"]["shareholder_gain_bp"]), 1e-10);
}

#[test]
fn missing_quotes_are_reported_and_the_rest_summarised() {
    let parity = number(&post("/v1/cip", &may_2021())["parity_points"]);
    let mut observations = vec![
        observation("2021-05-18", json!({})),
        observation("2021-05-19", json!({"forward_points": 100})),
        observation("2021-05-25", json!({"forward_points": parity + 5.0})),
        observation("2021-04-27", json!({"tenor": "3M", "spot": null})),
        observation("2021-05-20", json!({})),
    ];
    observations[4]["foreign_risk_free"] = Value::Null;
    let answer = post(PATH, &json!({"pair": "USDZAR", "observations": observations}));
    let verdicts: Vec<_> = answer["points"].as_array().unwrap().iter().map(|point| &point["pays"]).collect();
    assert_eq!(verdicts, ["long", "short", "neither"]);
    let skipped = json!({
        "date": "2021-05-20", "tenor": "1M", "pointer": "/observations/4", "code": "missing_data",
        "detail": "missing `foreign_risk_free`"
    });
    assert_eq!(answer["skipped"][1], skipped);
    assert_eq!(warned(&answer, "2 of 5"), ["/observations"]);
    for (field, count) in [("priced", 3), ("skipped", 2), ("visible", 3), ("visible_without_gain", 1), ("long_pays", 1)]
    {
        assert_eq!(answer["summary"][field], count, "{field}");
    }
    assert_field(&answer["tenors"][0], "share_without_gain", 1.0 / 3.0, 1e-15);
    assert_eq!((&answer["tenors"][1]["tenor"], &answer["tenors"][1]["skipped"]), (&json!("3M"), &json!(1)));
}

/// Pavlou's figures take every tenor's credit from the one-month spreads.
#[test]
fn one_tenor_can_give_the_credit_of_all() {
    let year = json!({"tenor": "1Y", "forward_points": 7000, "domestic_interbank": 0.046, "foreign_interbank": 0.0025});
    let observations = [
        observation("2021-05-25", year.clone()),
        observation("2021-05-25", json!({})),
        observation("2021-05-26", year),
    ];
    let body =
        json!({"pair": "USDZAR", "credit_tenor": "1M", "profit_over": "interbank", "observations": observations});
    let answer = post(PATH, &body);
    let dollar_years = 365.0 / 360.0;
    let (own, theirs) = (1.035 / 1.03517, (1.0 + 0.0001 * dollar_years) / (1.0 + 0.0009 * dollar_years));
    let profit = ((1.0 + 0.0025 * dollar_years) * 14.5689 / 13.8689 * theirs - 1.046) / 1.035;
    assert_field(&answer["points"][0], "shareholder_gain", own * profit - own * 0.00017 / 1.035, 1e-14);
    assert_eq!(answer["skipped"][0]["pointer"], "/observations/2");
}

#[test]
fn a_doubt_is_told_once_with_a_count() {
    let low = |date| observation(date, json!({"domestic_interbank": 0.034}));
    let answer = post(PATH, &json!({"pair": "USDZAR", "observations": [low("2021-05-24"), low("2021-05-25")]}));
    assert_eq!(warned(&answer, "1 more"), ["/observations/0/domestic_interbank"]);
}

#[test]
fn bad_requests_name_the_field() {
    let day = |changes| observation("2021-05-25", changes);
    for (changes, pointer, words) in [
        (json!({"observations": []}), "/observations", "at least one"),
        (json!({"observations": [day(json!({})), day(json!({}))]}), "/observations/1", "already"),
        (json!({"observations": [day(json!({"spot": -1}))]}), "/observations/0/spot", "above zero"),
        (json!({"credit_tenor": "2M"}), "/credit_tenor", "no observation"),
        (json!({"own": {"credit": "OWN"}}), "/own/credit", "own_spread"),
    ] {
        refused(PATH, &with(&json!({"pair": "USDZAR", "observations": [day(json!({}))]}), changes), pointer, words);
    }
}
