//! Metrics, readiness, request ids and compression.

use std::io::Read;

use super::metric;
use crate::harness::{Server, read, server};

#[test]
fn requests_are_counted_by_route_and_not_by_path() {
    let server = Server::new();
    for path in ["/v1/snapshots/demo", "/v1/snapshots/demo@1", "/v1/snapshots/none", "/made-up"] {
        server.get(path);
    }
    let counted = |route, status| {
        metric(&server, &format!("xvad_requests_total{{method=\"GET\",route=\"{route}\",status=\"{status}\"}}"))
    };
    let route = "/v1/snapshots/{name}";
    assert_eq!([counted(route, 200), counted(route, 404), counted("other", 404)], [2.0, 1.0, 1.0]);
    assert_eq!(metric(&server, &format!("xvad_request_duration_seconds_count{{route=\"{route}\"}}")), 3.0);
    assert_eq!(server.get("/readyz").expect(200)["status"], "ok");
}

#[test]
fn every_reply_has_a_request_id_and_a_plain_one_is_echoed() {
    let id = |headers: &[(&str, &str)]| server().send("GET", "/v1/none", headers, "").headers["x-request-id"].clone();
    assert_ne!(id(&[]), id(&[]));
    assert_eq!(id(&[("x-request-id", "trade-42")]), "trade-42");
    assert_eq!(id(&[("x-request-id", &"x".repeat(200))]).len(), 36);
}

#[test]
fn replies_are_compressed_on_request() {
    let plain = server().get("/openapi.json");
    assert!(!plain.headers.contains_key("content-encoding"));
    let packed = server().send("GET", "/openapi.json", &[("accept-encoding", "gzip")], "");
    let mut unpacked = Vec::new();
    flate2::read::GzDecoder::new(&packed.bytes[..]).read_to_end(&mut unpacked).unwrap();
    assert!(packed.bytes.len() < plain.bytes.len() / 2 && unpacked == plain.bytes);
}

#[test]
fn zstd_works_in_both_directions() {
    let (old, new) = (Server::new(), Server::new());
    old.call("PUT", "/v1/snapshots/eod", &read("examples/snapshot.json")).expect(200);
    let packed = old.send("GET", "/v1/export", &[("accept-encoding", "zstd")], "");
    assert_eq!(packed.bytes[..4], [0x28, 0xb5, 0x2f, 0xfd], "zstd's magic number");
    assert_eq!(
        new.send("POST", "/v1/import", &[("content-encoding", "zstd")], packed.bytes).expect(200)["imported"],
        1
    );
}
