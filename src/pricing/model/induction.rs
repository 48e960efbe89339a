//! Early exercise under Hull-White, by backward induction on the state.
//!
//! Values are the holder's, times today's discount factor to their date. From an exercise date `T` back to any `t`,
//!
//! ```text
//! u(t, y) = exp(−B y − B² v/2) × E[u(T, Y)],   Y normal with mean decay × (y + B v) and the state's variance from t to T
//! ```
//!
//! The expectation is a filter over the nodes at `T`, which is then read at that mean. On an exercise date `u` is the
//! greater of what is entered and what waiting is worth.

use super::{Claim, OptionLet, black, claims};
use crate::pricing::input::Invalid;
use crate::pricing::market::{Curves, HullWhite, Market};
use crate::pricing::math::simd::{LANES, Row, each_lane, exp, kernels};
use crate::pricing::math::table::{NODES, NodeValues, Nodes, Table};
use crate::pricing::product::{Bermudan, ExerciseDate, Underlying};
use crate::pricing::time::Date;

/// The filter reaches this many standard deviations either way.
const FILTER_REACH: f64 = 6.5;
/// Under this standard deviation, in spacings, samples of the normal density no longer have its variance.
const NARROW: f64 = 0.8;

/// One exercise date, on its nodes.
#[derive(Clone)]
pub struct Decision {
    pub date: Date,
    pub nodes: Nodes,
    /// What exercise enters, and that less the value of waiting.
    pub entered: NodeValues,
    pub gain: NodeValues,
    /// The greater of the two, [corrected](add_kink_corrections) for sums over the nodes.
    held: NodeValues,
}

pub struct Induction<'a> {
    model: &'a HullWhite,
    as_of: Date,
    /// In order of date.
    pub decisions: Vec<Decision>,
}

impl<'a> Induction<'a> {
    pub fn new(model: &'a HullWhite, bermudan: &Bermudan, curves: &Curves, as_of: Date) -> Self {
        let (whole, mut decisions) = (Payments::new(&bermudan.underlying, curves), Vec::<Decision>::new());
        for ExerciseDate { date, enters_from, broken } in bermudan.exercises.iter().rev() {
            let (date, variance) = (*date, model.variance(0.0, as_of.years_to(*date)));
            let (nodes, broken) = (Nodes::around(0.0, variance), Payments::new(broken, curves));
            let entered = nodes.tabulate(|states, out| {
                whole.add_values(*enters_from, model, (as_of, date, variance), states, out);
                broken.add_values(as_of, model, (as_of, date, variance), states, out);
            });
            let waiting = decisions.last().map_or([0.0; NODES], |next| {
                let later = next.seen_from(model, as_of, date);
                nodes.tabulate(|states, out| later.add(1.0, states, out))
            });
            let gain = std::array::from_fn(|node| entered[node] - waiting[node]);
            let mut held = std::array::from_fn(|node| entered[node].max(waiting[node]));
            add_kink_corrections(&mut held, &gain);
            decisions.push(Decision { date, nodes, entered, gain, held });
        }
        decisions.reverse();
        Self { model, as_of, decisions }
    }

    /// Today's value to the holder.
    pub fn value(&self) -> f64 {
        let mut value = Row::ZERO;
        if let Some(first) = self.decisions.first() {
            first.seen_from(self.model, self.as_of, self.as_of).add(1.0, &Row::ZERO, &mut value);
        }
        value[0]
    }
}

pub fn bermudan_value(market: &Market, bermudan: &Bermudan) -> Result<f64, Invalid> {
    let model = market.dynamics.hull_white(bermudan.underlying.legs[0].currency)?;
    Ok(bermudan.holding * Induction::new(model, bermudan, &market.curves, market.as_of).value())
}

/// The trapezoid rule over a kink that lies a share θ of the way between two nodes is short by (θ² − θ + 1/6) / 2 times
/// the jump in slope, in spacings (Euler-Maclaurin). Adding that at the kink makes the error of third order, and keeps
/// the value smooth as the kink crosses a node.
fn add_kink_corrections(held: &mut NodeValues, gain: &NodeValues) {
    for (node, &[before, after]) in gain.array_windows().enumerate().filter(|(_, [a, b])| (*a > 0.0) != (*b > 0.0)) {
        let share = before / (before - after);
        let missing = 0.5 * (share * share - share + 1.0 / 6.0) * (after - before).abs();
        held[node] += (1.0 - share) * missing;
        held[node + 1] += share * missing;
    }
}

/// The option on an earlier date, if it has not been exercised, as a function of the state then.
pub struct Waiting {
    /// The expectation at the next exercise date, by the mean of the state there.
    expected: Table,
    /// That mean, and the log of the bond to that date: each a constant, and a slope on the state.
    mean: [f64; 2],
    bond: [f64; 2],
}

