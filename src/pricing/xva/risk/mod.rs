//! How the adjustments move with each quote.

mod base_case;
mod credit;
mod reference;
mod reverse;
mod rows;
mod sensitivity;

pub use base_case::{BaseCase, MarketRisk};
pub use rows::{SensitivityMethod, XvaSensitivity};
