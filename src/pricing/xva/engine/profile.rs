//! Expected exposure and its quantile, date by date.

use rayon::prelude::*;

use super::quantile::{Bracket, Tail};
use super::{Block, Exposure, Plan, SCRAMBLINGS, Sampling, Valuer};
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{LANES, Row, add_product, dot, each_lane, kernels, lane_sum, positive_part};
use crate::pricing::math::sobol::Draws;

/// One date's exposures, summed or averaged over paths.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    pub discounted_positive: f64,
    pub discounted_negative: f64,
    pub positive: f64,
    pub negative: f64,
    pub discounted_collateral: f64,
    /// The discounted balance times what it earns above the overnight rate.
    pub discounted_carry: f64,
}

impl Sums {
    fn add(&mut self, other: &Self, weight: f64) {
        self.discounted_positive += weight * other.discounted_positive;
        self.discounted_negative += weight * other.discounted_negative;
        self.positive += weight * other.positive;
        self.negative += weight * other.negative;
        self.discounted_collateral += weight * other.discounted_collateral;
        self.discounted_carry += weight * other.discounted_carry;
    }

    /// One block's exposure on one date.
    pub fn of(plan: &Plan, block: &Block, exposure: &Exposure) -> Self {
        let deflator = block.deflator(exposure.point.step);
        let mut sums = signed_sums(exposure.net, deflator);
        if let Some((balance, agreement)) = exposure.collateral.zip(plan.agreement.as_ref()) {
            sums.discounted_collateral = dot(balance, deflator);
            sums.discounted_carry = agreement.rate_spread * sums.discounted_collateral;
            if agreement.rate_excess != 0.0 {
                let (mut spread, mut carry) = (Row::ZERO, Row::ZERO);
                plan.collateral_spread(agreement, block, exposure.point.step, &mut spread);
                add_product(&mut carry, 1.0, &spread, balance);
                sums.discounted_carry = dot(&carry, deflator);
            }
        }
        sums
    }
}

kernels! {
    fn signed_sums(net: &Row, deflator: &Row) -> Sums {
        let mut live = Row::ZERO;
        each_lane!(&mut live, |i, _| if deflator[i] > 0.0 { net[i] } else { 0.0 });
        // Written so that a value that is not a number reaches the result instead of counting as zero.
        let mut owed = Row::ZERO;
        each_lane!(&mut owed, |i, _| positive_part(live[i]) - live[i]);
        Sums {
            discounted_positive: lane_sum!(|i| deflator[i] * positive_part(live[i])),
            discounted_negative: lane_sum!(|i| deflator[i] * owed[i]),
            positive: lane_sum!(|i| positive_part(live[i])),
            negative: lane_sum!(|i| owed[i]),
            ..Sums::default()
        }
    }

    fn gather_positive(out: &mut Row, net: &Row, first: bool) {
        each_lane!(out, |i, so_far| positive_part(net[i]) + if first { 0.0 } else { so_far });
    }
}

/// Means over paths on each date of a plan.
#[derive(Clone, Debug)]
pub struct Profile {
    pub mean: Vec<Sums>,
    /// The same from each scrambling alone. Empty if nothing was simulated.
    pub by_scrambling: Vec<Vec<Sums>>,
    /// Empty unless a quantile was asked for.
    pub pfe: Vec<f64>,
}

impl Profile {
    /// A profile that was not simulated, from its discounted positive and negative exposures.
    pub fn exact(exposures: impl Iterator<Item = [f64; 2]>) -> Self {
        let sums = |[discounted_positive, discounted_negative]: [f64; 2]| Sums {
            discounted_positive,
            discounted_negative,
            ..Sums::default()
        };
        Self { mean: exposures.map(sums).collect(), by_scrambling: Vec::new(), pfe: Vec::new() }
    }

    /// From each scrambling's sums.
    fn from_sums(sums: Vec<Vec<Sums>>, sampling: &Sampling) -> Self {
        let mut mean = vec![Sums::default(); sums.first().map_or(0, Vec::len)];
        let mut by_scrambling = vec![mean.clone(); SCRAMBLINGS];
        for (scrambling, sums) in sums.iter().enumerate() {
            for (date, sums) in sums.iter().enumerate() {
                mean[date].add(sums, (sampling.paths as f64).recip());
                by_scrambling[scrambling][date].add(sums, (sampling.share(scrambling) as f64).recip());
            }
        }
        Self { mean, by_scrambling, pfe: Vec::new() }
    }

