//! `/v1/firm/balance-sheet`, on tables 9.2 and 9.3 of Kenyon and Stamm.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::harness::{assert_near, number, post, read, refused, seeded, with};

const PATH: &str = "/v1/firm/balance-sheet";

fn table_9_2(changes: Value) -> Value {
    with(&read("examples/balance-sheet.json"), changes)
}

fn column(answer: &Value, field: &str) -> Vec<f64> {
    answer["points"].as_array().unwrap().iter().map(|point| number(&point["state"][field])).collect()
}

fn simpson(f: impl Fn(f64) -> f64, end: f64) -> f64 {
    const PANELS: usize = 4_000;
    let width = end / PANELS as f64;
    let panel = |start: f64| f(start) + 4.0 * f(start + 0.5 * width) + f(start + width);
    (0..PANELS).map(|i| panel(i as f64 * width)).sum::<f64>() * width / 6.0
}

#[test]
fn recovery_runs_from_about_80_to_55_percent() {
    let answer = post(PATH, &table_9_2(json!({})));
    let recoveries = column(&answer, "recovery");
    assert_near("at 200bp", recoveries[0], 0.78, 0.005);
    assert_near("at 1000bp", recoveries[3], 0.55, 0.005);
    assert_near("capital ratio", 0.7 / (0.7 + number(&answer["start"]["marked_assets"])), 0.08, 0.01);
    assert_eq!(answer["points"][0]["pnl"], 0.0);
}

#[test]
fn one_to_one_collateral_takes_recovery_below_40_percent() {
    let answer = post(PATH, &table_9_2(json!({"assets": {"pledged_ratio": 1}})));
    assert_near("assets left at 650bp", column(&answer, "unpledged_share")[2], 0.8, 0.005);
    assert!(column(&answer, "recovery")[3] < 0.4);
}

#[test]
fn collateral_shrinks_the_region_of_gain_and_goodwill_removes_it() {
    let spreads = |from: i32| (from..=1000).step_by(20).map(|bp| format!("{bp}bp")).collect::<Vec<_>>();
    let grid = json!({"asset_spreads": spreads(200), "bank_spreads": spreads(140)});
    let summary = |pledged: f64, goodwill: f64| {
        let changes = json!({"assets": {"pledged_ratio": pledged}, "goodwill": {"amount": goodwill}, "grid": grid});
        let summary = &post(PATH, &table_9_2(changes))["summary"];
        (number(&summary["feasible"]), number(&summary["gains"]))
    };
    let (base, collateral, goodwill) = (summary(0.0, 0.0), summary(1.0, 0.0), summary(1.0, 1.0));
    assert!(collateral.0 < base.0 && 0.0 < collateral.1 && collateral.1 < 0.5 * base.1, "{base:?} {collateral:?}");
    assert_eq!(goodwill, (collateral.0, 0.0));
}

#[test]
fn infeasible_points_are_marked() {
    for (changes, asset, bank, reason) in [
        (json!({}), "1000bp", "100bp", "below_contagion"),
        (json!({"assets": {"pledged_ratio": 4}}), "1000bp", "900bp", "collateral_exhausted"),
        (json!({"capital": 1.2}), "0bp", "100bp", "above_any_loss"),
    ] {
        let point = json!({"grid": null, "point": {"asset_spread": asset, "bank_spread": bank}});
        let answer = post(PATH, &with(&table_9_2(changes), point));
        assert_eq!((&answer["points"][0]["feasible"], &answer["points"][0]["reason"]), (&json!(false), &json!(reason)));
        assert!(answer["points"][0].get("pnl").is_none());
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Every closed form against an integral over default times.
    #[test]
    fn the_formulas_match_quadrature(
        (rate, contagion, asset_spread) in (-0.02..0.06_f64, 0.0..1.0_f64, 0.02..0.08_f64),
        (own_spread, amortisation) in (0.0005..0.03, 1..30),
    ) {
        let body = table_9_2(json!({
            "rate": rate, "contagion": contagion, "debt": {"notional": 13, "idiosyncratic_spread": own_spread},
            "assets": {"spread": asset_spread, "notional_at_cost": 2, "cost": 0.95},
            "goodwill": {"amount": 1, "amortisation": format!("{amortisation}Y")}
        }));
        let start = &post(PATH, &body)["start"];
        let field = |name: &str| number(&start[name]);
        let (bank, own, asset) = (field("hazard_rate"), field("idiosyncratic_hazard_rate"), asset_spread / 0.6);
        let density = |hazard: f64, t: f64| hazard * (-hazard * t).exp();
        let bond = |hazard: f64, recovery: f64| {
            (-(rate + hazard) * 5.0).exp() + recovery * simpson(|t| density(hazard, t) * (-rate * t).exp(), 5.0)
        };
        let years = f64::from(amortisation);
        let written_off = simpson(|t| (1.0 - t / years) * density(bank, t) * (-rate * t).exp(), years);
        assert_near("goodwill", field("goodwill"), 1.0 - written_off, 1e-11);

        let bank_first = simpson(|t| density(own, t) * (-asset * t).exp(), 5.0);
        let asset_first = simpson(|t| density(own, t) * (1.0 - (-asset * t).exp()), 5.0)
            + contagion * (-own * 5.0).exp() * simpson(|t| density(asset, t), 5.0);
        let sale_price = (bank_first * bond(asset, 0.4) + asset_first * 0.4) / (bank_first + asset_first);
        assert_near("recovery", field("recovery"), (0.7 + 11.0 * sale_price) / 13.0, 1e-11);
        assert_near("own spread", own * (1.0 - field("recovery")), own_spread, 1e-13);
        assert_near("debt", field("debt"), 13.0 * bond(bank, field("recovery")), 1e-11);
        let survival = (-bank * 5.0).exp();
        assert_near("at cost", field("assets_at_cost"), 2.0 * (survival * 0.95 + (1.0 - survival) * sale_price), 1e-11);

        let again = post(PATH, &with(&body, json!({"grid": null, "point": {"bank_spread": field("bank_spread")}})));
        assert_near("no move", number(&again["points"][0]["pnl"]), 0.0, 1e-11);
    }
}

#[test]
fn bad_requests_name_the_field() {
    for (changes, pointer, words) in [
        (json!({"contagion": 1, "debt": {"spread": 0.01, "idiosyncratic_spread": null}}), "/debt/spread", "174.1bp"),
        (json!({"debt": {"spread": 0.01}}), "/debt/idiosyncratic_spread", "not both"),
        (json!({"capital": 5}), "/debt/idiosyncratic_spread", "recover too much"),
        (json!({"assets": {"recovery": 1}}), "/assets/recovery", "below 1"),
        (json!({"point": {}}), "/grid", "not both"),
        (json!({"grid": {"bank_spreads": [0.01, -0.01]}}), "/grid/bank_spreads/1", "zero or more"),
        (json!({"grid": {"asset_spreads": vec![0.01; 501], "bank_spreads": vec![0.01; 501]}}), "/grid", "limit"),
    ] {
        refused(PATH, &table_9_2(changes), pointer, words);
    }
}
