//! Adjustments as the cost of a hedge.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::replication::{ReplicationRequest, ReplicationResponse, replicate};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default().routes(routes!(replicate_adjustments))
}

/// Replicate CVA, DVA and FVA
///
/// The value of options and forwards on a share, with or without a repo market, and the shares, bonds and cash that hedge it.
#[utoipa::path(
    post, path = "/v1/xva/replication", tag = "XVA",
    request_body(content = ReplicationRequest, example = json!(example!("xva-replication"))),
    responses((status = OK, description = "The adjusted value and its hedge.", body = ReplicationResponse))
)]
async fn replicate_adjustments(call: Call) -> Reply {
    call.compute(|request: ReplicationRequest, context| {
        replicate(&context.market(&request.market)?.market, &request, &context.progress)
    })
    .await
}
