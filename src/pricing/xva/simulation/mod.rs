//! Dates and paths: where exposure is measured, and how the market gets there.

mod balance;
mod block;
mod calls;
mod cir;
mod fitted;
mod gaussian;
mod generator;
mod intensity;
mod motion;
mod peaks;
mod points;
mod rate_path;
mod sampling;
mod schedule;
mod timeline;

pub use block::{BlockId, History, PathBlock, Track};
pub use generator::{PathGenerator, PathModel};
pub use intensity::{Exponent, IntensityPath};
pub use points::{ValuationGrid, ValuationPoint};
pub use rate_path::{Decay, Moments, RatePath};
pub use sampling::Sampling;
pub use schedule::{Schedule, Scheduler, last_exposure};
pub use timeline::{Skeleton, Timeline};
