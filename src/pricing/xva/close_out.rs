//! Risky close-out: what is owed at a default is the adjusted value itself (Kenyon and Stamm 8.3.3).
//!
//! The adjustment `U` then joins the exposure it is charged on. Working back from the last date,
//! `exposure + U` decays at their loss rate plus our borrowing spread where it is positive, and at our
//! loss rate where it is negative. Each path keeps its own realised `U`. A regression only says which
//! side of zero the path is on, so its error is of second order.

use nalgebra::{SMatrix, SVector};

use super::charges::{Charges, Estimate, Parties, Weights};
use super::kept::{Cell, Kept};
use crate::pricing::market::CreditCurve;
use crate::pricing::time::Date;

pub fn risky(kept: &Kept, dates: &[Date], parties: &Parties) -> Estimate {
    let loss = |curve: &CreditCurve, [from, to]: [Date; 2]| {
        curve.loss_given_default() * (curve.survival.log_discount(from) - curve.survival.log_discount(to))
    };
    let intervals = parties.intervals(dates);
    let rates = Weights::trapezoid(intervals.iter().zip(dates.array_windows()).map(|(interval, ends)| Charges {
        cva: loss(parties.counterparty, *ends),
        dva: parties.own.map_or(0.0, |own| loss(own, *ends)),
        fca: interval.borrow,
        fba: interval.lend,
        lva: interval.length,
    }));
    let mut charges = vec![Charges::default(); kept.sampling.paths];
    // Whether any path has had a positive, and a negative, exposure from this date on.
    let mut seen = [false; 2];
    for (date, rates) in rates.0.iter().enumerate().rev() {
        kept.on(date).for_each(|cell| seen = [seen[0] || cell.exposure() > 0.0, seen[1] || cell.exposure() < 0.0]);
        let expected = (seen == [true; 2]).then(|| regression(kept.on(date), &charges));
        // Charged continuously, a rate takes `1 − exp(−rate)` of what it is charged on.
        let share = |rate: f64| if rate == 0.0 { 1.0 } else { -(-rate).exp_m1() / rate };
        let (asset_share, liability_share) = (share(rates.cva + rates.fca), share(rates.dva));
        for (cell, charges) in kept.on(date).zip(&mut charges) {
            let is_asset = expected.as_ref().map_or(seen[0], |expected| cell.exposure() + expected(cell) > 0.0);
            let owed = cell.deflator() * cell.exposure() + adjustment(*charges);
            let (positive, negative) =
                if is_asset { (asset_share * owed, 0.0) } else { (0.0, -liability_share * owed) };
            *charges += rates.on(positive, negative, cell.discounted_carry());
        }
    }
    kept.estimate(&charges)
}

/// The dealer's value less the riskless one, discounted to today.
fn adjustment(charges: Charges) -> f64 {
    charges.dva - charges.cva - charges.fca - charges.lva
}

/// The adjustment still to come, as a least-squares function of what is known on one date.
fn regression<I: Iterator<Item = Cell> + Clone>(cells: I, later: &[Charges]) -> impl Fn(Cell) -> f64 + use<I> {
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
