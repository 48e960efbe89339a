//! CDS conversions.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{as_input, assert_warns, bumped, flat_market};
use crate::harness::{assert_near, check_cases, number, post, refused, seeded, server, with};

const ROUTE: &str = "/v1/cds/convert";

fn request(changes: Value) -> Value {
    with(&json!({"market": flat_market(0.03), "currency": "EUR", "tenor": "5Y", "coupon": 0.01}), changes)
}

#[test]
fn matches_quantlib() {
    check_cases("tests/cases/cds.json");
    check_cases("tests/cases/credit_cds.json");
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn every_quote_gives_back_the_others(
        rate in -0.02..0.15, log_spread in -4.0..0.3, recovery in 0.0..0.8, quarters in 1..80, coupon in 0.0..0.1,
    ) {
        let terms = request(json!({
            "market": flat_market(rate), "tenor": format!("{}M", 3 * quarters), "coupon": coupon, "recovery": recovery,
        }));
        let spread = 10f64.powf(log_spread);
        let ticket = post(ROUTE, &with(&terms, json!({"quoted_spread": as_input("quoted_spread", spread)})));
        for field in ["upfront", "price", "cash_settlement", "hazard_rate"] {
            let back = post(ROUTE, &with(&terms, json!({field: as_input(field, number(&ticket[field]))})));
            assert_near(field, number(&back["quoted_spread"]), spread, 1e-11);
        }
    }
}

#[test]
fn a_spread_of_zero_comes_back() {
    let ticket = post(ROUTE, &request(json!({"quoted_spread": 0, "risk": true})));
    assert_eq!(post(ROUTE, &request(json!({"price": ticket["price"]})))["quoted_spread"], 0.0);
    assert!(number(&ticket["risk"]["cs01"]) > 0.0);
}

#[test]
fn tenors_roll_in_march_and_september() {
    for (as_of, maturity) in [
        ("2026-03-19", "2030-12-20"),
        ("2026-03-20", "2031-06-20"),
        ("2026-09-19", "2031-06-20"),
        ("2026-09-20", "2031-12-20"),
    ] {
        assert_eq!(post(ROUTE, &request(json!({"market": {"as_of": as_of}, "upfront": 0})))["maturity"], maturity);
    }
}

#[test]
fn a_single_period_accrues_on_its_last_day_too() {
    let terms = json!({"market": {"as_of": "2024-10-09"}, "tenor": null, "maturity": "2024-12-20", "notional": 7e7});
    let ticket = post(ROUTE, &with(&request(terms), json!({"upfront": 0, "cashflows": true})));
    assert_eq!(ticket["cashflows"].as_array().unwrap().len(), 1);
    assert_near("coupon", number(&ticket["cashflows"][0]["amount"]), 178_888.89, 0.005);
    assert_eq!((&ticket["accrued_days"], &ticket["cash_settlement_date"]), (&json!(20), &json!("2024-10-14")));
}

#[test]
fn risk_agrees_with_bumps() {
    let at = |spread: f64, rate: f64, recovery: f64| {
        let levels =
            json!({"quoted_spread": 0.04 + spread, "market": flat_market(0.03 + rate), "recovery": 0.4 + recovery});
        post(ROUTE, &with(&request(levels), json!({"risk": true})))
    };
    let ticket = at(0.0, 0.0, 0.0);
    for (field, bump) in [
        ("cs01", bumped(1e-4, |shift| at(shift, 0.0, 0.0)["upfront_amount"].take())),
        ("ir01", bumped(1e-4, |shift| at(0.0, shift, 0.0)["upfront_amount"].take())),
        ("recovery01", 10.0 * bumped(1e-3, |shift| at(0.0, 0.0, shift)["upfront_amount"].take())),
    ] {
        assert_near(field, number(&ticket["risk"][field]), bump, 1e-5 * bump.abs());
    }
    assert_near("jump", number(&ticket["risk"]["jump_to_default"]), 6e6 - number(&ticket["upfront_amount"]), 1e-6);
}

