//! `/v1/capital`.

use serde_json::{Value, json};

use crate::harness::{assert_near, check_cases, number, post, read, refused, with};

const PATH: &str = "/v1/capital";

/// One netting set of the same exposure on each of `days`.
fn level(counterparty: &str, days: &[i32], ee: f64) -> Value {
    let profile: Vec<_> = days.iter().map(|days| json!({"date": format!("{days}D"), "ee": ee})).collect();
    json!({"counterparty": counterparty, "profile": profile})
}

/// A request with nothing discounted.
fn given(exposures: Value, changes: Value) -> Value {
    let credit = json!({"currency": "EUR", "recovery": 0.4, "hazard_rate": 0.02});
    let market =
        json!({"as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": 0}}, "credit": {"A": credit, "B": credit}});
    with(&json!({"market": market, "currency": "EUR", "exposures": exposures}), changes)
}

#[test]
fn the_basel_formulas_match_an_independent_calculation() {
    check_cases("tests/cases/capital.json");
}

#[test]
fn effective_epe_and_kva_match_ore() {
    check_cases("tests/cases/capital_ore.json");
}

/// ORE's published BA-CVA example: EAD 1,690,482.554914, maturity 10.907723 and discount factor 0.770797.
#[test]
fn ba_cva_matches_ores_example() {
    let ee = 1_690_482.554_914 * 0.770_797 / 1.4;
    let mut exposure = level("A", &[0, 3981, 3982], ee);
    exposure["profile"][2]["ee"] = json!(ee * (10.907_723 * 365.0 - 3981.0));
    let names = json!({"counterparties": {"A": {"rating": "A", "sector": "financial"}}});
    let answer = post(PATH, &given(json!([exposure]), names));
    assert_near("SCVA", number(&answer["counterparties"][0]["scva"]), 507_606.11, 0.5);
    assert_near("capital", number(&answer["ba_cva"]["capital"]), 329_943.97, 0.5);
}

/// Basel II's illustrative weight for a corporate at 1%, with 45% lost and 2.5 years to run, is 92.32%.
#[test]
fn the_irb_formula_gives_the_published_weight() {
    let mut exposure = level("A", &[0, 912, 913], 100.0);
    exposure["profile"][2]["ee"] = json!(50);
    let answer = post(PATH, &given(json!([exposure]), json!({"counterparties": {"A": {"default_probability": 0.01}}})));
    assert_near("risk weight", number(&answer["default_rwa"]) / number(&answer["ead"]), 0.9232, 5e-5);
}

/// Basel II's illustrative weight at its floor of 0.03% is 14.44%, and at 0.05% it is 19.65%.
#[test]
fn the_irb_regime_sets_the_floor_and_the_scaling() {
    let mut exposure = level("A", &[0, 912, 913], 100.0);
    exposure["profile"][2]["ee"] = json!(50);
    for (regime, sector, weight) in
        [(None, "other", 0.1965), (Some("basel_2"), "other", 1.06 * 0.1444), (None, "sovereign", 0.1444)]
    {
        let probability = if sector == "sovereign" { 0.0003 } else { 0.0001 };
        let names = json!({"A": {"default_probability": probability, "sector": sector}});
        let answer = post(PATH, &given(json!([exposure]), json!({"counterparties": names, "irb_regime": regime})));
        assert_near("risk weight", number(&answer["default_rwa"]) / number(&answer["ead"]), weight, 6e-5);
    }
}

#[test]
fn the_worse_market_is_taken_for_the_whole_book() {
    let stressed = |name, ee, stressed_ee: f64| {
        let mut set = level(name, &[0, 365], ee);
        set["profile"].as_array_mut().unwrap().iter_mut().for_each(|point| point["stressed_ee"] = json!(stressed_ee));
        set
    };
    let book = json!([stressed("A", 100.0, 180.0), stressed("B", 100.0, 50.0)]);
    let answer = post(PATH, &given(book.clone(), json!({})));
    assert_eq!(answer["binding"], "stressed");
    assert_near("book", number(&answer["ead"]), 1.4 * 230.0, 1e-12);
    assert_near("the set that gains", number(&answer["netting_sets"][1]["ead"]), 1.4 * 50.0, 1e-12);
    let weighted = post(PATH, &given(book, json!({"counterparties": {"A": {"risk_weight": "20%"}}})));
    assert_eq!(weighted["binding"], "current");
    assert_near("capital", number(&weighted["default_capital"]), 0.08 * 1.4 * 120.0, 1e-12);
}

