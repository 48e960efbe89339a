//! Trades from FpML and ORE.

use axum::extract::{Request, State};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::tables::{self, ImportedTrades};
use crate::api::{App, Reply};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default().routes(routes!(import_trades))
}

/// Import trades
///
/// Turns FpML documents and ORE's files into our own trades and netting sets. Send one file as the body, or several in
/// a form or a zip. A trade with a term that ours cannot hold is refused by its id, line and path.
#[utoipa::path(
    post, path = "/v1/trades/import", tag = "Portfolios",
    request_body(content = String, content_type = "application/xml", example = json!(include_str!("../../../examples/ore-portfolio.xml"))),
    responses((status = OK, description = "The trades.", body = ImportedTrades))
)]
async fn import_trades(State(app): State<App>, request: Request) -> Reply {
    tables::import_trades(app, request).await
}
