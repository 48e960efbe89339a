//! Units, currencies, CSAs and terms that a sheet states are used, or the sheet is refused.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{PRICE, XVA, assert_placed, dry_run, post_table, refused_at};
use crate::harness::seeded;

const HEADER: &str = "counterparty,type,index,side,fixed_rate,end,notional";
const SWAP: &str = "ACME,swap,EUR-EURIBOR-6M,pay_fixed,2.5%,5Y,10000000";

fn with_columns(titles: &str, rows: &[&str]) -> String {
    format!("{HEADER},{titles}\n{}", rows.iter().map(|cells| format!("{SWAP},{cells}\n")).collect::<String>())
}

/// The swap under a title, with another header and cell for its notional.
fn sized(title: &str, header: &str, cell: &str) -> String {
    format!("{title}\n{}\n{}", HEADER.replace("notional", header), SWAP.replace("10000000", cell))
}

#[track_caller]
fn request(path: &str, file: impl Into<Vec<u8>>) -> Value {
    let mut report = dry_run(path, file);
    assert_eq!(report["errors"], json!([]));
    report["request"].take()
}

#[test]
fn an_amount_takes_the_unit_of_its_cell_its_header_or_the_title() {
    for (title, header, cell) in [
        ("", "notional", "10m"),
        ("", "notional", "10 MM"),
        ("", "notional", "0.01bn"),
        ("", "notional", "€10m"),
        ("", "notional", "\"EUR 10,000,000\""),
        ("", "notional", "10 000 000 €"),
        ("", "Notional (mm)", "10"),
        ("", "Notional (mm)", "10000k"),
        ("", "Nominal EURm", "10"),
        ("", "Notional in EUR millions", "10"),
        ("", "Principal (€'000)", "10000"),
        ("", "notional_eur", "10000000"),
        ("", "EUR Notional", "10000000"),
        ("All amounts in thousands", "notional", "10000"),
        ("Swap book (EUR m)", "notional", "10"),
        ("Millions of euros", "notional", "10"),
        (",,,,%,,EUR m", "notional", "10"),
        ("The 100 million EUR programme", "notional", "10000000"),
        ("Units:,millions", "notional", "10"),
        ("Notionals in millions; MTM in thousands", "notional", "10"),
        ("Thresholds in millions", "notional", "10000000"),
        ("MTM in USD thousands", "notional", "10000000"),
        ("The 100 million programme (dates dd mm yyyy)", "notional", "10000000"),
        ("The EUR 100m programme", "notional", "10000000"),
        ("Reported in USD", "notional", "10000000"),
    ] {
        assert_eq!(
            request(PRICE, sized(title, header, cell))["trades"][0]["notional"],
            10_000_000,
            "{title}, {header}, {cell}"
        );
    }
}

#[test]
fn a_note_under_the_table_may_give_a_unit() {
    let file = format!("Desk,{HEADER}\nA,{}\nAll amounts in millions", SWAP.replace("10000000", "10"));
    assert_eq!(request(PRICE, file)["trades"][0]["notional"], 10_000_000);
}

#[test]
fn a_title_may_give_the_unit_of_rates() {
    let rates = |title: &str| {
        let trade = request(PRICE, format!("{title}\n{HEADER},spread\n{},0.5", SWAP.replace("2.5%", "0.45")))["trades"]
            [0]
        .take();
        json!([trade["fixed_rate"], trade["spread"]])
    };
    assert_eq!(rates("Rates in %, spreads in basis points"), json!(["0.45%", "0.5bp"]));
    assert_eq!(rates("Rates and spreads in per cent"), json!(["0.45%", "0.5%"]));
    assert_eq!(rates("Trades with BP"), json!([0.45, 0.5]));
}

