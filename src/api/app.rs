//! What every request shares, and the settings it is made from.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::access::Access;
use super::intake::Intake;
use super::lanes::Lanes;
use super::metrics::Metrics;
use super::outlet::Outlet;
use super::{BODY_LIMIT, runner, sharing};
use crate::cluster::Cluster;
use crate::jobs::{JobBounds, Jobs, Queue};
use crate::store::{StaleReads, Store};

pub struct Settings {
    pub access: Access,
    /// Bytes in a request body, before and after decompression.
    pub max_body: usize,
    /// MiB of large replies that may wait for their readers.
    pub max_replies_mb: usize,
    /// How long a request may take, from its headers to its reply.
    pub timeout: Duration,
    /// Threads that one large computation uses.
    pub threads: usize,
    /// Large requests computed at once.
    pub max_running: usize,
    /// Large requests that may wait.
    pub max_queue: usize,
    /// Jobs that this process computes at once.
    pub job_workers: usize,
    pub jobs: JobBounds,
    pub stale_reads: StaleReads,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            access: Access::default(),
            max_body: BODY_LIMIT,
            max_replies_mb: 1024,
            timeout: Duration::from_secs(300),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            max_running: 4,
            max_queue: 64,
            job_workers: 2,
            jobs: JobBounds::default(),
            stale_reads: StaleReads::Warn,
        }
    }
}

#[derive(Clone)]
pub struct App(Arc<Shared>);

pub struct Shared {
    pub store: Arc<Store>,
    pub jobs: Jobs,
    /// Cancelled when the process starts to drain.
    pub stopping: CancellationToken,
    pub(super) access: Access,
    pub(super) intake: Intake,
    pub(super) outlet: Outlet,
    pub(super) timeout: Duration,
    pub(super) lanes: Lanes,
    pub(super) metrics: Metrics,
    pub(super) stale_reads: StaleReads,
    pub(super) cluster: Option<Cluster>,
    job_workers: usize,
}

impl Deref for App {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.0
    }
}

impl App {
    pub fn new(store: Store, cluster: Option<Cluster>, settings: Settings) -> Self {
        let store = Arc::new(store);
        let queue = cluster.as_ref().map_or_else(Queue::local, |cluster| Queue::Shared(cluster.jobs.clone().into()));
        Self(Arc::new(Shared {
            lanes: Lanes::new(&settings),
            jobs: Jobs::new(store.clone(), queue, settings.jobs),
            store,
            stopping: CancellationToken::new(),
            access: settings.access,
            intake: Intake::new(settings.max_body),
            outlet: Outlet::new(settings.max_replies_mb),
            timeout: settings.timeout,
            metrics: Metrics::new(),
            stale_reads: settings.stale_reads,
            cluster,
            job_workers: settings.job_workers,
        }))
    }

    /// Starts computing jobs. The tasks end after `stopping`, having put back what they held.
    pub fn start_workers(&self) -> TaskTracker {
        let workers = TaskTracker::new();
        workers.spawn(runner::keep_house(self.clone()));
        for _ in 0..self.job_workers {
            workers.spawn(runner::work(self.clone()));
        }
        if let Some(cluster) = &self.cluster {
            let (stopping, upkeep) = (self.stopping.clone(), cluster.clone().look_after(self.store.clone()));
            workers.spawn(stopping.run_until_cancelled_owned(upkeep));
            if self.job_workers > 0 {
                workers.spawn(sharing::help(self.clone(), cluster.shares.clone()));
            }
        }
        workers.close();
        workers
    }
}
