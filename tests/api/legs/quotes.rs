//! Swap quotes with a leg's overrides.

use serde_json::{Value, json};

use crate::harness::{assert_near, number, post, refused, with};

const POINTS: [(&str, f64); 3] = [("1Y", 0.11), ("3Y", 0.125), ("7Y", 0.13)];

fn request(index: &str, kind: &str, legs: &Value) -> Value {
    let quotes = POINTS.map(|(tenor, rate)| with(&json!({"type": kind, "tenor": tenor, "rate": rate}), legs.clone()));
    let swap = json!({"type": "swap", "index": index, "notional": 1e7, "side": "pay_fixed"});
    let trades =
        POINTS.map(|(tenor, rate)| with(&with(&swap, json!({"end": tenor, "fixed_rate": rate})), legs.clone()));
    let exponential = json!({"currency": "BRL", "calendar": "LONDON", "spot_lag": 0, "day_count": "BUS/252", "fixed_frequency": "term", "fixed_day_count": "BUS/252"});
    let market = json!({"as_of": "2023-02-24", "indices": {"DI": exponential}, "curves": {index: {"quotes": quotes}}});
    json!({"market": market, "trades": trades, "sensitivities": true})
}

/// A quoted swap is worth nothing, and a basis point on its own quote is its only risk.
#[test]
fn the_swap_that_is_quoted_is_worth_nothing() {
    let at_term = |resets| json!({"frequency": "term", "reset_frequency": resets, "compounding": "straight"});
    let month_ends = json!({"end_of_month": true});
    for (index, kind, legs) in [
        (
            "EUR-EURIBOR-3M",
            "swap",
            json!({"floating_leg": {"frequency": "6M", "reset_frequency": "3M", "compounding": "flat"}}),
        ),
        ("EUR-EURIBOR-6M", "swap", json!({"fixed_leg": at_term("1Y"), "floating_leg": at_term("6M")})),
        ("EUR-EURIBOR-6M", "swap", json!({"fixed_leg": month_ends, "floating_leg": month_ends})),
        ("USD-SOFR", "ois", json!({"floating_leg": {"lookback": 2, "lockout": 1}})),
        ("DI", "ois", json!({})),
    ] {
        let body = request(index, kind, &legs);
        for (i, trade) in post("/v1/price", &body)["trades"].as_array().unwrap().iter().enumerate() {
            assert_near(format!("{index} {legs}"), number(&trade["npv"]), 0.0, 1e-5);
            let at = |shift: f64| {
                let swap = with(&body["trades"][i], json!({"fixed_rate": POINTS[i].1 + shift}));
                number(
                    &post("/v1/price", &with(&body, json!({"trades": [swap], "sensitivities": false})))["trades"][0]["npv"],
                )
            };
            let own = 0.5 * (at(-1e-4) - at(1e-4));
            for row in trade["sensitivities"].as_array().unwrap() {
                assert_near(
                    format!("{index} {legs} {row}"),
                    number(&row["npv"]),
                    if row["position"] == i { own } else { 0.0 },
                    0.01,
                );
            }
        }
    }
}

#[test]
fn a_deposit_on_an_exponential_index_compounds_yearly() {
    let mut body = with(&request("DI", "ois", &json!({})), json!({"trades": null, "sensitivities": null}));
    body["market"]["curves"]["DI"]["quotes"] = json!([{"type": "deposit", "tenor": "2W", "rate": 0.1365}]);
    let pillar = &post("/v1/curves/build", &body)["curves"]["DI"]["pillars"][0];
    assert_near("ten business days", number(&pillar["discount_factor"]), 1.1365f64.powf(-10.0 / 252.0), 1e-14);
}

#[test]
fn a_quote_is_a_plain_rate_against_its_index() {
    let body = request("USD-SOFR", "ois", &json!({"floating_leg": {"cap": 0.05}}));
    refused("/v1/price", &body, "/market/curves/USD-SOFR/quotes/0/floating_leg/cap", "a quote cannot");
}
