//! A ledger that fails on cue.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde_json::{Value, json};
use xvad::api::Settings;
use xvad::store::{Bounds, Change, Disk, Ledger, Outage, Revised, StaleReads, Store};

use super::flat_market;
use crate::harness::{Server, read};

const EOD: &str = "/v1/snapshots/eod";

struct Faulty {
    disk: Disk,
    /// Commits are kept, and then reported as failed.
    loses_acknowledgements: AtomicBool,
    /// A lost acknowledgement also starts an outage.
    collapses: AtomicBool,
    is_down: AtomicBool,
    is_shared: bool,
}

impl Faulty {
    fn new(is_shared: bool) -> Arc<Self> {
        let [loses_acknowledgements, collapses, is_down] = Default::default();
        Arc::new(Self { disk: Disk::in_memory().unwrap(), loses_acknowledgements, collapses, is_down, is_shared })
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
        self.is_shared
    }
}

#[test]
fn after_a_failed_commit_readers_see_what_a_restart_would() {
    for collapses in [false, true] {
        let ledger = Faulty::new(false);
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

/// A replica that has seen two versions of `eod` and one of `book`, and has then lost its ledger.
fn cut_off(stale_reads: StaleReads) -> Server {
    let ledger = Faulty::new(true);
    let server = ledger.server(Settings { stale_reads, ..Settings::default() });
    for _ in 0..2 {
        server.call("PUT", EOD, &read("examples/demo-market.json")).expect(200);
    }
    server.call("PUT", "/v1/portfolios/book", &read("examples/portfolio.json")).expect(200);
    assert!(server.get(EOD).expect(200).get("warnings").is_none());
    ledger.is_down.store(true, Relaxed);
    server
}

fn stale_pointers(answer: &Value) -> Vec<&Value> {
    let warnings = answer["warnings"].as_array().unwrap().iter();
    warnings.filter(|warning| warning["code"] == "stale").map(|warning| &warning["pointer"]).collect()
}

#[test]
fn a_bare_name_says_that_it_may_be_stale() {
    let server = cut_off(StaleReads::Warn);
    let xva =
        json!({"market": "eod", "currency": "EUR", "netting_sets": "book", "simulation": {"paths": 16, "step": "5Y"}});
    assert_eq!(stale_pointers(&server.call("POST", "/v1/xva", &xva).expect(200)), ["/market", "/netting_sets"]);
    let table =
        server.send("POST", "/v1/curves/build", &[("accept", "text/csv")], json!({"market": "eod"}).to_string());
    assert_eq!(table.headers["x-warnings"], "1");
    for path in [EOD, "/v1/portfolios/book"] {
        assert_eq!(stale_pointers(&server.send("GET", path, &[("if-none-match", "*")], "").expect(200)), [""]);
    }
    // These would pass an old state off as the present one.
    for path in ["/v1/snapshots/eod@3", "/v1/snapshots/other", "/v1/snapshots/eod/versions"] {
        server.get(path).expect(503);
    }
    server.send("PATCH", EOD, &[("if-match", "\"3\"")], "{}").expect(503);
}

#[test]
fn an_operator_may_choose_refusal_and_a_numbered_version_still_serves() {
    let server = cut_off(StaleReads::Refuse);
    let build = |market| server.call("POST", "/v1/curves/build", &json!({"market": market}));
    assert_eq!(build("eod").expect(503)["errors"][0]["pointer"], "/market");
    server.get(EOD).expect(503);
    for market in ["eod@1", "eod@2"] {
        assert!(stale_pointers(&build(market).expect(200)).is_empty());
    }
}
