//! One block of paths, walked forward a step at a time.
//!
//! A step's rows are kept only while some valuer will still read them, so a walk stays in the processor's cache
//! however long the timeline is.

use super::generator::{PathGenerator, PathModel};
use super::motion::MotionState;
use crate::pricing::math::simd::{LANES, Row, each_lane, kernels, scaled_exp};
use crate::pricing::math::sobol::Draws;
use crate::pricing::math::stratified::StratifiedRow;

/// What a member's path holds at each step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Track {
    /// A currency's short rate less today's forward rate; under CIR, the unshifted rate. An intensity's random part.
    State,
    /// A normal draw, for what happened to the state since the step before.
    Noise,
    /// The state's integral from today, noise included. Only where a coupon compounds.
    Integral,
    /// Its price in the reporting currency over today's forward price, and the log of that. In place of
    /// the log, an intensity has the integral of its state from today.
    Price,
    LogPrice,
}

const TRACKS: usize = 5;

impl Track {
    /// Those that a floating rate reads.
    pub const OF_RATES: [Self; 3] = [Self::State, Self::Noise, Self::Integral];
}

/// Which paths a block holds.
#[derive(Clone, Copy, Debug, Default)]
pub struct BlockId {
    pub seed: u64,
    pub scrambling: usize,
    /// Its position in the scrambling.
    pub number: usize,
    /// How many lanes hold paths. The deflator is zero on the rest.
    pub count: usize,
}

/// Which of a block's slots holds each step.
pub struct History {
    slots: Vec<usize>,
    capacity: usize,
}

impl History {
    /// Each of `reads` is a step, and the earliest step that is read while the walk stands on it.
    pub fn new(steps: usize, reads: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut earliest: Vec<usize> = (0..steps).map(|step| step.saturating_sub(1)).collect();
        reads.for_each(|(step, read)| earliest[step] = earliest[step].min(read));
        (1..steps).rev().for_each(|step| earliest[step - 1] = earliest[step - 1].min(earliest[step]));
        let (mut history, mut free, mut released) = (Self { slots: Vec::new(), capacity: 0 }, Vec::new(), 0);
        for keep_from in earliest {
            free.extend(&history.slots[released..keep_from]);
            released = keep_from;
            let slot = free.pop().unwrap_or(history.capacity);
            history.capacity = history.capacity.max(slot + 1);
            history.slots.push(slot);
        }
        history
    }
}

/// The rows of one step: the variables, the log deflator, the deflator, then the members' other tracks.
struct Slot {
    step: usize,
    rows: Vec<Row>,
}

pub struct PathBlock<'a> {
    pub id: BlockId,
    draws: Draws,
    generator: &'a PathGenerator<'a>,
    history: &'a History,
    /// The step that the walk has reached.
    step: usize,
    slots: Vec<Slot>,
    /// By member and track: its row in a slot.
    columns: Vec<[Option<usize>; TRACKS]>,
    motions: Vec<MotionState>,
    increments: Vec<Row>,
}

impl<'a> PathBlock<'a> {
    pub fn new(generator: &'a PathGenerator, history: &'a History) -> Self {
        let timeline = &generator.timeline;
        let mut rows = timeline.factors + 2..;
        let mut row_if = |wanted: bool| wanted.then(|| rows.next()).flatten();
        let columns = timeline.members.iter().map(|member| {
            let (noise, integral) = (row_if(member.state.is_some()), row_if(member.compounds));
            [member.state, noise, integral, row_if(member.log_price.is_some()), member.log_price]
        });
        let columns = columns.collect();
        Self {
            id: BlockId::default(),
            draws: Draws::new(0, 0, 0),
            generator,
            history,
            step: 0,
            slots: (0..history.capacity).map(|_| Slot { step: 0, rows: vec![Row::ZERO; rows.start] }).collect(),
            columns,
            motions: generator.motions.iter().map(|motion| motion.state()).collect(),
            increments: vec![Row::ZERO; timeline.factors],
        }
    }

    /// Goes back to today, on other paths.
    pub fn restart(&mut self, id: BlockId) {
        (self.id, self.step) = (id, 0);
        let draws = Draws::new(id.seed, id.scrambling, id.number);
        self.draws = draws;
        self.generator.motions.iter().zip(&mut self.motions).for_each(|(motion, state)| motion.start(draws, state));
        let today = &mut self.slots[self.history.slots[0]];
        today.step = 0;
        today.rows.fill(Row::ZERO);
        if let PathModel::Cir(paths) = &self.generator.model {
            today.rows[0] = Row([paths.model.initial_rate; LANES]);
        }
        self.set_prices();
    }

    /// Walks on to `step`, where prices and the deflator can then be read.
    pub fn advance_to(&mut self, step: usize) {
        for next in self.step + 1..=step {
            self.take_step(next);
            self.step = next;
            if next == step || self.generator.timeline.breaks.binary_search(&next).is_ok() {
                self.set_prices();
            }
        }
    }

