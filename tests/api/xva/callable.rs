//! Bermudan and American swaptions, and swaps that may be cancelled or extended.

use serde_json::{Value, json};

use super::risk::assert_agrees_with_bumps;
use super::{column, demo_with, netting_set, request, swap};
use crate::harness::{assert_near, check_cases, number, post, refused, with};

/// Two business days before each year of the swap.
const NOTICES: [&str; 4] = ["2027-03-11", "2028-03-13", "2029-03-13", "2030-03-13"];

pub fn bermudan() -> Value {
    json!({
        "type": "swaption", "index": "EUR-EURIBOR-6M", "notional": 1e7, "side": "pay_fixed", "strike": 0.027,
        "start": "2027-03-15", "end": "2031-03-15", "exercise_dates": NOTICES,
    })
}

pub fn american() -> Value {
    with(&bermudan(), json!({"exercise_dates": null, "exercise_from": NOTICES[0], "expiry": NOTICES[3]}))
}

pub fn cancellable(terms: Value) -> Value {
    let cancellation = json!({"start": "2026-03-15", "cancellation": {"holder": "own", "dates": NOTICES}});
    with(&with(&swap("receive_fixed", 0.027, "2031-03-15"), cancellation), terms)
}

fn unquoted() -> Value {
    demo_with(json!({"volatilities": null}))
}

fn npv_in(market: &Value, trade: &Value) -> f64 {
    number(&post("/v1/price", &json!({"market": market, "trades": [trade]}))["trades"][0]["npv"])
}

fn npv(trade: &Value) -> f64 {
    npv_in(&unquoted(), trade)
}

fn simulated(trades: impl Into<Value>, set: Value, simulation: Value) -> Value {
    let body = with(&request(trades, set, json!({"market": unquoted()})), json!({"simulation": null}));
    netting_set(&with(&body, json!({"simulation": simulation})))
}

fn means(set: &Value) -> Vec<f64> {
    column(set, "discounted_epe").iter().zip(column(set, "discounted_ene")).map(|(epe, ene)| epe - ene).collect()
}

#[test]
fn prices_match_quantlib() {
    check_cases("tests/cases/bermudans.json");
}

#[test]
fn exposures_match_plain_revaluation() {
    check_cases("tests/cases/callable_exposures.json");
}

/// Asking for the model sends a swaption with one date through the induction, and not through Jamshidian's formula.
#[test]
fn with_one_date_it_is_the_european() {
    for (settlement, index) in [("physical", "EUR-EURIBOR-6M"), ("cash", "USD-SOFR")] {
        let listed =
            with(&bermudan(), json!({"exercise_dates": [NOTICES[0]], "settlement": settlement, "index": index}));
        let european = with(&listed, json!({"exercise_dates": null, "expiry": NOTICES[0]}));
        let induced = with(&listed, json!({"calibration": "model"}));
        assert_eq!(npv(&listed), npv(&european));
        assert_near(settlement, npv(&induced), npv(&european), 1e-5 * npv(&european));
        let (csa, simulation) = (json!({"csa": {"margin_period": "14D"}}), json!({"paths": 1024, "step": "1M"}));
        for set in [json!({}), csa] {
            let [induced, european] =
                [&induced, &european].map(|trade| simulated([trade.clone()], set.clone(), simulation.clone()));
            for field in ["cva", "dva"] {
                assert_near(field, number(&induced[field]), number(&european[field]), 1e-3 * number(&european["cva"]));
            }
        }
    }
}

