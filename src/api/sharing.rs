//! Sharing an XVA job's netting sets between replicas.
//!
//! The replica that took the job leads: it offers the shares, waits for their outcomes and assembles them. Every
//! replica helps, the leader too. A share that brings no outcomes is computed again by the leader, so that errors
//! are listed exactly as one machine lists them.

use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;

use super::call::{CancelOnDrop, Context, reply};
use super::routes::portfolios::netting_sets;
use super::runner::{REPORT_EVERY, RETRY_AFTER};
use super::{App, Problem, Reply};
use crate::cluster::WorkQueue;
use crate::jobs::{Job, Share};
use crate::json;
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::{Faults, Invalid, Progress};
use crate::pricing::xva::{Outcome, Run, XvaRequest};
use crate::store::Outage;

const ROUTE: &str = "/v1/xva";
/// How often the leader looks for the next share's outcomes.
const LOOK_EVERY: Duration = Duration::from_millis(25);

/// A job's request, read once for all the shares that a replica takes of it.
struct Prepared {
    request: XvaRequest,
    market: Arc<Calibrated>,
    context: Context,
}

impl Prepared {
    fn new(body: &[u8], context: Context) -> Result<Self, Invalid> {
        let request: XvaRequest = json::read(body)?;
        Ok(Self { market: context.market(&request.market)?, request, context })
    }

    fn run<'a>(&'a self, progress: &'a Progress) -> Result<Run<'a>, Invalid> {
        Run::new(&self.market, &self.request, netting_sets(&self.context, &self.request.netting_sets)?, progress)
    }
}

fn compute(run: &Run, share: &Share) -> Result<Vec<Outcome>, Invalid> {
    Faults::collect(share.sets.clone().into_par_iter().map(|position| run.netting_set(position)).collect::<Vec<_>>())
}

/// The queue through which this job is shared, if it is.
pub fn queue_for<'a>(app: &'a App, job: &Job) -> Option<&'a WorkQueue> {
    app.cluster.as_ref().map(|cluster| &cluster.shares).filter(|_| job.route.split('?').next() == Some(ROUTE))
}

pub async fn lead(app: &App, queue: &WorkQueue, job: &Job, body: Vec<u8>, context: Context) -> Reply {
    let _cancel = CancelOnDrop(context.progress.clone());
    let (shared, queue, job) = (app.clone(), queue.clone(), job.clone());
    let leading = move || {
        let prepared = Prepared::new(&body, context)?;
        let progress = &prepared.context.progress;
        let run = prepared.run(progress)?;
        if run.netting_sets() < 2 {
            return reply(&run.answer()?);
        }
        let shares = Share::split(&job, run.netting_sets());
        // What cannot be offered now is offered again while it is awaited.
        drop(offer(&shared, &queue, &shares));
        progress.expect(run.netting_sets() as u64);
        let mut outcomes = Vec::new();
        for (position, share) in shares.iter().enumerate() {
            let delivered = await_first(&shared, &queue, &shares[position..], progress)?;
            outcomes.push(read_outcomes(&delivered).map_or_else(|| compute(&run, share), Ok));
            progress.advance(share.sets.len() as u64)?;
        }
        reply(&run.assemble(Faults::collect(outcomes)?.into_iter().flatten().collect()))
    };
    app.lanes.jobs.run(leading).await
}

fn read_outcomes(delivered: &[u8]) -> Option<Vec<Outcome>> {
    if delivered.is_empty() {
        return None;
    }
    serde_json::from_slice(delivered).inspect_err(|cause| tracing::warn!(%cause, "cannot read a share's outcomes")).ok()
}

/// A leader that takes over from a dead one finds some shares delivered already.
fn offer(app: &App, queue: &WorkQueue, shares: &[Share]) -> Result<(), Outage> {
    for share in shares {
        if !app.jobs.is_delivered(share)? {
            queue.push(&serde_json::to_string(share)?)?;
        }
    }
    Ok(())
}

/// Waits out any outage, and offers the shares again if NATS has lost them in it. If NATS answers and yet
/// does not take them, it is full, and the share is left to the leader.
fn await_first(app: &App, queue: &WorkQueue, shares: &[Share], progress: &Progress) -> Result<Vec<u8>, Invalid> {
    loop {
        match app.jobs.delivery(&shares[0]) {
            Ok(Some(delivered)) => return Ok(delivered),
            Ok(None) if matches!(queue.backlog(), Ok(0)) && offer(app, queue, shares).is_err() => return Ok(Vec::new()),
            _ => {}
        }
        std::thread::sleep(LOOK_EVERY);
        progress.advance(0)?;
    }
}

/// The last request that a helper read, by the id of its blob.
type Recent = Option<(String, Arc<Prepared>)>;

/// Computes shares, of any replica's jobs, until the server stops.
pub async fn help(app: App, queue: WorkQueue) {
    let mut recent = None;
    while let Some(polled) = app.stopping.run_until_cancelled(queue.poll()).await {
        let Some(lease) = polled else {
            recent = None;
            continue;
        };
        let outcome = app.stopping.run_until_cancelled(take_share(&app, lease.text(), &mut recent)).await;
        if let Some(Err(problem)) = &outcome {
            tracing::warn!(cause = problem.detail, "a share goes back to the queue");
            tokio::time::sleep(RETRY_AFTER).await;
        }
        lease.settle(matches!(outcome, Some(Ok(())))).await;
    }
}

async fn take_share(app: &App, message: &str, recent: &mut Recent) -> Result<(), Problem> {
    // The leader offers again whatever is dropped here.
    let Ok(share) = serde_json::from_str::<Share>(message) else { return Ok(()) };
    let Some(job) = app.jobs.awaiting(&share)? else { return Ok(()) };
    if app.jobs.is_delivered(&share)? {
        return Ok(());
    }
    let known = recent.take().filter(|(request, _)| *request == share.request).map(|(_, prepared)| prepared);
    let (shared, offered, progress) = (app.clone(), share.clone(), Arc::<Progress>::default());
    let _cancel = CancelOnDrop(progress.clone());
    let computing = app.lanes.jobs.run(move || {
        let prepared = known.map_or_else(|| prepare(&shared, job), Ok)?;
        let outcomes = json::write(&compute(&prepared.run(&progress)?, &offered)?)?;
        Ok((prepared, outcomes))
    });
    let computed = tokio::select! {
        computed = computing => computed,
        () = job_ends(app, &share) => return Ok(()),
    };
    let outcomes = match computed {
        Ok((prepared, outcomes)) => {
            app.metrics.shared_netting_sets.inc_by(share.sets.len() as u64);
            *recent = Some((share.request.clone(), prepared));
            outcomes
        }
        Err(problem) if problem.is_passing() => return Err(problem),
        Err(_) => Vec::new(),
    };
    // Outcomes that do not fit are left to the leader.
    if app.jobs.deliver(&share, &outcomes).is_err() && app.jobs.deliver(&share, &[]).is_err() {
        // The share goes back to the queue only in an outage. On a full store that would never end.
        app.jobs.awaiting(&share)?;
    }
    Ok(())
}

fn prepare(app: &App, job: Job) -> Result<Arc<Prepared>, Problem> {
    let body = app.store.ledger.blob(&job.request)?.unwrap_or_default();
    let context = Context::of_job(app, Arc::default(), job.pins);
    Ok(Arc::new(Prepared::new(&body, context)?))
}

async fn job_ends(app: &App, share: &Share) {
    loop {
        tokio::time::sleep(REPORT_EVERY).await;
        if matches!(app.jobs.awaiting(share), Ok(None)) {
            return;
        }
    }
}
