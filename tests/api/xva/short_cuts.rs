//! De Jager's four short cuts.

use serde_json::{Value, json};

use super::{column, netting_set, options, request, share_market, swap};
use crate::harness::{assert_near, number, post, read, refused, with};

#[test]
fn the_three_that_start_from_todays_value_have_closed_forms() {
    let payment = json!({"type": "cashflow", "currency": "EUR", "amount": 100, "date": "1825D"});
    let (npv, defaulted) = (100.0 * f64::exp(-0.1), 1.0 - f64::exp(-0.25));
    for (method, cva) in [
        ("constant_exposure", npv * defaulted),
        // One payment makes one period, which keeps the exposure at its start.
        ("linear", npv * defaulted),
        ("duration", npv * 0.05 * 5.0),
    ] {
        let top = json!({"market": with(&share_market(0.05, 0.0), json!({"model": null})), "method": method, "simulation": {"step": "1D"}});
        let set = netting_set(&request([payment.clone()], json!({}), top));
        assert_near(method, number(&set["cva"]), cva, 1e-6);
        assert_eq!((number(&set["dva"]), &set["standard_errors"]), (0.0, &Value::Null));
    }
}

#[test]
fn the_strip_is_quantlibs_swaptions_on_reset_dates() {
    let case = &read("tests/cases/exposures.json")[0];
    let mut body = with(&case["body"], json!({"method": "swaption_strip"}));
    body["netting_sets"].as_array_mut().unwrap().truncate(1);
    let answer = post("/v1/xva", &body);
    let checks = case["expect"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|check| Some((answer.pointer(check["pointer"].as_str()?)?, &check["value"])));
    assert_eq!(
        checks.inspect(|(ours, theirs)| assert_near("swaption", number(ours), number(theirs), 1e-4)).count(),
        14
    );
}

/// At the money, Bachelier's price is annuity × volatility × √(time / 2π).
#[test]
fn the_strip_takes_a_quoted_volatility() {
    let trade = with(&swap("pay_fixed", 0.0, "5Y"), json!({"start": "2Y"}));
    let priced = &post("/v1/price", &json!({"market": "demo", "trades": [trade]}))["trades"][0];
    let (par, annuity) = (number(&priced["par_rate"]), number(&priced["npv"]) / number(&priced["par_rate"]));
    let black = 2.0 * xvad::pricing::math::normal::cdf(0.1) - 1.0;
    for (kind, volatility, price) in
        [("normal", 0.008, 0.008 / std::f64::consts::TAU.sqrt()), ("lognormal", 0.2, par * black)]
    {
        let top = json!({"method": "swaption_strip", "swaption_volatility": {"volatility_type": kind, "volatility": volatility}, "simulation": {"step": "365D"}});
        let set = netting_set(&request([with(&trade, json!({"fixed_rate": par}))], json!({}), top));
        assert_near(kind, column(&set, "discounted_epe")[1], annuity * price, 1e-6);
    }
}

#[test]
fn the_comparison_sets_each_methods_own_answer_side_by_side() {
    let body = read("examples/xva-compare.json");
    let compared = post("/v1/xva/compare", &body);
    for (i, method) in
        ["monte_carlo", "swaption_strip", "linear", "constant_exposure", "duration"].into_iter().enumerate()
    {
        let alone = post("/v1/xva", &with(&body, json!({"method": method})));
        for (set, own) in
            compared["netting_sets"].as_array().unwrap().iter().zip(alone["netting_sets"].as_array().unwrap())
        {
            assert_eq!(
                (&set["methods"][i]["method"], &set["methods"][i]["figures"]["fair_value"]),
                (&json!(method), &own["fair_value"])
            );
        }
    }
    // Paying 2% is deep in the money, so the risk is the other side's default; paying 12% is the reverse.
    let simulated = |set: usize, field: &str| number(&compared["netting_sets"][set]["methods"][0]["figures"][field]);
    assert!(simulated(0, "cva") > 1e3 * simulated(0, "dva") && simulated(1, "dva") > 1e3 * simulated(1, "cva"));
}

#[test]
fn a_short_cut_says_what_it_cannot_handle() {
    let two = [swap("pay_fixed", 0.025, "5Y"), swap("receive_fixed", 0.025, "3Y")];
    refused(
        "/v1/xva",
        &request(two.clone(), json!({}), json!({"method": "swaption_strip"})),
        "/netting_sets/0/trades",
        "cannot net",
    );
    refused(
        "/v1/xva",
        &request(two, json!({"csa": {}}), json!({"method": "linear"})),
        "/netting_sets/0/csa",
        "use `monte_carlo`",
    );
    let compared = post("/v1/xva/compare", &request(&options()[..1], json!({}), json!({})));
    let refusals = compared["netting_sets"][0]["methods"]
        .as_array()
        .unwrap()
        .iter()
        .map(|method| method["unsupported"].is_string());
    assert_eq!(refusals.collect::<Vec<_>>(), [false, true, false, false, true]);
}
