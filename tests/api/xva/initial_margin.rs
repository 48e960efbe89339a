//! Initial margin on the paths, and MVA.

use serde_json::{Value, json};

use super::callable::{american, bermudan, cancellable};
use super::risk::assert_agrees_with_bumps;
use super::{books, column, every_trade, linear_trades, netting_set, options, request, swap};
use crate::harness::{assert_near, check_cases, number, post, refused, with};

const MARGIN: &str = "discounted_initial_margin";

fn csa(margin: Value) -> Value {
    json!({"csa": {"margin_period": "14D", "initial_margin": margin}})
}

fn margined(trades: impl Into<Value>, margin: Value, top: Value) -> Value {
    request(trades, csa(margin), top)
}

fn on_dates(dates: &[&str], paths: usize) -> Value {
    json!({"simulation": {"step": null, "dates": dates, "paths": paths}})
}

fn mixed_book() -> Vec<Value> {
    let broken = with(&swap("receive_fixed", 0.027, "8Y"), json!({"break_date": "2028-05-08"}));
    [&linear_trades()[..2], &linear_trades()[4..5], &options()[..3], &options()[5..], &[bermudan(), broken]].concat()
}

#[test]
fn it_matches_bumps_on_each_path() {
    check_cases("tests/cases/initial_margin.json");
}

/// The PFE at a level is zero just when the margin covers at least that share of the moves.
#[test]
fn it_covers_the_move_as_often_as_its_quantile_says() {
    let trades = [swap("pay_fixed", 0.026, "10Y"), linear_trades()[4].clone()];
    for (quantile, leeway) in [(0.9, 0.008), (0.99, 0.0025)] {
        let [below, above] = [quantile - leeway, quantile + leeway].map(|level| {
            let top = with(&on_dates(&["5M", "17M"], 32_768), json!({"simulation": {"pfe_quantile": level}}));
            column(&netting_set(&margined(trades.clone(), json!({"quantile": quantile}), top)), "pfe")
        });
        assert!(below[1..] == [0.0; 2] && above[1..].iter().all(|pfe| *pfe > 0.0), "{quantile}: {below:?}, {above:?}");
    }
}

/// Over one day a move is close to normal, so its mean size is √(2/π) of the standard deviation that the deltas give.
pub fn assert_deltas_move_it(trade: &Value, top: &Value) {
    let (days, later) = (["2026-08-05", "2027-05-05", "2028-08-02"], ["2026-08-06", "2027-05-06", "2028-08-03"]);
    let one_deviation = json!({"quantile": 0.841_344_746, "horizon": "1D"});
    let margins = column(
        &netting_set(&margined([trade.clone()], one_deviation, with(&on_dates(&days, 8192), top.clone()))),
        MARGIN,
    );
    let moved = netting_set(&request(
        [trade.clone()],
        json!({"csa": {"margin_period": "1D"}}),
        with(&on_dates(&later, 8192), top.clone()),
    ));
    let sizes = column(&moved, "discounted_epe").into_iter().zip(column(&moved, "discounted_ene"));
    for (margin, (up, down)) in margins.into_iter().zip(sizes).skip(1) {
        assert_near(trade, margin, (up + down) * std::f64::consts::FRAC_PI_2.sqrt(), 0.03 * margin + 1e-6);
    }
}

#[test]
fn every_trade_has_the_deltas_that_move_it() {
    let resetting = json!({"id": "resetting", "type": "cross_currency_swap", "end": "3Y", "receive": {"currency": "EUR", "notional": 3e6, "index": "EUR-ESTR"}, "pay": {"currency": "USD", "notional": 3.48e6, "index": "USD-SOFR", "resetting": true}});
    let undelivered =
        with(&swap("pay_fixed", 0.07, "3Y"), json!({"index": "ZAR-JIBAR-3M", "settlement_currency": "USD"}));
    let delivered = with(&options()[5], json!({"expiry": "2026-12-01", "delivery": "2028-01-14"}));
    let others = [resetting, undelivered, delivered, bermudan(), american(), cancellable(json!({}))];
    // A loan and a basis swap move as much by accrual as by chance.
    for trade in every_trade().into_iter().chain(others).filter(|trade| trade["id"] != "loan" && trade["id"] != "basis")
    {
        assert_deltas_move_it(&trade, &json!({}));
    }
}

