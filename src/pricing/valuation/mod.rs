//! Trades valued today, with their cash flows and their risk to quotes.

mod chain;
mod explain;
mod factor;
mod price;
mod risk;
mod value;

pub use chain::{Chain, Derivatives, NUDGE, once};
pub use factor::{BASIS_POINT, RiskFactor, RiskKind, Shifter, shift_credit, without_idle};
pub use price::{PriceRequest, PriceResponse, price};
pub use risk::value_in;
pub use value::{model_value, value};
