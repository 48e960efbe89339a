//! Rolls the riskless and the adjusted value back together on a trinomial lattice.
//!
//! Values are discounted to today, and a node is the share's price over its forward, so rates drop out. Only the
//! difference of the two values is used, in which most of the lattice's error cancels.

use super::equation::{StepRates, Terms};
use super::request::PayoffKind;
use crate::pricing::input::{Invalid, Progress};
use crate::pricing::model::black;

/// The fewest steps to the last expiry. A day is always a whole number of them.
const FEWEST_STEPS: u32 = 2_000;
/// Standard deviations of the log price that are covered on each side.
const REACH: f64 = 6.0;

/// A payoff whose forward price and strike are discounted to today.
#[derive(Clone, Copy, Debug)]
pub struct Payoff {
    pub kind: PayoffKind,
    pub quantity: f64,
    pub forward: f64,
    pub strike: f64,
    /// From today to expiry, at least one.
    pub days: u32,
}

impl Payoff {
    /// By Black's formula, with the share at `ratio` times its forward and `deviation` still to come.
    pub fn value(&self, ratio: f64, deviation: f64) -> f64 {
        let option = |sign| black::lognormal(sign, ratio * self.forward, self.strike, deviation);
        self.quantity
            * match self.kind {
                PayoffKind::Call => option(1.0),
                PayoffKind::Put => option(-1.0),
                PayoffKind::Forward => ratio * self.forward - self.strike,
            }
    }
}

pub struct Lattice {
    steps_a_day: u32,
    steps: u32,
    /// Of one step, in years.
    pub length: f64,
    /// Between nodes, in the log price.
    pub spacing: f64,
    /// The nodes on each side of the middle one.
    half_width: usize,
}

impl Lattice {
    pub fn new(days: u32, volatility: f64) -> Self {
        let steps_a_day = FEWEST_STEPS.div_ceil(days);
        let (length, deviation) = (1.0 / f64::from(365 * steps_a_day), volatility * (f64::from(days) / 365.0).sqrt());
        let spacing = volatility * (3.0 * length).sqrt();
        let half_width = (deviation * (REACH + deviation) / spacing).ceil() as usize;
        Self { steps_a_day, steps: days * steps_a_day, length, spacing, half_width }
    }

    /// The start of each step, in years.
    pub fn times(&self) -> impl Iterator<Item = f64> {
        (0..self.steps).map(|step| f64::from(step) * self.length)
    }

    /// Today's adjusted less riskless value, and the price times that difference's slope. `rates` are by step.
    pub fn adjustment(
        &self,
        payoffs: &[Payoff],
        terms: &Terms,
        rates: &[StepRates],
        progress: &Progress,
    ) -> Result<(f64, f64), Invalid> {
        let count = 2 * self.half_width + 1;
        let (mut riskless, mut adjusted) = (vec![0.0; count], vec![0.0; count]);
        // A step multiplies the mean of exp(node) by this, and dividing it out keeps the forward exact.
        let log_growth = ((2.0 + self.spacing.cosh()) / 3.0).ln();
        progress.expect(self.steps.into());
        for (step, rates) in (1..self.steps + 1).zip(rates).rev() {
            progress.advance(1)?;
            for payoff in payoffs.iter().filter(|payoff| payoff.days * self.steps_a_day == step) {
                for node in 0..count {
                    let log_ratio =
                        (node as f64 - self.half_width as f64) * self.spacing - f64::from(step) * log_growth;
                    let paid = payoff.value(log_ratio.exp(), 0.0);
                    riskless[node] += paid;
                    adjusted[node] += paid;
                }
            }
            (riskless, adjusted) = (self.expected(&riskless), self.expected(&adjusted));
            // The midpoint rule: the whole step's cost is that of the hedge half way through it.
            let charged = |held: &[f64], share: f64| {
                let carry =
                    |node| terms.carry(rates, terms.holdings(riskless[node], held[node], self.delta(held, node)));
                self.with_edges(|node| adjusted[node] - share * carry(node))
            };
            adjusted = charged(&charged(&adjusted, 0.5), 1.0);
        }
        let middle = self.half_width;
        Ok((adjusted[middle] - riskless[middle], self.delta(&adjusted, middle) - self.delta(&riskless, middle)))
    }

    /// The price times the slope. It is exact for a value that is linear in the price.
    fn delta(&self, values: &[f64], node: usize) -> f64 {
        (values[node + 1] - values[node - 1]) / (2.0 * self.spacing.sinh())
    }

    /// One step back. These probabilities match the normal distribution's first five moments.
    fn expected(&self, values: &[f64]) -> Vec<f64> {
        self.with_edges(|node| (values[node - 1] + 4.0 * values[node] + values[node + 1]) / 6.0)
    }

    /// `inner` on every node but the outermost two, where values are taken as linear in the price.
    fn with_edges(&self, inner: impl Fn(usize) -> f64) -> Vec<f64> {
        let last = 2 * self.half_width;
        let mut values = vec![0.0; last + 1];
        (1..last).for_each(|node| values[node] = inner(node));
        values[0] = values[1] + (values[1] - values[2]) * (-self.spacing).exp();
        values[last] = values[last - 1] + (values[last - 1] - values[last - 2]) * self.spacing.exp();
        values
    }
}
