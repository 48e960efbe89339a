//! Simulated price indices and hazard rates. `tests/cases/factor_exposures.json` has a plain simulation's exposures.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::initial_margin::assert_deltas_move_it;
use super::{column, demo_with, every_trade, moved, netting_set, request, swap};
use crate::harness::{assert_near, number, post, read, refused, seeded, server, with};

fn inflation_swap(patch: Value) -> Value {
    let terms = json!({"type": "inflation_swap", "index": "EUR-HICPXT", "notional": 1e7, "side": "pay_fixed", "fixed_rate": 0.019, "end": "5Y", "convexity_adjustment": false});
    with(&terms, patch)
}

fn cds(patch: Value) -> Value {
    with(
        &json!({"type": "cds", "credit": "GLOBEX", "side": "buy_protection", "notional": 1e7, "coupon": 0.01, "tenor": "5Y"}),
        patch,
    )
}

fn bond(patch: Value) -> Value {
    let terms = json!({"type": "bond", "issuer_credit": "GLOBEX", "currency": "USD", "side": "long", "notional": 1e6, "fixed_rate": 0.06, "start": "2025-03-17", "end": "6Y"});
    with(&terms, patch)
}

/// Flat curves that never move, a lognormal dollar, and names with a hazard rate of 5%.
fn still_market(model: Value) -> Value {
    let (still, credit) = (
        json!({"type": "hull_white", "mean_reversion": 0, "volatility": 0}),
        json!({"currency": "USD", "recovery": 0.4, "hazard_rate": 0.05}),
    );
    let base = json!({"rates": {"EUR": still, "USD": still}, "fx": {"USDEUR": {"volatility": 0.15}}});
    json!({
        "as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": 0}, "USD-SOFR": {"flat_rate": 0}}, "fx": {"USDEUR": 1},
        "credit": {"ACME": credit, "GLOBEX": credit, "OWN": credit}, "model": with(&base, model),
    })
}

fn npv(trade: &Value) -> f64 {
    let request = json!({"market": "demo", "currency": "EUR", "collateral_currency": "EUR", "trades": [trade]});
    number(&post("/v1/price", &request)["trades"][0]["npv"])
}

proptest! {
    #![proptest_config(seeded(6))]

    /// Until a trade first pays, or could pay for a default, its discounted mean is its value today.
    #[test]
    fn each_factor_reprices_todays_curve_on_the_paths(
        observation in prop::sample::select(vec!["flat", "interpolated"]),
        years in 3..12,
        currency in prop::sample::select(vec!["EUR", "USD", "ZAR"]),
    ) {
        let end = format!("{years}Y");
        let quanto = json!({"side": "receive", "currency": "USD", "notional": 1e7, "end": end, "inflation": {"index": "EUR-HICPXT", "payoff": "zero_coupon"}});
        for trade in [
            inflation_swap(json!({"end": end, "observation": observation})),
            inflation_swap(json!({"payoff": "year_on_year", "start": "20M", "end": end, "observation": observation})),
            json!({"type": "legs", "legs": [quanto]}),
            cds(json!({"start": "2028-09-20", "tenor": end})),
            bond(json!({"start": "30M", "end": end})),
            bond(json!({"start": "30M", "end": end, "fixed_rate": null, "index": "USD-SOFR", "spread": 0.02})),
        ] {
            let top = json!({"currency": currency, "simulation": {"paths": 4096, "step": null, "dates": ["3M", "1Y", "29M"]}});
            let set = netting_set(&request(vec![trade.clone()], json!({}), top));
            let (positive, negative) = (column(&set, "discounted_epe"), column(&set, "discounted_ene"));
            assert_near("today", positive[0] - negative[0], number(&set["npv"]), 1e-6);
            for (positive, negative) in positive.iter().zip(&negative) {
                assert_near(&trade, positive - negative, number(&set["npv"]), 0.006 * (positive + negative));
            }
        }
    }
}

#[test]
fn a_bond_with_an_issuer_has_the_converters_price() {
    let terms = json!({"coupon": 0.06, "maturity": "2031-03-17", "frequency": "1Y", "day_count": "ACT/ACT ICMA", "settlement_days": 0});
    let market = with(&still_market(json!({})), json!({"curves": {"USD-SOFR": {"flat_rate": 0.04}}}));
    let converted = json!({"market": market, "index": "USD-SOFR", "bond": terms, "recovery": 0.4, "hazard_rate": 0.05});
    let price = number(&post("/v1/asw/convert", &converted)["dirty_price"]);
    let held = post("/v1/price", &json!({"market": market, "trades": [bond(json!({}))]}));
    assert_near("value", number(&held["trades"][0]["npv"]), 1e4 * price, 1e-6);
}

