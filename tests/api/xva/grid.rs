//! The default grid against a daily one, on awkward books; and what must not change an answer.

use serde_json::{Value, json};

use super::books::{Dealer, market};
use super::{column, netting_set, request, swap};
use crate::harness::{assert_near, number, post, with};

const SEEDS: std::ops::Range<u64> = 0..12;

fn awkward(seed: u64) -> Value {
    let mut dealer = Dealer::new(seed);
    let (trades, csa) = (dealer.awkward_book(), dealer.csa());
    request(trades, json!({"csa": csa}), json!({"market": market(), "simulation": null}))
}

/// Each adjustment to `share` of itself. The smaller side of a book deep in the money rests on a few paths, so it
/// is held to that share of a tenth of the larger.
#[track_caller]
fn assert_adjustments_near(seed: u64, actual: &Value, expected: &Value, scale: f64, share: f64) {
    for pair in [["cva", "dva"], ["fca", "fba"]] {
        let floor = 0.1 * pair.map(|field| number(&expected[field])).into_iter().fold(1e-6, f64::max);
        for field in pair {
            let wanted = number(&expected[field]);
            assert_near(
                format!("{field} of book {seed}"),
                scale * number(&actual[field]),
                wanted,
                share * wanted.max(floor),
            );
        }
    }
}

#[test]
fn the_default_grid_is_within_one_percent_of_a_daily_one() {
    for seed in SEEDS {
        let default = netting_set(&awkward(seed));
        let daily = netting_set(&with(&awkward(seed), json!({"simulation": {"step": "1D", "seed": 2}})));
        assert_adjustments_near(seed, &default, &daily, 1.0, 0.01);
        let [peak, daily_peak] = [default, daily].map(|set| column(&set, "pfe").into_iter().fold(0.0, f64::max));
        assert_near(format!("peak PFE of book {seed}"), peak, daily_peak, 0.05 * daily_peak + 1e-6);
    }
}

#[test]
fn so_is_capital() {
    // Effective EE is a running maximum, which sampling noise on 365 dates lifts by about 1% at the default paths.
    // So EAD's reference has more paths, over the one year that it needs.
    let first_year = json!({"dates": (1..=366).map(|day| format!("{day}D")).collect::<Vec<_>>(), "paths": 65536});
    for seed in SEEDS.step_by(2) {
        let run = |simulation: &Value, kva: &Value| {
            let terms = json!({"own": null, "funding": null, "kva": kva, "simulation": simulation});
            post("/v1/capital", &with(&awkward(seed), terms))
        };
        let kva = json!({"hurdle_rate": 0.1});
        let default = run(&Value::Null, &kva);
        for (figure, daily) in
            [("/ead", run(&first_year, &Value::Null)), ("/kva/total", run(&json!({"step": "1D", "seed": 2}), &kva))]
        {
            let [actual, wanted] = [&default, &daily].map(|answer| number(answer.pointer(figure).unwrap()));
            assert_near(format!("{figure} of book {seed}"), actual, wanted, 0.01 * wanted + 1e-6);
        }
    }
}

#[test]
fn the_grid_depends_on_terms_and_not_on_prices() {
    let moved = json!({
        "fx": {"EURUSD": 1.6, "USDZAR": 11}, "curves": {"EUR-ESTR": {"flat_rate": -0.005}, "USD-SOFR": {"flat_rate": 0.08}},
        "model": {"rates": {"EUR": {"volatility": 0.002}}, "fx": {"EURUSD": {"volatility": 0.2}}},
    });
    for seed in SEEDS {
        let [before, after] = [json!({}), moved.clone()].map(|market| {
            let set = netting_set(&with(&awkward(seed), json!({"market": market, "simulation": {"paths": 16}})));
            set["profile"].as_array().unwrap().iter().map(|point| point["date"].clone()).collect::<Vec<_>>()
        });
        assert!(before == after, "book {seed}");
    }
}

#[test]
fn the_reporting_currency_a_negligible_trade_and_a_tiny_move_change_nothing() {
    for seed in SEEDS {
        let (body, base) = (awkward(seed), netting_set(&awkward(seed)));
        // The two runs share no paths, so this is their sampling error.
        let in_dollars = netting_set(&with(&body, json!({"currency": "USD"})));
        assert_adjustments_near(seed, &in_dollars, &base, 1.0 / 1.16, 0.01);

        let mut larger = body.clone();
        // A balance under the minimum transfer is never returned, so it is at stake for as long as any trade lives.
        let keeps_a_balance =
            body["netting_sets"][0]["csa"]["minimum_transfer"].as_f64().is_some_and(|least| least > 0.0);
        let speck =
            with(&swap("pay_fixed", 0.03, if keeps_a_balance { "1Y" } else { "20Y" }), json!({"notional": 1e-3}));
        larger["netting_sets"][0]["trades"].as_array_mut().unwrap().push(speck);
        assert_adjustments_near(seed, &netting_set(&larger), &base, 1.0, 0.01);

        let tick =
            json!({"market": {"fx": {"EURUSD": 1.160001}, "curves": {"EUR-EURIBOR-6M": {"flat_rate": 0.0260001}}}});
        assert_adjustments_near(seed, &netting_set(&with(&body, tick)), &base, 1.0, 0.001);
    }
}

