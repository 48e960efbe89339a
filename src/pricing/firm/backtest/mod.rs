//! The test of a risk-factor model against history (Kenyon and Stamm, sections 11.2 and 11.3).

mod autoregression;
mod chi_square;
mod design;
mod evidence;
mod model;
mod process;
mod processes;
mod report;
mod request;
mod response;
mod schwartz_smith;
mod square_root;
mod statistic;
mod weights;

pub use evidence::holm;
pub use report::backtest;
pub use request::BacktestRequest;
pub use response::BacktestResponse;
