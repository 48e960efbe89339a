//! The HTTP API. A route parses, resolves the market, calls `pricing` and replies; it holds no finance.

mod call;
mod page;
mod problem;
mod routes;
mod spec;
mod tables;

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::response::IntoResponse;
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_swagger_ui::{Config, SwaggerUi};

pub use call::{Call, Context, Reply};
pub use problem::Problem;
pub use spec::document as openapi;

use crate::store::Store;

/// Bytes in a request body.
pub const BODY_LIMIT: usize = 256 << 20;

/// What every request shares.
#[derive(Clone)]
pub struct App {
    pub store: Arc<Store>,
}

pub fn router(app: App) -> Router {
    let explorer =
        SwaggerUi::new("/docs").config(Config::from("/openapi.json").validator_url("none").try_it_out_enabled(true));
    Router::from(routes::all())
        .layer(axum::middleware::from_fn(tables::translate))
        .merge(explorer)
        .merge(page::routes())
        .fallback(routes::service::no_such_route)
        .method_not_allowed_fallback(routes::service::no_such_method)
        .layer(DefaultBodyLimit::max(BODY_LIMIT))
        .layer(CatchPanicLayer::custom(|_| Problem::internal().into_response()))
        .with_state(app)
}
