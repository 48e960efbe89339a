//! `/v1/cip/curve`.

use serde_json::{Value, json};

use super::{assert_field, warned};
use crate::harness::{number, post, refused, with};

const PATH: &str = "/v1/cip/curve";

fn flat_market() -> Value {
    json!({
        "as_of": "2026-01-15", "fx": {"EURUSD": 1.16, "USDZAR": 16.4},
        "curves": {
            "EUR-ESTR": {"flat_rate": 0.02}, "EUR-EURIBOR-6M": {"flat_rate": 0.024}, "EUR-EURIBOR-3M": {"flat_rate": 0.022},
            "USD-SOFR": {"flat_rate": 0.04}, "USD-LIBOR-3M": {"flat_rate": 0.043}, "ZAR-JIBAR-3M": {"flat_rate": 0.07}
        }
    })
}

#[test]
fn each_tenor_is_the_single_trade_on_the_curves_rates() {
    let credit = json!({"recovery": 0.4, "default_correlation": 0.1, "notional": 1e6, "pair": "EURUSD"});
    let answer = post(PATH, &with(&credit, json!({"market": flat_market(), "detail": true})));
    assert_eq!(answer["foreign"]["interbank"], "EUR-EURIBOR-3M");
    assert_eq!(warned(&answer, "no FX curve"), ["/pair"]);
    let points = answer["tenors"].as_array().unwrap();
    assert_eq!(points.last().unwrap()["tenor"], "10Y");
    for point in points {
        let years = number(&point["year_fraction"]);
        let growth = |rate: f64| (rate * years * 360.0 / 365.0).exp();
        let rates = |risk_free, interbank| json!({"risk_free": (growth(risk_free) - 1.0) / years, "interbank": (growth(interbank) - 1.0) / years});
        let single = post(
            "/v1/cip",
            &with(
                &credit,
                json!({
                    "as_of": "2026-01-15", "tenor": point["tenor"], "spot": 1.16, "forward": 1.16 * growth(0.02),
                    "domestic": rates(0.04, 0.043), "foreign": rates(0.02, 0.022)
                }),
            ),
        );
        assert_eq!(point["end_date"], single["end_date"]);
        assert_field(point, "basis", number(&single["basis"]), 1e-12);
        assert_field(point, "shareholder_gain", number(&single["shareholder_gain"]), 1e-8);
        assert_field(&point["short"], "shareholder_gain", number(&single["short"]["shareholder_gain"]), 1e-8);
    }
}

#[test]
fn quoted_fx_swaps_come_back_with_their_basis() {
    let points = [("TN", 0.5), ("1W", 3.9), ("1M", 18.2), ("3M", 53.0), ("1Y", 205.0), ("5Y", 1190.0)];
    let quotes =
        points.map(|(tenor, points)| json!({"type": "fx_swap", "tenor": tenor, "points": points, "pip": 1e-4}));
    let curve = json!({"currency": "EUR", "collateral": "USD", "quotes": quotes});
    let market = with(&flat_market(), json!({"curves": {"EUR-FX": curve}}));
    let answer = post(PATH, &json!({"market": market, "pair": "EURUSD", "tenors": points.map(|(tenor, _)| tenor)}));
    assert_eq!((&answer["foreign"]["forward"], &answer["warnings"]), (&json!("EUR-FX"), &json!([])));
    for (point, (_, quoted)) in answer["tenors"].as_array().unwrap().iter().zip(points) {
        assert_field(point, "forward_points", quoted, 1e-8);
        let years = number(&point["year_fraction"]);
        let growth = |rate: f64| (rate * years * 360.0 / 365.0).exp();
        let premium = 1.0 + 1e-4 * quoted / number(&point["spot"]);
        assert_field(point, "basis", (growth(0.022) * premium - growth(0.043)) / years, 1e-10);
    }
    assert_field(&answer["tenors"][1], "spot", 1.16, 1e-14);
}

#[test]
fn an_inverse_or_a_cross_comes_from_the_quoted_pairs() {
    let five_years = |pair| post(PATH, &json!({"market": flat_market(), "pair": pair, "tenors": ["5Y"]}));
    let (direct, inverse, cross) = (five_years("EURUSD"), five_years("USDEUR"), five_years("EURZAR"));
    assert_field(&inverse["tenors"][0], "forward", number(&direct["tenors"][0]["forward"]).recip(), 1e-14);
    assert_field(&inverse["tenors"][0], "short_gain_bp", number(&direct["tenors"][0]["long_gain_bp"]), 1e-9);
    assert_field(&cross["tenors"][0], "spot", 1.16 * 16.4, 1e-12);
    assert_eq!(warned(&cross, "serves as both"), ["/domestic"]);
}

#[test]
fn bad_requests_name_the_field() {
    for (changes, pointer, words) in [
        (json!({"pair": "GBPUSD"}), "/pair", "no FX rate"),
        (json!({"tenors": []}), "/tenors", "at least one"),
        (json!({"tenors": ["1M", "0D"]}), "/tenors/1", "after the spot date"),
        (json!({"domestic": {"interbank": "EUR-ESTR"}}), "/domestic/interbank", "not a USD curve"),
        (json!({"counterparty": {"credit": "NOBODY"}}), "/counterparty/credit", "no credit curve"),
        (json!({"default_correlation": -0.5}), "/default_correlation", "at 1W"),
    ] {
        refused(PATH, &with(&json!({"market": flat_market(), "pair": "EURUSD"}), changes), pointer, words);
    }
}
