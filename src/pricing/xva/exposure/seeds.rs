//! Where a reverse pass starts: the derivatives of what is summed over the paths, to each path's exposure.

use super::margin::Exposure;
use super::plan::Plan;
use crate::pricing::math::simd::{Row, combine, each_lane, kernels, product};
use crate::pricing::xva::simulation::{PathBlock, Sampling};

/// Each *channel* is one amount that is summed over the paths at every measurement.
pub trait Seeding: Sync {
    /// How many channels depend on the value that is exposed, and how many on the collateral. The first are among the second.
    fn channels(&self) -> [usize; 2];

    /// Sets each channel's derivative to the value, and if `on_collateral` is not empty, to the collateral.
    fn set(&self, exposure: &Exposure, paths: &PathBlock, on_value: &mut [Row], on_collateral: &mut [Row]);
}

/// The channels of a profile: discounted positive exposure, negative exposure, and the collateral's carry if it has any.
pub struct Indicators<'a> {
    pub plan: &'a Plan<'a>,
    /// Today's exposure is zero but for rounding, and so counts as half positive and half negative.
    pub flat_today: bool,
}

impl Seeding for Indicators<'_> {
    fn channels(&self) -> [usize; 2] {
        [2, 2 + usize::from(self.plan.agreement().is_some_and(|agreement| agreement.has_carry()))]
    }

    fn set(&self, exposure: &Exposure, paths: &PathBlock, on_value: &mut [Row], on_collateral: &mut [Row]) {
        let ([positive, negative], deflator) = (on_value, paths.deflator(exposure.step)) else { return };
        let is_flat = self.flat_today && exposure.step == 0;
        indicators(positive, negative, if is_flat { &Row::ZERO } else { exposure.net }, deflator);
        if exposure.initial_margin.is_some() {
            // Within the margin, neither side is exposed.
            for seed in [&mut *positive, &mut *negative] {
                each_lane!(seed, |i, seed| if exposure.net[i] == 0.0 { 0.0 } else { seed });
            }
        }
        on_collateral.iter_mut().zip([positive, negative]).for_each(|(seed, own)| combine(seed, 0.0, &[(-1.0, own)]));
        if let Some((carry, terms)) = on_collateral.get_mut(2).zip(self.plan.collateral.as_ref()) {
            product(carry, 1.0, &terms.spread(paths, exposure.step), deflator);
        }
    }
}

kernels! {
    fn indicators(positive: &mut Row, negative: &mut Row, net: &Row, deflator: &Row) {
        each_lane!(positive, |i, _| deflator[i] * if net[i] > 0.0 { 1.0 } else if net[i] < 0.0 { 0.0 } else { 0.5 });
        each_lane!(negative, |i, _| positive[i] - deflator[i]);
    }
}

/// One channel, whose derivatives were worked out on an [`ExposureCube`](super::ExposureCube).
pub struct PathSeeds<'a> {
    plan: &'a Plan<'a>,
    sampling: Sampling<'a>,
    /// By measurement and path: the derivatives to the exposure, to the value alone, and to the collateral's carry.
    derivatives: Vec<Vec<[f32; 3]>>,
}

impl<'a> PathSeeds<'a> {
    pub fn zero(plan: &'a Plan, sampling: Sampling<'a>) -> Self {
        Self { plan, sampling, derivatives: vec![vec![[0.0; 3]; sampling.paths]; plan.measurements.len()] }
    }

    /// Adds to the derivatives to one path's exposure, value and carry, none of them discounted.
    pub fn add(&mut self, measurement: usize, path: usize, derivatives: [f64; 3]) {
        let sums = &mut self.derivatives[measurement][path];
        *sums = std::array::from_fn(|i| sums[i] + derivatives[i] as f32);
    }
}

impl Seeding for PathSeeds<'_> {
    fn channels(&self) -> [usize; 2] {
        [1, 1]
    }

    fn set(&self, exposure: &Exposure, paths: &PathBlock, on_value: &mut [Row], on_collateral: &mut [Row]) {
        let derivatives =
            &self.derivatives[exposure.measurement][self.sampling.first_path(paths.id)..][..paths.id.count];
        let row =
            |which: usize| Row(std::array::from_fn(|i| derivatives.get(i).map_or(0.0, |path| path[which].into())));
        let to_exposure = row(0);
        combine(&mut on_value[0], 0.0, &[(1.0, &to_exposure), (1.0, &row(1))]);
        if let Some((seed, terms)) = on_collateral.first_mut().zip(self.plan.collateral.as_ref()) {
            let mut to_carry = Row::ZERO;
            product(&mut to_carry, 1.0, &row(2), &terms.spread(paths, exposure.step));
            combine(seed, 0.0, &[(-1.0, &to_exposure), (1.0, &to_carry)]);
        }
    }
}
