//! Normal draws for the fine detail of a path, at the cost of a load.
//!
//! A pool holds 32,768 evenly spaced quantiles of the normal distribution, in rows that each take one from every
//! 128th of it, shuffled. A draw for a block is a random row, from a random start and with a random sign. So each
//! path gets any of the quantiles with equal chance, independently from one draw to the next, while across the
//! block the draw is stratified, as in a Latin hypercube. The largest is 4.17 standard deviations.

use std::sync::LazyLock;

use super::normal::quantile;
use super::simd::LANES;

const ROWS: usize = 256;

/// The finaliser of SplitMix64.
#[inline]
pub(super) fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// Fisher and Yates's shuffle.
fn shuffle<T>(items: &mut [T], key: u64) {
    for last in (1..items.len()).rev() {
        items.swap(last, (mix(mix(key) ^ last as u64) % (last as u64 + 1)) as usize);
    }
}

/// Each row is written twice, so that it can be read from any start.
static POOL: LazyLock<Vec<[f32; 2 * LANES]>> = LazyLock::new(|| {
    let size = (ROWS * LANES) as f64;
    let mut quantiles: Vec<f64> = (0..ROWS * LANES).map(|i| quantile((i as f64 + 0.5) / size)).collect();
    let deviation = (quantiles.iter().map(|z| z * z).sum::<f64>() / size).sqrt();
    quantiles.chunks_mut(ROWS).zip(0..).for_each(|(stratum, key)| shuffle(stratum, key));
    let row = |row: usize| {
        let mut normals: [f32; LANES] =
            std::array::from_fn(|stratum| (quantiles[stratum * ROWS + row] / deviation) as f32);
        shuffle(&mut normals, (LANES + row) as u64);
        std::array::from_fn(|i| normals[i % LANES])
    };
    (0..ROWS).map(row).collect()
});

/// One draw for each path of a block: `sign × normals[path]`.
#[derive(Clone, Copy)]
pub struct StratifiedRow {
    pub normals: &'static [f32; LANES],
    pub sign: f64,
}

impl StratifiedRow {
    /// `bits` must be uniformly random.
    #[inline]
    pub(super) fn new(bits: u64) -> Self {
        let (row, start) = (bits as usize % ROWS, (bits >> 32) as usize % LANES);
        let normals = POOL[row][start..].first_chunk().unwrap_or(&[0.0; LANES]);
        Self { normals, sign: if bits >> 63 == 0 { 1.0 } else { -1.0 } }
    }
}
