//! What the simulation must get right whatever the book.

use serde_json::{Value, json};

use super::{column, demo_with, every_trade, linear_trades, netting_set, options, request, swap};
use crate::harness::{assert_near, number, post, with};

/// Discounted EPE less ENE is the mean discounted value, which must be today's value of what is left.
fn assert_martingale(trade: &Value, market: &Value, tolerance: f64) {
    let top = json!({"market": market, "simulation": {"paths": 16384, "step": "7M"}});
    let set = netting_set(&request([trade.clone()], json!({}), top));
    let value = |cashflows| {
        let pricing = json!({"market": market, "trades": [trade], "currency": "EUR", "collateral_currency": "EUR", "cashflows": cashflows});
        post("/v1/price", &pricing)["trades"][0].clone()
    };
    let priced = value(true);
    assert_near(&trade["id"], number(&set["npv"]), number(&priced["npv"]), 1e-6);
    let in_euros = |currency: &Value| {
        let unit = json!({"type": "cashflow", "currency": currency, "amount": 1, "date": "1D"});
        let npv = |currency: &Value| {
            number(
                &post(
                    "/v1/price",
                    &json!({"market": market, "trades": [unit], "currency": currency, "collateral_currency": "EUR"}),
                )["trades"][0]["npv"],
            )
        };
        npv(&json!("EUR")) / npv(currency)
    };
    let flows: Vec<_> = priced["cashflows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|flow| (flow["payment_date"].as_str(), number(&flow["present_value"]) * in_euros(&flow["currency"])))
        .collect();
    let (positive, negative) = (column(&set, "discounted_epe"), column(&set, "discounted_ene"));
    let size = positive.iter().zip(&negative).map(|(a, b)| a + b).fold(0.0, f64::max);
    for (i, point) in set["profile"].as_array().unwrap().iter().enumerate() {
        let left: f64 = flows.iter().filter(|flow| flow.0 > point["date"].as_str()).map(|flow| flow.1).sum();
        assert_near(format!("{} on {}", trade["id"], point["date"]), positive[i] - negative[i], left, tolerance * size);
    }
}

#[test]
fn every_linear_trade_is_a_martingale() {
    for trade in linear_trades().iter().filter(|trade| trade["type"] != "equity_forward") {
        assert_martingale(trade, &json!("demo"), 2e-3);
    }
}

#[test]
fn so_it_is_under_any_mean_reversion_stepped_volatility_or_cir() {
    let steps = json!([{"until": "1Y", "volatility": 0.015}, {"until": "2029-03-01", "volatility": 0.004}, {"until": "9Y", "volatility": 0.01}]);
    for model in [
        json!({"mean_reversion": 0}),
        json!({"mean_reversion": -0.08}),
        json!({"mean_reversion": 1.5, "volatility": 0.03}),
        json!({"volatility": null, "volatilities": steps}),
        json!({"type": "cir", "mean_reversion": 0.3, "long_term_rate": 0.03, "volatility": 0.15}),
    ] {
        let market = demo_with(json!({"model": {"rates": {"EUR": model}}}));
        assert_martingale(&linear_trades()[0], &market, 3e-3);
        assert_martingale(&with(&swap("pay_fixed", 0.022, "3Y"), json!({"index": "EUR-ESTR"})), &market, 3e-3);
    }
}

/// Until its first payment an option is worth, on average, what it is worth today. Exercise changes nothing.
#[test]
fn options_and_share_forwards_keep_their_value_until_they_pay() {
    let market = demo_with(json!({"volatilities": null}));
    let first_payments =
        ["2026-07-19", "2027-01-21", "2028-07-18", "2028-01-17", "2027-07-14", "2028-07-14", "2028-01-14"];
    for (trade, until) in options().iter().chain(linear_trades().last()).zip(first_payments) {
        let top = json!({"market": market, "simulation": {"paths": 32768, "step": null, "dates": ["1M", "4M", until]}});
        let set = netting_set(&request([trade.clone()], json!({}), top));
        let priced = post(
            "/v1/price",
            &json!({"market": market, "trades": [trade], "currency": "EUR", "collateral_currency": "EUR"}),
        );
        for (positive, negative) in column(&set, "discounted_epe").into_iter().zip(column(&set, "discounted_ene")) {
            assert_near(
                &trade["id"],
                positive - negative,
                number(&priced["trades"][0]["npv"]),
                3e-3 * (positive + negative),
            );
        }
    }
}

#[test]
fn exercise_carries_into_later_exposure_and_cash_settlement_does_not() {
    let exposure = |settlement| {
        let trade = with(&options()[2], json!({"settlement": settlement}));
        let set =
            netting_set(&request([trade], json!({}), json!({"simulation": {"step": null, "dates": ["1Y", "4Y"]}})));
        [column(&set, "discounted_epe"), column(&set, "discounted_ene")]
    };
    let ([physical, owed], [cash, _]) = (exposure("physical"), exposure("cash"));
    assert_eq!((physical[1], owed[1], cash[2]), (cash[1], 0.0, 0.0));
    assert!(physical[2] > 0.3 * physical[1] && owed[2] > 0.0, "{physical:?} {owed:?}");
}

#[test]
fn the_default_run_is_within_half_a_percent_of_a_daily_grid() {
    let mixed = [&linear_trades()[..5], &options()[..1]].concat();
    let one = vec![swap("pay_fixed", 0.0256, "5Y")];
    let margined = json!({"csa": {"margin_period": "14D"}});
    for (name, trades, set) in
        [("swap", one.clone(), json!({})), ("mixed", mixed, json!({})), ("margined", one, margined)]
    {
        let [default, daily] = [Value::Null, json!({"step": "1D", "paths": 32768, "seed": 9})]
            .map(|simulation| netting_set(&request(trades.clone(), set.clone(), json!({"simulation": simulation}))));
        for adjustment in ["cva", "dva"] {
            let truth = number(&daily[adjustment]);
            assert_near(format!("{name} {adjustment}"), number(&default[adjustment]), truth, 0.005 * truth);
        }
    }
}

/// With 16 scramblings, 2.131 standard errors should hold the truth 95 times in 100, and one should 67 times.
#[test]
fn the_standard_error_covers_the_truth_as_often_as_it_claims() {
    let run = |paths: u32, seed: u32| {
        let set = netting_set(&request(
            [swap("pay_fixed", 0.0256, "5Y")],
            json!({}),
            json!({"simulation": {"paths": paths, "seed": seed, "step": "6M"}}),
        ));
        (number(&set["cva"]), number(&set["standard_errors"]["cva"]))
    };
    let truth = run(1 << 20, 0).0;
    let misses: Vec<f64> =
        (1..=400).map(|seed| run(1024, seed)).map(|(cva, error)| (cva - truth).abs() / error).collect();
    let covered = |errors: f64| misses.iter().filter(|miss| **miss <= errors).count() as f64 / 400.0;
    // Three binomial standard errors of 400 trials.
    assert_near("within 2.131", covered(2.131), 0.95, 0.033);
    assert_near("within 1", covered(1.0), 0.667, 0.071);
}

#[test]
fn neither_threads_nor_the_order_of_netting_sets_change_a_bit() {
    use xvad::pricing::calibration::Calibrated;
    use xvad::pricing::xva::{NettingSets, Run, Sets, XvaRequest};

    let many: Vec<_> = (0..300)
        .map(|i| with(&swap(["pay_fixed", "receive_fixed"][i % 2], 0.025, "4Y"), json!({"start": format!("{i}D")})))
        .collect();
    let sets = [
        json!({"id": "a", "counterparty": "ACME", "trades": many}),
        json!({"id": "b", "counterparty": "GLOBEX", "trades": every_trade(), "csa": {"margin_period": "10D", "minimum_transfer": 5e4}}),
        json!({"id": "c", "counterparty": "ACME", "trades": linear_trades(), "netting": false}),
    ];
    let body = |order: [usize; 3]| {
        request(
            [0; 0],
            json!({}),
            json!({"netting_sets": order.map(|i| &sets[i]), "allocation": true, "simulation": {"paths": 1000}}),
        )
    };
    let forward = post("/v1/xva", &body([0, 1, 2]));
    let mut backward = post("/v1/xva", &body([2, 1, 0]));
    backward["netting_sets"].as_array_mut().unwrap().reverse();
    assert!(with(&forward, json!({"warnings": null})) == with(&backward, json!({"warnings": null})));

    let market = std::sync::Arc::new(
        xvad::json::read_then(demo_with(json!({})).to_string().as_bytes(), Calibrated::build).unwrap(),
    );
    let parsed: XvaRequest = xvad::json::read(body([0, 1, 2]).to_string().as_bytes()).unwrap();
    let NettingSets::Inline(list) = &parsed.netting_sets else { panic!("the sets are inline") };
    for threads in [1, 3, 7] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let answer =
            pool.install(|| Run::new(&market, &parsed, Sets::Inline(list), &Default::default())?.answer()).unwrap();
        assert!(json!(answer) == with(&forward, json!({"snapshot": null})), "{threads} threads");
    }
}

