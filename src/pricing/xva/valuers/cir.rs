//! Linear claims under CIR, each valued on each path.

use std::ops::Range;

use super::interface::{Adjoint, BookGradient, Duals, NettedValuer, Valuer};
use super::path_value::PathValue;
use crate::pricing::input::{Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::market::Cir;
use crate::pricing::math::simd::{Row, dot, each_lane, exp, kernels};
use crate::pricing::model::Claim;
use crate::pricing::time::Date;
use crate::pricing::xva::simulation::{PathBlock, Track, ValuationGrid, ValuationPoint};

/// What a claim's value depends on besides the current rate.
#[derive(Clone, Copy)]
enum Past {
    Nothing,
    /// The rate at a step, with its weight in the exponent.
    Fixing(usize, f64),
    /// The bank account's growth between two steps.
    Compounding(usize, usize),
}

/// One claim at one point: `value × scale × exp(slope × rate + past)`.
struct Term {
    item: usize,
    value: f64,
    scale: f64,
    slope: f64,
    past: Past,
}

impl Term {
    /// Adds the value that it would have if it were worth `value` today.
    fn add(&self, value: f64, paths: &PathBlock, step: usize, out: &mut Row) {
        let rate = |step| paths.track(Track::State, 0, step);
        let past = match self.past {
            Past::Nothing => [(0.0, &Row::ZERO); 2],
            Past::Fixing(step, weight) => [(weight, rate(step)), (0.0, &Row::ZERO)],
            Past::Compounding(from, to) => {
                [(1.0, paths.log_deflator_ratio(from)), (-1.0, paths.log_deflator_ratio(to))]
            }
        };
        add_exponential(out, value * self.scale, (self.slope, rate(step)), past);
    }
}

/// By point: its step, and the claims that are unpaid. It has no risks, since margin from deltas is refused under CIR.
pub struct CirValuer(Vec<(usize, Vec<Term>)>);

impl CirValuer {
    /// Each claim comes with its item of the book.
    pub fn new(claims: &[(usize, Claim)], model: Cir, grid: &ValuationGrid) -> Result<Self, Invalid> {
        let size = claims.len() * grid.points.len();
        at_most("", size, limits::CIR_TERMS, "payment dates times profile dates under CIR")?;
        let (generator, timeline) = (&grid.generator, grid.timeline());
        let (as_of, curve) = (timeline.dates[0], &generator.context.market.curves[generator.curve]);
        // The log of a bond over today's forward bond, as a constant and a slope on the rate.
        let bond = |date: Date, maturity: Date| {
            let (log_a, b) = model.bond(date.years_to(maturity).max(0.0));
            let own = |date| model.log_discount(as_of.years_to(date));
            [log_a + own(date) - own(maturity.max(date)), -b]
        };
        let term = |&ValuationPoint { step, date, .. }: &ValuationPoint, &(item, claim): &(usize, Claim)| {
            let [mut constant, mut slope] = bond(date, claim.pay);
            constant += curve.log_discount(date) - curve.log_discount(claim.pay.min(date));
            let mut past = Past::Nothing;
            if let Some(rate) = claim.floating {
                let seen = if rate.compounded { date } else { date.min(rate.fixing) };
                let (start, end) = (bond(seen, rate.start), bond(seen, rate.end));
                constant += start[0] - end[0];
                let step = |on: Date| timeline.step(on.min(date));
                if seen < date {
                    past = Past::Fixing(step(seen), start[1] - end[1]);
                } else {
                    slope += start[1] - end[1];
                    past = if rate.compounded { Past::Compounding(step(rate.start), step(rate.end)) } else { past };
                }
            }
            Term { item, value: claim.value, scale: constant.exp() / generator.discounts[step], slope, past }
        };
        let terms = |point: &ValuationPoint| {
            let unpaid = claims.iter().filter(|(_, claim)| claim.pay > point.paid_through);
            (point.step, unpaid.map(|claim| term(point, claim)).collect())
        };
        Ok(Self(grid.points.iter().map(terms).collect()))
    }
}

impl Valuer for CirValuer {
    fn points(&self) -> Range<usize> {
        0..self.0.len()
    }

    fn history(&self, point: usize) -> usize {
        let (step, terms) = &self.0[point];
        let earliest = |term: &Term| match term.past {
            Past::Nothing => *step,
            Past::Fixing(from, _) | Past::Compounding(from, _) => from,
        };
        terms.iter().map(earliest).fold(*step, usize::min)
    }

    fn add_value(&self, point: usize, paths: &PathBlock, _: &mut [Row], out: &mut PathValue) {
        let (step, terms) = &self.0[point];
        terms.iter().for_each(|term| term.add(term.value, paths, *step, &mut out.value));
    }
}

impl NettedValuer for CirValuer {
    fn adjoint<'a>(&'a self, _: &'a ValuationGrid) -> Result<Box<dyn Adjoint + 'a>, Invalid> {
        Ok(Box::new(self))
    }
}

/// A point's coefficients are its claims' values. It gives no derivatives to the discount factors.
impl Adjoint for &CirValuer {
    fn coefficients(&self, point: usize) -> usize {
        self.0[point].1.len()
    }

    fn project(&self, point: usize, paths: &PathBlock, seeds: &[Row], sums: &mut [f64]) {
        let (step, terms) = &self.0[point];
        for (term, sums) in terms.iter().zip(sums.chunks_exact_mut(seeds.len())) {
            let mut unit = Row::ZERO;
            term.add(1.0, paths, *step, &mut unit);
            sums.iter_mut().zip(seeds).for_each(|(sum, seed)| *sum += dot(seed, &unit));
        }
    }

    fn project_risks(&self, _: usize, _: &PathBlock, _: &[Row], _: &mut [f64]) {}

    fn pull_back(&self, by_point: &[&[Duals]], gradient: &mut BookGradient) {
        for ((_, terms), duals) in self.0.iter().zip(by_point) {
            terms.iter().zip(*duals).for_each(|(term, dual)| gradient.by_item[term.item] += dual);
        }
    }
}

kernels! {
    fn add_exponential(out: &mut Row, scale: f64, now: (f64, &Row), past: [(f64, &Row); 2]) {
        let ((slope, rate), [(a, first), (b, second)]) = (now, past);
        each_lane!(out, |i, out| out + scale * exp(slope * rate[i] + a * first[i] + b * second[i]));
    }
}
