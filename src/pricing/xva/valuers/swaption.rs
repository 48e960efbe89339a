//! European swaptions: Jamshidian's formula until expiry, and then what exercise has left.

use std::ops::Range;

use super::interface::Valuer;
use super::linear::LinearValuer;
use super::path_value::PathValue;
use super::rollback::{OptionValuers, StateOption};
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{Row, each_lane, exp, kernels, normal_cdf};
use crate::pricing::math::table::Table;
use crate::pricing::model::{Claim, Exercise, claims};
use crate::pricing::product::{Settlement, Swaption};
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, RatePath, Timeline, Track, ValuationGrid};

pub fn valuers(swaption: &Swaption, grid: &ValuationGrid) -> Result<OptionValuers, Invalid> {
    let (context, timeline, expiry) = (&grid.generator.context, grid.timeline(), swaption.expiry);
    let (market, currency) = (context.market, swaption.legs[0].currency);
    let asset = SimulatedAsset::Currency(currency);
    let member = timeline.member(&asset)?;
    let path = grid.generator.rate_path(member)?;
    let size = swaption.holding * context.conversion(currency)?;
    let option =
        Unexpired { expiry, size, exercise: Exercise::new(&path.model, swaption, &market.curves, market.as_of) };

    let expiry_step = timeline.step(expiry);
    let own: Option<Box<dyn Valuer>> = match swaption.settlement {
        _ if expiry_step == timeline.dates.len() => None,
        Settlement::Physical => {
            let reported = |claim: Claim| (0, Claim { value: size * claim.value, ..claim });
            let swap = swaption.legs.iter().flat_map(|leg| claims(leg, &market.curves)).map(reported).collect();
            let swap = LinearValuer::new(swap, &asset, expiry, grid)?;
            let Exercise { boundary, side, .. } = option.exercise;
            Some(Box::new(Delivered { member, expiry_step, boundary, side, swap }))
        }
        Settlement::Cash | Settlement::ParYield => {
            let (points, curve) = (grid.between(expiry, expiry), &market.curves[context.discounting(currency)?]);
            let scale = |point: usize| {
                let at = grid.points[point];
                let face = (curve.interest(at.date, expiry) + 1.0) / grid.generator.discounts[at.step];
                (at.paid_through < expiry).then_some((at.step, face))
            };
            let nodes = path.nodes(expiry_step);
            (!points.is_empty()).then(|| {
                let values = nodes.tabulate(|states, out| option.add_values(path, timeline, expiry_step, states, out));
                let (payoff, scales) = (Table::new(nodes, values), points.clone().map(scale).collect());
                Box::new(Unpaid { member, expiry_step, payoff, points, scales }) as Box<dyn Valuer>
            })
        }
    };
    Ok(OptionValuers { netted: vec![Box::new(option)], own })
}

struct Unexpired {
    expiry: Date,
    /// Turns the holder's value into the one reported.
    size: f64,
    exercise: Exercise,
}

/// The state at expiry, under that date's measure: its mean is `decay × (state + centring)`.
#[derive(Clone, Copy)]
struct Outlook {
    decay: f64,
    centring: f64,
    /// The variance of that mean, and the variance about it.
    known: f64,
    unknown: f64,
    /// The log of the bond to expiry: a constant, and a slope on the state.
    bond: [f64; 2],
}

impl StateOption for Unexpired {
    fn last_date(&self) -> Date {
        self.expiry - 1
    }

    fn add_values(&self, path: &RatePath, timeline: &Timeline, step: usize, states: &Row, out: &mut Row) {
        let (days, variance) = (self.expiry - timeline.dates[step], path.variances[step]);
        let [decay, duration] = path.decay.over(days);
        let outlook = Outlook {
            decay,
            centring: duration * variance,
            known: decay * decay * variance,
            unknown: path.model.variance(timeline.times[step], timeline.dates[0].years_to(self.expiry)),
            bond: path.log_bond(step, days),
        };
        add_swaption(out, states, self, outlook);
    }
}

/// The swap that a physical swaption has delivered, on the paths that exercised.
struct Delivered {
    member: usize,
    expiry_step: usize,
    /// As in [`Exercise`].
    boundary: f64,
    side: f64,
    swap: LinearValuer,
}

impl Valuer for Delivered {
    fn points(&self) -> Range<usize> {
        self.swap.points()
    }

    fn history(&self, point: usize) -> usize {
        if point == self.points().start {
            self.expiry_step.min(self.swap.history(point))
        } else {
            self.swap.history(point)
        }
    }

    /// One on the paths that exercised, and then the swap's own.
    fn memory(&self) -> usize {
        1 + self.swap.memory()
    }

    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut PathValue) {
        let Some((exercised, memory)) = memory.split_first_mut() else { return };
        if point == self.points().start {
            let state = paths.track(Track::State, self.member, self.expiry_step);
            each_lane!(exercised, |i, _| f64::from(u8::from(self.side * (state[i] - self.boundary) > 0.0)));
        }
        self.swap.add_held(point, paths, memory, exercised, out);
    }
}

/// A cash settlement that has fallen due in the margin period, and is owed at face value.
struct Unpaid {
    member: usize,
    expiry_step: usize,
    payoff: Table,
    points: Range<usize>,
    /// At each of those where it is unpaid: the step, and what turns the table into the value there.
    scales: Vec<Option<(usize, f64)>>,
}

impl Valuer for Unpaid {
    fn points(&self) -> Range<usize> {
        self.points.clone()
    }

    fn history(&self, _: usize) -> usize {
        self.expiry_step
    }

    fn add_value(&self, point: usize, paths: &PathBlock, _: &mut [Row], out: &mut PathValue) {
        if let Some((step, scale)) = self.scales[point - self.points.start] {
            let state = paths.track(Track::State, self.member, self.expiry_step);
            let price = paths.track(Track::Price, self.member, step);
            out.add_in(paths, self.member, |value, _| self.payoff.add(state, scale, price, value));
        }
    }
}

kernels! {
    /// Each claim is worth its bond, times the chance of exercise under that bond's own measure.
    fn add_swaption(out: &mut Row, states: &Row, option: &Unexpired, outlook: Outlook) {
        let Exercise { ref claims, boundary, side, .. } = option.exercise;
        let per_deviation = outlook.unknown.sqrt().max(1e-150).recip();
        let mut held = Row::ZERO;
        for &(value, duration) in claims {
            each_lane!(&mut held, |i, held| {
                let mean = outlook.decay * (states[i] + outlook.centring);
                let log_bond = outlook.bond[0] + outlook.bond[1] * states[i] - duration * (mean + 0.5 * duration * outlook.known);
                held + value * exp(log_bond) * normal_cdf(side * (mean - duration * outlook.unknown - boundary) * per_deviation)
            });
        }
        each_lane!(out, |i, out| out + option.size * if held[i] < 0.0 { 0.0 } else { held[i] });
    }
}
