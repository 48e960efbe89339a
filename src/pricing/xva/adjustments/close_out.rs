//! Risky close-out: what is owed at a default is the adjusted value itself (Kenyon and Stamm 8.3.3).
//!
//! The adjustment `U` then joins the exposure it is charged on. Working back from the last date,
//! `exposure + U` decays at their loss rate plus our borrowing spread where it is positive, and at our
//! loss rate where it is negative. Each path keeps its own realised `U`. A regression only says which
//! side of zero the path is on, so its error is of second order.

use nalgebra::{SMatrix, SVector};

use super::amounts::{Estimate, XvaAmounts};
use super::pathwise::Pathwise;
use super::weights::{Parties, Weights};
use crate::pricing::market::CreditCurve;
use crate::pricing::time::Date;
use crate::pricing::xva::exposure::{Cell, ExposureCube, PathSeeds};

pub struct RiskyClose<'a> {
    cube: &'a ExposureCube<'a>,
    /// By date: the adjustments per unit that is owed where it is an asset, and a liability; then LVA per unit of carry.
    rates: Vec<([XvaAmounts; 2], f64)>,
    /// By date and path.
    is_asset: Vec<Vec<bool>>,
    estimate: Estimate,
}

impl<'a> RiskyClose<'a> {
    pub fn new(cube: &'a ExposureCube, parties: &Parties) -> Self {
        let (rates, mut by_path) = (rates(&cube.plan.dates, parties), vec![XvaAmounts::default(); cube.sampling.paths]);
        let mut is_asset = vec![Vec::new(); rates.len()];
        // Whether any path has had a positive, and a negative, exposure from this date on.
        let mut seen = [false; 2];
        for (date, ([asset, liability], carry)) in rates.iter().enumerate().rev() {
            cube.on(date).for_each(|cell| seen = [seen[0] || cell.exposure() > 0.0, seen[1] || cell.exposure() < 0.0]);
            let expected = (seen == [true; 2]).then(|| regression(cube.on(date), &by_path));
            for (cell, amounts) in cube.on(date).zip(&mut by_path) {
                let side = expected.as_ref().map_or(seen[0], |expected| cell.exposure() + expected(cell) > 0.0);
                let owed = cell.deflator() * cell.exposure() + adjustment(*amounts);
                *amounts += *(if side { asset } else { liability }) * owed;
                amounts.lva += carry * cell.discounted_carry();
                is_asset[date].push(side);
            }
        }
        Self { cube, rates, is_asset, estimate: Estimate::from_paths(&by_path, &cube.sampling) }
    }
}

impl Pathwise for RiskyClose<'_> {
    fn estimate(&self) -> Estimate {
        self.estimate.clone()
    }

    /// The recursion ran back in time, so its adjoint runs forward. `weights` are those on the adjustments still to come.
    fn seeds(&self, figure: XvaAmounts) -> PathSeeds<'_> {
        let mut seeds = PathSeeds::zero(self.cube.plan, self.cube.sampling);
        let mut by_path = vec![figure; self.cube.sampling.paths];
        for (date, (per_owed, carry)) in self.rates.iter().enumerate() {
            for (path, (cell, weights)) in self.cube.on(date).zip(&mut by_path).enumerate() {
                let to_owed = weights.dot(per_owed[usize::from(!self.is_asset[date][path])]);
                seeds.add(date, path, [to_owed * cell.deflator(), 0.0, weights.lva * carry * cell.deflator()]);
                *weights += IN_ADJUSTMENT * to_owed;
            }
        }
        seeds
    }
}

fn rates(dates: &[Date], parties: &Parties) -> Vec<([XvaAmounts; 2], f64)> {
    let loss = |curve: &CreditCurve, [from, to]: [Date; 2]| {
        curve.loss_given_default() * (curve.survival.log_discount(from) - curve.survival.log_discount(to))
    };
    let intervals = parties.intervals(dates);
    let rates = Weights::trapezoid(intervals.iter().zip(dates.array_windows()).map(|(interval, ends)| XvaAmounts {
        cva: loss(parties.counterparty, *ends),
        dva: parties.own.map_or(0.0, |own| loss(own, *ends)),
        fca: interval.borrow,
        fba: interval.lend,
        lva: interval.length,
        mva: 0.0,
    }));
    // Charged continuously, a rate takes `1 − exp(−rate)` of what it is charged on.
    let share = |rate: f64| if rate == 0.0 { 1.0 } else { -(-rate).exp_m1() / rate };
    let per_owed = |rates: XvaAmounts| {
        ([rates.on(share(rates.cva + rates.fca), 0.0, 0.0), rates.on(0.0, -share(rates.dva), 0.0)], rates.lva)
    };
    rates.0.into_iter().map(per_owed).collect()
}

/// The sign of each adjustment in the dealer's value.
const IN_ADJUSTMENT: XvaAmounts = XvaAmounts { cva: -1.0, dva: 1.0, fca: -1.0, fba: 0.0, lva: -1.0, mva: -1.0 };

/// The dealer's value less the riskless one, discounted to today.
fn adjustment(amounts: XvaAmounts) -> f64 {
    amounts.dot(IN_ADJUSTMENT)
}

/// The adjustment still to come, as a least-squares function of what is known on one date.
fn regression<I: Iterator<Item = Cell> + Clone>(cells: I, later: &[XvaAmounts]) -> impl Fn(Cell) -> f64 + use<I> {
    let size = |of: fn(Cell) -> f64| cells.clone().map(|cell| of(cell).abs()).fold(f64::MIN_POSITIVE, f64::max);
    let (value_size, state_size) = (size(Cell::value), size(Cell::state));
    let basis = move |cell: Cell| {
        let (value, state) = (cell.value() / value_size, cell.state() / state_size);
        SVector::from([1.0, value, value.abs(), value * value, state, state * state])
    };
    let (mut normal, mut moments) = (SMatrix::<f64, 6, 6>::zeros(), SVector::zeros());
    for (cell, later) in cells.zip(later) {
        let row = basis(cell);
        normal += row * row.transpose();
        moments += row * (adjustment(*later) / cell.deflator());
    }
    // On the first date every path is the same, and a little ridge keeps the system solvable.
    normal += SMatrix::identity() * 1e-10 * normal[(0, 0)];
    let weights = normal.cholesky().map_or_else(SVector::zeros, |factor| factor.solve(&moments));
    move |cell| weights.dot(&basis(cell))
}
