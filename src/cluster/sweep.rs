//! Removing what failed writes and dead replicas have left in the stream.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use futures_util::TryStreamExt;
use tokio::time::{sleep, timeout};

use super::records::{Records, SUBJECT_PREFIX, subject};
use crate::store::{Ledger, Orphans, Outage};

/// A record is swept only if two looks, this far apart, both find no use for it.
const QUIET: Duration = Duration::from_secs(30);
/// A writer that takes longer than this from one message to the next may be mistaken for dead.
pub const STALL: Duration = Duration::from_secs(QUIET.as_secs() / 2);
/// A look reads every record that is not a blob.
const SWEEP_EVERY: Duration = Duration::from_secs(3_600);

impl Records {
    /// Sweeps at start-up, after a write that failed, and hourly.
    pub(super) async fn keep_sweeping(self: &Arc<Self>) {
        loop {
            match self.sweep().await {
                Ok(0) => {}
                Ok(records) => tracing::info!(records, "swept unused records from NATS"),
                Err(cause) => {
                    tracing::debug!(%cause, "cannot sweep NATS yet");
                    self.litter.notify_one();
                }
            }
            sleep(QUIET).await;
            drop(timeout(SWEEP_EVERY, self.litter.notified()).await);
        }
    }

    async fn sweep(self: &Arc<Self>) -> Result<usize, Outage> {
        self.link.check()?;
        let before = self.describe().await?;
        let suspects = self.look().await?;
        if suspects.is_empty() {
            return Ok(0);
        }
        sleep(QUIET).await;
        let orphans = self.look().await?;
        let unchanged = orphans.unchanged_since(&suspects);
        for key in &unchanged {
            // Whatever has been written under that key since the first look stays.
            self.delete(key, before.state.last_sequence).await?;
        }
        Ok(unchanged.len())
    }

    async fn look(self: &Arc<Self>) -> Result<Orphans, Outage> {
        let ledger: Arc<dyn Ledger> = self.clone();
        ledger.confirm_current()?;
        ledger.check_format()?;
        let subjects = self.stream.info_with_subjects(subject(">")).await?;
        let keys: BTreeSet<_> =
            subjects.map_ok(|(subject, _)| subject.replacen(SUBJECT_PREFIX, "", 1)).try_collect().await?;
        tokio::task::spawn_blocking(move || Orphans::among(&keys, &*ledger)).await?
    }
}
