//! A counterparty whose hazard rate moves with the netting set's value, or is a factor of the simulation.
//!
//! On each path and interval the hazard rate is `level × exp(b × value)`. Each interval's level is
//! solved so that a riskless payment that needs their survival keeps today's price. So the credit
//! curve is still fitted, and `b = 0` gives back the independent adjustments. As a factor, the hazard rate is
//! `level` plus its simulated part, and the level is solved in the same way.

use super::amounts::{Estimate, XvaAmounts};
use super::pathwise::Pathwise;
use super::spread_factor::SpreadPaths;
use super::weights::{Interval, Parties};
use crate::pricing::input::{Code, Invalid, positive};
use crate::pricing::math::simd::exp;
use crate::pricing::math::solve::root;
use crate::pricing::xva::exposure::{Cell, ExposureCube, PathSeeds, Plan};
use crate::pricing::xva::terms::WrongWay;

pub struct WrongWayHazard<'a> {
    cube: &'a ExposureCube<'a>,
    parties: &'a Parties<'a>,
    /// `b`.
    slope: f64,
    spread: Option<SpreadPaths>,
    /// Each with its level, and each path's survival to its start.
    intervals: Vec<(Interval, f64, Vec<f32>)>,
    estimate: Estimate,
}

impl<'a> WrongWayHazard<'a> {
    pub fn new(terms: &WrongWay, cube: &'a ExposureCube, parties: &'a Parties) -> Result<Self, Invalid> {
        let slope = positive("hazard_multiple", terms.hazard_multiple)?.ln() / positive("per_value", terms.per_value)?;
        Self::fitted(slope, None, cube, parties)
    }

    /// With the hazard rate of the credit curve `name`, which the cube's plan must simulate.
    pub fn of_factor(name: &str, cube: &'a ExposureCube, parties: &'a Parties) -> Result<Self, Invalid> {
        Self::fitted(0.0, Some(SpreadPaths::simulate(name, cube)?), cube, parties)
    }

    /// With a hazard rate that is the same on every path.
    pub fn independent(cube: &'a ExposureCube, parties: &'a Parties) -> Result<Self, Invalid> {
        Self::fitted(0.0, None, cube, parties)
    }

    fn fitted(
        slope: f64,
        spread: Option<SpreadPaths>,
        cube: &'a ExposureCube,
        parties: &'a Parties,
    ) -> Result<Self, Invalid> {
        let mut hazard = Self { cube, parties, slope, spread, intervals: Vec::new(), estimate: Estimate::default() };
        let (dates, mut survival) = (&cube.plan.dates, vec![1.0; cube.sampling.paths]);
        let mut by_path = vec![XvaAmounts::default(); survival.len()];
        for (i, interval) in parties.intervals(dates).into_iter().enumerate() {
            cube.sampling.progress.advance(0)?;
            let (tilts, deflators) = hazard.tilts_and_deflators(i);
            let unfitted = || {
                let detail = format!("no hazard rate this sensitive fits the credit curve on {}", dates[i + 1]);
                Invalid::new(Code::NoSolution, detail)
            };
            let target = parties.counterparty.survival(dates[i + 1]);
            let shocked = hazard.shocked(i, survival.iter().copied());
            let level = match hazard.spread {
                // A normal hazard rate may be negative, and so may its level.
                Some(_) => (discounted_mean(shocked.iter().copied(), &deflators) / target).ln(),
                None => fit_level(&survival, &tilts, &deflators, target).ok_or_else(unfitted)?,
            };
            hazard.intervals.push((interval, level, survival.iter().map(|survival| *survival as f32).collect()));
            for (path, ((survival, amounts), ends)) in
                survival.iter_mut().zip(&mut by_path).zip(hazard.ends(i)).enumerate()
            {
                let after = shocked[path] * exp(-level * tilts[path]);
                for (weight, cell) in
                    hazard.timing_weights(i, path, [*survival, after]).into_iter().flatten().zip(ends[0])
                {
                    amounts.cva += weight * cell.deflator() * cell.exposure().max(0.0);
                }
                *amounts += charged(parties.interval_weights(&interval, [*survival, after]), ends);
                *survival = after;
            }
        }
        Ok(Self { estimate: Estimate::from_paths(&by_path, &cube.sampling), ..hazard })
    }

