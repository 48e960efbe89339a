//! Backtests of CIR, of Schwartz-Smith, and of several tenors at once (Kenyon and Stamm 11.2.6 and 11.3).

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};
use xvad::pricing::math::normal;
use xvad::pricing::time::Date;

use crate::harness::{assert_near, check_cases, number, post, refused, with};

const PATH: &str = "/v1/backtest";

/// A request on a monthly history, whose every point comes from `next` and a source of normal draws.
fn monthly(seed: u64, months: i32, mut next: impl FnMut(&mut dyn FnMut() -> f64) -> Value, settings: Value) -> Value {
    let (mut generator, first) = (Pcg64::seed_from_u64(seed), Date::from_ymd(1960, 1, 15).unwrap());
    let mut draw = || normal::quantile(generator.sample(rand::distr::Open01));
    let history: Vec<_> =
        (0..months).map(|month| with(&next(&mut draw), json!({"date": first.add_months(month)}))).collect();
    with(&json!({"history": history, "seed": seed, "horizons": ["3M"], "step": "3M", "simulations": 60}), settings)
}

/// CIR with κ = 1, θ = 3% and four degrees of freedom: the sum of the squares of four Ornstein-Uhlenbeck processes.
fn rates(seed: u64, months: i32, settings: Value) -> Value {
    let (mut parts, decay) = ([f64::sqrt(0.0075); 4], f64::exp(-0.5 / 12.0));
    let next = |draw: &mut dyn FnMut() -> f64| {
        parts = parts.map(|x| decay * x + f64::sqrt(0.0075 * (1.0 - decay * decay)) * draw());
        json!({"value": parts.iter().map(|x| x * x).sum::<f64>()})
    };
    monthly(seed, months, next, with(&json!({"model": {"type": "cir"}}), settings))
}

/// Spot and 30-month futures, with κ = 1.5, volatilities of 30% and 15%, and a correlation of 0.3.
fn futures(seed: u64, months: i32, settings: Value) -> Value {
    let (mut x, mut level, decay) = (0.0, 4.0, f64::exp(-1.5 / 12.0));
    let next = |draw: &mut dyn FnMut() -> f64| {
        let first = draw();
        x = decay * x + 0.3 * f64::sqrt((1.0 - decay * decay) / 3.0) * first;
        level += 0.15 / f64::sqrt(12.0) * (0.3 * first + f64::sqrt(0.91) * draw());
        json!({"values": [f64::exp(level + x), f64::exp(level + f64::exp(-1.5 * 2.5) * x)]})
    };
    monthly(seed, months, next, with(&json!({"model": {"type": "schwartz_smith"}, "tenors": ["0D", "30M"]}), settings))
}

#[test]
fn scores_match_the_continuous_formulas_in_scipy() {
    check_cases("tests/cases/backtest_curves.json");
}

#[test]
fn a_correct_model_is_rejected_at_the_stated_rate() {
    for (name, history) in [("cir", rates as fn(u64, i32, Value) -> Value), ("schwartz_smith", futures)] {
        let p_value = |seed| {
            let answer = post(PATH, &history(seed, 120, json!({"significance": 0.5, "simulations": 9})));
            number(&answer["tests"][0]["p_value"])
        };
        // Three binomial standard deviations.
        assert_near(name, (0..150).filter(|seed| p_value(*seed) <= 0.2).count() as f64, 30.0, 15.0);
    }
}

#[test]
fn parameters_are_recovered_and_wrong_ones_rejected() {
    let settings = json!({"step": "1Y", "calibration_window": "10Y"});
    let cir = [("mean_reversion", 1.0, 0.35), ("long_run_mean", 0.03, 0.007), ("volatility", f64::sqrt(0.03), 0.008)];
    let curve = [
        ("mean_reversion", 1.5, 0.4),
        ("volatility", 0.3, 0.015),
        ("long_term_volatility", 0.15, 0.008),
        ("correlation", 0.3, 0.07),
    ];
    for (body, truth) in [(rates(1, 2000, settings.clone()), &cir[..]), (futures(1, 2000, settings), &curve[..])] {
        let given: serde_json::Map<_, _> =
            truth.iter().map(|(name, value, _)| (name.to_string(), json!(value))).collect();
        let fixed = with(&body, json!({"model": given}));
        let (free, held) = (post(PATH, &body), post(PATH, &fixed));
        for (name, value, error) in truth {
            assert_near(name, number(&free["fitted"][name]), *value, *error);
            assert_near(name, number(&held["fitted"][name]), *value, 1e-12);
        }
        assert_eq!([&free["rejected"], &held["rejected"]], [false, false]);
        let narrow = post(PATH, &with(&fixed, json!({"model": {"volatility": 0.08}})));
        assert_eq!(
            (&narrow["rejected"], &narrow["horizons"][0]["volatility"]["finding"]),
            (&json!(true), &json!("too_low"))
        );
    }
}

#[test]
fn several_tenors_make_one_decision() {
    // Spot moves by over 30% a year, and only the long future by 15%.
    let settings = json!({"model": {"type": "lognormal", "volatility": 0.15}, "horizons": ["1M", "3M"], "step": "1M", "simulations": 99});
    let body = futures(2, 240, settings);
    let answer = post(PATH, &body);
    let tests = answer["tests"].as_array().unwrap();
    let verdicts: Vec<_> = tests.iter().map(|test| json!([test["tenor"], test["horizon"], test["rejected"]])).collect();
    assert_eq!(
        json!(verdicts),
        json!([["0D", "1M", true], ["0D", "3M", true], ["30M", "1M", false], ["30M", "3M", false]])
    );
    assert_eq!(answer["rejected"], true);
    assert_near("Holm's factor", number(&tests[0]["holm_p_value"]), 4.0 * number(&tests[0]["p_value"]), 1e-15);
    let long: Vec<_> = body["history"]
        .as_array()
        .unwrap()
        .iter()
        .map(|day| json!({"date": day["date"], "value": day["values"][1]}))
        .collect();
    let alone = post(PATH, &with(&body, json!({"history": long, "tenors": null})));
    assert_eq!(
        (&alone["tests"][1]["statistic"], &alone["fitted"]),
        (&tests[3]["statistic"], &answer["fitted_by_tenor"][1])
    );
}

#[test]
fn a_history_that_does_not_suit_the_model_is_refused() {
    for (changes, pointer, words) in [
        (json!({"tenors": null}), "/history/0/values", "`tenors`"),
        (json!({"tenors": ["0D", "1Y", "2Y"]}), "/history/0/values", "each of the 3"),
        (json!({"tenors": ["1Y", "0D"]}), "/tenors", "longer than the last"),
        (json!({"model": {"volatility": 0.3}}), "/model/mean_reversion", "is needed"),
    ] {
        refused(PATH, &futures(3, 120, changes), pointer, words);
    }
    refused(PATH, &rates(3, 120, json!({"model": {"type": "schwartz_smith"}})), "/model/type", "two `tenors`");
    let mut body = rates(3, 120, json!({}));
    body["history"].as_array_mut().unwrap()[20..70].iter_mut().for_each(|point| point["value"] = json!(0.03));
    refused(PATH, &body, "/history/57", "no volatility");
    body["history"][5]["value"] = json!(-0.001);
    refused(PATH, &body, "/history/5/value", "above zero");
}
