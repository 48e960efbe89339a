//! Bond and asset swap conversions.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{as_input, assert_warns, bumped, flat_market};
use crate::harness::{assert_near, check_cases, number, post, refused, seeded, with};

const ROUTE: &str = "/v1/asw/convert";
const SPREADS: [&str; 12] = [
    "yield",
    "street_yield",
    "real_yield",
    "asw_spread",
    "market_value_asw_spread",
    "z_spread",
    "simple_z_spread",
    "i_spread",
    "simple_i_spread",
    "hazard_rate",
    "cds_spread",
    "risky_floater_spread",
];

/// A 4% annual bond that settles on Monday 19 January 2026.
fn request(changes: Value) -> Value {
    let bond = json!({"coupon": 0.04, "maturity": "2031-06-16"});
    with(&json!({"market": flat_market(0.02), "index": "EUR-EURIBOR-6M", "bond": bond}), changes)
}

fn convert(changes: Value) -> Value {
    post(ROUTE, &request(changes))
}

/// One curve both forecasts and discounts, as the textbook identities assume.
fn on_one_curve(changes: Value) -> Value {
    convert(with(&json!({"discount_curve": "EUR-EURIBOR-6M"}), changes))
}

fn flows<'a>(ticket: &'a Value, kind: &'a str) -> impl Iterator<Item = &'a Value> {
    ticket["cashflows"].as_array().unwrap().iter().filter(move |flow| flow["kind"] == kind)
}

fn linker() -> Value {
    json!({"coupon": 0.01, "inflation": {"index_ratio": 1.25, "rate": 0.02}})
}

#[test]
fn matches_quantlib() {
    check_cases("tests/cases/asw.json");
    check_cases("tests/cases/credit_bonds.json");
}

fn any_bond() -> impl Strategy<Value = Value> {
    let features = prop::sample::select(vec![
        json!({}),
        json!({"issue_date": "2025-12-03", "frequency": "6M", "day_count": "30/360"}),
        json!({"ex_dividend_period": "25D", "frequency": "1M", "day_count": "ACT/365F"}),
        json!({"notional_schedule": [{"date": "2026-02-10", "notional": 60}], "frequency": "1M"}),
        json!({"inflation": {"index_ratio": 1.1, "rates": [{"date": "2Y", "value": -0.01}, {"date": "9Y", "value": 0.03}]}}),
    ]);
    (0..100, 2026..2060, 3..=12, features).prop_map(|(coupon, year, month, features)| {
        with(&features, json!({"coupon": f64::from(coupon) / 800.0, "maturity": format!("{year}-{month:02}-10")}))
    })
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn every_measure_gives_back_the_price(
        bond in any_bond(), rate in -0.02..0.12, log_spread in -4.0..0.0, overnight: bool, floats: bool,
    ) {
        let index = if overnight { "EUR-ESTR" } else { "EUR-EURIBOR-6M" };
        let floating = if floats { json!({}) } else { Value::Null };
        let terms = request(json!({"market": flat_market(rate), "bond": bond, "index": index, "floating_recovery": floating}));
        let ticket = post(ROUTE, &with(&terms, json!({"z_spread": 10f64.powf(log_spread)})));
        let price = number(&ticket["dirty_price"]);
        for field in SPREADS.into_iter().chain(["clean_price", "dirty_price"]) {
            // Left out are what does not exist, and what no request may hold.
            let Some(level) = ticket[field].as_f64().filter(|level| field.ends_with("price") || level.abs() <= 100.0) else { continue };
            if level > 0.0 || field != "clean_price" {
                let back = post(ROUTE, &with(&terms, json!({field: as_input(field, level)})));
                assert_near(field, number(&back["dirty_price"]), price, 1e-8);
            }
        }
        prop_assert!(SPREADS[3..9].iter().all(|field| ticket[field].is_number()));
        prop_assert!(ticket["hazard_rate"].is_number() || (!floats && price <= 40.0), "{ticket}");
    }
}

#[test]
fn sensitivities_agree_with_bumps() {
    let ticket = convert(json!({"bond": linker(), "clean_price": 88}));
    for field in SPREADS {
        let price =
            |shift| convert(json!({"bond": linker(), field: number(&ticket[field]) + shift}))["clean_price"].take();
        assert_near(field, number(&ticket["sensitivities"][field]), bumped(1e-4, price), 1e-7);
    }
}

