//! `/v1/backtest`.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};
use xvad::pricing::math::normal;
use xvad::pricing::time::Date;

use crate::harness::{assert_near, check_cases, number, post, refused, with};

const PATH: &str = "/v1/backtest";

/// Monthly levels whose logarithm keeps `persistence` of itself, and drifts and varies by so much a year.
fn history(seed: u64, months: i32, persistence: f64, drift: f64, volatility: f64) -> Vec<Value> {
    let (mut generator, mut level) = (Pcg64::seed_from_u64(seed), 0.0);
    let first: Date = "1996-01-15".parse().unwrap();
    let point = |month| {
        let shock = normal::quantile(generator.sample(rand::distr::Open01));
        level = persistence * level + drift / 12.0 + volatility / 12f64.sqrt() * shock;
        json!({"date": first.add_months(month), "value": 50.0 * f64::exp(level)})
    };
    (0..months).map(point).collect()
}

fn request(history: Vec<Value>, changes: Value) -> Value {
    with(&json!({"history": history, "model": {"type": "lognormal"}, "simulations": 99}), changes)
}

#[test]
fn statistics_match_statsmodels() {
    check_cases("tests/cases/backtest.json");
}

#[test]
fn a_correct_model_is_rejected_at_the_stated_rate() {
    const TRIALS: u64 = 200;
    let reverting = json!({"type": "mean_reverting", "logarithmic": true});
    for (persistence, model, weights) in [(1.0, json!({}), "exposure"), (0.9, reverting, "anderson_darling")] {
        let settings = json!({"model": model, "weights": weights, "horizons": ["6M"], "step": "2M", "significance": 0.2, "simulations": 19});
        let rejects = |&seed: &u64| {
            let body = request(history(seed, 120, persistence, 0.0, 0.3), with(&settings, json!({"seed": seed})));
            post(PATH, &body)["rejected"] == true
        };
        // Three binomial standard deviations.
        assert_near(weights, (0..TRIALS).filter(rejects).count() as f64, 40.0, 17.0);
    }
}

#[test]
fn doubled_volatility_is_rejected_and_diagnosed() {
    for seed in 0..10 {
        for (changes, finding) in
            [(json!({"model": {"volatility": 0.15}}), "too_low"), (json!({"volatility_multiplier": 2}), "too_high")]
        {
            let answer = post(
                PATH,
                &request(history(seed, 360, 1.0, 0.0, 0.3), with(&changes, json!({"horizons": ["1M", "1Y"]}))),
            );
            assert_eq!(
                (&answer["rejected"], &answer["horizons"][0]["volatility"]["finding"]),
                (&json!(true), &json!(finding))
            );
        }
    }
}

#[test]
fn too_low_a_drift_fails_on_the_high_side_until_it_is_shifted() {
    let body = request(history(1, 360, 1.0, 0.3, 0.2), json!({"model": {"drift": 0}}));
    let answer = post(PATH, &body);
    let (high, low) = (&answer["splitting"]["high"], &answer["splitting"]["low"]);
    assert_eq!(answer["horizons"][2]["drift"]["finding"], "too_low");
    assert_eq!([&answer["rejected"], &high["rejected"], &low["rejected"]], [true, true, false]);
    let shift = number(&high["drift_shift"]);
    assert!((0.1..0.3).contains(&shift), "{shift}");
    for (share, rejected) in [(0.999, true), (1.001, false)] {
        let shifted = post(PATH, &with(&body, json!({"drift_shift": share * shift})));
        assert_eq!(shifted["splitting"]["high"]["rejected"], rejected);
    }
}

/// With nothing calibrated and no overlap, n times the statistic tends to Cramér-von Mises', whose 5% point is 0.461.
#[test]
fn independent_forecasts_give_the_textbook_critical_value() {
    let changes = json!({
        "model": {"drift": 0, "volatility": 0.3}, "calibration_window": "1Y", "horizons": ["1M"], "weights": "uniform",
        "ranges": vec![0.02; 50], "simulations": 4000
    });
    let test = &post(PATH, &request(history(2, 113, 1.0, 0.0, 0.3), changes))["tests"][0];
    assert_near("critical value", 100.0 * number(&test["critical_value"]), 0.461, 0.035);
}

