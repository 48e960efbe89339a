//! Sensitivities against bumps, and scenarios against edited markets.

use serde_json::{Value, json};

use super::{demo_with, linear_trades, moved, options, request, share_market, swap};
use crate::harness::{Server, assert_near, number, post, refused, with};

/// Every row, by central bumps on the same paths, to 0.5% of the largest row of its kind.
pub fn assert_agrees_with_bumps(request: &Value, method: &str) {
    let answer = post("/v1/xva", &with(request, json!({"sensitivities": true})));
    assert_eq!(answer["netting_sets"][0]["sensitivity_method"], method);
    let rows = answer["sensitivities"].as_array().unwrap();
    assert!(["rate", "credit", "volatility", "funding"].iter().all(|kind| rows.iter().any(|row| row["kind"] == *kind)));
    for row in rows {
        // A whole shift of a price or a volatility carries enough paths across zero for curvature to show.
        // A CSA's thresholds are more kinks, and leave so little risk to volatility that the paths crossing them show.
        let step = match (method, row["kind"].as_str().unwrap()) {
            ("adjoint", "volatility") if request["netting_sets"][0]["csa"].is_object() => 0.001,
            ("adjoint", "fx" | "equity" | "volatility") => 0.1,
            _ => 1.0,
        };
        let [up, down] = [step, -step].map(|times| post("/v1/xva", &moved(request, row, times))["total"].clone());
        for field in ["npv", "cva", "dva", "fva", "lva", "mva"] {
            let largest = rows
                .iter()
                .filter(|other| other["kind"] == row["kind"])
                .map(|other| number(&other[field]).abs())
                .fold(1e-3, f64::max);
            let bumped = (number(&up[field]) - number(&down[field])) / (2.0 * step);
            assert_near(format!("{field} of {row}"), number(&row[field]), bumped, 0.005 * largest);
        }
    }
}

fn inline(trades: impl Into<Value>, set: Value, top: Value) -> Value {
    request(
        trades,
        set,
        with(&json!({"market": demo_with(json!({})), "simulation": {"paths": 4096, "step": "6M"}}), top),
    )
}

#[test]
fn the_adjoint_holds_for_three_currencies_and_a_share() {
    assert_agrees_with_bumps(
        &inline(linear_trades(), json!({}), json!({"default_model": "first_to_default"})),
        "adjoint",
    );
}

#[test]
fn the_adjoint_holds_under_a_csa() {
    let csa = json!({"csa": {"own_threshold": 5e4, "counterparty_threshold": 2e5, "margin_period": "14D", "rate_spread": 0.002, "currency": "USD"}});
    let simulation = json!({"simulation": {"paths": 32_768}});
    assert_agrees_with_bumps(&inline(&linear_trades()[..5], csa, simulation), "adjoint");
}

#[test]
fn the_adjoint_holds_when_only_the_csa_is_foreign() {
    let csa = json!({"csa": {"counterparty_threshold": 2e5, "own_threshold": 1e5, "own_independent_amount": 3e4, "margin_period": "14D", "collateral_held": 1e5, "currency": "USD", "base_currency": "ZAR"}});
    let top = json!({"simulation": {"paths": 8192}, "funding": {"exposure": "current"}});
    assert_agrees_with_bumps(&inline([swap("receive_fixed", 0.027, "4Y")], csa, top), "adjoint");
}

#[test]
fn the_adjoint_holds_at_par_without_netting_and_for_the_counterparty() {
    assert_agrees_with_bumps(
        &inline([swap("pay_fixed", 0.0289, "10Y")], json!({}), json!({"perspective": "counterparty"})),
        "adjoint",
    );
    let trades = [swap("pay_fixed", 0.025, "6Y"), swap("receive_fixed", 0.027, "4Y")];
    assert_agrees_with_bumps(&inline(trades, json!({"netting": false}), json!({})), "adjoint");
}

