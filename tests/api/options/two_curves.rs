//! `/v1/options/price` and `/v1/options/calibrate`.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{SIX, cap, market, npvs, swaption};
use crate::harness::{assert_near, number, post, refused, seeded, with};

const PRICE: &str = "/v1/options/price";
const CALIBRATE: &str = "/v1/options/calibrate";

fn factor(mean_reversion: f64, volatility: f64) -> Value {
    json!({"mean_reversion": mean_reversion, "volatility": volatility})
}

fn with_spread(discount: Value, spread: Value, correlation: f64) -> Value {
    json!({"type": "discount_plus_spread", "discount": discount, "spread": spread, "correlation": correlation})
}

fn with_forecast(discount: Value, forecast: Value, correlation: f64) -> Value {
    json!({"type": "fx_analogy", "discount": discount, "forecast": forecast, "correlation": correlation})
}

fn request(model: &Value, trades: &[Value]) -> Value {
    json!({"market": market(), "model": model, "trades": trades})
}

fn forward_swap() -> Value {
    json!({"type": "swap", "index": SIX, "notional": 1, "side": "pay_fixed", "fixed_rate": 0.033, "start": "2031-01-17", "end": "5Y"})
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn a_spread_with_no_volatility_is_hull_white(reversion in 0.0..0.5_f64, volatility in 0.001..0.03_f64, strike in 0.0..0.06_f64) {
        let trades = [
            swaption(json!({"strike": strike})),
            swaption(json!({"strike": strike, "side": "receive_fixed", "position": "short"})),
            cap(json!({"strike": strike})),
            cap(json!({"strike": strike, "type": "floor", "position": "short"})),
        ];
        let rate = factor(reversion, volatility);
        let one_factor = json!({"model": {"rates": {"EUR": with(&rate, json!({"type": "hull_white"}))}}});
        let expected = npvs("/v1/price", &json!({"market": with(&market(), one_factor), "trades": trades}));
        for model in [with_spread(rate.clone(), factor(0.2, 0.0), 0.5), with_forecast(rate.clone(), rate.clone(), 1.0)] {
            for (actual, expected) in npvs(PRICE, &request(&model, &trades)).into_iter().zip(&expected) {
                assert_near(&model, actual, *expected, 1e-12);
            }
        }
    }
}

/// The parameters of Kenyon and Stamm's table 7.1.
#[test]
fn only_the_fitted_drift_keeps_parity() {
    let model = with_forecast(factor(1.0, 0.4), factor(0.1, 0.0105), -0.95);
    let trades = [swaption(json!({})), swaption(json!({"side": "receive_fixed", "position": "short"}))];
    let swap = npvs("/v1/price", &json!({"market": market(), "trades": [forward_swap()]}))[0];
    let gap = |model: &Value| npvs(PRICE, &request(model, &trades)).iter().sum::<f64>() - swap;
    assert_near("fitted", gap(&model), 0.0, 1e-12);
    assert!(gap(&with(&model, json!({"drift": "unadjusted"}))) > 0.01);
}

#[test]
fn two_normal_parts_add_their_variances() {
    let law = |volatility| json!({"volatility_type": "normal", "volatility": volatility});
    for (discount, spread) in [(0.008, 0.006), (0.01, 0.0), (0.0, 0.01)] {
        let model = json!({"type": "spread_convolution", "discount": law(discount), "spread": law(spread)});
        let answer = post(PRICE, &request(&model, &[swaption(json!({})), cap(json!({"type": "floor"}))]));
        for trade in answer["trades"].as_array().unwrap() {
            assert_near("volatility", number(&trade["normal_volatility"]), 0.01, 1e-12);
            assert_near("spread", number(&trade["forward_spread"]), 0.003, 1e-4);
        }
    }
}

#[test]
fn the_quanto_adjustment_scales_a_forward_rate_once() {
    let model = json!({"type": "quanto", "volatility": 0.3, "fx_volatility": 0.1, "correlation": -0.5});
    let sold_receiver = swaption(json!({"side": "receive_fixed", "position": "short"}));
    let trades = [cap(json!({"start": "2031-01-17", "end": "6M"})), swaption(json!({})), sold_receiver, forward_swap()];
    let answer = post(PRICE, &request(&model, &trades))["trades"].take();
    let ratio = number(&answer[0]["adjusted_forward"]) / number(&answer[0]["forward"]);
    assert_near("to the fixing on 2031-01-15", ratio, (0.015_f64 * 1826.0 / 365.0).exp(), 1e-14);
    assert_near("parity", number(&answer[1]["npv"]) + number(&answer[2]["npv"]), number(&answer[3]["npv"]), 1e-15);
}

