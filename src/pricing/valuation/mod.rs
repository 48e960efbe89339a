//! Trades valued today, with their cash flows and their risk to quotes.

mod explain;
mod price;
mod value;

pub use price::{PriceRequest, PriceResponse, price};
pub use value::{model_value, value};