#[test]
fn quotes_on_a_flat_discount_curve_move_with_it() {
    let market = demo_with(json!({"curves": {"EUR-ESTR": {"quotes": null, "flat_rate": 0.022}}}));
    let body = with(&inline([swap("pay_fixed", 0.02, "8Y")], json!({}), json!({})), json!({"market": null}));
    assert_agrees_with_bumps(&with(&body, json!({"market": market})), "adjoint");
}

#[test]
fn options_and_path_dependent_terms_are_bumped() {
    assert_agrees_with_bumps(&inline(&options()[..3], json!({}), json!({})), "bump");
    let shares = json!({"type": "equity_forward", "underlying": "SHARE", "quantity": 1e4, "strike": 100, "date": "2Y"});
    let wrong_way = json!({"wrong_way": {"hazard_multiple": 2, "per_value": 1e6}});
    let market = with(&share_market(0.03, 0.01), json!({"model": {"rates": {"EUR": {"volatility": 0.01}}}}));
    assert_agrees_with_bumps(&request([shares], wrong_way, json!({"market": market})), "bump");
}

#[test]
fn a_scenario_is_the_book_in_the_shifted_market() {
    let body = inline(&linear_trades()[..5], json!({}), json!({}));
    let shifts = json!([
        {"kind": "rate", "name": "EUR-EURIBOR-6M", "label": "swap 5Y", "by": "10bp"},
        {"kind": "fx", "name": "EURUSD", "by": "-10%"},
        {"kind": "volatility", "name": "USD", "by": "30bp"},
        {"kind": "funding", "name": "borrow", "by": "50bp"},
    ]);
    let scenarios = json!([{"name": "mixed", "shifts": shifts}, {"name": "none", "shifts": []}]);
    let answer = post("/v1/xva/scenarios", &with(&body, json!({"scenarios": scenarios})));
    let mut edited = with(
        &body,
        json!({"funding": {"borrow_spread": 0.013}, "market": {"fx": {"EURUSD": 1.044}, "model": {"rates": {"USD": {"volatility": 0.013}}}}}),
    );
    let quotes = edited["market"]["curves"]["EUR-EURIBOR-6M"]["quotes"].as_array_mut().unwrap();
    quotes.iter_mut().find(|quote| quote["type"] == "swap" && quote["tenor"] == "5Y").unwrap()["rate"] = json!(0.0266);
    let (base, edited) = (&post("/v1/xva", &body)["total"], &post("/v1/xva", &edited)["total"]);
    assert_eq!(&answer["base"], base);
    for field in ["npv", "cva", "dva", "fva"] {
        assert_near(
            field,
            number(&answer["scenarios"][0]["change"][field]),
            number(&edited[field]) - number(&base[field]),
            1e-5,
        );
        assert_eq!(number(&answer["scenarios"][1]["change"][field]), 0.0);
    }
    let misnamed =
        json!({"scenarios": [{"name": "typo", "shifts": [{"kind": "rate", "name": "EUR-ESTER", "by": "1bp"}]}]});
    refused("/v1/xva/scenarios", &with(&body, misnamed), "/scenarios/0/shifts/0/name", "did you mean `EUR-ESTR`");
}

#[test]
fn a_parallel_shift_moves_a_par_rate_once() {
    let trade = with(&swap("pay_fixed", 0.028, "10Y"), json!({"index": "EUR-EURIBOR-3M"}));
    let scenarios = json!({"scenarios": [{"name": "up", "shifts": [{"kind": "rate", "by": "1bp"}]}]});
    let change =
        number(&post("/v1/xva/scenarios", &request([trade], json!({}), scenarios))["scenarios"][0]["change"]["npv"]);
    assert_near("a basis point on an annuity near 8.8", change, 8800.0, 200.0);
}

