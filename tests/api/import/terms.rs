//! The terms of our own trades that confirmations need, each against a closed form or another way to say it.

use serde_json::json;

use super::*;
use crate::harness::{refused, with};

fn npv(trade: Value) -> f64 {
    number(&priced(&trade)["npv"])
}

fn one_leg(terms: Value) -> Value {
    json!({"type": "legs", "legs": [with(&json!({"side": "receive", "notional": 1e7, "index": "EUR-EURIBOR-3M"}), terms)]})
}

#[test]
fn listed_resets_compound_as_ruled_ones_do() {
    let ruled = json!({"start": "2026-03-16", "end": "2027-03-16", "conventions": {"frequency": "6M", "reset_frequency": "3M", "compounding": "flat"}, "spread": 0.01});
    let listed = json!({"dates": ["2026-03-16", "2026-09-16", "2027-03-16"], "conventions": {"compounding": "flat"}, "spread": 0.01,
        "reset_dates": ["2026-03-16", "2026-06-16", "2026-09-16", "2026-12-16", "2027-03-16"]});
    assert_near("npv", npv(one_leg(listed.clone())), npv(one_leg(ruled)), 1e-8);
    let gapped = one_leg(with(&listed, json!({"reset_dates": ["2026-03-16", "2026-06-16", "2027-03-16"]})));
    refused(
        "/v1/price",
        &json!({"market": "demo", "trades": [gapped]}),
        "/trades/0/legs/0/reset_dates",
        "include every one",
    );
}

#[test]
fn a_stub_on_named_tenors_and_an_agreed_first_rate() {
    let first_rate = |index: &str, conventions: Value| {
        let leg = json!({"index": index, "dates": ["2026-03-16", "2026-07-16"], "conventions": conventions});
        number(&priced(&one_leg(leg))["cashflows"][0]["rate"])
    };
    let [short, long] = ["EUR-EURIBOR-3M", "EUR-EURIBOR-6M"].map(|index| first_rate(index, json!({})));
    assert_near("one tenor", first_rate("EUR-EURIBOR-3M", json!({"stub_rate": "6M"})), long, 1e-14);
    // The stub has 122 days, and the two tenors 92 and 184.
    let between = short + (long - short) * 30.0 / 92.0;
    assert_near("two", first_rate("EUR-EURIBOR-6M", json!({"stub_rate": "6M/3M"})), between, 1e-14);
    assert_near("agreed", first_rate("EUR-EURIBOR-6M", json!({"initial_rate": 0.05, "stub_rate": "3M"})), 0.05, 1e-14);

    let fra = json!({"type": "fra", "index": "EUR-EURIBOR-3M", "notional": 1e7, "side": "pay_fixed", "fixed_rate": 0.03,
        "start": "2026-03-16", "end": "2026-07-16", "stub_rate": "3M/6M"});
    let (fra, years) = (priced(&fra), 122.0 / 360.0);
    assert_near("par", number(&fra["par_rate"]), between, 1e-12);
    assert_near(
        "settlement",
        number(&fra["cashflows"][0]["amount"]),
        1e7 * years * (between - 0.03) / (1.0 + years * between),
        1e-6,
    );
}

#[test]
fn a_first_notional_that_resets_is_the_forward_rates() {
    let swap = |notional: Value| {
        json!({"type": "cross_currency_swap", "start": "2026-07-15", "end": "2Y",
        "receive": {"currency": "USD", "index": "USD-SOFR", "spread": 0.01, "resetting": true, "notional": notional},
        "pay": {"currency": "EUR", "index": "EUR-ESTR", "notional": 1e7}})
    };
    let lent = -number(&priced(&swap(Value::Null))["cashflows"][0]["amount"]);
    assert!((1.16e7..1.19e7).contains(&lent), "{lent}");
    assert_near("npv", npv(swap(Value::Null)), npv(swap(lent.into())), 1e-6);
}

#[test]
fn a_cds_pays_every_three_months_from_its_first_coupon() {
    let cds = json!({"type": "cds", "credit": "SAFE", "side": "sell_protection", "notional": 3.6e6, "coupon": 0.01,
        "start": "2025-12-03", "first_coupon_date": "2026-04-06", "maturity": "2026-10-06"});
    let market = json!({"as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": 0.05}},
        "credit": {"SAFE": {"currency": "EUR", "recovery": 0.4, "hazard_rate": 0}}});
    // Each day earns 100. The periods have 124, 91 and 93 days, and are paid 81, 172 and 264 days from today.
    let expected = [(124.0, 81.0), (91.0, 172.0), (93.0, 264.0)]
        .map(|(days, wait): (f64, f64)| 100.0 * days * (-0.05 * wait / 365.0).exp());
    let answer = post("/v1/price", &json!({"market": market, "trades": [cds]}));
    assert_near("npv", number(&answer["trades"][0]["npv"]), expected.iter().sum(), 1e-6);
    let standard = with(
        &cds,
        json!({"credit": "ACME", "start": "2025-09-22", "first_coupon_date": "2025-12-20", "maturity": "2030-12-20"}),
    );
    assert_near("standard", npv(standard.clone()), npv(with(&standard, json!({"first_coupon_date": null}))), 1e-9);
}