#[test]
fn a_currency_that_contradicts_the_trade_is_refused() {
    for (title, header, cell) in [
        ("", "notional", "£10m"),
        ("", "notional", "USD 10m"),
        ("", "notional", "R10 000 000"),
        ("", "Notional ($)", "10000000"),
        ("", "Notional (USD mm)", "10"),
        ("", "Notional (USD)", "€10m"),
        ("Notionals in USD", "notional", "10000000"),
        ("$ millions", "notional", "10"),
    ] {
        let answer = post_table(PRICE, sized(title, header, cell)).expect(422);
        assert_eq!(
            (&answer["errors"][0]["row"], &answer["errors"][0]["column"]),
            (&json!(3), &json!(header)),
            "{answer}"
        );
    }
    refused_at(post_table(PRICE, sized("", "Notional (mm)", "10000000")), 3, "Notional (mm)", "too large");
    refused_at(post_table(XVA, with_columns("own threshold", &["$1m"])), 2, "own threshold", "contradicts EUR");
    refused_at(
        post_table(PRICE, "type,credit,side,notional,coupon,tenor\ncds,ACME,Buy,$5m,100bp,5Y"),
        2,
        "notional",
        "contradicts EUR",
    );
    let forward =
        &request(PRICE, "Product,Buy Amount,Sell Amount,Value Date\nFX Fwd,€5m,USD 5.9m,2027-01-19")["trades"][0];
    assert_eq!(
        json!([forward["buy"], forward["sell"]]),
        json!([{"currency": "EUR", "amount": 5_000_000}, {"currency": "USD", "amount": 5_900_000}])
    );
}

#[test]
fn a_csa_column_decides_and_anything_inferred_is_said() {
    for (titles, cells, is_collateralised, words) in [
        ("Minimum Transfer", "0", true, Some("zero thresholds")),
        ("CSA Ccy", "EUR", true, Some("zero thresholds")),
        ("CSA", "Yes", true, Some("zero thresholds")),
        ("Our Threshold,Cpty Threshold", "1m,1m", true, Some("taken as collateralised")),
        ("Collateralised (Y/N),Our Threshold,Cpty Threshold", "Y,0,0", true, None),
        ("CSA,MTA", "No,0", false, Some("were not used")),
        ("CSA", "None", false, None),
    ] {
        let report = dry_run(XVA, with_columns(titles, &[cells]));
        assert_eq!(
            (&report["errors"], report["collateralised"] == json!(["ACME"])),
            (&json!([]), is_collateralised),
            "{titles}"
        );
        assert_eq!(report["warnings"][0].is_null(), words.is_none(), "{report}");
        assert!(report["warnings"].to_string().contains(words.unwrap_or_default()), "{report}");
    }
    refused_at(post_table(XVA, with_columns("CSA", &["Yes", "No"])), 3, "CSA", "row 2 says the opposite");
    refused_at(post_table(XVA, with_columns("CSA", &["One-way"])), 2, "CSA", "csa.posting");
}

#[test]
fn a_column_that_changes_the_value_is_read_or_refused() {
    assert_eq!(request(XVA, with_columns("ISDA", &["No"]))["netting_sets"][0]["netting"], false);
    let legs = request(PRICE, with_columns("Fixed Basis,Float Freq", &["Act/365,Q"]))["trades"][0].take();
    assert_eq!(
        json!([legs["fixed_leg"], legs["floating_leg"]]),
        json!([{"day_count": "ACT/365F"}, {"frequency": "3M"}])
    );
    for (title, cell) in [
        ("Callable", "Y"),
        ("Amortising?", "TRUE"),
        ("Break clause", "Mutual"),
        ("Floor", "0"),
        ("Cleared", "LCH"),
        ("Structure", "Bermudan"),
        ("State", "Cancelled"),
        ("Pmt", "Semi-annual"),
        ("Other", "SOFR"),
        ("In", "millions"),
    ] {
        refused_at(post_table(PRICE, with_columns(title, &[cell])), 1, title, "ignore_columns");
    }
    for (title, cell) in [
        ("Callable", "No"),
        ("Rating", "A"),
        ("Trader", "Sonia"),
        ("Confirmation status", "Matched"),
        ("Book", "R1"),
        ("NPV (EUR)", "12"),
    ] {
        assert_placed(
            &post_table(PRICE, with_columns(title, &[cell])).expect(200)["warnings"][0],
            1,
            title,
            "not read",
        );
    }
    refused_at(post_table(PRICE, with_columns("Status", &["Pending"])), 2, "Status", "`drop_rows=Status:Pending`");
    refused_at(post_table(PRICE, with_columns("Status", &["Matured"])), 1, "", "no row is left");
    refused_at(
        post_table(PRICE, with_columns("Trade Date", &["2024-03-13"])),
        2,
        "Trade Date",
        "would count from today",
    );
    refused_at(post_table(PRICE, with_columns("Index Tenor", &["3M"])), 2, "Index Tenor", "not the tenor");
    let split = with_columns("Index Tenor", &["6M"]).replace("EUR-EURIBOR-6M", "Euribor");
    assert_eq!(post_table(PRICE, split).expect(200), post_table(PRICE, format!("{HEADER}\n{SWAP}")).expect(200));
}

