//! Terms that cannot be honoured, and those that draw a warning.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use serde_json::{Value, json};

use super::{payer, request, resetting_swap};
use crate::harness::{post, read, refused, seeded, server, with};

#[test]
fn a_term_that_would_have_no_effect_or_no_model_is_refused() {
    let compounds = json!({"frequency": "1Y", "reset_frequency": "6M", "compounding": "flat"});
    for (leg, terms, field, words) in [
        ("fixed_leg", json!({"gearing": 2}), "gearing", "floating leg"),
        ("floating_leg", json!({"lookback": 2}), "lookback", "overnight index"),
        ("floating_leg", json!({"reset_frequency": "4M"}), "reset_frequency", "do not make up"),
        ("floating_leg", json!({"reset_frequency": "1Y"}), "reset_frequency", "do not make up"),
        ("floating_leg", json!({"roll_day": 32}), "roll_day", "1 to 31"),
        ("floating_leg", json!({"frequency": "26W", "roll_day": 3}), "roll_day", "whole months"),
        ("floating_leg", json!({"first_regular_date": "2025-01-01"}), "first_regular_date", "must be from"),
        (
            "floating_leg",
            json!({"frequency": "term", "last_regular_date": "2028-01-01"}),
            "last_regular_date",
            "no regular",
        ),
        (
            "floating_leg",
            json!({"first_regular_date": "2026-04-01", "stub_rate": "interpolated"}),
            "stub_rate",
            "shorter tenor",
        ),
        ("floating_leg", json!({"stub_rate": 2.5}), "stub_rate", "beyond ±1"),
        ("floating_leg", json!({"cap": 0.01, "floor": 0.02}), "floor", "above the `cap`"),
        ("floating_leg", with(&compounds, json!({"floor": 0})), "floor", "no model"),
        ("floating_leg", json!({"gearing": 0}), "gearing", "zero"),
    ] {
        refused("/v1/price", &request(&payer(json!({leg: terms}))), &format!("/trades/0/{leg}/{field}"), words);
    }
    let overnight = |terms| request(&payer(json!({"index": "USD-SOFR", "floating_leg": terms})));
    refused("/v1/price", &overnight(json!({"observation_shift": true})), "/trades/0/floating_leg/lookback", "needs a");
    refused("/v1/price", &overnight(json!({"payment_timing": "in_advance"})), "/trades/0", "not known when it is paid");
    let both = with(&resetting_swap(), json!({"receive": {"resetting": true}}));
    refused("/v1/price", &request(&both), "/trades/0/pay/resetting", "only one");
}

#[test]
fn listed_dates_are_checked() {
    let leg = json!({"side": "pay", "notional": 1e6, "index": "EUR-EURIBOR-6M", "dates": ["2026-06-15", "2026-12-15", "2027-06-15"]});
    for (terms, pointer, words) in [
        (json!({"dates": ["2026-06-15", "2026-06-15"]}), "dates/1", "out of order"),
        (json!({"payment_dates": ["2027-06-15"]}), "payment_dates", "each of the 2 periods"),
        (json!({"end": "1Y"}), "dates", "not both"),
        (json!({"conventions": {"frequency": "3M"}}), "conventions/frequency", "taken as given"),
        (json!({"fixed_rate_schedule": [{"date": "2026-12-15", "rate": 0.01}]}), "fixed_rate_schedule", "goes with"),
    ] {
        let trade = json!({"type": "legs", "legs": [with(&leg, terms)]});
        refused("/v1/price", &request(&trade), &format!("/trades/0/legs/0/{pointer}"), words);
    }
}

