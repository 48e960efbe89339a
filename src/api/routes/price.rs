//! Trade values.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::valuation::{PriceRequest, PriceResponse, price};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default().routes(routes!(price_trades))
}

/// Value trades
///
/// Each trade's NPV and par rate and, on request, its cash flows.
#[utoipa::path(
    post, path = "/v1/price", tag = "Pricing",
    request_body(content = PriceRequest, example = json!(example!("price"))),
    responses((status = OK, description = "The trades' values.", body = PriceResponse))
)]
async fn price_trades(call: Call) -> Reply {
    call.compute(|request: PriceRequest, context| {
        price(&*context.market(&request.market)?, &request, &context.progress)
    })
    .await
}
