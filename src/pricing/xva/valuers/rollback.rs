//! A currency's unexpired options as one function of its state, rolled back from step to step on a grid.
//!
//! With `u(t, y)` their value times today's discount factor to `t`, and `T` a later step,
//!
//! ```text
//! u(t, y) = exp(−B y − B² v/2) × E[u(T, Y)],   Y normal with mean decay × (y + B v) and the state's variance from t to T
//! ```
//!
//! The expectation is a sum over the later step's nodes. That is accurate to about 1e-7 when both the normal density
//! and `u` are smooth over [`SMOOTH`] spacings. An option is not that smooth close to its expiry, so there it is
//! added in closed form. Each is evaluated on a few steps only, and a path's cost does not depend on their number.

use std::ops::Range;

use rayon::prelude::*;

use super::interface::{Adjoint, BookGradient, Duals, NettedValuer, Valuer};
use super::path_value::PathValue;
use crate::pricing::input::Invalid;
use crate::pricing::market::Currency;
use crate::pricing::math::simd::{Row, exp, fold_sums, kernels, product};
use crate::pricing::math::table::{NODES, NodeValues, Nodes, Table};
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, RatePath, Timeline, Track, ValuationGrid};

/// The least standard deviation that counts as smooth, in spacings.
const SMOOTH: f64 = 1.3;
/// The density is summed over this many standard deviations either way.
const DENSITY_REACH: f64 = 6.5;
/// Slices that are tried as a source. It is more than a daily grid needs at any date.
const LONGEST_SEARCH: usize = 400;
/// Nodes that are weighted at a time.
const GROUP: usize = 16;

/// An option, for as long as its value is a function of the state alone.
pub trait StateOption: Send + Sync {
    /// The last date on which it is.
    fn last_date(&self) -> Date;

    /// Adds its value at `step`, as reported and times today's discount factor to that step, for each of `states`.
    fn add_values(&self, path: &RatePath, timeline: &Timeline, step: usize, states: &Row, out: &mut Row);
}

/// How one option is valued.
#[derive(Default)]
pub struct OptionValuers {
    /// The parts that are functions of its currency's state, each for as long as it is one.
    pub netted: Vec<Box<dyn StateOption>>,
    /// The rest.
    pub own: Option<Box<dyn Valuer>>,
}

/// One step that has valuation points. The options are in order of their last dates.
struct Slice {
    step: usize,
    nodes: Nodes,
    /// The later slice that is rolled back to this one.
    source: Option<usize>,
    /// The first option that is alive, the first that is smooth, and the first that comes from the source.
    alive: usize,
    smooth: usize,
    rolled: usize,
}

pub struct NettedOptions {
    member: usize,
    /// Each with its item of the book.
    options: Vec<(usize, Box<dyn StateOption>)>,
    slices: Vec<Slice>,
    tables: Vec<Table>,
    /// By point: its slice, and one over the reporting currency's discount factor.
    points: Vec<(usize, f64)>,
}

impl NettedOptions {
    pub fn new(
        mut options: Vec<(usize, Box<dyn StateOption>)>,
        currency: Currency,
        grid: &ValuationGrid,
    ) -> Result<Self, Invalid> {
        let timeline = grid.timeline();
        let member = timeline.member(&SimulatedAsset::Currency(currency))?;
        let path = grid.generator.rate_path(member)?;
        options.sort_by_key(|(_, option)| option.last_date());
        let last_dates: Vec<Date> = options.iter().map(|(_, option)| option.last_date()).collect();

        let (mut steps, mut points) = (Vec::new(), Vec::new());
        for point in grid.points.iter().take_while(|point| Some(&point.date) <= last_dates.last()) {
            steps.extend((steps.last() != Some(&point.step)).then_some(point.step));
            points.push((steps.len() - 1, grid.generator.discounts[point.step].recip()));
        }
        let slices = slices(&steps, &last_dates, path, timeline);
        let in_closed_form = |slice: &Slice, range: Range<usize>| {
            let options = &options[range];
            slice.nodes.tabulate(|states, out| {
                options.iter().for_each(|(_, option)| option.add_values(path, timeline, slice.step, states, out))
            })
        };
        // By slice: the options that are smooth there, and those that are not.
        let parts = |slice: &Slice| {
            [slice.smooth..slice.rolled, slice.alive..slice.smooth].map(|range| in_closed_form(slice, range))
        };
        let mut values: Vec<[NodeValues; 2]> = slices.par_iter().map(parts).collect();
        for (number, slice) in slices.iter().enumerate().rev() {
            let Some(source) = slice.source else { continue };
            let (earlier, later) = values.split_at_mut(source);
            weigh(slice, &slices[source], path, timeline, |node, first, weights, scale| {
                earlier[number][0][node] += scale * weighted(weights, &later[0][0][first..]);
            });
        }
        let table = |(slice, [smooth, rest]): (&Slice, &[NodeValues; 2])| {
            Table::new(slice.nodes, std::array::from_fn(|node| smooth[node] + rest[node]))
        };
        let tables = slices.iter().zip(&values).map(table).collect();
        Ok(Self { member, options, slices, tables, points })
    }
}

