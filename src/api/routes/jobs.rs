//! Requests that are answered later.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::Extension;
use axum::body::Body;
use axum::extract::{FromRequestParts, Path, Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use chrono::{DateTime, Utc};
use futures_util::{StreamExt, stream};
use serde::Serialize;
use serde_with::skip_serializing_none;
use tower::ServiceExt;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::submission::{Addressed, JobRequest};
use crate::api::access::{Caller, Scope};
use crate::api::call::{Errand, reply};
use crate::api::spec::example;
use crate::api::tables::JobOrigins;
use crate::api::{App, Problem, Reply, off_thread, translated_routes};
use crate::jobs::{Job, JobState, Submission};
use crate::pricing::calibration::Calibrated;
use crate::pricing::input::Code;
use crate::pricing::market::Version;
use crate::store::Document;

/// How often a stream of events looks for news.
const LOOK_EVERY: Duration = Duration::from_millis(100);

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(submit_job, list_jobs))
        .routes(routes!(get_job, delete_job))
        .routes(routes!(get_job_result))
        .routes(routes!(follow_job))
        .routes(routes!(cancel_job))
}

/// A job and how far it has come.
#[skip_serializing_none]
#[derive(Clone, PartialEq, Serialize, ToSchema)]
struct JobStatus {
    /// Its id.
    id: String,
    /// The route that computes it.
    route: String,
    /// Where it stands.
    status: JobState,
    /// The share of its work that is done, from 0 to 1.
    progress: f64,
    /// The versions of the snapshots it names, fixed when it was submitted.
    snapshots: Vec<Version>,
    /// The versions of the portfolios it names, fixed likewise.
    portfolios: Vec<Version>,
    /// The name of the API key that submitted it, or `anonymous`.
    owner: String,
    /// When it was submitted, in UTC.
    created_at: DateTime<Utc>,
    /// When it first started, in UTC.
    started_at: Option<DateTime<Utc>>,
    /// When it ended, in UTC.
    finished_at: Option<DateTime<Utc>>,
    /// Why it failed, in one line. Its result is the whole problem.
    error: Option<String>,
}

impl From<Job> for JobStatus {
    fn from(job: Job) -> Self {
        let (snapshots, portfolios): (Vec<_>, Vec<_>) = job.pins.iter().partition(|pin| pin.kind == Calibrated::KIND);
        let [snapshots, portfolios] =
            [snapshots, portfolios].map(|pins| pins.into_iter().map(|pin| pin.version.clone()).collect());
        Self {
            id: job.id,
            route: job.route,
            status: job.state,
            progress: job.progress,
            snapshots,
            portfolios,
            owner: job.owner,
            created_at: job.created_at,
            started_at: job.started_at,
            finished_at: job.finished_at,
            error: job.answer.and_then(|answer| answer.error),
        }
    }
}

fn may_see(caller: &Caller, job: &Job) -> bool {
    caller.scope == Scope::Admin || *caller.name == job.owner
}

fn no_such_job() -> Problem {
    Problem::new(StatusCode::NOT_FOUND, Code::NotFound, "there is no such job, or it is another key's")
}

/// The job in a route's `{id}`.
struct Found(Job);

impl FromRequestParts<App> for Found {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, Problem> {
        let Path(id) = Path::<String>::from_request_parts(parts, app).await.map_err(|_| no_such_job())?;
        let job = app.jobs.get(&id)?.filter(|job| parts.extensions.get().is_some_and(|caller| may_see(caller, job)));
        job.map(Self).ok_or_else(no_such_job)
    }
}

/// Submit a job
///
/// Any request that computes something can be a job. It is kept before it is acknowledged, with the versions of the
/// snapshots and portfolios it names. With `?route=`, the body is that route's own, in any form that the route takes.
#[utoipa::path(
    post, path = "/v1/jobs", tag = "Jobs",
    params(
        ("route" = Option<String>, Query, nullable = false, description = "The route, if the body is its request alone. Other query parameters pass to it."),
        ("Idempotency-Key" = Option<String>, Header, nullable = false, description = "A repeat with the same key and request gets the first job back, for as long as that is kept."),
    ),
    request_body(content = JobRequest, example = json!(example!("job"))),
    responses((status = ACCEPTED, description = "The job. `Location` is its address.", body = JobStatus))
)]
async fn submit_job(State(app): State<App>, Extension(caller): Extension<Caller>, request: Request) -> Reply {
    let idempotency_key = request.headers().get("idempotency-key").filter(|key| !key.is_empty()).cloned();
    let origins = request.extensions().get::<JobOrigins>().map(|origins| origins.0.clone());
    let Addressed { mut request, pointer } = Addressed::read(request).await?;
    let slot = Arc::new(OnceLock::new());
    request.extensions_mut().insert(Errand::Submit(slot.clone()));
    let Ok(checked) = translated_routes().with_state(app.clone()).oneshot(request).await;
    let Some((uri, body)) = slot.get().cloned() else { return Addressed::refusal(checked, pointer).await };

    let lane = app.lanes.writes.clone();
    lane.run(move || {
        let idempotency_key = idempotency_key.as_ref().map(HeaderValue::as_bytes);
        let submission = Submission {
            route: &uri.to_string(),
            request: &body,
            origins: origins.as_deref(),
            owner: &caller.name,
            idempotency_key,
        };
        let job = app.jobs.submit(&submission).map_err(|error| Problem::from(error).inside(pointer))?;
        let job = job.ok_or_else(|| Problem::busy(format!("{} unfinished jobs", app.jobs.bounds.unfinished)))?;
        tracing::info!(target: "xvad::audit", key = &*caller.name, job = job.id, route = job.route, "job submitted");
        let location = [(header::LOCATION, format!("/v1/jobs/{}", job.id))];
        Ok((StatusCode::ACCEPTED, location, reply(&JobStatus::from(job))?).into_response())
    })
    .await
}

