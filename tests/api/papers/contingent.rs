//! Contingent CDS as a hedge of CVA capital (Kenyon and Stamm 10.6.3).

use serde_json::{Value, json};
use xvad::pricing::time::Date;

use crate::harness::{assert_near, number, post, refused, with};

const PATH: &str = "/v1/capital";

fn set(id: &str, exposures: &[f64]) -> Value {
    let point = |(years, ee)| json!({"date": format!("{}D", 365 * years), "ee": ee});
    json!({"id": id, "counterparty": "A", "profile": exposures.iter().enumerate().map(point).collect::<Vec<_>>()})
}

fn request(sets: Value, hedge: Value) -> Value {
    let first = Date::from_ymd(2025, 1, 1).unwrap();
    let day = |i: i32| json!({"date": first + i, "spreads": {"A": 0.02 + 0.004 * (0.37 * f64::from(i)).sin()}});
    let credit = json!({"A": {"currency": "EUR", "recovery": 0.4, "hazard_rate": 0.02}});
    json!({
        "market": {"as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": 0.02}}, "credit": credit},
        "currency": "EUR", "exposures": sets, "counterparties": {"A": {"rating": "A", "sector": "financial"}},
        "hedges": [with(&json!({"credit": "A", "instrument": "contingent"}), hedge)],
        "advanced": {"history": (0..250).map(day).collect::<Vec<_>>()}
    })
}

fn advanced(sets: Value, hedge: Value) -> [f64; 2] {
    let answer = post(PATH, &request(sets, hedge));
    ["capital", "unhedged"].map(|field| number(&answer["advanced"][field]))
}

#[test]
fn it_takes_its_share_out_of_the_advanced_charge() {
    let whole = set("x", &[1e6, 3e6, 2e6, 0.0]);
    let [left, unhedged] = advanced(json!([whole]), json!({}));
    assert!(unhedged > 1e5, "{unhedged}");
    assert_near("full cover", left, 0.0, 1e-6);
    assert_near("partial cover", advanced(json!([whole]), json!({"covered_share": "30%"}))[0], 0.7 * unhedged, 1e-6);
    // Spreads move in parallel, so one scenario sets every VaR here, and VaRs add.
    let first_year = advanced(json!([set("x", &[1e6, 3e6])]), json!({}))[1];
    assert_near(
        "a year of cover",
        advanced(json!([whole]), json!({"maturity": "2027-01-15"}))[0],
        unhedged - first_year,
        1e-6,
    );
    let other = set("y", &[1e6, 3e6]);
    assert_near("one set of two", advanced(json!([whole, other]), json!({"netting_set": "x"}))[0], first_year, 1e-6);
}

#[test]
fn the_formula_charges_count_it_at_todays_exposure() {
    let sets = json!([set("x", &[1e6, 3e6, 2e6, 0.0])]);
    let contingent = post(PATH, &request(sets.clone(), json!({"covered_share": 0.5})));
    let plain =
        post(PATH, &request(sets, json!({"instrument": "single_name", "notional": 5e5, "maturity": "2029-01-14"})));
    for charge in ["standardised", "ba_cva"] {
        assert_eq!(contingent[charge], plain[charge]);
        assert!(number(&plain[charge]["capital"]) < number(&plain[charge]["unhedged"]));
    }
    let at_the_money = post(PATH, &request(json!([set("x", &[0.0, 3e6, 0.0])]), json!({})));
    assert!(at_the_money["warnings"].as_array().unwrap().iter().any(|note| note["pointer"] == "/hedges/0"));
}

#[test]
fn terms_that_do_not_belong_are_refused() {
    for (hedge, field, words) in [
        (json!({}), "netting_set", "name one"),
        (json!({"netting_set": "z"}), "netting_set", "unknown netting set"),
        (json!({"netting_set": "x", "notional": 1}), "notional", "has none"),
        (json!({"netting_set": "x", "covered_share": "150%"}), "covered_share", "from 0 to 1"),
        (json!({"instrument": "single_name", "tenor": "5Y"}), "notional", "required"),
        (json!({"instrument": "single_name", "netting_set": "x"}), "netting_set", "only a `contingent`"),
    ] {
        let sets = json!([set("x", &[1.0, 1.0]), set("y", &[1.0, 1.0])]);
        refused(PATH, &request(sets, hedge), &format!("/hedges/0/{field}"), words);
    }
}