    /// Each path's survival to an interval's start, times what any simulated hazard rate does to it by the end.
    fn shocked(&self, interval: usize, survival: impl Iterator<Item = f64>) -> Vec<f64> {
        match &self.spread {
            Some(spread) => survival.zip(spread.shocks(interval)).map(|(survival, shock)| survival * shock).collect(),
            None => survival.collect(),
        }
    }

    /// What a simulated hazard rate adds to one path's CVA weights at an interval's two ends, so that each end's exposure
    /// meets that date's own hazard rate. With the interval's mean in its place, their covariance would be too small by
    /// an error of first order in the step.
    fn timing_weights(&self, interval: usize, path: usize, survival: [f64; 2]) -> Option<[f64; 2]> {
        let (spread, dates) = (self.spread.as_ref()?, &self.cube.plan.dates);
        let excess = spread.excess_at_ends(interval, path, dates[interval].years_to(dates[interval + 1]));
        let per_hazard =
            self.parties.interval_weights(&self.intervals[interval].0, [0.5 * (survival[0] + survival[1]), 0.0]).cva;
        Some(excess.map(|excess| 0.5 * per_hazard * excess))
    }

    /// On each path: `exp(b × value)` over an interval, and the deflator at its end.
    fn tilts_and_deflators(&self, interval: usize) -> (Vec<f64>, Vec<f64>) {
        let ends = self.cube.on(interval).zip(self.cube.on(interval + 1));
        ends.map(|(from, to)| (exp(self.slope * 0.5 * (from.value() + to.value())), to.deflator())).unzip()
    }

    /// The measurements at an interval's two ends: those of a close-out, those that are funded, and those of initial margin.
    fn measurements(&self, interval: usize) -> [[usize; 2]; 3] {
        let Plan { first_funded, first_margin, .. } = *self.cube.plan;
        [0, first_funded, first_margin.unwrap_or(first_funded)].map(|first| [first + interval, first + interval + 1])
    }

    /// Their cells on each path.
    fn ends(&self, interval: usize) -> impl Iterator<Item = [[Cell; 2]; 3]> + use<'a> {
        let cube = self.cube;
        let [closed, funded, margin] = self.measurements(interval).map(|[from, to]| cube.on(from).zip(cube.on(to)));
        closed.zip(funded).zip(margin).map(|((closed, funded), margin)| [closed.into(), funded.into(), margin.into()])
    }
}

/// What an interval's weights make of one path's exposure at its ends.
fn charged(weights: XvaAmounts, ends: [[Cell; 2]; 3]) -> XvaAmounts {
    let ([closed, funded, margin], half) = (ends, weights * 0.5);
    let sum = |[from, to]: [Cell; 2], of: fn(Cell) -> f64| of(from) + of(to);
    let positive = |cell: Cell| cell.deflator() * cell.exposure().max(0.0);
    let negative = |cell: Cell| cell.deflator() * (-cell.exposure()).max(0.0);
    XvaAmounts {
        cva: half.cva * sum(closed, positive),
        dva: half.dva * sum(closed, negative),
        fca: half.fca * sum(funded, positive),
        fba: half.fba * sum(funded, negative),
        lva: half.lva * sum(closed, Cell::discounted_carry),
        mva: half.mva * sum(margin, Cell::discounted_margin),
    }
}

