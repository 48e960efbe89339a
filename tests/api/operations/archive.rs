//! Export and import.

use serde_json::{Value, json};

use super::flat_market;
use crate::harness::Server;

fn filled() -> Server {
    let server = Server::new();
    for (name, rate) in [("eod", 0.01), ("eod", 0.02), ("eod.2", 0.03), ("gone", 0.04)] {
        server.send("PUT", &format!("/v1/snapshots/{name}"), &[], format!("{:#}", flat_market(rate))).expect(200);
    }
    assert_eq!(server.send("DELETE", "/v1/snapshots/gone", &[], "").status, 204);
    server
}

fn archive(snapshots: Value) -> Value {
    json!({"format": 1, "snapshots": snapshots})
}

#[test]
fn an_import_gives_back_every_version_byte_for_byte() {
    let (old, new) = (filled(), Server::new());
    let exported = old.get("/v1/export").bytes;
    let import = || new.send("POST", "/v1/import", &[], exported.clone()).expect(200);
    assert_eq!(import(), json!({"imported": 4, "skipped": 1, "warnings": []}));
    assert_eq!(import(), json!({"imported": 0, "skipped": 5, "warnings": []}));
    for path in ["eod@1", "eod", "eod.2", "eod/versions"].map(|rest| format!("/v1/snapshots/{rest}")) {
        assert_eq!(new.get(&path).text(), old.get(&path).text());
    }
    assert_eq!(new.call("PUT", "/v1/snapshots/gone", &flat_market(0.0)).expect(200)["version"], 2);
}

#[test]
fn a_deleted_name_comes_back_from_a_backup_without_reusing_later_numbers() {
    let server = filled();
    let backup = server.get("/v1/export").bytes;
    server.call("PUT", "/v1/snapshots/eod", &flat_market(0.05)).expect(200);
    server.send("DELETE", "/v1/snapshots/eod", &[], "");
    assert_eq!(server.send("POST", "/v1/import", &[], backup).expect(200)["imported"], 2);
    assert_eq!(server.get("/v1/snapshots/eod").expect(200)["market"], flat_market(0.02));
    assert_eq!(server.call("PUT", "/v1/snapshots/eod", &flat_market(0.06)).expect(200)["version"], 4);
    server.get("/v1/snapshots/eod@3").expect(404);
}

#[test]
fn one_bad_version_refuses_the_whole_archive() {
    let server = filled();
    let entry = |name, version: u64, rate| json!({"name": name, "version": version, "source": flat_market(rate)});
    for (bad, pointer) in [
        (entry("eod", 1, 0.09), "/snapshots/1/version"),
        (entry("fresh", 1, 0.01), "/snapshots/1/version"),
        (entry("other", u64::MAX, 0.01), "/snapshots/1/version"),
        (entry("a b", 1, 0.01), "/snapshots/1/name"),
        (entry("other", 1, 7.0), "/snapshots/1/source/curves/EUR-ESTR/flat_rate"),
    ] {
        let problem = server.call("POST", "/v1/import", &archive(json!([entry("fresh", 1, 0.01), bad]))).expect(422);
        assert_eq!(problem["errors"][0]["pointer"], pointer);
        server.get("/v1/snapshots/fresh").expect(404);
    }
    assert_eq!(server.call("POST", "/v1/import", &json!({"format": 2})).expect(422)["errors"][0]["pointer"], "/format");
    let exported = server.get("/v1/export").bytes;
    server.send("POST", "/v1/import", &[], exported.slice(..exported.len() - 4)).expect(400);
}

#[test]
fn an_import_deletes_nothing_that_a_user_wrote() {
    let server = filled();
    let report = server.call("POST", "/v1/import", &archive(json!([{"name": "eod", "version": 9}]))).expect(200);
    assert_eq!(report["warnings"][0]["pointer"], "/snapshots/0");
    assert_eq!(server.get("/v1/snapshots/eod").expect(200)["version"], 2);
}
