//! `/v1/basis/convert` against the par spreads of swaps in `/v1/price`.

use serde_json::{Value, json};

use super::collateral::three_currencies;
use crate::harness::{assert_near, number, post, refused, with};

const CONVERT: &str = "/v1/basis/convert";
const ESTR: &str = "EUR-ESTR";
const THREE: &str = "EUR-EURIBOR-3M";
const SIX: &str = "EUR-EURIBOR-6M";
const SOFR: &str = "USD-SOFR";

fn priced(market: &Value, trade: Value, collateral: &str) -> Value {
    post("/v1/price", &json!({"market": market, "trades": [trade], "collateral_currency": collateral}))["trades"][0]
        .take()
}

/// The fair five-year swap between two euro indices, as a quote.
fn fair(market: &Value, index: &str, versus: &str, collateral: &str) -> Value {
    let trade = json!({"type": "basis_swap", "index": index, "versus": versus, "notional": 1, "side": "pay", "spread": 0, "end": "5Y"});
    json!({"type": "basis", "index": index, "versus": versus, "spread": priced(market, trade, collateral)["par_spread"]})
}

fn request(market: &Value, index: &str, versus: &str, quotes: &[Value]) -> Value {
    json!({"market": market, "tenor": "5Y", "index": index, "versus": versus, "quotes": quotes})
}

#[track_caller]
fn assert_converts(request: &Value, expected: &Value, tolerance: f64) {
    let answer = post(CONVERT, request);
    assert_near("from the quotes", number(&answer["spread"]), number(expected), tolerance);
    assert_near("from the curves", number(&answer["market_spread"]), number(expected), 1e-13);
}

#[test]
fn a_spread_moves_to_the_other_leg() {
    let demo = json!("demo");
    for (index, versus) in [(THREE, SIX), (ESTR, THREE)] {
        let moved = request(&demo, versus, index, &[fair(&demo, index, versus, "EUR")]);
        assert_converts(&moved, &fair(&demo, versus, index, "EUR")["spread"], 1e-14);
    }
}

#[test]
fn two_swap_rates_give_the_spread_between_their_tenors() {
    let demo = json!("demo");
    let quotes = [SIX, THREE].map(|index| {
        let swap =
            json!({"type": "swap", "index": index, "notional": 1, "side": "pay_fixed", "fixed_rate": 0, "end": "5Y"});
        json!({"type": "swap", "index": index, "rate": priced(&demo, swap, "EUR")["par_rate"]})
    });
    assert_converts(&request(&demo, THREE, SIX, &quotes), &fair(&demo, THREE, SIX, "EUR")["spread"], 1e-14);
}

/// With no payment lag, an overnight leg is worth the same whether it pays quarterly or half-yearly.
#[test]
fn spreads_chain_from_overnight_to_six_months() {
    let prompt = json!({
        "currency": "EUR", "calendar": "TARGET", "spot_lag": 2, "day_count": "ACT/360",
        "fixed_frequency": "1Y", "fixed_day_count": "ACT/360",
    });
    let market = with(&three_currencies(), json!({"indices": {ESTR: prompt}}));
    let quotes = [fair(&market, ESTR, THREE, "EUR"), fair(&market, THREE, SIX, "EUR")];
    assert_converts(&request(&market, SIX, ESTR, &quotes), &fair(&market, SIX, ESTR, "EUR")["spread"], 1e-14);
}

/// A cross-currency leg also avoids New York's holidays, which moves a few of its dates.
#[test]
fn a_cross_currency_spread_moves_to_another_tenor() {
    let market = three_currencies();
    let spread = |index: &str| {
        let legs = json!({"receive": {"currency": "EUR", "notional": 1, "index": index}, "pay": {"currency": "USD", "notional": 1.16, "index": SOFR}});
        priced(&market, with(&legs, json!({"type": "cross_currency_swap", "end": "5Y"})), "USD")["par_spread"].take()
    };
    let quotes = [
        fair(&market, THREE, SIX, "USD"),
        json!({"type": "basis", "index": THREE, "versus": SOFR, "spread": spread(THREE)}),
    ];
    assert_converts(&request(&market, SIX, SOFR, &quotes), &spread(SIX), 1e-7);
}

#[test]
fn an_index_needs_no_curve_of_its_own() {
    let quote = json!({"type": "basis", "index": SIX, "versus": "EUR-EURIBOR-12M", "spread": "3.9bp"});
    let answer = post(CONVERT, &request(&json!("demo"), "EUR-EURIBOR-12M", SIX, &[quote]));
    let ratio = number(&answer["quotes"][0]["annuity"]) / number(&answer["annuity"]);
    assert!(ratio > 1.0 && ratio < 1.01 && answer.get("market_spread").is_none(), "{answer}");
    assert_near("spread", number(&answer["spread"]), -3.9e-4 * ratio, 1e-16);
}

#[test]
fn a_chain_must_lead_from_one_index_to_the_other() {
    let demo = json!("demo");
    let link = |index, versus| json!({"type": "basis", "index": index, "versus": versus, "spread": "5bp"});
    refused(CONVERT, &request(&demo, SIX, ESTR, &[link(THREE, SIX)]), "/quotes", "to EUR-EURIBOR-3M, and none goes on");
    refused(CONVERT, &request(&demo, SIX, THREE, &[link(THREE, SIX), link(ESTR, SOFR)]), "/quotes/1", "not on the way");
    refused(CONVERT, &request(&demo, SIX, SIX, &[]), "/versus", "must differ");
    refused(CONVERT, &request(&demo, SIX, "EUR-EURIBOR-1M", &[]), "/market", "no curve");
}
