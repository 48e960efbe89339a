//! Presets, odd and stepping coupons, redemptions and floating-rate notes.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{as_input, assert_warns, bumped, flat_market, market_with};
use crate::harness::{assert_near, check_cases, number, post, refused, seeded, with};

const ROUTE: &str = "/v1/asw/convert";
const PRESETS: [(&str, &str); 7] = [
    ("us_treasury", "USD-SOFR"),
    ("us_corporate", "USD-SOFR"),
    ("gilt", "GBP-SONIA"),
    ("bund", "EUR-ESTR"),
    ("btp", "EUR-ESTR"),
    ("jgb", "JPY-TONA"),
    ("south_africa", "ZAR-ZARONIA"),
];

#[test]
fn presets_give_published_figures() {
    check_cases("tests/cases/bond_presets.json");
}

#[test]
fn terms_match_quantlib() {
    check_cases("tests/cases/bond_terms.json");
}

fn preset_request(preset: &str, as_of: &str, bond: Value) -> Value {
    let index = PRESETS.iter().find(|(name, _)| *name == preset).unwrap().1;
    json!({"market": {"as_of": as_of, "curves": {index: {"flat_rate": 0.03}}}, "index": index,
        "bond": with(&bond, json!({"preset": preset})), "cashflows": true})
}

fn at_yield(preset: &str, as_of: &str, bond: Value, level: f64) -> Value {
    post(ROUTE, &with(&preset_request(preset, as_of, bond), json!({"yield": level})))
}

fn coupons(ticket: &Value) -> Vec<&Value> {
    ticket["cashflows"].as_array().unwrap().iter().filter(|flow| flow["kind"] == "fixed").collect()
}

/// The JSE's formula, worked by hand where the published examples do not reach.
#[test]
fn south_african_bonds_close_their_books_and_end_on_simple_interest() {
    let r186 = |as_of| at_yield("south_africa", as_of, json!({"coupon": 0.105, "maturity": "2026-12-21"}), 0.08);
    // Settles on 11 June, ten days before the last coupon but one.
    let ex = r186("2026-06-08");
    assert_near("accrued", number(&ex["accrued"]), -10.5 * 10.0 / 365.0, 1e-12);
    assert_near("all-in", number(&ex["dirty_price"]), 105.25 / 1.04f64.powf(1.0 + 10.0 / 182.0), 1e-11);
    assert_near("cum", number(&r186("2026-06-05")["accrued"]), 10.5 * 171.0 / 365.0, 1e-12);
    // Settles on 4 September, 108 days before the end.
    assert_near("last", number(&r186("2026-09-01")["dirty_price"]), 105.25 / (1.0 + 0.08 * 108.0 / 365.0), 1e-11);

    // R2048 pays on 28 February, leap year or not, and on 31 August.
    let r2048 = at_yield("south_africa", "2028-02-23", json!({"coupon": 0.0875, "maturity": "2048-02-28"}), 0.0875);
    assert_eq!((&r2048["settlement"], &r2048["accrued"]), (&json!("2028-02-28"), &json!(0.0)));
    assert_near("par", number(&r2048["clean_price"]), 100.0, 1e-11);
    let coupons = coupons(&r2048);
    assert_eq!((&coupons[0]["accrual_end"], &coupons[39]["accrual_end"]), (&json!("2028-08-31"), &json!("2048-02-28")));
    coupons.iter().for_each(|coupon| assert_near("coupon", number(&coupon["amount"]), 4.375, 1e-12));
}

#[test]
fn equal_coupons_ignore_the_day_count_unless_they_are_odd() {
    let bond = json!({"coupon": 0.06, "maturity": "2030-08-31", "issue_date": "2025-04-15"});
    let corporate = at_yield("us_corporate", "2025-04-10", bond, 0.06);
    let amounts: Vec<_> = coupons(&corporate).iter().map(|coupon| number(&coupon["amount"])).collect();
    assert_near("odd", amounts[0], 6.0 * 136.0 / 360.0, 1e-12);
    amounts[1..].iter().for_each(|amount| assert_near("regular", *amount, 3.0, 1e-12));

    // 183 days after 20 March a JGB has accrued its half-year's coupon, and no more.
    let jgb = at_yield("jgb", "2025-09-18", json!({"coupon": 0.02, "maturity": "2035-03-20"}), 0.02);
    assert_near("accrued", number(&jgb["accrued"]), 1.0, 1e-12);
    assert_near("par", number(&jgb["clean_price"]), 100.0, 1e-12);
}

