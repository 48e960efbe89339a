//! Access, limits, jobs, storage and monitoring, through the router. tests/process has what needs the binary.

mod access;
mod archive;
mod conditions;
mod jobs;
mod limits;
mod monitoring;
mod outages;
mod portfolios;
mod replies;
mod retention;

use serde_json::{Value, json};
use xvad::api::Settings;
use xvad::store::Store;

use crate::harness::Server;

fn server_with(settings: Settings) -> Server {
    Server::with(Store::with_demo().unwrap(), settings)
}

fn flat_market(rate: f64) -> Value {
    json!({"as_of": "2026-01-15", "curves": {"EUR-ESTR": {"flat_rate": rate}}})
}

/// The value of one line of `/metrics`, or zero if it is not there.
fn metric(server: &Server, name: &str) -> f64 {
    let page = server.get("/metrics").text();
    page.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok()).unwrap_or(0.0)
}
