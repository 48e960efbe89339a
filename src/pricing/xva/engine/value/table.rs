//! A smooth function of one state, tabulated for one view.

use crate::pricing::math::simd::{LANES, Row, each_lane, kernels, positive_part};

const POINTS: usize = 2 * LANES;
/// Standard deviations either side of the mean. One path in 10¹⁰ falls outside, and takes the end's value.
const REACH: f64 = 6.5;

/// The value of options that are all held or all sold.
pub struct Table {
    first: f64,
    per_point: f64,
    values: Box<[f64; POINTS]>,
}

impl Table {
    /// `add` adds the holder's value at a row of states.
    pub fn new(mean: f64, variance: f64, mut add: impl FnMut(&Row, &mut Row)) -> Self {
        let half_width = (REACH * variance.sqrt()).max(1e-9);
        let (first, spacing) = (mean - half_width, 2.0 * half_width / (POINTS - 1) as f64);
        let mut values = Box::new([0.0; POINTS]);
        for (half, values) in values.as_chunks_mut().0.iter_mut().enumerate() {
            let mut row = Row::ZERO;
            add(&Row(std::array::from_fn(|i| first + spacing * (half * LANES + i) as f64)), &mut row);
            *values = row.0;
        }
        Self { first, per_point: spacing.recip(), values }
    }

    #[inline(always)]
    fn at(&self, point: i32) -> f64 {
        self.values[point as usize % POINTS]
    }

    pub fn add(&self, state: &Row, out: &mut Row) {
        add_cubic(out, state, self);
    }
}

kernels! {
    /// Four-point Lagrange interpolation, kept from dipping below zero beside a kink.
    fn add_cubic(out: &mut Row, state: &Row, table: &Table) {
        each_lane!(out, |i, out| {
            let position = ((state[i] - table.first) * table.per_point).clamp(1.0, POINTS as f64 - 2.000_001);
            let point = position as i32;
            let u = position - f64::from(point);

            let inner = table.at(point) * (2.0 - u) * (1.0 - u) * (1.0 + u) + table.at(point + 1) * (2.0 - u) * u * (1.0 + u);
            let outer = u * (1.0 - u) * (table.at(point - 1) * (2.0 - u) + table.at(point + 2) * (1.0 + u));
            out + positive_part(inner / 2.0 - outer * (1.0 / 6.0))
        });
    }
}
