//! The two ways to say what a job is: a route and its request in one body, or the route in the query.

use axum::body::{Body, Bytes, to_bytes};
use axum::extract::{Query, Request};
use axum::http::{Method, Uri, header};
use axum::response::Response;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use crate::api::access::Scope;
use crate::api::{Problem, Reply, off_thread, spec};
use crate::json;
use crate::pricing::input::{Code, Invalid, Located};

/// A request to answer later.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct JobRequest {
    /// Any route that computes something, such as `/v1/xva` or just `xva`.
    route: String,
    /// What would be posted to that route.
    #[serde(rename = "request")]
    #[schema(value_type = Object)]
    _request: IgnoredAny,
}

/// The same body, for the request's own text.
#[derive(Deserialize)]
struct Enclosed<'a> {
    #[serde(borrow)]
    request: &'a RawValue,
}

#[derive(Deserialize)]
struct RouteQuery {
    route: Option<String>,
}

/// The request that a submission stands for.
pub struct Addressed {
    pub request: Request,
    /// The field of the submission that holds it, or nothing if it is the whole body.
    pub pointer: &'static str,
}

impl Addressed {
    pub async fn read(submission: Request) -> Result<Self, Problem> {
        let (mut parts, body) = submission.into_parts();
        let query = Query::<RouteQuery>::try_from_uri(&parts.uri);
        let query = query.map_err(|rejection| Invalid::new(Code::Syntax, rejection.body_text()))?;
        parts.extensions.clear();
        parts.headers.remove(header::ACCEPT);
        if let Some(route) = &query.route {
            let pairs = parts.uri.query().unwrap_or_default().split('&');
            let others: Vec<_> = pairs.filter(|pair| !pair.starts_with("route=")).collect();
            parts.uri = address(route, &others.join("&"))?;
            return Ok(Self { request: Request::from_parts(parts, body), pointer: "" });
        }
        let body = to_bytes(body, usize::MAX).await.map_err(|_| Problem::internal())?;
        let (uri, body) = off_thread(move || Ok(open(&body)?)).await?;
        let mut request = Request::new(Body::from(body));
        (*request.method_mut(), *request.uri_mut()) = (Method::POST, uri);
        Ok(Self { request, pointer: "request" })
    }

    /// Passes on the route's refusal, with its pointers leading into the submission.
    pub async fn refusal(response: Response, pointer: &str) -> Reply {
        if response.status().is_success() {
            return Err(Invalid::new(Code::Unsupported, "that route answers at once, and cannot be a job").into());
        }
        let (mut parts, body) = response.into_parts();
        let body = to_bytes(body, usize::MAX).await.map_err(|_| Problem::internal())?;
        let mut problem: Value = serde_json::from_slice(&body).map_err(|_| Problem::internal())?;
        let prefix = if pointer.is_empty() { String::new() } else { format!("/{pointer}") };
        for error in problem["errors"].as_array_mut().into_iter().flatten() {
            error["pointer"] = format!("{prefix}{}", error["pointer"].as_str().unwrap_or_default()).into();
        }
        parts.headers.remove(header::CONTENT_LENGTH);
        Ok(Response::from_parts(parts, format!("{problem}\n").into()))
    }
}

fn open(body: &[u8]) -> Result<(Uri, Bytes), Invalid> {
    let JobRequest { route, .. } = json::read(body)?;
    let (route, query) = route.split_once('?').unwrap_or((&route, ""));
    let uri = address(route, query).at("route")?;
    let text = json::decode(body)?;
    let enclosed: Enclosed =
        serde_json::from_str(&text).map_err(|error| Invalid::new(Code::Syntax, error.to_string()))?;
    Ok((uri, Bytes::copy_from_slice(enclosed.request.get().as_bytes())))
}

/// A job skips the access check of its route, so it may name only a route that every key may call.
fn address(route: &str, query: &str) -> Result<Uri, Invalid> {
    let path = format!("/v1/{}", route.trim_start_matches('/').trim_start_matches("v1/"));
    let paths = spec::document()["paths"].as_object().into_iter().flatten();
    let computing = paths.filter(|(path, item)| {
        let is_open = Scope::needed(&Method::POST, path) == Some(Scope::Price);
        is_open && item["post"].is_object() && !path.starts_with("/v1/jobs")
    });
    let known: Vec<_> = computing.map(|(path, _)| path.as_str()).collect();
    if !known.contains(&path.as_str()) {
        return Err(Invalid::unknown("route", &path, known));
    }
    let address = if query.is_empty() { path } else { format!("{path}?{query}") };
    address.parse().map_err(|error| Invalid::new(Code::InvalidValue, format!("the route's query: {error}")))
}
