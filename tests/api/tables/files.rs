//! The files of `tests/fixtures/tables`: layouts that people keep or download, each once misread or refused.

use serde_json::{Value, json};

use super::{PRICE, XVA, assert_placed, post_table, put_market, refused_at, stored_market};
use crate::harness::{assert_near, number, post};

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/tables/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn npv(name: &str) -> f64 {
    number(&post_table(PRICE, file(name)).expect(200)["totals"]["EUR"])
}

fn xva(name: &str) -> Value {
    post_table(XVA, file(name)).expect(200)
}

#[test]
fn the_reference_swap_is_read_with_no_warning() {
    assert_near("npv", npv("reference.csv"), 341_094.0, 0.5);
    assert_eq!(xva("reference.csv")["warnings"], json!([]));
}

#[test]
fn one_cell_that_makes_a_csa_is_named() {
    let warning = &xva("collateral-held-zero.csv")["warnings"][0];
    assert_placed(warning, 2, "Collateral Held", "zero thresholds");
    assert_placed(warning, 2, "Collateral Held", "`ACME`");
}

#[test]
fn a_row_that_says_no_csa_has_none() {
    assert_eq!(xva("csa-no-with-currency.csv")["total"], xva("reference.csv")["total"]);
}

#[test]
fn a_bare_rate_among_percents_is_doubted() {
    let answer = post_table(PRICE, file("bare-rate-among-percents.csv")).expect(200);
    assert_placed(&answer["warnings"][0], 3, "fixed_rate", "cells that have a unit are near 2.5%");
}

#[test]
fn fixings_below_one_percent_are_doubted_and_an_option_settles_them() {
    let sonia = || file("sonia-percent-below-one.csv");
    assert_placed(
        &put_market("index=GBP-SONIA", sonia()).0.expect(200)["warnings"][0],
        4,
        "Rate",
        "`column_units=Rate:percent`",
    );
    let (answer, market) = put_market("index=GBP-SONIA&column_units=Rate:percent", sonia());
    assert_eq!(answer.expect(200)["warnings"], json!([]));
    assert_eq!(
        market["fixings"]["GBP-SONIA"],
        json!({"2020-09-01": "0.055%", "2020-03-19": "0.21%", "2020-03-10": "0.71%"})
    );
}

#[test]
fn a_dollar_sign_on_a_rand_swap_is_refused() {
    refused_at(post_table(PRICE, file("dollar-notional-on-zar.csv")), 2, "notional", "`$` contradicts ZAR");
}

#[test]
fn a_titles_unit_is_used() {
    assert_eq!(npv("units-in-title.csv"), npv("reference.csv"));
    assert_placed(&xva("units-in-title.csv")["warnings"][0], 3, "notional", "`Notionals in EUR millions`");
}

#[test]
fn a_basis_a_frequency_and_a_status_are_read() {
    assert_near("npv", npv("terms-passed-over.csv"), 294_477.0, 0.5);
    assert_placed(&xva("terms-passed-over.csv")["warnings"][0], 3, "Status", "`Terminated`");
}

#[test]
fn a_placeholder_zero_is_refused() {
    refused_at(post_table(PRICE, file("formula-placeholder-zero.xlsx")), 2, "fixed_rate", "placeholder");
}

#[test]
fn padding_is_no_percentage() {
    let clean = "type,index,notional,side,fixed_rate,end\nswap,EUR-EURIBOR-6M,10000000,pay_fixed,0.75%,10Y";
    assert_eq!(post_table(PRICE, file("pad-percent-rate.xlsx")).expect(200), post_table(PRICE, clean).expect(200));
}

#[test]
fn an_error_cell_names_nothing() {
    refused_at(post_table(XVA, file("spill-error.xlsx")), 2, "netting_set", "#SPILL!");
}

