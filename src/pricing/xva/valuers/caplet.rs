//! Caps and floors. Under its payment date's measure a period's growth is lognormal, with today's value as its mean.
//!
//! Until a caplet's rate starts to be known it is a function of the state, and is netted. From then until it is
//! paid it is valued on each path, so a cap costs one caplet however long it is.

use std::ops::Range;

use super::black::Black;
use super::fixing::{Fixing, Loading};
use super::interface::Valuer;
use super::path_value::PathValue;
use super::rollback::{OptionValuers, StateOption};
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{
    LANES, Row, WIDTH, add_lanes, kernels, normal_time_value, normal_time_value_slope, positive_part, prefetch,
    root_of_small_exp,
};
use crate::pricing::model::OptionLet;
use crate::pricing::product::CapFloor;
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, RatePath, Timeline, Track, ValuationGrid};

pub fn valuers(cap: &CapFloor, grid: &ValuationGrid) -> Result<OptionValuers, Invalid> {
    let (context, timeline, currency) = (&grid.generator.context, grid.timeline(), cap.leg.currency);
    let (market, conversion) = (context.market, context.conversion(currency)?);
    let member = timeline.member(&SimulatedAsset::Currency(currency))?;
    let (path, curve) = (grid.generator.rate_path(member)?, &market.curves[context.discounting(currency)?]);
    let caplet = |flow| {
        let option = OptionLet::new(cap, flow, &market.curves);
        Caplet {
            sign: cap.right.sign(),
            size: conversion * option.scale,
            variance: option.variance(&path.model, market.as_of, market.as_of),
            fixing: option.floating.and_then(|rate| Fixing::new(rate, path, timeline)),
            last_open: option.floating.map_or(market.as_of - 1, |rate| rate.fixing.min(option.pay - 1)),
            option,
        }
    };
    let caplets: Vec<Caplet> = cap.leg.flows.iter().map(caplet).filter(|caplet| caplet.size != 0.0).collect();

    let first_running = caplets.iter().map(|caplet| caplet.last_date() + 1).min().unwrap_or(market.as_of);
    let last_payment = caplets.iter().map(|caplet| caplet.option.pay).max().unwrap_or(market.as_of);
    let points = grid.between(first_running, last_payment);
    let mut running =
        RunningCaplets { member, points: points.clone(), starts: vec![0], caplets: Vec::new(), loadings: Vec::new() };
    for point in &grid.points[points] {
        for caplet in
            caplets.iter().filter(|caplet| caplet.last_open < point.date && caplet.option.pay > point.paid_through)
        {
            // Once due, it is owed at face value and earns nothing.
            let face = curve.interest(point.date, caplet.option.pay.min(point.date)) + 1.0;
            let scale = face / grid.generator.discounts[point.step];
            running.caplets.push(caplet.running(path, timeline, point.step, scale, &mut running.loadings));
        }
        running.starts.push(running.caplets.len());
    }
    let open = caplets.into_iter().filter(|caplet| caplet.last_date() >= market.as_of);
    Ok(OptionValuers { netted: open.map(|caplet| Box::new(caplet) as _).collect(), own: Some(Box::new(running)) })
}

struct Caplet {
    option: OptionLet,
    /// +1 for a caplet and −1 for a floorlet.
    sign: f64,
    /// Today's reported value of one unit of pay-off.
    size: f64,
    /// That of the log growth, seen from today.
    variance: f64,
    fixing: Option<Fixing>,
    /// The last date on which none of its rate is known. For one that has fixed, that is before today.
    last_open: Date,
}

/// The log of the expected growth over today's, at one step, but for what its rate has seen.
struct Growth {
    constant: f64,
    /// On the state, for the part of the period that lies ahead.
    slope: f64,
    /// What is still unknown.
    deviation: f64,
}

impl Caplet {
    fn growth(&self, path: &RatePath, timeline: &Timeline, step: usize) -> Growth {
        let date = timeline.dates[step];
        let remaining = self.option.variance(&path.model, timeline.dates[0], date);
        let until = |later: Date| path.decay.duration((later - date).max(0));
        let ahead = self.option.floating.filter(|rate| rate.compounded || rate.fixing >= date);
        let slope = ahead.map_or(0.0, |rate| until(rate.end) - until(rate.start));
        let seen = self.seen(date).map(|fixing| fixing.moments(step, path, timeline)).unwrap_or_default();
        let centring = seen.plus(slope, path.state_moments(step)).later(&path.decay, self.option.pay - date).centring;
        Growth { constant: centring - 0.5 * (self.variance - remaining), slope, deviation: remaining.sqrt() }
    }

    /// Its rate, if any of it is known on `date`.
    fn seen(&self, date: Date) -> Option<&Fixing> {
        self.fixing.as_ref().filter(|_| self.option.floating.is_some_and(|rate| rate.fixing < date))
    }

    /// Its loadings are added to `loadings`.
    fn running(
        &self,
        path: &RatePath,
        timeline: &Timeline,
        step: usize,
        scale: f64,
        loadings: &mut Vec<Loading>,
    ) -> RunningCaplet {
        let (date, growth, first) = (timeline.dates[step], self.growth(path, timeline, step), loadings.len());
        let mut add = |loading: Loading| loadings.extend((loading.weight != 0.0).then_some(loading));
        self.seen(date).inspect(|fixing| fixing.loadings(step, &mut add));
        add(Loading { track: Track::State, step, weight: growth.slope });
        let OptionLet { forward, strike, .. } = self.option;
        let has_time_value = forward > 0.0 && strike > 0.0 && growth.deviation > 0.0;
        RunningCaplet {
            step,
            size: scale * self.size,
            forward: self.sign * forward,
            strike: self.sign * strike,
            constant: growth.constant,
            slope: growth.slope,
            loadings: first..loadings.len(),
            time_value: has_time_value.then(|| {
                [(forward / strike).ln(), growth.deviation.recip(), growth.deviation * (forward * strike).sqrt()]
            }),
            bond: path.log_bond(step, (self.option.pay - date).max(0)),
        }
    }
}

