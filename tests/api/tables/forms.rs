//! Every kind of table, in every form that people save it in, gives the clean file's answer.

use chrono::NaiveDate;
use encoding_rs::WINDOWS_1252;
use proptest::prelude::*;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Value, json};

use super::{CSV, PRICE, XVA, post_table, template, unplaced, upload};
use crate::harness::{Server, seeded, server};

type Grid = Vec<Vec<String>>;

/// These tables need the curves of another, so their forms are compared as read.
const MARKET: &str = "/v1/curves/build?as_of=2026-01-15&dry_run=true";

/// Each template, with where it goes.
const KINDS: [(&str, &str, &str); 11] = [
    ("portfolio", "POST", XVA),
    ("portfolio", "POST", PRICE),
    ("quotes", "POST", "/v1/curves/build?as_of=2026-01-15"),
    ("fixings", "PATCH", "/v1/snapshots/demo"),
    ("fx", "PATCH", "/v1/snapshots/demo"),
    ("model", "POST", MARKET),
    ("volatilities", "POST", MARKET),
    ("candidates", "POST", XVA),
    ("bonds", "POST", "/v1/asw/convert?market=demo"),
    ("cds", "POST", "/v1/cds/convert?market=demo"),
    ("cip-history", "POST", "/v1/cip/series?pair=USDZAR"),
];

fn grid(name: &str) -> Grid {
    let text = template(name).replace("ACME 4", "Société €4").replace("EUR 10Y", "Zürich 10Y");
    text.lines().take(12).map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

fn joined(grid: &Grid, delimiter: &str) -> String {
    let quoted = |cell: &String| {
        if cell.contains(delimiter.trim_end_matches(' ')) { format!("\"{cell}\"") } else { cell.clone() }
    };
    grid.iter().map(|row| row.iter().map(quoted).collect::<Vec<_>>().join(delimiter) + "\n").collect()
}

/// The grid with each cell that `change` knows rewritten.
fn rewritten(grid: &Grid, change: impl Fn(&str) -> Option<String>) -> Grid {
    grid.iter().map(|row| row.iter().map(|cell| change(cell).unwrap_or_else(|| cell.clone())).collect()).collect()
}

fn with_numbers(grid: &Grid, thousands: &str, decimal: &str) -> Grid {
    rewritten(grid, |cell| {
        cell.trim_end_matches(['%', 'b', 'p']).parse::<f64>().ok()?;
        let (whole, rest) = cell.split_at(cell.find(['.', '%', 'b']).unwrap_or(cell.len()));
        let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
        Some(groups.join(thousands) + &rest.replace('.', decimal))
    })
}

fn with_dates(grid: &Grid, write: impl Fn(NaiveDate) -> String) -> String {
    joined(&rewritten(grid, |cell| cell.parse().ok().map(&write)), ",")
}

fn with_header(grid: &Grid, change: impl Fn(&String) -> String) -> String {
    joined(&[&[grid[0].iter().map(change).collect()], &grid[1..]].concat(), ",")
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// Under a title, away from the corner, with real dates, numbers and percent cells.
fn workbook(grid: &Grid) -> Vec<u8> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet.merge_range(0, 0, 0, 3, "End of day", &Format::new()).unwrap();
    let [day, percent] = ["d-mmm-yy", "0.00%"].map(|code| Format::new().set_num_format(code));
    for (row, cells) in (2..).zip(grid) {
        for (column, cell) in (1..).zip(cells) {
            match (cell.parse::<f64>(), cell.replace('%', "e-2").parse::<f64>(), cell.parse::<NaiveDate>()) {
                (Ok(number), ..) => sheet.write(row, column, number),
                (_, Ok(rate), _) => sheet.write_with_format(row, column, rate, &percent),
                (.., Ok(_)) => sheet.write_with_format(row, column, ExcelDateTime::parse_from_str(cell).unwrap(), &day),
                _ => sheet.write_with_format(row, column, cell, &Format::new().set_italic()),
            }
            .unwrap();
        }
    }
    book.save_to_buffer().unwrap()
}

fn forms(grid: &Grid) -> Vec<(&'static str, Vec<u8>)> {
    let (clean, tabs) = (joined(grid, ","), joined(grid, "\t"));
    let dated = |pattern: &'static str| with_dates(grid, |date| date.format(pattern).to_string());
    let epoch = NaiveDate::from_ymd_opt(1899, 12, 30).unwrap();
    let reversed = grid.iter().map(|row| row.iter().rev().cloned().collect()).collect();
    let german = rewritten(&with_numbers(grid, ".", ","), |cell| {
        cell.parse::<NaiveDate>().ok().map(|date| date.format("%d.%m.%Y").to_string())
    });
    let texts = [
        ("byte-order mark", format!("\u{feff}{clean}")),
        ("Windows line ends", clean.replace('\n', "\r\n")),
        ("old Mac line ends", clean.replace('\n', "\r")),
        ("no last line end", clean.trim_end().to_owned()),
        ("tabs", tabs.clone()),
        ("semicolons", joined(grid, ";")),
        ("a sep line", format!("sep=|\n{}", joined(grid, "|"))),
        ("spaces after commas", joined(&with_numbers(grid, ",", "."), ", ")),
        ("all quoted", joined(&rewritten(grid, |cell| Some(format!("\"{cell}\""))), ",")),
        ("decimal commas", joined(&with_numbers(grid, "", ","), ";")),
        ("decimal commas between commas", joined(&with_numbers(grid, "", ","), ",")),
        ("thousands commas", joined(&with_numbers(grid, ",", "."), ",")),
        ("thousands spaces", joined(&with_numbers(grid, "\u{202f}", ","), ";")),
        ("thousands apostrophes", joined(&with_numbers(grid, "'", "."), ";")),
        ("capital headers", with_header(grid, |title| title.to_uppercase())),
        ("headers in words", with_header(grid, |title| format!(" {} ", title.replace(['_', '.'], " ")))),
        ("a title", format!("Book \"A\", end of day; final\n\nDate:,2026-01-15\n{clean}")),
        ("empty rows", clean.replace('\n', "\n\n,,\n  \n")),
        ("a closing delimiter", clean.replace('\n', ",\n")),
        ("columns in reverse", joined(&reversed, ",")),
        ("15-Jan-2026", dated("%d-%b-%Y")),
        ("15-Jan-26", dated("%-d-%b-%y")),
        ("January 15, 2026", dated("%B %-d, %Y")),
        ("day first", dated("%d/%m/%Y")),
        ("month first", dated("%-m/%-d/%Y")),
        ("a time of day", dated("%Y-%m-%d 00:00:00")),
        ("20260115", dated("%Y%m%d")),
        ("day numbers", with_dates(grid, |date| (date - epoch).num_days().to_string())),
    ];
    let files = [
        ("UTF-16 with tabs", utf16(&format!("\u{feff}{tabs}"), u16::to_le_bytes)),
        ("big-endian UTF-16", utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes)),
        ("unmarked UTF-16", utf16(&clean, u16::to_le_bytes)),
        ("German Excel", WINDOWS_1252.encode(&joined(&german, ";")).0.into_owned()),
        ("xlsx", workbook(grid)),
    ];
    texts.into_iter().map(|(name, text)| (name, text.into_bytes())).chain(files).collect()
}

