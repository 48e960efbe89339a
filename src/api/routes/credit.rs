//! Credit spreads.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::credit::{CdsConvertRequest, CdsConvertResponse};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default().routes(routes!(convert_cds))
}

/// Convert a CDS quote
///
/// From a quoted spread, an upfront, a price or a credit curve to the whole ticket, under the ISDA standard model.
/// `conversions` takes a list.
#[utoipa::path(
    post, path = "/v1/cds/convert", tag = "Credit",
    request_body(content = CdsConvertRequest, example = json!(example!("cds-convert"))),
    responses((status = OK, description = "The ticket, or the list of them.", body = CdsConvertResponse))
)]
async fn convert_cds(call: Call) -> Reply {
    call.compute_quick(|request: CdsConvertRequest, context| {
        let calibrated = context.market(&request.market)?;
        request.convert(&calibrated.market, &context.progress)
    })
    .await
}