#[test]
fn a_short_set_is_averaged_over_its_own_life() {
    let profile = json!([{"date": "0D", "ee": 10}, {"date": "30D", "ee": 40}, {"date": "60D", "ee": 70}, {"date": "90D", "ee": 0}]);
    let set = &post(PATH, &given(json!([{"counterparty": "A", "profile": profile}]), json!({})))["netting_sets"][0]["current"];
    assert_near("effective EPE", number(&set["effective_epe"]), 60.0, 1e-12);
    assert_eq!((number(&set["effective_maturity"]), number(&set["profile"][3]["effective_ee"])), (1.0, 70.0));
}

#[test]
fn cs01s_follow_basels_formula_and_add_up() {
    let set = &post(
        PATH,
        &with(&read("examples/capital-advanced.json"), json!({"advanced": null, "full_profiles": true})),
    )["netting_sets"][0]["current"];
    let discounted = |i: usize| number(&set["profile"][i]["ee"]) * number(&set["profile"][i]["discount_factor"]);
    let year = &set["profile"][2];
    let expected = 1e-4 * (-number(&year["spread"]) / 0.6).exp() * (discounted(1) - discounted(3)) / 2.0;
    assert_near("CS01 at one year", number(&year["cs01"]), expected, 1e-12);
    let by_tenor: f64 = set["cs01_by_tenor"].as_array().unwrap().iter().map(|bucket| number(&bucket["cs01"])).sum();
    assert_near("by tenor", by_tenor, number(&set["cs01"]), 1e-12);
}

#[test]
fn kva_of_a_level_exposure_has_a_closed_form() {
    let terms = json!({"kva": {"hurdle_rate": 0.1}, "counterparties": {"A": {"rating": "A", "sector": "financial"}}});
    let kva = &post(PATH, &given(json!([level("A", &[0, 1825], 1e6)]), terms))["kva"];
    assert_near("default", number(&kva["default_risk"]), 0.1 * 0.08 * 1.4e6 * 5.0, 1e-6);
    // Effective maturity is the time left, floored at a year: its integral is 12 + 1.
    assert_near("CVA", number(&kva["cva_risk"]), 0.1 * 0.65 * 0.05 * 1e6 * 13.0, 3.0);
}

#[test]
fn only_eligible_hedges_give_relief() {
    let example = read("examples/capital-advanced.json");
    let relief = |hedge: Value| {
        let hedge = with(&example["hedges"][0], hedge);
        let names = json!({"GLOBEX": {"rating": "BBB", "sector": "basic_materials"}});
        let answer = post(PATH, &with(&example, json!({"hedges": [hedge], "counterparties": names})));
        let warned = answer["warnings"].as_array().unwrap().iter().any(|note| note["pointer"] == "/hedges/0");
        let relieves = |charge: &str| number(&answer[charge]["capital"]) < number(&answer[charge]["unhedged"]);
        (["standardised", "advanced", "ba_cva"].map(relieves), warned)
    };
    assert_eq!(relief(json!({})), ([true; 3], false));
    assert_eq!(relief(json!({"instrument": "tranche"})), ([false; 3], true));
    let proxy = json!({"credit": "GLOBEX", "counterparty": "ACME", "relation": "same_sector_and_region"});
    assert_eq!(relief(proxy), ([false, false, true], true));
}

#[test]
fn simulated_exposure_is_that_of_xva_and_rises_under_stress() {
    let example = with(&read("examples/capital.json"), json!({"full_profiles": true}));
    let answer = post(PATH, &example);
    let shared =
        ["market", "currency", "netting_sets", "simulation"].map(|field| (field.to_owned(), example[field].clone()));
    let xva = post("/v1/xva", &Value::Object(shared.into_iter().collect()));
    let column = |set: &Value, field: &str| {
        set["profile"].as_array().unwrap().iter().map(|point| number(&point[field])).collect::<Vec<_>>()
    };
    assert_eq!(column(&answer["netting_sets"][0]["current"], "ee"), column(&xva["netting_sets"][0], "epe"));
    assert_eq!((&answer["binding"], &answer["warnings"]), (&json!("stressed"), &json!([])));
    assert!(number(&answer["stressed"]["ead"]) > 1.5 * number(&answer["current"]["ead"]));
}