fn slices(steps: &[usize], last_dates: &[Date], path: &RatePath, timeline: &Timeline) -> Vec<Slice> {
    let slice = |&step: &usize| {
        let (nodes, date, time) = (path.nodes(step), timeline.dates[step], timeline.times[step]);
        let is_kinked = |last: &Date| {
            let length = date.years_to(*last);
            length <= 0.0
                || path.model.variance(time, time + length).sqrt() < SMOOTH * nodes.spacing * path.model.decay(length)
        };
        let (alive, smooth) = (last_dates.partition_point(|last| *last < date), last_dates.partition_point(is_kinked));
        Slice { step, nodes, source: None, alive, smooth, rolled: last_dates.len() }
    };
    let mut slices: Vec<Slice> = steps.iter().map(slice).collect();
    for number in (0..slices.len()).rev() {
        let (from, smooth) = (timeline.times[slices[number].step], slices[number].smooth);
        let is_wide = |later: &Slice| {
            path.model.variance(from, timeline.times[later.step]).sqrt() >= SMOOTH * later.nodes.spacing
        };
        let useful =
            slices.iter().enumerate().skip(number + 1).take_while(|(_, later)| later.smooth < last_dates.len());
        let source = useful.take(LONGEST_SEARCH).find(|(_, later)| later.smooth >= smooth && is_wide(later));
        if let Some((source, rolled)) = source.map(|(source, later)| (source, later.smooth)) {
            (slices[number].source, slices[number].rolled) = (Some(source), rolled);
        }
    }
    slices
}

/// Shows `visit` each node of `slice` with its weights on `source`: the first node, the weights from it, and their scale.
fn weigh(
    slice: &Slice,
    source: &Slice,
    path: &RatePath,
    timeline: &Timeline,
    mut visit: impl FnMut(usize, usize, &[f64], f64),
) {
    let days = timeline.days(slice.step, source.step);
    let ([decay, duration], [constant, slope]) = (path.decay.over(days), path.log_bond(slice.step, days));
    let deviation =
        path.model.variance(timeline.times[slice.step], timeline.times[source.step]).sqrt() / source.nodes.spacing;
    let width = ((2.0 * DENSITY_REACH * deviation) as usize + 2).min(NODES).next_multiple_of(GROUP);
    let mut weights = vec![0.0; width];
    for node in 0..NODES {
        let state = slice.nodes.state(node);
        let mean = decay * (state + duration * path.variances[slice.step]);
        let centre = ((mean - source.nodes.first) / source.nodes.spacing).clamp(0.0, (NODES - 1) as f64);
        let first = ((centre + 1.0) as usize).saturating_sub(width / 2).min(NODES - width);
        let total = set_density(&mut weights, (first as f64 - centre) / deviation, deviation.recip());
        visit(node, first, &weights, (constant + slope * state).exp() / total);
    }
}

kernels! {
    /// Sets `exp(−z²/2)` for `z` rising from `first` by `spacing`, and gives the sum.
    fn set_density(weights: &mut [f64], first: f64, spacing: f64) -> f64 {
        let mut sums = [0.0; GROUP];
        for (number, group) in weights.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
            for i in 0..GROUP {
                let z = first + spacing * ((number * GROUP) as f64 + i as f64);
                group[i] = exp(-0.5 * z * z);
                sums[i] += group[i];
            }
        }
        fold_sums(&sums)
    }

    fn weighted(weights: &[f64], values: &[f64]) -> f64 {
        let mut sums = [0.0; GROUP];
        for (weights, values) in weights.as_chunks::<GROUP>().0.iter().zip(values.as_chunks::<GROUP>().0) {
            for i in 0..GROUP {
                sums[i] += weights[i] * values[i];
            }
        }
        fold_sums(&sums)
    }
}

