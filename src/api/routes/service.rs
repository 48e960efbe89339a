//! Routes about the service itself.

use axum::extract::State;
use axum::http::{Method, StatusCode, Uri, header};
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::call::reply;
use crate::api::{App, Problem, Reply, metrics, spec};
use crate::pricing::input::{Code, Note, nearest_hint};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(check_health))
        .routes(routes!(check_readiness))
        .routes(routes!(get_metrics))
        .routes(routes!(get_openapi))
}

/// The process is up.
#[derive(Serialize, ToSchema)]
struct Health {
    /// Always `ok`.
    #[schema(value_type = String)]
    status: &'static str,
    /// The release of xvad.
    #[schema(value_type = String)]
    version: &'static str,
    /// From `/readyz` alone, if storage is known to be full.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Note>,
}

fn healthy(warnings: Vec<Note>) -> Reply {
    reply(&Health { status: "ok", version: env!("CARGO_PKG_VERSION"), warnings })
}

/// Check that the process is up
#[utoipa::path(get, path = "/healthz", tag = "Service", responses((status = OK, description = "It is.", body = Health)))]
async fn check_health() -> Reply {
    healthy(Vec::new())
}

/// Check that it can take requests
#[utoipa::path(
    get, path = "/readyz", tag = "Service",
    responses((status = OK, description = "It can.", body = Health), (status = SERVICE_UNAVAILABLE, description = "It is stopping, or its storage is out of reach."))
)]
async fn check_readiness(State(app): State<App>) -> Reply {
    if app.stopping.is_cancelled() {
        return Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, Code::Unavailable, "the server is stopping"));
    }
    app.store.ledger.confirm_current()?;
    app.store.ledger.check_format()?;
    // A proxy that dropped every replica of a full store would keep out the deletions that free it.
    let full = || Note::new(Code::Unavailable, "storage refused the last write for lack of room; delete something");
    healthy(app.store.ledger.is_full().then(full).into_iter().collect())
}

/// Get metrics for Prometheus
#[utoipa::path(
    get, path = "/metrics", tag = "Service",
    responses((status = OK, description = "In the OpenMetrics text format.", content_type = "application/openmetrics-text", body = String))
)]
async fn get_metrics(State(app): State<App>) -> Reply {
    let page = metrics::render(&app).map_err(|_| Problem::internal())?;
    Ok(([(header::CONTENT_TYPE, metrics::CONTENT_TYPE)], page).into_response())
}

/// Get this document
#[utoipa::path(get, path = "/openapi.json", tag = "Service", responses((status = OK, description = "OpenAPI 3.1.", body = Object)))]
async fn get_openapi() -> axum::Json<&'static serde_json::Value> {
    axum::Json(spec::document())
}

pub async fn no_such_route(uri: Uri) -> Problem {
    let paths = spec::document()["paths"].as_object().into_iter().flat_map(|paths| paths.keys().map(String::as_str));
    let detail = format!("there is no route `{}`{}", uri.path(), nearest_hint(uri.path(), paths));
    Problem::new(StatusCode::NOT_FOUND, Code::NotFound, detail)
}

pub async fn no_such_method(method: Method, uri: Uri) -> Problem {
    let detail = format!("`{}` does not take {method}; the Allow header lists what it takes", uri.path());
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, Code::Unsupported, detail)
}
