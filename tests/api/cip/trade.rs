//! `/v1/cip`: conventions, credit, warnings and refusals.

use serde_json::{Value, json};

use super::states::assert_waterfall_sums;
use super::{assert_field, may_2021, warned};
use crate::harness::{check_cases, number, post, refused, with};

fn priced(changes: Value) -> Value {
    post("/v1/cip", &with(&may_2021(), changes))
}

#[test]
fn typed_rates_match_the_default_states() {
    check_cases("tests/cases/cip.json");
}

#[test]
fn dates_and_implied_rates_match_quantlib() {
    check_cases("tests/cases/cip_dates.json");
}

#[test]
fn one_day_of_euro_points_implies_the_dollar_rate() {
    let answer = priced(json!({
        "pair": "EURUSD", "tenor": "SN", "spot": 1.0879, "forward_points": 0.332,
        "foreign": {"risk_free": "-0.44%", "interbank": "-0.44%"}
    }));
    assert_field(&answer, "implied_domestic_rate", 0.006586, 5e-7);
}

#[test]
fn value_dates_follow_the_market_rules() {
    for (rule, pair, as_of, tenor, start, end) in [
        ("a US holiday may be the first day", "EURUSD", "2024-07-03", "1W", "2024-07-05", "2024-07-12"),
        ("but not the spot date", "EURUSD", "2024-07-02", "1W", "2024-07-05", "2024-07-12"),
        ("even for a cross", "EURGBP", "2024-07-02", "1W", "2024-07-05", "2024-07-12"),
        ("for the peso it is no day at all", "USDMXN", "2024-07-03", "1W", "2024-07-08", "2024-07-15"),
        ("nor for its crosses", "EURMXN", "2024-07-03", "1W", "2024-07-08", "2024-07-15"),
        ("Canada takes one day", "USDCAD", "2024-07-09", "1W", "2024-07-10", "2024-07-17"),
        ("and its crosses two", "EURCAD", "2024-07-09", "1W", "2024-07-11", "2024-07-18"),
        ("a holiday is still a trade date", "EURUSD", "2024-04-01", "1W", "2024-04-03", "2024-04-10"),
        ("a weekend is Monday", "EURUSD", "2024-07-13", "1W", "2024-07-17", "2024-07-24"),
        ("month end leads to month end", "EURUSD", "2024-02-27", "2M", "2024-02-29", "2024-04-30"),
        ("overnight starts today", "EURUSD", "2024-07-03", "ON", "2024-07-03", "2024-07-05"),
        ("tom-next ends at spot", "EURUSD", "2024-07-11", "tn", "2024-07-12", "2024-07-15"),
        ("a broken date is taken as given", "EURUSD", "2024-07-11", "2024-09-18", "2024-07-15", "2024-09-18"),
    ] {
        let answer = priced(json!({"pair": pair, "as_of": as_of, "tenor": tenor}));
        assert_eq!([&answer["start_date"], &answer["end_date"]], [start, end], "{rule}");
    }
}

#[test]
fn each_direction_crosses_its_own_side() {
    let answer = priced(json!({"spot": {"bid": 13.86, "ask": 13.87}, "forward_points": {"bid": 600, "ask": 640}}));
    for (name, spot, forward) in [("long", 13.87, 13.92), ("short", 13.86, 13.934)] {
        assert_field(&answer[name], "spot", spot, 0.0);
        assert_field(&answer[name], "forward", forward, 1e-12);
    }
    assert_eq!(priced(json!({}))["long"]["transaction_cost"], 0.0);
}

#[test]
fn the_verdict_turns_at_the_break_even_basis() {
    let answer = priced(json!({}));
    let [long, short] = ["long", "short"].map(|name| number(&answer[name]["break_even_points"]));
    for (points, pays) in
        [(long + 0.01, "long"), (long - 0.01, "neither"), (short + 0.01, "neither"), (short - 0.01, "short")]
    {
        assert_eq!(priced(json!({"forward_points": points}))["pays"], pays, "{points}");
    }
    let short = priced(json!({"direction": "short"}));
    assert_field(&short, "no_default_value", -number(&answer["no_default_value"]), 1e-15);
    assert_eq!(short["own_survival"], answer["counterparty_survival"]);
}

#[test]
fn profit_over_interbank_charges_the_spread_twice() {
    let [default, paper] = ["risk_free", "interbank"].map(|over| priced(json!({"profit_over": over})));
    assert_field(&paper, "shareholder_gain", number(&default["shareholder_gain"]) - number(&default["fva"]), 1e-15);
    assert_waterfall_sums(&paper["long"]);
}

#[test]
fn our_own_spread_is_what_we_borrow_at() {
    let explicit = priced(json!({"own": {"spread": "100bp"}}));
    let quoted = priced(json!({"domestic": {"interbank": 0.045}}));
    for field in ["own_survival", "no_default_value", "profit", "fva", "shareholder_gain"] {
        assert_field(&explicit, field, number(&quoted[field]), 1e-15);
    }
    assert_eq!(explicit["basis"], priced(json!({}))["basis"]);
    assert_waterfall_sums(&explicit["long"]);
}