#[test]
fn coterminal_calibration_prices_each_european_at_its_quote() {
    let market = |volatility: f64| {
        let cube = json!({"volatility_type": "normal", "expiries": ["1Y", "5Y"], "tenors": ["1Y", "5Y"], "volatilities": [[volatility, 0.9 * volatility], [1.1 * volatility, volatility]]});
        with(&unquoted(), json!({"volatilities": {"swaptions": {"EUR-EURIBOR-6M": cube}}}))
    };
    let europeans = NOTICES.into_iter().zip(2027..).map(|(notice, year)| {
        let listed = with(&bermudan(), json!({"exercise_dates": [notice], "calibration": "coterminal"}));
        let european =
            with(&bermudan(), json!({"exercise_dates": null, "expiry": notice, "start": format!("{year}-03-15")}));
        let quoted = npv_in(&market(0.012), &european);
        assert_near(notice, npv_in(&market(0.012), &listed), quoted, 1e-4 * quoted);
        quoted
    });
    let (dearest, sum) = europeans.fold((0.0f64, 0.0), |(dearest, sum), value| (dearest.max(value), sum + value));
    let quoted = npv_in(&market(0.012), &bermudan());
    assert!(dearest < quoted && quoted < sum && npv_in(&market(0.006), &bermudan()) < 0.7 * quoted);
    assert_eq!(npv_in(&market(0.012), &with(&bermudan(), json!({"calibration": "model"}))), npv(&bermudan()));
}

#[test]
fn an_american_enters_the_rest_of_a_period() {
    let on_one_day = with(&american(), json!({"exercise_from": "2028-07-12", "expiry": "2028-07-12"}));
    let into_the_stub = with(&on_one_day, json!({"exercise_from": null, "start": "2028-07-14"}));
    assert_near("one day", npv(&on_one_day), npv(&into_the_stub), 1e-5 * npv(&into_the_stub));
    let [american, bermudan] = [american(), bermudan()].map(|trade| npv(&trade));
    assert!(bermudan < american && american < 1.15 * bermudan, "{american} against {bermudan}");
}

#[test]
fn an_extension_is_the_right_to_cancel_the_longer_swap() {
    for holder in ["own", "counterparty"] {
        let longer = cancellable(json!({"cancellation": {"holder": holder, "dates": [NOTICES[1]]}}));
        let extension = json!({"holder": holder, "date": NOTICES[1], "end": "3Y"});
        let shorter = with(&longer, json!({"cancellation": null, "end": "2028-03-15", "extension": extension}));
        assert_near(holder, npv(&shorter), npv(&longer), 1.0);
    }
}

/// With nothing paid until the end, the mean discounted value stays at today's through every exercise date.
#[test]
fn exercise_keeps_the_mean_value() {
    let late = |leg: Value| with(&leg, json!({"payment_lag": 250}));
    let soon = ["2027-03-11", "2027-06-11", "2027-09-13"];
    let quarterly = json!({"fixed_leg": late(json!({"frequency": "3M"})), "floating_leg": late(json!({"frequency": "3M"})), "index": "EUR-ESTR"});
    let capped =
        json!({"floating_leg": {"cap": 0.03, "floor": 0.015}, "index": "EUR-EURIBOR-3M", "exercise_dates": soon});
    for (name, trade) in [
        ("Bermudan", with(&with(&bermudan(), quarterly.clone()), json!({"exercise_dates": soon, "strike": 0.024}))),
        ("American", with(&with(&american(), quarterly.clone()), json!({"strike": 0.022, "expiry": "2027-12-01"}))),
        ("collared", with(&with(&bermudan(), quarterly), with(&capped, json!({"strike": 0.022})))),
    ] {
        let dates = ["2026-12-01", "2027-03-11", "2027-05-01", "2027-07-20", "2027-11-01", "2028-02-20"];
        let set = simulated([trade], json!({}), json!({"paths": 16384, "dates": dates}));
        for mean in means(&set) {
            assert_near(name, mean, number(&set["npv"]), 4e-3 * number(&set["npv"]));
        }
    }
}

/// A swap that is sure to be cancelled, coupons' options and all, is the shorter swap on every path.
#[test]
fn a_cancelled_swap_leaves_only_its_earlier_periods() {
    let collared = json!({"fixed_rate": -0.06, "floating_leg": {"cap": 0.03, "floor": 0.02}});
    let doomed = cancellable(collared);
    let shorter = with(&doomed, json!({"cancellation": null, "end": "2027-03-15"}));
    let dates = json!({"paths": 1024, "dates": ["2026-11-01", "2027-03-12", "2027-03-20", "2028-06-01", "2030-06-01"]});
    let [doomed, shorter] = [doomed, shorter].map(|trade| means(&simulated([trade], json!({}), dates.clone())));
    doomed.into_iter().zip(shorter).for_each(|(doomed, shorter)| assert_near("the mean", doomed, shorter, 30.0));
}

