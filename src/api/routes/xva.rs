//! Valuation adjustments and collateral.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::portfolios::netting_sets;
use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::calibration::{EstimateRequest, EstimateResponse, estimate};
use crate::pricing::xva::{
    CallRequest, CallResponse, CompareRequest, CompareResponse, FromExposureRequest, FromExposureResponse, Run,
    ScenarioRequest, ScenarioResponse, XvaRequest, XvaResponse, compare, from_exposure, margin_call, scenarios,
};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(compute_xva))
        .routes(routes!(revalue_in_scenarios))
        .routes(routes!(compare_xva_methods))
        .routes(routes!(compute_xva_from_exposure))
        .routes(routes!(call_collateral))
        .routes(routes!(estimate_model))
}

/// Compute CVA, DVA and FVA
///
/// Exposure profiles, adjustments with their standard errors, and the four totals, for each netting set.
#[utoipa::path(
    post, path = "/v1/xva", tag = "XVA",
    request_body(content = XvaRequest, example = json!(example!("xva"))),
    responses((status = OK, description = "The book's adjustments.", body = XvaResponse))
)]
async fn compute_xva(call: Call) -> Reply {
    call.compute(|request: XvaRequest, context| {
        Run::new(
            &context.market(&request.market)?,
            &request,
            netting_sets(context, &request.netting_sets)?,
            &context.progress,
        )?
        .answer()
    })
    .await
}

/// Revalue a book in scenarios
///
/// Its figures under named shifts, and its change to a later market split into rates, credit, FX and time.
#[utoipa::path(
    post, path = "/v1/xva/scenarios", tag = "XVA",
    request_body(content = ScenarioRequest, example = json!(example!("xva-scenarios"))),
    responses((status = OK, description = "The book in each market.", body = ScenarioResponse))
)]
async fn revalue_in_scenarios(call: Call) -> Reply {
    call.compute(|request: ScenarioRequest, context| {
        let market = context.market(&request.market)?;
        let later = request.later_market.as_ref().map(|later| context.market_at("later_market", later)).transpose()?;
        scenarios(
            &market,
            later.as_deref(),
            &request,
            &netting_sets(context, &request.netting_sets)?,
            &context.progress,
        )
    })
    .await
}

/// Compare Monte Carlo with four short cuts
#[utoipa::path(
    post, path = "/v1/xva/compare", tag = "XVA",
    request_body(content = CompareRequest, example = json!(example!("xva-compare"))),
    responses((status = OK, description = "Each netting set by each method.", body = CompareResponse))
)]
async fn compare_xva_methods(call: Call) -> Reply {
    call.compute(|request: CompareRequest, context| {
        compare(
            &context.market(&request.market)?.market,
            &request,
            &netting_sets(context, &request.netting_sets)?,
            &context.progress,
        )
    })
    .await
}

/// Compute adjustments on your own profile
#[utoipa::path(
    post, path = "/v1/xva/from-exposure", tag = "XVA",
    request_body(content = FromExposureRequest, example = json!(example!("xva-from-exposure"))),
    responses((status = OK, description = "The profile's adjustments.", body = FromExposureResponse))
)]
async fn compute_xva_from_exposure(call: Call) -> Reply {
    call.compute(|request: FromExposureRequest, context| {
        from_exposure(&context.market(&request.market)?.market, &request)
    })
    .await
}

/// Compute today's margin call
#[utoipa::path(
    post, path = "/v1/collateral/call", tag = "XVA",
    request_body(content = CallRequest, example = json!(example!("collateral-call"))),
    responses((status = OK, description = "The call.", body = CallResponse))
)]
async fn call_collateral(call: Call) -> Reply {
    call.compute_quick(|request: CallRequest, _| margin_call(&request)).await
}

/// Estimate CIR from a history of fixings
#[utoipa::path(
    post, path = "/v1/models/estimate", tag = "XVA",
    request_body(content = EstimateRequest, example = json!(example!("models-estimate"))),
    responses((status = OK, description = "The parameters and their standard errors.", body = EstimateResponse))
)]
async fn estimate_model(call: Call) -> Reply {
    call.compute(|request: EstimateRequest, context| {
        let calibrated = request.market.as_ref().map(|market| context.market(market)).transpose()?;
        estimate(&request, calibrated.as_ref().map(|calibrated| &calibrated.market))
    })
    .await
}
