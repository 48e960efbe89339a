//! Nothing acknowledged is lost: to a kill, a full disk or a restart.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::harness::{BINARY, Client, Xvad, book, command, endless_book, eventually, marked_market, text};

/// By name and version, the mark that was sent.
type Acknowledged = BTreeMap<(String, u64), u64>;

/// Every seventh spans several of the ledger's chunks.
fn source(mark: u64) -> String {
    let padding = " ".repeat(if mark.is_multiple_of(7) { 300_000 } else { mark as usize % 5_000 });
    marked_market(mark).to_string().replacen(',', &format!(",{padding}"), 1)
}

/// Writes until the server dies.
fn write_on(client: &Client, name: &str, marks: &AtomicU64) -> Acknowledged {
    let write = || {
        let mark = marks.fetch_add(1, Relaxed);
        let answer = client.try_send("PUT", &format!("/v1/snapshots/{name}"), &[], &source(mark))?;
        Some(((name.to_owned(), answer.expect(200)["version"].as_u64()?), mark))
    };
    std::iter::from_fn(write).collect()
}

fn assert_all_there(server: &Client, acknowledged: &Acknowledged) {
    for ((name, version), mark) in acknowledged {
        let answer = server.get(&format!("/v1/snapshots/{name}@{version}"));
        assert!(answer.text.contains(&source(*mark)), "{name}@{version}: {:.300}", answer.text);
    }
}

#[test]
fn fifty_kills_during_writes_lose_no_acknowledged_version() {
    let (folder, marks) = (tempdir().unwrap(), AtomicU64::new(0));
    let mut acknowledged = Acknowledged::new();
    for kill in 0..50 {
        let Xvad { process, client } = Xvad::in_folder(folder.path());
        let kill_at = marks.load(Relaxed) + 5 + kill % 4;
        let written = std::thread::scope(|scope| {
            let (client, marks) = (&client, &marks);
            let writers = ["eod", "eod", "live"].map(|name| scope.spawn(move || write_on(client, name, marks)));
            eventually("writes are under way", || (marks.load(Relaxed) >= kill_at).then_some(()));
            drop(process);
            writers.map(|writer| writer.join().unwrap())
        });
        for (version, mark) in written.into_iter().flatten() {
            assert!(acknowledged.insert(version.clone(), mark).is_none(), "{version:?} was acknowledged twice");
        }
    }
    assert!(acknowledged.len() >= 100);
    let server = Xvad::in_folder(folder.path());
    assert_all_there(&server, &acknowledged);
    // A write that was kept but never acknowledged is whole too.
    let archive = server.get("/v1/export").expect(200);
    for kept in archive["snapshots"].as_array().unwrap() {
        assert_eq!(kept["source"]["as_of"], "2026-01-15");
    }
    println!(
        "{} versions acknowledged, {} kept",
        acknowledged.len(),
        archive["snapshots"].as_array().unwrap().len() - 1
    );
}

/// A limit on the size of files fails writes as a full disk does, and needs no privilege.
#[test]
fn a_full_disk_refuses_writes_and_loses_nothing() {
    let folder = tempdir().unwrap();
    let script = "trap '' XFSZ; ulimit -f 8192; exec \"$0\" --data-dir \"$1\"";
    let full = Xvad::from(command("/bin/sh").args(["-c", script, BINARY, text(folder.path())]));
    let (mut acknowledged, mut refusals) = (Acknowledged::new(), 0);
    for mark in (0..40).map(|write| 7 * write) {
        let answer = full.try_send("PUT", "/v1/snapshots/eod", &[], &source(mark)).unwrap();
        match answer.status {
            503 => refusals += 1,
            _ => drop(acknowledged.insert(("eod".to_owned(), answer.expect(200)["version"].as_u64().unwrap()), mark)),
        }
    }
    assert!(refusals > 1 && acknowledged.len() > 1, "{refusals} refusals");
    assert_all_there(&full, &acknowledged);
    full.call("POST", "/v1/curves/build", &json!({"market": "demo"})).expect(200);
    assert!(full.process.log().contains("File too large"));
    drop(full);

    let roomy = Xvad::in_folder(folder.path());
    assert_all_there(&roomy, &acknowledged);
    assert_eq!(roomy.put("/v1/snapshots/eod", &marked_market(1)), acknowledged.len() as u64 + 1);
}

#[test]
fn a_job_and_its_result_survive_kills() {
    let (folder, request) = (tempdir().unwrap(), book(2, 256));
    let first = Xvad::start(&["--data-dir", text(folder.path()), "--job-workers", "0"]);
    let expected = first.call("POST", "/v1/xva", &request);
    expected.expect(200);
    let job = first.submit("xva", &request);
    first.put("/v1/snapshots/demo", &marked_market(1));
    drop(first);
    for _ in 0..2 {
        assert_eq!(Xvad::in_folder(folder.path()).result(&job).text, expected.text);
    }
}

#[test]
fn a_running_job_starts_again_until_it_has_been_killed_five_times() {
    let folder = tempdir().unwrap();
    let running = || {
        let server = Xvad::in_folder(folder.path());
        server.await_running("jobs", 1);
        server
    };
    let first = Xvad::in_folder(folder.path());
    let job = first.submit("xva", &endless_book());
    first.await_running("jobs", 1);
    // An orderly stop does not count.
    first.stop();
    (0..5).for_each(|_| drop(running()));
    let problem: Value = Xvad::in_folder(folder.path()).result(&job).expect(500);
    assert!(problem["detail"].as_str().unwrap().contains("died 5 times"));
}
