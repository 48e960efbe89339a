//! Replicas on a real `nats-server`.

mod credentials;
mod recovery;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde_json::{Value, json};

use crate::harness::{Xvad, book, endless_book, eventually, example, marked_market};
use crate::nats::{Nats, PASSWORD, Trio};

const SHARED_SETS: &str = "xvad_shared_netting_sets_total";

fn on_one_machine(request: &Value) -> String {
    Xvad::start(&["--ephemeral"]).call("POST", "/v1/xva", request).text
}

/// Seconds of work in an optimised build, so that it can be interrupted.
fn long_book() -> Value {
    book(48, 1 << 20)
}

static LONG_ANSWER: LazyLock<String> = LazyLock::new(|| on_one_machine(&long_book()));

fn await_half_way(replicas: [&Xvad; 2]) {
    let done = eventually("both have computed some sets", || {
        let [first, second] = replicas.map(|replica| replica.metric(SHARED_SETS));
        (first > 0.0 && second > 0.0 && first + second >= 20.0).then_some(first + second)
    });
    assert!(done < 48.0, "the job was too short to interrupt");
}

#[test]
#[ignore = "needs nats-server"]
fn what_one_replica_writes_the_other_reads_at_once() {
    let nats = Nats::new();
    let (a, b) = (nats.replica(&["--keep-versions", "5"]), nats.replica(&[]));
    for mark in 1..=20 {
        assert_eq!(a.put("/v1/snapshots/eod.1", &marked_market(mark)), mark);
        assert_eq!(b.get("/v1/snapshots/eod.1").expect(200)["market"], marked_market(mark));
    }
    assert_eq!(b.get("/v1/snapshots/eod.1/versions").expect(200)["versions"][0]["version"], 16);
    assert_eq!(b.get("/v1/snapshots").expect(200)["snapshots"].as_array().unwrap().len(), 2);
    assert_eq!(b.call("DELETE", "/v1/snapshots/eod.1", &Value::Null).status, 204);
    a.get("/v1/snapshots/eod.1@20").expect(404);
    a.get("/v1/snapshots/*").expect(404);

    // Larger than a NATS message.
    let portfolio = json!({"netting_sets": book(15_000, 16)["netting_sets"]});
    a.put("/v1/portfolios/book", &portfolio);
    assert!(b.get("/v1/portfolios/book").expect(200)["portfolio"] == portfolio);
    assert!(a.get("/v1/export").text == b.get("/v1/export").text);
}

#[test]
#[ignore = "needs nats-server"]
fn racing_writers_never_share_a_version() {
    let nats = Nats::new();
    race_writers(&[nats.replica(&[]), nats.replica(&[])]);
}

#[test]
#[ignore = "needs nats-server"]
fn racing_writers_never_share_a_version_on_replicated_streams() {
    let trio = Trio::new();
    race_writers(&[0, 1].map(|server| trio.replica(server)));
}

fn race_writers(replicas: &[Xvad; 2]) {
    let write = |writer: u64| -> Vec<_> {
        let marks = (0..25).map(|write| 100 * writer + write);
        marks.map(|mark| (replicas[writer as usize % 2].put("/v1/snapshots/eod", &marked_market(mark)), mark)).collect()
    };
    let written: BTreeMap<u64, u64> = std::thread::scope(|scope| {
        let writers = [0, 1, 2, 3].map(|writer| scope.spawn(move || write(writer)));
        writers.into_iter().flat_map(|writer| writer.join().unwrap()).collect()
    });
    assert!(written.keys().copied().eq(1..=100));
    for (replica, (version, mark)) in replicas.iter().flat_map(|replica| written.iter().map(move |it| (replica, it))) {
        assert_eq!(replica.get(&format!("/v1/snapshots/eod@{version}")).expect(200)["market"], marked_market(*mark));
    }

    let race = |method, path, header, body: Value| {
        let send = |replica: &Xvad| replica.try_send(method, path, &[header], &body.to_string()).unwrap();
        std::thread::scope(|scope| replicas.each_ref().map(|it| scope.spawn(|| send(it))).map(|it| it.join().unwrap()))
    };
    let guarded = race("PUT", "/v1/snapshots/eod", ("if-match", "\"100\""), marked_market(1));
    assert_eq!(guarded.iter().map(|answer| answer.status).sum::<u16>(), 200 + 412);
    let [first, second] = race("POST", "/v1/jobs", ("idempotency-key", "once"), example("job"));
    assert_eq!(first.expect(202)["id"], second.expect(202)["id"]);
}

