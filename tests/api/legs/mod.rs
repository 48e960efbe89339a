//! The terms of legs and trades. The case files hold their checks against QuantLib.

mod exposure;
mod identities;
mod quotes;
mod refusals;

use serde_json::{Value, json};

use crate::harness::{check_cases, number, post, with};
use crate::xva::swap;

/// The rupee forward's reference counts weekends only, so its market sets the rupee's holidays aside.
#[test]
fn each_term_matches_quantlib() {
    check_cases("tests/cases/legs.json");
}

#[test]
fn faults_reported_of_other_libraries_are_absent() {
    check_cases("tests/cases/reported_rates.json");
}

#[test]
fn random_mixtures_of_terms_match_quantlib() {
    check_cases("tests/cases/random_legs.json");
}

fn request(trade: &Value) -> Value {
    json!({"market": "demo", "trades": [trade]})
}

fn npv(trade: &Value) -> f64 {
    number(&post("/v1/price", &request(trade))["trades"][0]["npv"])
}

/// A four-year payer swap that starts in two months, with `terms` laid over it.
fn payer(terms: Value) -> Value {
    with(&with(&swap("pay_fixed", 0.026, "4Y"), json!({"start": "2M"})), terms)
}

fn resetting_swap() -> Value {
    json!({
        "type": "cross_currency_swap", "start": "1M", "end": "3Y",
        "receive": {"currency": "EUR", "notional": 1e7, "index": "EUR-EURIBOR-3M", "spread": -0.001},
        "pay": {"currency": "USD", "notional": 1.16e7, "index": "USD-SOFR", "resetting": true},
    })
}

/// Trades in the demo market whose payments are certain but for rates and FX fixings.
fn linear_trades() -> Vec<Value> {
    let overnight =
        |leg: Value| payer(json!({"index": "USD-SOFR", "fixed_rate": 0.034, "end": "18M", "floating_leg": leg}));
    let monthly = |compounding| json!({"frequency": "1Y", "reset_frequency": "3M", "compounding": compounding});
    let quarterly = |leg: Value| payer(json!({"index": "EUR-EURIBOR-3M", "spread": 0.005, "floating_leg": leg}));
    let at_term = |resets| json!({"frequency": "term", "reset_frequency": resets, "compounding": "straight"});
    let money = |currency, amount| json!({"currency": currency, "amount": amount});
    let trades = [
        ("summed", quarterly(monthly("none"))),
        ("flat", quarterly(with(&monthly("flat"), json!({"gearing": 1.5})))),
        ("zero coupon", payer(json!({"fixed_leg": at_term("1Y"), "floating_leg": at_term("6M")}))),
        ("stub", payer(json!({"end": "40M", "floating_leg": {"stub_rate": "interpolated"}}))),
        ("arrears", payer(json!({"floating_leg": {"fixing_timing": "in_arrears", "convexity_adjustment": true}}))),
        ("advance", payer(json!({"floating_leg": {"payment_timing": "in_advance"}}))),
        ("lookback", overnight(json!({"frequency": "6M", "lookback": 2, "lockout": 2}))),
        ("shift", overnight(json!({"lookback": 5, "observation_shift": true}))),
        ("mean", overnight(json!({"frequency": "3M", "averaging": "arithmetic"}))),
        ("steps", payer(json!({"fixed_rate_schedule": [{"date": "2028-03-01", "rate": 0.03}]}))),
        (
            "fees",
            payer(
                json!({"fees": [{"date": "2026-09-01", "amount": 2e5}, {"date": "2031-01-02", "amount": -1e5, "currency": "USD"}]}),
            ),
        ),
        (
            "fra",
            json!({"type": "fra", "index": "EUR-EURIBOR-6M", "notional": 1e8, "side": "pay_fixed", "fixed_rate": 0.022, "start": "1Y", "end": "4M"}),
        ),
        ("resetting", resetting_swap()),
        ("fixed resetting", with(&resetting_swap(), json!({"pay": {"index": null, "fixed_rate": 0.035}}))),
        (
            "ndf",
            json!({"type": "fx_forward", "buy": money("ZAR", 1.7e8), "sell": money("USD", 1e7), "date": "2027-03-15", "settlement_currency": "USD", "fixing_date": "2027-01-15"}),
        ),
        (
            "nds",
            payer(json!({"index": "ZAR-JIBAR-3M", "notional": 2e8, "fixed_rate": 0.065, "settlement_currency": "USD"})),
        ),
    ];
    trades.map(|(id, trade)| with(&trade, json!({"id": id}))).into()
}

fn options() -> Vec<Value> {
    let swaption = json!({"type": "swaption", "index": "EUR-EURIBOR-6M", "notional": 1e7, "side": "pay_fixed", "strike": 0.028, "expiry": "2Y", "end": "10Y"});
    let trades = [
        ("collared", payer(json!({"floating_leg": {"cap": 0.03, "floor": 0.02}}))),
        ("floored", payer(json!({"index": "USD-SOFR", "end": "2Y", "floating_leg": {"lookback": 2, "floor": 0.033}}))),
        (
            "collar",
            json!({"type": "collar", "index": "EUR-EURIBOR-6M", "notional": 1e7, "cap_strike": 0.03, "floor_strike": 0.02, "end": "4Y"}),
        ),
        ("straddle", with(&swaption, json!({"side": "straddle", "end": "2Y"}))),
        ("par yield", with(&swaption, json!({"settlement": "par_yield"}))),
        (
            "delivered",
            json!({"type": "fx_option", "pair": "EURUSD", "right": "call", "strike": 1.17, "quantity": 1e7, "expiry": "2027-01-15", "delivery": "2027-10-15"}),
        ),
    ];
    trades.map(|(id, trade)| with(&trade, json!({"id": id}))).into()
}