#[test]
fn a_threshold_comes_off_the_margin_that_is_scaled_to_todays() {
    let run = |margin| netting_set(&margined([swap("pay_fixed", 0.026, "10Y")], margin, json!({})));
    let plain = run(json!({}));
    let today = column(&plain, MARGIN)[0];
    let doubled = run(json!({"current_margin": 2.0 * today}));
    assert_near("MVA", number(&doubled["mva"]), 2.0 * number(&plain["mva"]), 1e-6);
    let over = run(json!({"current_margin": 2.0 * today, "own_threshold": 1.5 * today}));
    assert_near("today", column(&over, MARGIN)[0], 0.5 * today, 1e-6);
    assert_eq!((column(&over, MARGIN)[30], &over["cva"]), (0.0, &doubled["cva"]));
}

#[test]
fn it_is_segregated_and_a_cleared_set_only_posts() {
    let trades = [swap("pay_fixed", 0.026, "6Y")];
    let without = netting_set(&request(trades.clone(), csa(Value::Null), json!({})));
    let cleared = netting_set(&margined(trades.clone(), json!({"posting": "own_only"}), json!({})));
    for field in ["cva", "fca", "fba"] {
        assert_near(field, number(&cleared[field]), number(&without[field]), 1e-9);
    }
    assert!(number(&cleared["dva"]) < 0.02 * number(&without["dva"]) && without["mva"] == 0.0);
    let value =
        number(&cleared["npv"]) - ["cva", "fva", "lva", "mva"].map(|field| number(&cleared[field])).iter().sum::<f64>();
    assert_near("the funded value", number(&cleared["funded_value"]), value, 1e-6);

    let theirs = netting_set(&margined(trades, json!({"posting": "own_only"}), json!({"perspective": "counterparty"})));
    assert_near("their CVA", number(&theirs["cva"]), number(&cleared["dva"]), 1e-9);
    assert_eq!(theirs["mva"], 0.0);
}

#[test]
fn the_schedule_follows_the_time_left_and_the_net_to_gross_ratio() {
    let (schedule, top) = (json!({"method": "schedule"}), on_dates(&["1Y", "3Y", "6Y", "8Y"], 2048));
    let one = netting_set(&margined([swap("pay_fixed", 0.026, "7Y")], schedule.clone(), top.clone()));
    let discounted = |date: &str| {
        let unit = json!({"type": "cashflow", "currency": "EUR", "amount": 1e7, "date": date});
        number(&post("/v1/price", &json!({"market": "demo", "trades": [unit]}))["trades"][0]["npv"])
    };
    for (margin, (date, rate)) in
        column(&one, MARGIN)[1..].iter().zip([("1Y", 0.04), ("3Y", 0.02), ("6Y", 0.01), ("8Y", 0.0)])
    {
        assert_near(date, *margin, rate * discounted(date), 1e-3 * margin);
    }
    // Opposite trades have a ratio of zero on every path, which leaves 40% of each.
    let pair = ["pay_fixed", "receive_fixed"].map(|side| swap(side, 0.026, "7Y"));
    let pair = netting_set(&margined(pair, schedule.clone(), top.clone()));
    assert_near("MVA", number(&pair["mva"]), 0.8 * number(&one["mva"]), 1e-6);

    let book = margined(mixed_book(), schedule, with(&top, json!({"market": books::market()})));
    let today = post(
        "/v1/margin/schedule",
        &json!({"market": book["market"], "currency": "EUR", "netting_sets": book["netting_sets"]}),
    );
    assert_near(
        "today",
        column(&netting_set(&book), MARGIN)[0],
        number(&today["netting_sets"][0]["post"]["margin"]),
        1.0,
    );
}

