//! Credit curves from quotes of every kind.

use serde_json::{Value, json};
use xvad::pricing::calibration::Calibrated;

use super::{cds_curve, market_with};
use crate::harness::{assert_near, number, post, refused, with};

const ROUTE: &str = "/v1/curves/build";

fn built(credit: Value) -> Value {
    post(ROUTE, &json!({"market": market_with(credit), "dates": ["1Y", "2Y", "5Y"]}))["credit"]["X"].take()
}

fn from_quotes(quotes: Value) -> Value {
    json!({"currency": "EUR", "recovery": 0.4, "quotes": quotes})
}

fn mixed_quotes() -> Value {
    from_quotes(json!([
        {"type": "cds", "tenor": "5Y", "quoted_spread": 0.02, "coupon": 0.01},
        {"type": "cds", "tenor": "1Y", "spread": 0.01},
        {"type": "cds", "maturity": "2028-12-20", "upfront": -0.09, "coupon": 0.05},
        {"type": "bond", "bond": {"coupon": 0.04, "maturity": "2033-05-10"}, "clean_price": 97.3},
        {"type": "bond", "bond": {"coupon": 0.05, "maturity": "2036-02-01"}, "asw_spread": 0.025, "index": "EUR-EURIBOR-6M"},
    ]))
}

#[test]
fn quotes_of_every_kind_come_back_in_the_order_given() {
    let report = built(mixed_quotes());
    assert!(number(&report["max_repricing_error"]) < 1e-12, "{report}");
    assert_eq!(
        (&report["quotes"][3]["label"], &report["quotes"][3]["quote"]),
        (&json!("bond 4% 2033-05-10"), &json!(97.3))
    );
    assert_eq!(
        (&report["quotes"][0]["pillar"], &report["pillars"][0]["date"]),
        (&json!("2030-12-20"), &json!("2026-12-20"))
    );

    let on_curve = json!({"market": market_with(mixed_quotes()), "credit": "X"});
    let cds = post("/v1/cds/convert", &with(&on_curve, json!({"tenor": "5Y", "coupon": 0.01})));
    assert_near("quoted spread", number(&cds["quoted_spread"]), 0.02, 1e-13);
    for (position, field) in [(3, "clean_price"), (4, "asw_spread")] {
        let quote = &mixed_quotes()["quotes"][position];
        let bond = post("/v1/asw/convert", &with(&on_curve, json!({"bond": quote["bond"], "index": "EUR-EURIBOR-6M"})));
        assert_near(field, number(&bond[field]), number(&quote[field]), 1e-11);
    }
}

#[test]
fn the_simple_rule_needs_no_rate_curve() {
    let credit = with(&cds_curve([0.01, 0.015, 0.02, 0.03]), json!({"method": "simple", "currency": "ZAR"}));
    let points = built(credit)["points"].take();
    assert_near("1Y", number(&points[0]["survival"]), (-0.01f64 / 0.6).exp(), 1e-15);
    assert_near("5Y", number(&points[2]["survival"]), (-0.02f64 * 1826.0 / 365.0 / 0.6).exp(), 1e-15);
    let flat = built(json!({"currency": "ZAR", "recovery": 0.25, "spread": "300bp"}));
    assert_near("hazard rate", number(&flat["points"][1]["hazard_rate"]), 0.04, 1e-13);
}

#[test]
fn every_level_shifts_in_basis_points() {
    let calibrated =
        Calibrated::build(xvad::json::read(market_with(mixed_quotes()).to_string().as_bytes()).unwrap()).unwrap();
    let mut spec = calibrated.spec.credit["X"].clone();
    let levels = spec.levels_mut();
    assert_eq!(levels.iter().map(|(label, _)| label).collect::<Vec<_>>()[..3], ["cds 5Y", "cds 1Y", "cds 2028-12-20"]);
    levels.into_iter().for_each(|(_, level)| *level += 1e-4);

    let mut by_hand = mixed_quotes();
    let shifted = [
        ("quoted_spread", 0.0201),
        ("spread", 0.0101),
        ("upfront", -0.0899),
        ("clean_price", 97.31),
        ("asw_spread", 0.0251),
    ];
    shifted.into_iter().enumerate().for_each(|(i, (field, level))| by_hand["quotes"][i][field] = json!(level));
    let curve = spec.curve(&calibrated.market).unwrap();
    for (pillar, expected) in curve.survival.pillars().zip(built(by_hand)["pillars"].as_array().unwrap()) {
        assert_near(pillar, curve.survival(pillar), number(&expected["survival"]), 1e-13);
    }
}

#[test]
fn a_curve_that_cannot_be_built_names_the_quote() {
    let first = json!({"type": "cds", "tenor": "1Y", "spread": 0.05});
    let bond = |price: f64| json!({"type": "bond", "bond": {"coupon": 0.05, "maturity": "5Y"}, "clean_price": price});
    for (second, field, words) in [
        (json!({"type": "cds", "tenor": "2Y", "spread": 0.01}), "", "negative hazard rate"),
        (json!({"type": "cds", "tenor": "2Y", "spread": 0.9}), "", "certain default"),
        (json!({"type": "cds", "maturity": "2026-12-20", "spread": 0.05}), "", "keep one"),
        (json!({"type": "cds", "tenor": "2Y", "upfront": 0.05}), "/coupon", "required"),
        (json!({"type": "cds", "tenor": "2Y", "spread": 0.05, "coupon": 0.01}), "/coupon", "quoted_spread"),
        (bond(130.0), "", "negative hazard rate"),
        (bond(20.0), "", "certain default"),
        (with(&bond(0.0), json!({"clean_price": null, "asw_spread": 0.01})), "/index", "required"),
    ] {
        let market = market_with(from_quotes(json!([first, second])));
        refused(ROUTE, &json!({"market": market}), &format!("/market/credit/X/quotes/1{field}"), words);
    }
}

#[test]
fn an_isda_curve_stands_on_its_own_quotes() {
    let isda = json!({"quotes": [{"type": "ois", "tenor": "1Y", "rate": 0.02}, {"type": "ois", "tenor": "10Y", "rate": 0.05}]});
    let built = |curves| {
        post("/v1/curves/build", &json!({"market": {"as_of": "2026-01-15", "curves": curves}}))["curves"]["USD-ISDA-SOFR"].clone()
    };
    assert_eq!(
        built(json!({"USD-ISDA-SOFR": isda, "USD-SOFR": {"flat_rate": 0.1}})),
        built(json!({"USD-ISDA-SOFR": isda}))
    );
}
