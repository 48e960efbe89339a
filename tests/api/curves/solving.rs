//! The cubic, curves that need each other, and extensions.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{BUILD, INTERPOLATIONS, built, column, curve_refused, market_of, rates, tenor_basis};
use crate::harness::{assert_near, number, seeded, server, with};

const TENORS: [(&str, f64); 9] = [
    ("1W", 0.02),
    ("1M", 0.08),
    ("6M", 0.5),
    ("1Y", 1.0),
    ("2Y", 2.0),
    ("3Y", 3.0),
    ("5Y", 5.0),
    ("10Y", 10.0),
    ("20Y", 20.0),
];

proptest! {
    #![proptest_config(seeded(48))]

    /// Rates zigzag and cross zero, so the cubic's filter is at work. The overnight curve ends in a basis swap.
    #[test]
    fn rough_curves_that_need_each_other_reprice(
        level in -0.004..0.01_f64,
        noise in prop::array::uniform18(-0.002..0.002_f64),
        day in 1..=31_u32,
        interpolation in prop::sample::select(&INTERPOLATIONS[..]),
    ) {
        let levels = |noise: &[f64]| -> Vec<_> {
            TENORS.iter().zip(noise).map(|((tenor, years), noise)| (*tenor, level + 0.0005 * years + noise)).collect()
        };
        let overnight = [rates("ois", &levels(&noise)[..7]), vec![tenor_basis("20Y", "EUR-EURIBOR-3M", 0.002)]].concat();
        let curves = json!({
            "EUR-ESTR": {"quotes": overnight, "interpolation": interpolation},
            "EUR-EURIBOR-3M": {"quotes": rates("swap", &levels(&noise[9..])[2..]), "interpolation": "monotone_cubic"},
        });
        built(&json!({"as_of": format!("2026-12-{day:02}"), "curves": curves}), &[]);
    }
}

#[test]
fn the_cubic_has_no_step_in_its_forward_rates() {
    let days: Vec<String> = (1..=4000).map(|day| format!("{day}D")).collect();
    let largest_step = |interpolation| {
        let quotes = rates("ois", &[("6M", 0.03), ("1Y", 0.026), ("2Y", 0.025), ("5Y", 0.03), ("10Y", 0.035)]);
        let market = market_of(json!({"EUR-ESTR": {"quotes": quotes, "interpolation": interpolation}}));
        let answer = built(&market, &days.iter().map(String::as_str).collect::<Vec<_>>());
        let factors = column(&answer["curves"]["EUR-ESTR"]["points"], "discount_factor");
        factors.array_windows().map(|[a, b, c]| 365.0 * (a * c / (b * b)).ln().abs()).fold(0.0, f64::max)
    };
    assert!(largest_step("monotone_cubic") < 1e-4 && largest_step("log_linear") > 50e-4);
}

fn errors(market: &Value) -> Vec<(String, String)> {
    let problem = server().call("POST", BUILD, &json!({"market": market})).expect(422);
    let text = |error: &Value, field: &str| error[field].as_str().unwrap().replace("/market/curves/", "");
    let mut errors: Vec<_> = problem["errors"]
        .as_array()
        .unwrap()
        .iter()
        .map(|error| (text(error, "pointer"), text(error, "detail")))
        .collect();
    errors.sort();
    errors
}

#[test]
fn one_basis_swap_on_two_curves_names_both_quotes() {
    for other_spread in [0.001, 0.0012] {
        let quotes =
            |versus, spread| [rates("swap", &[("2Y", 0.02)]), vec![tenor_basis("5Y", versus, spread)]].concat();
        let errors = errors(&market_of(json!({
            "EUR-ESTR": {"flat_rate": 0.02},
            "EUR-EURIBOR-3M": {"quotes": quotes("EUR-EURIBOR-6M", 0.001)},
            "EUR-EURIBOR-6M": {"quotes": quotes("EUR-EURIBOR-3M", other_spread)},
        })));
        let pointers: Vec<_> = errors.iter().map(|(pointer, _)| pointer.as_str()).collect();
        assert_eq!(pointers, ["EUR-EURIBOR-3M/quotes/1", "EUR-EURIBOR-6M/quotes/1"]);
        assert!(errors[0].1.contains("conflicts with tenor_basis 5Y of `EUR-EURIBOR-6M`"), "{errors:?}");
    }
}

#[test]
fn a_loop_of_basis_swaps_names_all_three() {
    let curve = |versus| json!({"quotes": [{"type": "deposit", "tenor": "1M", "rate": 0.02}, tenor_basis("5Y", versus, 0.001)]});
    let errors = errors(&market_of(json!({
        "EUR-ESTR": {"flat_rate": 0.02},
        "EUR-EURIBOR-1M": curve("EUR-EURIBOR-3M"),
        "EUR-EURIBOR-3M": curve("EUR-EURIBOR-6M"),
        "EUR-EURIBOR-6M": curve("EUR-EURIBOR-1M"),
    })));
    assert!(errors.len() == 3 && errors.iter().all(|(pointer, _)| pointer.ends_with("/quotes/1")), "{errors:?}");
}

