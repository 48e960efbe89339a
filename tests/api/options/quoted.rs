//! Caps and swaptions in `/v1/price`, from a market's volatilities.

use serde_json::{Value, json};
use xvad::pricing::model::black;

use super::{SIX, cap, market, npvs, swaption};
use crate::harness::{assert_near, number, post, refused, with};

fn quoting(kind: &str, index: &str, surface: Value) -> Value {
    with(&market(), json!({"volatilities": {kind: {index: surface}}}))
}

fn swaption_grid() -> Value {
    json!({"volatility_type": "normal", "expiries": ["1Y", "5Y"], "tenors": ["5Y"], "volatilities": [[0.007], [0.008]]})
}

fn flat_caps() -> Value {
    json!({"volatility_type": "lognormal", "maturities": ["1Y", "2Y", "5Y"], "volatilities": [[0.2], [0.25], [0.24]]})
}

#[test]
fn calls_less_puts_are_the_swap() {
    let market =
        with(&quoting("swaptions", SIX, swaption_grid()), json!({"volatilities": {"caps": {SIX: flat_caps()}}}));
    let swap = json!({"type": "swap", "index": SIX, "notional": 1, "side": "pay_fixed", "fixed_rate": 0.033, "start": "2031-01-17", "end": "5Y"});
    let strip = json!({"start": null, "fixed_rate": 0.03, "fixed_leg": {"frequency": "6M", "day_count": "ACT/360"}});
    let trades = [
        swaption(json!({})),
        swaption(json!({"side": "receive_fixed", "position": "short"})),
        swap.clone(),
        cap(json!({})),
        cap(json!({"type": "floor", "position": "short"})),
        with(&swap, strip),
    ];
    let values = npvs("/v1/price", &json!({"market": market, "trades": trades}));
    for [call, sold_put, swap] in values.as_chunks().0 {
        assert!(*call > 0.001 && *sold_put < -0.001);
        assert_near("parity", call + sold_put, *swap, 1e-14);
    }
}

#[test]
fn at_the_money_caps_come_back_at_their_flat_volatilities() {
    let conversions = ["1Y", "2Y", "5Y"].map(|tenor| json!({"option": {"type": "cap", "index": SIX, "tenor": tenor}}));
    let answer = post(
        "/v1/volatility/convert",
        &json!({"market": quoting("caps", SIX, flat_caps()), "conversions": conversions}),
    );
    for (row, quoted) in [0.2, 0.25, 0.24].into_iter().enumerate() {
        assert_near(row, number(&answer["conversions"][row]["lognormal_volatility"]), quoted, 1e-12);
    }
}

/// Under Ho-Lee a compounded rate's variance is σ²(start + length/3), which is what the quoted formula takes.
#[test]
fn an_overnight_caplet_counts_a_third_of_its_period() {
    let surface = json!({"volatility_type": "normal", "expiries": ["1Y"], "volatilities": [[0.008]]});
    let market = quoting("caps", "EUR-ESTR", surface);
    let terms = json!({"index": "EUR-ESTR", "start": "2028-01-17", "end": "2029-01-17"});
    let swap = with(&json!({"type": "swap", "notional": 1, "side": "pay_fixed", "fixed_rate": 0}), terms.clone());
    let answer = post("/v1/price", &json!({"market": market, "trades": [cap(terms), swap]}));
    let (floating, forward) = (number(&answer["trades"][1]["npv"]), number(&answer["trades"][1]["par_rate"]));
    let deviation = 0.008 * ((732.0 + 366.0 / 3.0) / 365.0_f64).sqrt();
    assert_near(
        "caplet",
        number(&answer["trades"][0]["npv"]),
        floating / forward * black::normal(1.0, forward, 0.03, deviation),
        1e-15,
    );
}

#[test]
fn a_bad_surface_is_named() {
    let smile = json!({"smile": [{"strike_offset": "1%", "spreads": [[0.0], [-0.009]]}]});
    for (kind, surface, pointer, words) in [
        (
            "swaptions",
            with(&swaption_grid(), json!({"expiries": ["5Y", "1Y"]})),
            "expiries/1",
            "above the entry before",
        ),
        ("swaptions", with(&swaption_grid(), json!({"volatilities": [[0.007]]})), "volatilities", "needs 2 rows"),
        (
            "swaptions",
            with(&swaption_grid(), json!({"volatilities": [[0.007], [0.25]]})),
            "volatilities/1/0",
            "lognormal?",
        ),
        ("swaptions", with(&swaption_grid(), json!({"shift": "2%"})), "shift", "only to `lognormal`"),
        ("swaptions", with(&swaption_grid(), smile), "smile/0/spreads/1/0", "zero or more"),
        ("caps", with(&flat_caps(), json!({"maturities": ["6M", "2Y", "5Y"]})), "maturities/0", "longer than 6M"),
        (
            "caps",
            with(&flat_caps(), json!({"volatilities": [[0.2], [0.9], [0.02]]})),
            "volatilities/2/0",
            "out of line",
        ),
    ] {
        let pointer = format!("/market/volatilities/{kind}/{SIX}/{pointer}");
        refused("/v1/curves/build", &json!({"market": quoting(kind, SIX, surface)}), &pointer, words);
    }
}

#[test]
fn a_negative_forward_needs_a_shift() {
    let market = quoting("swaptions", SIX, with(&swaption_grid(), json!({"volatility_type": "lognormal"})));
    let market = with(&market, json!({"curves": {SIX: {"zero_rates": null, "flat_rate": -0.003}}}));
    refused("/v1/price", &json!({"market": market, "trades": [swaption(json!({}))]}), "/trades/0", "`shift`");
}
