//! An exact order statistic without keeping every path.
//!
//! A first block brackets the quantile. Only values inside the bracket are kept, and the rest counted.

use crate::pricing::math::simd::{LANES, Row, kernels};

#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    low: f64,
    high: f64,
}

impl Bracket {
    /// Holds any quantile of a positive exposure.
    pub const EVERYTHING: Self = Self { low: 0.0, high: f64::INFINITY };

    /// Three and a half binomial standard errors either side of the sample's quantile, plus one value.
    pub fn around(sample: &mut [f64], quantile: f64) -> Self {
        let count = sample.len() as f64;
        let reach = 3.5 * (count * quantile * (1.0 - quantile)).sqrt() + 1.0;
        let mut at = |rank: f64| {
            (0.0..count).contains(&rank).then(|| *sample.select_nth_unstable_by(rank as usize, f64::total_cmp).1)
        };
        Self {
            low: at(quantile * count - reach).unwrap_or(0.0),
            high: at(quantile * count + reach).unwrap_or(f64::INFINITY),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Tail {
    /// Strictly inside the bracket.
    inside: Vec<f64>,
    /// How many were above the high end, at or above it, and at or above the low end.
    counts: [usize; 3],
}

kernels! {
    /// The counts of a [`Tail`], and one bit for each value inside the bracket.
    fn classify(values: &Row, count: usize, bracket: Bracket) -> ([usize; 3], [u64; LANES / 64]) {
        let mut counts = [0; 3];
        let mut inside = [0; LANES / 64];
        for (word, values) in values.as_chunks::<64>().0.iter().enumerate() {
            let live = count.saturating_sub(64 * word) as u64;
            for (bit, &value) in (0u64..).zip(values) {
                let value = if bit < live { value } else { -1.0 };
                counts[0] += usize::from(value > bracket.high);
                counts[1] += usize::from(value >= bracket.high);
                counts[2] += usize::from(value >= bracket.low);
                inside[word] |= u64::from(value > bracket.low && value < bracket.high) << bit;
            }
        }
        (counts, inside)
    }
}

impl Tail {
    /// Takes the first `count` of `values`.
    pub fn add(&mut self, values: &Row, count: usize, bracket: Bracket) {
        let (counts, inside) = classify(values, count, bracket);
        self.counts = std::array::from_fn(|i| self.counts[i] + counts[i]);
        self.inside.reserve(LANES / 2);
        for (word, mut bits) in inside.into_iter().enumerate() {
            while bits != 0 {
                self.inside.push(values[64 * word + bits.trailing_zeros() as usize]);
                bits &= bits - 1;
            }
        }
    }

    /// The `rank`-th largest value of all the tails, from 1, unless it lies outside the bracket.
    pub fn largest<'a>(tails: impl Iterator<Item = &'a Self> + Clone, rank: usize, bracket: Bracket) -> Option<f64> {
        let [above, from_high, from_low] =
            std::array::from_fn(|i| tails.clone().map(|tail| tail.counts[i]).sum::<usize>());
        if rank <= above || rank > from_low {
            return None;
        }
        let Some(position) = rank.checked_sub(from_high + 1) else { return Some(bracket.high) };
        // Positive doubles are ordered as their bits are, and integers select faster.
        let mut inside = Vec::with_capacity(tails.clone().map(|tail| tail.inside.len()).sum());
        tails.for_each(|tail| inside.extend(tail.inside.iter().map(|value| !value.to_bits())));
        Some(if position < inside.len() {
            f64::from_bits(!*inside.select_nth_unstable(position).1)
        } else {
            bracket.low
        })
    }
}