#[test]
fn calibration_finds_the_parameters_behind_its_quotes() {
    let terms = [("1Y", "1Y"), ("1Y", "4Y"), ("3Y", "2Y"), ("5Y", "1Y"), ("10Y", "3Y")];
    for (truth, second) in [
        (with_spread(factor(0.04, 0.009), factor(0.5, 0.006), -0.4), "spread"),
        (with_forecast(factor(0.04, 0.009), factor(0.08, 0.011), 0.7), "forecast"),
    ] {
        let trades = terms.map(|(expiry, tenor)| swaption(json!({"expiry": expiry, "end": tenor, "strike": 0.03})));
        let priced = post(PRICE, &request(&truth, &trades))["trades"].take();
        let quote = |(i, (expiry, tenor))| json!({"expiry": expiry, "tenor": tenor, "strike": 0.03, "volatility": priced[i]["normal_volatility"]});
        let quotes: Vec<Value> = terms.into_iter().enumerate().map(quote).collect();
        let fixed = if second == "spread" {
            vec!["correlation"]
        } else {
            vec!["correlation", "discount.mean_reversion", "discount.volatility"]
        };
        let start = with(
            &truth,
            json!({second: factor(0.3, 0.004), "discount": if second == "spread" { factor(0.02, 0.007) } else { json!({}) }}),
        );
        let fit = json!({"market": market(), "index": SIX, "model": start, "fixed": fixed, "volatility_type": "normal", "swaptions": quotes});
        let answer = post(CALIBRATE, &fit);
        assert!(number(&answer["rms_error"]) < 1e-10 && answer["warnings"] == json!([]), "{answer}");
        for field in ["mean_reversion", "volatility"] {
            assert_near(field, number(&answer["model"][second][field]), number(&truth[second][field]), 1e-6);
        }
        assert_near(
            "priced again",
            npvs(PRICE, &request(&answer["model"], &trades))[2],
            number(&priced[2]["npv"]),
            1e-9,
        );
    }
}

#[test]
fn calibration_reads_the_markets_volatilities_and_warns_of_a_poor_fit() {
    let grid = json!({"volatility_type": "lognormal", "expiries": ["1Y", "2Y"], "tenors": ["1Y"], "volatilities": [[0.2], [0.4]]});
    let market = with(&market(), json!({"volatilities": {"swaptions": {SIX: grid}}}));
    let model = with_spread(factor(0.04, 0.009), factor(0.5, 0.0), 0.0);
    let request = json!({"market": market, "index": SIX, "model": model});
    refused(CALIBRATE, &request, "/swaptions", "2 swaptions cannot fix 5");
    refused(CALIBRATE, &with(&request, json!({"fixed": ["forecast.volatility"]})), "/fixed/0", "not a parameter");
    let fixed = ["discount.mean_reversion", "spread.mean_reversion", "spread.volatility", "correlation"];
    let answer = post(CALIBRATE, &with(&request, json!({"fixed": fixed})));
    assert!(number(&answer["swaptions"][0]["error"]) > 0.0 && number(&answer["swaptions"][1]["error"]) < 0.0);
    assert_eq!(answer["warnings"][0]["code"], "doubtful");
}

#[test]
fn what_a_model_cannot_value_is_refused() {
    let model = with_spread(factor(0.03, 0.008), factor(0.3, 0.002), 0.0);
    refused(PRICE, &request(&model, &[forward_swap()]), "/trades/0/type", "`quanto`");
    refused(PRICE, &request(&model, &[cap(json!({"index": "EUR-ESTR"}))]), "/trades/0/index", "overnight");
    refused(PRICE, &request(&with(&model, json!({"correlation": 1.5})), &[]), "/model/correlation", "from -1 to 1");
    let wild = with(&model, json!({"discount": factor(0.0, 1.0)}));
    refused(PRICE, &request(&wild, &[swaption(json!({"end": "30Y"}))]), "/trades/0", "too large");
}
