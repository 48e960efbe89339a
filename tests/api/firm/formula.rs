//! The margin schedule, and `/v1/capital` on SA-CCR and the current exposure method.

use serde_json::{Value, json};

use super::{flat_market, swap};
use crate::harness::{assert_near, number, post, refused, with};

fn book(trades: &[Value], changes: Value) -> Value {
    let set = with(&json!({"counterparty": "A", "trades": trades}), changes);
    json!({"market": flat_market(), "currency": "EUR", "netting_sets": [set]})
}

/// Each with its notional in euros, its share in the schedule, and its add-on in the current exposure method.
fn mixed() -> Vec<(Value, f64, f64, f64)> {
    let forward = json!({"type": "fx_forward", "buy": {"currency": "USD", "amount": 1e7}, "sell": {"currency": "EUR", "amount": 7.9e6}, "date": "6M"});
    let legs = [("USD", 1e7), ("EUR", 8e6)]
        .map(|(currency, notional)| json!({"currency": currency, "notional": notional, "fixed_rate": 0.02}));
    let swaption = json!({"type": "swaption", "index": "EUR-EURIBOR-6M", "notional": 1e7, "side": "straddle", "strike": 0.02, "expiry": "1Y", "end": "10Y"});
    vec![
        (swap(json!({"fixed_rate": 0.01})), 1e7, 0.04, 0.015),
        (swap(json!({"end": "18M", "fixed_rate": 0.04})), 1e7, 0.01, 0.005),
        (
            json!({"type": "basis_swap", "index": "EUR-ESTR", "versus": "EUR-EURIBOR-6M", "side": "pay", "notional": 1e7, "spread": 0, "end": "3Y"}),
            1e7,
            0.02,
            0.0,
        ),
        (json!({"type": "cross_currency_swap", "receive": legs[0], "pay": legs[1], "end": "3Y"}), 8e6, 0.02, 0.05),
        (with(&forward, json!({"settlement_currency": "EUR"})), 8e6, 0.06, 0.01),
        (forward, 8e6, 0.0, 0.01),
        (with(&swaption, json!({"position": "short"})), 1e7, 0.04, 0.0),
        (
            json!({"type": "cap", "index": "EUR-EURIBOR-6M", "notional": 1e7, "strike": 0.02, "end": "4Y"}),
            1e7,
            0.02,
            0.005,
        ),
        (
            json!({"type": "equity_option", "underlying": "S", "right": "put", "strike": 90, "quantity": 1e4, "expiry": "2Y"}),
            1e6,
            0.15,
            0.08,
        ),
        (
            json!({"type": "cds", "credit": "B", "side": "buy_protection", "notional": 2e6, "coupon": 0.01, "tenor": "3Y"}),
            2e6,
            0.05,
            0.1,
        ),
    ]
}

/// The net and the gross value above zero, as `/v1/price` has them, to one side.
fn replacement_costs(trades: &[Value], sign: f64) -> (f64, f64) {
    let priced = post("/v1/price", &json!({"market": flat_market(), "currency": "EUR", "trades": trades}));
    let values = priced["trades"].as_array().unwrap().iter().map(|trade| sign * number(&trade["npv"]));
    (values.clone().sum::<f64>().max(0.0), values.map(|value| value.max(0.0)).sum())
}

#[test]
fn the_schedule_takes_each_kind_of_trade_at_its_row() {
    let (trades, gross): (Vec<_>, Vec<_>) =
        mixed().into_iter().map(|(trade, notional, rate, _)| (trade, notional * rate)).unzip();
    let answer = post("/v1/margin/schedule", &book(&trades, json!({})));
    for (i, gross) in gross.iter().enumerate() {
        assert_near(&trades[i], number(&answer["netting_sets"][0]["trades"][i]["gross_margin"]), *gross, 1e-6);
    }
    let covered: Vec<_> =
        trades.iter().zip(&gross).filter(|(_, gross)| **gross > 0.0).map(|(trade, _)| trade.clone()).collect();
    let gross: f64 = gross.iter().sum();
    let terms = json!({"csa": {"initial_margin": {"posting": "counterparty_only", "counterparty_threshold": 1e5}}});
    let called = post("/v1/margin/schedule", &book(&trades, terms))["netting_sets"][0].take();
    assert_near("called", number(&called["collect"]["after_threshold"]), number(&answer["collect"]) - 1e5, 1e-6);
    assert_eq!(called["post"]["after_threshold"], 0.0);
    let apart = post("/v1/margin/schedule", &book(&trades, json!({"netting": false})));
    for (side, sign) in [("collect", 1.0), ("post", -1.0)] {
        let (net, positive) = replacement_costs(&covered, sign);
        assert_near(side, number(&answer[side]), gross * (0.4 + 0.6 * net / positive), 1e-6);
        assert_near(side, number(&apart[side]), gross, 1e-6);
    }
}

#[test]
fn the_current_exposure_method_nets_its_add_ons_and_takes_off_collateral() {
    let (trades, add_ons): (Vec<_>, Vec<_>) =
        mixed().into_iter().map(|(trade, notional, _, rate)| (trade, notional * rate)).unzip();
    let (net, gross) = replacement_costs(&trades, 1.0);
    let ead = net + add_ons.iter().sum::<f64>() * (0.4 + 0.6 * net / gross);
    for held in [0.0, 1e5] {
        let request = book(&trades, json!({"csa": {"collateral_held": held}}));
        let answer = post("/v1/capital", &with(&request, json!({"ead_method": "current_exposure"})));
        assert_near("EAD", number(&answer["ead"]), ead - held, 1e-6);
    }
}

#[test]
fn capital_on_sa_ccr_discounts_a_maturity_weighted_by_notional() {
    let trades = [swap(json!({"end": "2036-01-15"})), swap(json!({"end": "2027-01-15", "notional": 3e7}))];
    let request = book(&trades, json!({}));
    let ead = number(&post("/v1/capital/sa-ccr", &request)["ead"]);
    let terms = json!({"ead_method": "sa_ccr", "counterparties": {"A": {"rating": "A", "sector": "financial"}}});
    let answer = post("/v1/capital", &with(&request, terms.clone()));
    let maturity: f64 = (3652.0 / 365.0 + 3.0) / 4.0;
    let discounted = ead * (1.0 - (-0.05 * maturity).exp()) / 0.05;
    assert_near("M", number(&answer["netting_sets"][0]["effective_maturity"]), maturity, 1e-12);
    assert_near("default", number(&answer["default_capital"]), 0.08 * ead, 1e-6);
    assert_near("BA-CVA", number(&answer["ba_cva"]["capital"]), 0.65 * 0.05 * discounted / 1.4, 1e-6);
    assert_near("standardised", number(&answer["standardised"]["capital"]), 2.33 * 0.008 * discounted, 1e-6);
    assert_eq!(answer["warnings"], json!([]));
    refused("/v1/capital", &with(&with(&request, terms), json!({"alpha": 1.2})), "/alpha", "`internal_model`");
}

#[test]
fn the_internal_model_warns_of_a_margin_period_under_the_floor() {
    let warns = |period: &str| {
        let request = book(&[swap(json!({"end": "1Y"}))], json!({"csa": {"margin_period": period}}));
        let answer = post("/v1/capital", &with(&request, json!({"simulation": {"paths": 128, "step": "3M"}})));
        answer["warnings"].as_array().unwrap().iter().any(|note| note["pointer"] == "/netting_sets/0/csa/margin_period")
    };
    assert!(warns("10D") && !warns("14D"));
}
