//! What happens around every request: its id, access, body and time limit, and its line in the log and the metrics.

use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use uuid::Uuid;

use super::access::Caller;
use super::{App, Problem, Reply, intake};
use crate::pricing::input::Code;

const REQUEST_ID: &str = "x-request-id";
/// Characters in a request id that a client chooses.
const REQUEST_ID_LENGTH: usize = 128;

pub async fn attend(State(app): State<App>, request: Request, next: Next) -> Response {
    let started = Instant::now();
    let (id, method, uri) = (request_id(request.headers()), request.method().clone(), request.uri().clone());
    let route = request.extensions().get::<MatchedPath>().cloned();
    let caller = app.access.identify(&request);
    let key = caller.as_ref().ok().and_then(|caller| Some(caller.as_ref()?.name.clone()));

    let reply = tokio::time::timeout(app.timeout, serve(&app, caller, request, next)).await;
    let mut response = reply.unwrap_or_else(|_| Err(timed_out(&app))).into_response();

    let (status, elapsed) = (response.status(), started.elapsed());
    app.metrics.count_request(&method, route.as_ref().map(MatchedPath::as_str), status, elapsed);
    tracing::info!(
        target: "xvad::request",
        request_id = id.to_str().unwrap_or_default(),
        method = method.as_str(),
        path = uri.path(),
        status = status.as_u16(),
        micros = elapsed.as_micros() as u64,
        key = key.as_deref(),
    );
    response.headers_mut().insert(REQUEST_ID, id);
    response
}

async fn serve(app: &App, caller: Result<Option<Caller>, Problem>, mut request: Request, next: Next) -> Reply {
    let admission = async {
        // An open route takes no body, so none is held for a caller without a key.
        let Some(caller) = caller? else { return Ok(None) };
        caller.may(&request)?;
        request.extensions_mut().insert(caller);
        app.intake.receive(&mut request).await.map(Some)
    };
    match admission.await {
        Ok(_allowance) => app.outlet.admit(next.run(request).await),
        Err(problem) => {
            intake::discard(request);
            Err(problem)
        }
    }
}

fn request_id(headers: &HeaderMap) -> HeaderValue {
    let is_plain = |id: &&HeaderValue| {
        (1..=REQUEST_ID_LENGTH).contains(&id.len()) && id.as_bytes().iter().all(u8::is_ascii_graphic)
    };
    headers.get(REQUEST_ID).filter(is_plain).cloned().unwrap_or_else(|| {
        let fresh = HeaderValue::from_str(Uuid::now_v7().hyphenated().encode_lower(&mut Uuid::encode_buffer()));
        fresh.unwrap_or(HeaderValue::from_static("-"))
    })
}

fn timed_out(app: &App) -> Problem {
    let limit = app.timeout.as_secs_f64();
    let detail = format!("the request passed the time limit of {limit} seconds; POST /v1/jobs has no such limit");
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, Code::LimitExceeded, detail)
}
