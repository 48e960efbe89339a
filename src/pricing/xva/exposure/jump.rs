//! Exposure in a close-out that comes with a jump in exchange rates.

use super::collateral::FxPath;
use super::initial_margin::cover;
use super::margin::{MarginAccount, convert};
use super::plan::Plan;
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{Row, add_scaled, dot, each_lane, positive_part};
use crate::pricing::xva::simulation::{PathBlock, Sampling};
use crate::pricing::xva::valuers::{BookValuer, PathValue, Valuer};

/// What a default does to prices, and so what its absence must do.
pub struct PriceJumps {
    /// By member of the timeline: what its price in the reporting currency is multiplied by.
    pub multiples: Vec<f64>,
    /// At each step, the log of the chance that there has been no default.
    pub log_survival: Vec<f64>,
}

/// The valuers, each with its memory.
type Books<'a> = Vec<(&'a BookValuer, Vec<Row>)>;

impl PriceJumps {
    /// By scrambling: the sum over its paths and the profile's dates of discounted positive exposure times that date's weight.
    pub fn weighted_exposure(
        &self,
        plan: &Plan,
        valuers: &[&BookValuer],
        sampling: &Sampling,
        weights: &[f64],
    ) -> Result<Vec<f64>, Invalid> {
        let held_in = plan.collateral.as_ref().and_then(|terms| terms.held_in.as_ref());
        let scratch = || {
            let books: Books = valuers.iter().map(|valuer| (*valuer, valuer.blank_memory())).collect();
            (books.clone(), books, MarginAccount::new(plan))
        };
        let paths = (&*plan.grid.generator, &plan.history(valuers.iter().copied()));
        sampling.run(
            paths,
            || 0.0,
            scratch,
            |paths, sum, (books, spare, account)| {
                let mut reached = 0;
                for (point, at) in plan.grid.points.iter().enumerate() {
                    (reached + 1..=at.step).for_each(|step| self.drift_to(step, paths));
                    reached = at.step;

                    // The jump is for this close-out alone, so what the books remember of it is thrown away.
                    let (mut jumped, mut jumped_rate) = (PathValue::zero(0), Row::ONE);
                    if plan.measured_at[point].iter().any(|measurement| *measurement < weights.len()) {
                        spare.iter_mut().zip(&*books).for_each(|(spare, own)| spare.1.copy_from_slice(&own.1));
                        paths.shift_log_prices(|member| self.multiples[member].ln());
                        add_values(spare, point, paths, &mut jumped);
                        jumped_rate = FxPath::rate(held_in, paths, at.step);
                        paths.shift_log_prices(|member| -self.multiples[member].ln());
                    }
                    let mut value = plan.blank_value(point);
                    add_values(books, point, paths, &mut value);
                    account.settle(point, &value, paths, |exposure| {
                        let Some(weight) = weights.get(exposure.measurement) else { return };
                        let (mut net, mut collateral) = (jumped.value, *exposure.collateral.unwrap_or(&Row::ZERO));
                        convert(&mut collateral, &jumped_rate, &FxPath::rate(held_in, paths, at.step));
                        add_scaled(&mut net, -1.0, &collateral);
                        exposure.initial_margin.inspect(|margins| cover(&mut net, margins));
                        each_lane!(&mut net, |_, net| positive_part(net));
                        *sum += weight * dot(&net, paths.deflator(at.step));
                    });
                }
            },
        )
    }

    /// A forward price allows for the jump, so while there is no default the price drifts the other way: at the hazard
    /// rate times the jump's size.
    fn drift_to(&self, step: usize, paths: &mut PathBlock) {
        paths.advance_to(step);
        let hazard = self.log_survival[step - 1] - self.log_survival[step];
        paths.shift_log_prices(|member| -hazard * (self.multiples[member] - 1.0));
    }
}

fn add_values(books: &mut Books, point: usize, paths: &PathBlock, out: &mut PathValue) {
    books.iter_mut().for_each(|(valuer, memory)| valuer.add_value(point, paths, memory, out));
}