#[test]
fn a_blotters_issuer_column_is_still_passed_over() {
    let table =
        "type,currency,side,notional,fixed_rate,start,end,issuer\nbond,USD,long,1000000,6%,2025-03-17,6Y,GLOBEX\n";
    let answer = server().send("POST", "/v1/price?market=demo", &[("content-type", "text/csv")], table).expect(200);
    let riskless = post("/v1/price", &json!({"market": "demo", "trades": [bond(json!({"issuer_credit": null}))]}));
    assert_eq!(answer["totals"], riskless["totals"]);
}

/// With nothing moving, the only exposure under a CSA is the payment for a default since the last call.
#[test]
fn a_default_inside_the_margin_period_is_exposed() {
    for is_index in [false, true] {
        let model = json!({"fx": {"USDEUR": {"volatility": 0}}, "credit": {"GLOBEX": {"mean_reversion": 0, "volatility": 0, "index": is_index}}});
        let top = json!({"market": still_market(model), "simulation": {"paths": 32768, "step": null, "dates": ["1Y"]}});
        let set = netting_set(&request(vec![cds(json!({"coupon": 0}))], json!({"csa": {"margin_period": "20D"}}), top));
        // Each path that defaults is owed the loss, less the collateral that its protection had called.
        let survival = |days: f64| (-0.05 * days / 365.0).exp();
        let called = 6e6 * (1.0 - survival(1800.0 - 345.0));
        let expected = if is_index { 0.0 } else { (survival(345.0) - survival(365.0)) * (6e6 - called) };
        assert_near("exposure", column(&set, "discounted_epe")[1], expected, 0.1 * expected + 1e-6);
        assert_near("its mean", column(&set, "discounted_ene")[1], expected, 0.01 * expected + 1e-6);
    }
}

/// As an index, the name has no jump to default, which deltas cannot tell of.
#[test]
fn deltas_for_initial_margin_move_each_trade() {
    let top =
        json!({"currency": "ZAR", "market": demo_with(json!({"model": {"credit": {"GLOBEX": {"index": true}}}}))});
    let floater = bond(json!({"start": "2M", "fixed_rate": null, "index": "USD-SOFR", "spread": 0.02}));
    for trade in [inflation_swap(json!({})), inflation_swap(json!({"payoff": "year_on_year"})), cds(json!({}))] {
        assert_deltas_move_it(&trade, &top);
    }
    for trade in [bond(json!({})), floater] {
        assert_deltas_move_it(&trade, &with(&top, json!({"currency": "USD"})));
    }
}

#[test]
fn shares_and_candidates_add_up() {
    let trades = [inflation_swap(json!({})), cds(json!({})), bond(json!({})), swap("receive_fixed", 0.025, "5Y")];
    let whole = netting_set(&request(trades.to_vec(), json!({}), json!({"allocation": true})));
    for (share, trade) in whole["trades"].as_array().unwrap().iter().zip(&trades) {
        assert_near("npv", number(&share["npv"]), npv(trade), 1e-6);
    }
    let scaled = |scale: f64| {
        let mut trades = trades.to_vec();
        trades[1]["notional"] = json!(1e7 * scale);
        number(&netting_set(&request(trades, json!({}), json!({})))["cva"])
    };
    let cva = number(&whole["cva"]);
    assert_near(
        "the CDS's share",
        number(&whole["trades"][1]["cva"]),
        50.0 * (scaled(1.01) - scaled(0.99)),
        1e-3 * cva,
    );
    let candidate = json!({"candidates": [{"netting_set": "book", "trades": trades[..2]}]});
    let answer = post("/v1/xva", &request(trades[2..].to_vec(), json!({}), candidate));
    let together = number(&answer["netting_sets"][0]["cva"]) + number(&answer["candidates"][0]["cva"]);
    assert_near("book and candidate", together, cva, 0.015 * cva);
}

