//! The covered-interest-parity trade.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::cip::{
    self, CipCurveRequest, CipCurveResponse, CipRequest, CipResponse, CipSeriesRequest, CipSeriesResponse,
    ShareholderGainRequest, ShareholderGainResponse,
};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(price_cip))
        .routes(routes!(price_cip_curve))
        .routes(routes!(price_cip_series))
        .routes(routes!(shareholder_gain))
}

/// Price a CIP trade
///
/// The basis, and what is left of it for shareholders in each direction after bids and asks, CVA and FVA.
#[utoipa::path(
    post, path = "/v1/cip", tag = "CIP",
    request_body(content = CipRequest, example = json!(example!("cip"))),
    responses((status = OK, description = "The basis and both directions' gains.", body = CipResponse))
)]
async fn price_cip(call: Call) -> Reply {
    call.compute_quick(|request: CipRequest, context| {
        let calibrated = request.market.as_ref().map(|market| context.market(market)).transpose()?;
        cip::price_trade(calibrated.as_ref().map(|calibrated| &calibrated.market), &request)
    })
    .await
}

/// Price CIP at every tenor
///
/// The basis and the shareholders' gain by tenor, from a market's rate and FX curves.
#[utoipa::path(
    post, path = "/v1/cip/curve", tag = "CIP",
    request_body(content = CipCurveRequest, example = json!(example!("cip-curve"))),
    responses((status = OK, description = "The term structure.", body = CipCurveResponse))
)]
async fn price_cip_curve(call: Call) -> Reply {
    call.compute(|request: CipCurveRequest, context| {
        cip::term_structure(&context.market(&request.market)?.market, &request)
    })
    .await
}

/// Price a history of CIP trades
///
/// Every day and tenor, and how often a visible basis was no gain. An observation with a missing quote is reported
/// and the rest are priced.
#[utoipa::path(
    post, path = "/v1/cip/series", tag = "CIP",
    request_body(content = CipSeriesRequest, example = json!(example!("cip-series"))),
    responses((status = OK, description = "The history and its summary.", body = CipSeriesResponse))
)]
async fn price_cip_series(call: Call) -> Reply {
    call.compute(|request: CipSeriesRequest, context| cip::history(&request, &context.progress)).await
}

/// Value a debt-funded payoff for shareholders
///
/// Survival times profit, less the covariance with our default and FVA, for a payoff given as moments or scenarios.
#[utoipa::path(
    post, path = "/v1/shareholder-gain", tag = "CIP",
    request_body(content = ShareholderGainRequest, example = json!(example!("shareholder-gain"))),
    responses((status = OK, description = "The gain and its parts.", body = ShareholderGainResponse))
)]
async fn shareholder_gain(call: Call) -> Reply {
    call.compute_quick(|request: ShareholderGainRequest, _| cip::shareholder_gain(&request)).await
}
