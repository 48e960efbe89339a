//! The basis between CDS and bonds.

use serde_json::{Value, json};

use super::{cds_curve, market_with};
use crate::harness::{assert_near, number, post, refused, with};

const ROUTE: &str = "/v1/credit/basis";

fn bond() -> Value {
    json!({"coupon": 0.07, "maturity": "2029-12-20"})
}

fn against(credit: Value) -> Value {
    json!({"market": market_with(credit), "credit": "X", "index": "EUR-EURIBOR-6M"})
}

fn on_curve(terms: &Value) -> Value {
    post("/v1/asw/convert", &with(terms, json!({"bond": bond()})))
}

fn basis(terms: &Value, quote: Value) -> Value {
    post(ROUTE, &with(terms, json!({"bonds": [with(&quote, json!({"bond": bond()}))]})))["bonds"][0].take()
}

#[test]
fn a_bond_on_the_curve_has_only_a_naive_basis() {
    let terms = against(cds_curve([0.01, 0.02, 0.03, 0.035]));
    let fair = on_curve(&terms);
    for field in ["clean_price", "asw_spread", "z_spread"] {
        let row = basis(&terms, json!({field: fair[field]}));
        for measure in ["cds_bond_basis", "cds_asw_basis", "cds_spread_basis", "hazard_rate_shift"] {
            assert_near(measure, number(&row["hazard_curve"][measure]), 0.0, 1e-13);
        }
        // It matures halfway between the 3Y and the 5Y.
        assert_near("bond", number(&row["naive"]["cds_bond_basis"]), 0.025 - number(&fair["z_spread"]), 1e-13);
        assert_near("swap", number(&row["naive"]["cds_asw_basis"]), 0.025 - number(&fair["asw_spread"]), 1e-13);
    }
}

#[test]
fn a_cheap_bond_has_a_negative_basis() {
    let flat = |rate: f64| against(json!({"currency": "EUR", "recovery": 0.4, "hazard_rate": rate}));
    let (fair, cheap) = (on_curve(&flat(0.02)), on_curve(&flat(0.03)));
    let row = basis(&flat(0.02), json!({"clean_price": cheap["clean_price"]}))["hazard_curve"].take();
    assert_near("shift", number(&row["hazard_rate_shift"]), 0.01, 1e-13);
    for (measure, field) in
        [("cds_spread_basis", "cds_spread"), ("cds_bond_basis", "z_spread"), ("cds_asw_basis", "asw_spread")]
    {
        assert_near(measure, number(&row[measure]), number(&fair[field]) - number(&cheap[field]), 1e-13);
        assert!(number(&row[measure]) < 0.0);
    }
}

#[test]
fn the_currencies_must_agree() {
    refused(
        ROUTE,
        &json!({"market": "demo", "credit": "ACME", "index": "USD-SOFR", "bonds": []}),
        "/index",
        "quoted in EUR",
    );
}
