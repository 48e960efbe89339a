//! The HTTP API. A route parses, resolves the market, calls `pricing` and replies; it holds no finance.

mod accept;
mod access;
mod app;
mod call;
mod front;
mod intake;
mod lanes;
mod metrics;
mod outlet;
mod page;
mod problem;
mod routes;
mod runner;
mod sharing;
mod spec;
mod tables;

use std::sync::LazyLock;

use axum::extract::DefaultBodyLimit;
use axum::middleware::{from_fn, from_fn_with_state};
use axum::response::IntoResponse;
use axum::{Extension, Router};
use tower::ServiceBuilder;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::predicate::{DefaultPredicate, Predicate, SizeAbove};
use tower_http::compression::{CompressionLayer, CompressionLevel};
use utoipa_swagger_ui::{Config, SwaggerUi};

pub use access::Access;
pub use app::{App, Settings};
pub use call::{Call, Context, Errand, Reply, off_thread};
pub use problem::Problem;
pub use spec::document as openapi;

/// Bytes in a request body, unless `--max-body-mb` says otherwise.
pub const BODY_LIMIT: usize = 256 << 20;
/// A shorter reply fits one packet as it is.
const COMPRESS_ABOVE: u16 = 1024;

/// The routes of the spec, behind the translation of tables. They take whole, plain bodies from known callers.
fn translated_routes() -> Router<App> {
    static ROUTES: LazyLock<Router<App>> =
        LazyLock::new(|| Router::from(routes::all()).layer(from_fn(tables::translate)));
    ROUTES.clone()
}

pub fn router(app: App) -> Router {
    let explorer =
        SwaggerUi::new("/docs").config(Config::from("/openapi.json").validator_url("none").try_it_out_enabled(true));
    let worth_compressing = DefaultPredicate::new().and(SizeAbove::new(COMPRESS_ABOVE.into()));
    let layers = ServiceBuilder::new()
        .layer(CompressionLayer::new().quality(CompressionLevel::Fastest).compress_when(worth_compressing))
        .layer(from_fn_with_state(app.clone(), front::attend))
        .layer(CatchPanicLayer::custom(|_| Problem::internal().into_response()))
        .layer(Extension(app.clone()))
        .layer(DefaultBodyLimit::disable());
    let router = translated_routes()
        .merge(explorer)
        .merge(page::routes())
        .merge(tables::templates())
        .fallback(routes::service::no_such_route)
        .method_not_allowed_fallback(routes::service::no_such_method)
        .layer(layers);
    app.access.cors().into_iter().fold(router, Router::layer).with_state(app)
}