#[test]
fn a_trade_that_is_over_leaves_its_sets_terms_and_nothing_else() {
    let file = with_columns("Status,CSA,MTA", &["Terminated,Yes,50k", "Live,,"]) + "GONE,exotic,?,,,,,Cancelled,No,\n";
    let sets = request(XVA, file)["netting_sets"].take();
    assert_eq!(
        json!([sets[0]["csa"], sets[0]["trades"][1], sets[1]]),
        json!([{"minimum_transfer": 50_000}, null, null])
    );
}

#[test]
fn a_word_of_the_desks_gives_way_to_the_fields_own_name() {
    let answer = post_table(PRICE, with_columns("id,Ref,Bank", &["a,x,Acme Bank", "b,x,Acme Bank"])).expect(200);
    assert_eq!((&answer["trades"][1]["id"], &answer["warnings"][1]["column"]), (&json!("b"), &json!("Bank")));
}

#[test]
fn a_spreadsheets_error_is_never_a_name() {
    for error in [
        "#SPILL!",
        "#CALC!",
        "#BEZUG!",
        "#NV",
        "#NAME?",
        "#GETTING_DATA",
        "#####",
        "Err:502",
        "#N/A Requesting Data...",
    ] {
        refused_at(post_table(XVA, with_columns("netting_set", &[error])), 2, "netting_set", error);
    }
    assert_eq!(request(PRICE, with_columns("id", &["#1042"]))["trades"][0]["id"], "#1042");
}

#[test]
fn header_and_cell_errors_come_in_one_round() {
    let rows = [
        "ACME,swap,SOFT,pay_fixed,2.5%,soon,1m,10bp",
        "ACME,swap,SOFR,either,3.5,5Y,1m,",
        "ACME,swap,SOFR,Pay,2%,5Y,,",
    ];
    let answer = post_table(PRICE, format!("{HEADER},sprad\n{}", rows.join("\n"))).expect(422);
    let places: Vec<_> =
        answer["errors"].as_array().unwrap().iter().map(|error| json!([error["row"], error["column"]])).collect();
    assert_eq!(
        json!(places),
        json!([[1, "sprad"], [2, "end"], [2, "index"], [3, "side"], [3, "fixed_rate"], [4, "notional"]])
    );
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_scaled_amount_is_read_as_meant_or_refused(
        thousandths in 1..999_999_u64,
        (word, power) in prop::sample::select(vec![("k", 3), ("m", 6), ("mm", 6), ("bn", 9)]),
        sign in prop::sample::select(vec!["", "€", "EUR "]),
        mark in prop::sample::select(vec![".", ","]),
        place in 0..3_usize,
    ) {
        let digits = format!("{}{mark}{:03}", thousandths / 1000, thousandths % 1000);
        let (title, header, cell) = match place {
            0 => (String::new(), "amount".to_owned(), format!("{sign}{digits}{word}")),
            1 => (String::new(), format!("Amount ({sign}{word})"), digits),
            _ => (format!("Amounts in {sign}{word}"), "amount".to_owned(), digits),
        };
        let report = dry_run(PRICE, format!("{title}\ntype;currency;{header};date\ncashflow;EUR;{cell};1Y\n"));
        if report["errors"] == json!([]) {
            prop_assert_eq!(&report["request"]["trades"][0]["amount"], &json!(thousandths * 10_u64.pow(power - 3)));
        } else {
            prop_assert!(report["errors"].to_string().contains("ambiguous"), "{}", report);
        }
    }
}

/// `payoff` is a field of an inflation swap, and a blotter's own word on any other row.
#[test]
fn a_column_that_only_describes_a_swap_is_passed_over() {
    let sent = |payoff: &str| {
        let table =
            format!("type,index,notional,side,fixed_rate,end,Payoff\nswap,EUR-ESTR,1000000,pay_fixed,2%,5Y,{payoff}\n");
        crate::harness::server().send("POST", "/v1/price?market=demo", &[("content-type", "text/csv")], table)
    };
    assert_eq!(sent("Plain").expect(200)["warnings"][0]["code"], "unknown_field");
    sent("Bermudan").expect(422);
}
