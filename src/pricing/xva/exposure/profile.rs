//! Expected exposure and its quantiles, date by date.

use rayon::prelude::*;

use super::margin::Exposure;
use super::plan::Plan;
use super::projection::Projection;
use super::quantile::{Bracket, Tail};
use super::walk::Walk;
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{LANES, Row, dot, each_lane, kernels, lane_sum, positive_part, product};
use crate::pricing::xva::simulation::{BlockId, History, PathBlock, Sampling};
use crate::pricing::xva::terms::{POSTED, SCRAMBLINGS};
use crate::pricing::xva::valuers::BookValuer;

/// Beyond this many numbers, a projection's tallies are added up a few scramblings at a time, to bound their memory.
const LARGE_PROJECTION: usize = 500_000;

/// One measurement's exposures, summed or averaged over paths.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    pub discounted_positive: f64,
    pub discounted_negative: f64,
    pub positive: f64,
    pub negative: f64,
    pub discounted_collateral: f64,
    /// The discounted balance times what it earns above the overnight rate.
    pub discounted_carry: f64,
    /// The initial margin that we post.
    pub discounted_margin: f64,
}

impl Sums {
    fn add(&mut self, other: &Self, weight: f64) {
        self.discounted_positive += weight * other.discounted_positive;
        self.discounted_negative += weight * other.discounted_negative;
        self.positive += weight * other.positive;
        self.negative += weight * other.negative;
        self.discounted_collateral += weight * other.discounted_collateral;
        self.discounted_carry += weight * other.discounted_carry;
        self.discounted_margin += weight * other.discounted_margin;
    }

    /// Over one block.
    pub fn of(plan: &Plan, paths: &PathBlock, exposure: &Exposure) -> Self {
        let deflator = paths.deflator(exposure.step);
        let mut sums = if paths.id.count == LANES {
            signed_sums(exposure.net, deflator)
        } else {
            let mut live = *exposure.net;
            live[paths.id.count..].fill(0.0);
            signed_sums(&live, deflator)
        };
        if let Some((balance, terms)) = exposure.collateral.zip(plan.collateral.as_ref()) {
            sums.discounted_collateral = dot(balance, deflator);
            sums.discounted_carry = terms.agreement.rate_spread * sums.discounted_collateral;
            if terms.agreement.rate_excess != 0.0 {
                let mut carry = Row::ZERO;
                product(&mut carry, 1.0, &terms.spread(paths, exposure.step), balance);
                sums.discounted_carry = dot(&carry, deflator);
            }
        }
        sums.discounted_margin = exposure.initial_margin.map_or(0.0, |margins| dot(&margins[POSTED], deflator));
        sums
    }
}

kernels! {
    fn signed_sums(net: &Row, deflator: &Row) -> Sums {
        // The negative side is written so that a value that is not a number reaches the result.
        Sums {
            discounted_positive: lane_sum!(|i| deflator[i] * positive_part(net[i])),
            discounted_negative: lane_sum!(|i| deflator[i] * (positive_part(net[i]) - net[i])),
            positive: lane_sum!(|i| positive_part(net[i])),
            negative: lane_sum!(|i| positive_part(net[i]) - net[i]),
            ..Sums::default()
        }
    }

    fn gather(total: &mut Row, sign: f64, net: &Row, is_first: bool) {
        each_lane!(total, |i, so_far| positive_part(sign * net[i]) + if is_first { 0.0 } else { so_far });
    }
}

/// The quantile of exposure that is wanted, and whether of negative exposure too.
#[derive(Clone, Copy, Debug)]
pub struct Quantiles {
    pub level: f64,
    pub negative: bool,
}

/// Means over paths for each of a plan's measurements.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    pub mean: Vec<Sums>,
    /// The same from each scrambling alone. Empty if nothing was simulated.
    pub by_scrambling: Vec<Vec<Sums>>,
    /// On each date, for positive and for negative exposure. Each is empty unless it was asked for.
    pub pfe: [Vec<f64>; 2],
    /// The means of a [`Projection`], if one was asked for.
    pub projected: Vec<f64>,
}

impl Profile {
    /// A profile that was not simulated, from its discounted positive and negative exposures.
    pub fn exact(exposures: impl Iterator<Item = [f64; 2]>) -> Self {
        let sums = |[discounted_positive, discounted_negative]: [f64; 2]| Sums {
            discounted_positive,
            discounted_negative,
            ..Sums::default()
        };
        Self { mean: exposures.map(sums).collect(), ..Self::default() }
    }

    /// The books do not net with each other, so their exposures add. A projection must be of the only book.
    pub fn simulate(
        plan: &Plan,
        books: &[BookValuer],
        sampling: &Sampling,
        quantiles: Option<Quantiles>,
        projection: Option<&Projection>,
    ) -> Result<Self, Invalid> {
        let sides = quantiles.map_or(0, |quantiles| 1 + usize::from(quantiles.negative));
        let pass = Pass { plan, books, history: &plan.history(books), sides, projection };
        let Some(Quantiles { level, .. }) = quantiles else { return Ok(pass.run(sampling, &[])?.0) };

        let rank =
            sampling.paths + 1 - ((level * sampling.paths as f64 - 1e-9).ceil() as usize).clamp(1, sampling.paths);
        let select = |tails: &[Vec<Tail>], brackets: &[Bracket]| -> Vec<Option<f64>> {
            let one =
                |(i, bracket): (usize, &Bracket)| Tail::largest(tails.iter().map(|tails| &tails[i]), rank, *bracket);
            brackets.par_iter().with_min_len(16).enumerate().map(one).collect()
        };
        let plain = Pass { projection: None, ..pass };
        let mut brackets = plain.first_brackets(sampling.seed, level);
        let (mut profile, tails) = pass.run(sampling, &brackets)?;
        let mut found = select(&tails, &brackets);
        if found.contains(&None) {
            let missed = brackets.iter_mut().zip(&found).filter(|(_, found)| found.is_none());
            missed.for_each(|(bracket, _)| *bracket = Bracket::EVERYTHING);
            found = select(&plain.run(&sampling.uncounted(), &brackets)?.1, &brackets);
        }
        for (i, pfe) in found.into_iter().enumerate() {
            profile.pfe[i % sides].push(pfe.unwrap_or(f64::NAN));
        }
        Ok(profile)
    }
}