#[test]
fn a_credit_curve_gives_back_its_par_spread() {
    let ticket = post(ROUTE, &json!({"market": "demo", "credit": "KAROO", "tenor": "5Y", "coupon": "225bp"}));
    assert_near("par spread", number(&ticket["par_spread"]), 0.0225, 1e-14);
    assert_near("upfront", number(&ticket["upfront"]), 0.0, 1e-14);
    assert_eq!((&ticket["currency"], &ticket["recovery"]), (&json!("ZAR"), &json!(0.25)));
}

#[test]
fn a_list_answers_as_its_entries_would_alone() {
    let entry = |i: u32| match i % 2 {
        0 => json!({"id": format!("name {i}"), "quoted_spread": f64::from(i) * 1e-4}),
        _ => json!({"maturity": "2028-06-20", "upfront": f64::from(i) * 1e-4, "coupon": 0.05}),
    };
    let list = post(ROUTE, &request(json!({"conversions": (0..1000).map(entry).collect::<Vec<_>>()})));
    for i in [0, 1, 500, 999] {
        let tenor = if i % 2 == 0 { json!("5Y") } else { Value::Null };
        let alone = post(ROUTE, &with(&request(entry(i)), json!({"tenor": tenor})));
        assert_eq!(list["conversions"][i as usize], with(&alone, json!({"as_of": null, "warnings": null})));
    }
}

#[test]
fn a_list_names_every_bad_entry_and_a_bad_default_once() {
    let pointers = |changes| {
        let problem = server().call("POST", ROUTE, &request(changes)).expect(422);
        Value::from_iter(problem["errors"].as_array().unwrap().iter().map(|error| error["pointer"].clone()))
    };
    let entries = json!([{"upfront": 0.9}, {"upfront": 0}, {"quoted_sprad": 0.01}, {}]);
    assert_eq!(
        pointers(json!({"conversions": entries})),
        json!(["/conversions/0/upfront", "/conversions/2/quoted_sprad", "/conversions/3"])
    );
    assert_eq!(
        pointers(json!({"recovery": 1, "conversions": [{"upfront": 0}, {"upfront": 0.1}]})),
        json!(["/recovery"])
    );
}

#[test]
fn impossible_quotes_are_refused_with_the_reason() {
    for (changes, pointer, words) in [
        (json!({"upfront": 0.7}), "/upfront", "lower the recovery"),
        (json!({"upfront": -0.2}), "/upfront", "cannot default"),
        (json!({"quoted_spread": -0.01}), "/quoted_spread", "zero or more"),
        (json!({"quoted_spread": 0.01, "upfront": 0}), "/upfront", "not both"),
        (json!({"upfront": 0, "tenor": "7M"}), "/tenor", "quarters"),
        (json!({"upfront": 0, "tenor": null, "maturity": "2026-01-15"}), "/maturity", "must be after"),
        (json!({"upfront": 0, "coupon": null}), "/coupon", "required"),
        (json!({"market": "demo", "credit": "GLOBEX"}), "/currency", "quoted in USD"),
        (json!({"market": "demo", "upfront": 0, "discount_curve": "USD-SOFR"}), "/discount_curve", "USD"),
    ] {
        refused(ROUTE, &request(changes), pointer, words);
    }
}

#[test]
fn an_odd_maturity_carries_a_warning() {
    let ticket = post(ROUTE, &request(json!({"upfront": 0, "tenor": null, "maturity": "2030-05-01"})));
    assert_warns(&ticket, "doubtful", "/maturity", "last period is short");
}

/// Each swap's floating leg must be worth par on the ISDA curve itself, whatever else the market discounts on.
#[test]
fn the_isda_curve_stands_beside_the_collateral_curve() {
    let quotes = json!([
        {"type": "deposit", "tenor": "6M", "rate": 0.02},
        {"type": "swap", "tenor": "2Y", "rate": 0.03},
        {"type": "swap", "tenor": "6Y", "rate": 0.05},
    ]);
    let curves = json!({"ISDA": {"index": "EUR-ISDA-EURIBOR", "discount_curve": "ISDA", "quotes": quotes}});
    let beside = request(json!({"market": {"curves": curves}, "discount_curve": "ISDA", "quoted_spread": 0.05}));
    let alone = with(
        &beside,
        json!({"market": {"curves": {"EUR-ESTR": null, "EUR-EURIBOR-6M": null}}, "discount_curve": null}),
    );
    assert_eq!(post(ROUTE, &beside), post(ROUTE, &alone));
}