fn warnings(trades: Vec<Value>, csa: Value, simulation: Value) -> Vec<String> {
    let answer =
        post("/v1/xva", &request(trades, json!({"csa": csa}), json!({"market": market(), "simulation": simulation})));
    answer["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|note| format!("{} {}", note["pointer"], note["detail"]))
        .collect()
}

#[test]
fn given_dates_that_bias_the_answer_draw_a_warning() {
    let (long, quarterly) = (swap("pay_fixed", 0.026, "10Y"), json!({"step": "3M", "paths": 16}));
    let forward = json!({"type": "fx_forward", "buy": {"currency": "EUR", "amount": 5e9}, "sell": {"currency": "USD", "amount": 5.81e9}, "date": "40D"});
    for (trades, csa, words) in [
        (
            vec![long.clone()],
            json!({"minimum_transfer": 1e5, "margin_period": "0D"}),
            "minimum transfer is tested only",
        ),
        (vec![long.clone(), forward], Value::Null, "too far apart"),
        (
            vec![with(&long, json!({"fixed_rate": 0.06}))],
            json!({"margin_period": "14D", "margin_period_flows": "paid"}),
            "too far apart",
        ),
    ] {
        let found = warnings(trades.clone(), csa.clone(), quarterly.clone());
        assert!(found.len() == 1 && found[0].contains(words), "{csa}: {found:?}");
        assert_eq!(warnings(trades, csa, json!({"step": "1D", "paths": 16})), [""; 0]);
    }
    for csa in [Value::Null, json!({"margin_period": "14D", "minimum_transfer": 1e3})] {
        assert_eq!(warnings(vec![long.clone()], csa, quarterly.clone()), [""; 0]);
    }
    let no_period = warnings(vec![long], json!({}), quarterly);
    assert!(no_period[0].starts_with("\"/netting_sets/0/csa/margin_period\""), "{no_period:?}");
}

/// With no margin period to wait for, a shortfall would last half a day. This one lasts fourteen days less that half.
#[test]
fn an_opening_shortfall_has_its_full_weight_on_a_long_trade() {
    let cva = |held: Value, simulation: Value| {
        let csa = json!({"csa": {"margin_period": "14D", "collateral_held": held}});
        let top = json!({"market": market(), "simulation": with(&simulation, json!({"paths": 256}))});
        number(&netting_set(&request([swap("receive_fixed", 0.06, "30Y")], csa, top))["cva"])
    };
    let [default, daily] =
        [json!({"step": null}), json!({"step": "1D"})].map(|grid| cva(json!(0), grid.clone()) - cva(Value::Null, grid));
    assert_near("the shortfall's CVA", default, daily, 0.002 * daily);
}

#[test]
fn a_tolerance_stops_at_the_first_count_that_meets_it() {
    let run = |simulation: Value| post("/v1/xva", &with(&awkward(1), json!({"simulation": simulation})));
    let worst = |answer: &Value| {
        let error = |field: &str| number(&answer["total"]["standard_errors"][field]) / number(&answer["total"][field]);
        ["cva", "dva", "fca", "fba"].map(error).into_iter().fold(0.0, f64::max)
    };
    let tolerance = 0.4 * worst(&run(json!({"paths": 2048})));
    let stopped = run(json!({"tolerance": tolerance}));
    let paths = stopped["netting_sets"][0]["paths"].as_u64().unwrap();
    assert!(paths > 2048 && stopped["paths"] == paths && worst(&stopped) <= tolerance);
    assert_eq!(stopped["total"], run(json!({"paths": paths}))["total"]);
    assert!(worst(&run(json!({"paths": paths / 2}))) > tolerance);
}

/// A book with many payments takes longer steps under a margin period, even if one trade outweighs the rest.
#[test]
fn so_is_that_of_a_large_book_under_a_csa() {
    for (seed, largest) in [(1, 1e7), (2, 2e9)] {
        let mut dealer = Dealer::new(seed);
        let mut trades: Vec<Value> = (0..60).map(|_| dealer.swap(1e7, 12)).collect();
        trades.extend([dealer.swap(largest, 8), dealer.forward(0.1 * largest, 730)]);
        let body =
            request(trades, json!({"csa": {"margin_period": "14D"}}), json!({"market": market(), "simulation": null}));
        let [default, daily] = [json!({}), json!({"step": "1D", "paths": 4096})]
            .map(|grid| netting_set(&with(&body, json!({"simulation": grid}))));
        assert_adjustments_near(seed, &default, &daily, 1.0, 0.01);
    }
}
