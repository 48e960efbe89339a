//! The built-in indices and calendars.

use serde_json::json;

use crate::harness::{post, read, server, with};

/// tests/reference/calendars.py writes the table from QuantLib and PyPI's `holidays`.
#[test]
fn calendars_match_their_references_from_2000_to_2080() {
    let table = read("tests/data/holidays.json");
    let known = server().get("/v1/conventions").expect(200);
    for name in known["calendars"].as_object().unwrap().keys().filter(|name| *name != "WEEKENDS") {
        for year in 2000..=2080 {
            let answer = server().get(&format!("/v1/conventions/calendars/{name}/{year}")).expect(200);
            let days =
                answer["holidays"].as_array().unwrap().iter().map(|day| day.as_str().unwrap()[5..].replace('-', ""));
            assert_eq!(days.collect::<Vec<_>>().join(" "), table[name][year.to_string()], "{name} {year}");
        }
    }
    server().get("/v1/conventions/calendars/PARIS/2026").expect(404);
    server().get("/v1/conventions/calendars/TARGET/26").expect(404);
}

#[test]
fn a_listed_index_defines_its_twin_and_extra_holidays_move_its_dates() {
    let definition = &server().get("/v1/conventions").expect(200)["indices"]["EUR-EURIBOR-6M"];
    let priced = |index: &str, extra| {
        let market = with(&json!({"as_of": "2026-01-15", "curves": {index: {"flat_rate": 0.02}}}), extra);
        let swap = json!({"type": "swap", "index": index, "notional": 1e6, "side": "pay_fixed", "fixed_rate": 0.02, "end": "2Y"});
        post("/v1/price", &json!({"market": market, "trades": [swap], "cashflows": true}))["trades"][0].clone()
    };
    assert_eq!(priced("MINE", json!({"indices": {"MINE": definition}})), priced("EUR-EURIBOR-6M", json!({})));
    let shut = priced("EUR-EURIBOR-6M", json!({"holidays": {"TARGET": ["2027-01-19"]}}));
    assert_eq!(shut["cashflows"][0]["payment_date"], "2027-01-20");
}
