//! What every valuer offers the engine.

use std::ops::Range;

use nalgebra::SVector;

use super::path_value::PathValue;
use crate::pricing::input::Invalid;
use crate::pricing::market::CurveId;
use crate::pricing::math::simd::Row;
use crate::pricing::time::Date;
use crate::pricing::xva::simulation::{PathBlock, ValuationGrid};

/// Part of a book, with everything that does not depend on the path worked out once.
pub trait Valuer: Send + Sync {
    /// The valuation points at which it may be worth anything.
    fn points(&self) -> Range<usize>;

    /// The earliest step that it reads at one of those points.
    fn history(&self, point: usize) -> usize;

    /// The rows that it keeps along a path, such as whether an option was exercised.
    fn memory(&self) -> usize {
        0
    }

    /// Adds its value and, if `out` has risks, its derivative to every variable that moves it. Initial margin is set from
    /// those. On each block it is called for each of its points, in order.
    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut PathValue);
}

/// A valuer of many of a book's items. One of a single option needs no adjoint: its value is its derivative to its size.
pub trait NettedValuer: Valuer {
    fn adjoint<'a>(&'a self, grid: &'a ValuationGrid) -> Result<Box<dyn Adjoint + 'a>, Invalid>;
}

/// At each point a netted value is linear in some coefficients, and those are linear in the items.
pub trait Adjoint: Send + Sync {
    fn coefficients(&self, point: usize) -> usize;

    /// Adds to `sums`, by coefficient and then by seed, the derivative of `Σ seed × value` over the paths.
    fn project(&self, point: usize, paths: &PathBlock, seeds: &[Row], sums: &mut [f64]);

    /// The same for `Σ seed × risk`, where `seeds` has a row for each of the timeline's variables and `sums` one number
    /// for each coefficient.
    fn project_risks(&self, point: usize, paths: &PathBlock, seeds: &[Row], sums: &mut [f64]);

    /// Carries derivatives with respect to each point's coefficients back to the items.
    fn pull_back(&self, by_point: &[&[Duals]], gradient: &mut BookGradient);
}

/// The derivatives of several figures, which are carried back together.
pub type Duals = SVector<f64, 6>;

pub struct BookGradient {
    /// By item of the book: with respect to a claim's value today, or to the logarithm of an option's size.
    pub by_item: Vec<Duals>,
    /// With respect to log discount factors, other than through those values.
    pub by_discount: Vec<(CurveId, Date, Duals)>,
}