fn request(bond: Value, quote: Value) -> Value {
    let bond = with(&json!({"maturity": "2031-01-19"}), bond);
    with(&json!({"market": flat_market(0.02), "index": "EUR-EURIBOR-6M", "bond": bond}), quote)
}

/// It resets on the settlement date.
fn note() -> Value {
    json!({"reference_index": "EUR-EURIBOR-6M", "quoted_margin": 0.01})
}

#[test]
fn a_note_at_par_on_a_reset_date_yields_its_quoted_margin() {
    let ticket = post(ROUTE, &request(note(), json!({"clean_price": 100})));
    for field in ["discount_margin", "zero_discount_margin"] {
        assert_near(field, number(&ticket[field]), 0.01, 1e-14);
    }
    // The swap pays the forward over its own dates, which holidays set a little apart from the index's.
    assert_near("asset swap", number(&ticket["asw_spread"]), 0.01, 1e-6);
    for field in ["discount_margin", "zero_discount_margin", "interpolated_spread"] {
        let level = number(&ticket[field]);
        let price = |shift: f64| post(ROUTE, &request(note(), json!({field: level + shift})))["dirty_price"].clone();
        assert_near(field, number(&ticket["sensitivities"][field]), bumped(1e-4, price), 1e-7);
    }
    let fixed = post(ROUTE, &request(json!({"coupon": 0.03}), json!({"clean_price": 100})));
    assert!(fixed["discount_margin"].is_null() && fixed["swap_rate"].is_number());
}

#[test]
fn a_doubtful_note_says_why() {
    let convert = |bond| post(ROUTE, &request(with(&note(), bond), json!({"clean_price": 90})));
    assert_warns(&convert(json!({"quoted_margin": -0.03})), "approximated", "/bond/reference_index", "taken as zero");
    assert_warns(&convert(json!({"frequency": "1Y"})), "doubtful", "/bond/frequency", "one fixing");
}

/// The excess over par is swapped, so at one price it is worth its present value over the annuity.
#[test]
fn an_asset_swap_passes_on_the_redemption_premium() {
    let ticket = |bond| post(ROUTE, &request(bond, json!({"clean_price": 100})));
    let (par, premium) = (ticket(json!({"coupon": 0.03})), ticket(json!({"coupon": 0.03, "redemption": 105})));
    let gain = (number(&premium["asw_spread"]) - number(&par["asw_spread"])) * number(&par["annuity"]);
    // It is paid on Monday 20 January 2031.
    assert_near("premium", gain, 0.05 * (-0.02f64 * 1827.0 / 365.0).exp(), 1e-14);
}

