//! The firm's view: capital, schedule margin, the balance sheet, hedge accounting and backtests.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::portfolios::netting_sets;
use crate::api::spec::example;
use crate::api::{App, Call, Context, Reply};
use crate::pricing::calibration::{Calibrated, MarketRef};
use crate::pricing::firm::backtest::{BacktestRequest, BacktestResponse, backtest};
use crate::pricing::firm::balance_sheet::{BalanceSheetRequest, BalanceSheetResponse, revalue};
use crate::pricing::firm::capital::{CapitalAnswer, CapitalRequest, capital};
use crate::pricing::firm::hedge::{self, HedgeRequest, HedgeResponse};
use crate::pricing::firm::sa_ccr::{SaCcrRequest, SaCcrResponse, sa_ccr};
use crate::pricing::firm::sa_cva::{SaCvaRequest, SaCvaResponse, sa_cva};
use crate::pricing::firm::schedule_margin::{ScheduleMarginRequest, ScheduleMarginResponse, schedule_margin};
use crate::pricing::input::{Faults, Invalid, Located, at_most};
use crate::pricing::xva::{NettingSets, Sets};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(compute_capital))
        .routes(routes!(compute_sa_ccr))
        .routes(routes!(compute_sa_cva))
        .routes(routes!(compute_schedule_margin))
        .routes(routes!(revalue_balance_sheet))
        .routes(routes!(test_hedge))
        .routes(routes!(backtest_model))
}

/// Compute regulatory capital
///
/// EAD from a simulation in a current and a stressed market, from SA-CCR or from the current exposure method; capital
/// against default; the standardised, basic and advanced charges for CVA risk; and KVA.
#[utoipa::path(
    post, path = "/v1/capital", tag = "Firm",
    request_body(content = CapitalRequest, example = json!(example!("capital"))),
    responses((status = OK, description = "The book's capital.", body = CapitalAnswer))
)]
async fn compute_capital(call: Call) -> Reply {
    call.compute(|request: CapitalRequest, context| {
        let stressed = request.stressed_market.as_ref().map(|market| context.market_at("stressed_market", market));
        let (current, stressed) = Faults::both(context.market(&request.market), stressed.transpose())?;
        let sets = request.netting_sets.as_ref().map(|sets| netting_sets(context, sets)).transpose()?;
        let stressed = stressed.as_ref().map(|stressed| &stressed.market);
        capital(&current.market, stressed, sets.as_ref(), &request, &context.progress)
    })
    .await
}

/// Compute exposure at default under SA-CCR
///
/// The standardised approach for counterparty credit risk, from trades or from supervisory inputs, with every step down
/// to each trade.
#[utoipa::path(
    post, path = "/v1/capital/sa-ccr", tag = "Firm",
    request_body(content = SaCcrRequest, example = json!(example!("sa-ccr"))),
    responses((status = OK, description = "Each netting set's exposure at default.", body = SaCcrResponse))
)]
async fn compute_sa_ccr(call: Call) -> Reply {
    call.compute(|request: SaCcrRequest, context| {
        with_book(context, request.market.as_ref(), request.netting_sets.as_ref(), |market, sets| {
            sa_ccr(market.map(|calibrated| &calibrated.market), sets, &request, &context.progress)
        })
    })
    .await
}

/// Compute capital for CVA risk under SA-CVA
///
/// Delta and vega in each risk class, net of hedges, from netting sets and hedging trades or from posted sensitivities.
#[utoipa::path(
    post, path = "/v1/capital/sa-cva", tag = "Firm",
    request_body(content = SaCvaRequest, example = json!(example!("sa-cva"))),
    responses((status = OK, description = "The capital, down to each risk factor.", body = SaCvaResponse))
)]
async fn compute_sa_cva(call: Call) -> Reply {
    call.compute(|request: SaCvaRequest, context| {
        with_book(context, request.market.as_ref(), request.netting_sets.as_ref(), |market, sets| {
            sa_cva(market, sets, &request, &context.progress)
        })
    })
    .await
}

/// Compute initial margin from the schedule
///
/// What we collect and what we post today under the standardised schedule of the Basel Committee and IOSCO, with each
/// side's net-to-gross ratio.
#[utoipa::path(
    post, path = "/v1/margin/schedule", tag = "Firm",
    request_body(content = ScheduleMarginRequest, example = json!(example!("margin-schedule"))),
    responses((status = OK, description = "Each netting set's margin.", body = ScheduleMarginResponse))
)]
async fn compute_schedule_margin(call: Call) -> Reply {
    call.compute(|request: ScheduleMarginRequest, context| {
        with_book(context, request.market.as_ref(), request.netting_sets.as_ref(), |market, sets| {
            schedule_margin(market.map(|calibrated| &calibrated.market), sets, &request, &context.progress)
        })
    })
    .await
}

/// Looks up a market and netting sets, in a request that may have neither.
fn with_book<T>(
    context: &Context,
    market: Option<&MarketRef>,
    sets: Option<&NettingSets>,
    work: impl FnOnce(Option<&Calibrated>, Option<&Sets>) -> Result<T, Invalid>,
) -> Result<T, Invalid> {
    let market = market.map(|market| context.market(market)).transpose()?;
    work(market.as_deref(), sets.map(|sets| netting_sets(context, sets)).transpose()?.as_ref())
}

/// Revalue a bank's balance sheet
///
/// The bank's implied recovery, hazard rate and P&L as its own and its assets' spreads move, at a point or on a grid.
#[utoipa::path(
    post, path = "/v1/firm/balance-sheet", tag = "Firm",
    request_body(content = BalanceSheetRequest, example = json!(example!("balance-sheet"))),
    responses((status = OK, description = "The bank at the start and at each point.", body = BalanceSheetResponse))
)]
async fn revalue_balance_sheet(call: Call) -> Reply {
    call.compute(|request: BalanceSheetRequest, context| revalue(&request, &context.progress)).await
}

/// Test a hedge's effectiveness
///
/// A bond and its swap under single-curve and OIS discounting: the ineffectiveness from the fixing and from the basis,
/// and the 80% to 125% test over a series of markets.
#[utoipa::path(
    post, path = "/v1/hedge/effectiveness", tag = "Firm",
    request_body(content = HedgeRequest, example = json!(example!("hedge-effectiveness"))),
    responses((status = OK, description = "The values on each date, and the verdicts.", body = HedgeResponse))
)]
async fn test_hedge(call: Call) -> Reply {
    call.compute(|request: HedgeRequest, context| {
        at_most("markets", request.markets.len(), hedge::MARKETS, "markets")?;
        context.progress.expect(request.markets.len() as u64);
        let built = request.markets.iter().enumerate().map(|(i, market)| {
            context.progress.advance(1)?;
            context.market_at("", market).at(i)
        });
        let built = Faults::collect(built).at("markets")?;
        hedge::effectiveness(&built.iter().map(|built| &built.market).collect::<Vec<_>>(), &request)
    })
    .await
}

/// Backtest a risk-factor model
///
/// Rolling forecasts against a posted history, with simulated critical values, Holm's correction, diagnostics and the
/// one-sided tests of the splitting approach.
#[utoipa::path(
    post, path = "/v1/backtest", tag = "Firm",
    request_body(content = BacktestRequest, example = json!(example!("backtest"))),
    responses((status = OK, description = "The verdict and its evidence.", body = BacktestResponse))
)]
async fn backtest_model(call: Call) -> Reply {
    call.compute(|request: BacktestRequest, context| backtest(&request, &context.progress)).await
}
