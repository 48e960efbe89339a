//! From a book's values to what collateral leaves exposed: its profile, every path of it, and its derivatives.

mod collateral;
mod cube;
mod initial_margin;
mod jump;
mod margin;
mod margin_projection;
mod plan;
mod profile;
mod projection;
mod quantile;
mod seeds;
mod walk;

pub use collateral::{check_margin_currencies, margin_currencies, margin_warnings};
pub use cube::{Cell, ExposureCube};
pub use jump::PriceJumps;
pub use margin::{Exposure, MarginAccount};
pub use plan::Plan;
pub use profile::{Profile, Quantiles, Sums};
pub use projection::{Gradient, Projection, Response};
pub use seeds::{Indicators, PathSeeds, Seeding};
pub use walk::Walk;
