//! What is ambiguous or wrong is refused at its row and column.

use encoding_rs::WINDOWS_1251;

use super::{PRICE, XVA, assert_placed, post_table, refused_at, template};
use crate::harness::server;

const SWAP: &str = "swap,EUR-EURIBOR-6M,1000000,pay_fixed,2.5%,5Y";
const SWAP_HEADER: &str = "type,index,notional,side,fixed_rate,end";

/// Cash flows, from rows of `amount;date`.
fn flows(rows: &[&str]) -> String {
    format!("type;currency;amount;date\n{}", rows.iter().map(|row| format!("cashflow;EUR;{row}\n")).collect::<String>())
}

#[track_caller]
fn assert_reads_as(option: &str, rows: &[&str], clean: &[&str]) {
    let answer = post_table(&format!("{PRICE}&{option}"), flows(rows));
    assert_eq!(answer.expect(200), post_table(PRICE, flows(clean)).expect(200));
}

#[test]
fn a_number_with_two_readings_needs_an_option_or_a_witness() {
    for ambiguous in ["1,234;1Y", "1.234;1Y"] {
        refused_at(post_table(PRICE, flows(&["5;1Y", ambiguous])), 3, "amount", "`decimal=comma`");
    }
    refused_at(post_table(PRICE, "type,currency,amount,date\ncashflow,EUR,\"1,234\",1Y"), 2, "amount", "ambiguous");
    assert_reads_as("decimal=point", &["1,234;1Y"], &["1234;1Y"]);
    assert_reads_as("decimal=comma", &["1,234;1Y"], &["1.2340;1Y"]);
    assert_reads_as("", &["1,234;1Y", "2,500,000;1Y"], &["1234;1Y", "2500000;1Y"]);
    assert_reads_as("", &["1.234;1Y", "(2,5);1Y"], &["1234;1Y", "-2.5;1Y"]);
    refused_at(post_table(PRICE, flows(&["1.5;1Y", "10,00;1Y"])), 3, "amount", "`1.5` in row 2");
    refused_at(post_table(&format!("{PRICE}&decimal=comma"), flows(&["1.5;1Y"])), 2, "amount", "another decimal mark");
}

#[test]
fn a_date_with_two_readings_needs_an_option_or_a_witness() {
    let answer = post_table(PRICE, flows(&["5;02/03/2027", "5;04/05/2027"])).expect(422);
    assert_placed(&answer["errors"][0], 2, "date", "2027-03-02 with `date_order=dmy`");
    assert_eq!(answer["errors"].as_array().unwrap().len(), 1);
    assert_reads_as("date_order=dmy", &["5;02/03/2027"], &["5;2027-03-02"]);
    assert_reads_as("date_order=mdy", &["5;02/03/2027"], &["5;2027-02-03"]);
    assert_reads_as("date_order=ymd", &["5;27-02-03"], &["5;2027-02-03"]);
    assert_reads_as("", &["5;02/03/2027", "5;3/31/2027"], &["5;2027-02-03", "5;2027-03-31"]);
    assert_reads_as("first_year=2000", &["5;15-Jan-75"], &["5;2075-01-15"]);
    refused_at(post_table(PRICE, flows(&["5;15-Jan-75"])), 2, "date", "`first_year");
    refused_at(post_table(PRICE, flows(&["5;27-02-15"])), 2, "date", "`date_order=ymd`");
    refused_at(post_table(PRICE, flows(&["5;13/01/2027", "5;01/13/2027"])), 3, "date", "`13/01/2027` in row 2");
    refused_at(post_table(PRICE, flows(&["5;31/02/2027"])), 2, "date", "no such day");
}

#[test]
fn a_cell_that_is_no_number_is_never_read_as_one() {
    for cell in ["10x", "NaN", "n/a", "#REF!", "5%", "1 2", "about 5", "1,23,4"] {
        refused_at(post_table(PRICE, flows(&[&format!("{cell};1Y")])), 2, "amount", cell);
    }
    refused_at(post_table(PRICE, flows(&["5;2030"])), 2, "date", "not a date");
}

#[test]
fn the_routes_own_errors_come_back_to_their_cells() {
    let file =
        template("portfolio").replace("fixed_rate", "Fixed Rate").replace("3.75%", "3.75").replace("ZAR-J", "ZAR-X");
    let answer = post_table(XVA, format!("A title\n\n{file}")).expect(422);
    assert_placed(&answer["errors"][0], 9, "Fixed Rate", "beyond ±1");
    assert_eq!(answer["errors"][0]["pointer"], "/netting_sets/1/trades/1/fixed_rate");
    assert_placed(&answer["errors"][1], 10, "index", "did you mean `ZAR-JIBAR-3M`");
    refused_at(post_table(XVA, template("portfolio").replace("KAROO", "KARO")), 8, "counterparty", "KAROO");
    refused_at(post_table(PRICE, "type,index\nswap,USD-SOFR"), 2, "notional", "required");
    let build = "/v1/curves/build?as_of=2026-01-15";
    refused_at(post_table(build, template("quotes").replace("2.56%", "2.56")), 7, "rate", "beyond ±1");
    refused_at(post_table(build, template("fixings").replace("2.1%", "2.1")), 3, "rate", "beyond ±1");
}

