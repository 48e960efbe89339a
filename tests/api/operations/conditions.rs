//! Conditional requests and `Accept`, as RFC 9110 has them.

use serde_json::{Value, json};

use super::flat_market;
use crate::harness::{Server, read, server};

const MATCH: &str = "if-match";
const NONE_MATCH: &str = "if-none-match";

/// A server with a snapshot and a portfolio at version 1, and the address and body of each.
fn stocked() -> (Server, [(&'static str, Value); 2]) {
    let documents =
        [("/v1/snapshots/eod", flat_market(0.02)), ("/v1/portfolios/book", read("examples/portfolio.json"))];
    let server = Server::new();
    documents.iter().for_each(|(path, body)| drop(server.call("PUT", path, body).expect(200)));
    (server, documents)
}

#[test]
fn a_write_meets_every_line_of_both_conditions() {
    let (server, documents) = stocked();
    for (path, body) in documents {
        let write = |method, headers: &[_]| server.send(method, path, headers, body.to_string()).status;
        for method in ["PUT", "DELETE"].into_iter().chain(path.contains("snapshots").then_some("PATCH")) {
            assert_eq!(write(method, &[(NONE_MATCH, "\"1\"")]), 412, "{method} {path}");
            assert_eq!(write(method, &[(NONE_MATCH, "\"7\""), (NONE_MATCH, "\"8\", W/\"1\"")]), 412);
            assert_eq!(write(method, &[(MATCH, "\"1\""), (NONE_MATCH, "*")]), 412);
        }
        assert_eq!(write("PUT", &[(MATCH, "\"7\""), (MATCH, "\"1\"")]), 200);
        assert_eq!(write("PUT", &[(MATCH, "*"), (NONE_MATCH, "\"1\"")]), 200);
        assert_eq!(server.get(path).expect(200)["version"], 3);
    }
}

#[test]
fn a_read_of_the_version_that_the_caller_has_is_not_modified() {
    let (server, documents) = stocked();
    for (path, body) in documents {
        let get = |path: &str, header, tag| server.send("GET", path, &[(header, tag)], "");
        let unchanged = get(path, NONE_MATCH, "\"1\"");
        assert!(unchanged.status == 304 && unchanged.headers["etag"] == "\"1\"" && unchanged.bytes.is_empty());
        server.call("PUT", path, &body).expect(200);
        assert_eq!(get(path, NONE_MATCH, "\"1\"").expect(200)["version"], 2);
        assert_eq!(get(&format!("{path}@1"), NONE_MATCH, "W/\"1\"").status, 304);
        assert_eq!([get(path, MATCH, "\"1\"").status, get(path, MATCH, "\"2\"").status], [412, 200]);
        get(&format!("{path}-absent"), NONE_MATCH, "*").expect(404);
    }
}

#[test]
fn the_closest_range_of_accept_gives_each_format_its_quality() {
    for (accept, wanted) in [
        ("text/*", "text/csv"),
        ("TEXT/*;Q=0.5, application/json;q=0.4", "text/csv"),
        ("*/*, application/json;q=0", "text/csv"),
        ("*/*, text/csv;charset=utf-8", "text/csv"),
        ("text/csv, application/json", "text/csv"),
        ("application/json, text/csv", "application/json"),
        ("text/*, text/csv;q=0", "application/json"),
        ("application/*", "application/json"),
        ("application/*, application/json;q=0.1", "application/vnd"),
        ("text/html, */*;q=0.8", "application/json"),
        ("image/png", "application/json"),
    ] {
        let answer = server().send("POST", "/v1/price", &[("accept", accept)], read("examples/price.json").to_string());
        let given = answer.headers["content-type"].to_str().unwrap();
        assert!(answer.status == 200 && given.starts_with(wanted), "{accept}: {given}");
    }
}

#[test]
fn a_removal_can_be_sent_again_and_then_warns() {
    let server = Server::new();
    server.call("PUT", "/v1/snapshots/eod", &read("examples/snapshot.json")).expect(200);
    let quotes = json!([{"type": "ois", "tenor": "10Y", "rate": null}]);
    let removal = json!({"curves": {"EUR-EURIBOR-6M": null, "EUR-ESTR": {"quotes": quotes}}});
    assert_eq!(server.call("PATCH", "/v1/snapshots/eod", &removal).expect(200)["warnings"], json!([]));
    let again = server.call("PATCH", "/v1/snapshots/eod", &removal).expect(200);
    let pointers: Vec<_> = again["warnings"].as_array().unwrap().iter().map(|warning| &warning["pointer"]).collect();
    assert_eq!(pointers, ["/curves/EUR-EURIBOR-6M", "/curves/EUR-ESTR/quotes/0"]);
    let market = |version| server.get(&format!("/v1/snapshots/eod@{version}")).expect(200)["market"].take();
    assert_eq!(market(2), market(3));
}
