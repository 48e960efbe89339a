//! Readers and writers on three replicas and three NATS servers, while processes and links fail one at a time.

mod history;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::thread::sleep;
use std::time::Duration;

use serde_json::Value;

use crate::harness::{Client, Xvad, eventually, marked_market};
use crate::nats::Trio;
use history::{Event, Kind, violations};

const EOD: &str = "/v1/snapshots/eod";
/// Long enough for NATS to elect another leader, and for that one to take writes.
const FAULT_LASTS: Duration = Duration::from_secs(15);

#[derive(Clone, Copy, Debug)]
enum Fault {
    IsolateServer,
    FreezeServer,
    KillServer,
    CutReplica,
    FreezeReplica,
    KillReplica,
}
use Fault::*;
const FAULTS: [Fault; 6] = [IsolateServer, FreezeServer, KillServer, CutReplica, FreezeReplica, KillReplica];

struct Clients {
    replicas: [Mutex<Option<Client>>; 3],
    ticks: AtomicU64,
    events: Mutex<Vec<Event>>,
    is_over: AtomicBool,
}

/// The inverse of `marked_market`.
fn mark_of(snapshot: &Value) -> u64 {
    ((snapshot["curves"]["EUR-ESTR"]["flat_rate"].as_f64().unwrap_or(0.01) - 0.01) * 1e9).round() as u64
}

impl Clients {
    /// Writes, or else reads, until the test is over. A write's mark is the tick at which it starts.
    fn work(&self, replica: usize, writes: bool) {
        while !self.is_over.load(SeqCst) {
            sleep(Duration::from_millis(if writes { 200 } else { 50 }));
            let Some(client) = self.replicas[replica].lock().unwrap().clone() else { continue };
            let started = self.ticks.fetch_add(1, SeqCst);
            let (method, body) =
                if writes { ("PUT", marked_market(started).to_string()) } else { ("GET", String::new()) };
            let Some(answer) = client.try_send(method, EOD, &[], &body).filter(|it| it.status != 503) else { continue };
            let ended = self.ticks.fetch_add(1, SeqCst);
            let body = answer.expect(if answer.status == 404 && !writes { 404 } else { 200 });
            let (kind, mark) = match writes {
                true => (Kind::Write, started),
                false if body["warnings"][0]["code"] == "stale" => (Kind::FlaggedRead, mark_of(&body["market"])),
                false => (Kind::Read, mark_of(&body["market"])),
            };
            let version = body["version"].as_u64().unwrap_or(0);
            self.events.lock().unwrap().push(Event { kind, started, ended, version, mark });
        }
    }

    fn count(&self, kind: Kind) -> usize {
        self.events.lock().unwrap().iter().filter(|event| event.kind == kind).count()
    }
}

/// Strikes the stream's leader, or its replica, and then undoes it.
fn inflict(fault: Fault, trio: &mut Trio, replicas: &mut [Xvad; 3], clients: &Clients) {
    let target = trio.leader();
    for is_starting in [true, false] {
        let signal = if is_starting { "STOP" } else { "CONT" };
        match fault {
            IsolateServer => trio.set_isolated(target, is_starting),
            FreezeServer => trio.servers[target].process.as_ref().unwrap().signal(signal),
            KillServer if is_starting => trio.kill(target),
            KillServer => trio.start(target),
            CutReplica => trio.wires[target].set_cut(is_starting),
            FreezeReplica => replicas[target].process.signal(signal),
            KillReplica if is_starting => {
                *clients.replicas[target].lock().unwrap() = None;
                replicas[target].process.signal("KILL");
            }
            KillReplica => {
                replicas[target] = trio.replica(target);
                *clients.replicas[target].lock().unwrap() = Some(replicas[target].client.clone());
            }
        }
        sleep(if is_starting { FAULT_LASTS } else { Duration::ZERO });
    }
    let writes = clients.count(Kind::Write);
    eventually("writes go on", || (clients.count(Kind::Write) > writes + 20).then_some(()));
    for replica in replicas {
        eventually("it is ready", || (replica.get("/readyz").status == 200).then_some(()));
    }
    println!("{fault:?} on {target}: {} writes so far", clients.count(Kind::Write));
}

#[test]
#[ignore = "needs nats-server, and takes minutes"]
fn no_version_is_lost_or_given_twice_and_no_stale_read_goes_unflagged() {
    let rounds = std::env::var("CHAOS_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let mut trio = Trio::new();
    let mut replicas = [0, 1, 2].map(|server| trio.replica(server));
    replicas[0].put_when_ready(EOD, &marked_market(0));
    let clients = &Clients {
        replicas: replicas.each_ref().map(|replica| Mutex::new(Some(replica.client.clone()))),
        ticks: 1.into(),
        events: Mutex::default(),
        is_over: false.into(),
    };
    std::thread::scope(|scope| {
        for (replica, writes) in (0..3).flat_map(|replica| [(replica, true), (replica, false), (replica, false)]) {
            scope.spawn(move || clients.work(replica, writes));
        }
        let faults = FAULTS.repeat(rounds).into_iter();
        let run = || faults.for_each(|fault| inflict(fault, &mut trio, &mut replicas, clients));
        let outcome = catch_unwind(AssertUnwindSafe(run));
        clients.is_over.store(true, SeqCst);
        outcome.unwrap();
    });

    let export = || replicas[0].try_send("GET", "/v1/export", &[], "").filter(|answer| answer.status == 200);
    let archive = eventually("it exports", export).expect(200);
    let versions = archive["snapshots"].as_array().unwrap().iter().filter(|kept| kept["name"] == "eod");
    let kept: BTreeMap<_, _> =
        versions.map(|kept| (kept["version"].as_u64().unwrap(), mark_of(&kept["source"]))).collect();
    let [writes, reads, flagged] = [Kind::Write, Kind::Read, Kind::FlaggedRead].map(|kind| clients.count(kind));
    println!("{writes} writes acknowledged, {} kept; {reads} reads, and {flagged} flagged as stale", kept.len());
    let found = violations(&clients.events.lock().unwrap(), &kept);
    assert!(found.is_empty(), "{} violations: {:#?}", found.len(), &found[..found.len().min(10)]);
    assert!(flagged > 0, "no fault had any effect");
}