#[test]
fn quotes_that_no_curves_can_meet_are_named() {
    let overnight = [rates("ois", &[("10Y", 0.02)]), vec![tenor_basis("11Y", "EUR-EURIBOR-6M", -0.5)]].concat();
    let errors = errors(&market_of(json!({
        "EUR-ESTR": {"quotes": overnight},
        "EUR-EURIBOR-6M": {"quotes": rates("swap", &[("10Y", 0.022), ("11Y", 0.022)])},
    })));
    assert!(errors.iter().any(|(pointer, _)| pointer == "EUR-ESTR/quotes/1"), "{errors:?}");
}

pub fn extended() -> Value {
    market_of(json!({
        "EUR-ESTR": {"quotes": rates("ois", &[("1Y", 0.019), ("2Y", 0.02)]), "extension": {"curve": "EUR-EURIBOR-6M"}},
        "EUR-EURIBOR-6M": {"quotes": rates("swap", &[("1Y", 0.022), ("2Y", 0.023), ("5Y", 0.028), ("10Y", 0.033), ("20Y", 0.03)])},
    }))
}

#[test]
fn an_extension_holds_the_spread_to_the_curve_it_discounts() {
    // The overnight curve's two pillars, then dates between and past the term curve's.
    let dates = ["2027-01-20", "2028-01-20", "2029-07-01", "2033-03-01", "2044-01-01", "2060-01-01"];
    let days = [365.0, 528.0, 1339.0, 3958.0, 5844.0];
    let spreads = |market: &Value| -> Vec<f64> {
        let answer = built(market, &dates);
        let [own, term] =
            ["EUR-ESTR", "EUR-EURIBOR-6M"].map(|name| column(&answer["curves"][name]["points"], "discount_factor"));
        (0..5).map(|i| (own[i + 1] / own[i] * term[i] / term[i + 1]).ln() * 365.0 / days[i]).collect()
    };
    let held = spreads(&extended());
    held.iter().for_each(|spread| assert_near("held", *spread, held[0], 1e-12));
    assert!(held[0] > 0.002 && held[0] < 0.004, "{held:?}");
    let stated = with(&extended(), json!({"curves": {"EUR-ESTR": {"extension": {"spread": "15bp"}}}}));
    spreads(&stated)[1..].iter().for_each(|spread| assert_near("stated", *spread, 0.0015, 1e-12));
    let flat = with(&stated, json!({"curves": {"EUR-EURIBOR-6M": {"quotes": null, "flat_rate": 0.03}}}));
    spreads(&flat)[1..].iter().for_each(|spread| assert_near("on a flat curve", *spread, 0.0015, 1e-12));

    let following = |name| with(&extended(), json!({"curves": {"EUR-ESTR": {"extension": {"curve": name}}}}));
    curve_refused(&following("EUR-ESTR"), "EUR-ESTR/extension/curve", "itself extended");
    curve_refused(&following("EUR-EURIBOR-3M"), "EUR-ESTR/extension/curve", "unknown curve");
}

/// Chapter 6: with one discount curve for dollars, their swaps and the cross-currency swaps are fair together.
#[test]
fn a_global_discount_curve_is_solved_with_the_curve_it_discounts() {
    let basis = |tenor| json!({"type": "cross_currency_basis", "tenor": tenor, "index": "USD-LIBOR-3M", "versus": "EUR-ESTR", "spread": "-10bp"});
    let curves = json!({
        "EUR-ESTR": {"flat_rate": 0.02},
        "USD-LIBOR-3M": {"quotes": rates("swap", &[("2Y", 0.035), ("10Y", 0.04)])},
        "USD-GLOBAL": {"currency": "USD", "collateral": "EUR", "quotes": [basis("2Y"), basis("10Y")]},
    });
    let market = with(&market_of(curves), json!({"discounting": {"USD": "USD-GLOBAL"}, "fx": {"EURUSD": 1.16}}));
    let trades = json!([
        {"type": "swap", "index": "USD-LIBOR-3M", "notional": 1, "side": "pay_fixed", "fixed_rate": 0.04, "end": "10Y"},
        {
            "type": "cross_currency_swap", "end": "10Y",
            "receive": {"currency": "USD", "notional": 1.16, "index": "USD-LIBOR-3M", "spread": "-10bp"},
            "pay": {"currency": "EUR", "notional": 1, "index": "EUR-ESTR"},
        },
    ]);
    let answer = crate::harness::post("/v1/price", &json!({"market": market, "trades": trades}));
    (0..2).for_each(|trade| assert_near(trade, number(&answer["trades"][trade]["npv"]), 0.0, 1e-12));
}
