//! A store that is full, littered, emptied or out of reach.

use serde_json::{Value, json};
use xvad::cluster::{Cluster, Credentials};
use xvad::store::Change;

use crate::harness::{Answer, Xvad, book, eventually, marked_market};
use crate::nats::{Nats, PASSWORD, Trio};

const EOD: &str = "/v1/snapshots/eod";
const FIVE_MEGABYTES: &str = "jetstream { max_file_store: 5MB }";

fn swap(index: &str) -> Value {
    json!({"type": "swap", "index": index, "notional": 1e6, "side": "pay_fixed", "fixed_rate": 0.02, "end": "50Y"})
}

fn put_padded(replica: &Xvad, name: &str, bytes: usize) -> Answer {
    let source = marked_market(1).to_string().replacen(',', &format!(",{}", " ".repeat(bytes)), 1);
    replica.try_send("PUT", &format!("/v1/snapshots/{name}"), &[], &source).unwrap()
}

fn build(replica: &Xvad, market: &str) -> Answer {
    replica.call("POST", "/v1/curves/build", &json!({"market": market}))
}

#[test]
#[ignore = "needs nats-server"]
fn a_result_that_does_not_fit_fails_its_job_and_leaves_nothing_behind() {
    let nats = Nats::with(FIVE_MEGABYTES);
    let replica = nats.replica(&["--job-workers", "1"]);
    let cashflows = json!({"market": "demo", "cashflows": true, "trades": vec![swap("EUR-EURIBOR-6M"); 300]});
    let mut profiles = book(80, 16);
    profiles["simulation"]["step"] = "1W".into();
    for (route, request) in [("price", cashflows), ("xva", profiles)] {
        let problem = replica.result(&replica.submit(route, &request)).expect(507);
        assert!(problem["detail"].as_str().unwrap().contains("submit the job again"), "{problem}");
        // Most of the store is free again.
        eventually("there is room", || (put_padded(&replica, "large", 4_000_000).status == 200).then_some(()));
        assert_eq!(replica.call("DELETE", "/v1/snapshots/large", &Value::Null).status, 204);
    }
    replica.result(&replica.submit("xva", &book(2, 16))).expect(200);
}

/// Fills the store to its last bytes, and then frees it.
fn fill_and_delete(nats: &Nats, start: impl Fn() -> Xvad) {
    let replica = start();
    replica.put_when_ready(EOD, &marked_market(1));
    let chunks = nats.count("blob.>");
    put_padded(&replica, "huge", 6_000_000).expect(503);
    assert_eq!(nats.count("blob.>"), chunks);

    let mut names = Vec::new();
    for bytes in [400_000, 20_000, 1_000, 0] {
        let written = |name: &String| put_padded(&replica, name, bytes).status == 200;
        names.extend((0..100).map(|number| format!("filler-{bytes}-{number}")).take_while(written));
    }
    put_padded(&replica, "eod", 2_000).expect(503);
    assert!(replica.get("/readyz").expect(200)["warnings"][0]["detail"].as_str().unwrap().contains("lack of room"));
    assert_eq!(replica.metric("xvad_storage_full"), 1.0);

    drop(replica);
    let replica = start();
    assert_eq!(replica.get(EOD).expect(200)["market"], marked_market(1));
    for name in [names.last().unwrap(), &names[0]] {
        let path = format!("/v1/snapshots/{name}");
        let deleted = replica.call("DELETE", &path, &Value::Null);
        assert_eq!(deleted.status, 204, "{}", deleted.text);
        replica.get(&path).expect(404);
    }
    assert_eq!(replica.put(EOD, &marked_market(3)), 2);
    assert!(replica.get("/readyz").expect(200).get("warnings").is_none());
}

#[test]
#[ignore = "needs nats-server"]
fn a_full_server_still_deletes() {
    let nats = Nats::with(FIVE_MEGABYTES);
    fill_and_delete(&nats, || nats.replica(&[]));
}

