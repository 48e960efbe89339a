//! FpML and ORE files. `.ci/checks/import.sh` tries the published ones; these are small ones of our own.

mod files;
mod fpml_products;
mod fpml_swaps;
mod ore;
mod refusals;
mod routes;
mod terms;

use serde_json::{Value, json};

use crate::harness::{Answer, assert_near, number, post, server};

const XML: [(&str, &str); 1] = [("content-type", "application/xml")];
const IMPORT: &str = "/v1/trades/import?party=bank";
const SWAP: &str = include_str!("../../../examples/fpml-swap.xml");
const PORTFOLIO: &str = include_str!("../../../examples/ore-portfolio.xml");
const NETTING: &str = include_str!("../../../examples/ore-netting.xml");

fn send(path: &str, file: impl Into<Vec<u8>>) -> Answer {
    server().send("POST", path, &XML, file.into())
}

#[track_caller]
fn trade(file: &str) -> Value {
    send(IMPORT, file).expect(200)["trades"][0].take()
}

/// The file on one line, with each of `changes` made wherever it applies.
#[track_caller]
fn changed(file: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(file.lines().map(str::trim).collect(), |file: String, (from, to)| {
        assert!(file.contains(from), "{from}");
        file.replace(from, to)
    })
}

/// `<name>text</name>` for each of `name=text`, which have spaces between them.
fn tags(fields: &str) -> String {
    let pairs = fields.split_whitespace().filter_map(|field| field.split_once('='));
    pairs.map(|(name, text)| tag(name, text)).collect()
}

fn tag(name: &str, inside: impl AsRef<str>) -> String {
    format!("<{name}>{}</{name}>", inside.as_ref())
}

/// The first element of that name in the example swap.
fn part(name: &str) -> String {
    let file = changed(SWAP, &[]);
    let (from, to) = (file.find(&format!("<{name}>")).unwrap(), file.find(&format!("</{name}>")).unwrap());
    file[from..to + name.len() + 3].to_owned()
}

/// The example's document, with another product.
fn document(product: &str) -> String {
    changed(SWAP, &[(&part("swap"), product)])
}

fn priced(trade: &Value) -> Value {
    post("/v1/price", &json!({"market": "demo", "currency": "EUR", "cashflows": true, "trades": [trade]}))["trades"][0]
        .take()
}

/// Asserts that the file is worth what `twin`, the same trade in our own words, is.
#[track_caller]
fn assert_worth(file: &str, twin: Value) {
    let (imported, expected) = (trade(file), number(&priced(&twin)["npv"]));
    assert!(expected.abs() > 1.0);
    assert_near(&imported, number(&priced(&imported)["npv"]), expected, 1e-6);
    if file.contains("dataDocument") {
        let theirs = &send("/v1/trades/import?party=acme01", file).expect(200)["trades"][0];
        assert_near(theirs, number(&priced(theirs)["npv"]), -expected, 1e-6);
    }
}

#[track_caller]
fn assert_refused(file: &str, element: &str, words: &str) {
    let error = &send(IMPORT, file).expect(422)["errors"][0];
    assert!(
        error["path"].as_str().unwrap().ends_with(element) && error["detail"].as_str().unwrap().contains(words),
        "{error}"
    );
}

/// The example's swap, in our own words.
fn plain_swap() -> Value {
    json!({"type": "swap", "index": "EUR-EURIBOR-6M", "notional": 1e7, "side": "pay_fixed", "fixed_rate": 0.025,
        "start": "2026-02-16", "end": "2031-02-16", "fixed_leg": {"day_count": "30E/360"}})
}
