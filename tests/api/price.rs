//! `/v1/price`. tests/cases/swaps.json and trades.json hold its checks against QuantLib.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::harness::{assert_near, number, post, read, refused, seeded, with};
use crate::xva::{every_trade, moved, swap};

fn priced(trades: Value, extra: Value) -> Value {
    post("/v1/price", &with(&json!({"market": "demo", "trades": trades}), extra))
}

#[test]
fn cash_flows_explain_the_value() {
    let answer = post("/v1/price", &read("examples/price.json"));
    for trade in answer["trades"].as_array().unwrap() {
        let flows = trade["cashflows"].as_array().unwrap();
        assert_near(
            &trade["id"],
            flows.iter().map(|flow| number(&flow["present_value"])).sum(),
            number(&trade["npv"]),
            1e-6,
        );
        for flow in flows {
            let accrued: f64 = ["notional", "rate", "year_fraction"].map(|field| number(&flow[field])).iter().product();
            assert_near(flow, accrued * number(&flow["discount_factor"]), number(&flow["present_value"]), 1e-6);
        }
    }
    let running = answer["trades"][0]["cashflows"].as_array().unwrap().iter().find(|flow| flow["leg"] == 1).unwrap();
    assert_eq!(running["fixing_date"], "2025-09-11");
    assert_near("the past fixing", number(&running["rate"]), 0.0212, 1e-15);
}

#[test]
fn a_quoted_swap_and_a_quoted_forward_are_worth_nothing() {
    let quoted = priced(json!([swap("pay_fixed", 0.0289, "10Y")]), json!({}));
    assert_near("the demo's 10Y swap", number(&quoted["trades"][0]["npv"]), 0.0, 1e-6);

    let points = json!({"type": "fx_swap", "pair": "EURUSD", "tenor": "1Y", "outright": 1.125});
    let market = json!({
        "as_of": "2026-01-15", "fx": {"EURUSD": 1.1},
        "curves": {"EUR-ESTR": {"flat_rate": 0.02}, "USD-SOFR": {"flat_rate": 0.04}, "EUR/USD": {"currency": "EUR", "collateral": "USD", "quotes": [points]}},
    });
    let forward = json!({"type": "fx_forward", "buy": {"currency": "EUR", "amount": 1e7}, "sell": {"currency": "USD", "amount": 1.125e7}, "date": "1Y"});
    assert_near(
        "the quoted forward",
        number(&priced(json!([forward]), json!({"market": market}))["trades"][0]["npv"]),
        0.0,
        1e-6,
    );
}

#[test]
fn todays_fixing_is_used_if_given() {
    let first_rate = |fixings: Value| {
        let market = with(&read("examples/demo-market.json"), json!({"fixings": {"EUR-EURIBOR-6M": fixings}}));
        let answer = priced(json!([swap("pay_fixed", 0.02, "1Y")]), json!({"market": market, "cashflows": true}));
        number(&answer["trades"][0]["cashflows"][1]["rate"])
    };
    assert_near("forecast from the deposit", first_rate(json!({})), 0.0214, 1e-13);
    assert_near("given", first_rate(json!({"2026-01-15": 0.0219})), 0.0219, 1e-15);
}

#[test]
fn doubtful_trades_are_priced_with_a_warning() {
    let matured = with(&swap("pay_fixed", 0.02, "2025-01-15"), json!({"start": "2020-01-15"}));
    let answer = priced(json!([matured, swap("pay_fixed", 0.03, "40Y")]), json!({}));
    assert_eq!((number(&answer["trades"][0]["npv"]), &answer["trades"][0]["par_rate"]), (0.0, &Value::Null));
    let warnings: Vec<_> =
        answer["warnings"].as_array().unwrap().iter().map(|note| [&note["pointer"], &note["code"]]).collect();
    assert_eq!(json!(warnings), json!([["/trades/0", "matured"], ["/trades/1", "extrapolated"]]));

    let expired = json!({"type": "swaption", "index": "EUR-EURIBOR-6M", "notional": 1e6, "side": "pay_fixed", "strike": 0.02, "expiry": "2026-01-05", "end": "5Y"});
    refused(
        "/v1/price",
        &json!({"market": "demo", "trades": [expired]}),
        "/trades/0/expiry",
        "send the swap in its place",
    );
}

#[test]
fn risk_to_every_quote_agrees_with_bumps() {
    let mut trades = every_trade();
    trades.push(json!({"type": "cds", "credit": "ACME", "notional": 1e7, "side": "buy_protection", "coupon": 0.01, "maturity": "2030-12-20"}));
    let request = json!({"market": read("examples/demo-market.json"), "trades": trades, "currency": "EUR"});
    let answer = post("/v1/price", &with(&request, json!({"sensitivities": true})));
    let rows = answer["sensitivities"].as_array().unwrap();
    assert!(rows.len() > 60);
    for row in rows {
        let [up, down] = [1.0, -1.0].map(|sign| post("/v1/price", &moved(&request, row, sign)));
        for (i, trade) in answer["trades"].as_array().unwrap().iter().enumerate() {
            let own = trade["sensitivities"].as_array().unwrap();
            let risk = own.iter().find(|own| ["kind", "name", "position"].iter().all(|field| own[field] == row[field]));
            let largest = own.iter().map(|own| number(&own["npv"]).abs()).fold(0.0, f64::max);
            let bumped = 0.5 * (number(&up["trades"][i]["npv"]) - number(&down["trades"][i]["npv"]));
            assert_near(
                format!("{} to {row}", trade["id"]),
                risk.map_or(0.0, |risk| number(&risk["npv"])),
                bumped,
                2e-4 * largest,
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_swap_at_its_par_rate_is_worth_nothing(index in prop::sample::select(vec!["EUR-EURIBOR-3M", "USD-SOFR", "ZAR-JIBAR-3M"]), start in 0..900, months in 1..300, spread in -0.01..0.01) {
        let terms = json!({"index": index, "start": format!("{start}D"), "spread": spread});
        let at = |rate| priced(json!([with(&swap("receive_fixed", rate, &format!("{months}M")), terms.clone())]), json!({}))["trades"][0].clone();
        prop_assert!(number(&at(number(&at(0.05)["par_rate"]))["npv"]).abs() < 1e-6);
    }

    #[test]
    fn a_cap_less_a_floor_is_a_swap(index in prop::sample::select(vec!["EUR-EURIBOR-6M", "USD-SOFR"]), strike in -0.01..0.08, years in 1..15) {
        let strip = |kind| json!({"type": kind, "index": index, "notional": 1e7, "strike": strike, "end": format!("{years}Y")});
        let frequency = if index == "USD-SOFR" { "1Y" } else { "6M" };
        let swap = with(&swap("pay_fixed", strike, &format!("{years}Y")), json!({"index": index, "fixed_leg": {"frequency": frequency, "day_count": "ACT/360"}}));
        let market = with(&read("examples/demo-market.json"), json!({"volatilities": null}));
        let answer = priced(json!([strip("cap"), strip("floor"), swap]), json!({"market": market}));
        let [cap, floor, swap] = [0, 1, 2].map(|i| number(&answer["trades"][i]["npv"]));
        prop_assert!((cap - floor - swap).abs() < 1e-6, "{cap} - {floor} is not {swap}");
    }
}