/// A position, a curve's quote and a conversion are the same payments.
#[test]
fn every_route_sees_the_same_bond() {
    let (steps, last_regular) = (json!([{"date": "2028-03-10", "rate": 0.05}]), "2030-09-10");
    let bond = json!({"coupon": 0.03, "frequency": "6M", "maturity": "2031-01-20", "last_regular_date": last_regular,
        "redemption": 103, "coupon_schedule": steps, "settlement_days": 0});
    let ticket = post(ROUTE, &request(bond.clone(), json!({"z_spread": 0})));

    let trade = json!({"type": "bond", "currency": "EUR", "notional": 100, "side": "long", "fixed_rate": 0.03,
        "fixed_rate_schedule": steps, "redemption": 103, "start": "2020-09-10", "end": "2031-01-20",
        "conventions": {"frequency": "6M", "last_regular_date": last_regular}});
    let priced = |trade| json!({"market": flat_market(0.02), "trades": [trade]});
    let npv = number(&post("/v1/price", &priced(trade.clone()))["trades"][0]["npv"]);
    assert_near("position", npv, number(&ticket["dirty_price"]), 1e-11);
    let with_spreads = with(&trade, json!({"spread_schedule": steps}));
    refused("/v1/price", &priced(with_spreads), "/trades/0/spread_schedule", "`fixed_rate_schedule`");

    let quote = with(&bond, json!({"type": "bond", "clean_price": ticket["clean_price"]}));
    let market = json!({"as_of": "2026-01-15", "curves": {"GOV": {"currency": "EUR", "quotes": [quote]}}});
    let built = post("/v1/curves/build", &json!({"market": market}));
    assert_near("quote", number(&built["curves"]["GOV"]["pillars"][0]["zero_rate"]), 0.02, 1e-12);
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn every_kind_of_yield_gives_back_the_price(
        preset in 0..PRESETS.len(), year in prop::sample::select(vec![2026, 2026, 2027, 2028, 2056]), month in 2..=12,
        day in prop::sample::select(vec![1, 15, 28]), level in -0.02..0.4, auction: bool,
    ) {
        let convention = if auction { json!("treasury_auction") } else { Value::Null };
        let bond = json!({"coupon": 0.05, "maturity": format!("{year}-{month:02}-{day:02}"), "yield_convention": convention});
        let terms = preset_request(PRESETS[preset].0, "2026-01-15", bond);
        let ticket = post(ROUTE, &with(&terms, json!({"yield": level})));
        let back = post(ROUTE, &with(&terms, json!({"dirty_price": ticket["dirty_price"]})));
        assert_near("yield", number(&back["yield"]), level, 1e-10);
        for field in ["street_yield", "interpolated_spread"] {
            let again = post(ROUTE, &with(&terms, json!({field: as_input(field, number(&back[field]))})));
            assert_near(field, number(&again["dirty_price"]), number(&ticket["dirty_price"]), 1e-8);
        }
    }
}

#[test]
fn terms_that_do_not_fit_are_refused() {
    let fixed = |terms| with(&json!({"coupon": 0.03}), terms);
    let steps = |rate: f64| json!([{"date": "2028-01-19", "rate": rate}]);
    for (bond, field, words) in [
        (json!({}), "/coupon", "required"),
        (fixed(json!({"preset": "gilt"})), "/preset", "for GBP bonds"),
        (fixed(json!({"quoted_margin": 0.01})), "/quoted_margin", "`reference_index`"),
        (fixed(json!({"redemption": 0})), "/redemption", "above zero"),
        (fixed(json!({"last_regular_date": "2031-02-01"})), "/last_regular_date", "after"),
        (fixed(json!({"coupon_schedule": steps(-0.01)})), "/coupon_schedule/0/rate", "zero or more"),
        (
            fixed(json!({"coupon_schedule": steps(0.01), "yield_convention": "simple"})),
            "/yield_convention",
            "one fixed",
        ),
        (fixed(note()), "/coupon", "fixed-coupon"),
        (with(&note(), json!({"lookback": 5})), "/lookback", "overnight"),
        (with(&note(), json!({"maturity": "2031-03-19"})), "", "fixing of 2025-09-17"),
        (json!({"reference_index": "USD-SOFR"}), "/reference_index", "no curve"),
    ] {
        refused(ROUTE, &request(bond, json!({"clean_price": 100})), &format!("/bond{field}"), words);
    }
    refused(ROUTE, &request(fixed(json!({})), json!({"discount_margin": 0.01})), "/discount_margin", "only a bond");

    let quote = json!({"type": "bond", "bond": with(&note(), json!({"maturity": "2031-01-19"})), "clean_price": 95});
    let market = market_with(json!({"currency": "EUR", "recovery": 0.4, "quotes": [quote]}));
    let pointer = "/market/credit/X/quotes/0/bond/reference_index";
    refused("/v1/curves/build", &json!({"market": market}), pointer, "fixed-coupon");
}
