//! Allocation, candidates, running spreads and totals.

use serde_json::{Value, json};

use super::books::{Dealer, market};
use super::{demo_with, every_trade, linear_trades, netting_set, options, request, swap};
use crate::harness::{Server, assert_near, number, post, with};

const CHARGES: [&str; 6] = ["cva", "dva", "fca", "fba", "fva", "lva"];

#[test]
fn the_trades_shares_sum_to_the_set() {
    for (set, top) in [
        (json!({}), json!({})),
        (json!({"netting": false}), json!({})),
        (
            json!({"csa": {"counterparty_threshold": 1e5, "minimum_transfer": 5e4, "margin_period": "14D", "rate_spread": 0.001}}),
            json!({}),
        ),
        (json!({"wrong_way": {"hazard_multiple": 2, "per_value": 1e6}}), json!({})),
        (json!({}), json!({"close_out": "risky"})),
    ] {
        let answer = netting_set(&request(every_trade(), set.clone(), with(&top, json!({"allocation": true}))));
        for field in CHARGES.into_iter().chain(["npv"]) {
            let sum = answer["trades"].as_array().unwrap().iter().map(|trade| number(&trade[field])).sum();
            assert_near(format!("{field} of {set}"), sum, number(&answer[field]), 1e-6);
        }
    }
}

/// By Euler's rule, a share is the derivative of the set's figure to the trade's size.
#[test]
fn a_share_is_the_trades_marginal_effect() {
    let cir = demo_with(
        json!({"model": {"rates": {"EUR": {"type": "cir", "mean_reversion": 0.3, "long_term_rate": 0.03, "volatility": 0.06}}}}),
    );
    let swaps = vec![swap("pay_fixed", 0.028, "7Y"), swap("receive_fixed", 0.024, "4Y")];
    let mixed = [&swaps[..], &linear_trades()[1..4], &options()[..4]].concat();
    for (trades, set, market) in [
        (mixed.clone(), json!({}), json!("demo")),
        (mixed, json!({"csa": {"margin_period": "14D"}}), json!("demo")),
        (swaps, json!({}), cir),
    ] {
        let run = |trades: &[Value], allocation| {
            netting_set(&request(trades, set.clone(), json!({"allocation": allocation, "market": market})))
        };
        let base = run(&trades, true);
        for (i, share) in base["trades"].as_array().unwrap().iter().enumerate() {
            let [up, down] = [1.0001, 0.9999].map(|scale| {
                let mut trades = trades.clone();
                trades[i]["notional"] = json!(scale * number(&trades[i]["notional"]));
                run(&trades, false)
            });
            for field in ["cva", "dva"] {
                let slope = (number(&up[field]) - number(&down[field])) / 2e-4;
                assert_near(
                    format!("{field} of {}", share["id"]),
                    number(&share[field]),
                    slope,
                    1e-3 * number(&base[field]),
                );
            }
        }
    }
}

/// Here the shares add up only because what is left over is spread, and the marginal effects differ from them.
#[test]
fn the_marginal_effect_is_the_derivative_under_thresholds_wrong_way_risk_and_a_risky_close_out() {
    let trades = [
        &[swap("pay_fixed", 0.026, "7Y"), swap("receive_fixed", 0.024, "4Y")],
        &linear_trades()[1..2],
        &options()[..3],
    ]
    .concat();
    let thresholds =
        json!({"own_threshold": 1e5, "counterparty_threshold": 2e5, "margin_period": "14D", "rate_spread": 0.002});
    let wrong_way = json!({"hazard_multiple": 4, "per_value": 1e6});
    for (set, top) in [
        (json!({"csa": thresholds}), json!({})),
        (
            json!({"csa": with(&thresholds, json!({"currency": "USD", "base_currency": "USD"}))}),
            json!({"funding": {"exposure": "current"}}),
        ),
        (json!({"wrong_way": wrong_way}), json!({"default_model": "first_to_default"})),
        (json!({"wrong_way": wrong_way, "csa": thresholds}), json!({})),
        // A path that changes side jumps, so a bump needs more of them.
        (json!({"csa": thresholds}), json!({"close_out": "risky", "simulation": {"paths": 16384}})),
    ] {
        let run = |trades: &[Value], allocation| {
            netting_set(&request(trades, set.clone(), with(&top, json!({"allocation": allocation}))))
        };
        let base = run(&trades, true);
        for (i, share) in base["trades"].as_array().unwrap().iter().enumerate() {
            let [up, down] = [1.002, 0.998].map(|scale| {
                let mut trades = trades.clone();
                trades[i]["notional"] = json!(scale * number(&trades[i]["notional"]));
                run(&trades, false)
            });
            for field in ["cva", "dva", "fca", "fba", "lva"] {
                let slope = (number(&up[field]) - number(&down[field])) / 4e-3;
                let tolerance = 5e-3 * number(&base[field]).abs();
                assert_near(
                    format!("{field} of {} under {set} {top}", share["id"]),
                    number(&share["marginal"][field]),
                    slope,
                    tolerance,
                );
            }
        }
    }
}

