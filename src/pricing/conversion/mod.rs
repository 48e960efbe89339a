//! Basis spreads and volatilities in other terms, and options under models of two curves.

mod basis;
mod caplet_periods;
mod option_fit;
mod option_fitted;
mod option_model;
mod option_parameters;
mod option_price;
mod option_target;
mod other_tenor;
mod smile;
mod volatility;

pub use basis::{BasisConvertRequest, BasisConvertResponse};
pub use option_fit::{OptionFitRequest, OptionFitResponse};
pub use option_price::{OptionPriceRequest, OptionPriceResponse};
pub use smile::{SabrRequest, SabrResponse};
pub use volatility::{VolatilityConvertRequest, VolatilityConvertResponse};
