//! Tables in and out, translated to and from the JSON that the routes speak.

mod answer;
mod assemble;
mod books;
mod candidates;
mod collateral;
mod columns;
mod currencies;
mod describe;
mod downloads;
mod draft;
mod findings;
mod foresight;
mod grids;
mod header;
mod instructions;
mod kinds;
mod laying;
mod markit;
mod origins;
mod record;
mod results;
mod rows;
mod schema;
mod select;
mod series;
mod setting;
mod shape;
mod table;
mod templates;
mod titles;
mod unknown;
mod upload;
mod wide;

use std::sync::Arc;

use axum::extract::{MatchedPath, Query, Request};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, Uri, header::CONTENT_LENGTH, header::CONTENT_TYPE};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tokio::sync::Semaphore;

use super::call::reply;
use super::intake::SizeLimit;
use super::{App, BODY_LIMIT, Problem, Reply, off_thread, spec};
use crate::pricing::input::{Code, Invalid, words};
use crate::tables::{CSV, XLSX};
use answer::{Answer, Format};
use assemble::{Assembled, Provenance};
pub use books::{ImportedTrades, import_trades};
pub use describe::describe;
use instructions::Scene;
use schema::{Operation, Schema};
pub use templates::routes as templates;
use upload::Upload;

const FORM: &str = "multipart/form-data";
const XML: &str = "application/xml";
const ZIP: &str = "application/zip";
const IMPORT: &str = "/v1/trades/import";
const JOBS: &str = "/v1/jobs";
const JOB_RESULT: &str = "/v1/jobs/{id}/result";

/// Translations that run at once. A table takes several times its size in memory while it is read.
static TURNS: Semaphore = Semaphore::const_new(4);

/// The rows and columns that a job's request came from, as JSON. It travels in the submission's extensions.
#[derive(Clone)]
pub struct JobOrigins(pub Arc<[u8]>);

/// Gives the errors and warnings of a job's answer their rows and columns.
pub async fn locate(response: Response, origins: Vec<u8>) -> Reply {
    let mut answer = Answer::receive(response).await?;
    off_thread(move || {
        answer
            .locate(Provenance { origins: serde_json::from_slice(&origins).unwrap_or_default(), warnings: Vec::new() });
        Ok(answer.into_json())
    })
    .await
}

pub async fn translate(request: Request, next: Next) -> Response {
    // Passed over, the option would let a request write what its sender meant only to try.
    if !upload::holds_tables(request.headers()) && asks_for_dry_run(request.uri()) {
        return Problem::from(Invalid::new(Code::Unsupported, "`dry_run` is for a request with a table"))
            .into_response();
    }
    let format = Format::accepted(request.headers());
    let reply = if format.is_some() || upload::holds_tables(request.headers()) {
        with_tables(request, next, format).await
    } else {
        pass_on(request, next).await
    };
    reply.into_response()
}

fn asks_for_dry_run(uri: &Uri) -> bool {
    let mut values =
        uri.query().into_iter().flat_map(|query| query.split('&')).filter_map(|pair| pair.strip_prefix("dry_run="));
    values.any(|value| words::flag(value) != Some(false))
}

async fn pass_on(request: Request, next: Next) -> Reply {
    let response = next.run(request).await;
    if response.status() != StatusCode::BAD_REQUEST {
        return Ok(response);
    }
    let mut answer = Answer::receive(response).await?;
    answer.hint_at_content_type();
    Ok(answer.into_json())
}

