//! A book's value in each view, on each path.

mod cir;
mod fixing;
mod linear;
mod options;
mod running;
mod series;
mod table;
#[cfg(test)]
mod tests;

use cir::CirValuer;
pub use linear::ClaimAdjoint;
use linear::LinearFit;
use options::OptionValuer;
use rayon::prelude::*;

use super::world::Paths;
use super::{Block, Plan, Unit};
use crate::pricing::input::{Faults, Invalid};
use crate::pricing::math::simd::Row;
use crate::pricing::xva::book::Book;

/// Everything about a book that does not depend on the path, worked out once.
#[derive(Default)]
pub struct Valuer {
    /// The book's ledgers in order, then its shares by name.
    linear: Vec<LinearFit>,
    options: Vec<OptionValuer>,
    cir: Option<CirValuer>,
}

impl Valuer {
    pub fn new(book: &Book, plan: &Plan) -> Result<Self, Invalid> {
        let (frame, layout) = (&plan.world.frame, &plan.world.layout);
        let paths = match &plan.world.paths {
            Paths::Gaussian(paths) => paths,
            Paths::Cir(paths) => {
                let claims = book.ledgers.first().map(|ledger| ledger.claims(frame)).transpose()?.unwrap_or_default();
                return Ok(Self { cir: Some(CirValuer::new(&claims, paths.model, plan)?), ..Self::default() });
            }
        };
        let shares = book.shares_by_name().into_iter().map(|(name, forwards)| {
            let claims = forwards.into_iter().map(|forward| Book::share_claim(forward, frame));
            Ok((Unit::Share(name.to_owned()), claims.collect::<Result<_, _>>()?))
        });
        let ledgers = book.ledgers.iter().map(|ledger| Ok((Unit::Currency(ledger.currency), ledger.claims(frame)?)));
        let fit = |claims: Result<(Unit, Vec<_>), Invalid>| {
            claims.and_then(|(unit, claims)| LinearFit::new(claims, layout.unit(&unit), paths, plan))
        };
        let linear = Faults::collect(ledgers.chain(shares).map(fit))?;
        let options = book
            .options
            .par_iter()
            .map(|position| OptionValuer::new(position, paths, plan))
            .collect::<Result<_, _>>()?;
        Ok(Self { linear, options, cir: None })
    }

    /// Sets `values[view]` to the book's value, undiscounted, in the reporting currency.
    pub fn fill(&self, block: &Block, values: &mut [Row]) {
        for (view, row) in values.iter_mut().enumerate() {
            *row = Row::ZERO;
            self.add(view, block, row);
        }
    }

    /// Adds the book's value in one view.
    pub fn add(&self, view: usize, block: &Block, out: &mut Row) {
        self.linear.iter().for_each(|fit| fit.add(view, block, out));
        self.options.iter().for_each(|option| option.add(view, block, out));
        self.cir.iter().for_each(|cir| cir.add(view, block, out));
    }

    /// Whether its linear claims can be differentiated in reverse. Under CIR they cannot.
    pub fn has_adjoint(&self) -> bool {
        self.cir.is_none()
    }

    /// How many coefficients the linear claims' value has in a view.
    pub fn coefficients(&self, view: usize) -> usize {
        self.linear.iter().map(|fit| fit.coefficients(view)).sum()
    }

    /// Adds to `sums` the derivative of `Σ seed × value` with respect to each of those coefficients.
    pub fn project(&self, view: usize, seed: &Row, block: &Block, mut sums: &mut [f64]) {
        for fit in &self.linear {
            let own;
            (own, sums) = sums.split_at_mut(fit.coefficients(view));
            fit.project(view, seed, block, own);
        }
    }

    /// Carries derivatives from each view's coefficients back to the claims: ledgers first, then shares by name.
    pub fn claim_adjoints(&self, by_view: &[Vec<f64>], plan: &Plan) -> Vec<ClaimAdjoint> {
        let Paths::Gaussian(paths) = &plan.world.paths else { return Vec::new() };
        let mut rest: Vec<&[f64]> = by_view.iter().map(Vec::as_slice).collect();
        let adjoint = |fit: &LinearFit| {
            let own = rest
                .iter_mut()
                .enumerate()
                .map(|(view, rest)| rest.split_off(..fit.coefficients(view)).unwrap_or_default());
            fit.transpose(&own.collect::<Vec<_>>(), paths, plan)
        };
        self.linear.iter().map(adjoint).collect()
    }
}
