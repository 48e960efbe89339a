//! SABR smiles, alone and in a market's grids.

use serde_json::{Value, json};

use super::{SIX, cap, market, npvs, swaption};
use crate::harness::{assert_near, check_cases, number, post, read, refused, with};

const SABR: &str = "/v1/volatility/sabr";

#[test]
fn smiles_and_fits_agree_with_quantlib() {
    check_cases("tests/cases/smiles.json");
}

/// The forward rate and the market's normal volatility of an option, at a strike or at the money.
fn quoted(market: &Value, option: &Value, strike: Option<f64>) -> (f64, f64) {
    let answer = post(
        "/v1/volatility/convert",
        &json!({"market": market, "conversions": [{"option": option, "strike": strike}]}),
    );
    (number(&answer["conversions"][0]["forward"]), number(&answer["conversions"][0]["normal_volatility"]))
}

fn smile(forward: f64, days: f64, (at_the_money, rho, nu): (f64, f64, f64), strikes: &[f64]) -> Vec<f64> {
    let request = json!({
        "forward": forward, "expiry_years": days / 365.0, "volatility_type": "normal", "beta": 0.5, "shift": 0.02,
        "at_the_money": at_the_money, "rho": rho, "nu": nu, "strikes": strikes
    });
    post(SABR, &request)["points"].as_array().unwrap().iter().map(|point| number(&point["volatility"])).collect()
}

fn with_grid(kind: &str, grid: Value) -> Value {
    let grid = with(&json!({"volatility_type": "normal", "sabr": {"beta": 0.5, "shift": "2%"}}), grid);
    with(&market(), json!({"volatilities": {kind: {SIX: grid}}}))
}

#[test]
fn a_grid_of_parameters_is_interpolated_and_keeps_the_money() {
    let sabr = json!({"rho": [[-0.1, -0.5]], "nu": [[0.5, 0.3]]});
    let market = with_grid(
        "swaptions",
        json!({"expiries": ["5Y"], "tenors": ["2Y", "10Y"], "volatilities": [[0.008, 0.006]], "sabr": sabr}),
    );
    let option = json!({"type": "swaption", "index": SIX, "expiry": "5Y", "tenor": "4Y"});
    let (forward, at_the_money) = quoted(&market, &option, None);
    assert_near("at the money", at_the_money, 0.0075, 1e-15);
    for strike in [0.0, 0.02, 0.06] {
        let expected = smile(forward, 1826.0, (0.0075, -0.2, 0.45), &[strike])[0];
        assert_near(strike, quoted(&market, &option, Some(strike)).1, expected, 1e-14);
    }
    let unreachable = swaption(json!({"side": "receive_fixed", "strike": -0.03}));
    assert_eq!(npvs("/v1/price", &json!({"market": market, "trades": [unreachable]})), [0.0]);
}

#[test]
fn a_fit_to_a_swaption_smile_gives_the_strikes_between_and_beyond() {
    let option = json!({"type": "swaption", "index": SIX, "expiry": "5Y", "tenor": "5Y"});
    let grid = json!({"expiries": ["5Y"], "tenors": ["5Y"], "volatilities": [[0.007]]});
    let forward =
        quoted(&with_grid("swaptions", with(&grid, json!({"sabr": {"rho": [[0]], "nu": [[0]]}}))), &option, None).0;
    let truth = |offset: f64| smile(forward, 1826.0, (0.007, -0.3, 0.4), &[forward + offset])[0];
    let fitted = |error: f64| {
        let layers = [(-0.01, 0.0), (0.01, error), (0.02, 0.0)]
            .map(|(offset, error)| json!({"strike_offset": offset, "spreads": [[truth(offset) + error - 0.007]]}));
        with_grid("swaptions", with(&grid, json!({"smile": layers})))
    };
    for offset in [-0.03, 0.004, 0.05] {
        assert_near(offset, quoted(&fitted(0.0), &option, Some(forward + offset)).1, truth(offset), 1e-10);
    }
    let warnings = |error| post("/v1/curves/build", &json!({"market": fitted(error)}))["warnings"].take();
    assert_eq!(warnings(0.0), json!([]));
    assert_eq!(warnings(0.001)[0]["pointer"], format!("/market/volatilities/swaptions/{SIX}/sabr"));
}

#[test]
fn caplets_follow_given_and_fitted_smiles() {
    let option = json!({"type": "cap", "index": SIX, "start": "2027-01-19", "tenor": "6M"});
    let given = with_grid(
        "caps",
        json!({"expiries": ["1Y"], "volatilities": [[0.007]], "sabr": {"rho": [[0.2]], "nu": [[0.6]]}}),
    );
    let (forward, _) = quoted(&given, &option, None);
    let truth = |strikes: &[f64]| smile(forward, 365.0, (0.007, 0.2, 0.6), strikes);
    let strikes = [0.01, 0.02, 0.03, 0.04];
    let fitted = with_grid("caps", json!({"expiries": ["1Y"], "strikes": strikes, "volatilities": [truth(&strikes)]}));
    for market in [given, fitted] {
        assert_near("caplet", quoted(&market, &option, Some(0.035)).1, truth(&[0.035])[0], 1e-10);
    }
}

#[test]
fn quoted_caps_reprice_as_closely_as_the_fit() {
    let rows = [[0.0074, 0.007, 0.0073, 0.0081], [0.0077, 0.0074, 0.0076, 0.0083]];
    let market = with_grid(
        "caps",
        json!({"maturities": ["2Y", "5Y"], "strikes": [0.01, 0.02, 0.03, 0.04], "volatilities": rows}),
    );
    let flat = quoted(&market, &json!({"type": "cap", "index": SIX, "tenor": "5Y"}), Some(0.03)).1;
    assert_near("flat volatility", flat, 0.0076, 5e-5);
    assert!(npvs("/v1/price", &json!({"market": market, "trades": [cap(json!({}))]}))[0] > 0.0);
}

#[test]
fn what_sabr_cannot_do_is_refused_or_flagged() {
    let example = read("examples/volatility-sabr.json");
    assert_eq!(post(SABR, &example)["warnings"], json!([]));
    for (changes, pointer, words) in [
        (json!({"forward": -0.03}), "/forward", "larger `shift`"),
        (json!({"strikes": [-0.02]}), "/strikes/0", "larger `shift`"),
        (json!({"rho": 1}), "/rho", "0.9999"),
        (json!({"alpha": 0.03, "at_the_money": 0.007}), "/at_the_money", "not both"),
        (json!({"quotes": [{"strike": 0.03, "volatility": 0.007}]}), "", "3 parameters"),
        (json!({"at_the_money": 0.007, "rho": -0.99, "nu": 3}), "", "breaks down"),
    ] {
        refused(SABR, &with(&example, changes), pointer, words);
    }
    let long = json!({"forward": 0.03, "expiry_years": 30, "volatility_type": "lognormal", "beta": 0.5, "alpha": 0.05, "rho": -0.3, "nu": 0.4, "strikes": [0.002]});
    assert!(post(SABR, &long)["warnings"][0]["detail"].as_str().unwrap().contains("negative density"));
    let bare = with_grid("swaptions", json!({"expiries": ["5Y"], "tenors": ["5Y"], "volatilities": [[0.007]]}));
    refused(
        "/v1/curves/build",
        &json!({"market": bare}),
        &format!("/market/volatilities/swaptions/{SIX}/sabr"),
        "2 parameters",
    );
}
