//! Requests that are answered later: their records, their queue and their life cycle.

mod pins;
mod queue;
mod record;
mod shares;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use chrono::TimeDelta;
use ring::digest::{Context as Digest, SHA256};
use uuid::Uuid;

use crate::pricing::input::{Code, Invalid, Progress};
use crate::store::{Change, Outage, Revised, Store, StoreError};
pub use pins::Pin;
pub use queue::{Queue, Ticket};
pub use record::{Answer, Job, JobState};
pub use shares::Share;

/// An answer up to this size is kept even in a full store, so that every job can end.
const URGENT_BYTES: usize = 4 << 10;

pub struct JobBounds {
    /// Jobs that may wait or run.
    pub unfinished: usize,
    /// Finished jobs kept.
    pub keep: usize,
    /// How long a finished job is kept.
    pub keep_for: TimeDelta,
}

impl Default for JobBounds {
    fn default() -> Self {
        Self { unfinished: 1_000, keep: 10_000, keep_for: TimeDelta::days(7) }
    }
}

pub struct Submission<'a> {
    pub route: &'a str,
    /// JSON.
    pub request: &'a [u8],
    pub origins: Option<&'a [u8]>,
    pub owner: &'a str,
    pub idempotency_key: Option<&'a [u8]>,
}

pub struct Jobs {
    store: Arc<Store>,
    pub queue: Queue,
    pub bounds: JobBounds,
    /// The jobs that this process is computing, with the most progress each has shown.
    running: Mutex<HashMap<String, (Arc<Progress>, f64)>>,
}

/// Keeps a job among those running here.
pub struct Tracked<'a> {
    jobs: &'a Jobs,
    id: &'a str,
    pub progress: Arc<Progress>,
}

impl Drop for Tracked<'_> {
    fn drop(&mut self) {
        self.jobs.running().remove(self.id);
    }
}

impl Jobs {
    pub fn new(store: Arc<Store>, queue: Queue, bounds: JobBounds) -> Self {
        Self { store, queue, bounds, running: Mutex::default() }
    }

    /// The new job, or the one that the same `Idempotency-Key` made before. `None` if the queue is full.
    pub fn submit(&self, submission: &Submission) -> Result<Option<Job>, StoreError> {
        let Submission { route, request, origins, owner, idempotency_key } = *submission;
        // The key decides the id, so two replicas that get the same request race for one record.
        let id = idempotency_key.map_or_else(Uuid::now_v7, |key| digest(owner, key)).to_string();
        let fingerprint = digest(route, request).to_string();
        loop {
            match self.record(&id)?.map(|earlier| earlier.value) {
                Some(earlier) if earlier.fingerprint == fingerprint => return Ok(Some(self.with_progress(earlier))),
                Some(_) => {
                    let detail = format!("that Idempotency-Key was used for another request, in job {id}");
                    return Err(Invalid::new(Code::Conflict, detail).into());
                }
                None if self.queue.backlog()? >= self.bounds.unfinished => return Ok(None),
                None => {}
            }
            let named = pins::named_in(request, &self.store)?;
            let mut change = Change::default();
            let job = Job {
                id: id.clone(),
                route: route.to_owned(),
                owner: owner.to_owned(),
                fingerprint: fingerprint.clone(),
                request: change.add_blob(request),
                origins: origins.map(|origins| change.add_blob(origins)),
                pins: named.iter().map(|named| named.pin(&mut change)).collect(),
                state: JobState::Queued,
                progress: 0.0,
                attempts: 0,
                created_at: record::now(),
                started_at: None,
                finished_at: None,
                answer: None,
            };
            if self.store.ledger.swap(Job::key(&id), 0, &job, change)? {
                if let Err(cause) = self.queue.push(&id) {
                    tracing::warn!(job = id, %cause, "the job is kept, and will be queued later");
                }
                return Ok(Some(job));
            }
        }
    }

    pub fn get(&self, id: &str) -> Result<Option<Job>, Outage> {
        Ok(self.record(id)?.map(|job| self.with_progress(job.value)))
    }

    /// Newest first.
    pub fn list(&self) -> Result<Vec<Job>, Outage> {
        let mut jobs: Vec<Job> = self.store.ledger.records(&Job::key(""))?;
        jobs.sort_by(|a, b| (b.created_at, &b.id).cmp(&(a.created_at, &a.id)));
        Ok(jobs.into_iter().map(|job| self.with_progress(job)).collect())
    }

    /// `None` if it is running here already.
    pub fn track<'a>(&'a self, id: &'a str) -> Option<Tracked<'a>> {
        let mut running = self.running();
        if running.contains_key(id) {
            return None;
        }
        let progress = Arc::<Progress>::default();
        running.insert(id.to_owned(), (progress.clone(), 0.0));
        Some(Tracked { jobs: self, id, progress })
    }

    /// Marks the job as running. `None` if it has ended or is gone.
    pub fn start(&self, id: &str) -> Result<Option<Job>, Outage> {
        self.update(id, |job, _| {
            (job.state, job.attempts) = (JobState::Running, job.attempts + 1);
            job.started_at.get_or_insert_with(record::now);
        })
    }

