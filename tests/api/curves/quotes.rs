//! Futures, jumps and dated quotes: what QuantLib's helpers do not cover.

use serde_json::{Value, json};

use super::{built, column, curve_refused, market_of, rates};
use crate::harness::{assert_near, number, with};

fn future(start: &str, end: &str, price: f64) -> Value {
    json!({"type": "future", "start": start, "end": end, "price": price})
}

/// 19 June 2024 was both an IMM date and Juneteenth.
#[test]
fn a_future_that_starts_on_a_holiday_keeps_its_start() {
    let quotes = [rates("ois", &[("1M", 0.053)]), vec![future("2024-06-19", "2024-09-18", 94.9)]].concat();
    let answer = built(
        &json!({"as_of": "2024-03-14", "curves": {"USD-SOFR": {"quotes": quotes}}}),
        &["2024-06-19", "2024-09-18"],
    );
    let factors = column(&answer["curves"]["USD-SOFR"]["points"], "discount_factor");
    assert_near("growth over 91 days", factors[0] / factors[1], 1.0 + 0.051 * 91.0 / 360.0, 1e-14);
}

#[test]
fn once_begun_its_holiday_earns_the_day_before() {
    let curves = json!({"USD-SOFR": {"quotes": [future("2024-06-19", "2024-09-18", 94.9)]}});
    let market = json!({"as_of": "2024-06-20", "curves": curves, "fixings": {"USD-SOFR": {"2024-06-18": 0.0533}}});
    let discount = number(&built(&market, &["2024-09-18"])["curves"]["USD-SOFR"]["points"][0]["discount_factor"]);
    assert_near("growth", (1.0 + 0.0533 / 360.0) / discount, 1.0 + 0.051 * 91.0 / 360.0, 1e-14);
    curve_refused(&with(&market, json!({"fixings": null})), "USD-SOFR/quotes/0", "fixing of 2024-06-18");
}

/// With no mean reversion the short rate's mean is its forward plus σ²t²/2, and the variance of its integral
/// from `s` to `e` is σ²(e − s)²(2s + e)/3.
#[test]
fn overnight_convexity_matches_ho_lee() {
    let (sigma, start, end) = (0.012_f64, 1096.0_f64 / 365.0, 1187.0_f64 / 365.0);
    let drift = sigma * sigma * (end.powi(3) - start.powi(3)) / 6.0;
    let variance = sigma * sigma * (end - start).powi(2) * (2.0 * start + end) / 3.0;
    let log_growth = |changes: Value, model: Value| {
        let quote = with(&future("2029-01-15", "2029-04-16", 96.0), changes);
        let curve = with(&json!({"quotes": [quote]}), json!({"futures_convexity": model}));
        let answer = built(&market_of(json!({"GBP-SONIA": curve})), &["2029-01-15", "2029-04-16"]);
        let factors = column(&answer["curves"]["GBP-SONIA"]["points"], "discount_factor");
        (factors[0] / factors[1]).ln()
    };
    let model = json!({"volatility": sigma});
    let compounded = (0.04 * (end - start)).ln_1p() - log_growth(json!({}), model.clone());
    assert_near("compounded", compounded, drift + 0.5 * variance, 1e-14);
    let stated = log_growth(json!({"averaging": "arithmetic", "convexity": drift / (end - start)}), Value::Null);
    assert_near("arithmetic", log_growth(json!({"averaging": "arithmetic"}), model), stated, 1e-14);
}

#[test]
fn a_jump_stays_out_of_the_interpolation() {
    let jumps = json!([{"start": "2026-12-31", "spread": "50bp"}, {"start": "2025-12-31", "spread": "9%"}]);
    let quotes = rates("ois", &[("6M", 0.02), ("1Y", 0.02), ("2Y", 0.02)]);
    let curve = json!({"quotes": quotes, "jumps": jumps});
    let answer = built(&market_of(json!({"EUR-ESTR": curve})), &["2026-12-30", "2026-12-31", "2027-01-04"]);
    let forwards = column(&answer["curves"]["EUR-ESTR"]["points"], "forward_rate");
    assert_near("over the turn", forwards[1] - forwards[0], 0.005, 1e-5);
    assert_near("after it", forwards[2], forwards[0], 1e-13);

    let given = json!({"discount_factors": [{"date": "2027-06-30", "value": 0.97}], "jumps": jumps});
    let answer = built(&market_of(json!({"EUR-ESTR": given})), &["2027-06-30"]);
    assert_near("a given point", number(&answer["curves"]["EUR-ESTR"]["points"][0]["discount_factor"]), 0.97, 1e-15);
}

#[test]
fn a_bad_quote_is_named() {
    let bond = json!({"type": "bond", "maturity": "2026-01-16", "coupon": 0.02, "clean_price": 100});
    for (name, quote, field, words) in [
        ("EUR-EURIBOR-3M", json!({"type": "future", "start": "2026-03-18", "price": 0.0215}), "/price", "100 less"),
        ("EUR-EURIBOR-3M", json!({"type": "future", "start": "2025-12-17", "price": 98}), "/start", "expired"),
        ("USD-SOFR", json!({"type": "future", "start": "2026-03-18", "price": 96}), "/end", "required"),
        ("USD-SOFR", future("2026-03-18", "2026-03-18", 96.0), "/end", "after the start"),
        ("USD-SOFR", json!({"type": "ois", "rate": 0.03}), "", "give one of"),
        ("USD-SOFR", json!({"type": "ois", "start": "2025-10-29", "end": "2025-12-10", "rate": 0.03}), "", "ended"),
        ("USD-SOFR", json!({"type": "fra", "start": "3M", "rate": 0.03}), "/type", "term index"),
        ("EUR-ESTR", bond, "/maturity", "after the settlement date"),
    ] {
        curve_refused(&market_of(json!({name: {"quotes": [quote]}})), &format!("{name}/quotes/0{field}"), words);
    }
    let impossible = market_of(json!({"USD-SOFR": {"quotes": rates("ois", &[("10Y", 0.01), ("11Y", 0.9)])}}));
    curve_refused(&impossible, "USD-SOFR/quotes/1", "no positive discount factor");
}
