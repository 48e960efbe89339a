//! The adjustments against closed forms and the papers' examples.

use serde_json::{Value, json};

use super::{column, every_trade, netting_set, request, share_market, swap};
use crate::harness::{assert_near, number, post, with};

fn call(quantity: f64) -> Value {
    json!({"type": "equity_option", "underlying": "SHARE", "right": "call", "strike": 100, "quantity": quantity, "expiry": "365D"})
}

/// A year of one option on a daily grid, with one funding spread on both sides.
fn option_year(quantity: f64, hazards: (f64, f64), spread: f64, top: Value) -> Value {
    let funding = json!({"borrow_spread": spread, "lend_spread": spread});
    let base = json!({"market": share_market(hazards.0, hazards.1), "funding": funding, "simulation": {"step": "1D", "paths": 4096}});
    netting_set(&request([call(quantity)], json!({}), with(&base, top)))
}

/// Langgaard-Sørensen and Nielsen, to the cent that they print.
#[test]
fn examples_4_5_and_7_of_the_funding_chapter() {
    let bought = option_year(1.0, (0.0, 0.0), 0.03, json!({"close_out": "risky"}));
    for (field, value) in
        [("npv", 12.82), ("funded_value", 12.44), ("fva", 0.38), ("dva2", 0.38), ("economic_value", 12.82)]
    {
        assert_near(field, number(&bought[field]), value, 0.005);
    }
    let sold = option_year(-1.0, (0.0, 0.03), 0.03, json!({}));
    for (field, value) in [("dva", 0.38), ("fva", -0.38), ("dva2", -0.38), ("fair_value", -12.44)] {
        assert_near(field, number(&sold[field]), value, 0.005);
    }
}

/// Table 2.2 of the same, with LIBOR 10bp over OIS.
#[test]
fn a_risky_discount_rate_restates_cva_and_dva() {
    let market = with(
        &share_market(0.02, 0.005),
        json!({"curves": {"EUR-ESTR": {"flat_rate": 0.03}, "EUR-EURIBOR-3M": {"flat_rate": 0.031}}}),
    );
    for rate in [json!({"spread": "10bp"}), json!({"curve": "EUR-EURIBOR-3M"})] {
        let top = json!({"market": market, "risky_discounting": rate, "simulation": {"step": "1D"}});
        let set = netting_set(&request(
            [call(1.0), with(&call(-1.0), json!({"right": "put"}))],
            json!({"netting": false}),
            top,
        ));
        for (field, value) in [
            ("npv", 2.952),
            ("cva1", 0.263),
            ("cva2", 0.013),
            ("cva", 0.250),
            ("dva1", 0.052),
            ("dva2", 0.010),
            ("dva", 0.041),
        ] {
            assert_near(field, number(&set["risky_discounting"][field]), value, 0.001);
        }
        assert_near("net value", number(&set["fair_value"]), 2.744, 0.001);
    }
}

/// Kenyon and Stamm 8.3.3: with flows of one sign, the risky value is discounted at the loss rate plus funding.
#[test]
fn a_risky_close_out_meets_its_closed_forms() {
    let credit = json!({"credit": {"ACME": {"recovery": 0.4}, "OWN": {"recovery": 0.25}}});
    let payment = |amount: f64| json!({"type": "cashflow", "currency": "EUR", "amount": amount, "date": "3650D"});
    for (trade, years, rate) in [
        (payment(100.0), 10.0, 0.6 * 0.05 + 0.008),
        (payment(-100.0), 10.0, 0.75 * 0.03),
        (call(1.0), 1.0, 0.038),
        (call(-1.0), 1.0, 0.0225),
    ] {
        let top = json!({"market": with(&share_market(0.05, 0.03), credit.clone()), "close_out": "risky", "simulation": {"step": null}});
        let set = netting_set(&request([trade.clone()], json!({}), top));
        let npv = number(&set["npv"]);
        // The last day's trapezoid loses half a day of the rate.
        assert_near(&trade, number(&set["dealer_value"]), npv * f64::exp(-rate * years), npv.abs() * rate / 365.0);
        assert_eq!(number(&set[if npv > 0.0 { "dva" } else { "cva" }]), 0.0);
    }
}

