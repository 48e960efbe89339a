//! The firm's view.

mod backtest;
mod balance_sheet;
mod hedge;