    /// Lets other replicas see the progress. `false` if the job has ended or is gone.
    pub fn publish_progress(&self, id: &str) -> Result<bool, Outage> {
        Ok(self.update(id, |job, _| job.progress = self.progress(job))?.is_some())
    }

    /// Puts back a job that was stopped through no fault of its own.
    pub fn release(&self, id: &str) -> Result<(), Outage> {
        self.update(id, |job, _| (job.state, job.attempts) = (JobState::Queued, job.attempts.saturating_sub(1)))
            .map(drop)
    }

    /// Keeps the route's reply. `None` if the job had ended already.
    pub fn finish(&self, id: &str, status: u16, body: &[u8], error: Option<&str>) -> Result<Option<Job>, Outage> {
        self.update(id, |job, change| {
            job.progress = if error.is_some() { self.progress(job) } else { 1.0 };
            job.answer = Some(Answer { status, body: change.add_blob(body), error: error.map(str::to_owned) });
            job.close(if error.is_some() { JobState::Failed } else { JobState::Succeeded }, change);
        })
    }

    /// A job that has ended stays as it is.
    pub fn cancel(&self, id: &str) -> Result<(), Outage> {
        self.update(id, |job, change| {
            job.progress = self.progress(job);
            job.close(JobState::Cancelled, change);
        })?;
        self.queue.withdraw(id);
        if let Some((progress, _)) = self.running().get(id) {
            progress.cancel();
        }
        Ok(())
    }

    pub fn delete(&self, id: &str) -> Result<(), Outage> {
        self.cancel(id)?;
        self.remove(self.get(id)?.iter())
    }

    /// Removes finished jobs past retention, and queues unfinished ones that the queue has lost: all of them,
    /// when one machine restarts.
    pub fn tidy(&self) -> Result<(), Outage> {
        let is_idle = self.queue.backlog()? == 0;
        let (mut finished, unfinished): (Vec<_>, Vec<_>) =
            self.list()?.into_iter().partition(|job| job.state.is_final());
        if is_idle {
            unfinished.iter().rev().try_for_each(|job| self.queue.push(&job.id))?;
        }
        finished.sort_by_key(|job| std::cmp::Reverse(job.finished_at));
        let oldest = record::now().checked_sub_signed(self.bounds.keep_for);
        let kept = finished.iter().take(self.bounds.keep).take_while(|job| job.finished_at >= oldest).count();
        self.remove(finished[kept..].iter())?;
        self.tidy_shares()
    }

    fn remove<'a>(&self, finished: impl Iterator<Item = &'a Job>) -> Result<(), Outage> {
        let mut change = Change::default();
        for job in finished {
            change.removals.push(Job::key(&job.id));
            job.answer.iter().for_each(|answer| change.remove_blob(&answer.body));
        }
        self.commit_removals(&change)
    }

    fn commit_removals(&self, change: &Change) -> Result<(), Outage> {
        if !change.removals.is_empty() {
            self.store.ledger.commit(change)?;
        }
        Ok(())
    }

    /// Only an id of ours may become part of a key.
    fn record(&self, id: &str) -> Result<Option<Revised<Job>>, Outage> {
        if Uuid::try_parse(id).is_ok_and(|parsed| parsed.to_string() == id) {
            self.store.ledger.record(&Job::key(id))
        } else {
            Ok(None)
        }
    }

    /// Edits an unfinished job. `None` if it has ended or is gone.
    fn update<'a>(&self, id: &str, edit: impl Fn(&mut Job, &mut Change<'a>)) -> Result<Option<Job>, Outage> {
        while let Some(Revised { value: mut job, revision }) = self.record(id)?
            && !job.state.is_final()
        {
            let mut change = Change::default();
            edit(&mut job, &mut change);
            change.is_urgent = change.chunks.iter().all(|(_, chunk)| chunk.len() <= URGENT_BYTES);
            if self.store.ledger.swap(Job::key(id), revision, &job, change)? {
                return Ok(Some(job));
            }
        }
        Ok(None)
    }

    /// A computation may announce more work as it goes, but what a client sees never falls.
    fn progress(&self, job: &Job) -> f64 {
        self.running().get_mut(&job.id).map_or(job.progress, |(progress, shown)| {
            *shown = shown.max(progress.fraction()).max(job.progress);
            *shown
        })
    }

    fn with_progress(&self, job: Job) -> Job {
        if job.state == JobState::Running { Job { progress: self.progress(&job), ..job } } else { job }
    }

    fn running(&self) -> MutexGuard<'_, HashMap<String, (Arc<Progress>, f64)>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The first half of a SHA-256, as a UUID of version 8.
fn digest(label: &str, bytes: &[u8]) -> Uuid {
    let mut digest = Digest::new(&SHA256);
    [label.as_bytes(), b"\n", bytes].iter().for_each(|part| digest.update(part));
    let half = digest.finish().as_ref().first_chunk().copied().unwrap_or_default();
    uuid::Builder::from_custom_bytes(half).into_uuid()
}
