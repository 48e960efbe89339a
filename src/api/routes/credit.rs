//! Credit spreads.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::credit::{
    AswConvertRequest, AswConvertResponse, CdsConvertRequest, CdsConvertResponse, CdsRiskRequest, CdsRiskResponse,
    CreditBasisRequest, CreditBasisResponse, ProxyRequest, ProxyResponse, RecoveryRequest, RecoveryResponse,
    TransferRequest, TransferResponse, cds_risk, credit_basis, proxy, recovery, transfer,
};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(convert_cds))
        .routes(routes!(measure_cds_risk))
        .routes(routes!(convert_asset_swap))
        .routes(routes!(transfer_spread))
        .routes(routes!(measure_basis))
        .routes(routes!(bound_recovery))
        .routes(routes!(fit_proxy))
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

/// Measure CDS risk
///
/// For each position: CS01 in parallel and by bucket, rate and recovery risk, and jump to default.
#[utoipa::path(
    post, path = "/v1/cds/risk", tag = "Credit",
    request_body(content = CdsRiskRequest, example = json!(example!("cds-risk"))),
    responses((status = OK, description = "The positions' values and risk.", body = CdsRiskResponse))
)]
async fn measure_cds_risk(call: Call) -> Reply {
    call.compute(|request: CdsRiskRequest, context| {
        cds_risk(&*context.market(&request.market)?, &request, &context.progress)
    })
    .await
}

/// Convert a bond quote
///
/// From any one of price, yield, asset swap spread, Z-spread, I-spread, hazard rate and CDS spread to all the others.
/// `conversions` takes a list.
#[utoipa::path(
    post, path = "/v1/asw/convert", tag = "Credit",
    request_body(content = AswConvertRequest, example = json!(example!("asw-convert"))),
    responses((status = OK, description = "The bond in every way it is quoted, or the list of them.", body = AswConvertResponse))
)]
async fn convert_asset_swap(call: Call) -> Reply {
    call.compute(|request: AswConvertRequest, context| {
        let calibrated = context.market(&request.market)?;
        request.convert(&calibrated.market, &context.progress)
    })
    .await
}

/// Transfer an asset swap spread
///
/// The same credit as a spread over another tenor or currency, from a market or from given annuities.
#[utoipa::path(
    post, path = "/v1/asw/transfer", tag = "Credit",
    request_body(content = TransferRequest, example = json!(example!("asw-transfer"))),
    responses((status = OK, description = "The restated spreads.", body = TransferResponse))
)]
async fn transfer_spread(call: Call) -> Reply {
    call.compute(|request: TransferRequest, context| {
        let calibrated = request.market.as_ref().map(|market| context.market(market)).transpose()?;
        transfer(calibrated.as_ref().map(|calibrated| &calibrated.market), &request)
    })
    .await
}

/// Measure the CDS-bond basis
///
/// A name's bonds against its CDS curve, by simple subtraction and through the hazard rates.
#[utoipa::path(
    post, path = "/v1/credit/basis", tag = "Credit",
    request_body(content = CreditBasisRequest, example = json!(example!("credit-basis"))),
    responses((status = OK, description = "The basis of each bond.", body = CreditBasisResponse))
)]
async fn measure_basis(call: Call) -> Reply {
    call.compute(|request: CreditBasisRequest, context| {
        credit_basis(&*context.market(&request.market)?, &request, &context.progress)
    })
    .await
}

/// Bound recovery
///
/// The highest recovery that a CDS or bond price allows, and a recovery that floats with the price.
#[utoipa::path(
    post, path = "/v1/credit/recovery", tag = "Credit",
    request_body(content = RecoveryRequest, example = json!(example!("credit-recovery"))),
    responses((status = OK, description = "The bound and the floating recovery.", body = RecoveryResponse))
)]
async fn bound_recovery(call: Call) -> Reply {
    call.compute(|request: RecoveryRequest, context| recovery(&context.market(&request.market)?.market, &request)).await
}

/// Fit a proxy curve
///
/// A multiple of a liquid curve for a name with no CDS. The answer's `credit` goes into a market as it stands.
#[utoipa::path(
    post, path = "/v1/credit/proxy", tag = "Credit",
    request_body(content = ProxyRequest, example = json!(example!("credit-proxy"))),
    responses((status = OK, description = "The proxy curve and its fit.", body = ProxyResponse))
)]
async fn fit_proxy(call: Call) -> Reply {
    call.compute(|request: ProxyRequest, context| {
        let calibrated = request.market.as_ref().map(|market| context.market(market)).transpose()?;
        proxy(calibrated.as_deref(), &request, &context.progress)
    })
    .await
}
