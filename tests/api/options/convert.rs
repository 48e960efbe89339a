//! `/v1/volatility/convert`.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{SIX, market};
use crate::harness::{assert_near, number, post, refused, seeded, with};

const CONVERT: &str = "/v1/volatility/convert";
const THREE: &str = "EUR-EURIBOR-3M";

fn converted(conversion: Value) -> Value {
    post(CONVERT, &json!({"market": market(), "conversions": [conversion]}))["conversions"][0].take()
}

fn five_into_ten() -> Value {
    json!({"option": {"type": "swaption", "index": SIX, "expiry": "5Y", "tenor": "10Y"}, "strike": 0.04})
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn every_form_leads_back_to_the_first(
        forward in -0.01..0.08_f64,
        distance in -2.0..2.0_f64,
        volatility in 0.05..0.6_f64,
        expiry in 0.02..20.0_f64,
        right in prop::sample::select(&["call", "put"][..]),
    ) {
        let strike = (forward + 0.02) * (distance * volatility * expiry.sqrt().min(1.5)).exp() - 0.02;
        let option = json!({"type": "forward", "forward": forward, "expiry_years": expiry});
        let terms = json!({"option": option, "strike": strike, "shift": 0.02, "right": right});
        let first = converted(with(&terms, json!({"lognormal_volatility": volatility})));
        for form in ["normal_volatility", "premium"] {
            let back = converted(with(&terms, json!({form: first[form]})));
            assert_near(form, number(&back["lognormal_volatility"]), volatility, 1e-10);
        }
    }
}

#[test]
fn a_forward_premium_is_paid_at_expiry() {
    let answer = converted(with(&five_into_ten(), json!({"forward_premium": "300bp"})));
    let built = post("/v1/curves/build", &json!({"market": market(), "dates": ["2031-01-15"]}));
    let discount = number(&built["curves"]["EUR-ESTR"]["points"][0]["discount_factor"]);
    assert_near("premium", number(&answer["premium"]), 0.03 * discount, 1e-14);
}

/// Kenyon and Stamm 7.4.1, with the long period as the sum of the short ones.
#[test]
fn two_short_caplets_give_the_long_one_and_back() {
    let period =
        |length, forward, volatility| json!({"year_fraction": length, "forward": forward, "volatility": volatility});
    let periods = [period(0.255556, "0.46781%", 0.72), period(0.252778, "0.49887%", 0.73)];
    for (correlation, expected) in [(0.0, 0.5130), (1.0, 0.7251)] {
        let mut option = json!({
            "type": "caplet_periods", "expiry_years": 0.25, "periods": periods, "volatility_type": "lognormal",
            "forward": "0.48389%", "correlation": correlation,
        });
        let long =
            post(CONVERT, &json!({"conversions": [{"option": option}]}))["conversions"][0]["lognormal_volatility"]
                .take();
        assert_near("long", number(&long), expected, 5e-5);
        option["periods"][1] = with(&periods[1], json!({"volatility": null}));
        let solved = converted(json!({"option": option, "lognormal_volatility": long}));
        assert_near("short", number(&solved["period_volatilities"][1]), 0.73, 1e-12);
    }
}

#[test]
fn a_caplet_moves_to_another_tenor_by_the_same_formula() {
    let caplet = |index, start, tenor| json!({"option": {"type": "cap", "index": index, "start": start, "tenor": tenor}, "lognormal_volatility": 0.3});
    let period = |start, days: f64| json!({"year_fraction": days / 360.0, "forward": converted(caplet(THREE, start, "3M"))["forward"], "volatility": 0.3});
    let periods = [period("2028-01-19", 91.0), period("2028-04-19", 91.0)];
    let option = json!({"type": "caplet_periods", "expiry_years": 2, "periods": periods, "volatility_type": "lognormal", "correlation": 0.8});
    let long = number(&converted(json!({"option": option}))["lognormal_volatility"]);
    let moved = |from, to| {
        let answer =
            converted(with(&caplet(from, "2028-01-19", "6M"), json!({"to": {"index": to, "correlation": 0.8}})));
        number(&answer["to"]["lognormal_volatility"])
    };
    assert_near("to the longer", moved(THREE, SIX), long, 1e-13);
    assert_near("to the shorter", moved(SIX, THREE), 0.3 * 0.3 / long, 1e-13);
}

#[test]
fn a_swaption_moves_to_another_tenor_at_the_same_distance_from_the_money() {
    let moved = |method| {
        converted(with(
            &five_into_ten(),
            json!({"lognormal_volatility": 0.25, "to": {"index": THREE, "method": method}}),
        ))
    };
    let answer = moved("same_normal_volatility");
    let both = |field: &str| [number(&answer[field]), number(&answer["to"][field])];
    let ([six, three], strikes, normal, premiums) =
        (both("forward"), both("strike"), both("normal_volatility"), both("premium"));
    assert!(six - three > 0.0009);
    assert_near("moneyness", strikes[1] - three, strikes[0] - six, 1e-16);
    assert_near("normal volatility", normal[1], normal[0], 1e-15);
    assert_near("7.12, with one annuity", premiums[1], premiums[0], 1e-14);
    assert_near("7.9", number(&moved("constant_spread")["to"]["lognormal_volatility"]), 0.25 * six / three, 1e-15);
}

#[test]
fn a_form_that_does_not_exist_is_left_out_with_a_warning() {
    for (forward, volatility) in [(-0.002, 0.005), (0.001, 0.01)] {
        let option = json!({"type": "forward", "forward": forward, "expiry_years": 10});
        let answer = post(CONVERT, &json!({"conversions": [{"option": option, "normal_volatility": volatility}]}));
        assert!(answer["conversions"][0].get("lognormal_volatility").is_none(), "{answer}");
        assert_eq!(answer["warnings"][0]["pointer"], "/conversions/0");
    }
}

#[test]
fn bad_conversions_are_named() {
    for (changes, pointer, words) in [
        (json!({}), "", "give a volatility or a premium"),
        (json!({"premium": 0.01, "normal_volatility": 0.007}), "/premium", "not both"),
        (json!({"premium": 0.01, "right": "put"}), "/premium", "intrinsic"),
        (json!({"normal_volatility": 0.3}), "/normal_volatility", "lognormal?"),
        (json!({"premium": 0.03, "to": {"index": THREE, "correlation": 0.9}}), "/to/correlation", "only to a `cap`"),
        (json!({"premium": 0.03, "option": {"expiry": "0D"}}), "/option/expiry", "after today"),
    ] {
        let request = json!({"market": market(), "conversions": [with(&five_into_ten(), changes)]});
        refused(CONVERT, &request, &format!("/conversions/0{pointer}"), words);
    }
    refused(CONVERT, &json!({"conversions": [five_into_ten()]}), "/conversions/0/option", "`market`");
}
