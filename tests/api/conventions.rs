//! The built-in indices and calendars.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::harness::{check_cases, post, read, refused, server, with};

fn year_of(calendar: &str, year: impl std::fmt::Display) -> Value {
    server().get(&format!("/v1/conventions/calendars/{calendar}/{year}")).expect(200)
}

/// As MMDD.
fn holidays(calendar: &str, year: &str) -> Vec<String> {
    let listed = year_of(calendar, year);
    listed["holidays"].as_array().unwrap().iter().map(|day| day.as_str().unwrap()[5..].replace('-', "")).collect()
}

/// tests/reference/calendars.py writes the tables from QuantLib and PyPI's `holidays`.
#[test]
fn calendars_match_their_references() {
    let (ruled, announced) = (read("tests/data/holidays.json"), read("tests/data/announced.json"));
    let known = server().get("/v1/conventions").expect(200);
    for name in known["calendars"].as_object().unwrap().keys().filter(|name| *name != "WEEKENDS") {
        let years = ruled.get(name).unwrap_or_else(|| &announced[name]["years"]).as_object().unwrap();
        let mut differences = Vec::new();
        for (year, days) in years {
            let theirs: BTreeSet<_> = days.as_str().unwrap().split_whitespace().map(str::to_owned).collect();
            let ours = BTreeSet::from_iter(holidays(name, year));
            differences
                .extend(ours.symmetric_difference(&theirs).map(|day| format!("{year}-{}-{}", &day[..2], &day[2..])));
        }
        assert_eq!(differences.join(" "), announced[name]["differences"].as_str().unwrap_or(""), "{name}");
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

#[test]
fn every_row_of_the_index_tables_is_listed() {
    let known = server().get("/v1/conventions").expect(200);
    let tables = [
        include_str!("../../src/pricing/market/built_in/core_indices.csv"),
        include_str!("../../src/pricing/market/built_in/further_indices.csv"),
    ];
    let rows = tables.iter().flat_map(|table| table.lines().filter(|line| !line.starts_with('#')).skip(1));
    let count: usize = rows.map(|row| row.split(',').nth(1).unwrap().split_whitespace().count().max(1)).sum();
    let indices = known["indices"].as_object().unwrap();
    assert_eq!(indices.len(), count);
    for (name, index) in indices {
        assert!(known["currencies"][&name[..3]].is_string() && index["currency"] == name[..3], "{name}");
        assert_eq!(index["tenor"].is_string(), name.bytes().any(|byte| byte.is_ascii_digit()), "{name}");
    }
}

/// tests/reference/currency_curves.py writes the cases.
#[test]
fn a_curve_on_each_further_index_matches_quantlib() {
    check_cases("tests/cases/currency_curves.json");
}

fn swap_on(index: &str, end: &str, market: Value) -> Value {
    let market = with(&json!({"as_of": "2026-01-15", "curves": {index: {"flat_rate": 0.02}}}), market);
    let swap =
        json!({"type": "swap", "index": index, "notional": 1e6, "side": "pay_fixed", "fixed_rate": 0.02, "end": end});
    post("/v1/price", &json!({"market": market, "trades": [swap], "cashflows": true}))
}

fn first_payment(answer: &Value) -> &str {
    answer["trades"][0]["cashflows"][0]["payment_date"].as_str().unwrap()
}

#[test]
fn an_announced_calendar_warns_past_its_last_known_day() {
    assert_eq!(server().get("/v1/conventions").expect(200)["known_until"]["SEOUL"], "2027-12-31");
    assert!(year_of("SEOUL", 2027)["warnings"].is_null());
    assert_eq!(year_of("SEOUL+NEW-YORK", 2028)["warnings"][0]["code"], "approximated");
    assert_eq!(year_of("BEIJING", 2026)["working_weekends"][0], "2026-01-04");

    assert_eq!(swap_on("KRW-CD-3M", "1Y", json!({}))["warnings"], json!([]));
    assert_eq!(swap_on("KRW-CD-3M", "3Y", json!({}))["warnings"][0]["pointer"], "/trades/0");
    let updated = json!({"calendar_updates": {"SEOUL": {"known_until": "2029-12-31"}}});
    assert_eq!(swap_on("KRW-CD-3M", "3Y", updated)["warnings"], json!([]));

    let mut overridden =
        json!({"type": "swap", "index": "EUR-ESTR", "notional": 1, "side": "pay_fixed", "fixed_rate": 0, "end": "3Y"});
    overridden["fixed_leg"] = json!({"calendar": "TARGET+SEOUL"});
    let market = json!({"as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": 0.02}}});
    let priced = post("/v1/price", &json!({"market": market, "trades": [overridden]}));
    assert_eq!(priced["warnings"][0]["pointer"], "/trades/0/fixed_leg/calendar");

    let quotes = ["1Y", "3Y", "5Y"].map(|tenor| json!({"type": "swap", "tenor": tenor, "rate": 0.03}));
    let market = json!({"as_of": "2026-01-15", "curves": {"KRW-CD-3M": {"quotes": quotes}}});
    let built = post("/v1/curves/build", &json!({"market": market}));
    assert_eq!(built["warnings"][0]["pointer"], "/market/curves/KRW-CD-3M/quotes/1");
}