impl Decision {
    /// From `date`, which is after any earlier exercise date.
    pub fn seen_from(&self, model: &HullWhite, as_of: Date, date: Date) -> Waiting {
        let (from, to) = (as_of.years_to(date), as_of.years_to(self.date));
        let (decay, duration, variance) =
            (model.decay(to - from), model.duration(to - from), model.variance(0.0, from));
        let weights = filter_weights(model.variance(from, to).sqrt() / self.nodes.spacing);
        // Beyond its nodes, a value stays at the end's.
        let reach = weights.len() - 1;
        let padded: Vec<f64> =
            (0..NODES + 2 * reach).map(|node| self.held[node.saturating_sub(reach).min(NODES - 1)]).collect();
        let mut expected = [0.0; NODES];
        filter(&mut expected, &padded, &weights);
        Waiting {
            expected: Table::new(self.nodes, expected),
            mean: [decay * duration * variance, decay],
            bond: [-0.5 * duration * duration * variance, -duration],
        }
    }
}

impl Waiting {
    /// Adds `size` times its value at each of `states`.
    pub fn add(&self, size: f64, states: &Row, out: &mut Row) {
        let (mean, mut bond) = (Row(states.map(|state| self.mean[0] + self.mean[1] * state)), Row::ZERO);
        add_exponential(&mut bond, 1.0, self.bond, states);
        self.expected.add(&mean, size, &bond, out);
    }
}

/// The weights at 0, 1, 2… spacings either way, for a standard deviation in spacings.
fn filter_weights(deviation: f64) -> Vec<f64> {
    if deviation < NARROW {
        return vec![1.0 - deviation * deviation, 0.5 * deviation * deviation];
    }
    let reach = ((FILTER_REACH * deviation) as usize + 1).min(NODES);
    let density: Vec<f64> = (0..=reach).map(|away| exp(-0.5 * (away as f64 / deviation).powi(2))).collect();
    let total = 2.0 * density.iter().sum::<f64>() - density[0];
    density.into_iter().map(|weight| weight / total).collect()
}

/// An underlying's claims and options on coupons, each with the start of its period.
struct Payments {
    claims: Vec<(Date, Claim)>,
    /// Each has +1 for a call and −1 for a put.
    optionlets: Vec<(Date, f64, OptionLet)>,
}

impl Payments {
    fn new(underlying: &Underlying, curves: &Curves) -> Self {
        let starts = underlying
            .legs
            .iter()
            .flat_map(|leg| &leg.flows)
            .flat_map(|flow| std::iter::repeat_n(flow.accrual_start, 1 + usize::from(flow.forecast.is_some())));
        let optionlets = underlying.bounds.iter().flat_map(|cap| {
            cap.leg.flows.iter().map(|flow| (flow.accrual_start, cap.right.sign(), OptionLet::new(cap, flow, curves)))
        });
        Self {
            claims: starts.zip(underlying.legs.iter().flat_map(|leg| claims(leg, curves))).collect(),
            optionlets: optionlets.collect(),
        }
    }

    /// Adds the value, on `date`, of the periods that start on or after `from`. `variance` is the state's then.
    fn add_values(
        &self,
        from: Date,
        model: &HullWhite,
        (as_of, date, variance): (Date, Date, f64),
        states: &Row,
        out: &mut Row,
    ) {
        let bond = |duration: f64| [-0.5 * duration * duration * variance, -duration];
        for (_, claim) in self.claims.iter().filter(|(start, _)| *start >= from) {
            add_exponential(out, claim.value, bond(model.claim_duration(date, claim.pay, claim.floating)), states);
        }
        for (_, sign, option) in self.optionlets.iter().filter(|(start, ..)| *start >= from) {
            // The expected growth is the value of being paid it, over that of being paid one.
            let [paid, grown] = [None, option.floating].map(|rate| bond(model.claim_duration(date, option.pay, rate)));
            let deviation = option.variance(model, as_of, date).sqrt();
            for lane in 0..LANES {
                let [paid, grown] = [paid, grown].map(|[constant, slope]| (constant + slope * states[lane]).exp());
                let payoff = black::lognormal(*sign, option.forward * grown / paid, option.strike, deviation);
                out[lane] += option.scale * paid * payoff;
            }
        }
    }
}

kernels! {
    /// `out += scale × exp(constant + slope × state)`.
    fn add_exponential(out: &mut Row, scale: f64, log: [f64; 2], states: &Row) {
        each_lane!(out, |i, out| out + scale * exp(log[0] + log[1] * states[i]));
    }

    /// `padded` has as many extra nodes at each end as the weights reach. An option is never worth less than nothing.
    fn filter(out: &mut NodeValues, padded: &[f64], weights: &[f64]) {
        let reach = weights.len() - 1;
        for (away, weight) in weights.iter().enumerate() {
            let (below, above) = (&padded[reach - away..][..NODES], &padded[reach + away..][..NODES]);
            let weight = if away == 0 { 0.5 * weight } else { *weight };
            for node in 0..NODES {
                out[node] += weight * (below[node] + above[node]);
            }
        }
        out.iter_mut().for_each(|value| *value = if *value < 0.0 { 0.0 } else { *value });
    }
}