fn limit_stream(nats: &Nats) {
    let mut config = nats.records("format")["config"].take();
    config["max_bytes"] = 5_000_000.into();
    assert!(nats.ask("$JS.API.STREAM.UPDATE.xvad_records", config.to_string()).unwrap()["error"].is_null());
}

#[test]
#[ignore = "needs nats-server"]
fn a_full_stream_still_deletes() {
    let nats = Nats::new();
    drop(nats.replica(&[]));
    limit_stream(&nats);
    fill_and_delete(&nats, || nats.replica(&[]));
}

#[test]
#[ignore = "needs nats-server"]
fn a_full_replicated_stream_still_deletes() {
    let trio = Trio::new();
    drop(trio.replica(0));
    limit_stream(&trio.servers[0]);
    fill_and_delete(&trio.servers[0], || trio.replica(0));
}

fn with_account_limit() -> Nats {
    let users = format!("users: [{{ user: xvad, password: {PASSWORD} }}]");
    Nats::configured(&format!("accounts {{ desk {{ {users}, jetstream {{ max_file: 5MB }} }} }}")).started()
}

#[test]
#[ignore = "needs nats-server"]
fn a_full_account_still_deletes() {
    let nats = with_account_limit();
    fill_and_delete(&nats, || nats.replica(&[]));
}

#[test]
#[ignore = "needs nats-server"]
fn a_record_outlives_a_replacement_that_a_full_account_refuses() {
    let (nats, runtime) = (with_account_limit(), tokio::runtime::Runtime::new().unwrap());
    let url = format!("nats://xvad:{PASSWORD}@{}", nats.address());
    let ledger = runtime.block_on(Cluster::join(&url, &Credentials::default(), 1)).unwrap().ledger;
    let swap =
        |key: &str, revision, bytes| ledger.swap(key.to_owned(), revision, &"x".repeat(bytes), Change::default());
    assert!(
        swap("small", 0, 1).unwrap() && (0..5).all(|number| swap(&format!("large.{number}"), 0, 1_000_000).unwrap())
    );
    assert!(swap("small", ledger.get("small").unwrap().unwrap().revision, 500_000).is_err());
    assert_eq!(ledger.record::<String>("small").unwrap().unwrap().value, "x");
}

#[test]
#[ignore = "needs nats-server"]
fn a_store_that_was_full_before_it_had_a_reserve_still_deletes() {
    let nats = Nats::with(FIVE_MEGABYTES);
    let replica = nats.replica(&[]);
    put_padded(&replica, "eod", 1_000_000).expect(200);
    // The last of these takes the server further past its limit than the reserve can bring it back.
    let is_kept = |key: &str, bytes| nats.ask(key, vec![b'0'; bytes]).unwrap()["error"].is_null();
    assert!((0..4).all(|number| is_kept(&format!("xvad.records.blob.filler.{number}"), 1_000_000)));
    assert!(is_kept("xvad.records.blob.filler.4", 700_000) && !is_kept("xvad.records.blob.filler.5", 1));
    assert_eq!(replica.call("DELETE", EOD, &Value::Null).status, 204);
    assert_eq!(replica.put(EOD, &marked_market(1)), 2);
}

#[test]
#[ignore = "needs nats-server"]
fn orphans_are_swept_and_nothing_else() {
    let nats = Nats::new();
    let first = nats.replica(&[]);
    let finished = first.submit("xva", &book(1, 16));
    let result = first.result(&finished).text;
    first.stop();
    let second = nats.replica(&["--job-workers", "0", "--keep-versions", "3"]);
    (1..=4).for_each(|_| drop(put_padded(&second, "eod.1", 300_000).expect(200)));
    let (queued, archive) =
        (second.submit("curves/build", &json!({"market": "eod.1@2"})), second.get("/v1/export").text);
    second.stop();

    // What writers leave when they die before the record of a new version, and after it.
    let (editions, chunks) = (nats.count("edition.>"), nats.count("blob.>"));
    let retired = json!({"version": 1, "created_at": "2026-01-15T00:00:00Z", "source": {"id": "old", "bytes": 1}, "built_in": false});
    nats.ask("xvad.records.edition.snapshot.eod=1.1", retired.to_string()).unwrap();
    for key in ["new.0", "new.1", "old.0"] {
        nats.ask(&format!("xvad.records.blob.{key}"), "0").unwrap();
    }
    let third = nats.replica(&["--job-workers", "0"]);
    eventually("it sweeps", || third.process.log().contains("swept unused records").then_some(()));
    assert_eq!((nats.count("edition.>"), nats.count("blob.>")), (editions, chunks));
    assert!(third.get("/v1/export").text == archive && third.result(&finished).text == result);
    assert_eq!(nats.replica(&[]).result(&queued).expect(200)["snapshot"]["version"], 2);
}