impl StateOption for Caplet {
    fn last_date(&self) -> Date {
        self.last_open
    }

    fn add_values(&self, path: &RatePath, timeline: &Timeline, step: usize, states: &Row, out: &mut Row) {
        let growth = self.growth(path, timeline, step);
        let [constant, slope] = path.log_bond(step, self.option.pay - timeline.dates[step]);
        let log_forward = self.option.forward.ln() + growth.constant;
        let black = Black { sign: self.sign, size: self.size, strike: self.option.strike, deviation: growth.deviation };
        let [discount, forward] = [(constant, slope), (log_forward, growth.slope)]
            .map(|(constant, slope)| Row(states.map(|y| constant + slope * y)));
        black.add(&discount, &forward, out);
    }
}

/// `size × bond × option(forward × exp(x), strike)`, where `x` is `constant` plus the loadings.
struct RunningCaplet {
    step: usize,
    size: f64,
    /// Both are negated for a floorlet.
    forward: f64,
    strike: f64,
    constant: f64,
    loadings: Range<usize>,
    /// The derivative of `x` to the state, with what has fixed held.
    slope: f64,
    /// While some of its rate is unknown, with deviation `s`: `ln(F/K)`, `1/s` and `s √(F K)`.
    time_value: Option<[f64; 3]>,
    /// The log of the bond: a constant, and a slope on the state.
    bond: [f64; 2],
}

/// The caplets that have started to fix and are unpaid, laid out in the order in which a walk reads them.
struct RunningCaplets {
    member: usize,
    points: Range<usize>,
    /// Where each point's caplets start, and where the last one's end.
    starts: Vec<usize>,
    caplets: Vec<RunningCaplet>,
    loadings: Vec<Loading>,
}

impl RunningCaplets {
    fn at(&self, point: usize) -> impl Iterator<Item = (&RunningCaplet, &[Loading])> {
        let number = point - self.points.start;
        let caplets = self.caplets[self.starts[number]..self.starts[number + 1]].iter();
        caplets.map(|caplet| (caplet, &self.loadings[caplet.loadings.clone()]))
    }
}

impl Valuer for RunningCaplets {
    fn points(&self) -> Range<usize> {
        self.points.clone()
    }

    fn history(&self, point: usize) -> usize {
        self.at(point).flat_map(|(_, loadings)| loadings).map(|loading| loading.step).min().unwrap_or(usize::MAX)
    }

    fn add_value(&self, point: usize, paths: &PathBlock, _: &mut [Row], out: &mut PathValue) {
        let number = point - self.points.start;
        prefetch(&self.starts, number + 2, 1);
        prefetch(&self.caplets, self.starts[number + 1], 1);
        for (caplet, loadings) in self.at(point) {
            prefetch(&self.loadings, caplet.loadings.end, loadings.len());
            out.add_in(paths, self.member, |value, by_state| {
                add_running(value, by_state, caplet, loadings, paths, self.member)
            });
        }
    }
}

kernels! {
    /// One period's growth has a deviation `s` of about a percent at most. To order `s³`, Black's time value is then
    /// the normal one at `ln(F/K) / s`, times `s √(F K)`.
    fn add_running(out: &mut Row, by_state: Option<&mut Row>, caplet: &RunningCaplet, loadings: &[Loading], paths: &PathBlock, member: usize) {
        let RunningCaplet { step, size, forward, strike, bond, .. } = *caplet;
        let (state, price) = (paths.track(Track::State, member, step), paths.track(Track::Price, member, step));
        let mut by_state = by_state;
        for part in 0..LANES / WIDTH {
            let mut log_growth = [caplet.constant; WIDTH];
            for loading in loadings {
                add_lanes(&mut log_growth, loading.weight, paths.track(loading.track, member, loading.step).part(part));
            }
            let mut value = [0.0; WIDTH];
            if let Some([moneyness, per_deviation, scale]) = caplet.time_value {
                for i in 0..WIDTH {
                    value[i] = scale * normal_time_value((moneyness + log_growth[i]).abs() * per_deviation);
                }
            }
            for i in 0..WIDTH {
                let root = root_of_small_exp(log_growth[i]);
                value[i] = positive_part(forward * root * root - strike) + root * value[i];
            }
            let (state, price, out) = (state.part(part), price.part(part), out.part_mut(part));
            for i in 0..WIDTH {
                let root = root_of_small_exp(bond[0] + bond[1] * state[i]);
                out[i] += (size * price[i]) * value[i] * (root * root);
            }
            if let Some(by_state) = &mut by_state {
                let (by_state, [moneyness, per_deviation, scale]) = (by_state.part_mut(part), caplet.time_value.unwrap_or([0.0; 3]));
                for i in 0..WIDTH {
                    let (root, distance) = (root_of_small_exp(log_growth[i]), (moneyness + log_growth[i]) * per_deviation);
                    let intrinsic = if forward * root * root > strike { forward * root * root } else { 0.0 };
                    let side = if distance > 0.0 { per_deviation } else { -per_deviation };
                    let by_growth = intrinsic + root * scale * side * normal_time_value_slope(distance.abs());
                    let root = root_of_small_exp(bond[0] + bond[1] * state[i]);
                    by_state[i] += (size * price[i]) * (caplet.slope * by_growth + bond[1] * value[i]) * (root * root);
                }
            }
        }
    }
}