/// A forward struck at the money has an expected exposure that grows as √t, whose mean is two thirds of its end.
#[test]
fn the_default_dates_resolve_a_short_set() {
    let rates = json!({"type": "hull_white", "mean_reversion": 0.03, "volatility": 1e-6});
    let market = json!({
        "equities": {"SHARE": {"currency": "EUR", "spot": 100}},
        "model": {"rates": {"EUR": rates}, "equities": {"SHARE": {"volatility": 0.1}}}
    });
    let forward = json!({
        "type": "equity_forward", "underlying": "SHARE", "quantity": 1, "strike": 100, "date": "120D"
    });
    let sets = json!([{"counterparty": "A", "trades": [forward]}]);
    let answer =
        post(PATH, &given(json!([]), json!({"market": market, "netting_sets": sets, "simulation": {"paths": 2048}})));
    let at_the_end = 100.0 * 0.1 * (120.0 / 365.0 / std::f64::consts::TAU).sqrt();
    assert_near("EAD", number(&answer["ead"]) / (1.4 * at_the_end * 2.0 / 3.0), 1.0, 0.015);
}

#[test]
fn a_bad_history_is_named_and_never_trimmed() {
    let edited = |edit: fn(&mut Vec<Value>)| {
        let mut body = read("examples/capital-advanced.json");
        edit(body["advanced"]["history"].as_array_mut().unwrap());
        body
    };
    refused(PATH, &edited(|days| days.truncate(200)), "/advanced/history", "too short");
    refused(PATH, &edited(|days| days.swap(3, 4)), "/advanced/history/4/date", "out of order");
    refused(PATH, &edited(|days| drop(days.drain(20..30))), "/advanced/history/20/date", "gap of 15 days");
    refused(PATH, &edited(|days| days[9]["spreads"] = json!({})), "/advanced/history/9/spreads", "no `ACME`");
}

#[test]
fn bad_requests_name_the_field() {
    let hedge = |changes| json!({"hedges": [with(&json!({"credit": "ACME", "notional": 1, "tenor": "5Y"}), changes)]});
    for (changes, pointer, words) in [
        (json!({"netting_sets": null}), "/netting_sets", "`exposures`"),
        (json!({"stressed_market": {"as_of": "2008-10-15"}}), "/stressed_market", "2026-01-15"),
        (json!({"stressed_market": {"model": null}}), "/netting_sets/0/trades/0", "in the stressed market"),
        (json!({"simulation": {"dates": ["3M"], "step": null}}), "/netting_sets/0", "reach 2027-01-15"),
        (json!({"exposures": [level("ACME", &[0, 30], 1.0)]}), "/exposures/0/profile/0/stressed_ee", "whole book"),
        (json!({"exposures": [level("ACME", &[5, 30], 1.0)]}), "/exposures/0/profile", "today"),
        (json!({"alpha": 1}), "/alpha", "1.2"),
        (json!({"counterparties": {"ACME": {"risk_weight": 1}}}), "/counterparties/ACME/risk_weight", "not both"),
        (json!({"kva": {"cva_charge": "advanced"}}), "/kva/cva_charge", "`advanced`"),
        (hedge(json!({"credit": "GLOBEX"})), "/hedges/0/credit", "unknown counterparty"),
        (hedge(json!({"credit": "GLOBEX", "counterparty": "ACME"})), "/hedges/0/relation", "is not the"),
        (hedge(json!({"credit": "GLOBEX", "instrument": "index"})), "/hedges/0/credit", "`counterparties`"),
    ] {
        let quick = with(&read("examples/capital.json"), json!({"simulation": {"paths": 16}}));
        refused(PATH, &with(&quick, changes), pointer, words);
    }
}
