//! The asset-bank-counterparty model: a bank's recovery, hazard rate and P&L from its own balance sheet.

mod model;
mod report;
mod request;

pub use report::{BalanceSheetResponse, revalue};
pub use request::BalanceSheetRequest;