impl Pathwise for WrongWayHazard<'_> {
    fn estimate(&self) -> Estimate {
        self.estimate.clone()
    }

    /// From the last interval back. A value counts as exposure, and also through the hazard that it sets.
    fn seeds(&self, figure: XvaAmounts) -> PathSeeds<'_> {
        let mut seeds = PathSeeds::zero(self.cube.plan, self.cube.sampling);
        // On each path, the derivative to survival at the interval's end.
        let mut to_survival = vec![0.0; self.cube.sampling.paths];
        for (i, (interval, level, survival)) in self.intervals.iter().enumerate().rev() {
            let (tilts, deflators) = self.tilts_and_deflators(i);
            let shocked = self.shocked(i, survival.iter().map(|from| f64::from(*from)));
            let after: Vec<f64> = shocked.iter().zip(&tilts).map(|(from, tilt)| from * exp(-level * tilt)).collect();
            // The weights are linear in survival at the two ends.
            let weights = |ends: [f64; 2]| self.parties.interval_weights(interval, ends);
            let per_survival = [[1.0, 0.0], [0.0, 1.0]].map(|unit| weights(unit) - weights([0.0; 2]));
            let mut to_start = Vec::with_capacity(after.len());
            for (path, ends) in self.ends(i).enumerate() {
                let parts = (weights([survival[path].into(), after[path]]).zip(figure, |a, b| 0.5 * a * b)).split();
                for ((part, measurements), cells) in parts.into_iter().zip(self.measurements(i)).zip(ends) {
                    for (measurement, cell) in measurements.into_iter().zip(cells) {
                        let side = if cell.exposure() > 0.0 { part.cva + part.fca } else { -part.dva - part.fba };
                        seeds.add(measurement, path, [side * cell.deflator(), 0.0, part.lva * cell.deflator()]);
                    }
                }
                let timing = self.timing_weights(i, path, [survival[path].into(), after[path]]).into_iter().flatten();
                for ((weight, cell), measurement) in
                    timing.zip(ends[0]).zip(i..).filter(|((_, cell), _)| cell.exposure() > 0.0)
                {
                    seeds.add(measurement, path, [figure.cva * weight * cell.deflator(), 0.0, 0.0]);
                }
                to_start.push(figure.dot(charged(per_survival[0], ends)));
                to_survival[path] += figure.dot(charged(per_survival[1], ends));
            }
            // With a simulated hazard rate the slope is zero, and what follows adds nothing.
            // The level moves to keep discounted survival on the curve, which takes this multiplier off every path.
            let through_level =
                |weights: &[f64]| (0..after.len()).map(|p| weights[p] * after[p] * tilts[p]).sum::<f64>();
            let multiplier = through_level(&to_survival) / through_level(&deflators).max(f64::MIN_POSITIVE);
            for (path, to_survival) in to_survival.iter_mut().enumerate() {
                let (to_end, hazard) = (*to_survival - multiplier * deflators[path], level * tilts[path]);
                let to_value = -to_end * after[path] * hazard * 0.5 * self.slope;
                [i, i + 1].into_iter().for_each(|measurement| seeds.add(measurement, path, [0.0, to_value, 0.0]));
                *to_survival = to_start[path] + to_end * exp(-hazard);
            }
        }
        seeds
    }
}

fn discounted_mean(values: impl Iterator<Item = f64>, deflators: &[f64]) -> f64 {
    values.zip(deflators).map(|(value, deflator)| value * deflator).sum::<f64>() / deflators.iter().sum::<f64>()
}

/// The hazard over an interval, before each path's tilt, at which discounted survival averages to `target`.
fn fit_level(survival: &[f64], tilts: &[f64], deflators: &[f64], target: f64) -> Option<f64> {
    let total: f64 = deflators.iter().sum();
    let surviving = |level: f64| {
        let paths = survival.iter().zip(tilts).zip(deflators);
        paths.map(|((survival, tilt), deflator)| deflator * survival * exp(-level * tilt)).sum::<f64>() / total
    };
    let hazard = (surviving(0.0) / target).ln();
    if hazard <= 1e-14 {
        return Some(0.0);
    }
    let guess = (hazard * tilts.len() as f64 / tilts.iter().sum::<f64>()).ln();
    root(|log_level| (surviving(log_level.exp()) / target).ln(), guess, 0.01, -700.0..=700.0).map(f64::exp)
}
