//! SA-CCR along the paths, and the cost of the capital that it calls for.

mod add_on;
mod alone;
mod cost;
mod forward;
mod future;
mod groups;

pub use alone::{future_ead, initial_margin_received};
pub use cost::{CapitalCost, CapitalTerms};
pub use future::FutureEad;
pub use groups::Supervised;
