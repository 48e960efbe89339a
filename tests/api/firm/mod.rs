//! The firm's view.

mod backtest;
mod balance_sheet;
mod capital;
mod hedge;