#[test]
fn exposure_weights_follow_the_positions() {
    let weights = |portfolio: Value| {
        let changes = json!({"weights": "exposure", "horizons": ["1Y"], "portfolio": portfolio});
        let answer = post(PATH, &request(history(3, 240, 1.0, 0.0, 0.3), changes));
        let ranges = answer["horizons"][0]["ranges"].as_array().unwrap();
        (
            ranges[..7].iter().map(|range| number(&range["weight"])).collect::<Vec<_>>(),
            number(&answer["fitted"]["volatility"]),
        )
    };
    assert!(weights(json!({"positions": "long"})).0.is_sorted());
    assert!(weights(json!({"positions": "short"})).0.iter().rev().is_sorted());
    let (both, _) = weights(json!({}));
    assert!(both[6] > both[0] && both[0] > both[3], "{both:?}");
    // Trades as short as the horizon are all at the money, so the weight is a call's payoff over its mean.
    let (fresh, volatility) = weights(json!({"positions": "long", "maturity": "1Y"}));
    let mean = (0.5 * volatility * volatility).exp() * normal::cdf(volatility) - 0.5;
    assert_near("weight at 99%", fresh[6] * mean / (volatility * normal::quantile(0.99)).exp_m1(), 1.0, 1e-3);
}

#[test]
fn fixed_parameters_come_back_and_free_ones_are_recovered() {
    let model = json!({"type": "mean_reverting", "logarithmic": true});
    let body = request(
        history(4, 2000, 0.9, 0.0, 0.3),
        json!({"model": model, "horizons": ["1M"], "step": "1Y", "simulations": 20}),
    );
    let truth = [
        ("mean_reversion", -12.0 * f64::ln(0.9), 0.3),
        ("long_run_mean", f64::ln(50.0), 0.05),
        ("volatility", 0.316, 0.015),
    ];
    let free = post(PATH, &body);
    for (name, value, error) in truth {
        assert_near(name, number(&free["fitted"][name]), value, error);
        assert_near(
            name,
            number(&post(PATH, &with(&body, json!({"model": {name: value}})))["fitted"][name]),
            value,
            1e-12,
        );
    }
}

#[test]
fn a_bad_history_is_named_and_never_trimmed() {
    let edited = |edit: fn(&mut Vec<Value>)| {
        let mut points = history(5, 120, 1.0, 0.0, 0.3);
        edit(&mut points);
        request(points, json!({}))
    };
    let gap = edited(|points| drop(points.remove(50)));
    refused(PATH, &gap, "/history/50/date", "a gap of 60 days");
    assert_eq!(post(PATH, &with(&gap, json!({"max_gap": "2M"})))["warnings"][0]["pointer"], "/history/50");
    refused(PATH, &edited(|points| points.swap(7, 8)), "/history/8/date", "out of order");
    refused(PATH, &edited(|points| points.truncate(57)), "/history", "too short: it has 57 observations, and 58");
    refused(PATH, &edited(|points| points.truncate(1)), "/history", "too short");
    refused(PATH, &edited(|points| points[3]["value"] = json!(-37.6)), "/history/3/value", "above zero");
    let stale = edited(|points| points[20..70].iter_mut().for_each(|point| point["value"] = json!(50)));
    refused(PATH, &stale, "/history/56", "no volatility");
}

#[test]
fn bad_settings_name_the_field() {
    for (changes, pointer, words) in [
        (json!({"horizons": ["1D"]}), "/horizons/0", "0 steps"),
        (json!({"horizons": ["1Y", "1M"]}), "/horizons", "longer than the last"),
        (json!({"calibration_window": "6M"}), "/calibration_window", "at least 12"),
        (json!({"ranges": [0.5, 0.4]}), "/ranges", "sum to 0.9"),
        (json!({"significance": 0.01}), "/simulations", "at least 300"),
        (json!({"simulations": 1000000}), "/simulations", "limit"),
        (json!({"portfolio": {}}), "/portfolio", "exposure"),
        (json!({"weights": "exposure", "portfolio": {"maturity": "6M"}}), "/portfolio/maturity", "at least 12"),
        (json!({"model": {"volatility": 0}}), "/model/volatility", "above zero"),
    ] {
        refused(PATH, &request(history(6, 120, 1.0, 0.0, 0.3), changes), pointer, words);
    }
}