/// The book keeps its own dates, so the candidate's payments fall between them.
#[test]
fn a_candidate_on_the_default_grid_is_within_one_percent_of_a_daily_one() {
    let mut dealer = Dealer::new(3);
    let book: Vec<Value> = (0..40).map(|_| dealer.swap(5e7, 9)).collect();
    let exchange = json!({"type": "fx_forward", "buy": {"currency": "EUR", "amount": 2e9}, "sell": {"currency": "USD", "amount": 2.33e9}, "date": "290D"});
    let large = |trade: Value| with(&trade, json!({"notional": 2e9}));
    let added = [
        large(swap("pay_fixed", 0.026, "2Y")),
        large(swap("receive_fixed", 0.03, "12Y")),
        exchange,
        large(options()[2].clone()),
    ];
    let candidates: Vec<Value> = added.iter().map(|trade| json!({"trades": [trade]})).collect();
    for csa in [Value::Null, json!({"margin_period": "14D", "counterparty_threshold": 1e7, "minimum_transfer": 1e4})] {
        let [default, daily] =
            [json!({"step": null, "paths": 65536}), json!({"step": "1D", "paths": 8192})].map(|simulation| {
                let top = json!({"market": market(), "simulation": simulation, "candidates": candidates});
                post("/v1/xva", &request(book.clone(), json!({"csa": csa}), top))["candidates"].clone()
            });
        for (default, daily) in default.as_array().unwrap().iter().zip(daily.as_array().unwrap()) {
            let size = number(&daily["cva"]).abs().max(number(&daily["dva"]).abs());
            for field in ["cva", "dva"] {
                assert_near(
                    format!("{field} of {} under {csa}", daily["id"]),
                    number(&default[field]),
                    number(&daily[field]),
                    0.01 * size,
                );
            }
        }
    }
}

#[test]
fn a_candidate_is_the_difference_of_two_runs_on_the_same_paths() {
    let (book, added) =
        (vec![linear_trades()[0].clone(), swap("receive_fixed", 0.0289, "10Y")], swap("pay_fixed", 0.025, "3Y"));
    for set in [
        json!({}),
        json!({"netting": false}),
        json!({"csa": {"counterparty_threshold": 1e5, "margin_period": "14D", "call_frequency": "1W"}}),
        json!({"csa": {"minimum_transfer": 1e5, "rate_spread": 0.001}}),
        json!({"wrong_way": {"hazard_multiple": 2, "per_value": 1e6}}),
    ] {
        let answer = post("/v1/xva", &request(book.clone(), set.clone(), json!({"candidates": [{"trades": [added]}]})));
        let after = netting_set(&request([&book[..], std::slice::from_ref(&added)].concat(), set.clone(), json!({})));
        assert_eq!(answer["netting_sets"][0], netting_set(&request(book.clone(), set.clone(), json!({}))));
        for field in CHARGES.into_iter().chain(["npv", "economic_value"]) {
            let change = number(&after[field]) - number(&answer["netting_sets"][0][field]);
            assert_near(format!("{field} of {set}"), number(&answer["candidates"][0][field]), change, 0.01);
        }
    }
}

#[test]
fn what_is_cached_for_a_stored_portfolio_never_changes_an_answer() {
    let server = Server::new();
    let inline = request(linear_trades(), json!({}), json!({}));
    let store = |sets: &Value| server.call("PUT", "/v1/portfolios/book", &json!({"netting_sets": sets})).expect(200);
    let agree = |inline: &Value| {
        let stored = server.call("POST", "/v1/xva", &with(inline, json!({"netting_sets": "book"}))).expect(200);
        assert!(
            with(&stored, json!({"portfolio": null})) == server.call("POST", "/v1/xva", inline).expect(200),
            "{inline}"
        );
    };
    store(&inline["netting_sets"]);
    let candidate = |trade: Value| json!({"candidates": [{"trades": [trade]}]});
    let short = candidate(swap("pay_fixed", 0.025, "3Y"));
    for change in [
        json!({}),
        short.clone(),
        candidate(swap("receive_fixed", 0.026, "4Y")),
        candidate(swap("receive_fixed", 0.03, "20Y")),
        candidate(options()[2].clone()),
        with(&short, json!({"simulation": {"seed": 2}})),
        with(&short, json!({"funding": {"borrow_spread": 0.02}})),
        with(&short, json!({"perspective": "counterparty"})),
        with(&short, json!({"currency": "USD"})),
        json!({"allocation": true}),
        with(&short, json!({"simulation": {"step": null}})),
        with(&candidate(swap("receive_fixed", 0.03, "20Y")), json!({"simulation": {"step": null}})),
        with(&candidate(options()[5].clone()), json!({"simulation": {"step": null}})),
    ] {
        agree(&with(&inline, change));
    }
    server.call("PATCH", "/v1/snapshots/demo", &json!({"fx": {"EURUSD": 1.2}})).expect(200);
    agree(&with(&inline, short.clone()));
    let smaller = request(&linear_trades()[..3], json!({}), short);
    store(&smaller["netting_sets"]);
    agree(&smaller);
}

#[test]
fn a_running_spread_pays_for_its_charge() {
    let safe = demo_with(json!({"credit": {"ACME": {"quotes": null, "hazard_rate": 0}}}));
    let at = |rate| netting_set(&request([swap("receive_fixed", rate, "10Y")], json!({}), json!({"market": safe})));
    let base = at(0.0289);
    let charged = at(0.0289 + 1e-4 * number(&base["running_bp"]["fca"]));
    assert_near("value added", number(&charged["npv"]) - number(&base["npv"]), number(&base["fca"]), 1e-6);
}

#[test]
fn totals_add_the_sets_by_counterparty() {
    let set = |counterparty, end| json!({"counterparty": counterparty, "trades": [swap("pay_fixed", 0.025, end)]});
    let answer = post(
        "/v1/xva",
        &request(
            [0; 0],
            json!({}),
            json!({"netting_sets": [set("ACME", "3Y"), set("GLOBEX", "5Y"), set("ACME", "7Y")]}),
        ),
    );
    for field in CHARGES.into_iter().chain(["npv", "funded_value"]) {
        let [a, b, c] = [0, 1, 2].map(|i| number(&answer["netting_sets"][i][field]));
        assert_near(field, number(&answer["counterparties"]["ACME"][field]), a + c, 1e-7);
        assert_near(field, number(&answer["total"][field]), a + b + c, 1e-7);
    }
}
