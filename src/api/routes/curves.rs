//! Curve building and basis spreads.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::calibration::{BuildRequest, BuildResponse, report};
use crate::pricing::conversion::{BasisConvertRequest, BasisConvertResponse};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default().routes(routes!(build_curves)).routes(routes!(convert_basis))
}

/// Build curves
///
/// Pillars, discount factors, zero and forward rates, survival, each quote's repricing error, FX forwards
/// and, on request, the Jacobian of zero rates to quotes.
#[utoipa::path(
    post, path = "/v1/curves/build", tag = "Curves",
    request_body(content = BuildRequest, example = json!(example!("curves-build"))),
    responses((status = OK, description = "The built curves.", body = BuildResponse))
)]
async fn build_curves(call: Call) -> Reply {
    call.compute(|request: BuildRequest, context| report(&*context.market(&request.market)?, &request)).await
}

/// Convert a basis spread
///
/// Moves a spread to the other leg, to another tenor or to another currency, from a chain of quoted swaps.
#[utoipa::path(
    post, path = "/v1/basis/convert", tag = "Curves",
    request_body(content = BasisConvertRequest, example = json!(example!("basis-convert"))),
    responses((status = OK, description = "The fair spread.", body = BasisConvertResponse))
)]
async fn convert_basis(call: Call) -> Reply {
    call.compute(|request: BasisConvertRequest, context| request.convert(&context.market(&request.market)?.market))
        .await
}
