//! A ledger that fails on cue.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde_json::Value;
use xvad::api::Settings;
use xvad::store::{Bounds, Change, Disk, Ledger, Outage, Revised, Store};

use super::flat_market;
use crate::harness::Server;

const EOD: &str = "/v1/snapshots/eod";

struct Faulty {
    disk: Disk,
    /// Commits are kept, and then reported as failed.
    loses_acknowledgements: AtomicBool,
    /// A lost acknowledgement also starts an outage.
    collapses: AtomicBool,
    is_down: AtomicBool,
}

impl Faulty {
    fn new() -> Arc<Self> {
        let [loses_acknowledgements, collapses, is_down] = Default::default();
        Arc::new(Self { disk: Disk::in_memory().unwrap(), loses_acknowledgements, collapses, is_down })
    }

    fn server(self: &Arc<Self>, settings: Settings) -> Server {
        Server::with(Store::open(self.clone(), &Bounds::default()).unwrap(), settings)
    }

    fn disk(&self) -> Result<&Disk, Outage> {
        if self.is_down.load(Relaxed) { Err(Outage("down".to_owned())) } else { Ok(&self.disk) }
    }
}

impl Ledger for Faulty {
    fn get(&self, key: &str) -> Result<Option<Revised<Vec<u8>>>, Outage> {
        self.disk()?.get(key)
    }

    fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, Outage> {
        self.disk()?.scan(prefix)
    }

    fn commit(&self, change: &Change) -> Result<bool, Outage> {
        let applied = self.disk()?.commit(change)?;
        if !self.loses_acknowledgements.load(Relaxed) {
            return Ok(applied);
        }
        self.is_down.store(self.collapses.load(Relaxed), Relaxed);
        Err(Outage("the flush failed".to_owned()))
    }

    fn is_shared(&self) -> bool {
        false
    }
}

#[test]
fn after_a_failed_commit_readers_see_what_a_restart_would() {
    for collapses in [false, true] {
        let ledger = Faulty::new();
        let server = ledger.server(Settings::default());
        server.call("PUT", EOD, &flat_market(0.01)).expect(200);
        ledger.loses_acknowledgements.store(true, Relaxed);
        ledger.collapses.store(collapses, Relaxed);

        let problem = server.call("PUT", EOD, &flat_market(0.02)).expect(503);
        assert!(problem["detail"].as_str().unwrap().contains("may or may not have been kept"), "{problem}");
        ledger.is_down.store(false, Relaxed);
        assert_eq!(server.get(EOD).expect(200)["market"], flat_market(0.02));
        assert_eq!(server.get("/v1/snapshots").expect(200)["snapshots"][0]["version"], 2);

        server.call("DELETE", EOD, &Value::Null).expect(503);
        ledger.is_down.store(false, Relaxed);
        server.get(EOD).expect(404);
    }
}
