//! Capital for counterparty risk: default, the volatility of CVA, and what holding it costs.

mod advanced;
mod book;
mod charges;
mod current_exposure;
mod exposure;
mod formula;
mod hedge;
mod kva;
mod profile;
mod regulatory_cva;
mod report;
mod request;

pub use report::{CapitalAnswer, capital};
pub use request::CapitalRequest;
