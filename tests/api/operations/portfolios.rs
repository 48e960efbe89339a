//! Stored netting sets.

use serde_json::{Value, json};

use crate::harness::{Server, read, refused, with};

fn request(netting_sets: &Value) -> Value {
    with(&read("examples/xva.json"), json!({"netting_sets": netting_sets, "simulation": {"paths": 64}}))
}

fn doubled() -> Value {
    let mut portfolio = read("examples/portfolio.json");
    portfolio["netting_sets"][0]["trades"][0]["notional"] = 2e7.into();
    portfolio
}

#[test]
fn each_version_prices_as_its_netting_sets_do_inline() {
    let (server, versions) = (Server::new(), [read("examples/portfolio.json"), doubled()]);
    for portfolio in &versions {
        server.call("PUT", "/v1/portfolios/book", portfolio).expect(200);
    }
    // The second round is answered from what the first left in the cache.
    for (reference, version) in [("book@1", 1), ("book", 2)].repeat(2) {
        let portfolio = &versions[version - 1];
        let inline = server.call("POST", "/v1/xva", &request(&portfolio["netting_sets"])).expect(200);
        let stored = server.call("POST", "/v1/xva", &request(&reference.into())).expect(200);
        assert_eq!(stored, with(&inline, json!({"portfolio": {"name": "book", "version": version}})));
        assert_eq!(server.get(&format!("/v1/portfolios/{reference}")).expect(200)["portfolio"], *portfolio);
    }
}

#[test]
fn portfolios_are_listed_guarded_and_deleted_apart_from_snapshots() {
    let server = Server::new();
    let write = |tag| server.send("PUT", "/v1/portfolios/demo", &[("if-match", tag)], doubled().to_string());
    assert_eq!(
        server.call("PUT", "/v1/portfolios/demo", &doubled()).expect(200),
        json!({"name": "demo", "version": 1})
    );
    assert_eq!(write("\"1\"").headers["etag"], "\"2\"");
    write("\"1\"").expect(412);
    assert_eq!(server.get("/v1/portfolios").expect(200)["portfolios"][0]["version"], 2);
    assert_eq!(server.get("/v1/portfolios/demo/versions").expect(200)["versions"].as_array().unwrap().len(), 2);
    assert_eq!(server.send("DELETE", "/v1/portfolios/demo", &[], "").status, 204);
    assert_eq!(server.get("/v1/portfolios").expect(200), json!({"portfolios": []}));
    assert_eq!(server.get("/v1/snapshots/demo").expect(200)["version"], 1);
}

#[test]
fn a_bad_portfolio_or_an_unknown_name_is_refused_at_its_field() {
    let (server, mut bad) = (Server::new(), doubled());
    bad["netting_sets"][0]["trades"][0]["side"] = "buy".into();
    let problem = server.call("PUT", "/v1/portfolios/book", &bad).expect(422);
    assert_eq!(problem["errors"][0]["pointer"], "/netting_sets/0/trades/0/side");
    server.get("/v1/portfolios/book").expect(404);
    refused("/v1/xva", &request(&"book".into()), "/netting_sets", "no portfolio `book`");
    refused("/v1/jobs?route=xva", &request(&"book".into()), "/netting_sets", "no portfolio `book`");
}

#[test]
fn a_job_keeps_its_portfolio_through_deletion() {
    let (before, restart) = super::jobs::restartable();
    before.call("PUT", "/v1/portfolios/book", &doubled()).expect(200);
    let expected = before.call("POST", "/v1/xva", &request(&"book".into())).text();
    let job = super::jobs::submit(&before, &json!({"route": "xva", "request": request(&"book".into())}));
    assert_eq!(before.get(&job).expect(200)["portfolios"], json!([{"name": "book", "version": 1}]));
    before.send("DELETE", "/v1/portfolios/book", &[], "");
    assert_eq!(super::jobs::result(&restart(), &job).text(), expected);
}