/// The result or, of a patch, what it stored in an empty market.
fn outcome(server: &Server, method: &str, path: &str, file: Vec<u8>, form: &str) -> Value {
    if method == "PATCH" {
        server.send("PUT", path, &[], r#"{"as_of": "2026-01-15"}"#).expect(200);
    }
    let answer = server.send(method, path, &[("content-type", CSV)], file);
    assert_eq!(answer.status, 200, "{path}, {form}: {}", answer.text());
    if path == MARKET {
        let report = answer.json();
        assert_eq!((&report["errors"], &report["warnings"]), (&json!([]), &json!([])), "{form}");
        return in_decimals(&report["request"]);
    }
    if method == "POST" {
        return unplaced(answer.json());
    }
    in_decimals(&server.get(path).json()["market"])
}

/// A percent cell gives a decimal, and the same rate as text keeps its sign.
fn in_decimals(value: &Value) -> Value {
    match value {
        Value::Object(members) => members.iter().map(|(name, member)| (name, in_decimals(member))).collect(),
        Value::Array(items) => items.iter().map(in_decimals).collect(),
        Value::String(text) if text.ends_with('%') => text.replace('%', "e-2").parse::<f64>().unwrap().into(),
        other => other.clone(),
    }
}

#[test]
fn every_form_of_every_table_gives_the_clean_answer() {
    for (name, method, path) in KINDS {
        let (server, grid) = (Server::new(), grid(name));
        let clean = outcome(&server, method, path, joined(&grid, ",").into(), "clean");
        for (form, file) in forms(&grid) {
            assert_eq!(outcome(&server, method, path, file, form), clean, "{name}, {form}");
        }
    }
}

#[test]
fn json_as_powershell_writes_it_is_read() {
    let request = "\u{feff}{\"market\": \"demo\", \"trades\": []}\r\n";
    for body in [request.as_bytes().to_vec(), utf16(request, u16::to_le_bytes)] {
        let plain = server().send("POST", "/v1/price", &[], body.clone());
        let part = upload(server(), "POST", "/v1/price", &[("request:r.json", &body)]);
        assert_eq!(plain.expect(200), part.expect(200));
    }
}

const TROUBLE: &[u8] = b"\",;\t\n\r.-%(e09 \0\xe9\xff";

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_damaged_table_is_answered_or_refused(
        damage in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(TROUBLE)), 1..6),
    ) {
        let mut file = template("portfolio").into_bytes();
        for (position, byte) in damage {
            *position.get_mut(&mut file) = byte;
        }
        let answer = post_table(PRICE, file);
        prop_assert!([200, 400, 422].contains(&answer.status), "{}", answer.text());
    }

    #[test]
    fn an_amount_is_read_as_meant_or_refused(
        cents in 1..10_000_000_000_u64,
        decimals in 0..4_usize,
        (thousands, decimal) in prop::sample::select(vec![("", "."), (",", "."), ("", ","), (".", ","), (" ", ",")]),
        shift in 0..8_u32,
    ) {
        let meant = format!("{:.decimals$}", (cents / 10_u64.pow(shift)) as f64 / 100.0 + 1.0);
        let written = &with_numbers(&vec![vec![meant.clone()]], thousands, decimal)[0][0];
        let answer = post_table(PRICE, format!("type;currency;amount;date\ncashflow;EUR;{written};1Y\n"));
        if answer.status == 200 {
            let clean = post_table(PRICE, format!("type,currency,amount,date\ncashflow,EUR,{meant},1Y\n"));
            prop_assert_eq!(answer.json(), clean.json());
        } else {
            prop_assert!(answer.text().contains("ambiguous"), "{}", answer.text());
        }
    }
}