#[test]
fn sensitivities_match_bumps_and_scenarios() {
    let demo = read("examples/demo-market.json");
    let market = json!({
        "as_of": demo["as_of"], "curves": {"EUR-ESTR": {"flat_rate": 0.02}}, "fixings": demo["fixings"],
        "inflation": {"EUR-HICPXT": {"quotes": [{"tenor": "5Y", "rate": 0.019}]}},
        "credit": {"ACME": {"currency": "EUR", "recovery": 0.4, "hazard_rate": 0.02}, "GLOBEX": {"currency": "EUR", "recovery": 0.4, "quotes": [{"type": "cds", "tenor": "5Y", "spread": 0.012}]}},
        "model": {"rates": {"EUR": demo["model"]["rates"]["EUR"]}, "inflation": demo["model"]["inflation"], "credit": {"GLOBEX": demo["model"]["credit"]["GLOBEX"]}},
    });
    let top = json!({"market": market, "own": null, "funding": null, "simulation": {"step": "1Y"}});
    let base = request(vec![inflation_swap(json!({})), cds(json!({}))], json!({}), top);
    let set = netting_set(&with(&base, json!({"sensitivities": true})));
    let rows: Vec<_> = set["sensitivities"].as_array().unwrap().iter().filter(|row| row["kind"] != "funding").collect();
    let names: Vec<_> = rows.iter().map(|row| row["name"].as_str().unwrap()).collect();
    assert_eq!(names, ["EUR-ESTR", "ACME", "GLOBEX", "EUR", "EUR-HICPXT", "credit:GLOBEX", "EUR-HICPXT"]);
    for row in rows {
        // A separate request draws its own default times, so the bump is wide enough for many to change.
        let [up, down] = [10.0, -10.0].map(|times| netting_set(&moved(&base, row, times)));
        for figure in ["npv", "cva"] {
            let bumped = (number(&up[figure]) - number(&down[figure])) / 20.0;
            assert_near(row, number(&row[figure]), bumped, 0.03 * bumped.abs() + 0.02);
        }
        let shifts = json!([{"kind": row["kind"], "name": row["name"], "by": 0.001}]);
        let scenario =
            post("/v1/xva/scenarios", &with(&base, json!({"scenarios": [{"name": "up", "shifts": shifts}]})));
        assert_near(row, number(&scenario["scenarios"][0]["figures"]["cva"]), number(&up["cva"]), 1e-6);
    }
}

/// For one dollar payment, survival under the dollar's measure is today's times exp(−Cov(∫ hazard, log FX)).
#[test]
fn a_correlated_spread_gives_the_closed_form_cva() {
    let payment = json!({"type": "cashflow", "currency": "USD", "amount": 1e6, "date": "2031-01-15"});
    let years: f64 = 1825.0 / 365.0;
    for correlation in [-0.6, 0.0, 0.6] {
        let model = json!({"credit": {"ACME": {"mean_reversion": 0, "volatility": 0.015}}, "correlations": [{"between": ["USDEUR", "credit:ACME"], "value": correlation}]});
        let simulation = json!({"paths": 8192, "step": null, "dates": ["1Y", "2Y", "3Y", "4Y", "2031-01-14"]});
        let top = json!({"market": still_market(model), "simulation": simulation, "allocation": true});
        let set = netting_set(&request(vec![payment.clone()], json!({"spread_factor": true}), top));
        let expected = 0.6e6 * -(-0.05 * years - correlation * 0.15 * 0.015 * years * years / 2.0).exp_m1();
        assert_near("cva", number(&set["cva"]), expected, 0.003 * expected);
        assert_near("marginal", number(&set["trades"][0]["marginal"]["cva"]), number(&set["cva"]), 1e-4 * expected);
    }
}

/// Under the dollar's measure a dollar payment has no FX risk, so its CVA needs only the hazard rate under that measure.
#[test]
fn an_fx_jump_gives_the_closed_form_cva_in_either_currency() {
    let payment = json!({"type": "cashflow", "currency": "USD", "amount": 1e6, "date": "2031-01-15"});
    let simulation = json!({"paths": 4096, "step": null, "dates": ["6M", "1Y", "2Y", "3Y", "4Y", "2031-01-14"]});
    for (quoted_in, jumps, hazard) in [("USD", "USD", 0.05), ("EUR", "USD", 0.05 * 0.7), ("EUR", "EUR", 0.05 / 0.7)] {
        for currency in ["EUR", "USD"] {
            let market = with(&still_market(json!({})), json!({"credit": {"ACME": {"currency": quoted_in}}}));
            let top = json!({"market": market, "currency": currency, "simulation": simulation});
            let set = netting_set(&request(
                vec![payment.clone()],
                json!({"fx_jump": {"currency": jumps, "by": "-30%"}}),
                top,
            ));
            let expected = 0.6e6 * -f64::exp_m1(-5.0 * hazard);
            assert_near(format!("{quoted_in} {jumps} {currency}"), number(&set["cva"]), expected, 0.002 * expected);
        }
    }
}

