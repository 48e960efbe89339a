//! Requests that are answered later.

use std::sync::Arc;

use serde_json::{Value, json};
use xvad::api::Settings;
use xvad::jobs::JobBounds;
use xvad::store::{Bounds, Disk, Ledger, Store};

use super::{flat_market, server_with};
use crate::harness::{Answer, Server, read, refused, server, with};

fn without_workers() -> Settings {
    Settings { job_workers: 0, ..Settings::default() }
}

/// A server that runs no jobs, and the way to start one that does on the same ledger.
pub fn restartable() -> (Server, impl Fn() -> Server) {
    let store = Store::with_demo().unwrap();
    let ledger = store.ledger.clone();
    let restart = move || Server::with(Store::open(ledger.clone(), &Bounds::default()).unwrap(), Settings::default());
    (Server::with(store, without_workers()), restart)
}

pub fn submit(server: &Server, job: &Value) -> String {
    let answer = server.call("POST", "/v1/jobs", job);
    let address = format!("/v1/jobs/{}", answer.expect(202)["id"].as_str().unwrap());
    assert_eq!(answer.headers["location"], address);
    address
}

/// Every status that the job's stream of events gives, which ends with the job.
fn follow(server: &Server, job: &str) -> Vec<Value> {
    let answer = server.get(&format!("{job}/events"));
    assert_eq!(answer.headers["content-type"], "text/event-stream");
    answer.text().lines().filter_map(|line| serde_json::from_str(line.strip_prefix("data: ")?).ok()).collect()
}

pub fn result(server: &Server, job: &str) -> Answer {
    follow(server, job);
    server.get(&format!("{job}/result"))
}

#[test]
fn every_computing_route_gives_the_same_bytes_as_a_job() {
    let server = Server::new();
    let paths = xvad::api::openapi()["paths"].as_object().unwrap().iter();
    let computing = paths.filter(|(path, _)| !["/v1/jobs", "/v1/import"].contains(&path.as_str()));
    let examples: Vec<_> = computing
        .filter_map(|(path, item)| Some((path, item.pointer("/post/requestBody/content/application~1json/example")?)))
        .collect();
    assert!(examples.len() > 1);
    for (route, request) in examples {
        let job = submit(&server, &json!({"route": route, "request": request}));
        assert_eq!(result(&server, &job).text(), server.call("POST", route, request).text(), "{route}");
        let status = server.get(&job).expect(200);
        assert_eq!((&status["status"], &status["progress"]), (&json!("succeeded"), &json!(1.0)), "{route}");
        assert_eq!(follow(&server, &job), [status]);
    }
}

#[test]
fn the_route_may_be_named_in_the_query() {
    let (server, request) = (Server::new(), read("examples/price.json"));
    let job = server.call("POST", "/v1/jobs?route=price", &request).expect(202);
    assert_eq!(job["route"], "/v1/price");
    let answer = result(&server, &format!("/v1/jobs/{}", job["id"].as_str().unwrap()));
    assert_eq!(answer.expect(200), server.call("POST", "/v1/price", &request).expect(200));
}

#[test]
fn what_can_be_seen_at_once_is_refused_at_once() {
    for (patch, pointer, words) in [
        (json!({"route": "/v1/prices"}), "/route", "did you mean `/v1/price`"),
        (json!({"route": "jobs"}), "/route", "unknown route"),
        (json!({"request": null}), "/request", "is required"),
        (json!({"request": {"trads": []}}), "/request/trads", "did you mean `trades`"),
        (json!({"request": {"market": "dem"}}), "/request/market", "did you mean `demo`"),
        (json!({"request": {"trades": [{"type": "swop"}]}}), "/request/trades/0/type", "did you mean `swap`"),
    ] {
        refused("/v1/jobs", &with(&read("examples/job.json"), patch), pointer, words);
    }
    for id in ["none", "a.b", "*", "00000000-0000-0000-0000-000000000000"] {
        server().get(&format!("/v1/jobs/{id}")).expect(404);
    }
}

#[test]
fn a_failed_jobs_result_is_its_routes_problem() {
    let server = Server::new();
    let job = with(&read("examples/job.json"), json!({"request": {"market": flat_market(0.02)}}));
    let address = submit(&server, &job);
    let problem = result(&server, &address).expect(422);
    assert_eq!(problem, server.call("POST", "/v1/price", &job["request"]).expect(422));
    let status = server.get(&address).expect(200);
    assert_eq!((&status["status"], &status["error"]), (&json!("failed"), &problem["detail"]));
}

