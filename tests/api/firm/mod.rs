//! The firm's view.

mod backtest;
mod balance_sheet;
mod capital;
mod formula;
mod hedge;
mod kva;
mod sa_ccr;
mod sa_cva;

use serde_json::{Value, json};

use crate::harness::with;

/// Every rate is 2%, so every FX forward is at spot.
fn flat_market() -> Value {
    let (flat, credit) = (json!({"flat_rate": 0.02}), json!({"currency": "EUR", "recovery": 0.4, "hazard_rate": 0.02}));
    let rates = json!({"type": "hull_white", "mean_reversion": 0.03, "volatility": 0.008});
    json!({
        "as_of": "2026-01-15",
        "curves": {"EUR-ESTR": flat, "EUR-EURIBOR-6M": flat, "USD-SOFR": flat, "GBP-SONIA": flat},
        "fx": {"EURUSD": 1.25, "GBPUSD": 1.5},
        "equities": {"S": {"currency": "EUR", "spot": 100}},
        "credit": {"A": credit, "B": credit},
        "model": {"rates": {"EUR": rates, "USD": rates}, "fx": {"EURUSD": {"volatility": 0.1}}, "equities": {"S": {"volatility": 0.25}}},
    })
}

fn swap(changes: Value) -> Value {
    let swap = json!({"type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1e7, "side": "pay_fixed", "fixed_rate": 0.02, "end": "7Y"});
    with(&swap, changes)
}
