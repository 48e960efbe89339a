//! Tables in `xvad run`.

use std::process::{Command, Output};

use calamine::{Reader, Xlsx, open_workbook};
use serde_json::Value;

use super::{PRICE, assert_placed, post_table, template};

/// Runs in examples/, with the arguments split at spaces.
fn run(arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xvad"));
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).arg("run").args(arguments.split(' '));
    command.output().unwrap()
}

#[track_caller]
fn printed(arguments: &str) -> String {
    let output = run(arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_table_gives_the_servers_answer() {
    let served = post_table(PRICE, template("portfolio"));
    assert_eq!(printed("price portfolio.csv --set market=demo"), served.text());
    let inline: Value = serde_json::from_str(&printed("price portfolio.csv -s market=@demo-market.json")).unwrap();
    assert_eq!(inline["trades"], served.json()["trades"]);
    assert!(printed("curves/build quotes.csv fixings.csv -s as_of=2026-01-15").contains("ACME"));
}

#[test]
fn the_answer_may_be_csv_or_a_workbook() {
    assert!(printed("price price.json --csv").starts_with("id,currency,npv"));
    assert!(printed("price price.json --table cashflows").starts_with("trade,leg,"));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.xlsx");
    assert_eq!(printed(&format!("price price.json -o {}", path.display())), "");
    let book: Xlsx<_> = open_workbook(path).unwrap();
    assert_eq!(book.sheet_names(), ["result", "trades", "trades.cashflows"]);
}

#[test]
fn an_error_names_its_file_and_cell() {
    let output = run("price portfolio.csv -s market=demo -s decimal=comma -s ignore_columns=side");
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    let problem: Value = serde_json::from_slice(&output.stderr).unwrap();
    assert_placed(&problem["errors"][0], 2, "side", "portfolio.csv");
}

#[test]
fn the_routes_are_listed_and_each_has_its_example() {
    let listing = Command::new(env!("CARGO_BIN_EXE_xvad")).arg("run").output().unwrap();
    let text = String::from_utf8(listing.stderr).unwrap();
    assert_eq!(listing.status.code(), Some(2));
    assert!(text.contains("\n  cds/convert ") && text.contains("Compute CVA") && !text.contains("\n  jobs"), "{text}");
    let [shown, file] = [&printed("/v1/price --example"), include_str!("../../../examples/price.json")];
    assert_eq!(serde_json::from_str::<Value>(shown).unwrap(), serde_json::from_str::<Value>(file).unwrap());
    assert!(String::from_utf8(run("prise --example").stderr).unwrap().contains("did you mean `price`?"));
}

#[test]
fn a_workbooks_numbers_are_formatted() {
    let mut book = zip::ZipArchive::new(std::io::Cursor::new({
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.xlsx");
        printed(&format!("price price.json -o {}", path.display()));
        std::fs::read(path).unwrap()
    }))
    .unwrap();
    let styles = std::io::read_to_string(book.by_name("xl/styles.xml").unwrap()).unwrap();
    assert!(styles.contains("\"0.000000\"") && styles.contains("\"#,##0.00\""), "{styles}");
}