#[test]
#[ignore = "needs nats-server"]
fn two_replicas_give_a_job_the_same_bits_as_one_machine() {
    let nats = Nats::new();
    let (a, b) = (nats.replica(&["--threads", "1"]), nats.replica(&["--threads", "3"]));
    let result = b.result(&a.submit("xva", &long_book()));
    assert!(result.status == 200 && result.text == *LONG_ANSWER);
    let shares = [a.metric(SHARED_SETS), b.metric(SHARED_SETS)];
    assert!(shares.iter().all(|sets| *sets > 0.0) && shares.iter().sum::<f64>() == 48.0, "{shares:?}");

    // Several sets to a share, with every extra that a set can report.
    let mut rich = book(70, 64);
    rich["allocation"] = true.into();
    rich["netting_sets"][1]["csa"] = json!({});
    rich["candidates"] = json!([{"netting_set": "set-41", "trades": rich["netting_sets"][3]["trades"]}]);
    let result = a.result(&b.submit("xva", &rich));
    assert!(result.status == 200 && result.text == on_one_machine(&rich), "{:.500}", result.text);
    assert_eq!(a.metric(SHARED_SETS) + b.metric(SHARED_SETS), 48.0 + 70.0);

    let mut bad = book(5, 64);
    for set in [1, 3] {
        bad["netting_sets"][set]["counterparty"] = "NOBODY".into();
    }
    let result = a.result(&b.submit("xva", &bad));
    assert_eq!((result.status, result.text), (422, on_one_machine(&bad)));
    assert!(![&a, &b].iter().any(|replica| replica.process.log().contains("WARN")));
}

#[test]
#[ignore = "needs nats-server"]
fn a_shared_job_keeps_its_pinned_documents_and_gives_the_same_sensitivities() {
    let nats = Nats::new();
    let (front, mut request) = (nats.replica(&["--job-workers", "0"]), book(3, 64));
    front.put("/v1/portfolios/book", &json!({"netting_sets": request["netting_sets"]}));
    (request["netting_sets"], request["sensitivities"]) = ("book".into(), true.into());
    let (expected, job) = (front.call("POST", "/v1/xva", &request), front.submit("xva", &request));
    for path in ["/v1/portfolios/book", "/v1/snapshots/demo"] {
        assert_eq!(front.call("DELETE", path, &Value::Null).status, 204);
    }
    let worker = nats.replica(&[]);
    assert!(expected.status == 200 && front.result(&job).text == expected.text);
    assert_eq!(worker.metric(SHARED_SETS), 3.0);
    assert!(!worker.process.log().contains("WARN"));
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_gives_the_same_bits_when_either_replica_is_killed_half_way() {
    for kills_the_leader in [true, false] {
        let nats = Nats::new();
        let leader = nats.replica(&[]);
        let job = leader.submit("xva", &long_book());
        eventually("it takes the job", || (leader.get(&job).expect(200)["status"] == "running").then_some(()));
        let helper = nats.replica(&[]);
        await_half_way([&leader, &helper]);
        let (killed, survivor) = if kills_the_leader { (leader, helper) } else { (helper, leader) };
        drop(killed);
        assert!(survivor.result(&job).text == *LONG_ANSWER);
        assert!(survivor.metric(SHARED_SETS) < 48.0, "finished netting sets are not computed again");
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_is_cancelled_from_a_replica_that_does_not_run_it() {
    let nats = Nats::new();
    let (worker, front) = (nats.replica(&[]), nats.replica(&["--job-workers", "0"]));
    let job = front.submit("xva", &endless_book());
    worker.await_running("jobs", 2);
    assert_eq!(front.call("POST", &format!("{job}/cancel"), &Value::Null).expect(200)["status"], "cancelled");
    worker.await_running("jobs", 0);
    front.result(&front.submit("xva", &book(3, 64))).expect(200);
}

#[test]
#[ignore = "needs nats-server"]
fn the_replicas_come_back_after_nats_restarts() {
    let mut nats = Nats::new();
    let (a, b) = (nats.replica(&[]), nats.replica(&[]));
    a.put("/v1/snapshots/eod", &marked_market(1));
    let job = a.submit("xva", &long_book());
    await_half_way([&a, &b]);
    nats.process = None;

    let await_status = |status| {
        for replica in [&a, &b] {
            eventually("readiness changes", || (replica.get("/readyz").status == status).then_some(()));
        }
    };
    await_status(503);
    assert!(a.call("PUT", "/v1/snapshots/eod", &marked_market(2)).retry_after);
    a.call("POST", "/v1/curves/build", &json!({"market": "eod"})).expect(200);
    nats.start();
    await_status(200);

    assert_eq!(b.get("/v1/snapshots/eod").expect(200)["market"], marked_market(1));
    assert_eq!(b.put("/v1/snapshots/eod", &marked_market(3)), 2);
    assert_eq!(a.get("/v1/snapshots/eod").expect(200)["market"], marked_market(3));
    assert!(b.result(&job).text == *LONG_ANSWER);
    a.result(&b.submit("xva", &book(3, 64))).expect(200);
    assert!(!a.stop().contains(PASSWORD));
}