#[test]
fn a_change_between_versions_is_put_down_to_its_causes() {
    let server = Server::new();
    let trades = [
        with(&swap("pay_fixed", 0.025, "2033-03-01"), json!({"start": "2026-03-02"})),
        with(&linear_trades()[4], json!({"date": "2028-01-19"})),
    ];
    let patches = [
        ("rates", json!({"curves": {"EUR-EURIBOR-6M": {"quotes": [{"type": "swap", "tenor": "7Y", "rate": 0.028}]}}})),
        ("credit", json!({"credit": {"ACME": {"recovery": 0.2}}})),
        ("fx", json!({"fx": {"EURUSD": 1.2}})),
        ("other", json!({"model": {"rates": {"EUR": {"volatility": 0.01}}}})),
        ("time", json!({"as_of": "2026-01-22"})),
    ];
    let explain = |from: usize| {
        let body =
            request(trades.clone(), json!({}), json!({"market": format!("demo@{from}"), "later_market": "demo"}));
        server.call("POST", "/v1/xva/scenarios", &body).expect(200)["explanation"].clone()
    };
    let mut steps = Vec::new();
    for (version, (cause, patch)) in (1..).zip(&patches) {
        server.call("PATCH", "/v1/snapshots/demo", patch).expect(200);
        let alone = explain(version);
        for (part, _) in &patches {
            assert_eq!(number(&alone[part]["cva"]) != 0.0, part == cause, "{part} when only {cause} moved");
        }
        steps.push(number(&alone["change"]["cva"]));
    }
    let whole = explain(1);
    patches
        .iter()
        .zip(&steps)
        .for_each(|((cause, _), step)| assert_near(cause, number(&whole[cause]["cva"]), *step, 1e-6));
    assert_near("the sum", steps.iter().sum(), number(&whole["change"]["cva"]), 1e-6);
}

#[test]
fn a_shift_of_a_currencys_curves_moves_fx_points_by_parity() {
    let forward = json!({"type": "fx_forward", "buy": {"currency": "USD", "amount": 1.18e8}, "sell": {"currency": "EUR", "amount": 1e8}, "date": "1Y"});
    let change = |shift: Value| {
        let scenarios =
            json!({"scenarios": [{"name": "up", "shifts": [with(&json!({"kind": "rate", "by": "1bp"}), shift)]}]});
        number(
            &post("/v1/xva/scenarios", &request([forward.clone()], json!({}), scenarios))["scenarios"][0]["change"]["npv"],
        )
    };
    // A basis point for a year, on about 98 million euros of each leg.
    for (name, expected) in [("USD", -9_600.0), ("USD-SOFR", -9_600.0), ("EUR", 9_600.0), ("EUR-ESTR", 9_600.0)] {
        assert_near(name, change(json!({"name": name})), expected, 250.0);
    }
    assert_near("both currencies", change(json!({})), 0.0, 250.0);
}

#[test]
fn an_explanation_crosses_a_physical_swaptions_expiry() {
    let swaption = |strike: f64| {
        with(&options()[2], json!({"strike": strike, "expiry": "2026-01-19", "position": "short", "id": null}))
    };
    let later = demo_with(json!({"as_of": "2026-01-20", "fixings": {"EUR-EURIBOR-6M": {"2026-01-19": 0.021}}}));
    let delivered = with(&swap("receive_fixed", 0.01, "4Y"), json!({"start": "2026-01-21"}));
    let answer = post(
        "/v1/xva/scenarios",
        &request([swaption(0.01), swaption(0.06)], json!({}), json!({"later_market": later})),
    );
    let alone = post("/v1/xva", &request([delivered], json!({}), json!({"market": later})));
    for field in ["npv", "dva"] {
        assert_near(field, number(&answer["explanation"]["figures"][field]), number(&alone["total"][field]), 1e-6);
    }
    let warnings = answer["warnings"].as_array().unwrap();
    assert_eq!(
        warnings.iter().filter(|note| note["detail"].as_str().unwrap().contains("counts as exercised")).count(),
        2
    );
}
