//! The firm's view: capital, the balance sheet, hedge accounting and backtests.

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::portfolios::netting_sets;
use crate::api::spec::example;
use crate::api::{App, Call, Reply};
use crate::pricing::firm::backtest::{BacktestRequest, BacktestResponse, backtest};
use crate::pricing::firm::balance_sheet::{BalanceSheetRequest, BalanceSheetResponse, revalue};
use crate::pricing::firm::capital::{CapitalRequest, CapitalResponse, capital};
use crate::pricing::firm::hedge::{self, HedgeRequest, HedgeResponse};
use crate::pricing::input::{Faults, Located, at_most};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::default()
        .routes(routes!(compute_capital))
        .routes(routes!(revalue_balance_sheet))
        .routes(routes!(test_hedge))
        .routes(routes!(backtest_model))
}

/// Compute regulatory capital
///
/// Effective EPE and EAD under a current and a stressed market, regulatory CVA with its CS01s, the standardised, basic
/// and advanced charges for CVA risk, and KVA.
#[utoipa::path(
    post, path = "/v1/capital", tag = "Firm",
    request_body(content = CapitalRequest, example = json!(example!("capital"))),
    responses((status = OK, description = "The book's capital.", body = CapitalResponse))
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
