//! Calibration and estimation of the rate models.

use rand::{Rng, SeedableRng};
use serde_json::{Map, Value, json};
use xvad::pricing::market::Cir;
use xvad::pricing::math::normal::quantile;
use xvad::pricing::time::Date;

use super::demo_with;
use crate::harness::{assert_near, number, post, read, refused, with};

const GRID: [(&str, &str); 6] = [("1Y", "2Y"), ("1Y", "10Y"), ("3Y", "2Y"), ("3Y", "10Y"), ("7Y", "2Y"), ("7Y", "10Y")];

fn calibrated(mean_reversion: Option<f64>, kind: &str, volatilities: [f64; 6], extra: Value) -> Value {
    let swaptions: Vec<_> = GRID
        .iter()
        .zip(volatilities)
        .map(|((expiry, tenor), volatility)| json!({"expiry": expiry, "tenor": tenor, "volatility": volatility}))
        .collect();
    let calibration = with(&json!({"index": "EUR-EURIBOR-6M", "volatility_type": kind, "swaptions": swaptions}), extra);
    demo_with(
        json!({"volatilities": null, "model": {"rates": {"EUR": {"volatility": null, "mean_reversion": mean_reversion, "calibration": calibration}}}}),
    )
}

fn fit(market: &Value) -> Value {
    post("/v1/curves/build", &json!({"market": market}))["model"]["rates"]["EUR"].clone()
}

#[test]
fn the_reported_fit_is_what_the_market_then_prices() {
    let market = calibrated(Some(0.03), "normal", [0.007, 0.0068, 0.0075, 0.0071, 0.0074, 0.0066], json!({}));
    for (swaption, (expiry, tenor)) in fit(&market)["swaptions"].as_array().unwrap().iter().zip(GRID) {
        let trade = json!({"type": "swaption", "index": "EUR-EURIBOR-6M", "notional": 1, "side": "pay_fixed", "strike": swaption["strike"], "expiry": expiry, "end": tenor});
        let npv = number(&post("/v1/price", &json!({"market": market, "trades": [trade]}))["trades"][0]["npv"]);
        assert_near(swaption, npv, number(&swaption["model_price"]), 1e-13);
        // At the money, a normal volatility is in proportion to the price.
        assert_near(
            swaption,
            number(&swaption["error"]) / number(&swaption["volatility"]),
            npv / number(&swaption["price"]) - 1.0,
            1e-9,
        );
    }
}

#[test]
fn a_models_own_volatilities_give_it_back_in_either_quotation() {
    for (kind, level, shape) in
        [("normal", 0.007, "piecewise"), ("lognormal", 0.25, "piecewise"), ("normal", 0.007, "constant")]
    {
        let first = fit(&calibrated(Some(0.07), kind, [level; 6], json!({"fit": shape})));
        let own = std::array::from_fn(|i| number(&first["swaptions"][i]["model_volatility"]));
        let again = fit(&calibrated(None, kind, own, json!({"fit": shape})));
        assert_near("mean reversion", number(&again["mean_reversion"]), 0.07, 1e-6);
        let steps = |fit: &Value| {
            fit["volatilities"].as_array().unwrap().iter().map(|step| number(&step["volatility"])).collect::<Vec<_>>()
        };
        steps(&again).into_iter().zip(steps(&first)).for_each(|(again, first)| assert_near(kind, again, first, 1e-7));
        assert!(
            again["swaptions"]
                .as_array()
                .unwrap()
                .iter()
                .all(|swaption| number(&swaption["error"]).abs() < 1e-6 * level)
        );
    }
}

#[test]
fn volatilities_that_fall_too_fast_are_missed_with_a_warning() {
    let answer = post(
        "/v1/curves/build",
        &json!({"market": calibrated(Some(0.03), "normal", [0.02, 0.02, 0.005, 0.005, 0.007, 0.007], json!({}))}),
    );
    assert_eq!(number(&answer["model"]["rates"]["EUR"]["volatilities"][1]["volatility"]), 0.0);
    assert!(
        answer["warnings"][0]["pointer"]
            .as_str()
            .unwrap()
            .starts_with("/market/model/rates/EUR/calibration/swaptions/")
    );
}

/// QuantLib 1.44: `CoxIngersollRoss(0.02, 0.03, 0.4, 0.1).discountBond(0, t, 0.02)`.
#[test]
fn cir_bonds_match_quantlib() {
    let model = Cir { mean_reversion: 0.4, long_term_rate: 0.03, volatility: 0.1, initial_rate: 0.02 };
    for (years, price) in [(0.5, 0.9895899777971786), (5.0, 0.8807603625021946), (30.0, 0.42638816420983405)] {
        assert_near(years, model.log_discount(years).exp(), price, 1e-13);
    }
}

/// Sixty years of weekdays, by Euler steps of a tenth of a day.
#[test]
fn estimation_recovers_the_parameters_of_a_long_history() {
    let (speed, level, volatility) = (1.2, 0.03, 0.08);
    let (mut rng, mut rate, mut fixings) = (rand_pcg::Pcg64::seed_from_u64(4), 0.02, Map::new());
    for date in (0..22_000).map(|day| Date::from_ymd(1960, 1, 1).unwrap() + day) {
        fixings.extend((!date.is_weekend()).then(|| (date.to_string(), json!(rate))));
        for _ in 0..10 {
            rate += speed * (level - rate) / 3650.0 + volatility * f64::sqrt(rate / 3650.0) * quantile(rng.random());
        }
    }
    let answer = post("/v1/models/estimate", &json!({"fixings": fixings}));
    // Large-sample errors: √(2κ/T), σ √(θ/T) / κ and σ / √(2n).
    for (field, truth, error) in
        [("mean_reversion", speed, 0.2), ("long_term_rate", level, 0.0015), ("volatility", volatility, 0.00045)]
    {
        assert_near(field, number(&answer["model"][field]), truth, 3.0 * error);
        assert_near(field, number(&answer["standard_errors"][field]), error, 0.25 * error);
    }
    let market = with(
        &read("examples/snapshot.json"),
        json!({"fixings": {"EUR-ESTR": fixings}, "model": {"rates": {"EUR": answer["model"]}}}),
    );
    assert_eq!(post("/v1/models/estimate", &json!({"market": market, "index": "EUR-ESTR"}))["model"], answer["model"]);
}

#[test]
fn a_history_that_cir_cannot_describe_is_refused() {
    let example = read("examples/models-estimate.json");
    refused(
        "/v1/models/estimate",
        &with(&example, json!({"fixings": {"2016-04-15": -0.003}})),
        "/fixings/2016-04-15",
        "above zero",
    );
    refused("/v1/models/estimate", &json!({"fixings": {"2016-04-15": 0.01}}), "/fixings", "too few");
    let rising: Map<_, _> =
        (0..40).map(|year| (format!("{}-01-01", 1980 + year), json!(0.001 * 1.1f64.powi(year)))).collect();
    refused("/v1/models/estimate", &json!({"fixings": rising}), "/fixings", "does not revert");
}