/// With one rate on both sides the equation is linear, so flows of both signs are each discounted at it.
#[test]
fn so_it_does_when_the_value_changes_sign() {
    let forward =
        json!({"type": "equity_forward", "underlying": "SHARE", "quantity": 1, "strike": 90, "date": "1825D"});
    let top = json!({"market": share_market(0.04, 0.04), "close_out": "risky", "funding": null, "simulation": {"step": null, "paths": 16384}});
    let set = netting_set(&request([forward], json!({}), top));
    assert_near("value", number(&set["dealer_value"]), number(&set["npv"]) * f64::exp(-0.2), 0.01);
    // Each side is charged on the risky value, which is the riskless one times exp(−0.04 × time left).
    let days: Vec<f64> = set["profile"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| point["date"].as_str().unwrap().parse::<xvad::pricing::time::Date>().unwrap())
        .map(|date| f64::from(date - "2026-01-15".parse::<xvad::pricing::time::Date>().unwrap()))
        .collect();
    let heights: Vec<f64> = column(&set, "discounted_ene")
        .iter()
        .zip(&days)
        .map(|(ene, day)| 0.04 * ene * f64::exp(-0.04 * (1825.0 - day) / 365.0))
        .collect();
    let dva: f64 = heights
        .array_windows()
        .zip(days.array_windows())
        .map(|([a, b], [from, to])| 0.5 * (a + b) * (to - from) / 365.0)
        .sum();
    assert_near("dva", number(&set["dva"]), dva, 0.005 * dva);
}

fn constant_profile(top: Value) -> Value {
    let profile: Vec<_> = (0..=365)
        .map(|step| json!({"date": format!("{}D", 5 * step), "discounted_epe": 100, "discounted_ene": 40}))
        .collect();
    let base = json!({"market": share_market(0.05, 0.02), "currency": "EUR", "counterparty": "ACME", "own": "OWN", "profile": profile});
    post("/v1/xva/from-exposure", &with(&base, top))
}

#[test]
fn a_constant_profile_has_closed_forms() {
    let funding = json!({"borrow_spread": 0.03, "lend_spread": 0.01, "default_share_from_basis": true});
    let annuity = (1.0 - f64::exp(-0.07 * 5.0)) / 0.07;
    let apart = constant_profile(json!({"funding": funding}));
    let first = constant_profile(json!({"default_model": "first_to_default"}));
    let (cva, dva, fca, fba) =
        (100.0 * (1.0 - f64::exp(-0.25)), 40.0 * (1.0 - f64::exp(-0.1)), 3.0 * annuity, 0.4 * annuity);
    for (answer, field, value) in [
        (&first, "cva", 5.0 * annuity),
        (&first, "dva", 0.8 * annuity),
        (&apart, "cva", cva),
        (&apart, "dva", dva),
        (&apart, "fva", fca - fba),
        (&apart, "default_share", 2.0 / 3.0),
        (&apart, "liquidity_fva", (fca - fba) / 3.0),
        (&apart, "fair_value", 60.0 - cva + dva),
        (&apart, "dealer_value", 60.0 - cva + dva - fca),
        (&apart, "funded_value", 60.0 - cva - fca + fba),
        (&apart, "economic_value", 60.0 - cva + dva - (fca - fba) / 3.0),
    ] {
        assert_near(field, number(&answer[field]), value, 1e-5);
    }
}

#[test]
fn a_funding_curve_charges_its_forward_spreads() {
    let curve = json!([{"date": "365D", "spread": 0.01}, {"date": "1825D", "spread": 0.026}]);
    let answer = constant_profile(json!({"funding": {"borrow_curve": curve}}));
    let alive = |years: f64| f64::exp(-0.07 * years) / 0.07;
    assert_near(
        "fca",
        number(&answer["fca"]),
        100.0 * (0.01 * (alive(0.0) - alive(1.0)) + 0.03 * (alive(1.0) - alive(5.0))),
        1e-5,
    );
}

