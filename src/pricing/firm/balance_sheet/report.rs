//! The balance sheet at the start and after each move of spreads.

use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::model::{Assets, Infeasibility, goodwill, risky_bond};
use super::request::{BalanceSheetRequest, BankDebt};
use crate::pricing::input::{Code, Invalid, Located, Note, Progress, exactly_one, non_negative};

/// A P&L below this share of the debt is rounding.
const NEGLIGIBLE: f64 = 1e-12;

/// The bank at one pair of spreads. Hazard rates are continuous, a year.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct BankState {
    /// The bank's CDS spread, a year: `hazard_rate` × (1 − `recovery`).
    pub bank_spread: f64,
    /// What the bank's creditors expect to recover, from 0 to 1.
    pub recovery: f64,
    /// The bank's hazard rate, contagion included.
    pub hazard_rate: f64,
    /// The part of it that is not contagion.
    pub idiosyncratic_hazard_rate: f64,
    /// The assets' hazard rate.
    pub asset_hazard_rate: f64,
    /// The assets' market price for each unit of notional.
    pub asset_price: f64,
    /// The share of the marked assets left after topping up the collateral; above 1 if collateral has come back.
    pub unpledged_share: f64,
    /// The value of those assets.
    pub marked_assets: f64,
    /// The value of the assets held at cost, allowing for their sale if the bank defaults.
    pub assets_at_cost: f64,
    /// Their cost less that value. Positive is a loss.
    pub accounting_adjustment: f64,
    /// Goodwill, less what default is expected to write off.
    pub goodwill: f64,
    /// The market value of the debt.
    pub debt: f64,
    /// The debt's risk-free value less its market value. Positive is a benefit.
    pub dva: f64,
    /// Capital, assets and goodwill, less the debt. Below zero the bank is insolvent at market values.
    pub net_value: f64,
}

impl BankState {
    fn new(assets: &Assets, own: f64) -> Self {
        let bank = assets.bank;
        let (hazard_rate, recovery) = (assets.bank_hazard(own), assets.bank_recovery(own));
        let default_probability = -(-hazard_rate * bank.years).exp_m1();
        let accounting_adjustment =
            bank.at_cost_notional * default_probability * (bank.cost - assets.price_at_bank_default(own)) + 0.0;
        let assets_at_cost = bank.at_cost_notional * bank.cost - accounting_adjustment;
        let marked_assets = bank.marked_notional * assets.unpledged * assets.price;
        let goodwill = bank.goodwill * goodwill(bank.rate, bank.goodwill_years, hazard_rate);
        let debt = bank.debt_notional * risky_bond(bank.rate, bank.years, hazard_rate, recovery);
        Self {
            bank_spread: assets.bank_spread(own),
            recovery,
            hazard_rate,
            idiosyncratic_hazard_rate: own,
            asset_hazard_rate: assets.hazard,
            asset_price: assets.price,
            unpledged_share: assets.unpledged,
            marked_assets,
            assets_at_cost,
            accounting_adjustment,
            goodwill,
            debt,
            dva: bank.debt_notional * (-bank.rate * bank.years).exp() - debt,
            net_value: bank.capital + marked_assets + assets_at_cost + goodwill - debt,
        }
    }
}

/// One move of spreads.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct BalanceSheetPoint {
    /// The assets' CDS spread, a year.
    pub asset_spread: f64,
    /// The bank's CDS spread, a year: as given, or else as implied.
    pub bank_spread: Option<f64>,
    /// Whether any bank with this balance sheet can have these spreads.
    pub feasible: bool,
    /// If not, why.
    pub reason: Option<Infeasibility>,
    /// The change in `net_value` from the start. Positive is a gain.
    pub pnl: Option<f64>,
    /// The bank at this point, if it is feasible.
    pub state: Option<BankState>,
}

/// Counts of points.
#[derive(Debug, Serialize, ToSchema)]
pub struct BalanceSheetSummary {
    /// How many are feasible.
    pub feasible: usize,
    /// How many are not.
    pub infeasible: usize,
    /// How many show a gain.
    pub gains: usize,
    /// How many have a `net_value` below zero.
    pub insolvent: usize,
}

/// The bank before and after spreads move.
#[derive(Debug, Serialize, ToSchema)]
pub struct BalanceSheetResponse {
    /// The bank at its starting spreads.
    pub start: BankState,
    /// Over `points`.
    pub summary: BalanceSheetSummary,
    /// By asset spread, then by bank spread, each in the order given.
    pub points: Vec<BalanceSheetPoint>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

pub fn revalue(request: &BalanceSheetRequest, progress: &Progress) -> Result<BalanceSheetResponse, Invalid> {
    let (bank, moves) = (request.bank()?, request.moves()?);
    let worthless = |_| Invalid::new(Code::OutOfRange, "leaves the assets worthless").at("spread").at("assets");
    let assets = bank.assets(request.assets.spread.0).map_err(worthless)?;
    let starting_hazard = starting_hazard(&assets, &request.debt).at("debt")?;
    let start = BankState::new(&assets, starting_hazard);

    progress.expect(moves.len() as u64);
    let point = |(asset_spread, bank_spread): (f64, Option<f64>)| {
        progress.advance(1)?;
        let state = bank.assets(asset_spread).and_then(|assets| {
            let own = bank_spread.map_or(Ok(starting_hazard), |spread| assets.own_hazard_from_spread(spread))?;
            Ok(BankState::new(&assets, own))
        });
        Ok(BalanceSheetPoint {
            asset_spread,
            bank_spread: bank_spread.or(state.ok().map(|state| state.bank_spread)),
            feasible: state.is_ok(),
            reason: state.err(),
            pnl: state.ok().map(|state| state.net_value - start.net_value),
            state: state.ok(),
        })
    };
    let points: Vec<_> = moves.into_iter().map(point).collect::<Result<_, Invalid>>()?;
    let count = |holds: &dyn Fn(&BalanceSheetPoint) -> bool| points.iter().filter(|point| holds(point)).count();
    let summary = BalanceSheetSummary {
        feasible: count(&|point| point.feasible),
        infeasible: count(&|point| !point.feasible),
        gains: count(&|point| point.pnl.is_some_and(|pnl| pnl > NEGLIGIBLE * bank.debt_notional)),
        insolvent: count(&|point| point.state.is_some_and(|state| state.net_value < 0.0)),
    };
    let insolvent = (start.net_value < 0.0).then(|| {
        Note::new(Code::Doubtful, "the bank starts with debt worth more than its capital and assets").at("debt")
    });
    Ok(BalanceSheetResponse { start, summary, points, warnings: insolvent.into_iter().collect() })
}

fn starting_hazard(assets: &Assets, debt: &BankDebt) -> Result<f64, Invalid> {
    exactly_one(&[("spread", debt.spread.is_some()), ("idiosyncratic_spread", debt.idiosyncratic_spread.is_some())])?;
    let field = if debt.spread.is_some() { "spread" } else { "idiosyncratic_spread" };
    let spread = non_negative(field, debt.spread.or(debt.idiosyncratic_spread).unwrap_or_default().0)?;
    let solved = match debt.spread {
        Some(_) => assets.own_hazard_from_spread(spread),
        None => assets.own_hazard_from_own_spread(spread),
    };
    solved.map_err(|reason| {
        let detail = match reason {
            Infeasibility::BelowContagion => {
                format!("contagion alone gives the bank a spread of {:.1}bp", 1e4 * assets.bank_spread(0.0))
            }
            _ => "creditors would recover too much for any hazard rate to give this spread".to_owned(),
        };
        Invalid::new(Code::NoSolution, detail).at(field)
    })
}