#[test]
fn fixings_of_a_pair_are_prices_and_those_of_an_index_are_rates() {
    let money = |currency, amount| json!({"currency": currency, "amount": amount});
    let fixed = json!({"type": "fx_forward", "buy": money("ZAR", 1.7e8), "sell": money("USD", 1e7), "date": "2026-01-16", "settlement_currency": "USD"});
    refused("/v1/price", &request(&fixed), "/trades/0", "USDZAR fixing of 2026-01-14");
    for (name, value, words) in
        [("USDZAR", json!(0), "above zero"), ("USDZAR", json!("16%"), "no unit"), ("USD-SOFR", json!(3.6), "beyond ±1")]
    {
        let market = with(&read("examples/demo-market.json"), json!({"fixings": {name: {"2026-01-14": value}}}));
        let body = with(&request(&fixed), json!({"market": market}));
        refused("/v1/price", &body, &format!("/market/fixings/{name}/2026-01-14"), words);
    }
}

#[test]
fn one_fixing_for_a_longer_period_and_unadjusted_arrears_draw_warnings() {
    let warnings = |leg: Value| {
        let answer = post("/v1/price", &request(&payer(json!({"index": "EUR-EURIBOR-3M", "floating_leg": leg}))));
        answer["warnings"].as_array().unwrap().iter().map(|note| note["pointer"].clone()).collect::<Value>()
    };
    assert_eq!(warnings(json!({"frequency": "6M"})), json!(["/trades/0/floating_leg/frequency"]));
    assert_eq!(warnings(json!({"frequency": "term"})), json!(["/trades/0/floating_leg/frequency"]));
    assert_eq!(warnings(json!({"frequency": "6M", "reset_frequency": "3M"})), json!([]));
    assert_eq!(warnings(json!({"fixing_timing": "in_arrears"})), json!(["/trades/0/floating_leg/fixing_timing"]));
    assert_eq!(warnings(json!({"fixing_timing": "in_arrears", "convexity_adjustment": false})), json!([]));
}

fn awkward_terms() -> Vec<Value> {
    let terms = json!([
        {"frequency": "term"}, {"frequency": "1D"}, {"frequency": "5W"}, {"frequency": "1Y"}, {"reset_frequency": "1W"},
        {"reset_frequency": "1M"}, {"compounding": "flat"}, {"compounding": "exponential"}, {"compounding": "straight"},
        {"day_count": "BUS/252"}, {"day_count": "ACT/ACT ICMA"}, {"roll": "unadjusted"}, {"roll": "preceding"},
        {"stub": "long_last"}, {"end_of_month": true}, {"roll_day": 31}, {"roll_day": "imm"},
        {"first_regular_date": "2026-05-31"}, {"last_regular_date": "2026-05-31"}, {"payment_timing": "in_advance"},
        {"payment_roll": "preceding"}, {"payment_lag": 255}, {"gearing": -3}, {"floor": 0.02}, {"lockout": 255},
        {"lookback": 3}, {"averaging": "arithmetic"}, {"fixing_timing": "in_arrears"}, {"stub_rate": "interpolated"},
        {"convexity_adjustment": true}, {"calendar": "TOKYO"},
    ]);
    terms.as_array().unwrap().clone()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_mixture_is_refused_or_cancels_against_its_opposite(
        terms in subsequence(awkward_terms(), 1..5),
        index in select(&["EUR-EURIBOR-3M", "USD-SOFR"]),
        start in select(&["2026-02-28", "2026-05-29", "2026-05-31"]),
        end in select(&["1D", "1M", "7M", "2027-02-28"]),
    ) {
        let conventions = terms.into_iter().fold(json!({}), |all, term| with(&all, term));
        let leg = |side| json!({"side": side, "notional": 1e6, "index": index, "start": start, "end": end, "conventions": conventions});
        let answer = server().call("POST", "/v1/price", &request(&json!({"type": "legs", "legs": [leg("pay"), leg("receive")]})));
        match answer.status {
            200 => prop_assert!(answer.json()["trades"][0]["npv"].as_f64().unwrap().abs() < 1e-8),
            _ => prop_assert!(answer.expect(422)["errors"][0]["pointer"].as_str().unwrap().starts_with("/trades/0/legs/0"), "{}", answer.text()),
        }
    }
}