#[test]
fn credit_comes_from_a_market() {
    let credit = json!({
        "US": {"currency": "ZAR", "recovery": 0.4, "hazard_rate": 0.01},
        "THEM": {"currency": "USD", "recovery": 0.25, "hazard_rate": 0.04}
    });
    let answer = priced(json!({
        "market": {"as_of": "2021-05-25", "credit": credit}, "own": {"credit": "US"}, "counterparty": {"credit": "THEM"}
    }));
    let years = 32.0 / 365.0;
    assert_field(&answer, "own_survival", f64::exp(-0.01 * years), 1e-15);
    assert_field(&answer, "counterparty_survival", f64::exp(-0.04 * years), 1e-15);
    let spreads = priced(json!({
        "own": {"spread": answer["long"]["own_spread"], "recovery": 0.4},
        "counterparty": {"spread": answer["long"]["counterparty_spread"], "recovery": 0.25}
    }));
    assert_field(&spreads, "shareholder_gain", number(&answer["shareholder_gain"]), 1e-15);
}

#[test]
fn interbank_below_risk_free_survives_for_certain() {
    let answer = priced(json!({"domestic": {"interbank": 0.034}, "default_correlation": 0.5}));
    assert_eq!(answer["own_survival"], 1.0);
    assert_eq!(warned(&answer, "below the risk-free"), ["/domestic/interbank"]);
    assert_eq!(warned(&answer, "no effect"), ["/default_correlation"]);
    assert!(number(&answer["fva"]) < 0.0);
    let discount = number(&answer["long"]["discount_factor"]);
    assert_field(
        &answer,
        "shareholder_gain",
        discount * number(&answer["no_default_value"]) - number(&answer["cva"]),
        1e-15,
    );
    assert_waterfall_sums(&answer["long"]);
    assert_waterfall_sums(&answer["short"]);
}

#[test]
fn points_a_hundred_times_off_draw_a_warning() {
    assert_eq!(priced(json!({}))["warnings"], json!([]));
    assert_eq!(warned(&priced(json!({"forward_points": 61900})), "too large"), ["/forward_points"]);
    assert_eq!(warned(&priced(json!({"forward_points": 6.19})), "too small"), ["/forward_points"]);
    let yen = |points: f64| {
        let rates = |rate: f64| json!({"risk_free": rate, "interbank": rate});
        priced(
            json!({"pair": "USDJPY", "spot": 150, "forward_points": points, "domestic": rates(0.0), "foreign": rates(0.05)}),
        )
    };
    assert_eq!(yen(-70.0)["warnings"], json!([]));
    assert_eq!(warned(&yen(-7000.0), "too large").len() + warned(&yen(-0.7), "too small").len(), 2);
}

#[test]
fn a_currency_without_a_calendar_says_so() {
    assert_eq!(warned(&priced(json!({"pair": "USDRON"})), "no RON holidays"), ["/pair"]);
    let answer = priced(json!({"pair": "USDRON", "holidays": {"RON": ["2021-05-26"]}}));
    assert_eq!((&answer["start_date"], &answer["warnings"]), (&json!("2021-05-28"), &json!([])));
}

#[test]
fn an_impossible_correlation_is_refused_with_its_range() {
    // Equal recoveries and survivals of 0.8 and 0.5 allow correlations from −1/2 to 1/2.
    let body = with(
        &may_2021(),
        json!({
            "tenor": null, "year_fraction": 1, "default_correlation": 0.51,
            "domestic": {"risk_free": 0, "interbank": 0.25}, "foreign": {"risk_free": 0, "interbank": 1}
        }),
    );
    refused("/v1/cip", &body, "/default_correlation", "feasible range is -0.");
    post("/v1/cip", &with(&body, json!({"default_correlation": 0.5})));
    post("/v1/cip", &with(&body, json!({"default_correlation": -0.5})));
}

#[test]
fn bad_requests_name_the_field() {
    for (changes, pointer, words) in [
        (json!({"year_fraction": 0.25}), "/year_fraction", "not both"),
        (json!({"as_of": null}), "/as_of", "required"),
        (json!({"tenor": "0D"}), "/tenor", "after the spot date"),
        (json!({"tenor": "2021-07-05"}), "/tenor", "next value date is 2021-07-06"),
        (json!({"tenor": null, "year_fraction": 0}), "/year_fraction", "above zero"),
        (json!({"forward": 13.9}), "/forward_points", "not both"),
        (json!({"forward_points": -200000}), "/forward_points", "above zero"),
        (json!({"spot": 0}), "/spot", "above zero"),
        (json!({"spot": {"bid": 14, "ask": 13}}), "/spot/bid", "above the ask"),
        (json!({"spot": {"bid": 14}}), "/spot/ask", "required"),
        (json!({"domestic": {"interbank": 3.517}}), "/domestic/interbank", "3.517%"),
        (json!({"foreign": {"interbank": {"bid": 0.01, "ask": 2}}}), "/foreign/interbank/ask", "2%"),
        (json!({"tenor": "5Y", "foreign": {"risk_free": -0.5}}), "/foreign/risk_free", "repay nothing"),
        (json!({"recovery": 1}), "/recovery", "below 1"),
        (json!({"own": {"spread": 0.9, "recovery": 0.99}}), "/own", "certain default"),
        (json!({"own": {"credit": "OWN"}}), "/own/credit", "`market`"),
        (json!({"market": "demo"}), "/as_of", "2026-01-15"),
        (json!({"notional": -1}), "/notional", "above zero"),
    ] {
        refused("/v1/cip", &with(&may_2021(), changes), pointer, words);
    }
}