#[test]
fn on_one_curve_the_spread_is_the_price_gap_over_the_annuity() {
    let amortising = json!({"frequency": "3M", "notional_schedule": [{"date": "2028-03-16", "notional": 40}]});
    for bond in [json!({}), amortising, linker()] {
        let ticket = on_one_curve(json!({"bond": bond, "dirty_price": 90}));
        let spread = (number(&ticket["risk_free_dirty_price"]) - 90.0) / 100.0 / number(&ticket["annuity"]);
        assert_near("par", number(&ticket["asw_spread"]), spread, 1e-15);
        assert_near("market value", number(&ticket["market_value_asw_spread"]), spread / 0.9, 1e-15);
    }
}

#[test]
fn a_spread_above_the_ceiling_is_refused_with_the_ceiling() {
    let ceiling = number(&convert(json!({"clean_price": 100}))["asw_spread_ceiling"]);
    refused(ROUTE, &request(json!({"asw_spread": ceiling + 1e-9})), "/asw_spread", &format!("{ceiling:.8}"));
    assert_near("price", number(&convert(json!({"asw_spread": ceiling - 1e-9}))["dirty_price"]), 0.0, 1e-6);
}

#[test]
fn a_price_with_no_hazard_rate_keeps_its_other_spreads() {
    for (price, words) in [(25, "below the recovery of 40"), (125, "if it cannot default")] {
        let ticket = convert(json!({"clean_price": price}));
        assert!(SPREADS[3..9].iter().all(|field| ticket[field].is_number()), "{ticket}");
        assert!(SPREADS[9..].iter().all(|field| ticket[field].is_null()), "{ticket}");
        assert_warns(&ticket, "no_solution", "/clean_price", words);
    }
}

#[test]
fn of_two_hazard_rates_the_lower_is_given() {
    let zero = json!({"coupon": 0, "maturity": "30Y"});
    let high = convert(json!({"bond": zero, "hazard_rate": 0.5}));
    let low = convert(json!({"bond": zero, "clean_price": high["clean_price"]}));
    assert!(number(&low["hazard_rate"]) < 0.1, "{low}");
    assert_warns(&low, "doubtful", "/clean_price", "more than one hazard rate");
}

#[test]
fn a_coupon_before_settlement_or_inside_the_ex_dividend_period_stays_with_the_seller() {
    let first_coupon = |bond: Value| {
        let ticket = convert(json!({"bond": bond, "clean_price": 100, "cashflows": true}));
        (number(&ticket["accrued"]), flows(&ticket, "fixed").next().unwrap()["payment_date"].clone())
    };
    for (bond, days, date) in [
        (json!({"maturity": "2031-01-16"}), 3.0, "2027-01-18"),
        (json!({"maturity": "2031-01-29", "ex_dividend_period": "10D"}), -10.0, "2027-01-29"),
        (json!({"maturity": "2031-01-30", "ex_dividend_period": "10D"}), 354.0, "2026-01-30"),
    ] {
        let (accrued, paid) = first_coupon(bond);
        assert_near(date, accrued, 4.0 * days / 365.0, 1e-13);
        assert_eq!(paid, date);
    }
}

#[test]
fn a_fixed_first_coupon_moves_the_spread_by_its_value() {
    let forecast = convert(json!({"clean_price": 100, "cashflows": true}));
    let given = convert(json!({"clean_price": 100, "first_fixing": 0.03}));
    let stored = convert(json!({"clean_price": 100, "market": {"fixings": {"EUR-EURIBOR-6M": {"2026-01-15": 0.03}}}}));
    assert_eq!(given["asw_spread"], stored["asw_spread"]);
    // The stub runs the 148 days from 19 January to 16 June.
    let extra = 0.03 * 148.0 / 360.0 - number(&flows(&forecast, "floating").next().unwrap()["amount"]) / 100.0;
    let shift = -extra * (-0.02f64 * 148.0 / 365.0).exp() / number(&forecast["annuity"]);
    assert_near("spread", number(&given["asw_spread"]), number(&forecast["asw_spread"]) + shift, 1e-15);
}