/// With no other move, a margined close-out is short of just the jump. Collateral in the same currency jumps too.
#[test]
fn collateral_does_not_cover_an_fx_jump() {
    let payment = json!({"type": "cashflow", "currency": "USD", "amount": -1e6, "date": "2031-01-15"});
    let market = with(
        &still_market(json!({"fx": {"USDEUR": {"volatility": 0}}})),
        json!({"credit": {"ACME": {"currency": "EUR"}}}),
    );
    let cva = |collateral: &str, jump: Value| {
        let set = json!({"csa": {"margin_period": "0D", "currency": collateral}, "fx_jump": jump});
        let top = json!({"market": market, "simulation": {"paths": 128, "step": null, "dates": ["1Y", "2Y", "3Y", "4Y", "2031-01-14"]}});
        number(&netting_set(&request(vec![payment.clone()], set, top))["cva"])
    };
    let jump = json!({"currency": "USD", "by": -0.3});
    // The dollar drifts up at 0.3 times the hazard rate, and the default takes 30% of that price.
    let expected = 0.6 * 0.3e6 * -f64::exp_m1(-5.0 * 0.05 * 0.7) / 0.7;
    assert_near("in euros", cva("EUR", jump.clone()), expected, 0.001 * expected);
    assert_near("in dollars", cva("USD", jump), 0.0, 1e-6);
}

#[test]
fn a_jump_of_nothing_changes_nothing() {
    let trades = [every_trade(), vec![inflation_swap(json!({})), cds(json!({}))]].concat();
    let csa = json!({"margin_period": "14D", "currency": "USD", "minimum_transfer": 1e4, "initial_margin": {"quantile": 0.6}});
    let [plain, jumped] = [json!(null), json!({"currency": "ZAR", "by": 0})].map(|jump| {
        let top = json!({"simulation": {"paths": 256, "step": "1Y"}});
        netting_set(&request(trades.clone(), json!({"csa": csa, "fx_jump": jump}), top))
    });
    for figure in ["cva", "dva", "fva", "mva"] {
        assert_near(figure, number(&jumped[figure]), number(&plain[figure]), 1e-5 * number(&plain[figure]).abs());
    }
}

#[test]
fn what_cannot_be_simulated_is_refused_or_doubted() {
    let refuses = |trade: Value, set: Value, model: Value, pointer: &str, words: &str| {
        let top = json!({"market": demo_with(json!({"model": with(&json!({"correlations": []}), model)}))});
        refused("/v1/xva", &request(vec![trade], set, top), &format!("/netting_sets/0{pointer}"), words);
    };
    let mut no_inflation = request(vec![inflation_swap(json!({}))], json!({}), json!({}));
    no_inflation["market"] = demo_with(json!({"model": {"inflation": null, "correlations": []}}));
    refused("/v1/xva", &no_inflation, "/netting_sets/0/trades/0", "model.inflation");
    refuses(cds(json!({"credit": "OWN"})), json!({}), json!({}), "/trades/0", "model.credit");
    refuses(bond(json!({"issuer_credit": "GLOBX"})), json!({}), json!({}), "/trades/0/issuer_credit", "did you mean");
    let plain = swap("pay_fixed", 0.02, "2Y");
    refuses(
        plain.clone(),
        json!({"counterparty": "OWN", "spread_factor": true}),
        json!({}),
        "/spread_factor",
        "model.credit",
    );
    let both = json!({"spread_factor": true, "wrong_way": {"hazard_multiple": 2, "per_value": 1e6}});
    refuses(plain.clone(), json!({"fx_jump": {"currency": "BRL", "by": -0.3}}), json!({}), "/fx_jump/currency", "BRL");
    refuses(plain.clone(), json!({"fx_jump": {"currency": "ZAR", "by": -1}}), json!({}), "/fx_jump/by", "from -0.95");
    refuses(plain, both, json!({}), "/spread_factor", "keep one");

    let doubtful = vec![cds(json!({"index_factor": 0.99})), cds(json!({"credit": "ACME", "tenor": "1Y"}))];
    let market = demo_with(json!({"model": {"credit": {"ACME": {"volatility": 0.02}}}}));
    let top = json!({"market": market, "simulation": {"step": null, "paths": 128}});
    let answer = post("/v1/xva", &request(doubtful, json!({"spread_factor": true}), top));
    let pointers: Vec<_> = answer["warnings"].as_array().unwrap().iter().map(|note| note["pointer"].clone()).collect();
    assert_eq!(
        pointers,
        ["trades/0/index_factor", "trades/1", "trades/1", "spread_factor"]
            .map(|end| json!(format!("/netting_sets/0/{end}")))
    );
}
