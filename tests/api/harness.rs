//! A server without a socket, and the assertions that the tests share.

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::body::{Body, Bytes, to_bytes};
use axum::http::{HeaderMap, Request};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use tokio::runtime::Runtime;
use tokio_util::sync::DropGuard;
use tower::ServiceExt;
use xvad::api::{App, Settings, router};
use xvad::store::Store;

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());
static SHARED: LazyLock<Server> = LazyLock::new(Server::new);

#[derive(Clone)]
pub struct Server {
    router: Router,
    _stops_workers: Arc<DropGuard>,
}

pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Bytes,
}

impl Answer {
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.bytes).unwrap_or_else(|_| panic!("not JSON: {}", self.text()))
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{:.2000}", self.text());
        self.json()
    }
}

impl Server {
    /// A server of its own, holding only `demo`.
    pub fn new() -> Self {
        Self::with(Store::with_demo().unwrap(), Settings::default())
    }

    pub fn with(store: Store, settings: Settings) -> Self {
        let (app, _runtime) = (App::new(store, None, settings), RUNTIME.enter());
        app.start_workers();
        Self { _stops_workers: app.stopping.clone().drop_guard().into(), router: router(app) }
    }

    pub fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: impl Into<Body>) -> Answer {
        let request = headers
            .iter()
            .fold(Request::builder().method(method).uri(path), |request, (name, value)| request.header(*name, *value));
        RUNTIME.block_on(async {
            let (parts, body) =
                self.router.clone().oneshot(request.body(body.into()).unwrap()).await.unwrap().into_parts();
            Answer {
                status: parts.status.as_u16(),
                headers: parts.headers,
                bytes: to_bytes(body, usize::MAX).await.unwrap(),
            }
        })
    }

    pub fn call(&self, method: &str, path: &str, body: &Value) -> Answer {
        self.send(method, path, &[], body.to_string())
    }

    pub fn get(&self, path: &str) -> Answer {
        self.send("GET", path, &[], Body::empty())
    }
}

/// The server for tests that write nothing.
pub fn server() -> &'static Server {
    &SHARED
}

/// The answer to a request that must succeed.
#[track_caller]
pub fn post(path: &str, body: &Value) -> Value {
    SHARED.call("POST", path, body).expect(200)
}

/// Asserts a 422 whose first error is at `pointer` and says `words`.
#[track_caller]
pub fn refused(path: &str, body: &Value, pointer: &str, words: &str) {
    let error = &SHARED.call("POST", path, body).expect(422)["errors"][0];
    assert_eq!(error["pointer"], pointer, "{error}");
    assert!(error["detail"].as_str().unwrap().contains(words), "`{words}` is not in {error}");
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub fn assert_near(what: impl std::fmt::Display, actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{what}: got {actual}, want {expected} ± {tolerance}");
}

/// `base` with a JSON merge patch laid over it.
pub fn with(base: &Value, patch: Value) -> Value {
    let Value::Object(changes) = patch else { return patch };
    let mut members = base.as_object().cloned().unwrap_or_default();
    for (key, change) in changes {
        match change {
            Value::Null => drop(members.shift_remove(&key)),
            change => drop(members.insert(key.clone(), with(&base[&key], change))),
        }
    }
    members.into()
}

/// A JSON file, by its path from the top of the project.
pub fn read(path: &str) -> Value {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    serde_json::from_slice(&std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))).unwrap()
}

/// Posts every case of a file: `{name, path, body, status, expect: [{pointer, value, tolerance}]}`.
pub fn check_cases(file: &str) {
    let cases = read(file);
    let failures: Vec<String> = cases.as_array().unwrap().iter().flat_map(case_failures).collect();
    assert!(cases[0].is_object() && failures.is_empty(), "{file}:\n{}", failures.join("\n"));
}

fn case_failures(case: &Value) -> Vec<String> {
    let answer = SHARED.call("POST", case["path"].as_str().unwrap(), &case["body"]);
    if case["status"].as_u64().unwrap_or(200) != u64::from(answer.status) {
        return vec![format!("{}: status {}: {:.400}", case["name"], answer.status, answer.text())];
    }
    let answer = answer.json();
    let failure = |check: &Value| {
        let actual = answer.pointer(check["pointer"].as_str().unwrap()).unwrap_or(&Value::Null);
        let holds = match check["tolerance"].as_f64() {
            Some(tolerance) => {
                actual.as_f64().is_some_and(|actual| (actual - number(&check["value"])).abs() <= tolerance)
            }
            None => *actual == check["value"],
        };
        (!holds).then(|| format!("{}: got {actual}, want {check}", case["name"]))
    };
    case["expect"].as_array().unwrap().iter().filter_map(failure).collect()
}

/// Property tests run the same `cases` every time.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2026),
        failure_persistence: None,
        max_shrink_iters: 64,
        ..Config::default()
    }
}