#[test]
#[ignore = "needs nats-server"]
fn a_long_name_fails_its_job_and_holds_no_worker() {
    let nats = Nats::new();
    let (replica, long) = (nats.replica(&["--job-workers", "1"]), "0".repeat(1_100_000));
    let job = replica.submit("price", &json!({"market": "demo", "trades": [swap(&long)]}));
    replica.result(&job).expect(422);
    assert!(replica.get(&job).text.len() < 2_000);
    let padded = json!({"route": "curves/build", "request": {"market": format!("demo@{long}1")}});
    replica.call("POST", "/v1/jobs", &padded).expect(422);
    replica.result(&replica.submit("xva", &book(1, 16))).expect(200);
}

#[test]
#[ignore = "needs nats-server"]
fn a_nats_that_comes_back_empty_is_used_again() {
    let mut nats = Nats::new();
    let (a, b) = (nats.replica(&[]), nats.replica(&[]));
    a.put(EOD, &marked_market(1));
    nats.process = None;
    std::fs::remove_dir_all(nats.store()).unwrap();
    nats.start();
    for replica in [&a, &b] {
        eventually("it is ready", || (replica.get("/readyz").status == 200).then_some(()));
    }
    eventually("`demo` is back", || (b.get("/v1/snapshots").text.contains("demo")).then_some(()));
    a.get(EOD).expect(404);
    assert_eq!(a.put(EOD, &marked_market(2)), 2);
    b.result(&a.submit("xva", &book(3, 16))).expect(200);

    // So is a queue that someone deletes.
    assert_eq!(nats.ask("$JS.API.STREAM.DELETE.xvad_jobs", "").unwrap()["success"], true);
    let request = json!({"route": "xva", "request": book(1, 16)});
    let job = eventually("it takes a job", || Some(a.call("POST", "/v1/jobs", &request)).filter(|it| it.status == 202));
    b.result(&format!("/v1/jobs/{}", job.expect(202)["id"].as_str().unwrap())).expect(200);
}

#[test]
#[ignore = "needs nats-server"]
fn a_replica_beside_a_deposed_leader_says_that_it_may_be_stale() {
    let trio = Trio::new();
    let replicas = [0, 1, 2].map(|server| trio.replica(server));
    let first = replicas[0].put_when_ready(EOD, &marked_market(1));
    for replica in &replicas {
        eventually("it has read it", || build(replica, "eod").text.contains("\"warnings\":[]").then_some(()));
    }
    let leader = trio.leader();
    trio.set_isolated(leader, true);
    let second = replicas[(leader + 1) % 3].put_when_ready(EOD, &marked_market(2));
    let stale = build(&replicas[leader], "eod").expect(200);
    assert_eq!((&stale["snapshot"]["version"], &stale["warnings"][0]["code"]), (&json!(first), &json!("stale")));
    build(&replicas[leader], &format!("eod@{second}")).expect(503);

    trio.set_isolated(leader, false);
    let is_current = |built: &Value| built["warnings"] == json!([]);
    let built = eventually("it is current", || {
        serde_json::from_str(&build(&replicas[leader], "eod").text).ok().filter(is_current)
    });
    assert!(built["snapshot"]["version"].as_u64().unwrap() >= second);
}