#[test]
fn an_unknown_column_is_passed_over_only_if_it_cannot_matter() {
    let with = |title: &str, cell: &str| format!("{SWAP_HEADER},{title}\n{SWAP},{cell}\n");
    assert_placed(&post_table(PRICE, with("Trader", "AB")).expect(200)["warnings"][0], 1, "Trader", "not read");
    refused_at(post_table(PRICE, with("sprad", "10bp")), 1, "sprad", "did you mean `spread`");
    refused_at(post_table(PRICE, with("Roll convention", "following")), 1, "Roll convention", "ignore_columns");
    refused_at(post_table(PRICE, with("First day", "2027-01-15")), 1, "First day", "`ignore_columns=First day`");
    refused_at(post_table(PRICE, with("", "12")), 1, "G", "no name");
    refused_at(post_table(PRICE, with("Notional", "5")), 1, "Notional", "twice");
    refused_at(post_table(PRICE, with("currency", "USD")), 2, "currency", "a `swap` has no such field");
    refused_at(post_table(PRICE, with("B/S", "Sell")), 1, "B/S", "ignore_columns");
    assert_eq!(post_table(PRICE, with("Ccy", "EUR")).expect(200)["warnings"], serde_json::json!([]));
    let ignored = post_table(&format!("{PRICE}&ignore_columns=mtm"), with("MTM", "12"));
    assert_eq!(ignored.expect(200), post_table(PRICE, format!("{SWAP_HEADER}\n{SWAP}")).expect(200));
}

#[test]
fn no_row_is_dropped_or_shifted() {
    refused_at(post_table(PRICE, format!("{SWAP_HEADER}\n{SWAP}\n,,1000000,,,")), 3, "type", "total");
    let stacked = format!("type,currency,amount,date\ncashflow,EUR,5,1Y\n\n{SWAP_HEADER}\n{SWAP}");
    refused_at(post_table(PRICE, stacked), 4, "", "a second header");
    let unclosed = format!("{SWAP_HEADER},id\n{SWAP},\"first\n{SWAP},second\n");
    assert_placed(&post_table(PRICE, unclosed).expect(400)["errors"][0], 2, "", "not closed");
    let split = "type,currency,date,amount,id\ncashflow,EUR,1Y,250,500,\n";
    assert_placed(&post_table(PRICE, split).expect(400)["errors"][0], 2, "", "6 fields and the header has 5");
    refused_at(post_table(PRICE, SWAP_HEADER), 1, "", "no rows");
    assert!(post_table(PRICE, "\n").expect(422)["detail"].as_str().unwrap().contains("empty"));
    assert!(post_table(PRICE, SWAP).expect(422)["detail"].as_str().unwrap().contains("no header"));
}

#[test]
fn rows_of_one_netting_set_must_agree() {
    let book = |second: &str| format!("netting_set,counterparty,{SWAP_HEADER}\nZürich,ACME,{SWAP}\n{second},{SWAP}\n");
    refused_at(post_table(XVA, book("Zürich,GLOBEX")), 3, "counterparty", "in row 2");
    refused_at(post_table(XVA, book("zürich,ACME")), 3, "netting_set", "only in case");
    refused_at(post_table(XVA, book(",ACME")), 3, "netting_set", "every row");
    assert_eq!(post_table(XVA, book("Zu\u{308}rich,")).expect(200), post_table(XVA, book("Zürich,ACME")).expect(200));
}

#[test]
fn another_code_page_must_be_named() {
    let file = WINDOWS_1251.encode(&format!("{SWAP_HEADER},id\n{SWAP},Сделка")).0.into_owned();
    assert_placed(&post_table(PRICE, file.clone()).expect(400)["errors"][0], 2, "", "`encoding=");
    assert_eq!(post_table(&format!("{PRICE}&encoding=windows-1251"), file).expect(200)["trades"][0]["id"], "Сделка");
}

#[test]
fn slips_outside_the_table_are_named() {
    for (query, words) in [("&cashflow=true", "did you mean `cashflows`"), ("&decimal=dot", "`point` or `comma`")] {
        let answer = post_table(&format!("{PRICE}{query}"), template("portfolio"));
        assert!(answer.expect(422)["detail"].as_str().unwrap().contains(words), "{}", answer.text());
    }
    let unlabelled = server().send("POST", PRICE, &[], template("portfolio"));
    assert!(unlabelled.expect(400)["detail"].as_str().unwrap().contains("Content-Type: text/csv"));
}