/// The jobs that are kept.
#[derive(Serialize, ToSchema)]
struct JobList {
    /// Newest first.
    jobs: Vec<JobStatus>,
}

/// List jobs
///
/// The caller's own or, with the `admin` scope, everyone's.
#[utoipa::path(get, path = "/v1/jobs", tag = "Jobs", responses((status = OK, description = "The jobs.", body = JobList)))]
async fn list_jobs(State(app): State<App>, Extension(caller): Extension<Caller>) -> Reply {
    off_thread(move || {
        let visible = app.jobs.list()?.into_iter().filter(|job| may_see(&caller, job));
        reply(&JobList { jobs: visible.map(JobStatus::from).collect() })
    })
    .await
}

/// Get a job's status
#[utoipa::path(
    get, path = "/v1/jobs/{id}", tag = "Jobs", params(("id" = String, Path, description = "The job.")),
    responses((status = OK, description = "The job.", body = JobStatus), (status = NOT_FOUND, description = "There is no such job."))
)]
async fn get_job(Found(job): Found) -> Reply {
    reply(&JobStatus::from(job))
}

/// Get a job's result
///
/// What its route answered, with the same status and the same bytes. A failed job's result is its problem.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/result", tag = "Jobs", params(("id" = String, Path, description = "The job.")),
    responses(
        (status = OK, description = "The route's response. `X-Job-Route` names the route.", body = Object),
        (status = NOT_FOUND, description = "There is no such job."),
        (status = CONFLICT, description = "It has not finished, or was cancelled."),
    )
)]
async fn get_job_result(State(app): State<App>, Found(job): Found) -> Reply {
    let Some(answer) = job.answer else {
        let detail = if job.state.is_final() { "the job was cancelled" } else { "the job has not finished" };
        return Err(Problem::new(StatusCode::CONFLICT, Code::Conflict, detail));
    };
    let body = off_thread(move || app.store.ledger.blob(&answer.body)?.ok_or_else(no_such_job)).await?;
    let kind = if answer.error.is_some() { "application/problem+json" } else { "application/json" };
    let status = StatusCode::from_u16(answer.status).map_err(|_| Problem::internal())?;
    Ok((status, [("content-type", kind), ("x-job-route", &job.route)], Body::from(body)).into_response())
}

/// One server-sent event.
#[derive(ToSchema)]
struct JobEvent {
    /// A `JobStatus`, as JSON.
    #[schema(content_media_type = "application/json")]
    data: String,
}

impl JobEvent {
    fn of(status: JobStatus) -> Result<Event, serde_json::Error> {
        let event = Self { data: serde_json::to_string(&status)? };
        Ok(Event::default().data(event.data))
    }
}

/// Follow a job
///
/// Server-sent events, each with the job's status as its data: one at once, and one for each change. The stream
/// ends with the job. If it ends earlier, the server is stopping; connect again.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/events", tag = "Jobs", params(("id" = String, Path, description = "The job.")),
    responses(
        (status = OK, description = "The events. The schema is that of one.", content_type = "text/event-stream", body = JobEvent),
        (status = NOT_FOUND, description = "There is no such job."),
    )
)]
async fn follow_job(State(app): State<App>, Found(job): Found) -> Reply {
    let first = JobStatus::from(job);
    let changes = stream::unfold(first.clone(), move |shown| {
        let app = app.clone();
        async move { next_status(&app, &shown).await.map(|status| (status.clone(), status)) }
    });
    let events = stream::iter([first]).chain(changes).map(JobEvent::of);
    // nginx would hold the events back.
    Ok(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(KeepAlive::default())).into_response())
}

async fn next_status(app: &App, shown: &JobStatus) -> Option<JobStatus> {
    while !shown.status.is_final() {
        app.stopping.run_until_cancelled(tokio::time::sleep(LOOK_EVERY)).await?;
        // An outage is waited out.
        let Ok(job) = app.jobs.get(&shown.id) else { continue };
        let status = JobStatus::from(job?);
        if status != *shown {
            return Some(status);
        }
    }
    None
}

/// Cancel a job
///
/// Stops it, if it has not ended. Its status stays.
#[utoipa::path(
    post, path = "/v1/jobs/{id}/cancel", tag = "Jobs", params(("id" = String, Path, description = "The job.")),
    responses((status = OK, description = "The job as it now stands.", body = JobStatus), (status = NOT_FOUND, description = "There is no such job."))
)]
async fn cancel_job(State(app): State<App>, Extension(caller): Extension<Caller>, Found(job): Found) -> Reply {
    app.jobs.cancel(&job.id)?;
    tracing::info!(target: "xvad::audit", key = &*caller.name, job = job.id, "job cancelled");
    reply(&JobStatus::from(app.jobs.get(&job.id)?.ok_or_else(no_such_job)?))
}

/// Delete a job
///
/// Stops it, if it has not ended, and removes it with its result.
#[utoipa::path(
    delete, path = "/v1/jobs/{id}", tag = "Jobs", params(("id" = String, Path, description = "The job.")),
    responses((status = NO_CONTENT, description = "It is gone."), (status = NOT_FOUND, description = "There is no such job."))
)]
async fn delete_job(State(app): State<App>, Extension(caller): Extension<Caller>, Found(job): Found) -> Reply {
    app.jobs.delete(&job.id)?;
    tracing::info!(target: "xvad::audit", key = &*caller.name, job = job.id, "job deleted");
    Ok(StatusCode::NO_CONTENT.into_response())
}