#[test]
fn an_idempotency_key_makes_one_job_even_in_a_race() {
    let (server, job) = (Server::new(), read("examples/job.json"));
    let send = |key, job: &Value| server.send("POST", "/v1/jobs", &[("idempotency-key", key)], job.to_string());
    let ids = std::thread::scope(|scope| {
        [(); 6].map(|()| scope.spawn(|| send("eod-run", &job).expect(202)["id"].clone())).map(|id| id.join().unwrap())
    });
    assert!(ids.iter().all(|id| *id == ids[0]));
    assert_ne!(send("another", &job).expect(202)["id"], ids[0]);
    let other = with(&job, json!({"request": {"market": "demo@1"}}));
    assert_eq!(send("eod-run", &other).expect(422)["errors"][0]["code"], "conflict");
    assert_eq!(server.get("/v1/jobs").expect(200)["jobs"].as_array().unwrap().len(), 2);
}

#[test]
fn a_job_keeps_its_snapshot_through_changes_deletion_and_a_restart() {
    let ledger: Arc<dyn Ledger> = Arc::new(Disk::in_memory().unwrap());
    let start = |settings| Server::with(Store::open(ledger.clone(), &Bounds::default()).unwrap(), settings);
    let (before, request) = (start(without_workers()), json!({"market": "eod"}));
    before.call("PUT", "/v1/snapshots/eod", &flat_market(0.01)).expect(200);
    let expected = before.call("POST", "/v1/curves/build", &request).text();
    let job = submit(&before, &json!({"route": "curves/build", "request": request}));
    assert_eq!(before.get(&job).expect(200)["snapshots"], json!([{"name": "eod", "version": 1}]));
    before.get(&format!("{job}/result")).expect(409);
    before.send("DELETE", "/v1/snapshots/eod", &[], "");
    before.call("PUT", "/v1/snapshots/eod", &flat_market(0.02)).expect(200);

    let after = start(Settings::default());
    assert_eq!(result(&after, &job).text(), expected);
    assert_eq!(after.send("DELETE", &job, &[], "").status, 204);
    after.get(&job).expect(404);
    assert_eq!(ledger.scan("blob.").unwrap().len(), 1, "only the live snapshot is left");
}

#[test]
fn a_snapshot_is_pinned_under_any_field() {
    let server = server_with(without_workers());
    server.call("PUT", "/v1/snapshots/eod", &flat_market(0.01)).expect(200);
    let request = with(&read("examples/xva-scenarios.json"), json!({"later_market": "eod"}));
    let job = server.call("POST", "/v1/jobs?route=xva/scenarios", &request).expect(202);
    assert_eq!(job["snapshots"], json!([{"name": "eod", "version": 1}, {"name": "demo", "version": 1}]));
}

#[test]
fn a_full_queue_refuses_until_a_job_is_cancelled() {
    let server =
        server_with(Settings { jobs: JobBounds { unfinished: 2, ..JobBounds::default() }, ..without_workers() });
    let job = read("examples/job.json");
    let first = [(); 2].map(|()| submit(&server, &job))[0].clone();
    let refusal = server.call("POST", "/v1/jobs", &job);
    assert!(refusal.expect(429)["detail"].as_str().unwrap().contains("2 unfinished jobs"));
    assert_eq!(refusal.headers["retry-after"], "1");
    for _ in 0..2 {
        assert_eq!(server.send("POST", &format!("{first}/cancel"), &[], "").expect(200)["status"], "cancelled");
    }
    assert_eq!(result(&server, &first).expect(409)["detail"], "the job was cancelled");
    submit(&server, &job);
}

#[test]
fn finished_jobs_past_retention_are_removed() {
    let ledger: Arc<dyn Ledger> = Arc::new(Disk::in_memory().unwrap());
    let open = || Store::open(ledger.clone(), &Bounds::default()).unwrap();
    let server = Server::with(open(), Settings::default());
    let job = json!({"route": "curves/build", "request": {"market": flat_market(0.01)}});
    let jobs = [(); 3].map(|()| submit(&server, &job));
    jobs.iter().for_each(|job| drop(result(&server, job)));
    let tidy = |bounds| xvad::jobs::Jobs::new(open().into(), xvad::jobs::Queue::local(), bounds).tidy().unwrap();
    let kept = || jobs.iter().filter(|job| server.get(job).status == 200).count();
    tidy(JobBounds { keep: 2, ..JobBounds::default() });
    assert_eq!(kept(), 2);
    tidy(JobBounds { keep_for: chrono::TimeDelta::seconds(-1), ..JobBounds::default() });
    assert_eq!((kept(), ledger.scan("blob.").unwrap().len()), (0, 0));
}
