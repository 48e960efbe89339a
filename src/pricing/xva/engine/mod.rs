//! The simulation: paths, a book's value on them, and what collateral leaves exposed.

mod cir_paths;
mod gaussian_paths;
mod plan;
mod profile;
mod quantile;
mod sampling;
mod value;
mod world;

pub use plan::{Exposure, Plan, View};
pub use profile::{Profile, Sums};
pub use sampling::{SCRAMBLINGS, Sampling};
pub use value::{ClaimAdjoint, Valuer};
pub use world::{Block, Track, Unit, World};
