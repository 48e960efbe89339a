//! The parts of a job that replicas compute for one another, under `share.REQUEST.FIRST_SET`.

use std::collections::HashSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Job, Jobs};
use crate::store::{Blob, Change, Outage};

/// Enough for many replicas to finish together, and few enough that the traffic does not count.
const MOST_SHARES: usize = 64;
const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// Some of a job's netting sets, as the work queue carries them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Share {
    pub job: String,
    /// The id of the request's blob. A job's own id comes back if its `Idempotency-Key` is used again.
    pub request: String,
    pub sets: Range<usize>,
}

#[derive(Serialize, Deserialize)]
struct Delivered {
    share: Share,
    release: String,
    outcomes: Blob,
}

impl Delivered {
    fn remove(&self, change: &mut Change) {
        change.removals.push(self.share.key());
        change.remove_blob(&self.outcomes);
    }
}

impl Share {
    pub fn split(job: &Job, sets: usize) -> Vec<Self> {
        let size = sets.div_ceil(MOST_SHARES).max(1);
        let share =
            |start| Self { job: job.id.clone(), request: job.request.id.clone(), sets: start..sets.min(start + size) };
        (0..sets).step_by(size).map(share).collect()
    }

    fn key(&self) -> String {
        format!("share.{}.{}", self.request, self.sets.start)
    }
}

impl Jobs {
    /// The job that a share belongs to, unless that has ended.
    pub fn awaiting(&self, share: &Share) -> Result<Option<Job>, Outage> {
        Ok(self.get(&share.job)?.filter(|job| !job.state.is_final() && job.request.id == share.request))
    }

    pub fn is_delivered(&self, share: &Share) -> Result<bool, Outage> {
        Ok(self.store.ledger.get(&share.key())?.is_some())
    }

    /// The first delivery of a share stands.
    pub fn deliver(&self, share: &Share, outcomes: &[u8]) -> Result<(), Outage> {
        let (key, mut change) = (share.key(), Change { is_urgent: outcomes.is_empty(), ..Change::default() });
        let delivered =
            Delivered { share: share.clone(), release: RELEASE.to_owned(), outcomes: change.add_blob(outcomes) };
        self.store.ledger.swap(key, 0, &delivered, change).map(drop)
    }

    /// `None` until it is delivered. What another release delivered is empty.
    pub fn delivery(&self, share: &Share) -> Result<Option<Vec<u8>>, Outage> {
        let Some(delivered) = self.store.ledger.record::<Delivered>(&share.key())? else { return Ok(None) };
        let Delivered { release, outcomes, .. } = delivered.value;
        let outcomes = if release == RELEASE { self.store.ledger.blob(&outcomes)? } else { None };
        Ok(Some(outcomes.unwrap_or_default()))
    }

    /// Frees the room that a job's deliveries take, once its result has been assembled.
    pub fn discard_shares(&self, job: &Job) -> Result<(), Outage> {
        let mut change = Change::default();
        let deliveries = self.store.ledger.records::<Delivered>(&format!("share.{}.", job.request.id))?;
        deliveries.iter().for_each(|delivered| delivered.remove(&mut change));
        self.commit_removals(&change)
    }

    /// Removes the deliveries of jobs that have ended.
    pub(super) fn tidy_shares(&self) -> Result<(), Outage> {
        let (mut change, mut awaited) = (Change::default(), HashSet::new());
        for delivered in self.store.ledger.records::<Delivered>("share.")? {
            if awaited.contains(&delivered.share.request) || self.awaiting(&delivered.share)?.is_some() {
                awaited.insert(delivered.share.request);
            } else {
                delivered.remove(&mut change);
            }
        }
        self.commit_removals(&change)
    }
}
