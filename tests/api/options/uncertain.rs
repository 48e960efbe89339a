//! The smile from uncertain parameters (Kenyon and Stamm 7.2.3).

use serde_json::{Value, json};

use super::{SIX, cap, market, npvs, swaption};
use crate::harness::{assert_near, number, post, refused, with};

const PRICE: &str = "/v1/options/price";

fn factor(volatility: f64) -> Value {
    json!({"mean_reversion": 0.03, "volatility": volatility})
}

/// One-factor Hull-White, whose volatility is `base` or, with some probability, `other`.
fn model(base: f64, probability: f64, other: f64, forward_shift: f64) -> Value {
    let scenario = json!({"probability": probability, "discount": factor(other), "forward_shift": forward_shift});
    json!({"type": "discount_plus_spread", "discount": factor(base), "spread": factor(0.0), "correlation": 0, "scenarios": [scenario]})
}

fn forward() -> f64 {
    let request =
        json!({"market": market(), "model": model(0.01, 0.5, 0.01, 0.0), "trades": [swaption(json!({"end": "2Y"}))]});
    number(&post(PRICE, &request)["trades"][0]["forward"])
}

fn volatilities(model: &Value, strikes: &[f64]) -> Vec<f64> {
    let trades: Vec<_> = strikes.iter().map(|strike| swaption(json!({"strike": strike, "end": "2Y"}))).collect();
    let answer = post(PRICE, &json!({"market": market(), "model": model, "trades": trades}));
    answer["trades"].as_array().unwrap().iter().map(|trade| number(&trade["normal_volatility"])).collect()
}

#[test]
fn a_price_is_the_mean_of_the_hull_white_prices() {
    // With one day count on both legs, a shift in the forward rates is the opposite shift in the strike.
    let legs = json!({"frequency": "6M", "day_count": "ACT/360"});
    let trades = |strike: f64| {
        [swaption(json!({"strike": strike, "fixed_leg": legs})), cap(json!({"strike": strike, "start": "1Y"}))]
    };
    let hull_white = |volatility, shift: f64| {
        let rates = json!({"EUR": with(&factor(volatility), json!({"type": "hull_white"}))});
        npvs(
            "/v1/price",
            &json!({"market": with(&market(), json!({"model": {"rates": rates}})), "trades": trades(0.035 - shift)}),
        )
    };
    let (calm, wild) = (hull_white(0.005, -0.002), hull_white(0.015, 0.006));
    let mixed =
        npvs(PRICE, &json!({"market": market(), "model": model(0.005, 0.25, 0.015, 0.006), "trades": trades(0.035)}));
    (0..2).for_each(|i| assert_near(i, mixed[i], 0.75 * calm[i] + 0.25 * wild[i], 1e-12));
}

#[test]
fn a_payer_less_a_receiver_is_still_the_swap() {
    let trades = [swaption(json!({})), swaption(json!({"side": "receive_fixed"}))];
    let parity = |model: Value| {
        let values = npvs(PRICE, &json!({"market": market(), "model": model, "trades": trades}));
        values[0] - values[1]
    };
    let uncertain = model(0.005, 0.25, 0.015, 0.006);
    assert_near("parity", parity(with(&uncertain, json!({"scenarios": null}))), parity(uncertain), 1e-12);
}

#[test]
fn volatilities_bend_the_smile_and_shifts_tilt_it() {
    let smile =
        |shift| volatilities(&model(0.005, 0.25, 0.015, shift), &[-0.02, 0.0, 0.02].map(|offset| forward() + offset));
    let (level, up, down) = (smile(0.0), smile(0.01), smile(-0.01));
    assert!(level[0].min(level[2]) > 1.1 * level[1], "{level:?}");
    assert!(up[2] > 1.1 * up[0] && down[0] > 1.1 * down[2], "{up:?} {down:?}");
}

#[test]
fn calibration_to_the_markets_smile_recovers_the_scenario() {
    let truth = model(0.005, 0.3, 0.013, 0.004);
    let offsets = [0.0, -0.02, -0.01, 0.01, 0.02];
    let quoted = volatilities(&truth, &offsets.map(|offset| forward() + offset));
    let smile: Vec<_> =
        (1..5).map(|i| json!({"strike_offset": offsets[i], "spreads": [[quoted[i] - quoted[0]]]})).collect();
    let grid = json!({"volatility_type": "normal", "expiries": ["5Y"], "tenors": ["2Y"], "volatilities": [[quoted[0]]], "smile": smile});
    let request = json!({
        "market": with(&market(), json!({"volatilities": {"swaptions": {SIX: grid}}})), "index": SIX, "model": model(0.006, 0.5, 0.01, 0.0),
        "fixed": ["discount.mean_reversion", "spread.mean_reversion", "spread.volatility", "correlation"]
    });
    let answer = post("/v1/options/calibrate", &request);
    for pointer in [
        "/discount/volatility",
        "/scenarios/0/probability",
        "/scenarios/0/discount/volatility",
        "/scenarios/0/forward_shift",
    ] {
        assert_near(
            pointer,
            number(answer["model"].pointer(pointer).unwrap()),
            number(truth.pointer(pointer).unwrap()),
            1e-6,
        );
    }
    assert_near("priced again", volatilities(&answer["model"], &[0.04])[0], volatilities(&truth, &[0.04])[0], 1e-9);
}

#[test]
fn scenarios_that_do_not_fit_the_model_are_refused() {
    for (scenarios, pointer, words) in [
        (json!([{"probability": 0.6}, {"probability": 0.4}]), "", "must leave some"),
        (json!([{"probability": 0}]), "/0/probability", "above zero"),
        (json!([{"probability": 0.1, "forecast": factor(0.01)}]), "/0/forecast", "is `spread`"),
    ] {
        let model = with(&model(0.005, 0.3, 0.013, 0.0), json!({"scenarios": scenarios}));
        refused(
            PRICE,
            &json!({"market": market(), "model": model, "trades": []}),
            &format!("/model/scenarios{pointer}"),
            words,
        );
    }
}
