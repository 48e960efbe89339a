//! Least squares with each parameter held in a range, by Levenberg-Marquardt.
//!
//! A parameter is the low end of its range plus the width times the squared sine of an angle. The search moves
//! the angles, so no step leaves the range.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

/// The search may try this many points for each parameter.
pub const PATIENCE: usize = 30;

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub start: f64,
    pub low: f64,
    pub high: f64,
}

pub struct Minimum {
    pub values: Vec<f64>,
    /// False if the search ran out of patience, or could go no further.
    pub settled: bool,
    /// Whether a parameter has ended at the edge of its range.
    pub at_edge: bool,
}

/// The nearest minimum of the sum of the squared `misses`, which are `None` where they cannot be worked out.
/// The search stops when a step lowers that sum by less than `tolerance` of itself.
pub fn least_squares(parameters: &[Parameter], tolerance: f64, misses: &dyn Fn(&[f64]) -> Option<Vec<f64>>) -> Minimum {
    // At the very edge of a range the angle has no effect, so the search starts just inside.
    let angle = |&Parameter { start, low, high }| ((start - low) / (high - low)).clamp(1e-4, 1.0 - 1e-4).sqrt().asin();
    let angles = DVector::from_vec(parameters.iter().map(angle).collect());
    let mut search = Search { parameters, misses, angles, count: 0 };
    search.count = search.misses_at(&search.angles).map_or(0, |misses| misses.len());
    let mut settled = parameters.is_empty();
    if !settled && search.count > 0 {
        let optimiser =
            LevenbergMarquardt::new().with_ftol(tolerance).with_xtol(1e-9).with_stepbound(0.5).with_patience(PATIENCE);
        let (ended, report) = optimiser.minimize(search);
        (search, settled) = (ended, report.termination.was_successful());
    }
    let at_edge = search.angles.iter().any(|angle| (2.0 * angle).sin().abs() < 1e-2);
    Minimum { values: search.values(&search.angles), settled, at_edge }
}

struct Search<'a> {
    parameters: &'a [Parameter],
    misses: &'a dyn Fn(&[f64]) -> Option<Vec<f64>>,
    angles: DVector<f64>,
    /// The number of misses.
    count: usize,
}

impl Search<'_> {
    fn values(&self, angles: &DVector<f64>) -> Vec<f64> {
        let value = |(Parameter { low, high, .. }, angle): (&Parameter, &f64)| low + (high - low) * angle.sin().powi(2);
        self.parameters.iter().zip(angles.iter()).map(value).collect()
    }

    fn misses_at(&self, angles: &DVector<f64>) -> Option<DVector<f64>> {
        (self.misses)(&self.values(angles)).map(DVector::from_vec)
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Search<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, angles: &DVector<f64>) {
        self.angles.copy_from(angles);
    }

    fn params(&self) -> DVector<f64> {
        self.angles.clone()
    }

    /// A point that cannot be worked out counts as a great miss, so the optimiser steps back from it.
    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.misses_at(&self.angles).unwrap_or_else(|| DVector::from_element(self.count, 1e15)))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        const BUMP: f64 = 1e-7;
        let base = self.misses_at(&self.angles)?;
        let column = |i: usize| {
            let mut bumped = self.angles.clone();
            bumped[i] += BUMP;
            Some((self.misses_at(&bumped)? - &base) / BUMP)
        };
        Some(DMatrix::from_columns(&(0..self.angles.len()).map(column).collect::<Option<Vec<_>>>()?))
    }
}
