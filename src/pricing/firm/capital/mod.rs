//! Capital for counterparty risk: default, the volatility of CVA, and what holding it costs.

mod advanced;
mod basel;
mod book;
mod charges;
mod exposure;
mod hedge;
mod kva;
mod profile;
mod regulatory_cva;
mod report;
mod request;

pub use report::{CapitalResponse, capital};
pub use request::CapitalRequest;
