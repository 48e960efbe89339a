//! The firm's view: capital, the balance-sheet model, hedge accounting and backtests.

pub mod backtest;
pub mod balance_sheet;
pub mod capital;
pub mod hedge;
mod history;
