//! A smooth function of a model's state, tabulated.

use super::simd::{LANES, Row, each_lane, kernels};

pub const NODES: usize = 2 * LANES;
/// Standard deviations either side of the mean. One path in 10¹⁰ falls outside, and takes the end's value.
const REACH: f64 = 6.5;

/// Evenly spaced values of the state.
#[derive(Clone, Copy)]
pub struct Nodes {
    pub first: f64,
    pub spacing: f64,
}

/// One number for each node.
pub type NodeValues = [f64; NODES];

impl Nodes {
    /// Those that cover a normal distribution.
    pub fn around(mean: f64, variance: f64) -> Self {
        let half_width = (REACH * variance.sqrt()).max(1e-9);
        Self { first: mean - half_width, spacing: 2.0 * half_width / (NODES - 1) as f64 }
    }

    pub fn state(&self, node: usize) -> f64 {
        self.first + self.spacing * node as f64
    }

    /// `add` adds a function's value at a row of states.
    pub fn tabulate(&self, mut add: impl FnMut(&Row, &mut Row)) -> NodeValues {
        let mut values = [0.0; NODES];
        for (half, values) in values.as_chunks_mut().0.iter_mut().enumerate() {
            let mut row = Row::ZERO;
            add(&Row(std::array::from_fn(|i| self.state(half * LANES + i))), &mut row);
            *values = row.0;
        }
        values
    }

    /// The transpose of interpolation: shares each path's weights between its nodes. `sums` is by node, then by weight.
    pub fn deposit(&self, state: &Row, weights: &[Row], sums: &mut [f64]) {
        self.share_out(state, weights, false, sums);
    }

    /// The same for the interpolant's slope, in spacings.
    pub fn deposit_slopes(&self, state: &Row, weights: &[Row], sums: &mut [f64]) {
        self.share_out(state, weights, true, sums);
    }

    fn share_out(&self, state: &Row, weights: &[Row], is_slope: bool, sums: &mut [f64]) {
        let mut stencil = Stencil::EMPTY;
        locate(&mut stencil, state, *self, is_slope);
        for lane in 0..LANES {
            let sums =
                &mut sums[usize::from(stencil.first[lane]).min(NODES - 4) * weights.len()..][..4 * weights.len()];
            for (seed, weight) in weights.iter().enumerate() {
                (0..4).for_each(|node| sums[node * weights.len() + seed] += weight[lane] * stencil.weights[node][lane]);
            }
        }
    }
}

/// Four-point Lagrange interpolation on each path: its first node, and the weight of each.
struct Stencil {
    first: [u8; LANES],
    weights: [Row; 4],
}

impl Stencil {
    const EMPTY: Self = Self { first: [0; LANES], weights: [Row::ZERO; 4] };
}

pub struct Table {
    nodes: Nodes,
    values: Box<NodeValues>,
    /// Zero on a side that no value is on, so that options that are all held never dip below zero beside a kink.
    bounds: [f64; 2],
}

impl Table {
    pub fn new(nodes: Nodes, values: NodeValues) -> Self {
        let bound = |sign: f64| if values.iter().any(|value| sign * value > 0.0) { sign * f64::INFINITY } else { 0.0 };
        Self { nodes, bounds: [bound(-1.0), bound(1.0)], values: Box::new(values) }
    }

    pub fn nodes(&self) -> Nodes {
        self.nodes
    }

    /// `out += scale × price × value(state)`.
    pub fn add(&self, state: &Row, scale: f64, price: &Row, out: &mut Row) {
        self.add_with_slope(state, scale, price, out, None);
    }

    /// The same, with its derivative to the state added to `slope`.
    pub fn add_with_slope(&self, state: &Row, scale: f64, price: &Row, out: &mut Row, slope: Option<&mut Row>) {
        add_cubic(out, slope, state, scale, price, self);
    }
}

/// The first of a state's four nodes, and the state's distance past the second, in spacings.
#[inline(always)]
fn position(state: f64, first: f64, per_spacing: f64) -> (u8, f64) {
    // Adding 1.5 × 2⁵² leaves the nearest integer in the low bits.
    const ROUND: f64 = 6_755_399_441_055_744.0;
    let from_second = ((state - first) * per_spacing - 1.0).clamp(1e-9, NODES as f64 - 3.0 - 1e-9);
    let shifted = (from_second - 0.5) + ROUND;
    (shifted.to_bits() as u8, from_second - (shifted - ROUND))
}

#[inline(always)]
fn lagrange(u: f64) -> [f64; 4] {
    let (inner, outer) = (0.5 * (2.0 - u) * (1.0 + u), u * (u - 1.0) * (1.0 / 6.0));
    [outer * (2.0 - u), inner * (1.0 - u), inner * u, outer * (1.0 + u)]
}

/// The derivatives of those weights.
#[inline(always)]
fn lagrange_slopes(u: f64) -> [f64; 4] {
    let half_square = 0.5 * u * u;
    [
        u - half_square - 1.0 / 3.0,
        3.0 * half_square - 2.0 * u - 0.5,
        1.0 + u - 3.0 * half_square,
        half_square - 1.0 / 6.0,
    ]
}

kernels! {
    fn locate(stencil: &mut Stencil, state: &Row, nodes: Nodes, is_slope: bool) {
        let per_spacing = nodes.spacing.recip();
        for i in 0..LANES {
            let (first, past) = position(state[i], nodes.first, per_spacing);
            stencil.first[i] = first;
            [stencil.weights[0][i], stencil.weights[1][i], stencil.weights[2][i], stencil.weights[3][i]] =
                if is_slope { lagrange_slopes(past) } else { lagrange(past) };
        }
    }

    fn add_cubic(out: &mut Row, slope: Option<&mut Row>, state: &Row, scale: f64, price: &Row, table: &Table) {
        let (per_spacing, [lowest, highest]) = (table.nodes.spacing.recip(), table.bounds);
        let (mut first, mut past) = ([0u8; LANES], Row::ZERO);
        for i in 0..LANES {
            (first[i], past[i]) = position(state[i], table.nodes.first, per_spacing);
        }
        let mut near = [[0.0; 4]; LANES];
        for i in 0..LANES {
            near[i].copy_from_slice(&table.values[usize::from(first[i]).min(NODES - 4)..][..4]);
        }
        each_lane!(out, |i, out| {
            let weights = lagrange(past[i]);
            let value = (near[i][0] * weights[0] + near[i][1] * weights[1]) + (near[i][2] * weights[2] + near[i][3] * weights[3]);
            out + scale * price[i] * if value < lowest { lowest } else if value > highest { highest } else { value }
        });
        if let Some(slope) = slope {
            each_lane!(slope, |i, slope| {
                let weights = lagrange_slopes(past[i]);
                let own = (near[i][0] * weights[0] + near[i][1] * weights[1]) + (near[i][2] * weights[2] + near[i][3] * weights[3]);
                slope + (scale * per_spacing) * price[i] * own
            });
        }
    }
}
