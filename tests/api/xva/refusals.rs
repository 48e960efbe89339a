//! What is refused, and what is priced with a warning.

use serde_json::{Value, json};

use super::{demo_with, linear_trades, options, request, swap};
use crate::harness::{number, post, refused, server, with};

#[test]
fn what_the_market_lacks_is_named_with_the_trade_that_needs_it() {
    let trades = linear_trades();
    for (lacking, trade, field, words) in [
        (
            json!({"fixings": {"EUR-EURIBOR-6M": null}}),
            &trades[0],
            "",
            "trade `seasoned`: needs the EUR-EURIBOR-6M fixing of 2025-09-11",
        ),
        (
            json!({"curves": {"EUR-EURIBOR-3M": null}, "volatilities": null}),
            &trades[3],
            "/index",
            "no curve `EUR-EURIBOR-3M`",
        ),
        (json!({"model": {"rates": {"USD": null}, "correlations": null}}), &trades[1], "", "no model for USD rates"),
        (json!({"model": {"fx": {"USDZAR": null}, "correlations": null}}), &trades[2], "", "no model for ZAREUR"),
        (json!({"model": {"equities": null}}), &options()[4], "", "no model for `ACME-SHARE`"),
    ] {
        let body =
            request([swap("pay_fixed", 0.02, "2Y"), trade.clone()], json!({}), json!({"market": demo_with(lacking)}));
        refused("/v1/xva", &body, &format!("/netting_sets/0/trades/1{field}"), words);
    }
}

#[test]
fn bad_settings_are_named() {
    let wild = demo_with(json!({"model": {"rates": {"EUR": {"volatility": 0.6}}}}));
    let impossible = [("EUR", "USD", 0.9), ("USD", "ZAR", 0.9), ("EUR", "ZAR", -0.9)]
        .map(|(a, b, value)| json!({"between": [a, b], "value": value}));
    for (set, top, pointer, words) in [
        (json!({"counterparty": "ACNE"}), json!({}), "/netting_sets/0/counterparty", "did you mean `ACME`"),
        (json!({"csa": {"own_threshold": -1}}), json!({}), "/netting_sets/0/csa/own_threshold", "zero or more"),
        (json!({"csa": {}, "netting": false}), json!({}), "/netting_sets/0/csa", "needs `netting`"),
        (json!({}), json!({"own": "US"}), "/own", "no credit curve `US`"),
        (json!({}), json!({"currency": "GBP"}), "/currency", "no GBP curve"),
        (json!({}), json!({"simulation": {"paths": 1e9}}), "/simulation/paths", "over the limit"),
        (json!({}), json!({"simulation": {"paths": 4e6, "step": "1D"}}), "/netting_sets/0", "over the limit"),
        (
            json!({}),
            json!({"simulation": {"step": null, "dates": ["2Y", "1Y"]}}),
            "/simulation/dates/1",
            "must be after",
        ),
        (
            json!({}),
            json!({"candidates": [{"netting_set": "boko", "trades": []}]}),
            "/candidates/0/netting_set",
            "did you mean `book`",
        ),
        (json!({}), json!({"market": wild}), "/netting_sets/0", "check its volatility"),
        (
            json!({}),
            json!({"market": demo_with(json!({"model": {"correlations": impossible}}))}),
            "/market/model/correlations",
            "worst eigenvalue is -0.800000",
        ),
    ] {
        refused("/v1/xva", &request([swap("pay_fixed", 0.02, "10Y")], set, top), pointer, words);
    }
}

#[test]
fn every_bad_trade_of_every_set_is_listed() {
    let bad = |patch| with(&swap("pay_fixed", 0.02, "2Y"), patch);
    let set = |trades: Value| json!({"counterparty": "ACME", "trades": trades});
    let sets = [
        set(json!([bad(json!({})), bad(json!({"notional": 0}))])),
        set(json!([bad(json!({"side": "buy"})), bad(json!({"index": "X"}))])),
    ];
    let problem =
        server().call("POST", "/v1/xva", &request([0; 0], json!({}), json!({"netting_sets": sets}))).expect(422);
    let pointers: Vec<_> = problem["errors"].as_array().unwrap().iter().map(|error| &error["pointer"]).collect();
    assert_eq!(
        pointers,
        ["/netting_sets/0/trades/1/notional", "/netting_sets/1/trades/0/side", "/netting_sets/1/trades/1/index"]
    );
}

#[test]
fn a_matured_or_empty_book_is_worth_zero_and_a_short_grid_is_flagged() {
    let matured = with(&swap("pay_fixed", 0.02, "2025-06-01"), json!({"start": "2020-06-01"}));
    let everything = json!({"allocation": true, "sensitivities": true, "simulation": null});
    let answer = post("/v1/xva", &request([matured], json!({}), everything.clone()));
    assert_eq!(
        (&answer["warnings"][0]["pointer"], &answer["warnings"][0]["code"]),
        (&json!("/netting_sets/0/trades/0"), &json!("matured"))
    );
    for answer in [answer, post("/v1/xva", &request([0; 0], json!({"csa": {"margin_period": "14D"}}), everything))] {
        assert_eq!(["npv", "cva", "dva", "fva"].map(|field| number(&answer["total"][field])), [0.0; 4]);
    }
    let short = post(
        "/v1/xva",
        &request([swap("pay_fixed", 0.02, "10Y")], json!({}), json!({"simulation": {"step": null, "dates": ["1Y"]}})),
    );
    assert!(short["warnings"][0]["detail"].as_str().unwrap().contains("the profile ends on 2027-01-15"));
}

#[test]
fn an_option_that_the_model_misprices_is_flagged() {
    let market = demo_with(json!({"model": {"rates": {"EUR": {"volatility": 0.02}}}}));
    let warning = &post("/v1/xva", &request(&options()[2..3], json!({}), json!({"market": market})))["warnings"][0];
    assert_eq!((&warning["pointer"], &warning["code"]), (&json!("/netting_sets/0/trades/0"), &json!("approximated")));
}
