//! Credit curves from default probabilities.

use serde_json::{Value, json};

use crate::harness::{assert_near, number, post, refused};

const BUILD: &str = "/v1/curves/build";

fn market(credit: Value) -> Value {
    json!({"as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": 0.02}}, "credit": {"A": credit}})
}

fn from_table(points: Value) -> Value {
    market(json!({"currency": "EUR", "recovery": 0.4, "default_probabilities": points}))
}

#[test]
fn marginal_probabilities_add_up_and_the_hazard_rate_is_flat_between_them() {
    let points = json!([{"date": "100D", "marginal": "1%"}, {"date": "300D", "marginal": "2%"}, {"date": "500D", "cumulative": 0.1}]);
    let built = post(BUILD, &json!({"market": from_table(points), "dates": ["100D", "200D", "300D", "500D", "700D"]}));
    for (i, survival) in [0.99, f64::sqrt(0.99 * 0.97), 0.97, 0.9, 0.9 * 0.9 / 0.97].into_iter().enumerate() {
        assert_near(i, number(&built["credit"]["A"]["points"][i]["survival"]), survival, 1e-14);
    }
}

#[test]
fn risk_is_that_of_the_same_curve_given_by_its_hazard_rate() {
    let point =
        |days: i32| json!({"date": format!("{days}D"), "cumulative": -f64::exp_m1(-0.03 * f64::from(days) / 365.0)});
    let markets = [
        from_table(json!([point(400), point(1000), point(2500)])),
        market(json!({"currency": "EUR", "recovery": 0.4, "hazard_rate": 0.03})),
    ];
    let cds =
        json!({"type": "cds", "credit": "A", "notional": 1e7, "side": "buy_protection", "coupon": 0.01, "tenor": "5Y"});
    let [table, flat] = markets.map(|market| {
        let priced = post("/v1/price", &json!({"market": market, "trades": [cds], "sensitivities": true}));
        let rows = priced["sensitivities"].as_array().unwrap().iter().filter(|row| row["kind"] == "credit");
        (number(&priced["trades"][0]["npv"]), rows.map(|row| number(&row["npv"])).sum::<f64>())
    });
    assert_near("value", table.0, flat.0, 1e-6);
    assert!(flat.1 > 2000.0, "{}", flat.1);
    assert_near("credit risk", table.1, flat.1, 1e-3);
}

#[test]
fn a_table_that_is_no_distribution_is_refused() {
    for (second, field, words) in [
        (json!({"date": "2Y", "cumulative": 0.2}), "/cumulative", "cannot fall"),
        (json!({"date": "2Y", "marginal": 0.7}), "/marginal", "below 1"),
        (json!({"date": "2Y", "marginal": -0.1}), "/marginal", "zero or more"),
        (json!({"date": "6M", "marginal": 0.1}), "/date", "must be after"),
        (json!({"date": "2Y"}), "", "give one of"),
    ] {
        let request = json!({"market": from_table(json!([{"date": "1Y", "cumulative": 0.4}, second]))});
        refused(BUILD, &request, &format!("/market/credit/A/default_probabilities/1{field}"), words);
    }
}