/// Kenyon and Stamm 3.31, and the last formula of their 3.5.2.
#[test]
fn a_package_gains_the_spread_difference_on_the_annuity() {
    let to_today = (-0.023f64 * 4.0 / 365.0).exp();
    for (bond, then, now) in [(json!({}), Value::Null, 1.0), (linker(), json!(1.0), 1.25)] {
        let package = json!({"asw_spread": 0.02, "notional": 1e6, "index_ratio": then});
        let ticket = on_one_curve(json!({"bond": bond, "asw_spread": 0.012, "package": package}));
        let profit = 1e6 * (0.02 - now * 0.012) * number(&ticket["annuity"]) * to_today;
        assert_near("profit", number(&ticket["package"]["profit"]), profit, 1e-8);
        assert_near("value", number(&ticket["package"]["value"]), profit + 1e6 * to_today, 1e-8);
    }
}

#[test]
fn a_seasoned_package_counts_its_current_coupon_in_full() {
    let seasoned = json!({"clean_price": 100, "package": {"asw_spread": 0.01, "start": "2022-03-01"}});
    refused(ROUTE, &request(seasoned.clone()), "/package/start", "fixing of 2025-12-12");
    let seasoned = convert(with(&seasoned, json!({"market": {"fixings": {"EUR-EURIBOR-6M": {"2025-12-12": 0.03}}}})));
    let new = convert(json!({"clean_price": 100, "first_fixing": 0.03, "package": {"asw_spread": 0.01}}));
    // 34 days of the period that began on 16 December lie before settlement, and it pays in 152 days.
    let accrued = 100.0 * 0.04 * 34.0 / 360.0 * (-0.02f64 * 152.0 / 365.0).exp();
    assert_near("value", number(&seasoned["package"]["value"]), number(&new["package"]["value"]) + accrued, 1e-12);
}

#[test]
fn a_linkers_payments_grow_from_settlement() {
    let ticket = convert(json!({"bond": linker(), "clean_price": 95, "cashflows": true}));
    let redemption = number(&flows(&ticket, "principal").next().unwrap()["amount"]);
    assert_near("redemption", redemption, 100.0 * 1.02f64.powf(1974.0 / 365.0), 1e-12);
    let nominal = convert(json!({"bond": {"coupon": 0.01}, "clean_price": 95}));
    assert_eq!(ticket["real_yield"], nominal["street_yield"]);
}

#[test]
fn a_bond_in_its_last_days_still_converts() {
    // It matures on Saturday 31 January, which the floating leg rolls back to the settlement date.
    let ticket =
        convert(json!({"market": {"as_of": "2026-01-28"}, "bond": {"maturity": "2026-01-31"}, "z_spread": 0.01}));
    // Both sides then make one payment, three days later on the Monday.
    let growth = |rate: f64| (rate * 3.0 / 365.0).exp();
    let spread = (growth(0.02) + 1.04 * (1.0 - growth(-0.01)) - growth(0.023)) * 360.0 / 3.0;
    assert_near("spread", number(&ticket["asw_spread"]), spread, 1e-12);
}

#[test]
fn bad_bonds_are_refused() {
    let step = |date: &str, notional: f64| json!({"notional_schedule": [{"date": date, "notional": notional}]});
    for (bond, field, words) in [
        (json!({"maturity": "2026-01-19"}), "maturity", "after the settlement date"),
        (json!({"frequency": "5M"}), "frequency", "must be"),
        (json!({"first_coupon_date": "2026-06-16"}), "issue_date", "required"),
        (json!({"issue_date": "2025-11-03", "first_coupon_date": "2026-07-01"}), "first_coupon_date", "whole number"),
        (json!({"ex_dividend_period": "1Y"}), "ex_dividend_period", "shorter"),
        (step("2028-01-01", 50.0), "notional_schedule/0/date", "not a coupon date"),
        (step("2028-06-16", 5e5), "notional_schedule/0/notional", "per 100"),
        (step("2028-06-16", 0.0), "notional_schedule/0/notional", "only at maturity"),
        (json!({"inflation": {"index_ratio": 1}}), "inflation", "give one of"),
    ] {
        refused(ROUTE, &request(json!({"bond": bond, "clean_price": 100})), &format!("/bond/{field}"), words);
    }
    for (changes, pointer, words) in [
        (json!({"clean_price": 0}), "/clean_price", "above zero"),
        (json!({"real_yield": 0.01}), "/real_yield", "inflation"),
        (json!({"yield": -1}), "/yield", "no dirty price"),
        (json!({"z_spread": 0, "index": "EUR-ESTR", "first_fixing": 0.02}), "/first_fixing", "overnight"),
        (json!({"yield": -1, "conversions": [{}]}), "/yield", "no dirty price"),
    ] {
        refused(ROUTE, &request(changes), pointer, words);
    }
}
