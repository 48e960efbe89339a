//! Inflation curves and trades. `tests/cases/inflation.json` has QuantLib's values.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::harness::{assert_near, number, post, read, refused, seeded, with};

const INDEX: &str = "EUR-HICPXT";

fn market(patch: Value) -> Value {
    let demo = read("examples/demo-market.json");
    let small = json!({
        "as_of": demo["as_of"],
        "curves": {"EUR-ESTR": {"flat_rate": 0.025}},
        "fixings": {INDEX: demo["fixings"][INDEX]},
        "inflation": demo["inflation"],
    });
    with(&small, patch)
}

fn swap(patch: Value) -> Value {
    let terms = json!({"type": "inflation_swap", "index": INDEX, "notional": 1e7, "side": "pay_fixed", "fixed_rate": 0.02, "end": "8Y"});
    with(&terms, patch)
}

fn price(market: &Value, trade: &Value) -> Value {
    post("/v1/price", &json!({"market": market, "trades": [trade], "cashflows": true}))
}

fn npv(market: &Value, trade: &Value) -> f64 {
    number(&price(market, trade)["trades"][0]["npv"])
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_quoted_swap_has_its_quote_as_its_par_rate(
        quotes in prop::collection::vec((0.0..0.06, any::<bool>()), 4),
        as_of in prop::sample::select(vec!["2026-01-02", "2026-01-15", "2026-01-27"]),
        observation in prop::sample::select(vec!["flat", "interpolated"]),
        interpolation in prop::sample::select(vec!["log_linear", "linear_zero"]),
    ) {
        let quote = |((rate, yearly), tenor): (&(f64, bool), &str)| {
            json!({"tenor": tenor, "rate": rate, "payoff": if *yearly { "year_on_year" } else { "zero_coupon" }})
        };
        let quotes: Vec<Value> = quotes.iter().zip(["7Y", "1Y", "20Y", "3Y"]).map(quote).collect();
        let curve = json!({"quotes": quotes, "observation": observation, "interpolation": interpolation});
        let market = market(json!({"as_of": as_of, "inflation": {INDEX: curve}}));
        for quote in &quotes {
            let answer = price(&market, &swap(json!({"payoff": quote["payoff"], "end": quote["tenor"]})));
            assert_near(quote, number(&answer["trades"][0]["par_rate"]), number(&quote["rate"]), 1e-11);
        }
    }
}

#[test]
fn anniversaries_of_a_leap_day_are_whole_years() {
    let trade = swap(json!({"start": "2028-02-29", "end": "3Y"}));
    let flows = &price(&market(json!({})), &trade)["trades"][0]["cashflows"];
    assert_near("fixed amount", number(&flows[0]["amount"]), -1e7 * (1.02f64.powi(3) - 1.0), 1e-6);
}

#[test]
fn each_payment_is_one_row_and_the_rows_add_up() {
    let answer = post("/v1/price", &with(&read("examples/price-inflation.json"), json!({"cashflows": true})));
    assert_eq!(answer["warnings"], json!([]));
    for (trade, rows) in answer["trades"].as_array().unwrap().iter().zip([2, 20, 23]) {
        let flows = trade["cashflows"].as_array().unwrap();
        assert_eq!(flows.len(), rows);
        let total = flows.iter().map(|flow| number(&flow["present_value"])).sum();
        assert_near(&trade["id"], total, number(&trade["npv"]), 1e-6);
    }
    let indexed = &answer["trades"][2]["cashflows"];
    assert_near("real coupon", number(&indexed[6]["amount"]) / number(&indexed[7]["amount"]), 0.008, 1e-14);
}

#[test]
fn reset_periods_add_their_own_growth() {
    let leg = |terms| {
        let leg = json!({"side": "receive", "notional": 1e7, "end": "2Y", "inflation": {"index": INDEX, "payoff": "zero_coupon"}});
        json!({"type": "legs", "legs": [with(&leg, json!({"conventions": terms}))]})
    };
    let market = market(json!({"curves": {"EUR-ESTR": {"flat_rate": 0}}}));
    let quarterly = npv(&market, &leg(json!({"frequency": "3M"})));
    assert_near(
        "paid yearly",
        npv(&market, &leg(json!({"frequency": "1Y", "reset_frequency": "3M"}))),
        quarterly,
        1e-6,
    );
    assert_near("one period", npv(&market, &leg(json!({}))), 1e7 * (1.0178f64.powi(2) - 1.0), 1e-5);
}

