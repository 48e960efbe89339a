//! Early exercise along the paths.
//!
//! Until its first exercise date the option is a function of the state, and is netted. After that each path keeps the
//! number of the date on which it exercised. One that has not reads the value of waiting from a table. One that has
//! holds the whole underlying, less the periods that started too early for it, plus any broken period.

use std::ops::Range;

use super::caplet;
use super::interface::Valuer;
use super::linear::LinearValuer;
use super::path_value::PathValue;
use super::rollback::{NettedOptions, OptionValuers, StateOption};
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{LANES, Row, add_product, each_lane, kernels, product};
use crate::pricing::math::table::Table;
use crate::pricing::model::{Claim, Decision, Induction, claims};
use crate::pricing::product::{Bermudan, Settlement, Underlying};
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, RatePath, Timeline, Track, ValuationGrid, ValuationPoint};

/// The exercise number of a path that has not exercised.
const UNEXERCISED: f64 = f64::INFINITY;
/// The rows of memory before those of the holdings: the exercise number, and the cash that it settled for.
const OWN_ROWS: usize = 2;

pub fn valuers(bermudan: &Bermudan, grid: &ValuationGrid) -> Result<OptionValuers, Invalid> {
    let (context, timeline, currency) =
        (&grid.generator.context, grid.timeline(), bermudan.underlying.legs[0].currency);
    let (market, member) = (context.market, timeline.member(&SimulatedAsset::Currency(currency))?);
    let (path, curve) = (grid.generator.rate_path(member)?, &market.curves[context.discounting(currency)?]);
    let size = bermudan.holding * context.conversion(currency)?;
    let decisions = Induction::new(&path.model, bermudan, &market.curves, market.as_of).decisions;
    let (Some(first), Some(last_date)) = (decisions.first(), bermudan.last_date()) else {
        return Ok(Default::default());
    };
    let is_cash = bermudan.settlement != Settlement::Physical;

    let (points, mut decided) = (grid.between(first.date, last_date), 0);
    let stage = |&ValuationPoint { step, date, paid_through }: &ValuationPoint| {
        let undiscount = grid.generator.discounts[step].recip();
        let earlier = std::mem::replace(&mut decided, decisions.partition_point(|decision| decision.date <= date));
        let first_unpaid = decisions.partition_point(|decision| decision.date <= paid_through);
        Stage {
            step,
            decides: earlier..decided,
            waiting: decisions.get(decided).map(|next| waiting(next, size * undiscount, path, timeline, step)),
            // Once due, it is owed at face value and earns nothing.
            unpaid: (is_cash && first_unpaid < decided).then(|| (first_unpaid, curve.discount(date) * undiscount)),
        }
    };
    let stages = grid.points[points.clone()].iter().map(stage).collect();
    let choice = |decision: &Decision| Choice {
        step: timeline.step(decision.date),
        gain: Table::new(decision.nodes, decision.gain),
        cash: is_cash.then(|| {
            let face = size / curve.discount(decision.date);
            Table::new(decision.nodes, decision.entered.map(|value| face * value))
        }),
    };
    let choices = decisions[..decided].iter().map(choice).collect();
    let holdings = if is_cash || points.is_empty() { Vec::new() } else { holdings(bermudan, grid)? };
    Ok(OptionValuers {
        netted: vec![Box::new(BeforeExercise { size, first: first.clone() })],
        own: Some(Box::new(Exercisable { member, points, stages, choices, holdings })),
    })
}

/// `size` times the value at a step of waiting for the `next` exercise date.
fn waiting(next: &Decision, size: f64, path: &RatePath, timeline: &Timeline, step: usize) -> Table {
    let (nodes, later) = (path.nodes(step), next.seen_from(&path.model, timeline.dates[0], timeline.dates[step]));
    Table::new(nodes, nodes.tabulate(|states, out| later.add(size, states, out)))
}

struct BeforeExercise {
    /// Turns the holder's value into the one reported.
    size: f64,
    first: Decision,
}

impl StateOption for BeforeExercise {
    fn last_date(&self) -> Date {
        self.first.date - 1
    }

    fn add_values(&self, path: &RatePath, timeline: &Timeline, step: usize, states: &Row, out: &mut Row) {
        self.first.seen_from(&path.model, timeline.dates[0], timeline.dates[step]).add(self.size, states, out);
    }
}

/// Something that the paths hold whose exercise numbers are in a range.
struct Holding {
    exercises: Range<usize>,
    points: Range<usize>,
    memory: Range<usize>,
    valuer: Box<dyn Valuer>,
}

fn holdings(bermudan: &Bermudan, grid: &ValuationGrid) -> Result<Vec<Holding>, Invalid> {
    let (Bermudan { holding, underlying, exercises, .. }, count) = (bermudan, bermudan.exercises.len());
    let (mut holdings, mut rows) = (Vec::new(), OWN_ROWS);
    let mut hold = |part: Underlying, numbers: Range<usize>| {
        let from = exercises[numbers.start].date;
        let live = grid.between(from, part.last_payment().unwrap_or(from));
        if part.last_payment().is_some() && !live.is_empty() {
            for valuer in part_valuers(&part, from, grid)? {
                let (own, memory) = (valuer.points(), rows..rows + valuer.memory());
                rows = memory.end;
                let points = own.start.max(live.start)..own.end;
                holdings.push(Holding { exercises: numbers.clone(), points, memory, valuer });
            }
        }
        Ok::<_, Invalid>(())
    };
    hold(underlying.periods(*holding, |_| true), 0..count)?;
    for (number, exercise) in exercises.iter().enumerate() {
        hold(exercise.broken.periods(*holding, |_| true), number..number + 1)?;
        if let Some(before) = number.checked_sub(1) {
            let missed = exercises[before].enters_from..exercise.enters_from;
            hold(underlying.periods(-holding, |start| missed.contains(&start)), number..count)?;
        }
    }
    Ok(holdings)
}