    /// The books do not net with each other, so their exposures add.
    pub fn simulate(
        plan: &Plan,
        books: &[Valuer],
        sampling: &Sampling,
        quantile: Option<f64>,
    ) -> Result<Self, Invalid> {
        let Some(quantile) = quantile else { return Ok(pass(plan, books, sampling, &[])?.0) };
        let rank =
            sampling.paths + 1 - ((quantile * sampling.paths as f64 - 1e-9).ceil() as usize).clamp(1, sampling.paths);
        let select = |tails: &[Vec<Tail>], brackets: &[Bracket]| -> Vec<Option<f64>> {
            let on_date = |(date, bracket): (usize, &Bracket)| {
                Tail::largest(tails.iter().map(|tails| &tails[date]), rank, *bracket)
            };
            brackets.par_iter().with_min_len(16).enumerate().map(on_date).collect()
        };
        let mut brackets = first_brackets(plan, books, sampling, quantile);
        let (mut profile, tails) = pass(plan, books, sampling, &brackets)?;
        let mut found = select(&tails, &brackets);
        if found.contains(&None) {
            brackets
                .iter_mut()
                .zip(&found)
                .filter(|(_, found)| found.is_none())
                .for_each(|(bracket, _)| *bracket = Bracket::EVERYTHING);
            found = select(&pass(plan, books, &sampling.uncredited(), &brackets)?.1, &brackets);
        }
        profile.pfe = found.into_iter().map(|pfe| pfe.unwrap_or(f64::NAN)).collect();
        Ok(profile)
    }
}

/// Adds a block to `sums`, and shows `positive` the books' total positive exposure on each date.
fn count_block(
    plan: &Plan,
    books: &[Valuer],
    block: &Block,
    scratch: &mut Scratch,
    sums: &mut [Sums],
    mut positive: impl FnMut(usize, &mut Row),
) {
    for (number, book) in books.iter().enumerate() {
        book.fill(block, &mut scratch.values);
        plan.exposures(&scratch.values, |exposure| {
            sums[exposure.date].add(&Sums::of(plan, block, &exposure), 1.0);
            let total = &mut scratch.positive[if books.len() > 1 { exposure.date } else { 0 }];
            gather_positive(total, exposure.net, number == 0);
            if number + 1 == books.len() {
                positive(exposure.date, total);
            }
        });
    }
}

struct Scratch {
    values: Vec<Row>,
    positive: Vec<Row>,
}

impl Scratch {
    fn new(plan: &Plan, books: &[Valuer]) -> Self {
        Self {
            values: plan.value_rows(),
            positive: vec![Row::ZERO; if books.len() > 1 { plan.dates.len() } else { 1 }],
        }
    }
}

fn first_brackets(plan: &Plan, books: &[Valuer], sampling: &Sampling, quantile: f64) -> Vec<Bracket> {
    let mut brackets = vec![Bracket::EVERYTHING; plan.dates.len()];
    let (mut block, mut motions) = plan.world.workspace();
    plan.world.generate(Draws::new(sampling.seed, 0, 0), LANES, &mut block, &mut motions);
    let mut sums = vec![Sums::default(); plan.dates.len()];
    let bracket = |date: usize, row: &mut Row| brackets[date] = Bracket::around(&mut row.0, quantile);
    count_block(plan, books, &block, &mut Scratch::new(plan, books), &mut sums, bracket);
    brackets
}

/// One pass over the paths. With no brackets, no tails are kept.
fn pass(
    plan: &Plan,
    books: &[Valuer],
    sampling: &Sampling,
    brackets: &[Bracket],
) -> Result<(Profile, Vec<Vec<Tail>>), Invalid> {
    let tally = || (vec![Sums::default(); plan.dates.len()], vec![Tail::default(); brackets.len()]);
    let tallies = sampling.run(
        &plan.world,
        tally,
        || Scratch::new(plan, books),
        |block, (sums, tails), scratch| {
            count_block(plan, books, block, scratch, sums, |date, row| {
                if let Some(tail) = tails.get_mut(date) {
                    tail.add(row, block.count, brackets[date]);
                }
            });
        },
    )?;
    let (sums, tails) = tallies.into_iter().unzip();
    Ok((Profile::from_sums(sums, sampling), tails))
}