#[test]
fn risk_to_each_quote_matches_a_bump() {
    let (market, trade) = (market(json!({})), swap(json!({"payoff": "year_on_year", "start": "2025-05-20"})));
    let answer = post("/v1/price", &json!({"market": market, "trades": [trade], "sensitivities": true}));
    let rows: Vec<_> =
        answer["sensitivities"].as_array().unwrap().iter().filter(|row| row["kind"] == "inflation").collect();
    assert_eq!(rows.len(), 6);
    for (position, row) in rows.into_iter().enumerate() {
        let bumped = |shift: f64| {
            let mut market = market.clone();
            let rate = &mut market["inflation"][INDEX]["quotes"][position]["rate"];
            *rate = json!(number(rate) + shift);
            npv(&market, &trade)
        };
        assert_near(&row["label"], number(&row["npv"]), 50.0 * (bumped(1e-6) - bumped(-1e-6)), 0.01);
    }
}

/// With no mean reversion, Cov(Z, y) is ρ σ σ' s² / 2 and Var Z grows by σ² s² a year, so the closed form is short.
#[test]
fn convexity_is_left_out_with_a_warning_or_taken_from_the_model() {
    let model = json!({
        "rates": {"EUR": {"type": "hull_white", "mean_reversion": 0, "volatility": 0.01}},
        "inflation": {INDEX: {"mean_reversion": 0, "volatility": 0.006}},
        "correlations": [{"between": ["EUR", INDEX], "value": -0.5}],
    });
    let market = market(json!({"model": model}));
    let trade = swap(json!({"start": "2036-03-15", "end": "1Y"}));
    let plain = price(&market, &trade);
    assert_eq!(plain["warnings"][0]["pointer"], "/trades/0/convexity_adjustment");
    let adjusted = price(&market, &with(&trade, json!({"convexity_adjustment": true})));
    assert_eq!(adjusted["warnings"], json!([]));
    let growth = |answer: &Value| 1.0 + number(&answer["trades"][0]["cashflows"][1]["amount"]) / 1e7;
    let (learnt, year): (f64, f64) = (3652.0 / 365.0, 366.0 / 365.0);
    let expected = 0.5 * learnt * learnt * year * (-0.5 * 0.01 * 0.006 - 0.006 * 0.006);
    assert_near("log of the adjustment", (growth(&adjusted) / growth(&plain)).ln(), expected, 1e-12);
}

#[test]
fn a_missing_level_refuses_only_what_needs_it() {
    let later = market(json!({"as_of": "2026-06-15"}));
    let payment = json!({"type": "cashflow", "currency": "EUR", "amount": 1, "date": "1Y"});
    assert_eq!(price(&later, &payment)["warnings"], json!([]));
    refused(
        "/v1/price",
        &json!({"market": later, "trades": [swap(json!({}))]}),
        "/trades/0/index",
        "month of 2026-03-01",
    );
    assert_eq!(
        post("/v1/curves/build", &json!({"market": later}))["warnings"][0]["pointer"],
        "/market/inflation/EUR-HICPXT"
    );
}

#[test]
fn bad_inputs_are_named() {
    let curve = |patch| json!({"inflation": {INDEX: patch}});
    let quote = json!({"tenor": "1Y", "rate": 0.02});
    for (patch, pointer, words) in [
        (curve(json!({"seasonality": [1, 1]})), "inflation/EUR-HICPXT/seasonality", "12 factors"),
        (curve(json!({"quotes": [quote, quote]})), "inflation/EUR-HICPXT/quotes/1/tenor", "another quote"),
        (curve(json!({"observation_lag": "2W"})), "inflation/EUR-HICPXT/observation_lag", "whole months"),
        (json!({"inflation": {"EUR-HICPX": {"quotes": [quote]}}}), "inflation/EUR-HICPX/currency", "did you mean"),
        (json!({"fixings": {INDEX: {"2025-12-17": 129.2}}}), "fixings/EUR-HICPXT/2025-12-17", "published"),
        (json!({"fixings": {INDEX: {"2025-11-30": 129.2}}}), "fixings/EUR-HICPXT/2025-11-30", "already has"),
    ] {
        refused("/v1/curves/build", &json!({"market": market(patch)}), &format!("/market/{pointer}"), words);
    }
    for (patch, pointer, words) in [
        (json!({"start": "2020-01-15"}), "", "month of 2019-10-01"),
        (json!({"base_index": 0}), "/base_index", "above zero"),
        (json!({"observation_lag": "1M", "observation": "interpolated"}), "", "not known when it is paid"),
        (json!({"convexity_adjustment": true}), "/convexity_adjustment", "model.inflation"),
        (json!({"inflation_leg": {"payment_timing": "in_advance"}}), "/inflation_leg/payment_timing", "end of each"),
    ] {
        let request = json!({"market": market(json!({})), "trades": [swap(patch)]});
        refused("/v1/price", &request, &format!("/trades/0{pointer}"), words);
    }
}