#[test]
fn a_simulated_profile_sent_back_gives_the_same_adjustments() {
    let body = request(every_trade(), json!({}), json!({"default_model": "first_to_default"}));
    let set = netting_set(&body);
    let keep = |point: &Value| with(point, json!({"epe": null, "ene": null, "pfe": null}));
    let profile: Vec<_> = set["profile"].as_array().unwrap().iter().map(keep).collect();
    let again = post(
        "/v1/xva/from-exposure",
        &with(&body, json!({"netting_sets": null, "simulation": null, "counterparty": "ACME", "profile": profile})),
    );
    for field in ["cva", "dva", "fca", "fba"] {
        assert_eq!(again[field], set[field], "{field}");
    }
}

#[test]
fn wrong_way_risk_moves_cva_and_keeps_the_credit_curve() {
    let cva = |trade: Value, multiple: Option<f64>| {
        let set = json!({"wrong_way": multiple.map(|multiple| json!({"hazard_multiple": multiple, "per_value": 5e5}))});
        number(&netting_set(&request([trade], set, json!({})))["cva"])
    };
    let payer = || swap("pay_fixed", 0.0289, "10Y");
    let independent = cva(payer(), None);
    assert_near("no dependence", cva(payer(), Some(1.0)), independent, 1e-3 * independent);
    assert!(cva(payer(), Some(2.0)) > 1.5 * independent && cva(payer(), Some(0.5)) < 0.6 * independent);

    // Collateral with a low threshold pins the exposure at 1000 while the value moves, so CVA sees only the curve.
    let shares = json!({"type": "equity_forward", "underlying": "SHARE", "quantity": 1e4, "strike": 0, "date": "5Y"});
    let pinned = json!({"csa": {"counterparty_threshold": 1000}});
    let pinned_cva = |set: Value| {
        number(&netting_set(&request([shares.clone()], set, json!({"market": share_market(0.05, 0.0)})))["cva"])
    };
    let tilted = pinned_cva(with(&pinned, json!({"wrong_way": {"hazard_multiple": 2, "per_value": 5e5}})));
    assert_near("the curve", tilted, pinned_cva(pinned), 1e-3);
}

/// A small tilt `b` raises CVA by `b × hazard × Cov(value, exposure)`, which for a share is its variance.
#[test]
fn a_small_tilt_adds_its_covariance() {
    let shares = json!({"type": "equity_forward", "underlying": "SHARE", "quantity": 1, "strike": 0, "date": "365D"});
    let market = with(&share_market(1e-4, 0.0), json!({"curves": {"EUR-ESTR": {"flat_rate": 0}}}));
    let cva = |multiple: f64| {
        let set = json!({"wrong_way": {"hazard_multiple": multiple, "per_value": 100}});
        number(
            &netting_set(&request(
                [shares.clone()],
                set,
                json!({"market": market, "simulation": {"step": "1D", "paths": 8192}}),
            ))["cva"],
        )
    };
    let variance_years = 1e4 * (0.09f64.exp_m1() / 0.09 - 1.0);
    let slope = (cva(1.01) - cva(1.01f64.recip())) / (2.0 * 1.01f64.ln() / 100.0);
    assert_near("slope", slope, 1e-4 * variance_years, 0.015 * 1e-4 * variance_years);
}

#[test]
fn the_counterparty_sees_the_mirror_image() {
    let csa = json!({"csa": {"own_threshold": 1e5, "counterparty_threshold": 3e5, "own_independent_amount": 2e4, "collateral_held": 5e4, "margin_period": "14D", "rate_spread": 0.001}});
    let view = |perspective| {
        netting_set(&request(
            every_trade(),
            csa.clone(),
            json!({"perspective": perspective, "default_model": "first_to_default"}),
        ))
    };
    let (ours, theirs) = (view("own"), view("counterparty"));
    for (own, other, sign) in [
        ("npv", "npv", -1.0),
        ("cva", "dva", 1.0),
        ("dva", "cva", 1.0),
        ("lva", "lva", -1.0),
        ("fair_value", "fair_value", -1.0),
    ] {
        assert_near(own, number(&ours[own]), sign * number(&theirs[other]), 1e-6);
    }
}
