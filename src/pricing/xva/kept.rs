//! Every path on every date, for adjustments that are not fixed weights on a profile.

use super::charges::{Charges, Estimate};
use super::engine::{Plan, SCRAMBLINGS, Sampling, Valuer};
use crate::pricing::input::{Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::math::simd::Row;

/// One path on one date. Single precision halves the memory, and its rounding averages away.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    deflator: f32,
    value: f32,
    exposure: f32,
    /// The collateral times what it earns above the overnight rate.
    carry: f32,
    /// The reporting currency's state.
    state: f32,
}

impl Cell {
    pub fn deflator(self) -> f64 {
        self.deflator.into()
    }

    pub fn value(self) -> f64 {
        self.value.into()
    }

    pub fn exposure(self) -> f64 {
        self.exposure.into()
    }

    pub fn state(self) -> f64 {
        self.state.into()
    }

    pub fn discounted_carry(self) -> f64 {
        self.deflator() * f64::from(self.carry)
    }

    /// What `weights` make of this path's discounted exposure.
    pub fn charged(self, weights: Charges) -> Charges {
        let exposure = self.deflator() * self.exposure();
        weights.on(exposure.max(0.0), (-exposure).max(0.0), self.discounted_carry())
    }
}

pub struct Kept<'a> {
    /// By scrambling, date and path.
    cells: Vec<Vec<Vec<Cell>>>,
    pub sampling: Sampling<'a>,
}

impl<'a> Kept<'a> {
    /// The valuers net with each other.
    pub fn simulate(plan: &Plan, valuers: &[&Valuer], sampling: &Sampling<'a>) -> Result<Self, Invalid> {
        at_most(
            "",
            sampling.paths * plan.dates.len(),
            limits::KEPT_PATH_DATES,
            "paths times dates, all kept in memory,",
        )?;
        let tally = || plan.dates.iter().map(|_| Vec::with_capacity(sampling.share(0))).collect::<Vec<_>>();
        let cells = sampling.run(
            &plan.world,
            tally,
            || plan.value_rows(),
            |block, cells, values| {
                for (view, row) in values.iter_mut().enumerate() {
                    *row = Row::ZERO;
                    valuers.iter().for_each(|valuer| valuer.add(view, block, row));
                }
                plan.exposures(values, |exposure| {
                    let (step, mut spread) = (exposure.point.step, Row::ZERO);
                    plan.agreement
                        .iter()
                        .for_each(|agreement| plan.collateral_spread(agreement, block, step, &mut spread));
                    let (balance, value) = (exposure.collateral.unwrap_or(&Row::ZERO), &values[exposure.point.closed]);
                    cells[exposure.date].extend((0..block.count).map(|i| Cell {
                        deflator: block.deflator(step)[i] as f32,
                        value: value[i] as f32,
                        exposure: exposure.net[i] as f32,
                        carry: (balance[i] * spread[i]) as f32,
                        state: block.state(0, step)[i] as f32,
                    }));
                });
            },
        )?;
        Ok(Self { cells, sampling: *sampling })
    }

    /// Every path on one date, always in the same order.
    pub fn on(&self, date: usize) -> impl Iterator<Item = Cell> + Clone {
        self.cells.iter().flat_map(move |dates| dates[date].iter().copied())
    }

    /// The mean of one amount a path.
    pub fn estimate(&self, by_path: &[Charges]) -> Estimate {
        let mut rest = by_path;
        let shares = (0..SCRAMBLINGS).filter_map(|scrambling| rest.split_off(..self.sampling.share(scrambling)));
        Estimate::from_sums(shares.map(|paths| (paths.iter().copied().sum(), paths.len())))
    }
}