/// Those of legs and their caps and floors, from a date on.
fn part_valuers(part: &Underlying, from: Date, grid: &ValuationGrid) -> Result<Vec<Box<dyn Valuer>>, Invalid> {
    let (context, currency) = (&grid.generator.context, part.legs[0].currency);
    let conversion = context.conversion(currency)?;
    let reported = |claim: Claim| (0, Claim { value: conversion * claim.value, ..claim });
    let claims = part.legs.iter().flat_map(|leg| claims(leg, &context.market.curves)).map(reported).collect();
    let linear = LinearValuer::new(claims, &SimulatedAsset::Currency(currency), from, grid)?;
    let (mut valuers, mut unfixed) = (vec![Box::new(linear) as Box<dyn Valuer>], Vec::new());
    for cap in &part.bounds {
        let OptionValuers { netted, own } = caplet::valuers(cap, grid)?;
        unfixed.extend(netted.into_iter().map(|caplet| (0, caplet)));
        valuers.extend(own);
    }
    if !unfixed.is_empty() {
        valuers.push(Box::new(NettedOptions::new(unfixed, currency, grid)?));
    }
    Ok(valuers)
}

/// One exercise date, as functions of the state on it.
struct Choice {
    step: usize,
    /// A path exercises where this is above zero.
    gain: Table,
    /// The settlement, if it is in cash, as reported at today's exchange rate.
    cash: Option<Table>,
}

/// One valuation point.
struct Stage {
    step: usize,
    /// The exercise dates since the point before.
    decides: Range<usize>,
    waiting: Option<Table>,
    /// The first exercise whose cash is unpaid, and what turns that cash into the value here.
    unpaid: Option<(usize, f64)>,
}

struct Exercisable {
    member: usize,
    points: Range<usize>,
    stages: Vec<Stage>,
    choices: Vec<Choice>,
    holdings: Vec<Holding>,
}

impl Exercisable {
    fn held_at(&self, point: usize) -> impl Iterator<Item = &Holding> {
        self.holdings.iter().filter(move |holding| holding.points.contains(&point))
    }

    /// Brings the paths' exercise numbers and cash up to a point.
    fn decide(&self, point: usize, paths: &PathBlock, [exercised, cash]: &mut [Row; OWN_ROWS]) {
        if point == self.points.start {
            (*exercised, *cash) = (Row([UNEXERCISED; LANES]), Row::ZERO);
        }
        for number in self.stages[point - self.points.start].decides.clone() {
            let choice = &self.choices[number];
            let (state, mut gain) = (paths.track(Track::State, self.member, choice.step), Row::ZERO);
            choice.gain.add(state, 1.0, &Row::ONE, &mut gain);
            each_lane!(exercised, |i, own| if gain[i] > 0.0 { own.min(number as f64) } else { own });
            if let Some(settlement) = &choice.cash {
                settlement.add(state, 1.0, &among(exercised, number..number + 1), cash);
            }
        }
    }
}

impl Valuer for Exercisable {
    fn points(&self) -> Range<usize> {
        self.points.clone()
    }

    fn history(&self, point: usize) -> usize {
        let stage = &self.stages[point - self.points.start];
        let decided = self.choices[stage.decides.clone()].iter().map(|choice| choice.step);
        decided.chain(self.held_at(point).map(|holding| holding.valuer.history(point))).fold(stage.step, usize::min)
    }

    fn memory(&self) -> usize {
        self.holdings.last().map_or(OWN_ROWS, |holding| holding.memory.end)
    }

    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut PathValue) {
        let Some(own) = memory.first_chunk_mut() else { return };
        self.decide(point, paths, own);
        let ([exercised, cash], stage) = (*own, &self.stages[point - self.points.start]);
        let (price, mut weight) = (paths.track(Track::Price, self.member, stage.step), Row::ZERO);
        if let Some(waiting) = &stage.waiting {
            each_lane!(&mut weight, |i, _| if exercised[i] == UNEXERCISED { price[i] } else { 0.0 });
            out.add_table(paths, (self.member, stage.step), waiting, 1.0, &weight);
        }
        if let Some((first, scale)) = stage.unpaid {
            product(&mut weight, scale, &among(&exercised, first..self.choices.len()), price);
            out.add_in(paths, self.member, |value, _| add_product(value, 1.0, &weight, &cash));
        }
        for holding in self.held_at(point) {
            let mut value = out.blank();
            holding.valuer.add_value(point, paths, &mut memory[holding.memory.clone()], &mut value);
            out.add_held(&among(&exercised, holding.exercises.clone()), &value);
        }
    }
}

kernels! {
    /// One on the paths whose exercise numbers are in the range, and zero on the rest.
    fn among(exercised: &Row, numbers: Range<usize>) -> Row {
        let (first, end, mut out) = (numbers.start as f64, numbers.end as f64, Row::ZERO);
        each_lane!(&mut out, |i, _| if (exercised[i] >= first) & (exercised[i] < end) { 1.0 } else { 0.0 });
        out
    }
}
