//! Arithmetic on a block of paths, compiled for each instruction set and chosen at run time.
//!
//! The loops are plain and the compiler vectorises them. None fuses a multiply with an add, and sums
//! keep a fixed order, so every instruction set gives the same bits.

use std::ops::{Deref, DerefMut};

use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x8};

/// Paths in a block: a row is 1 KiB, and a block's rows stay in the second-level cache.
pub const LANES: usize = 128;

/// One number for each path of a block.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Row(pub [f64; LANES]);

impl Row {
    pub const ZERO: Self = Self([0.0; LANES]);
    pub const ONE: Self = Self([1.0; LANES]);
}

impl Deref for Row {
    type Target = [f64; LANES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Row {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Declares functions whose bodies are vectorised. What they call must be `#[inline(always)]`.
macro_rules! kernels {
    ($($(#[$attribute:meta])* $visibility:vis fn $name:ident $(<$life:lifetime>)? ($($argument:ident: $kind:ty),* $(,)?) $(-> $output:ty)? $body:block)+) => {
        $($(#[$attribute])*
        $visibility fn $name $(<$life>)? ($($argument: $kind),*) $(-> $output)? {
            #[inline(always)]
            fn body $(<$life>)? ($($argument: $kind),*) $(-> $output)? $body
            fearless_simd::dispatch!($crate::pricing::math::simd::level(), _ => body($($argument),*))
        })+
    };
}
pub(crate) use kernels;

/// The best that the processor has. Building with `XVAD_NO_AVX512` set stops at AVX2, to measure it.
#[inline]
pub fn level() -> Level {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    if option_env!("XVAD_NO_AVX512").is_some() {
        return best.as_avx2().map_or(best, Level::Avx2);
    }
    best
}

/// The instruction set that the kernels use on this machine.
pub fn instruction_set() -> &'static str {
    fn name<T>(_: T) -> &'static str {
        std::any::type_name::<T>().rsplit("::").next().unwrap_or_default()
    }
    fearless_simd::dispatch!(level(), simd => name(simd))
}

/// Asks the processor to fetch up to `count` items from `first` on, which will be read shortly.
///
/// A walk along the paths reads a little of each of hundreds of valuers' tables at every date. That is more
/// streams than the processor follows by itself, and waiting for them took half the time of a book with options.
#[inline(always)]
pub fn prefetch<T>(items: &[T], first: usize, count: usize) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline]
            fn lines(_sse2: Sse2, start: *const i8, bytes: usize) {
                for line in 0..=bytes / 64 {
                    _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(64 * line));
                }
            }
        );
        if let (Some(sse2), Some(rest)) = (Level::baseline().as_sse2(), items.get(first..)) {
            lines(sse2, rest.as_ptr().cast(), count.min(rest.len()) * size_of::<T>());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, first, count);
}

/// Horner's rule, with the constant term first.
#[inline(always)]
pub fn horner<T, const N: usize>(coefficients: &[T; N], x: T) -> T
where
    T: Copy + std::ops::Mul<Output = T> + std::ops::Add<Output = T>,
{
    let mut sum = coefficients[N - 1];
    let mut i = N - 1;
    while i > 0 {
        i -= 1;
        sum = sum * x + coefficients[i];
    }
    sum
}

/// `max(x, 0)` as one instruction.
#[inline(always)]
pub fn positive_part(x: f64) -> f64 {
    if x > 0.0 { x } else { 0.0 }
}

/// `eˣ` to 1e-14, without branches. It saturates beyond ±700.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // Adding 1.5 × 2⁵² leaves the nearest integer in the low bits.
    const ROUND: f64 = 6_755_399_441_055_744.0;
    const EVEN: [f64; 6] = [1.0, 1.0 / 2.0, 1.0 / 24.0, 1.0 / 720.0, 1.0 / 40_320.0, 1.0 / 3_628_800.0];
    const ODD: [f64; 6] = [1.0, 1.0 / 6.0, 1.0 / 120.0, 1.0 / 5_040.0, 1.0 / 362_880.0, 1.0 / 39_916_800.0];
    let x = x.clamp(-700.0, 700.0);
    let shifted = x * std::f64::consts::LOG2_E + ROUND;
    let rest = x - (shifted - ROUND) * std::f64::consts::LN_2;
    let square = rest * rest;
    (horner(&EVEN, square) + rest * horner(&ODD, square)) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// `exp(x / 2)` for the small moves of a coupon or a short bond: to 1e-7 where `|x| < 0.2`, and always positive.
