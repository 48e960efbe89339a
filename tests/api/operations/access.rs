//! Keys, scopes, and foreign web pages.

use xvad::api::{Access, Settings};

use super::server_with;
use crate::harness::{Server, read, server};

const KEYS: [(&str, &str); 3] =
    [("price", "price-0123456789abcdef"), ("write", "write-0123456789abcdef"), ("admin", "admin-0123456789abcdef")];

fn keyed_server() -> Server {
    let listed = KEYS.map(|(scope, secret)| format!("{scope}-desk:{scope}:{secret}")).join(",");
    let access = Access { keys: Access::parse_keys(&listed).unwrap(), ..Access::default() };
    server_with(Settings { access, ..Settings::default() })
}

/// The position in `KEYS` of the least key that a route takes. Stated here, so that the server cannot vouch for itself.
fn least_key(method: &str, path: &str) -> Option<usize> {
    match (method, path) {
        (_, "/healthz" | "/readyz" | "/openapi.json") => None,
        (_, "/v1/export" | "/v1/import") => Some(2),
        (_, "/v1/jobs/{id}") | ("GET" | "POST", _) => Some(0),
        _ => Some(1),
    }
}

#[test]
fn each_route_takes_each_scope_that_it_should_and_no_other() {
    let server = keyed_server();
    for (path, item) in xvad::api::openapi()["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            let (method, address) = (method.to_uppercase(), path.replace(['{', '}'], ""));
            let least = least_key(&method, path);
            assert_eq!(operation["security"][0]["bearer"][0].as_str(), least.map(|key| KEYS[key].0), "{method} {path}");
            let status = |headers: &[(&str, &str)]| server.send(&method, &address, headers, "{}").status;
            for stranger in [&[][..], &[("authorization", "Bearer price-0123456789abcdeX")], &[("x-api-key", "")]] {
                assert_eq!(status(stranger), if least.is_some() { 401 } else { 200 }, "{method} {path}");
            }
            for (key, (scope, secret)) in KEYS.iter().enumerate() {
                let status = status(&[("authorization", &format!("Bearer {secret}"))]);
                let expected: &[u16] = if Some(key) < least { &[403] } else { &[200, 400, 404, 422] };
                assert!(expected.contains(&status), "{method} {path} with {scope}: {status}");
            }
        }
    }
}

#[test]
fn the_explorer_needs_no_key_and_a_refusal_says_how_to_send_one() {
    let server = keyed_server();
    assert_eq!(server.get("/docs/").status, 200);
    let refusal = server.get("/v1/snapshots");
    assert_eq!(refusal.headers["www-authenticate"], "Bearer");
    assert_eq!(refusal.expect(401)["errors"][0]["code"], "unauthorized");
    server.send("GET", "/v1/snapshots", &[("x-api-key", KEYS[0].1)], "").expect(200);
    server.send("GET", "/v1/snapshots", &[("authorization", &format!("bearer {}", KEYS[0].1))], "").expect(200);
}

#[test]
fn a_job_is_its_own_keys_and_cannot_reach_a_higher_scope() {
    let server = keyed_server();
    let send = |key: usize, method, path: &str, body: String| {
        server.send(method, path, &[("x-api-key", KEYS[key].1), ("idempotency-key", "same")], body)
    };
    let submit = |key| send(key, "POST", "/v1/jobs", read("examples/job.json").to_string()).expect(202)["id"].clone();
    let id = submit(0);
    assert_ne!(submit(1), id);
    let path = format!("/v1/jobs/{}", id.as_str().unwrap());
    assert_eq!([0, 1, 2].map(|key| send(key, "GET", &path, String::new()).status), [200, 404, 200]);
    assert_eq!(send(1, "DELETE", &path, String::new()).status, 404);
    let listed = |key| send(key, "GET", "/v1/jobs", String::new()).expect(200)["jobs"].as_array().unwrap().len();
    assert_eq!([0, 1, 2].map(listed), [1, 1, 2]);
    send(0, "POST", "/v1/jobs?route=import", read("examples/archive.json").to_string()).expect(422);
    send(2, "GET", "/v1/snapshots/restored", String::new()).expect(404);
}

#[test]
fn a_bad_key_is_refused_without_being_quoted() {
    for (listed, words) in [
        ("hunter2hunter2hunter2", "NAME:SCOPE:SECRET"),
        ("desk:hunter2hunter2hunter2:price", "price, write or admin"),
        ("desk:price:hunter2", "16 or more"),
        ("a:price:hunter2hunter2hunter2\nb:admin:hunter2hunter2hunter2", "key 2 has the secret of an earlier one"),
    ] {
        let message = Access::parse_keys(listed).err().unwrap();
        assert!(message.contains(words) && !message.contains("hunter2"), "{message}");
    }
    assert_eq!(Access::parse_keys("# desk, old\r\n\r\ndesk:price:with:colons:0123456789\r\n").unwrap().len(), 1);
}

#[test]
fn without_keys_a_foreign_page_is_turned_away() {
    for (host, origin, status) in [
        ("127.0.0.1:8080", None, 200),
        ("[::1]:8080", None, 200),
        ("LocalHost:8080", Some("http://localhost:8080"), 200),
        ("127.0.0.1:8080", Some("https://foreign.example"), 403),
        ("localhost:8080", Some("http://localhost:3000"), 403),
        ("localhost:8080", Some("null"), 403),
        ("rebound.example:8080", Some("http://rebound.example:8080"), 403),
        ("localhost.rebound.example", None, 403),
    ] {
        let headers: Vec<_> = [("host", host)].into_iter().chain(origin.map(|origin| ("origin", origin))).collect();
        let answer = server().send("POST", "/v1/curves/build", &headers, r#"{"market": "demo"}"#);
        assert_eq!(answer.status, status, "{host} from {origin:?}");
        assert!(!answer.headers.contains_key("access-control-allow-origin"));
    }
}

#[test]
fn listed_hosts_and_origins_are_let_in() {
    let (desk, host) = ("https://desk.example", ("host", "pricer.example:8080"));
    let access =
        Access { hosts: vec!["pricer.example".into()], origins: vec![desk.parse().unwrap()], keys: Vec::new() };
    let server = server_with(Settings { access, ..Settings::default() });
    let answer = server.send("GET", "/v1/snapshots", &[host, ("origin", desk)], "");
    assert_eq!((answer.status, answer.headers["access-control-allow-origin"].to_str().unwrap()), (200, desk));
    for (origin, allowed) in [(desk, true), ("https://foreign.example", false)] {
        let asking = [host, ("origin", origin), ("access-control-request-method", "PUT")];
        let preflight = server.send("OPTIONS", "/v1/snapshots/eod", &asking, "");
        assert_eq!(preflight.headers.contains_key("access-control-allow-origin"), allowed, "{origin}");
    }
    server.send("GET", "/v1/snapshots", &[host, ("origin", "https://foreign.example")], "").expect(403);
}
