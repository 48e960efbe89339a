//! Computing jobs. A job is its route's own handler, called with the documents that the job pinned.

use std::time::Duration;

use axum::Router;
use axum::body::{Body, Bytes, to_bytes};
use axum::extract::Request;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use tokio::time::sleep;
use tower::ServiceExt;

use super::call::{Context, Errand};
use super::problem::is_passing;
use super::{App, Problem, routes, sharing, tables};
use crate::jobs::Job;
use crate::pricing::input::Code;
use crate::store::Outage;

/// Times that the process may die under one job before the job is taken to be the cause.
const ATTEMPTS: u32 = 5;
/// Times that storage may refuse a result before the job fails.
const REFUSALS: u32 = 4;
/// How often a replica publishes a job's progress, and learns that another has cancelled it.
pub const REPORT_EVERY: Duration = Duration::from_millis(500);
pub const RETRY_AFTER: Duration = Duration::from_secs(1);
const TIDY_EVERY: Duration = Duration::from_secs(30);

pub async fn keep_house(app: App) {
    loop {
        if let Err(cause) = app.jobs.tidy() {
            tracing::warn!(%cause, "cannot tidy the jobs");
        }
        if app.stopping.run_until_cancelled(sleep(TIDY_EVERY)).await.is_none() {
            return;
        }
    }
}

pub async fn work(app: App) {
    let mut router = None;
    while let Some(ticket) = app.stopping.run_until_cancelled(app.jobs.queue.take()).await {
        let router = router.get_or_insert_with(|| Router::from(routes::all()).with_state(app.clone()));
        let outcome = app.stopping.run_until_cancelled(attempt(&app, router, &ticket.id)).await;
        let done = matches!(outcome, Some(Ok(())));
        if let Some(Err(cause)) = outcome {
            tracing::warn!(job = ticket.id, %cause, "the job will be tried again");
            sleep(RETRY_AFTER).await;
        }
        if !done {
            drop(app.jobs.release(&ticket.id));
        }
        app.jobs.queue.settle(ticket, done).await;
    }
}

async fn attempt(app: &App, router: &Router, id: &str) -> Result<(), Outage> {
    let Some(tracked) = app.jobs.track(id) else { return Ok(()) };
    let Some(job) = app.jobs.start(id)? else { return Ok(()) };
    // The request goes as the job ends. If its record could not follow, it must be ended now.
    let Some(request) = app.store.ledger.blob(&job.request)? else {
        return keep(app, &job, no_room("the job was being ended")).await;
    };
    let context = Context::of_job(app, tracked.progress.clone(), job.pins.clone());
    let response = tokio::select! {
        response = compute(app, router, &job, request, context) => response?,
        () = watch(app, id) => return Ok(()),
    };
    let response = match job.origins.as_ref().map(|origins| app.store.ledger.blob(origins)).transpose()?.flatten() {
        Some(origins) => tables::locate(response, origins).await.into_response(),
        None => response,
    };
    keep(app, &job, response).await
}

async fn compute(
    app: &App,
    router: &Router,
    job: &Job,
    request: Vec<u8>,
    context: Context,
) -> Result<Response, Outage> {
    if job.attempts > ATTEMPTS {
        let detail = format!("the server died {ATTEMPTS} times while it ran this job; it may need more memory");
        return Ok(Problem::new(StatusCode::INTERNAL_SERVER_ERROR, Code::Internal, detail).into_response());
    }
    if let Some(queue) = sharing::queue_for(app, job) {
        return Ok(sharing::lead(app, queue, job, request, context).await.into_response());
    }
    let request = Request::post(&job.route).extension(Errand::Run(context)).body(Body::from(request))?;
    let Ok(response) = router.clone().oneshot(request).await;
    Ok(response)
}

/// Returns if another replica ends the job.
async fn watch(app: &App, id: &str) {
    if !app.store.ledger.is_shared() {
        return std::future::pending().await;
    }
    loop {
        sleep(REPORT_EVERY).await;
        if matches!(app.jobs.publish_progress(id), Ok(false)) {
            return;
        }
    }
}

#[derive(Deserialize)]
struct Refusal {
    detail: String,
}

/// A route's reply, as a job keeps it.
struct Outcome {
    status: StatusCode,
    body: Bytes,
    error: Option<String>,
}

impl Outcome {
    async fn of(response: Response) -> Result<Self, Outage> {
        let status = response.status();
        let body = to_bytes(response.into_body(), usize::MAX).await?;
        let error = if status.is_success() { None } else { Some(serde_json::from_slice::<Refusal>(&body)?.detail) };
        Ok(Self { status, body, error })
    }
}

fn no_room(when: &str) -> Response {
    let detail = format!("storage was full or failing when {when}; make room, and submit the job again");
    Problem::new(StatusCode::INSUFFICIENT_STORAGE, Code::Unavailable, detail).into_response()
}

/// Holds on to the answer for as long as storage is out of reach. One that storage will not take fails the job.
async fn keep(app: &App, job: &Job, response: Response) -> Result<(), Outage> {
    let (id, mut outcome) = (&job.id, Outcome::of(response).await?);
    if is_passing(outcome.status) {
        let is_over = app.jobs.get(id)?.is_none_or(|job| job.state.is_final());
        return if is_over { Ok(()) } else { Err(Outage(outcome.error.unwrap_or_default())) };
    }
    let mut refusals = 0;
    loop {
        let status = outcome.status.as_u16();
        match app.jobs.finish(id, status, &outcome.body, outcome.error.as_deref()) {
            Ok(Some(job)) => {
                app.metrics.count_job(job.state);
                tracing::info!(job = id, route = job.route, status, "job finished");
                return Ok(());
            }
            Ok(None) => return Ok(()),
            Err(cause) => tracing::warn!(job = id, %cause, "cannot keep the job's result yet"),
        }
        // This reads the ledger, so it also tells a refusal from an outage.
        if app.jobs.discard_shares(job).is_ok() {
            refusals += 1;
            if refusals == REFUSALS {
                outcome =
                    Outcome::of(no_room(&format!("the result of {} bytes was ready", outcome.body.len()))).await?;
                continue;
            }
        }
        sleep(RETRY_AFTER * refusals.clamp(1, REFUSALS)).await;
    }
}