#[inline(always)]
pub fn root_of_small_exp(x: f64) -> f64 {
    horner(&[1.0, 1.0 / 2.0, 1.0 / 8.0, 1.0 / 48.0, 1.0 / 384.0], x)
}

/// `Φ(−a) exp(a²/2)` for `a ≥ 0`, given `t = 1 / (1 + a/4)`.
#[inline(always)]
pub fn scaled_normal_tail(t: f64) -> f64 {
    // Least squares on Chebyshev nodes for the result over t, in t − 0.65, for a ≤ 9.
    // Its even and odd powers are summed apart, so that the processor can overlap them.
    const EVEN: [f64; 7] = [
        0.2445093085058017,
        0.5891555699350448,
        0.26244711407699295,
        -0.09735013706102558,
        0.03912743517125931,
        -0.019707537835477556,
        0.00919193007183262,
    ];
    const ODD: [f64; 6] = [
        0.4486547514992415,
        0.5269488493689874,
        -0.011043484808659331,
        -0.02093917255738658,
        0.010817844491701254,
        -0.002986622120314379,
    ];
    let (x, square) = (t - 0.65, (t - 0.65) * (t - 0.65));
    t * (horner(&EVEN, square) + x * horner(&ODD, square))
}

/// The normal distribution function to 1e-11, without branches.
#[inline(always)]
pub fn normal_cdf(x: f64) -> f64 {
    let tail = exp(-0.5 * x * x) * scaled_normal_tail(1.0 / (1.0 + 0.25 * x.abs()));
    if x > 0.0 { 1.0 - tail } else { tail }
}

/// A least-squares fit, on [0, 6], of the eighth root of [`normal_time_value`].
const TIME_VALUE_ROOT: [f64; 6] = [
    0.8914847273996477,
    -0.13967697765073916,
    -0.020770411232584215,
    0.0008825897514964919,
    0.0011866794644172275,
    -0.00012950102733119795,
];

/// `φ(a) − a Φ(−a)` to 1.1e-6: the time value of an option on a standard normal, struck `a ≥ 0` from its mean.
#[inline(always)]
pub fn normal_time_value(a: f64) -> f64 {
    let root = horner(&TIME_VALUE_ROOT, if a < 6.0 { a } else { 6.0 });
    let fourth_power = (root * root) * (root * root);
    fourth_power * fourth_power
}

/// Its derivative, `−Φ(−a)`, to 3e-5.
#[inline(always)]
pub fn normal_time_value_slope(a: f64) -> f64 {
    let ([_, c1, c2, c3, c4, c5], a) = (TIME_VALUE_ROOT, if a < 6.0 { a } else { 6.0 });
    let (root, slope) = (horner(&TIME_VALUE_ROOT, a), horner(&[c1, 2.0 * c2, 3.0 * c3, 4.0 * c4, 5.0 * c5], a));
    let cube = root * root * root;
    8.0 * slope * root * (cube * cube)
}

/// Lanes that are few enough for a running sum to stay in registers.
pub const WIDTH: usize = 64;

impl Row {
    /// The lanes in groups of [`WIDTH`].
    #[inline(always)]
    pub fn part(&self, part: usize) -> &[f64; WIDTH] {
        &self.0.as_chunks().0[part]
    }

    #[inline(always)]
    pub fn part_mut(&mut self, part: usize) -> &mut [f64; WIDTH] {
        &mut self.0.as_chunks_mut().0[part]
    }
}

/// `sum += weight × lanes`.
#[inline(always)]
pub fn add_lanes(sum: &mut [f64; WIDTH], weight: f64, lanes: &[f64; WIDTH]) {
    for i in 0..WIDTH {
        sum[i] += weight * lanes[i];
    }
}

/// Weights, each with the position of its row among some rows.
pub type Weighted<'a> = (&'a [(f64, usize)], &'a [Row]);

/// `out = constant + Σ weight × rows[position]`, over each list of weights and positions.
#[inline(always)]
pub fn weighted_sum<const N: usize>(out: &mut Row, constant: f64, lists: [Weighted; N]) {
    for part in 0..LANES / WIDTH {
        let mut sum = [constant; WIDTH];
        for (terms, rows) in lists {
            for &(weight, position) in terms {
                add_lanes(&mut sum, weight, rows[position].part(part));
            }
        }
        *out.part_mut(part) = sum;
    }
}

