//! Normal draws from scrambled Sobol points.
//!
//! Each dimension is scrambled by a hash in which a bit depends only on the more significant ones,
//! which is Owen's nested scrambling. Every scrambling gives an independent, unbiased estimate.

use std::sync::LazyLock;

use sobol::Sobol;
use sobol::params::JoeKuoD6;

use super::simd::{LANES, Row, horner, kernels};
use super::stratified::{StratifiedRow, mix};

/// Later dimensions carry only the finest detail of a bridge, and are stratified one by one.
const DIMENSIONS: usize = 1000;

/// Held with their bits reversed, so that the hash's carries run towards less significant bits.
struct Dimension {
    directions: Vec<u32>,
    first_block: [u32; LANES],
}

fn point(directions: &[u32], index: usize) -> u32 {
    let bits = directions.iter().take((usize::BITS - index.leading_zeros()) as usize).enumerate();
    bits.fold(0, |point, (bit, direction)| if index >> bit & 1 == 1 { point ^ direction } else { point })
}

static TABLE: LazyLock<Vec<Dimension>> = LazyLock::new(|| {
    let dimension = |directions: Vec<u32>| {
        let directions: Vec<u32> = directions.into_iter().map(u32::reverse_bits).collect();
        Dimension { first_block: std::array::from_fn(|index| point(&directions, index)), directions }
    };
    Sobol::<u32>::init_direction_vals(DIMENSIONS, 32, &JoeKuoD6::standard()).into_iter().map(dimension).collect()
});

/// One block of points under one scrambling.
#[derive(Clone, Copy, Debug)]
pub struct Draws {
    scrambling: u64,
    first_point: usize,
    /// Random bits that differ for every block of every scrambling.
    block: u64,
}

impl Draws {
    pub fn new(seed: u64, scrambling: usize, block: usize) -> Self {
        let scrambling = mix(mix(seed) ^ scrambling as u64);
        Self { scrambling, first_point: block * LANES, block: mix(!scrambling ^ block as u64) }
    }

    pub fn normals(&self, dimension: usize, out: &mut Row) {
        let key = mix(self.scrambling ^ dimension as u64);
        match TABLE.get(dimension) {
            Some(table) => scrambled(out, &table.first_block, point(&table.directions, self.first_point), key),
            None => {
                let draw = self.stratified(!key);
                *out = Row(draw.normals.map(|normal| draw.sign * f64::from(normal)));
            }
        }
    }

    /// A draw that is independent of the Sobol points, and of those under any other `key`.
    #[inline]
    pub fn stratified(&self, key: u64) -> StratifiedRow {
        StratifiedRow::new(mix(self.block ^ key))
    }
}

kernels! {
    fn scrambled(out: &mut Row, points: &[u32; LANES], offset: u32, key: u64) {
        let (add, multiply) = (key as u32, (key >> 32) as u32 | 1);
        let mut bits = *points;
        for x in &mut bits {
            *x ^= offset;
            *x ^= x.wrapping_mul(0x3d20_adea);
            *x = x.wrapping_add(add).wrapping_mul(multiply);
        }
        for x in &mut bits {
            *x ^= x.wrapping_mul(0x0552_6c56);
            *x = (*x ^ x.wrapping_mul(0x53a2_2864)).reverse_bits();
        }
        to_normals(&bits, out);
    }
}

/// The normal quantile of each number's top 24 bits, to 1e-5, which is far inside the sampling error.
/// Single precision doubles the lanes, and short loops let the processor overlap their iterations.
#[inline(always)]
pub fn to_normals(bits: &[u32; LANES], out: &mut Row) {
    // Least-squares fits: ln(1 + u) / u on [1/√2 − 1, √2 − 1], and z / x in r/2 − 1, where
    // x = 2p − 1 and r² = −ln(1 − x²).
    const LOG: [f32; 8] =
        [0.99999994, -0.50000363, 0.33335114, -0.24970072, 0.19898565, -0.17247013, 0.1623419, -0.10134057];
    const EVEN: [f32; 8] =
        [2.6287088, 0.6384357, 0.29826924, -0.5553091, 0.653577, -0.51090527, 0.23818326, -0.049165547];
    const ODD: [f32; 7] = [2.583543, -0.8014412, 0.549628, -0.40121856, 0.23192666, -0.091542855, 0.017585918];
    const ROOT_HALF: i32 = 0x3f35_04f3;
    let [mut x, mut u, mut t] = [[0.0f32; LANES]; 3];
    for i in 0..LANES {
        x[i] = ((((bits[i] ^ 1 << 31) as i32) >> 7) | 1) as f32 / (1 << 24) as f32;
        let product = ((1.0 - x[i]) * (1.0 + x[i])).to_bits() as i32;
        let exponent = product.wrapping_sub(ROOT_HALF) >> 23;
        u[i] = f32::from_bits(product.wrapping_sub(exponent << 23) as u32) - 1.0;
        t[i] = exponent as f32 * std::f32::consts::LN_2;
    }
    for i in 0..LANES {
        t[i] += u[i] * horner(&LOG, u[i]);
    }
    for t in &mut t {
        *t = 0.5 * t.abs().sqrt() - 1.0;
    }
    for i in 0..LANES {
        x[i] *= horner(&EVEN, t[i] * t[i]) + t[i] * horner(&ODD, t[i] * t[i]);
    }
    for i in 0..LANES {
        out[i] = x[i].into();
    }
}