/// A share's price is lognormal, so its quantiles are known, far into the tail.
#[test]
fn pfe_is_the_quantile_of_undiscounted_exposure() {
    let shares = json!({"type": "equity_forward", "underlying": "SHARE", "quantity": 1, "strike": 0, "date": "5Y"});
    for (quantile, normal) in [(0.5, 0.0), (0.95, 1.644_853_627), (0.999, 3.090_232_306), (0.01, -2.326_347_874)] {
        let simulation = json!({"paths": 65536, "step": null, "dates": ["1460D"], "pfe_quantile": quantile});
        let set = netting_set(&request(
            [shares.clone()],
            json!({}),
            json!({"market": super::share_market(0.02, 0.0), "simulation": simulation}),
        ));
        let exact = 100.0 * f64::exp((0.02 - 0.045) * 4.0 + 0.6 * normal);
        assert_near(quantile, column(&set, "pfe")[1], exact, 2e-3 * exact);
        assert_near("undiscounted mean", column(&set, "epe")[1], 100.0 * 0.08f64.exp(), 0.05);
    }
}

#[test]
fn the_negative_pfe_is_the_counterpartys_pfe() {
    let run = |top| netting_set(&request(linear_trades(), json!({}), top));
    let (ours, theirs) =
        (run(json!({"simulation": {"pfe_negative": true}})), run(json!({"perspective": "counterparty"})));
    for (negative, positive) in column(&ours, "pfe_negative").into_iter().zip(column(&theirs, "pfe")) {
        assert_near("PFE", negative, positive, 1e-6);
    }
    assert!(column(&ours, "pfe_negative")[4] > 0.0 && theirs["profile"][4].get("pfe_negative").is_none());
}

/// Over 100 seeds this swap's DVA runs from 0.66 to 2.0 million, and the 95% interval holds under 80% of the time.
#[test]
fn a_model_whose_mean_rests_on_rare_paths_is_flagged_on_every_route() {
    let wild = demo_with(json!({"model": {"rates": {"EUR": {"mean_reversion": 0, "volatility": 0.012}}}}));
    let body =
        request([swap("pay_fixed", 0.03, "50Y")], json!({}), json!({"market": wild, "simulation": {"paths": 16}}));
    for (route, extra) in [
        ("/v1/xva", json!({})),
        ("/v1/xva/compare", json!({})),
        ("/v1/xva/scenarios", json!({"scenarios": [{"name": "none", "shifts": []}]})),
        ("/v1/capital", json!({"own": null, "funding": null})),
    ] {
        let warnings = post(route, &with(&body, extra))["warnings"].to_string();
        assert!(warnings.contains("the standard errors may be too small"), "{route}: {warnings}");
    }
}
