//! Results as CSV and xlsx.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use serde_json::{Value, json};

use super::{CSV, PRICE, XLSX, XVA, post_table, template};
use crate::harness::{Answer, number, post, read, server};

fn ask(path: &str, accept: &str, request: &Value) -> Answer {
    server().send("POST", path, &[("accept", accept)], request.to_string())
}

fn rows(answer: &Answer) -> Vec<HashMap<String, String>> {
    assert_eq!(answer.headers["content-type"], "text/csv; charset=utf-8", "{}", answer.text());
    csv::Reader::from_reader(&answer.bytes[..]).deserialize().map(Result::unwrap).collect()
}

fn flows_named(ids: &[&str]) -> Value {
    let flow = |id| json!({"id": id, "type": "cashflow", "currency": "EUR", "amount": -100, "date": "1Y"});
    json!({"market": "demo", "trades": ids.iter().map(flow).collect::<Vec<_>>()})
}

#[test]
fn a_table_holds_the_numbers_of_the_json_to_the_last_digit() {
    let result = post_table(XVA, template("portfolio")).expect(200);
    let table = |query: &str| {
        server().send(
            "POST",
            &format!("{XVA}{query}"),
            &[("content-type", CSV), ("accept", CSV)],
            template("portfolio"),
        )
    };
    let (sets, globex) = (table(""), &result["netting_sets"][1]);
    assert!(sets.headers["x-tables"].to_str().unwrap().contains("netting_sets.profile"));
    assert_eq!(rows(&sets)[1]["cva"].parse(), Ok(number(&globex["cva"])));
    assert_eq!(rows(&sets)[1]["standard_errors.cva"].parse(), Ok(number(&globex["standard_errors"]["cva"])));
    let profile: Vec<_> =
        rows(&table("&table=profile")).into_iter().filter(|row| row["netting_set"] == "globex").collect();
    assert_eq!(profile.len(), globex["profile"].as_array().unwrap().len());
    assert_eq!(profile[1]["pfe"].parse(), Ok(number(&globex["profile"][1]["pfe"])));
    assert_eq!(rows(&table("&table=result"))[0]["total.cva"].parse(), Ok(number(&result["total"]["cva"])));
    assert_eq!(rows(&table("&table=counterparties"))[0]["counterparty"], "ACME");
}

#[test]
fn every_route_that_computes_gives_each_of_its_tables() {
    let mut tables = 0;
    for (path, item) in xvad::api::openapi()["paths"].as_object().unwrap() {
        let example = &item["post"]["requestBody"]["content"]["application/json"]["example"];
        if item["post"]["responses"]["200"]["content"][CSV].is_null() || example.is_null() {
            continue;
        }
        let main = ask(path, CSV, example);
        assert!(!rows(&main).is_empty(), "{path}");
        let book = Xlsx::new(Cursor::new(ask(path, XLSX, example).bytes)).unwrap();
        assert_eq!(book.sheet_names().len(), main.headers["x-tables"].to_str().unwrap().split(", ").count(), "{path}");
        tables += book.sheet_names().len();
    }
    assert!(tables > 30, "{tables}");
}

#[test]
fn nested_rows_name_what_they_belong_to() {
    let request = read("examples/curves-build.json");
    let first = &rows(&ask("/v1/curves/build", CSV, &request))[0];
    let point = &post("/v1/curves/build", &request)["curves"][&first["curve"]]["points"][0];
    assert_eq!(first["zero_rate"].parse(), Ok(number(&point["zero_rate"])));
    let flows = rows(&ask("/v1/price?table=cashflows", CSV, &read("examples/price.json")));
    assert_eq!(flows[0]["trade"], "seasoned");
}

#[test]
fn text_stays_text_in_a_spreadsheet() {
    let risky = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "00123", "1E5", "1-2", "123456789012345678", "TRUE"];
    let request = flows_named(&[&risky[..], &["plain, \"quoted\"", "42"]].concat());
    let written = rows(&ask("/v1/price", CSV, &request));
    for (row, id) in written.iter().zip(risky) {
        assert_eq!(row["id"], format!("'{id}"));
        assert!(row["npv"].starts_with('-'));
    }
    assert_eq!([&written[9]["id"], &written[10]["id"]], ["plain, \"quoted\"", "42"]);
    let read_back = post_table(PRICE, "id,type,currency,amount,date\n'=1+1,cashflow,EUR,1,1Y").expect(200);
    assert_eq!(read_back["trades"][0]["id"], "=1+1");

    let mut book = Xlsx::new(Cursor::new(ask("/v1/price", XLSX, &request).bytes)).unwrap();
    assert_eq!(book.worksheet_range("trades").unwrap()[(1, 0)], Data::String("=1+1".into()));
}

#[test]
fn json_is_kept_where_it_is_preferred_and_for_refusals() {
    let request = flows_named(&["a"]);
    for accept in ["*/*", "application/json, text/csv", "text/csv;q=0.5, application/json", "text/csv;q=0"] {
        ask("/v1/price", accept, &request).expect(200);
    }
    assert_eq!(rows(&ask("/v1/price", "*/*, Text/CSV", &request)).len(), 1);
    assert_eq!(ask("/v1/price", CSV, &json!({})).expect(422)["errors"][0]["code"], "missing_field");
    let slip = ask("/v1/price?table=trade", CSV, &request).expect(422);
    assert!(slip["detail"].as_str().unwrap().contains("did you mean `trades`"));
    assert!(ask("/v1/price?table=warnings", CSV, &request).text().starts_with("pointer,code,detail"));
}

#[test]
fn warnings_are_counted_in_a_header() {
    let mut request = flows_named(&["old"]);
    request["trades"][0]["date"] = "2020-01-15".into();
    assert_eq!(ask("/v1/price", CSV, &request).headers["x-warnings"], "1");
    assert_eq!(rows(&ask("/v1/price?table=warnings", CSV, &request))[0]["code"], "matured");
}