impl Valuer for NettedOptions {
    fn points(&self) -> Range<usize> {
        0..self.points.len()
    }

    fn history(&self, point: usize) -> usize {
        self.slices[self.points[point].0].step
    }

    fn add_value(&self, point: usize, paths: &PathBlock, _: &mut [Row], out: &mut PathValue) {
        let (slice, undiscount) = self.points[point];
        let step = self.history(point);
        out.add_table(
            paths,
            (self.member, step),
            &self.tables[slice],
            undiscount,
            paths.track(Track::Price, self.member, step),
        );
    }
}

impl NettedValuer for NettedOptions {
    fn adjoint<'a>(&'a self, grid: &'a ValuationGrid) -> Result<Box<dyn Adjoint + 'a>, Invalid> {
        Ok(Box::new(RollForward {
            valuer: self,
            path: grid.generator.rate_path(self.member)?,
            timeline: grid.timeline(),
        }))
    }
}

/// The rollback transposed. A point's coefficients are its table's values.
struct RollForward<'a> {
    valuer: &'a NettedOptions,
    path: &'a RatePath,
    timeline: &'a Timeline,
}

impl Adjoint for RollForward<'_> {
    fn coefficients(&self, _: usize) -> usize {
        NODES
    }

    fn project(&self, point: usize, paths: &PathBlock, seeds: &[Row], sums: &mut [f64]) {
        let (valuer, (slice, undiscount)) = (self.valuer, self.valuer.points[point]);
        let [state, price] =
            [Track::State, Track::Price].map(|track| paths.track(track, valuer.member, valuer.history(point)));
        let mut weights = seeds.to_vec();
        weights.iter_mut().zip(seeds).for_each(|(weight, seed)| product(weight, undiscount, seed, price));
        valuer.tables[slice].nodes().deposit(state, &weights, sums);
    }

    fn project_risks(&self, point: usize, paths: &PathBlock, seeds: &[Row], sums: &mut [f64]) {
        let (member, (slice, undiscount)) = (self.valuer.member, self.valuer.points[point]);
        if let Some(price) = paths.variable(Track::LogPrice, member) {
            self.project(point, paths, &seeds[price..=price], sums);
        }
        if let Some(variable) = paths.variable(Track::State, member) {
            let (nodes, step, mut weight) = (self.valuer.tables[slice].nodes(), self.valuer.history(point), Row::ZERO);
            product(&mut weight, undiscount / nodes.spacing, &seeds[variable], paths.track(Track::Price, member, step));
            nodes.deposit_slopes(paths.track(Track::State, member, step), &[weight], sums);
        }
    }

    fn pull_back(&self, by_point: &[&[Duals]], gradient: &mut BookGradient) {
        let Self { valuer: NettedOptions { options, slices, points, .. }, path, timeline } = *self;
        // By slice and node: the derivatives to the whole table, and to its smooth part.
        let mut whole = vec![vec![Duals::zeros(); NODES]; slices.len()];
        for ((slice, _), duals) in points.iter().zip(by_point) {
            whole[*slice].iter_mut().zip(*duals).for_each(|(total, dual)| *total += dual);
        }
        let mut smooth = whole.clone();
        for (number, slice) in slices.iter().enumerate() {
            let Some(source) = slice.source else { continue };
            let (earlier, later) = smooth.split_at_mut(source);
            weigh(slice, &slices[source], path, timeline, |node, first, weights, scale| {
                let dual = earlier[number][node] * scale;
                later[0][first..].iter_mut().zip(weights).for_each(|(total, weight)| *total += dual * *weight);
            });
        }
        let of_slice = |(number, slice): (usize, &Slice)| {
            let of_option = |option: usize| {
                let (item, formula) = &options[option];
                let values =
                    slice.nodes.tabulate(|states, out| formula.add_values(path, timeline, slice.step, states, out));
                let duals = if option < slice.smooth { &whole[number] } else { &smooth[number] };
                (*item, duals.iter().zip(values).map(|(dual, value)| dual * value).sum())
            };
            (slice.alive..slice.rolled).map(of_option).collect::<Vec<(usize, Duals)>>()
        };
        for (item, dual) in slices.par_iter().enumerate().map(of_slice).collect::<Vec<_>>().into_iter().flatten() {
            gradient.by_item[item] += dual;
        }
    }
}
