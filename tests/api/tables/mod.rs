//! Tables in and out.

mod command;
mod files;
mod forms;
mod layouts;
mod mappings;
mod meanings;
mod refusals;
mod requests;
mod results;
mod workbooks;

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::{Value, json};

use crate::harness::{Answer, Server, server};

const CSV: &str = "text/csv";
const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
const PRICE: &str = "/v1/price?market=demo";
const XVA: &str = "/v1/xva?market=demo&currency=EUR&own=OWN&simulation.paths=64&simulation.step=2Y";

fn template(name: &str) -> String {
    server().get(&format!("/v1/templates/{name}.csv")).text()
}

fn post_table(path: &str, file: impl Into<Vec<u8>>) -> Answer {
    server().send("POST", path, &[("content-type", CSV)], file.into())
}

fn dry_run(path: &str, file: impl Into<Vec<u8>>) -> Value {
    post_table(&format!("{path}&dry_run=true"), file).expect(200)
}

/// The answer to storing the table as a market, and what was stored.
fn put_market(query: &str, file: impl Into<Vec<u8>>) -> (Answer, Value) {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    static MARKETS: LazyLock<Server> = LazyLock::new(Server::new);
    let path = format!("/v1/snapshots/eod{}", NEXT.fetch_add(1, Ordering::Relaxed));
    let answer =
        MARKETS.send("PUT", &format!("{path}?as_of=2026-01-15&{query}"), &[("content-type", CSV)], file.into());
    (answer, MARKETS.get(&path).json()["market"].take())
}

#[track_caller]
fn stored_market(query: &str, file: impl Into<Vec<u8>>) -> Value {
    let (answer, market) = put_market(query, file);
    answer.expect(200);
    market
}

/// The result with only the pointer and code of each warning, since a title or a sheet's name moves its place.
fn unplaced(mut result: Value) -> Value {
    for warning in result.get_mut("warnings").and_then(Value::as_array_mut).into_iter().flatten() {
        *warning = json!([warning["pointer"], warning["code"]]);
    }
    result
}

/// Sends a form. A part named `name:file.csv` is a file.
pub fn upload(server: &Server, method: &str, path: &str, parts: &[(&str, &[u8])]) -> Answer {
    let mut body = Vec::new();
    for (name, content) in parts {
        let names = name.replace(':', "\"; filename=\"");
        body.extend(format!("--edge\r\nContent-Disposition: form-data; name=\"{names}\"\r\n\r\n").bytes());
        body.extend([content, &b"\r\n"[..]].concat());
    }
    body.extend(b"--edge--\r\n");
    server.send(method, path, &[("content-type", "multipart/form-data; boundary=edge")], body)
}

/// Asserts that an error or warning names the row and the column, in its members and in its text, and says `words`.
#[track_caller]
fn assert_placed(note: &Value, row: u64, column: &str, words: &str) {
    assert_eq!((note["row"].as_u64(), note["column"].as_str().unwrap_or_default()), (Some(row), column), "{note}");
    let detail = note["detail"].as_str().unwrap();
    assert!(detail.contains(&format!("row {row}")) && detail.contains(column) && detail.contains(words), "{note}");
}

#[track_caller]
fn refused_at(answer: Answer, row: u64, column: &str, words: &str) {
    assert_placed(&answer.expect(422)["errors"][0], row, column, words);
}