async fn with_tables(request: Request, next: Next, format: Option<Format>) -> Reply {
    let (mut parts, mut body) = request.into_parts();
    let Address { path, operation, table, fields } = Address::read(&mut parts)?;
    if let (Some(result), Some(table)) = (operation.result, &table) {
        // A slip in the name is refused before the work, not after it.
        results::full_name(result, table)?;
    }
    let mut provenance = None;
    if let Some(schema) = operation.request.filter(|_| upload::holds_tables(&parts.headers)) {
        let limit = size_limit(&parts);
        let store = parts.extensions.get::<App>().ok_or_else(Problem::internal)?.store.clone();
        let patched = parts.uri.path().rsplit('/').next().filter(|_| parts.method == Method::PATCH).map(str::to_owned);
        let scene = Scene { schema, limit, store, patched };
        let assembled = match Upload::receive(&parts.headers, body, fields).await {
            Ok(upload) => in_turn(move || Ok(assemble::assemble(&scene, upload))).await?,
            Err(error) => Err(vec![error]),
        };
        let (json, found) = match assembled {
            Ok(Assembled::Request(json, found)) => (json, found),
            Ok(Assembled::Report(report)) => return in_turn(move || reply(&report)).await,
            Err(errors) => return Ok(answer::refusal(&errors)),
        };
        let is_job = path == JOBS;
        let (found, origins) = in_turn(move || {
            let origins = is_job.then(|| serde_json::to_vec(&found.origins).unwrap_or_default());
            Ok((found, origins))
        })
        .await?;
        if let Some(origins) = origins {
            parts.extensions.insert(JobOrigins(origins.into()));
        }
        (body, provenance) = (json.into(), Some(found));
        parts.headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        parts.headers.remove(CONTENT_LENGTH);
    }
    let response = next.run(Request::from_parts(parts, body)).await;
    let result = if path == JOB_RESULT { result_of_job(&response) } else { operation.result };
    let wanted = result.zip(format);
    if provenance.is_none() && wanted.is_none() {
        return Ok(response);
    }
    let mut answer = Answer::receive(response).await?;
    in_turn(move || {
        if let Some(provenance) = provenance {
            answer.locate(provenance);
        }
        match wanted {
            Some((schema, format)) => answer.into_tables(schema, format, table.as_deref()),
            None => Ok(answer.into_json()),
        }
    })
    .await
}

async fn in_turn<R: Send + 'static>(work: impl FnOnce() -> Result<R, Problem> + Send + 'static) -> Result<R, Problem> {
    let turn = TURNS.acquire().await.map_err(|_| Problem::internal())?;
    off_thread(move || {
        let _turn = turn;
        work()
    })
    .await
}

fn size_limit(parts: &Parts) -> usize {
    parts.extensions.get().map_or(BODY_LIMIT, |SizeLimit(limit)| *limit)
}

fn query_fields(uri: &Uri) -> Result<Vec<(String, String)>, Invalid> {
    let query = Query::try_from_uri(uri).map_err(|rejection| Invalid::new(Code::Syntax, rejection.body_text()));
    query.map(|Query(fields)| fields)
}

/// What a request's address says.
struct Address {
    path: String,
    operation: Operation<'static>,
    /// The table of the result that is asked for.
    table: Option<String>,
    fields: Vec<(String, String)>,
}

impl Address {
    /// A job's tables are read here as its route's, so that the submitter hears the warnings about them.
    fn read(parts: &mut Parts) -> Result<Self, Invalid> {
        let path = parts.extensions.get::<MatchedPath>().map_or(parts.uri.path(), MatchedPath::as_str).to_owned();
        let mut fields = query_fields(&parts.uri)?;
        let mut take = |name: &str| fields.extract_if(.., |(given, _)| given == name).last().map(|(_, value)| value);
        let table = take("table");
        let mut operation = Operation::find(spec::document(), parts.method.as_str(), &path);
        if path == JOBS && operation.request.is_some() && upload::holds_tables(&parts.headers) {
            let needed = || Invalid::new(Code::MissingField, "a job with tables names its route, as in `?route=xva`");
            let route = take("route").ok_or_else(needed)?;
            let route = format!("/v1/{}", route.trim_start_matches('/').trim_start_matches("v1/"));
            operation.request = Operation::find(spec::document(), "post", &route).request;
            if let Some(uri) = operation.request.and_then(|_| format!("{JOBS}?route={route}").parse::<Uri>().ok()) {
                parts.uri = uri;
            }
        }
        Ok(Self { path, operation, table, fields })
    }
}

fn result_of_job(response: &Response) -> Option<Schema<'static>> {
    let route = response.headers().get("x-job-route")?.to_str().ok()?;
    Operation::find(spec::document(), "post", route.split('?').next()?).result
}
