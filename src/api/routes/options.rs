//! Volatility conversion and two-factor option prices.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::conversion::{
    OptionFitRequest, OptionFitResponse, OptionPriceRequest, OptionPriceResponse, SabrRequest, SabrResponse,
    VolatilityConvertRequest, VolatilityConvertResponse,
};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(convert_volatility))
        .routes(routes!(fit_sabr))
        .routes(routes!(price_options))
        .routes(routes!(calibrate_options))
}

/// Convert volatilities
///
/// Normal volatility, lognormal volatility and premium to one another, and to an index of another tenor.
#[utoipa::path(
    post, path = "/v1/volatility/convert", tag = "Options",
    request_body(content = VolatilityConvertRequest, example = json!(example!("volatility-convert"))),
    responses((status = OK, description = "Each option in every form.", body = VolatilityConvertResponse))
)]
async fn convert_volatility(call: Call) -> Reply {
    call.compute(|request: VolatilityConvertRequest, context| {
        let calibrated = request.market.as_ref().map(|market| context.market(market)).transpose()?;
        request.convert(calibrated.as_ref().map(|calibrated| &calibrated.market), &context.progress)
    })
    .await
}

/// Fit or read a SABR smile
///
/// Lognormal, shifted or normal volatilities at any strike, from SABR parameters that are given or fitted to quotes.
#[utoipa::path(
    post, path = "/v1/volatility/sabr", tag = "Options",
    request_body(content = SabrRequest, example = json!(example!("volatility-sabr"))),
    responses((status = OK, description = "The parameters and the smile.", body = SabrResponse))
)]
async fn fit_sabr(call: Call) -> Reply {
    call.compute(|request: SabrRequest, _| request.smile()).await
}

/// Value options under two curves
///
/// Caps, floors and swaptions under two short rates, a quanto adjustment or a stochastic spread. `/v1/price`
/// values them from quoted volatilities.
#[utoipa::path(
    post, path = "/v1/options/price", tag = "Options",
    request_body(content = OptionPriceRequest, example = json!(example!("options-price"))),
    responses((status = OK, description = "The options' values.", body = OptionPriceResponse))
)]
async fn price_options(call: Call) -> Reply {
    call.compute(|request: OptionPriceRequest, context| {
        request.price(&context.market(&request.market)?.market, &context.progress)
    })
    .await
}

/// Calibrate a two-factor model
///
/// Fits the FX analogy or discount plus spread to swaption volatilities, or with `scenarios` to their smile.
#[utoipa::path(
    post, path = "/v1/options/calibrate", tag = "Options",
    request_body(content = OptionFitRequest, example = json!(example!("options-calibrate"))),
    responses((status = OK, description = "The parameters and the fit.", body = OptionFitResponse))
)]
async fn calibrate_options(call: Call) -> Reply {
    call.compute(|request: OptionFitRequest, context| {
        request.fit(&*context.market(&request.market)?, &context.progress)
    })
    .await
}
