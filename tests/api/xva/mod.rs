//! XVA. tests/cases/xva.json, exposures.json and papers.json hold its checks against outside figures.

mod accuracy;
mod adjustments;
mod books;
mod breaks;
mod callable;
mod collateral;
mod factors;
mod grid;
mod initial_margin;
mod models;
mod refusals;
mod revaluation;
mod risk;
mod shares;
mod short_cuts;

pub use books::market as flat_market;
pub use risk::assert_agrees_with_bumps;
use serde_json::{Value, json};

use crate::harness::{number, post, read, with};

/// Ten million against six-month EURIBOR, from spot.
pub fn swap(side: &str, rate: f64, end: &str) -> Value {
    json!({"type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1e7, "side": side, "fixed_rate": rate, "end": end})
}

/// The linear trades, in the demo market.
pub fn linear_trades() -> Vec<Value> {
    let money = |currency, amount| json!({"currency": currency, "amount": amount});
    let exchange = |buy, sell, date| json!({"buy": buy, "sell": sell, "date": date});
    vec![
        with(
            &swap("pay_fixed", 0.024, "2032-09-15"),
            json!({"id": "seasoned", "start": "2025-09-15", "notional_schedule": [{"date": "2029-09-15", "notional": 4e6}]}),
        ),
        with(&swap("receive_fixed", 0.035, "4Y"), json!({"id": "ois", "index": "USD-SOFR", "start": "2M"})),
        json!({"id": "fra", "type": "fra", "index": "ZAR-JIBAR-3M", "notional": 4e8, "side": "pay_fixed", "fixed_rate": 0.064, "start": "9M"}),
        json!({"id": "basis", "type": "basis_swap", "index": "EUR-EURIBOR-3M", "versus": "EUR-EURIBOR-6M", "notional": 2e7, "side": "receive", "spread": 0.001, "end": "3Y"}),
        with(&exchange(money("USD", 2.4e6), money("EUR", 2e6), "2Y"), json!({"id": "forward", "type": "fx_forward"})),
        json!({"id": "fx swap", "type": "fx_swap", "near": exchange(money("USD", 1e6), money("ZAR", 1.65e7), "3M"), "far": exchange(money("ZAR", 1.7e7), money("USD", 1e6), "18M")}),
        json!({"id": "xccy", "type": "cross_currency_swap", "end": "5Y", "receive": {"currency": "EUR", "notional": 3e6, "index": "EUR-ESTR"}, "pay": {"currency": "USD", "notional": 3.48e6, "fixed_rate": 0.035}}),
        json!({"id": "loan", "type": "loan", "index": "EUR-EURIBOR-3M", "notional": 3e5, "side": "lend", "start": "1M", "end": "2Y"}),
        json!({"id": "bond", "type": "bond", "currency": "USD", "notional": 2e5, "side": "short", "fixed_rate": 0.05, "start": "2024-03-01", "end": "2030-03-01"}),
        json!({"id": "cash", "type": "cashflow", "currency": "ZAR", "amount": 3e6, "date": "2027-06-30"}),
        json!({"id": "shares", "type": "equity_forward", "underlying": "ACME-SHARE", "quantity": 5000, "strike": 101, "date": "2Y"}),
    ]
}

pub fn options() -> Vec<Value> {
    let swaption = json!({"type": "swaption", "index": "EUR-EURIBOR-6M", "notional": 1e7, "side": "pay_fixed", "strike": 0.028, "expiry": "2Y", "end": "4Y"});
    vec![
        json!({"id": "cap", "type": "cap", "index": "EUR-EURIBOR-6M", "notional": 1e7, "strike": 0.025, "end": "5Y"}),
        json!({"id": "floor", "type": "floor", "index": "USD-SOFR", "notional": 1e7, "strike": 0.033, "end": "3Y", "position": "short"}),
        with(&swaption, json!({"id": "physical"})),
        with(
            &swaption,
            json!({"id": "settled in cash", "index": "USD-SOFR", "strike": 0.036, "side": "receive_fixed", "settlement": "cash"}),
        ),
        json!({"id": "put", "type": "equity_option", "underlying": "ACME-SHARE", "right": "put", "strike": 95, "quantity": -8000, "expiry": "18M"}),
        json!({"id": "fx call", "type": "fx_option", "pair": "USDZAR", "right": "call", "strike": 17.5, "quantity": 2e6, "expiry": "30M"}),
    ]
}

pub fn every_trade() -> Vec<Value> {
    [linear_trades(), options()].concat()
}

/// One netting set with ACME in the demo market, with `set` and `top` laid over it and over the request.
fn request(trades: impl Into<Value>, set: Value, top: Value) -> Value {
    let set = with(&json!({"id": "book", "counterparty": "ACME", "trades": trades.into()}), set);
    let base = json!({
        "market": "demo", "currency": "EUR", "own": "OWN", "funding": {"borrow_spread": 0.008, "lend_spread": 0.003},
        "netting_sets": [set], "simulation": {"paths": 2048, "step": "3M"},
    });
    with(&base, top)
}

fn netting_set(request: &Value) -> Value {
    post("/v1/xva", request)["netting_sets"][0].clone()
}

/// One field of every point of a set's profile.
fn column(set: &Value, field: &str) -> Vec<f64> {
    set["profile"].as_array().unwrap().iter().map(|point| number(&point[field])).collect()
}

fn demo_with(patch: Value) -> Value {
    with(&read("examples/demo-market.json"), patch)
}

/// Flat 2% rates that never move, a share at 100 with 30% volatility, and flat credits with no recovery.
fn share_market(their_hazard: f64, our_hazard: f64) -> Value {
    let credit = |hazard_rate| json!({"currency": "EUR", "recovery": 0, "hazard_rate": hazard_rate});
    json!({
        "as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": 0.02}}, "equities": {"SHARE": {"currency": "EUR", "spot": 100}},
        "credit": {"ACME": credit(their_hazard), "OWN": credit(our_hazard)},
        "model": {"rates": {"EUR": {"type": "hull_white", "mean_reversion": 0, "volatility": 0}}, "equities": {"SHARE": {"volatility": 0.3}}},
    })
}

/// The request, whose market must be inline, with a sensitivity's number moved by `times` its shift.
pub fn moved(request: &Value, row: &Value, times: f64) -> Value {
    let mut request = request.clone();
    let (name, position) = (row["name"].as_str().unwrap(), row["position"].as_u64().unwrap() as usize);
    let market = &mut request["market"];
    let level = match row["kind"].as_str().unwrap() {
        "funding" => &mut request["funding"][format!("{name}_spread")],
        "fx" => &mut market["fx"][name],
        "equity" => &mut market["equities"][name]["spot"],
        "inflation" => &mut market["inflation"][name]["quotes"][position]["rate"],
        "volatility" => {
            let name = name.trim_start_matches("credit:");
            let group = ["rates", "fx", "equities", "inflation", "credit"]
                .into_iter()
                .find(|group| market["model"][group].get(name).is_some())
                .unwrap();
            &mut market["model"][group][name]["volatility"]
        }
        kind => {
            let curve = &mut market[if kind == "rate" { "curves" } else { "credit" }][name];
            let holder = if curve.get("quotes").is_some() { &mut curve["quotes"][position] } else { curve };
            let levels = ["rate", "spread", "points", "flat_rate", "hazard_rate"];
            holder.as_object_mut().unwrap().iter_mut().find(|(field, _)| levels.contains(&field.as_str())).unwrap().1
        }
    };
    *level = json!(number(level) + times * number(&row["shift"]));
    request
}
