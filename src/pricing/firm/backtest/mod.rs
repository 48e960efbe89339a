//! The test of a risk-factor model against history (Kenyon and Stamm, section 11.2).

mod design;
mod evidence;
mod model;
mod report;
mod request;
mod statistic;
mod weights;

pub use report::{BacktestResponse, backtest};
pub use request::BacktestRequest;