#[test]
fn shares_are_the_derivatives_to_size_and_candidates_the_differences() {
    let trades = mixed_book();
    for margin in
        [json!({"quantile": 0.8}), json!({"quantile": 0.8, "own_threshold": 5e4}), json!({"method": "schedule"})]
    {
        let body = margined(trades.clone(), margin.clone(), json!({"simulation": {"paths": 256, "step": "6M"}}));
        let set = netting_set(&with(&body, json!({"allocation": true})));
        for (position, trade) in trades.iter().enumerate() {
            let Some(size) = ["notional", "quantity"].into_iter().find(|field| trade.get(field).is_some()) else {
                continue;
            };
            let [up, down] = [1.0001, 0.9999].map(|scale| {
                let mut body = body.clone();
                let sized = &mut body["netting_sets"][0]["trades"][position];
                sized[size] = json!(scale * number(&trade[size]));
                if let Some(step) = sized.pointer_mut("/notional_schedule/0/notional") {
                    *step = json!(scale * number(step));
                }
                netting_set(&body)
            });
            for field in ["cva", "dva", "fca", "mva"] {
                let (marginal, bumped) =
                    (&set["trades"][position]["marginal"][field], number(&up[field]) - number(&down[field]));
                let what = format!("{field} of trade {position} under {margin}");
                assert_near(what, number(marginal), bumped / 0.0002, 2e-3 * number(&set[field]) + 1e-6);
            }
        }
        let mut before = body.clone();
        let added = before["netting_sets"][0]["trades"].as_array_mut().unwrap().remove(3);
        let quoted = post("/v1/xva", &with(&before, json!({"candidates": [{"trades": [added]}]})));
        let increment = number(&set["mva"]) - number(&quoted["netting_sets"][0]["mva"]);
        assert_near("the increment", number(&quoted["candidates"][0]["mva"]), increment, 1e-3 * number(&set["mva"]));
        assert!(number(&quoted["candidates"][0]["running_bp"]["mva"]) * increment > 0.0);
    }
}

#[test]
fn sensitivities_agree_with_bumps() {
    let top = json!({"market": books::market(), "simulation": {"paths": 4096, "step": "6M"}});
    let trades = [swap("pay_fixed", 0.026, "4Y"), linear_trades()[4].clone()];
    assert_agrees_with_bumps(&margined(trades.clone(), json!({"quantile": 0.8}), top.clone()), "adjoint");
    let few_paths = with(&top, json!({"simulation": {"paths": 256}}));
    assert_agrees_with_bumps(&margined(trades, json!({"own_threshold": 5e4}), few_paths), "bump");
}

#[test]
fn the_default_grid_is_within_one_percent_of_a_daily_one() {
    for seed in 0..4 {
        let book = books::Dealer::new(seed).awkward_book();
        let body = margined(book, json!({}), json!({"market": books::market(), "simulation": null}));
        let [default, daily] = [json!({"paths": 1024}), json!({"paths": 1024, "step": "1D"})]
            .map(|grid| number(&netting_set(&with(&body, json!({"simulation": grid})))["mva"]));
        assert_near(seed, default, daily, 0.01 * daily);
    }
}

#[test]
fn a_hazard_that_does_not_move_changes_nothing() {
    let body = margined([swap("pay_fixed", 0.026, "5Y")], json!({"quantile": 0.8}), json!({}));
    let mut tied = body.clone();
    tied["netting_sets"][0]["wrong_way"] = json!({"hazard_multiple": 1, "per_value": 1e6});
    let [plain, tied] = [body, tied].map(|body| netting_set(&body));
    for field in ["cva", "fca", "mva"] {
        assert_near(field, number(&tied[field]), number(&plain[field]), 1e-5 * number(&plain[field]));
    }
}

#[test]
fn doubtful_terms_are_refused_or_warned_of() {
    let trades = [swap("pay_fixed", 0.026, "2Y")];
    let refuse = |margin, top, field: &str, words| {
        refused(
            "/v1/xva",
            &margined(trades.clone(), margin, top),
            &format!("/netting_sets/0/csa/initial_margin{field}"),
            words,
        )
    };
    refuse(json!({"quantile": 0.01}), json!({}), "/quantile", "0.5");
    refuse(json!({"horizon": "0D"}), json!({}), "/horizon", "from 1D");
    refuse(json!({"method": "schedule", "quantile": 0.9}), json!({}), "/quantile", "the schedule has none");
    refuse(
        json!({"posting": "own_only", "counterparty_threshold": 1}),
        json!({}),
        "/counterparty_threshold",
        "never posts",
    );
    refuse(json!({}), json!({"close_out": "risky"}), "", "riskless close-out");
    let empty = margined(json!([]), json!({"current_margin": 1e6}), json!({}));
    refused("/v1/xva", &empty, "/netting_sets/0/csa/initial_margin/current_margin", "nothing to scale");
    let may_lapse = post("/v1/xva", &margined([options()[2].clone()], json!({"method": "schedule"}), json!({})));
    assert!(may_lapse["warnings"].to_string().contains("overstates MVA"), "{}", may_lapse["warnings"]);
    let unfunded = post("/v1/xva", &margined(trades, json!({}), json!({"funding": null})));
    assert_eq!(unfunded["warnings"][0]["pointer"], "/netting_sets/0/csa/initial_margin");
}