#[test]
fn updates_shut_and_open_days() {
    let updated = |update| swap_on("KRW-CD-3M", "1Y", json!({"calendar_updates": {"SEOUL": update}}));
    assert_eq!(first_payment(&updated(json!({}))), "2026-04-16");
    assert_eq!(first_payment(&updated(json!({"holidays": ["2026-04-16", "2026-04-17"]}))), "2026-04-20");
    let saturday = json!({"holidays": ["2026-04-16", "2026-04-17"], "business_days": ["2026-04-18"]});
    assert_eq!(first_payment(&updated(saturday)), "2026-04-18");

    let market = |updates| json!({"market": {"as_of": "2026-01-15", "calendar_updates": updates}});
    refused("/v1/curves/build", &market(json!({"SOUL": {}})), "/market/calendar_updates/SOUL", "`SEOUL`");
    let both = json!({"SEOUL": {"holidays": ["2026-04-16"], "business_days": ["2026-04-16"]}});
    refused("/v1/curves/build", &market(both), "/market/calendar_updates/SEOUL/business_days/0", "too");
}

/// Each market must give what its twin gives, in which nothing bears a built-in name.
#[test]
fn what_a_market_defines_under_a_built_in_name_keeps_its_meaning() {
    let index = |tenor: Value| {
        json!({"currency": "AUD", "tenor": tenor, "calendar": "SYDNEY", "spot_lag": 2,
        "day_count": "ACT/360", "fixed_frequency": "1M", "fixed_day_count": "30/360"})
    };
    // The spot date, 26 January, is a holiday in Sydney but not on the market's own calendar.
    let own = json!({"as_of": "2026-01-22", "holidays": {"SYDNEY": ["2026-02-26"], "Oslo": []}, "fx": {"AUDUSD": 0.66},
        "indices": {"AUD-BBSW-3M": index(json!("3M")), "AUD-OIS": index(Value::Null)},
        "curves": {"AUD-BBSW-3M": {"flat_rate": 0.04}, "AUD-OIS": {"flat_rate": 0.03}, "USD-SOFR": {"flat_rate": 0.05},
            "AUD-AONIA": {"currency": "AUD", "flat_rate": 0.01}, "CNY-SHIBOR-3M": {"currency": "CNH", "flat_rate": 0.02}}});
    let trades = json!([
        {"type": "swap", "index": "AUD-BBSW-3M", "notional": 1e6, "side": "pay_fixed", "fixed_rate": 0.02, "end": "2Y"},
        {"type": "loan", "currency": "AUD", "notional": 1e6, "side": "lend", "fixed_rate": 0.02, "start": "2026-01-26", "end": "2027-01-26"}]);
    let request = json!({"market": own, "trades": trades, "currency": "USD", "cashflows": true});
    let names = ["SYDNEY", "Oslo", "AUD-BBSW-3M", "AUD-AONIA", "CNY-SHIBOR-3M"];
    let twin = names.iter().fold(request.to_string(), |text, name| text.replace(name, &format!("MY-{name}")));
    let (answer, expected) = (post("/v1/price", &request), post("/v1/price", &twin.parse().unwrap()));
    assert_eq!(answer["trades"].to_string(), expected["trades"].to_string().replace("MY-", ""));
    assert_eq!(answer["trades"][0]["cashflows"][0]["accrual_start"], "2026-01-26");
    assert_eq!(answer["warnings"][0]["pointer"], "/market/holidays/SYDNEY");

    // A built-in index keeps its own holidays, and gains the market's.
    let added = swap_on("KRW-CD-3M", "1Y", json!({"as_of": "2026-02-04", "holidays": {"SEOUL": ["2026-05-06"]}}));
    assert_eq!(first_payment(&added), "2026-05-07");
}
