//! What only a workbook can hold.

use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{Format, Workbook, Worksheet};
use xvad::api::Settings;
use xvad::store::Store;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::{PRICE, XLSX, XVA, assert_placed, post_table, refused_at, template, unplaced};
use crate::harness::Server;

/// A sheet of text cells, from CSV without quotes.
fn sheet<'a>(book: &'a mut Workbook, name: &str, text: &str) -> &'a mut Worksheet {
    let cells = text.lines().map(|line| line.split(','));
    book.add_worksheet().set_name(name).unwrap().write_row_matrix(0, 0, cells).unwrap()
}

/// A swap whose `fixed_rate`, under that title, is the number in that format.
fn swap(title: &str, rate: f64, format: &str) -> Vec<u8> {
    let mut book = Workbook::new();
    sheet(&mut book, "Book", &format!("{title},type,index,notional,side,end\n,swap,USD-SOFR,1000000,pay_fixed,5Y"))
        .write_with_format(1, 0, rate, &Format::new().set_num_format(format))
        .unwrap();
    book.save_to_buffer().unwrap()
}

/// The workbook with `old` replaced in its first sheet's XML.
fn edited(workbook: Vec<u8>, old: &str, new: &str) -> Vec<u8> {
    edited_part(workbook, "sheet1.xml", old, new)
}

