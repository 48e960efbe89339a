//! `/v1/hedge/effectiveness`.

use serde_json::{Value, json};
use xvad::pricing::time::Date;

use crate::harness::{assert_near, check_cases, number, post, refused, with};

const PATH: &str = "/v1/hedge/effectiveness";
const INDEX: &str = "EUR-EURIBOR-6M";

fn market(as_of: &str, ois: f64, euribor: f64) -> Value {
    json!({
        "as_of": as_of, "curves": {"EUR-ESTR": {"flat_rate": ois}, INDEX: {"flat_rate": euribor}},
        "fixings": {INDEX: {"2026-01-12": 0.03}}
    })
}

/// Two years at 5%. Every date is a business day, so the bond's coupons and the swap's cancel.
fn package(markets: &[Value]) -> Value {
    let terms = json!({"notional": 1e6, "fixed_rate": 0.05, "start": "2026-01-14", "end": "2028-01-14"});
    let bond = json!({"type": "bond", "currency": "EUR", "side": "long"});
    let swap = json!({"type": "swap", "index": INDEX, "side": "pay_fixed", "spread": 0.015});
    json!({"markets": markets, "bond": with(&terms, bond), "swap": with(&terms, swap)})
}

#[test]
fn values_match_quantlib() {
    check_cases("tests/cases/hedge.json");
}

/// Equations 6.8 and 6.10 of Kenyon and Stamm.
#[test]
fn ineffectiveness_is_the_fixing_and_the_basis() {
    let (ois, euribor) = (0.02, 0.024);
    let dates = ["2026-03-02", "2026-07-14", "2027-01-14", "2027-07-14", "2028-01-14"]
        .map(|date| date.parse::<Date>().unwrap());
    let discount = |rate: f64, date: Date| (-rate * dates[0].years_to(date)).exp();
    let interest = |rate: f64, [start, end]: [Date; 2]| discount(rate, start) / discount(rate, end) - 1.0;
    let off_forward = 0.03 * f64::from(dates[1] - dates[0]) / 360.0 - interest(euribor, [dates[0], dates[1]]);
    let answer = post(PATH, &package(&[market("2026-03-02", ois, euribor)]));
    for (way, rate) in [("single_curve", euribor), ("ois", ois)] {
        let periods = dates
            .array_windows()
            .map(|&period| (interest(euribor, period) - interest(rate, period)) * discount(rate, period[1]));
        let (fixing, basis) = (1e6 * off_forward * discount(rate, dates[1]), 1e6 * periods.sum::<f64>());
        for (field, value) in
            [("fixing", fixing), ("basis", basis), ("mismatch", 0.0), ("ineffectiveness", fixing + basis)]
        {
            assert_near(format!("{way} {field}"), number(&answer["dates"][0][way][field]), value, 1e-8);
        }
    }
    assert!(answer.get("ois").is_none() && answer["warnings"][0]["detail"].as_str().unwrap().contains("too short"));
}

fn series(ois: [f64; 4]) -> Vec<Value> {
    let days = ["2026-02-02", "2026-03-02", "2026-04-02", "2026-05-04"];
    (0..4).map(|i| market(days[i], ois[i], [0.03, 0.04, 0.02, 0.045][i])).collect()
}

#[test]
fn a_moving_basis_fails_only_under_ois_discounting() {
    let steady = post(PATH, &package(&series([0.028, 0.038, 0.018, 0.043])));
    let moving = post(PATH, &package(&series([0.028, 0.029, 0.018, 0.043])));
    assert_eq!(steady["warnings"], json!([]));
    assert_eq!(steady["single_curve"], moving["single_curve"]);
    let dates = &moving["dates"];
    let change = |field: &str| number(&dates[1]["ois"][field]) - number(&dates[0]["ois"][field]);
    assert_near("ratio", number(&dates[1]["ois"]["cumulative_ratio"]), -change("swap") / change("bond"), 1e-12);
    assert_eq!(steady["ois"]["failures"], steady["single_curve"]["failures"]);
    assert!(
        moving["ois"]["failures"].as_array().unwrap().contains(&json!("2026-03-02"))
            && moving["ois"]["effective"] == false
    );
}

#[test]
fn the_ratio_follows_the_hedged_share() {
    let long = json!({"end": "2046-01-14"});
    let body = with(&package(&series([0.028, 0.038, 0.018, 0.043])), json!({"bond": long, "swap": long}));
    for (share, effective) in [(1.0, true), (0.85, true), (0.75, false), (1.2, true), (1.35, false)] {
        let verdict = &post(PATH, &with(&body, json!({"swap": {"notional": share * 1e6}})))["single_curve"];
        assert_near("slope", number(&verdict["regression"]["slope"]), share, 0.03);
        assert_eq!([&verdict["effective"], &verdict["regression"]["effective"]], [effective; 2], "{share}");
    }
}

#[test]
fn a_gap_and_a_wrong_side_are_named() {
    let mut markets = series([0.028; 4]);
    markets[3]["as_of"] = json!("2026-07-02");
    let answer = post(PATH, &with(&package(&markets), json!({"swap": {"side": "receive_fixed"}})));
    assert_eq!([&answer["warnings"][0]["pointer"], &answer["warnings"][1]["pointer"]], ["/markets/3", "/swap/side"]);
}

#[test]
fn bad_requests_name_the_field() {
    let on = |date| market(date, 0.02, 0.024);
    for (changes, pointer, words) in [
        (json!({"markets": []}), "/markets", "at least one"),
        (json!({"markets": [on("2026-03-02"), on("2026-02-02")]}), "/markets/1", "out of order"),
        (json!({"markets": [on("2026-03-02"), "nowhere"]}), "/markets/1", "nowhere"),
        (json!({"markets": [on("2026-03-02"), on("2026-09-01")]}), "/swap", "market of 2026-09-01"),
        (json!({"markets": [on("2030-03-04")]}), "/markets/0", "matured"),
        (json!({"swap": {"start": null}}), "/swap/start", "as a date"),
        (json!({"swap": {"index": "EUR-ESTR"}}), "/swap/index", "term index"),
        (json!({"bond": {"fixed_rate": null, "index": INDEX}}), "/bond/fixed_rate", "fixed_rate"),
    ] {
        refused(PATH, &with(&package(&[on("2026-03-02")]), changes), pointer, words);
    }
}
