//! The same files wherever a portfolio table is taken.

use std::process::Command;

use serde_json::json;

use super::*;
use crate::harness::Server;
use crate::tables::upload;

const FILES: [(&str, &[u8]); 3] =
    [("file:a.xml", PORTFOLIO.as_bytes()), ("file:b.xml", NETTING.as_bytes()), ("file:c.xml", SWAP.as_bytes())];
const NAMES: &str = "party=bank&map_names=acme01:ACME";

#[test]
fn xva_a_job_and_a_stored_portfolio_answer_as_the_imported_json_does() {
    let own = Server::new();
    let sets = upload(&own, "POST", &format!("/v1/trades/import?{NAMES}"), &FILES).expect(200)["netting_sets"].take();
    let request = json!({"market": "demo", "currency": "EUR", "simulation": {"paths": 128, "step": "2Y"}});
    let with_sets = |sets: Value| {
        own.call("POST", "/v1/xva", &crate::harness::with(&request, json!({"netting_sets": sets}))).expect(200)
    };
    let (expected, text) = (with_sets(sets), request.to_string());
    assert!(number(&expected["total"]["cva"]) > 0.0);
    let parts = [&FILES[..], &[("request", text.as_bytes())]].concat();
    assert_eq!(upload(&own, "POST", &format!("/v1/xva?{NAMES}"), &parts).expect(200)["total"], expected["total"]);
    upload(&own, "PUT", &format!("/v1/portfolios/book?{NAMES}"), &FILES).expect(200);
    assert_eq!(with_sets("book".into())["total"], expected["total"]);
    upload(&own, "POST", &format!("/v1/jobs?route=xva&{NAMES}"), &parts).expect(202);
    let capital = upload(&own, "POST", &format!("/v1/capital?{NAMES}&dry_run=true"), &parts).expect(200);
    assert_eq!(capital["collateralised"], json!(["acme-isda"]));
}

#[test]
fn the_requests_own_terms_and_a_stored_mapping_apply() {
    let own = Server::new();
    own.call(
        "PUT",
        "/v1/mappings/names",
        &json!({"columns": {"counterparty": {"values": {"Acme Industries": "ACME"}}}, "fields": {"party": "bank"}}),
    )
    .expect(200);
    let request = json!({"netting_sets": [{"id": "acme-isda", "csa": {"own_threshold": 1}}]}).to_string();
    let parts = [&FILES[..], &[("request", request.as_bytes())]].concat();
    let sets =
        upload(&own, "POST", "/v1/xva?mapping=names&dry_run=true", &parts).expect(200)["request"]["netting_sets"]
            .take();
    assert_eq!(
        json!([sets[0]["csa"]["own_threshold"], sets[0]["csa"]["margin_period"], sets[1]["counterparty"]]),
        json!([1, "2W", "ACME"])
    );
    assert_eq!(
        own.send("POST", "/v1/trades/import?mapping=names", &XML, SWAP).expect(200)["netting_sets"][0]["id"],
        "ACME"
    );
}

#[test]
fn a_routes_own_errors_name_the_trades_line_and_fixings_reach_the_market() {
    let seasoned = PORTFOLIO.replace("2026-02-16", "2025-08-16").replace("2036-02-16", "2030-08-16");
    let error = &send("/v1/price?market=demo", seasoned.as_str()).expect(422)["errors"][0];
    assert_eq!(
        (&error["trade"], &error["line"], &error["pointer"]),
        (&json!("swap-10y"), &json!(3), &json!("/trades/0"))
    );
    let market = json!({"market": {"as_of": "2026-01-15", "fx": {"EURUSD": 1.2}, "curves": {"EUR-EURIBOR-6M": {"flat_rate": 0.02}, "USD-SOFR": {"flat_rate": 0.03}}}, "cashflows": true}).to_string();
    let parts = [
        ("request", market.as_bytes()),
        ("file:a.xml", seasoned.as_bytes()),
        ("file:fixings.txt", b"20250814 EUR-EURIBOR-6M 0.0333"),
    ];
    let flows = upload(server(), "POST", "/v1/price", &parts).expect(200)["trades"][0]["cashflows"].take();
    let fixed = flows.as_array().unwrap().iter().find(|flow| flow["fixing_date"] == "2025-08-14").unwrap();
    assert_near("rate", number(&fixed["rate"]), 0.0333, 1e-12);
}

#[test]
fn json_that_is_called_xml_is_still_json() {
    let request = json!({"market": "demo", "trades": [plain_swap()]});
    assert_eq!(send("/v1/price", request.to_string()).expect(200), post("/v1/price", &request));
}

#[test]
fn the_command_line_takes_them_too() {
    let arguments = ["run", "price", "examples/fpml-swap.xml", "--set", "market=demo", "--set", "party=bank"];
    let output = Command::new(env!("CARGO_BIN_EXE_xvad"))
        .args(arguments)
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert_eq!(
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["trades"][0]["npv"],
        priced(&plain_swap())["npv"]
    );
}
