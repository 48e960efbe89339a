//! CDS positions: their values and their risk.

use serde_json::{Value, json};

use super::{assert_warns, bumped, cds_curve, flat_market, market_with};
use crate::harness::{assert_near, number, post, refused, with};

const ROUTE: &str = "/v1/cds/risk";
const SPREADS: [f64; 4] = [0.01, 0.02, 0.03, 0.035];

fn request(market: Value, changes: Value) -> Value {
    let trade = json!({
        "type": "cds", "credit": "X", "side": "sell_protection", "notional": 1e7, "coupon": 0.05, "maturity": "2029-12-20",
    });
    json!({"market": with(&market_with(cds_curve(SPREADS)), market), "trades": [with(&trade, changes)]})
}

fn npv(market: Value, changes: Value) -> Value {
    post("/v1/price", &request(market, changes))["trades"][0]["npv"].take()
}

fn risk(market: Value) -> Value {
    post(ROUTE, &request(market, json!({})))["trades"][0].take()
}

#[test]
fn risk_agrees_with_bumped_markets() {
    let on_credit = |credit: Value| npv(json!({"credit": {"X": credit}}), json!({}));
    let one_spread = |i: usize, shift: f64| {
        let mut spreads = SPREADS;
        spreads[i] += shift;
        on_credit(cds_curve(spreads))
    };
    let mut bumps = vec![
        ("/cs01".to_owned(), bumped(1e-4, |shift| on_credit(cds_curve(SPREADS.map(|spread| spread + shift))))),
        ("/ir01".to_owned(), bumped(1e-4, |shift| npv(flat_market(0.02 + shift), json!({})))),
        ("/recovery01".to_owned(), 10.0 * bumped(1e-3, |shift| on_credit(json!({"recovery": 0.4 + shift})))),
    ];
    bumps.extend((0..4).map(|i| (format!("/cs01_buckets/{i}/cs01"), bumped(1e-4, |shift| one_spread(i, shift)))));
    let risk = risk(json!({}));
    for (pointer, bump) in bumps {
        assert_near(&pointer, number(risk.pointer(&pointer).unwrap()), bump, 1e-5 * bump.abs() + 1e-6);
    }
    assert_eq!(risk["npv"], npv(json!({}), json!({})));
    // The seller pays the loss and is paid the 25 days accrued since 22 December.
    let on_default = -6e6 + 5e5 * 25.0 / 360.0;
    assert_near("jump", number(&risk["jump_to_default"]), on_default - number(&risk["npv"]), 1e-6);
}

#[test]
fn cs01_is_to_par_spreads_however_the_curve_is_quoted() {
    let upfront = |tenor| {
        let conversion =
            json!({"market": market_with(cds_curve(SPREADS)), "credit": "X", "tenor": tenor, "coupon": 0.01});
        json!({"type": "cds", "tenor": tenor, "coupon": 0.01, "upfront": post("/v1/cds/convert", &conversion)["upfront"]})
    };
    let from_upfronts = risk(json!({"credit": {"X": {"quotes": (["1Y", "3Y", "5Y", "10Y"].map(upfront))}}}));
    assert_near("cs01", number(&from_upfronts["cs01"]), number(&risk(json!({}))["cs01"]), 1e-4);

    let flat = risk(json!({"credit": {"X": {"quotes": null, "hazard_rate": 0.03}}}));
    let buckets: f64 = flat["cs01_buckets"].as_array().unwrap().iter().map(|bucket| number(&bucket["cs01"])).sum();
    assert_near("sum of buckets", buckets, number(&flat["cs01"]), 1e-4);
}

#[test]
fn a_bump_that_cannot_be_built_is_left_out_with_the_reason() {
    let answer = post(ROUTE, &request(json!({"credit": {"X": {"quotes": null, "hazard_rate": 0}}}), json!({})));
    assert!(answer["trades"][0]["cs01_buckets"].is_null() && answer["trades"][0]["cs01"].is_number());
    assert_warns(&answer, "no_solution", "/trades/0", "negative hazard rate");
}

#[test]
fn a_new_trade_at_the_market_upfront_is_worth_nothing() {
    for as_of in ["2026-01-15", "2026-03-19", "2026-03-20", "2026-06-21"] {
        let market = json!({"as_of": as_of});
        let upfront = risk(market.clone())["upfront"].take();
        assert_near(as_of, number(&npv(market, json!({"trade_date": as_of, "upfront": upfront}))), 0.0, 1e-8);
    }
}

#[test]
fn a_coupon_counts_until_it_is_paid() {
    // With no interest and no default, the value is the sum of the coupons still to be paid.
    let riskless = flat_market(0.0);
    let on = |as_of: &str| {
        let mut body = request(with(&riskless, json!({"as_of": as_of})), json!({"maturity": "2026-06-20"}));
        body["market"]["credit"]["X"] = json!({"currency": "EUR", "recovery": 0.4, "hazard_rate": 0});
        number(&post("/v1/price", &body)["trades"][0]["npv"])
    };
    // The coupons are for 88 days on 20 March and, as it matures on a Saturday, for 93 days on Monday 22 June.
    for (as_of, days) in
        [("03-18", 181), ("03-19", 181), ("03-20", 93), ("06-19", 93), ("06-20", 93), ("06-21", 93), ("06-22", 0)]
    {
        assert_near(as_of, on(&format!("2026-{as_of}")), 5e5 * f64::from(days) / 360.0, 1e-8);
    }
}

#[test]
fn doubtful_curves_carry_warnings() {
    let proxy = post("/v1/price", &request(json!({"credit": {"X": {"proxy": "twice the sovereign"}}}), json!({})));
    assert_warns(&proxy, "proxy", "/trades/0", "twice the sovereign");
    let long = post(ROUTE, &request(json!({}), json!({"maturity": "2045-12-20"})));
    assert_warns(&long, "extrapolated", "/trades/0", "last hazard rate");
}

#[test]
fn bad_trades_are_refused() {
    for (changes, field, words) in [
        (json!({"credit": "Y"}), "credit", "no credit curve"),
        (json!({"upfront": 0.01}), "trade_date", "required"),
        (json!({"trade_date": "2026-02-01"}), "trade_date", "after the market's date"),
        (json!({"notional": -1}), "notional", "above zero"),
    ] {
        refused(ROUTE, &request(json!({}), changes), &format!("/trades/0/{field}"), words);
    }
    let payment = json!({"type": "cashflow", "currency": "EUR", "amount": 1, "date": "1Y"});
    refused(ROUTE, &json!({"market": "demo", "trades": [payment]}), "/trades/0/type", "must be `cds`");
}