    /// Adds to each member's log price on every path, from the step that the walk stands on.
    pub fn shift_log_prices(&mut self, shift: impl Fn(usize) -> f64) {
        let rows = &mut self.slots[self.history.slots[self.step]].rows;
        for (number, member) in self.generator.timeline.members.iter().enumerate() {
            let (Some(log_price), amount) = (member.log_price, shift(number)) else { continue };
            each_lane!(&mut rows[log_price], |_, log| log + amount);
        }
        self.set_prices();
    }

    fn take_step(&mut self, step: usize) {
        let (generator, draws) = (self.generator, self.draws);
        for ((motion, state), increment) in generator.motions.iter().zip(&mut self.motions).zip(&mut self.increments) {
            motion.advance(step, draws, state, increment);
        }
        let slots = [step - 1, step].map(|step| self.history.slots[step]);
        let Ok([before, now]) = self.slots.get_disjoint_mut(slots) else { return };
        now.step = step;
        let paths = match &generator.model {
            PathModel::Cir(paths) => return paths.evolve(step, &before.rows, &self.increments, &mut now.rows),
            PathModel::Gaussian(paths) => paths,
        };
        paths.evolve(step, &before.rows, &self.increments, &mut now.rows);

        let timeline = &generator.timeline;
        let length = timeline.times[step] - timeline.times[step - 1];
        for (member, columns) in self.columns.iter().enumerate() {
            let &[Some(state), Some(noise), integral, ..] = columns else { continue };
            if timeline.members[member].last_step < step {
                continue;
            }
            let key = ((state as u64) << 32) | (2 << 24) | timeline.days(0, step) as u64;
            widen(&mut now.rows[noise], draws.stratified(key));
            if let Some(integral) = integral {
                let (earlier, later) = now.rows.split_at_mut(integral);
                let ends = [&before.rows[state], &earlier[state]];
                let noise = (paths.rates[member].step_noises[step], &earlier[noise]);
                integrate(&mut later[0], &before.rows[integral], length, ends, noise);
            }
        }
    }

    fn set_prices(&mut self) {
        let timeline = &self.generator.timeline;
        let (logs, rest) = self.slots[self.history.slots[self.step]].rows.split_at_mut(timeline.factors + 1);
        scaled_exp(&mut rest[0], self.generator.discounts[self.step], &logs[timeline.factors]);
        rest[0][self.id.count..].fill(0.0);
        for (member, columns) in timeline.members.iter().zip(&self.columns) {
            if let (&[.., Some(price), Some(log_price)], true) = (columns, member.last_step >= self.step) {
                scaled_exp(&mut rest[price - logs.len()], 1.0, &logs[log_price]);
            }
        }
    }

    #[inline(always)]
    fn rows(&self, step: usize) -> &[Row] {
        let slot = &self.slots[self.history.slots[step]];
        // Failing the request is better than pricing it from another step's numbers.
        assert!(slot.step == step, "a valuer read further back than its `history`");
        &slot.rows
    }

    /// A track that the member lacks stays as it is today: one for a price, and zero for the rest.
    #[inline(always)]
    pub fn track(&self, track: Track, member: usize, step: usize) -> &Row {
        assert!(step <= self.generator.timeline.members[member].last_step, "an asset is read after it was needed");
        match self.columns[member][track as usize] {
            Some(column) => &self.rows(step)[column],
            None if track == Track::Price => &Row::ONE,
            None => &Row::ZERO,
        }
    }

    /// The position among the timeline's variables of a member's state or log price, if it has one.
    pub fn variable(&self, track: Track, member: usize) -> Option<usize> {
        self.columns[member][track as usize].filter(|column| *column < self.increments.len())
    }

    /// A normal draw for each path that sets when a credit curve's name defaults. It is the same at every step.
    pub fn lifetime_draws(&self, member: usize) -> Row {
        let (mut row, state) = (Row::ZERO, self.generator.timeline.members[member].state.unwrap_or(0));
        widen(&mut row, self.draws.stratified(((state as u64) << 32) | (3 << 24)));
        row
    }

    /// One over the reporting currency's bank account.
    pub fn deflator(&self, step: usize) -> &Row {
        &self.rows(step)[self.increments.len() + 1]
    }

    /// The log of the deflator over today's discount factor.
    pub fn log_deflator_ratio(&self, step: usize) -> &Row {
        &self.rows(step)[self.increments.len()]
    }
}

kernels! {
    fn widen(out: &mut Row, draw: StratifiedRow) {
        each_lane!(out, |i, _| draw.sign * f64::from(draw.normals[i]));
    }

    /// A step adds its trapezoid, and the noise of a bridge's integral about that.
    fn integrate(out: &mut Row, before: &Row, length: f64, ends: [&Row; 2], noise: (f64, &Row)) {
        each_lane!(out, |i, _| before[i] + 0.5 * length * (ends[0][i] + ends[1][i]) + noise.0 * noise.1[i]);
    }
}