#[test]
fn a_treasurys_book_loads_as_it_stands() {
    let swap = |id, index: &str, notional, side, rate, (start, end), (day_count, frequency)| {
        let floating = if index == "USD-SOFR" { json!({"frequency": frequency}) } else { json!({}) };
        json!({"type": "swap", "id": id, "index": index, "notional": notional, "side": side, "fixed_rate": rate, "start": start,
            "end": end, "fixed_leg": {"day_count": day_count, "frequency": frequency}, "floating_leg": floating})
    };
    let trades = [
        swap("IRS-001", "EUR-EURIBOR-6M", 10e6, "pay_fixed", 0.0285, ("2026-01-19", "2036-01-19"), ("30/360 US", "1Y")),
        swap(
            "IRS-002",
            "EUR-EURIBOR-6M",
            15e6,
            "receive_fixed",
            0.0255,
            ("2026-01-19", "2031-01-19"),
            ("ACT/360", "6M"),
        ),
        swap("IRS-003", "USD-SOFR", 30e6, "receive_fixed", 0.037, ("2026-01-20", "2033-01-20"), ("ACT/360", "3M")),
        swap("IRS-004", "USD-SOFR", 5e6, "pay_fixed", 0.034, ("2026-01-20", "2029-01-20"), ("ACT/360", "1Y")),
    ];
    let answer = post_table(PRICE, file("treasury-book.csv")).expect(200);
    assert_eq!(answer["trades"], post("/v1/price", &json!({"market": "demo", "trades": trades}))["trades"]);
    assert_placed(&answer["warnings"][0], 1, "MTM", "not read");
    assert_eq!(xva("treasury-book.csv")["netting_sets"][1]["id"], "GLOBEX");
}

#[test]
fn the_new_york_feds_rates_load() {
    let fixings =
        json!({"USD-FEDFUNDS": {"2026-01-14": "3.61%"}, "USD-SOFR": {"2026-01-14": "3.65%", "2026-01-13": "3.66%"}});
    assert_eq!(stored_market("", file("nyfed.csv"))["fixings"], fixings);
}

#[test]
fn freds_blank_is_a_holiday() {
    assert_eq!(
        stored_market("", file("fred.csv"))["fixings"],
        json!({"USD-SOFR": {"2025-12-24": "3.66%", "2025-12-26": "3.7%"}})
    );
}

#[test]
fn the_ecbs_rates_come_from_the_days_row() {
    assert_eq!(stored_market("", file("ecb-fx.csv"))["fx"], json!({"EURUSD": 1.16, "EURJPY": 184, "EURZAR": 19.05}));
}

#[test]
fn the_treasurys_par_yields_need_only_a_name() {
    refused_at(put_market("", file("treasury-wide.csv")).0, 2, "curve", "required");
    let quotes = stored_market("curve=UST", file("treasury-wide.csv"))["curves"]["UST"]["quotes"].take();
    let yields: Vec<_> =
        quotes.as_array().unwrap().iter().map(|quote| json!([quote["maturity"], quote["coupon"]])).collect();
    assert_eq!(
        json!(yields),
        json!([["2026-04-15", "3.65%"], ["2027-01-15", "3.5%"], ["2031-01-15", "3.75%"], ["2036-01-15", "4.15%"]])
    );
}

#[test]
fn markits_composites_make_a_credit_curve() {
    let credit = stored_market("curves.EUR-ESTR.flat_rate=0.02", file("markit-wide.csv"))["credit"].take();
    let quotes = [("1Y", "0.55%"), ("5Y", "1.2%"), ("10Y", "1.52%")]
        .map(|(tenor, spread)| json!({"type": "cds", "tenor": tenor, "spread": spread}));
    assert_eq!(credit, json!({"ACME": {"currency": "EUR", "recovery": "40%", "quotes": quotes}}));
}

#[test]
fn a_bid_and_an_ask_give_their_mid() {
    assert_eq!(
        stored_market("", file("bid-ask.csv"))["curves"]["EUR-ESTR"]["quotes"],
        json!([{"type": "ois", "tenor": "1Y", "rate": 0.01925}])
    );
}

#[test]
fn a_bad_pair_is_blamed_on_its_own_column() {
    refused_at(put_market("", file("bad-pair-wrong-column.csv")).0, 3, "pair", "`EURO`");
    refused_at(put_market("", "pair,rate\nEURUSD,-1").0, 2, "rate", "above zero");
}
