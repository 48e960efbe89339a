//! A layout of the user's own, the dry run, and the rows of a job.

use serde_json::json;

use super::{CSV, PRICE, XVA, assert_placed, dry_run, post_table, refused_at, stored_market, template, upload};
use crate::harness::{Server, read, server};

const BLOTTER: &str = include_str!("../../../examples/blotter.csv");
const CLEAN: &str = "id,counterparty,type,index,notional,side,fixed_rate,end\n\
    H-101,ACME,swap,EUR-EURIBOR-6M,25000000,pay_fixed,2.85%,2036-02-05\nH-102,GLOBEX,swap,USD-SOFR,30000000,receive_fixed,3.7%,2033-03-07";
const OPTIONS: &str = "map_columns=Size:notional,Level:fixed_rate,Way:side,Runs+To:end&column_units=Size:mm,fixed_rate:%25\
    &drop_rows=Book:test&other_columns=ignore&type=swap&date_order=dmy";

#[test]
fn a_mapping_may_be_options_a_file_or_a_stored_name() {
    let (server, mapping) = (Server::new(), read("examples/mapping.json"));
    assert_eq!(post_table(&format!("{PRICE}&{OPTIONS}"), BLOTTER).expect(200), post_table(PRICE, CLEAN).expect(200));
    let expected = post_table(XVA, CLEAN).expect(200)["netting_sets"].take();
    let text = mapping.to_string();
    assert_eq!(
        upload(&server, "POST", XVA, &[("mapping:m.json", text.as_bytes()), ("file:b.csv", BLOTTER.as_bytes())])
            .expect(200)["netting_sets"],
        expected
    );

    server.call("PUT", "/v1/mappings/tms", &mapping).expect(200);
    assert_eq!(server.get("/v1/mappings/tms@1").expect(200)["mapping"], mapping);
    let restored = Server::new();
    restored.send("POST", "/v1/import", &[], server.get("/v1/export").bytes).expect(200);
    let send =
        |query: &str, file: String| restored.send("POST", &format!("{XVA}&{query}"), &[("content-type", CSV)], file);
    assert_eq!(send("mapping=tms", BLOTTER.into()).expect(200)["netting_sets"], expected);
    assert_ne!(send("mapping=tms&date_order=mdy", BLOTTER.into()).expect(200)["netting_sets"], expected);
    assert!(
        send("mapping=tms", BLOTTER.replace("Book", "Desk")).expect(422)["detail"]
            .as_str()
            .unwrap()
            .contains("`Book`, and no table has it")
    );
    assert_eq!(restored.send("DELETE", "/v1/mappings/tms", &[], "").status, 204);
    assert_eq!(send("mapping=tms", BLOTTER.into()).expect(422)["errors"][0]["code"], "not_found");
}

#[test]
fn a_mapping_that_cannot_work_is_refused() {
    let put = |mapping| server().call("PUT", "/v1/mappings/bad", &mapping).expect(422)["errors"][0]["pointer"].take();
    assert_eq!(put(json!({"columns": {"Size": {"unit": "lakh"}}})), "/columns/Size/unit");
    assert_eq!(put(json!({})), "/columns");
    assert_eq!(put(json!({"fields": {"decimal": "dot"}})), "/fields/decimal");
    let priced = |options: String| post_table(&format!("{PRICE}&{options}"), BLOTTER);
    refused_at(priced(OPTIONS.replace(":notional", ":notionl")), 1, "Size", "did you mean `notional`");
    refused_at(priced(OPTIONS.replace("Size:mm", "Size:bp")), 2, "Size", "is in bp");
    refused_at(priced(format!("{OPTIONS}&keep_rows=Book:None")), 1, "", "no row is left");
}

#[test]
fn a_mapped_column_replaces_the_one_of_that_name_and_may_run_across() {
    let file = "type,currency,amount,Revised,date\ncashflow,EUR,1,2,1Y";
    let report = dry_run(&format!("{PRICE}&map_columns=Revised:amount&other_columns=ignore"), file);
    assert_eq!((&report["request"]["trades"][0]["amount"], &report["errors"]), (&json!(2), &json!([])));

    let across = |curve| json!({"field": "rate", "unit": "percent", "with": {"curve": curve, "type": "ois"}});
    let mapping = json!({"columns": {"Euro": across("ESTR"), "Dollar": across("SOFR")}}).to_string();
    let parts = [("mapping", mapping.as_bytes()), ("file:q.csv", b"Term,Euro,Dollar\n1Y,2,3.5")];
    let answer = upload(server(), "POST", "/v1/curves/build?as_of=2026-01-15", &parts).expect(200);
    let market = stored_market("", "curve,type,tenor,rate\nEUR-ESTR,ois,1Y,2%\nUSD-SOFR,ois,1Y,3.5%");
    assert_eq!(answer, crate::harness::post("/v1/curves/build", &json!({"market": market})));
}

#[test]
fn a_dry_run_shows_each_column_and_does_nothing() {
    let report = dry_run(&format!("{PRICE}&{OPTIONS}"), BLOTTER);
    let sheet = &report["sheets"][0];
    assert_eq!(
        json!([sheet["table"], sheet["header_row"], sheet["rows_read"], sheet["rows_left_out"]]),
        json!(["trades", 1, 2, 1])
    );
    assert_eq!(sheet["columns"][1], json!({"column": "Book", "status": "ignored", "fields": []}));
    assert_eq!(sheet["columns"][3]["example"]["value"], "EUR-EURIBOR-6M");
    let size = json!({"column": "Size", "status": "read", "fields": ["notional"], "unit": "millions", "example": {"row": 2, "cell": "25", "value": 25_000_000}});
    assert_eq!(sheet["columns"][4], size);
    assert_placed(&dry_run(PRICE, CLEAN.replace("3.7%", "3.7"))["errors"][0], 3, "fixed_rate", "beyond ±1");

    let server = Server::new();
    server.send("PUT", "/v1/portfolios/book?dry_run=true", &[("content-type", CSV)], CLEAN).expect(200);
    server.send("POST", "/v1/jobs?route=price&market=demo&dry_run=true", &[("content-type", CSV)], CLEAN).expect(200);
    server.call("PUT", "/v1/portfolios/book?dry_run=true", &read("examples/portfolio.json")).expect(422);
    assert_eq!((server.get("/v1/portfolios/book").status, server.get("/v1/jobs").json()), (404, json!({"jobs": []})));
}

#[test]
fn an_error_found_inside_a_job_names_its_row() {
    let (server, book) = (Server::new(), template("portfolio").replace("2025-09-15", "2025-10-20"));
    let job =
        upload(&server, "POST", "/v1/jobs?route=price&market=demo", &[("file:book.csv", book.as_bytes())]).expect(202);
    let address = format!("/v1/jobs/{}", job["id"].as_str().unwrap());
    server.get(&format!("{address}/events"));
    let error = server.get(&format!("{address}/result")).expect(422)["errors"][0].take();
    assert_eq!(json!([error["file"], error["row"], error["code"]]), json!(["book.csv", 4, "missing_data"]));
    assert!(server.get(&address).json()["error"].as_str().unwrap().contains("book.csv, row 4"));
}
