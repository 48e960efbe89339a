//! What stays in memory and in the ledger, and what `demo` means across restarts.

use std::sync::Arc;

use serde_json::json;
use xvad::api::Settings;
use xvad::store::{Bounds, Disk, Expected, Ledger, OLD_VERSIONS_HELD, Store};

use super::{flat_market, metric};
use crate::harness::{Server, assert_near, number};

const HELD: &str = "xvad_versions_in_memory{kind=\"snapshot\"}";

fn ledger() -> Arc<dyn Ledger> {
    Arc::new(Disk::in_memory().unwrap())
}

fn zero_rate(server: &Server, market: &str) -> f64 {
    let built = server.call("POST", "/v1/curves/build", &json!({"market": market, "dates": ["2Y"]})).expect(200);
    number(&built["curves"]["EUR-ESTR"]["points"][0]["zero_rate"])
}

#[test]
fn old_versions_leave_memory_and_still_price() {
    for (cache_bytes, most_held) in [(1 << 30, OLD_VERSIONS_HELD + 1), (0, 1)] {
        let store = Store::open(ledger(), &Bounds { cache_bytes, ..Bounds::default() }).unwrap();
        let server = Server::with(store, Settings::default());
        let rate = |version: u32| f64::from(version) / 1e4;
        for version in 1..=50 {
            server.call("PUT", "/v1/snapshots/eod", &flat_market(rate(version))).expect(200);
        }
        for version in 1..=50 {
            assert_near(version, zero_rate(&server, &format!("eod@{version}")), rate(version), 1e-15);
        }
        assert_eq!(metric(&server, HELD), most_held as f64);
    }
}

#[test]
fn versions_past_retention_leave_the_ledger() {
    let ledger = ledger();
    let store = Store::open(ledger.clone(), &Bounds { keep_versions: 3, ..Bounds::default() }).unwrap();
    let server = Server::with(store, Settings::default());
    for _ in 0..10 {
        server.call("PUT", "/v1/snapshots/eod", &flat_market(0.01)).expect(200);
    }
    let versions = server.get("/v1/snapshots/eod/versions").expect(200)["versions"].clone();
    assert_eq!(
        versions.as_array().unwrap().iter().map(|kept| number(&kept["version"])).collect::<Vec<_>>(),
        [8., 9., 10.]
    );
    assert!(server.get("/v1/snapshots/eod@7").expect(404)["detail"].as_str().unwrap().contains("oldest kept is 8"));
    let records = || ["blob.", "edition."].map(|prefix| ledger.scan(prefix).unwrap().len());
    assert_eq!(records(), [3, 2]);
    server.send("DELETE", "/v1/snapshots/eod", &[], "");
    assert_eq!(records(), [0, 0]);
}

#[test]
fn a_document_of_many_chunks_comes_back_whole() {
    let store = Store::open(ledger(), &Bounds { cache_bytes: 0, ..Bounds::default() }).unwrap();
    let long = flat_market(0.01).to_string().replacen(',', &format!(",{}", " ".repeat(1_000_000)), 1);
    for source in [&long, &flat_market(0.02).to_string()] {
        store.snapshots.put("eod", source.as_bytes(), &Expected::Anything).unwrap();
    }
    assert!(store.snapshots.get("eod@1").unwrap().source.get() == long);
}

#[test]
fn demo_follows_the_release_until_a_user_replaces_or_deletes_it() {
    let ledger = ledger();
    let restart = |release: f64| {
        let store = Store::open(ledger.clone(), &Bounds::default()).unwrap();
        store.snapshots.seed("demo", &flat_market(release).to_string()).unwrap();
        store
    };
    let version = |store: Store| store.snapshots.get("demo").ok().map(|stored| stored.version.version);
    assert_eq!([0.01, 0.01, 0.02].map(restart).map(version), [Some(1), Some(1), Some(2)]);
    restart(0.02).snapshots.put("demo", flat_market(0.05).to_string().as_bytes(), &Expected::Anything).unwrap();
    assert_eq!(version(restart(0.03)), Some(3));
    restart(0.03).snapshots.delete("demo", &Expected::Anything).unwrap();
    assert_eq!(version(restart(0.04)), None);
}
