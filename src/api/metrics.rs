//! What `/metrics` reports.

use std::time::Duration;

use axum::http::{Method, StatusCode};
use prometheus_client::encoding::{EncodeLabelSet, text};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::App;
use crate::jobs::JobState;

pub const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Every label has few values, whatever clients send.
#[derive(Clone, Debug, Hash, PartialEq, Eq, EncodeLabelSet)]
struct RequestLabels {
    method: &'static str,
    route: String,
    status: u16,
}

type Label<V> = [(&'static str, V); 1];

pub struct Metrics {
    requests: Family<RequestLabels, Counter>,
    durations: Family<Label<String>, Histogram, fn() -> Histogram>,
    jobs: Family<Label<String>, Counter>,
    pub shared_netting_sets: Counter,
}

impl Metrics {
    pub fn new() -> Self {
        Self {
            requests: Family::default(),
            // From 0.1 ms to 105 s.
            durations: Family::new_with_constructor(|| Histogram::new(exponential_buckets(1e-4, 4.0, 11))),
            jobs: Family::default(),
            shared_netting_sets: Counter::default(),
        }
    }

    pub fn count_request(&self, method: &Method, route: Option<&str>, status: StatusCode, elapsed: Duration) {
        let known = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD"].into_iter().find(|known| method == known);
        let route = route.unwrap_or("other").to_owned();
        let labels = RequestLabels { method: known.unwrap_or("other"), route, status: status.as_u16() };
        self.requests.get_or_create(&labels).inc();
        self.durations.get_or_create(&[("route", labels.route)]).observe(elapsed.as_secs_f64());
    }

    pub fn count_job(&self, state: JobState) {
        self.jobs.get_or_create(&[("state", format!("{state:?}").to_lowercase())]).inc();
    }
}

fn gauges(
    label: &'static str,
    values: impl IntoIterator<Item = (&'static str, usize)>,
) -> Family<Label<&'static str>, Gauge> {
    let family = Family::<_, Gauge>::default();
    for (name, value) in values {
        family.get_or_create(&[(label, name)]).set(value as i64);
    }
    family
}

fn gauge(value: usize) -> Gauge {
    let gauge = Gauge::default();
    gauge.set(value as i64);
    gauge
}

/// Linux only.
fn resident_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: usize = status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}

pub fn render(app: &App) -> Result<String, std::fmt::Error> {
    let (metrics, lanes) = (&app.metrics, app.lanes.all());
    let mut root = Registry::default();
    if let Some(bytes) = resident_bytes() {
        root.register("process_resident_memory_bytes", "Resident memory", gauge(bytes));
    }
    let ours = root.sub_registry_with_prefix("xvad");
    ours.register("requests", "Requests answered", metrics.requests.clone());
    ours.register(
        "request_duration_seconds",
        "Time from a request's headers to its reply's",
        metrics.durations.clone(),
    );
    ours.register("work_running", "Work in progress", gauges("lane", lanes.map(|lane| (lane.name, lane.running()))));
    ours.register("work_waiting", "Work that is queued", gauges("lane", lanes.map(|lane| (lane.name, lane.waiting()))));
    ours.register("jobs_finished", "Jobs that this process took to their end", metrics.jobs.clone());
    if let Ok(backlog) = app.jobs.queue.backlog() {
        ours.register("jobs_unfinished", "Jobs that wait or run, on any replica", gauge(backlog));
    }
    ours.register("shared_netting_sets", "Netting sets computed for shared jobs", metrics.shared_netting_sets.clone());
    if app.store.ledger.is_shared() {
        ours.register(
            "storage_full",
            "1 if NATS had no room for the last write",
            gauge(app.store.ledger.is_full().into()),
        );
    }
    let held = [("snapshot", app.store.snapshots.held()), ("portfolio", app.store.portfolios.held())];
    ours.register("versions_in_memory", "Versions that are built and in memory", gauges("kind", held));
    let mut page = String::new();
    text::encode(&mut page, &root).map(|()| page)
}
