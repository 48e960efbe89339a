//! The firm's view: capital, schedule margin, the balance-sheet model, hedge accounting and backtests.

pub mod backtest;
pub mod balance_sheet;
pub mod capital;
pub mod hedge;
mod history;
pub mod sa_ccr;
pub mod sa_cva;
pub mod schedule_margin;
mod valued;
