//! The market of Kenyon and Stamm (2012), tables 5.1, 5.3 and 6.1, against what they print.

use serde_json::{Value, json};

use super::{built, column};
use crate::harness::{assert_near, number, post, read};

const CURVES: [&str; 4] = ["EUR-EURIBOR-6M", "EUR-EONIA", "USD-LIBOR-3M", "USD-FEDFUNDS"];
const BLANK: f64 = f64::NAN;
/// Zero rates in percent.
const TABLE_5_2: [(&str, [f64; 4]); 24] = [
    ("2011-11-22", [0.65902, 0.65902, 0.25347, 0.278818]),
    ("2011-11-23", [0.65902, 0.65902, 0.25347, 0.266145]),
    ("2011-11-30", [0.81669, 0.70078, 0.30866, 0.126961]),
    ("2011-12-07", [0.91615, 0.69532, 0.39095, 0.11178]),
    ("2011-12-14", [1.00589, 0.68667, 0.42931, 0.104142]),
    ("2011-12-23", [1.12427, 0.65506, 0.46725, 0.103128]),
    ("2012-01-23", [1.27124, 0.59591, 0.60658, 0.101703]),
    ("2012-02-23", [1.43045, 0.55248, 0.72915, 0.106866]),
    ("2012-05-23", [1.68487, 0.50997, 0.7587, 0.110033]),
    ("2012-08-23", [1.50219, 0.50208, 0.7877, 0.120647]),
    ("2012-11-23", [1.57177, 0.50348, 0.80258, 0.126407]),
    ("2013-11-25", [1.53826, 0.59887, 0.79236, 0.162554]),
    ("2014-11-24", [1.65359, 0.80548, 0.89245, 0.290797]),
    ("2015-11-23", [1.83159, 1.05115, 1.09383, 0.530044]),
    ("2016-11-23", [2.01702, 1.29572, 1.33508, 0.806739]),
    ("2018-11-23", [2.32491, 1.70194, 1.77099, 1.301388]),
    ("2019-11-25", [2.4368, 1.85712, 1.9355, BLANK]),
    ("2020-11-23", [2.53428, 1.99696, 2.07113, BLANK]),
    ("2021-11-23", [2.62071, 2.10414, 2.18719, 1.802946]),
    ("2026-11-23", [2.93038, 2.53458, 2.55366, 2.252291]),
    ("2031-11-24", [2.91759, 2.57371, 2.66558, 2.408112]),
    ("2036-11-24", [2.80392, 2.50302, 2.7112, 2.487016]),
    ("2041-11-25", [2.68365, 2.41127, 2.74099, 2.534866]),
    ("2061-11-23", [2.73798, 2.50933, 2.6454, 2.488567]),
];

fn market() -> Value {
    read("examples/curves-kenyon-stamm.json")["market"].take()
}

/// The curve and date of each zero rate that is more than 1bp from the table.
fn gaps(market: &Value) -> Vec<(&'static str, &'static str)> {
    let answer = built(market, &TABLE_5_2.map(|(date, _)| date));
    let mut gaps = Vec::new();
    for (number, name) in CURVES.into_iter().enumerate() {
        let rows = TABLE_5_2.iter().zip(column(&answer["curves"][name]["points"], "zero_rate"));
        let wide = rows.filter(|((_, printed), ours)| (printed[number] / 100.0 - ours).abs() > 1e-4);
        gaps.extend(wide.map(|((date, _), _)| (name, *date)));
    }
    gaps
}

#[test]
fn zero_rates_are_within_a_basis_point_but_for_one_damaged_quote() {
    let mut market = market();
    assert_eq!(gaps(&market), [("EUR-EONIA", "2061-11-23")]);
    market["curves"]["EUR-EONIA"]["quotes"]
        .as_array_mut()
        .unwrap()
        .push(json!({"type": "ois", "tenor": "50Y", "rate": "2.451%"}));
    assert_eq!(gaps(&market), []);
}

#[test]
fn spreads_moved_to_the_dollar_leg_match_table_6_1() {
    let market = market();
    for (tenor, quoted, implied) in
        [("1Y", "-74.5bp", 74.6689), ("5Y", "-53bp", 53.1416), ("10Y", "-33.5bp", 33.5544), ("30Y", "-10.5bp", 10.5358)]
    {
        let quote = json!({"type": "basis", "index": "EUR-EONIA", "versus": "USD-FEDFUNDS", "spread": quoted});
        let request = json!({"market": market, "tenor": tenor, "index": "USD-FEDFUNDS", "versus": "EUR-EONIA", "quotes": [quote]});
        assert_near(tenor, number(&post("/v1/basis/convert", &request)["spread"]) * 1e4, implied, 0.06);
    }
}
