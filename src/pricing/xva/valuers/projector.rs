//! A whole book's valuers, read backwards.

use rayon::prelude::*;

use super::book::BookValuer;
use super::interface::{Adjoint, BookGradient, Duals};
use super::path_value::PathValue;
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{Row, dot, product};
use crate::pricing::xva::simulation::{PathBlock, ValuationGrid};

/// The adjoint of a whole book. Its coefficients at a point are its netted parts', then each other option's size.
pub struct BookProjector<'a> {
    valuer: &'a BookValuer,
    netted: Vec<Box<dyn Adjoint + 'a>>,
}

impl<'a> BookProjector<'a> {
    pub fn new(valuer: &'a BookValuer, grid: &'a ValuationGrid) -> Result<Self, Invalid> {
        let netted = valuer.netted.par_iter().map(|part| part.valuer.adjoint(grid)).collect::<Result<_, _>>()?;
        Ok(Self { valuer, netted })
    }

    fn netted_at(&self, point: usize) -> impl Iterator<Item = (usize, &dyn Adjoint)> {
        let live = move |(number, _): &(usize, _)| self.valuer.netted[*number].points.contains(&point);
        self.netted.iter().map(|adjoint| &**adjoint as &dyn Adjoint).enumerate().filter(live)
    }

    pub fn coefficients(&self, point: usize) -> usize {
        let netted: usize = self.netted_at(point).map(|(_, adjoint)| adjoint.coefficients(point)).sum();
        netted + self.valuer.single_at(point).count()
    }

    /// As [`Adjoint::project`]. `tape` is what valuing the book at this point left.
    pub fn project(&self, point: usize, paths: &PathBlock, tape: &[PathValue], seeds: &[Row], mut sums: &mut [f64]) {
        for (_, adjoint) in self.netted_at(point) {
            let own;
            (own, sums) = sums.split_at_mut(seeds.len() * adjoint.coefficients(point));
            adjoint.project(point, paths, seeds, own);
        }
        for (value, sums) in tape.iter().zip(sums.chunks_exact_mut(seeds.len())) {
            sums.iter_mut().zip(seeds).for_each(|(sum, seed)| *sum += dot(seed, &value.value));
        }
    }

    /// As [`Adjoint::project_risks`]. The seeds on the risks are `weight × slopes`, and `by_single` has `Σ slope × risk` for
    /// each part that is valued on its own.
    pub fn project_risks<'r>(
        &self,
        point: usize,
        paths: &PathBlock,
        (weight, slopes): (&Row, &[Row]),
        by_single: impl Iterator<Item = &'r Row>,
        mut sums: &mut [f64],
    ) {
        let mut seeds = vec![Row::ZERO; slopes.len()];
        seeds.iter_mut().zip(slopes).for_each(|(seed, slope)| product(seed, 1.0, weight, slope));
        for (_, adjoint) in self.netted_at(point) {
            let own;
            (own, sums) = sums.split_at_mut(adjoint.coefficients(point));
            adjoint.project_risks(point, paths, &seeds, own);
        }
        sums.iter_mut().zip(by_single).for_each(|(sum, slope)| *sum += dot(weight, slope));
    }

    pub fn pull_back(&self, by_point: &[Vec<Duals>]) -> BookGradient {
        let blank = || BookGradient { by_item: vec![Duals::zeros(); self.valuer.items], by_discount: Vec::new() };
        let (mut gradient, mut by_part) = (blank(), vec![vec![&[][..]; by_point.len()]; self.netted.len()]);
        for (point, duals) in by_point.iter().enumerate() {
            let mut rest = duals.as_slice();
            for (number, adjoint) in self.netted_at(point) {
                (by_part[number][point], rest) = rest.split_at(adjoint.coefficients(point));
            }
            self.valuer.single_at(point).zip(rest).for_each(|((item, _), dual)| gradient.by_item[*item] += dual);
        }
        let parts = self.netted.par_iter().zip(by_part).map(|(adjoint, by_point)| {
            let mut own = blank();
            adjoint.pull_back(&by_point, &mut own);
            own
        });
        for part in parts.collect::<Vec<_>>() {
            gradient.by_item.iter_mut().zip(part.by_item).for_each(|(total, dual)| *total += dual);
            gradient.by_discount.extend(part.by_discount);
        }
        gradient
    }
}
