//! Mandatory and optional breaks.

use serde_json::{Value, json};

use super::{column, every_trade, netting_set, request, swap};
use crate::harness::{assert_near, number, post, refused, with};

const BREAK: &str = "2027-03-10";

fn broken(trade: &Value) -> Value {
    with(trade, json!({"break_date": BREAK}))
}

fn on_dates(trade: &Value, set: Value, dates: &[&str]) -> Value {
    netting_set(&request([trade.clone()], set, json!({"simulation": {"paths": 4096, "step": null, "dates": dates}})))
}

#[test]
fn every_trade_is_itself_until_its_break_and_nothing_after() {
    let dates = ["2026-06-01", "2027-03-09"];
    for trade in every_trade() {
        let [whole, cut] = [trade.clone(), broken(&trade)].map(|trade| on_dates(&trade, json!({}), &dates));
        assert_eq!(whole["npv"], cut["npv"], "{trade}");
        for field in ["discounted_epe", "discounted_ene"] {
            for (whole, cut) in column(&whole, field).into_iter().zip(column(&cut, field)) {
                assert_near(&trade["id"], cut, whole, 1e-9 * whole);
            }
        }
        let after = on_dates(&broken(&trade), json!({}), &[BREAK, "2027-06-01"]);
        assert_eq!([&column(&after, "pfe")[1..], &column(&after, "discounted_ene")[1..]], [[0.0; 2]; 2], "{trade}");
    }
}

/// Ten days into a margin period of fourteen, the settlement has been still for six days and moving for eight. A
/// coupon that fell due just before it is owed too, so the mean exposure stays at nothing.
#[test]
fn under_a_csa_the_settlement_is_a_flow_like_any_other() {
    let trade = with(&swap("receive_fixed", 0.05, "2036-03-08"), json!({"start": "2026-03-08"}));
    let period = |days: &str| json!({"csa": {"margin_period": days}});
    let cut = on_dates(&broken(&trade), period("14D"), &["2027-03-16", "2027-03-25"]);
    let whole = on_dates(&trade, period("8D"), &[BREAK]);
    let risk = |set: &Value, point: usize| column(set, "discounted_epe")[point] + column(set, "discounted_ene")[point];
    assert_near("the risk", risk(&cut, 1), risk(&whole, 1), 0.01 * risk(&whole, 1));
    assert_near("the mean", column(&cut, "discounted_epe")[1], 0.5 * risk(&cut, 1), 0.02 * risk(&cut, 1));
    assert_eq!(risk(&cut, 2), 0.0);
}

#[test]
fn the_default_grid_finds_a_break() {
    let trades =
        [with(&swap("pay_fixed", 0.027, "20Y"), json!({"break_date": "2029-05-07"})), swap("pay_fixed", 0.026, "6Y")];
    let body = with(&request(trades, json!({}), json!({})), json!({"simulation": null}));
    let [default, daily] = [json!({}), json!({"step": "1D", "seed": 2})]
        .map(|grid| netting_set(&with(&body, json!({"simulation": grid}))));
    for field in ["cva", "dva"] {
        assert_near(field, number(&default[field]), number(&daily[field]), 0.01 * number(&daily[field]));
    }
}

#[test]
fn an_optional_break_counts_only_when_it_is_switched_on() {
    let trade = swap("pay_fixed", 0.027, "10Y");
    let optional = with(&trade, json!({"optional_break_dates": ["2031-03-10", BREAK, "2025-03-10"]}));
    let cva = |trade: &Value, on: bool| {
        netting_set(&request([trade.clone()], json!({}), json!({"optional_breaks": on})))["cva"].clone()
    };
    assert_eq!(cva(&optional, false), cva(&trade, true));
    assert_eq!(cva(&optional, true), cva(&broken(&trade), false));
}

#[test]
fn a_broken_trade_has_its_share_and_may_be_a_candidate() {
    let (book, added) = (swap("receive_fixed", 0.027, "5Y"), broken(&swap("pay_fixed", 0.026, "10Y")));
    let cva = |trades: Value| number(&netting_set(&request(trades, json!({}), json!({})))["cva"]);
    let sized = |scale: f64| cva(json!([book, with(&added, json!({"notional": scale * 1e7}))]));
    let both = netting_set(&request(json!([book, added]), json!({}), json!({"allocation": true})));
    assert_near("the share", number(&both["trades"][1]["cva"]), (sized(1.001) - sized(0.999)) / 0.002, 0.5);
    let quote = post("/v1/xva", &request(json!([book]), json!({}), json!({"candidates": [{"trades": [added]}]})));
    assert_near("the increment", number(&quote["candidates"][0]["cva"]), sized(1.0) - cva(json!([book])), 5.0);
}

#[test]
fn a_past_break_leaves_nothing_and_a_short_cut_refuses_a_future_one() {
    let trade = with(&swap("pay_fixed", 0.02, "10Y"), json!({"break_date": "2026-01-02"}));
    let answer = post("/v1/price", &json!({"market": "demo", "trades": [trade]}));
    assert_eq!((&answer["trades"][0]["npv"], &answer["warnings"][0]["code"]), (&json!(0.0), &json!("matured")));
    let body = request([broken(&trade)], json!({}), json!({"method": "linear"}));
    refused("/v1/xva", &body, "/netting_sets/0/trades", "at a break");
}
