//! The adjustments as numbers that add up, with their sampling errors.

use std::ops::{Add, AddAssign, Mul, Sub};

use serde::{Deserialize, Serialize};

use crate::pricing::xva::exposure::Sums;
use crate::pricing::xva::simulation::Sampling;
use crate::pricing::xva::terms::SCRAMBLINGS;
use crate::pricing::xva::valuers::Duals;

/// One number for each adjustment: its amount, or its weight on a date.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct XvaAmounts {
    pub cva: f64,
    pub dva: f64,
    pub fca: f64,
    pub fba: f64,
    pub lva: f64,
    #[serde(default)]
    pub mva: f64,
}

impl XvaAmounts {
    pub fn to_array(self) -> [f64; 6] {
        [self.cva, self.dva, self.fca, self.fba, self.lva, self.mva]
    }

    pub fn from_array([cva, dva, fca, fba, lva, mva]: [f64; 6]) -> Self {
        Self { cva, dva, fca, fba, lva, mva }
    }

    pub fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let (a, b) = (self.to_array(), other.to_array());
        Self::from_array(std::array::from_fn(|i| f(a[i], b[i])))
    }

    pub fn fva(self) -> f64 {
        self.fca - self.fba
    }

    /// Takes these as weights on discounted positive exposure, negative exposure and collateral carry.
    pub fn on(self, positive: f64, negative: f64, carry: f64) -> Self {
        self.zip(Self { cva: positive, dva: negative, fca: positive, fba: negative, lva: carry, mva: 0.0 }, f64::mul)
    }

    /// The same, and as a weight on the discounted initial margin that is posted.
    fn on_all(self, [positive, negative, carry, margin]: [f64; 4]) -> Self {
        Self { mva: self.mva * margin, ..self.on(positive, negative, carry) }
    }

    pub fn on_sums(self, sums: &Sums) -> Self {
        self.on_all([sums.discounted_positive, sums.discounted_negative, sums.discounted_carry, sums.discounted_margin])
    }

    /// These weights on one of the [`Indicators`](crate::pricing::xva::exposure::Indicators) channels, or on that of initial margin.
    pub fn on_channel(self, channel: usize) -> Self {
        self.on_all([0, 1, 2, 3].map(|own| f64::from(u8::from(own == channel))))
    }

    /// The weights that fall on the exposure of a close-out, on the exposure that is funded, and on initial margin.
    pub fn split(self) -> [Self; 3] {
        let (Self { cva, dva, fca, fba, lva, mva }, none) = (self, Self::default());
        [Self { cva, dva, lva, ..none }, Self { fca, fba, ..none }, Self { mva, ..none }]
    }

    pub fn dot(self, other: Self) -> f64 {
        self.zip(other, f64::mul).to_array().iter().sum()
    }

    pub fn to_duals(self) -> Duals {
        Duals::from(self.to_array())
    }

    pub fn from_duals(duals: Duals) -> Self {
        Self::from_array(duals.into())
    }
}

impl Add for XvaAmounts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, f64::add)
    }
}

impl AddAssign for XvaAmounts {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for XvaAmounts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, f64::sub)
    }
}

impl Mul<f64> for XvaAmounts {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        self.zip(self, |value, _| value * factor)
    }
}

impl std::iter::Sum for XvaAmounts {
    fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
        items.fold(Self::default(), Self::add)
    }
}

/// Adjustments from all the paths, and from each scrambling alone if there were paths.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Estimate {
    pub mean: XvaAmounts,
    pub by_scrambling: Vec<XvaAmounts>,
}

impl Estimate {
    pub fn exact(mean: XvaAmounts) -> Self {
        Self { mean, by_scrambling: Vec::new() }
    }

    /// From each scrambling's sum over its paths, and its number of paths.
    pub fn from_sums(sums: impl Iterator<Item = (XvaAmounts, usize)>) -> Self {
        let (mut total, mut paths) = (XvaAmounts::default(), 0);
        let mean = |(sum, count): (XvaAmounts, usize)| {
            (total, paths) = (total + sum, paths + count);
            sum * (count as f64).recip()
        };
        let by_scrambling = sums.map(mean).collect();
        Self { mean: total * (paths as f64).recip(), by_scrambling }
    }

    pub fn from_scramblings(sums: Vec<XvaAmounts>, sampling: &Sampling) -> Self {
        Self::from_sums(sums.into_iter().enumerate().map(|(scrambling, sum)| (sum, sampling.paths_in(scrambling))))
    }

    /// The mean of one amount a path, when the paths are listed by scrambling.
    pub fn from_paths(mut by_path: &[XvaAmounts], sampling: &Sampling) -> Self {
        let scramblings = (0..SCRAMBLINGS).filter_map(|scrambling| by_path.split_off(..sampling.paths_in(scrambling)));
        Self::from_sums(scramblings.map(|paths| (paths.iter().copied().sum(), paths.len())))
    }

    /// Whether CVA's standard error is within `tolerance` of it, and the others' of themselves. One of those
    /// that is under a hundredth of the largest is judged against that hundredth, or it might never converge.
    pub fn is_within(&self, tolerance: f64) -> bool {
        let sizes = self.mean.to_array().map(f64::abs);
        let floor = 0.01 * sizes.into_iter().fold(0.0, f64::max);
        sizes.into_iter().enumerate().all(|(i, size)| {
            self.standard_error(|amounts| amounts.to_array()[i])
                <= tolerance * if i == 0 { size } else { size.max(floor) }
        })
    }

    /// Adds `scale` times another estimate. Scramblings pair up, so the errors' correlation carries over.
    pub fn add(&mut self, scale: f64, other: &Self) {
        self.by_scrambling.resize(self.by_scrambling.len().max(other.by_scrambling.len()), self.mean);
        self.mean += other.mean * scale;
        for (i, own) in self.by_scrambling.iter_mut().enumerate() {
            *own += other.by_scrambling.get(i).copied().unwrap_or(other.mean) * scale;
        }
    }

    pub fn standard_error(&self, of: impl Fn(XvaAmounts) -> f64) -> f64 {
        standard_error(of(self.mean), self.by_scrambling.iter().map(|one| of(*one)))
    }
}

pub fn standard_error(mean: f64, by_scrambling: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = by_scrambling.len() as f64;
    let squares: f64 = by_scrambling.map(|one| (one - mean).powi(2)).sum();
    (squares / (count * (count - 1.0))).sqrt()
}
