//! Replicas that share their state and their work through NATS JetStream.

mod link;
mod quorum;
mod records;
mod sweep;
mod work_queue;
mod writing;

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use tokio::time::sleep;

use crate::store::{Ledger, Outage, Store, StoreError};
pub use link::Credentials;
use link::Link;
use records::Records;
pub use work_queue::{Lease, WorkQueue};

/// How long NATS may take to answer one call.
const PATIENCE: Duration = Duration::from_secs(5);
/// How often a replica makes sure that the streams are there.
const INSPECT_EVERY: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Cluster {
    pub ledger: Arc<dyn Ledger>,
    /// Ids of jobs that wait for a replica.
    pub jobs: WorkQueue,
    /// Runs of netting sets that wait for a replica.
    pub shares: WorkQueue,
    records: Arc<Records>,
    copies: usize,
}

impl Cluster {
    /// Connects to one of the comma-separated `urls`, and makes what is missing with `copies` of each message.
    pub async fn join(urls: &str, credentials: &Credentials, copies: usize) -> Result<Self, Outage> {
        let link = Link::connect(urls, credentials).await?;
        if let Ok(cluster) = Self::open(link.clone(), copies).await {
            return Ok(cluster);
        }
        stand_back().await;
        Self::open(link, copies).await
    }

    async fn open(link: Link, copies: usize) -> Result<Self, Outage> {
        let records = Arc::new(Records::open(link.clone(), copies).await?);
        let ledger: Arc<dyn Ledger> = records.clone();
        if !ledger.is_marked()? {
            ledger.mark_format()?;
        }
        ledger.check_format()?;
        records.lay_by_reserve().await;
        let jobs = WorkQueue::open(link.clone(), "jobs", copies).await?;
        Ok(Self { ledger, jobs, shares: WorkQueue::open(link, "shares", copies).await?, records, copies })
    }

    /// Keeps NATS fit for use, and never returns.
    pub async fn look_after(self, store: Arc<Store>) {
        tokio::join!(self.keep_streams(&store), self.records.keep_reserve(), self.records.keep_sweeping());
    }

    async fn keep_streams(&self, store: &Store) {
        let mut is_whole = true;
        loop {
            sleep(INSPECT_EVERY).await;
            if is_whole && self.inspect().await.is_ok() {
                continue;
            }
            stand_back().await;
            let mended = self.mend(store).await;
            match &mended {
                Ok(()) => tracing::info!("NATS is in use again"),
                Err(cause) if is_whole => tracing::warn!(%cause, "NATS cannot be used"),
                Err(_) => {}
            }
            is_whole = mended.is_ok();
        }
    }

    async fn inspect(&self) -> Result<(), Outage> {
        self.records.link.check()?;
        self.records.describe().await?;
        self.ledger.check_format()?;
        self.jobs.backlog().and_then(|_| self.shares.backlog()).map(drop)
    }

    /// Does what start-up does, since NATS may have come back empty. A stream is known by its name alone, so the
    /// handles that are in use reach the new ones.
    async fn mend(&self, store: &Store) -> Result<(), StoreError> {
        self.records.link.check()?;
        Self::open(self.records.link.clone(), self.copies).await?;
        store.seed_demo()
    }
}

/// Waits from one to two seconds. nats-server 2.9 refuses one of two replicas that make a stream at the same moment,
/// and loses the files of a stream that is made while one of that name is still being deleted.
async fn stand_back() {
    sleep(Duration::from_millis(1_000 + RandomState::new().hash_one(()) % 1_000)).await;
}
