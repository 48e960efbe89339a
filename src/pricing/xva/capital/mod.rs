//! SA-CCR along the paths, and the cost of the capital that it calls for.

mod add_on;
mod cost;
mod forward;
mod future;

pub use cost::{CapitalCost, CapitalTerms};
pub use future::{FutureEad, Supervised, future_ead};
