//! Adjustments that are not fixed weights on a profile.

use super::amounts::{Estimate, XvaAmounts};
use crate::pricing::xva::exposure::PathSeeds;

/// A method that has been run on every path of an [`ExposureCube`](crate::pricing::xva::exposure::ExposureCube).
pub trait Pathwise {
    fn estimate(&self) -> Estimate;

    /// The derivatives, on each path, of the sum of the adjustments times `figure`.
    fn seeds(&self, figure: XvaAmounts) -> PathSeeds<'_>;
}
