//! Storing, versioning and patching markets.

use serde_json::{Value, json};

use crate::harness::{Server, assert_near, number, post, read, refused, with};

fn market() -> Value {
    read("examples/snapshot.json")
}

fn estr_quotes(quotes: Value) -> Value {
    json!({"curves": {"EUR-ESTR": {"quotes": quotes}}})
}

#[test]
fn versions_are_immutable_and_named_in_answers() {
    let server = Server::new();
    let first = server.call("PUT", "/v1/snapshots/eod", &market());
    assert_eq!(first.headers["etag"], "\"1\"");
    assert_eq!(first.expect(200), json!({"name": "eod", "version": 1, "warnings": []}));
    let moved = with(&market(), json!({"curves": {"EUR-EURIBOR-6M": {"flat_rate": "3%"}}}));
    assert_eq!(server.call("PUT", "/v1/snapshots/eod", &moved).expect(200)["version"], 2);

    for (reference, version, rate) in [("eod", 2, 0.03), ("eod@1", 1, 0.028)] {
        let built = server.call("POST", "/v1/curves/build", &json!({"market": reference, "dates": ["2Y"]})).expect(200);
        assert_eq!(built["snapshot"], json!({"name": "eod", "version": version}));
        assert_near(reference, number(&built["curves"]["EUR-EURIBOR-6M"]["points"][0]["zero_rate"]), rate, 1e-15);
    }
    assert_eq!(server.get("/v1/snapshots/eod@1").expect(200)["market"], market());
    assert_eq!(server.get("/v1/snapshots/eod").expect(200)["market"], moved);
    assert_eq!(server.get("/v1/snapshots/eod/versions").expect(200)["versions"][1]["version"], 2);
    assert_eq!(server.get("/v1/snapshots").expect(200)["snapshots"][1]["name"], "eod");
}

#[test]
fn a_deleted_name_does_not_reuse_its_versions() {
    let server = Server::new();
    server.call("PUT", "/v1/snapshots/eod", &market()).expect(200);
    assert_eq!(server.send("DELETE", "/v1/snapshots/eod", &[], "").status, 204);
    server.get("/v1/snapshots/eod").expect(404);
    server.send("DELETE", "/v1/snapshots/eod", &[], "").expect(404);
    assert_eq!(server.call("PUT", "/v1/snapshots/eod", &market()).expect(200)["version"], 2);
    server.get("/v1/snapshots/eod@1").expect(404);
}

#[test]
fn a_refused_write_changes_nothing() {
    let server = Server::new();
    let bad = with(&market(), estr_quotes(json!([{"type": "ois", "tenor": "1Y", "rate": 2.5}])));
    let problem = server.call("PUT", "/v1/snapshots/demo", &bad).expect(422);
    assert_eq!(problem["errors"][0]["pointer"], "/curves/EUR-ESTR/quotes/0/rate");
    server.call("PUT", "/v1/snapshots/demo@1", &market()).expect(422);
    assert_eq!(server.get("/v1/snapshots/demo").expect(200)["version"], 1);
    refused("/v1/curves/build", &json!({"market": "dem"}), "/market", "did you mean `demo`");
    refused("/v1/curves/build", &json!({"market": "demo@7"}), "/market", "the latest is 1");
}

#[test]
fn preconditions_guard_against_a_lost_update() {
    let server = Server::new();
    let write =
        |method, header, tag| server.send(method, "/v1/snapshots/eod", &[(header, tag)], market().to_string()).status;
    assert_eq!(write("PUT", "if-match", "*"), 412);
    assert_eq!(write("PUT", "if-none-match", "*"), 200);
    assert_eq!(write("PUT", "if-none-match", "*"), 412);
    assert_eq!(write("PUT", "if-match", "\"1\""), 200);
    for method in ["PUT", "PATCH", "DELETE"] {
        assert_eq!(write(method, "if-match", "\"1\""), 412, "{method}");
        assert_eq!(write(method, "if-match", "nonsense"), 412, "{method}");
    }
    assert_eq!(write("PATCH", "if-match", "\"7\", W/\"2\""), 200);
    assert_eq!(write("DELETE", "if-match", "3"), 204);
}

#[test]
fn a_patch_changes_adds_and_removes_quotes() {
    let server = Server::new();
    server.call("PUT", "/v1/snapshots/eod", &market()).expect(200);
    let ois = |tenor, rate: Value| json!({"type": "ois", "tenor": tenor, "rate": rate});
    let patch = estr_quotes(json!([ois("12m", json!("2%")), ois("2Y", json!(0.021)), ois("10Y", Value::Null)]));
    assert_eq!(server.call("PATCH", "/v1/snapshots/eod", &patch).expect(200)["version"], 2);

    let quotes = json!([ois("12m", json!("2%")), ois("5Y", json!(0.0233)), ois("2Y", json!(0.021))]);
    let expected = with(&market(), estr_quotes(quotes));
    assert_eq!(server.get("/v1/snapshots/eod").expect(200)["market"], expected);
    let patched = server.call("POST", "/v1/curves/build", &json!({"market": "eod"})).expect(200);
    assert_eq!(patched["curves"], post("/v1/curves/build", &json!({"market": expected}))["curves"]);

    let problem = server.call("PATCH", "/v1/snapshots/eod", &estr_quotes(json!([ois("5Y", json!(2.4))]))).expect(422);
    assert_eq!(problem["errors"][0]["pointer"], "/curves/EUR-ESTR/quotes/0/rate");
}

#[test]
fn racing_patches_all_land_and_readers_see_whole_versions() {
    let server = Server::new();
    let flat = |rate: f64| json!({"curves": {"USD-SOFR": {"flat_rate": rate}, "GBP-SONIA": {"flat_rate": rate}}});
    server.call("PUT", "/v1/snapshots/eod", &with(&market(), flat(0.0))).expect(200);
    std::thread::scope(|scope| {
        for writer in 1..=8 {
            let server = &server;
            scope.spawn(move || {
                let quote = json!([{"type": "ois", "tenor": format!("{}Y", 10 + writer), "rate": 0.027}]);
                let patch = with(&estr_quotes(quote), flat(0.001 * f64::from(writer)));
                server.call("PATCH", "/v1/snapshots/eod", &patch).expect(200);
                let built = server.call("POST", "/v1/curves/build", &json!({"market": "eod"})).expect(200);
                let zero_rate = |curve: &str| &built["curves"][curve]["pillars"][0]["zero_rate"];
                assert_eq!(zero_rate("USD-SOFR"), zero_rate("GBP-SONIA"));
            });
        }
    });
    let last = server.get("/v1/snapshots/eod").expect(200);
    assert_eq!(last["version"], 9);
    assert_eq!(last["market"]["curves"]["EUR-ESTR"]["quotes"].as_array().unwrap().len(), 11);
}