#[test]
fn the_default_grid_is_within_one_percent_of_a_daily_one() {
    let cash = with(&bermudan(), json!({"settlement": "cash"}));
    let csa = json!({"csa": {"margin_period": "14D"}});
    for (trade, set) in
        [(bermudan(), json!({})), (cash.clone(), json!({})), (cash, csa), (cancellable(json!({})), json!({}))]
    {
        let [default, daily] =
            [json!({}), json!({"step": "1D", "seed": 2})].map(|grid| simulated([trade.clone()], set.clone(), grid));
        assert_near(&trade, number(&default["cva"]), number(&daily["cva"]), 0.01 * number(&daily["cva"]));
    }
}

#[test]
fn shares_are_the_derivatives_to_size() {
    let trades = [
        bermudan(),
        cancellable(json!({"fixed_rate": 0.025})),
        with(&american(), json!({"position": "short", "notional": 4e6})),
    ];
    let body = request(trades.clone(), json!({}), json!({"market": unquoted(), "simulation": {"paths": 512}}));
    let shares = netting_set(&with(&body, json!({"allocation": true})))["trades"].clone();
    for (position, trade) in trades.iter().enumerate() {
        let [up, down] = [1.001, 0.999].map(|scale| {
            let mut body = body.clone();
            body["netting_sets"][0]["trades"][position]["notional"] = json!(scale * number(&trade["notional"]));
            number(&netting_set(&body)["cva"])
        });
        assert_near(position, number(&shares[position]["cva"]), (up - down) / 0.002, 2e-3 * (up - down).abs() / 0.002);
    }
}

#[test]
fn sensitivities_agree_with_bumps() {
    let market = json!({"market": super::books::market(), "simulation": {"paths": 256, "step": "6M"}});
    assert_agrees_with_bumps(&request([cancellable(json!({}))], json!({}), market), "bump");
}

#[test]
fn a_seasoned_bermudan_needs_no_fixing() {
    let dates = ["2025-03-13", "2026-03-12", "2027-03-11"];
    let seasoned = with(&bermudan(), json!({"start": "2025-03-15", "exercise_dates": dates}));
    let rest = with(&seasoned, json!({"start": "2026-03-15", "exercise_dates": dates[1..]}));
    assert_eq!(npv_in(&with(&unquoted(), json!({"fixings": null})), &seasoned), npv(&rest));
}

#[test]
fn doubtful_terms_are_refused_or_warned_of() {
    let body = |trade: Value| json!({"market": unquoted(), "trades": [trade]});
    let refuse = |base: Value, terms, field: &str, words| {
        refused("/v1/price", &body(with(&base, terms)), &format!("/trades/0/{field}"), words)
    };
    refuse(bermudan(), json!({"exercise_dates": null}), "expiry", "give `expiry` or `exercise_dates`");
    refuse(bermudan(), json!({"expiry": "1Y"}), "exercise_dates", "not both");
    refuse(bermudan(), json!({"exercise_dates": [NOTICES[1], NOTICES[0]]}), "exercise_dates/1", "out of order");
    refuse(bermudan(), json!({"exercise_dates": ["2031-03-15"]}), "exercise_dates/0", "not before the swap's end");
    refuse(bermudan(), json!({"exercise_dates": ["2025-03-13"]}), "exercise_dates", "send the swap in its place");
    refuse(bermudan(), json!({"settlement": "par_yield"}), "settlement", "one exercise date");
    refuse(bermudan(), json!({"calibration": "coterminal"}), "calibration", "no swaption volatilities");
    refuse(american(), json!({"exercise_from": "2030-06-01"}), "exercise_from", "after the expiry");
    refuse(cancellable(json!({})), json!({"settlement_currency": "USD"}), "cancellation", "interest rates alone");
    refuse(cancellable(json!({})), json!({"cancellation": {"dates": []}}), "cancellation/dates", "at least one");

    let late = post("/v1/price", &body(with(&bermudan(), json!({"exercise_dates": [NOTICES[0], "2028-03-16"]}))));
    assert_eq!(late["warnings"][0]["pointer"], "/trades/0/exercise_dates/1");
}