fn edited_part(workbook: Vec<u8>, file: &str, old: &str, new: &str) -> Vec<u8> {
    let (mut source, mut copy) = (ZipArchive::new(Cursor::new(workbook)).unwrap(), ZipWriter::new(Cursor::new(vec![])));
    for position in 0..source.len() {
        let (mut part, mut text) = (source.by_index(position).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        let name = part.enclosed_name().unwrap();
        copy.start_file_from_path(&name, SimpleFileOptions::default()).unwrap();
        copy.write_all(if name.ends_with(file) { text.replace(old, new) } else { text }.as_bytes()).unwrap();
    }
    copy.finish().unwrap().into_inner()
}

#[test]
fn a_rate_is_what_its_cell_shows() {
    let clean = post_table(PRICE, swap("fixed_rate", 0.005, "General")).expect(200);
    for (title, rate, format) in [
        ("fixed_rate", 0.005, "0.00%"),
        ("Fixed rate (%)", 0.005, "0.00%"),
        ("Fixed rate (%)", 0.5, "0.00"),
        ("% fixed rate", 0.5, "0.00"),
        ("fixed_rate_bp", 50.0, "0"),
        ("fixed_rate", 0.5, "0.00\"%\""),
        ("fixed_rate", 50.0, "0\" bp\""),
        ("Fixed rate (%)", 0.5, "0.00_%_);\\(0.00\\)_%"),
        ("fixed_rate", 0.005, "0.000_%"),
        ("fixed_rate", 0.005, "[Blue]0.00%_);[Red](0.00%)"),
    ] {
        assert_eq!(post_table(PRICE, swap(title, rate, format)).expect(200), clean, "{title}, {format}");
    }
}

#[test]
fn an_amount_is_what_its_cell_shows() {
    let flow = |title: &str, amount: f64, format: &str| {
        let mut book = Workbook::new();
        sheet(&mut book, "Book", &format!("{title},type,currency,date\n,cashflow,EUR,1Y"))
            .write_with_format(1, 0, amount, &Format::new().set_num_format(format))
            .unwrap();
        post_table(PRICE, book.save_to_buffer().unwrap())
    };
    let clean = flow("amount", 5e5, "General").expect(200);
    for (title, amount, format) in [
        ("amount", 5e5, "#,##0.00 [$€-407]"),
        ("amount", 5e5, "[$-409]#,##0"),
        ("amount", 0.5, "0.0\"m\""),
        ("amount", 5e5, "0.0,,\"m\""),
        ("Amount (mm)", 5e5, "#,##0.0,,"),
        ("Amount (mm)", 0.5, "\"€\"0.0"),
    ] {
        assert_eq!(flow(title, amount, format).expect(200), clean, "{title}, {format}");
    }
    for format in ["\"$\"#,##0", "[$USD] #,##0", "_-[$£-809]* #,##0_-", "\"R\" #,##0"] {
        refused_at(flow("amount", 5e5, format), 2, "amount", "contradicts EUR");
    }
}

#[test]
fn a_formula_counts_by_its_saved_result() {
    let file = |cell: &str| edited(swap("fixed_rate", 0.005, "General"), "<v>0.005</v>", cell);
    let clean = post_table(PRICE, file("<v>0.005</v>")).expect(200);
    assert_eq!(post_table(PRICE, file("<f>1/200</f><v>0.005</v>")).expect(200), clean);
    refused_at(post_table(PRICE, file("<f>1/200</f><v></v>")), 2, "fixed_rate", "no saved result");
    refused_at(post_table(PRICE, file("<f>1/200</f><v>0</v>")), 2, "fixed_rate", "placeholder");
    let calculated = edited_part(file("<f>1-1</f><v>0</v>"), "workbook.xml", " fullCalcOnLoad=\"1\"", "");
    assert_eq!(post_table(PRICE, calculated).expect(200), post_table(PRICE, file("<v>0</v>")).expect(200));
    let blank = r#"<c r="G2" t="str"><f>""</f><v></v></c></row></sheetData>"#;
    let with_blank = edited(swap("fixed_rate", 0.005, "General"), "</row></sheetData>", blank);
    assert_eq!(post_table(PRICE, with_blank).expect(200), clean);
}

#[test]
fn a_merged_cell_belongs_to_each_of_its_rows() {
    let mut book = Workbook::new();
    sheet(&mut book, "Book", &template("portfolio")).merge_range(1, 0, 4, 0, "acme", &Format::new()).unwrap();
    let clean = post_table(XVA, template("portfolio")).expect(200);
    assert_eq!(unplaced(post_table(XVA, book.save_to_buffer().unwrap()).expect(200)), unplaced(clean));
}

#[test]
fn sheets_are_chosen_by_their_headers_or_by_name() {
    let mut book = Workbook::new();
    sheet(&mut book, "Notes", "Read me first");
    sheet(&mut book, "Today", &template("quotes"));
    sheet(&mut book, "History", &template("fixings"));
    sheet(&mut book, "Old", &template("quotes").replace("2.33%", "2.33")).set_hidden(true);
    let build = |book: &mut Workbook, query: &str| {
        post_table(&format!("/v1/curves/build?as_of=2026-01-15{query}"), book.save_to_buffer().unwrap())
    };
    let answer = build(&mut book, "").expect(200);
    assert_eq!(answer["warnings"][0]["sheet"], "Notes");
    assert_eq!(answer["curves"], build(&mut book, "&sheet=today").expect(200)["curves"]);
    let error = &build(&mut book, "&sheet=Old").expect(422)["errors"][0];
    assert_placed(error, 3, "rate", "sheet `Old`");

    sheet(&mut book, "Yesterday", &template("quotes"));
    assert!(build(&mut book, "").expect(422)["detail"].as_str().unwrap().contains("`sheet=Today`"));
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    const LIMIT: usize = 1 << 20;
    let server = Server::with(Store::with_demo().unwrap(), Settings { max_body: LIMIT, ..Settings::default() });
    let refusal =
        |file: &[u8]| server.send("POST", PRICE, &[("content-type", XLSX)], file.to_vec()).expect(413).to_string();
    let padded =
        edited(swap("fixed_rate", 0.005, "General"), "<sheetData>", &format!("{}<sheetData>", " ".repeat(LIMIT)));
    assert!(padded.len() < LIMIT / 50 && refusal(&padded).contains("unpacks past the limit of 1048576"));

    let mut book = Workbook::new();
    book.add_worksheet().write_column(0, 0, vec!["x".repeat(30_000); 40]).unwrap();
    assert!(refusal(&book.save_to_buffer().unwrap()).contains("unpacks past the limit"));
}

#[test]
fn a_broken_or_old_workbook_is_named_as_such() {
    let whole = swap("fixed_rate", 0.005, "General");
    assert!(post_table(PRICE, &whole[..whole.len() / 2]).expect(400)["detail"].as_str().unwrap().contains("xlsx"));
    assert!(
        post_table(PRICE, &b"\xD0\xCF\x11\xE0\xA1\xB1"[..]).expect(422)["detail"].as_str().unwrap().contains(".xls")
    );
}