/// Sets each lane of a row from its position and its value. It is a macro, like [`lane_sum`], because a
/// closure that is not inlined would run without the kernel's instruction set.
macro_rules! each_lane {
    ($row:expr, |$lane:pat_param, $old:pat_param| $value:expr) => {{
        let row: &mut $crate::pricing::math::simd::Row = $row;
        let mut lane = 0;
        while lane < $crate::pricing::math::simd::LANES {
            let ($lane, $old) = (lane, row.0[lane]);
            row.0[lane] = $value;
            lane += 1;
        }
    }};
}
pub(crate) use each_lane;

/// The sum of a term over the lanes, in sixteen running sums.
macro_rules! lane_sum {
    (|$lane:ident| $term:expr) => {{
        let mut sums = [0.0; 16];
        for first in 0..$crate::pricing::math::simd::LANES / 16 {
            for (offset, sum) in sums.iter_mut().enumerate() {
                let $lane = 16 * first + offset;
                *sum += $term;
            }
        }
        $crate::pricing::math::simd::fold_sums(&sums)
    }};
}
pub(crate) use lane_sum;

/// Not inlined, so that the compiler keeps the running sums in whole vectors.
#[inline(never)]
pub fn fold_sums(sums: &[f64; 16]) -> f64 {
    let quarter = |i: usize| (sums[i] + sums[i + 8]) + (sums[i + 4] + sums[i + 12]);
    (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))
}

kernels! {
    /// `out = constant + Σ weight × row`.
    pub fn combine(out: &mut Row, constant: f64, terms: &[(f64, &Row)]) {
        for part in 0..LANES / WIDTH {
            let mut sum = [constant; WIDTH];
            for (weight, row) in terms {
                add_lanes(&mut sum, *weight, row.part(part));
            }
            *out.part_mut(part) = sum;
        }
    }

    /// `out += weight × row`.
    pub fn add_scaled(out: &mut Row, weight: f64, row: &Row) {
        each_lane!(out, |i, out| out + weight * row[i]);
    }

    /// `out = weight × a × b`.
    pub fn product(out: &mut Row, weight: f64, a: &Row, b: &Row) {
        each_lane!(out, |i, _| weight * a[i] * b[i]);
    }

    /// `out += weight × a × b`.
    pub fn add_product(out: &mut Row, weight: f64, a: &Row, b: &Row) {
        each_lane!(out, |i, out| out + weight * a[i] * b[i]);
    }

    /// `out = scale × exp(exponent)`.
    pub fn scaled_exp(out: &mut Row, scale: f64, exponent: &Row) {
        each_lane!(out, |i, _| scale * exp(exponent[i]));
    }

    pub fn dot(a: &Row, b: &Row) -> f64 {
        lane_sum!(|i| a[i] * b[i])
    }
}

/// Sets each row's dot product with each of four weights.
pub fn set_dots(dots: &mut [[f64; 4]], rows: &[&Row], weights: &[Row; 4]) {
    // The compiler does not find these vectors by itself. Two rows at a time share the weights' loads.
    #[inline(always)]
    fn body<S: Simd>(simd: S, dots: &mut [[f64; 4]], rows: &[&Row], weights: &[Row; 4]) {
        for first in (0..rows.len()).step_by(2) {
            let pair = [first, (first + 1).min(rows.len() - 1)];
            let mut sums = [[f64x8::splat(simd, 0.0); 4]; 2];
            for group in 0..LANES / 8 {
                let a = f64x8::simd_from(simd, rows[pair[0]].as_chunks::<8>().0[group]);
                let b = f64x8::simd_from(simd, rows[pair[1]].as_chunks::<8>().0[group]);
                for (i, weight) in weights.iter().enumerate() {
                    let weight = f64x8::simd_from(simd, weight.as_chunks::<8>().0[group]);
                    (sums[0][i], sums[1][i]) = (sums[0][i] + a * weight, sums[1][i] + b * weight);
                }
            }
            for (row, sums) in pair.into_iter().zip(sums) {
                for (dot, sum) in dots[row].iter_mut().zip(sums) {
                    let (low, high) = sum.split();
                    let [a, b, c, d]: [f64; 4] = (low + high).into();
                    *dot = (a + c) + (b + d);
                }
            }
        }
    }
    fearless_simd::dispatch!(level(), simd => body(simd, dots, rows, weights))
}