/// One pass over the paths. Brackets and tails are listed by date, then by side.
#[derive(Clone, Copy)]
struct Pass<'a> {
    plan: &'a Plan<'a>,
    books: &'a [BookValuer],
    history: &'a History,
    /// How many sides' quantiles are wanted.
    sides: usize,
    projection: Option<&'a Projection<'a>>,
}

/// What one scrambling adds up.
struct Tally {
    sums: Vec<Sums>,
    tails: Vec<Tail>,
    projected: Vec<f64>,
}

impl Pass<'_> {
    fn walks(&self) -> Vec<Walk<'_>> {
        let walk = |book| {
            if self.projection.is_some() { Walk::taping(self.plan, book) } else { Walk::new(self.plan, &[book]) }
        };
        self.books.iter().map(walk).collect()
    }

    /// Adds a block to `sums` and `projected`, and shows `side` the books' total exposure for each date and side.
    fn count_block(
        &self,
        paths: &mut PathBlock,
        walks: &mut [Walk],
        (sums, projected): (&mut [Sums], &mut [f64]),
        mut side: impl FnMut(usize, &mut Row),
    ) {
        let mut totals = [Row::ZERO; 2];
        for point in 0..self.plan.grid.points.len() {
            for (number, walk) in walks.iter_mut().enumerate() {
                walk.measure(point, paths, |exposure, paths, tapes| {
                    sums[exposure.measurement].add(&Sums::of(self.plan, paths, exposure), 1.0);
                    self.projection.inspect(|projection| projection.add(exposure, paths, tapes, projected));
                    let sides = if exposure.measurement < self.plan.dates.len() { self.sides } else { 0 };
                    for (position, total) in totals[..sides].iter_mut().enumerate() {
                        gather(total, [1.0, -1.0][position], exposure.net, number == 0);
                        if number + 1 == self.books.len() {
                            side(exposure.measurement * sides + position, total);
                        }
                    }
                });
            }
        }
    }

    fn first_brackets(&self, seed: u64, level: f64) -> Vec<Bracket> {
        let mut brackets = vec![Bracket::EVERYTHING; self.sides * self.plan.dates.len()];
        let mut paths = PathBlock::new(&self.plan.grid.generator, self.history);
        paths.restart(BlockId { seed, scrambling: 0, number: 0, count: LANES });
        let mut sums = vec![Sums::default(); self.plan.measurements.len()];
        let bracket = |i: usize, row: &mut Row| brackets[i] = Bracket::around(&mut row.0, level);
        self.count_block(&mut paths, &mut self.walks(), (&mut sums, &mut []), bracket);
        brackets
    }

    fn run(&self, sampling: &Sampling, brackets: &[Bracket]) -> Result<(Profile, Vec<Vec<Tail>>), Invalid> {
        let (measurements, size) = (self.plan.measurements.len(), self.projection.map_or(0, Projection::size));
        let tally = || Tally {
            sums: vec![Sums::default(); measurements],
            tails: vec![Tail::default(); brackets.len()],
            projected: vec![0.0; size],
        };
        let visit = |paths: &mut PathBlock, tally: &mut Tally, walks: &mut Vec<Walk>| {
            let count = paths.id.count;
            let add_tail = |i: usize, row: &mut Row| tally.tails[i].add(row, count, brackets[i]);
            self.count_block(paths, walks, (&mut tally.sums, &mut tally.projected), add_tail);
        };
        let blank = vec![Sums::default(); measurements];
        let mut profile = Profile { mean: blank.clone(), projected: vec![0.0; size], ..Profile::default() };
        let (mut tails, per_path) = (Vec::new(), (sampling.paths as f64).recip());
        let at_once = if size > LARGE_PROJECTION { rayon::current_num_threads() } else { SCRAMBLINGS };
        for first in (0..SCRAMBLINGS).step_by(at_once) {
            let (some, paths) = (first..SCRAMBLINGS.min(first + at_once), (&*self.plan.grid.generator, self.history));
            for (scrambling, tally) in (first..).zip(sampling.run_some(some, paths, tally, || self.walks(), visit)?) {
                let own = profile.by_scrambling.push_mut(blank.clone());
                for ((sums, mean), own) in tally.sums.iter().zip(&mut profile.mean).zip(own) {
                    mean.add(sums, per_path);
                    own.add(sums, (sampling.paths_in(scrambling) as f64).recip());
                }
                profile.projected.iter_mut().zip(tally.projected).for_each(|(mean, sum)| *mean += per_path * sum);
                tails.push(tally.tails);
            }
        }
        Ok((profile, tails))
    }
}
