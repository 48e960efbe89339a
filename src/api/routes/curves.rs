//! Curve building.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::calibration::{BuildRequest, BuildResponse, report};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default().routes(routes!(build_curves))
}

/// Build curves
///
/// Pillars, discount factors, zero and forward rates, survival, and each quote's repricing error.
#[utoipa::path(
    post, path = "/v1/curves/build", tag = "Curves",
    request_body(content = BuildRequest, example = json!(example!("curves-build"))),
    responses((status = OK, description = "The built curves.", body = BuildResponse))
)]
async fn build_curves(call: Call) -> Reply {
    call.compute(|request: BuildRequest, context| report(&*context.market(&request.market)?, &request)).await
}
