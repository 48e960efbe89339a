//! One factor's Brownian motion, built coarse to fine and handed out a step at a time.
//!
//! Sobol points set a few anchors through a bridge, which fixes the path's shape. Each of the skeleton's dates
//! between them then takes its share of the way left to the next anchor, plus noise. Any other step takes its share
//! of the way to the skeleton's next date. So adding such a step never moves the path on the skeleton's dates.

use super::timeline::Timeline;
use crate::pricing::math::bridge::Bridge;
use crate::pricing::math::simd::{Row, each_lane, kernels};
use crate::pricing::math::sobol::Draws;
use crate::pricing::math::stratified::StratifiedRow;
use crate::pricing::time::Date;

/// The Sobol dimensions that the factors share, and the fewest that any one gets.
const SOBOL_DIMENSIONS: usize = 64;
const FEWEST_ANCHORS: usize = 16;

/// A Brownian bridge's move over the first part of the way that it has left.
#[derive(Clone, Copy)]
struct Split {
    share: f64,
    deviation: f64,
    /// Names its draw.
    key: u64,
}

impl Split {
    /// From `from` to `to`, on the way to `end`. With no end the motion is free.
    fn new(from: Date, to: Date, end: Option<Date>, key: u64) -> Self {
        let share = end.map_or(0.0, |end| f64::from(to - from) / f64::from(end - from));
        Self { share, deviation: (from.years_to(to) * (1.0 - share)).sqrt(), key }
    }
}

#[derive(Clone, Copy, Default)]
struct Move {
    /// The anchor from which this step starts.
    anchor: Option<usize>,
    /// The move to the skeleton's next date, if this step starts from one.
    span: Option<Split>,
    /// This step's part of that move, unless it is the whole.
    part: Option<Split>,
}

pub struct Motion {
    bridge: Bridge,
    anchors: usize,
    /// Its first Sobol dimension, and the distance between its dimensions.
    dimensions: (usize, usize),
    /// To each step from the first.
    moves: Vec<Move>,
}

/// Where a motion stands on one block of paths.
pub struct MotionState {
    anchors: Vec<Row>,
    to_anchor: Row,
    to_skeleton: Row,
}

impl Motion {
    /// The motion of variable `factor`, which belongs to the timeline's `member`.
    pub fn new(timeline: &Timeline, member: usize, factor: usize) -> Self {
        let (skeleton, as_of) = (&timeline.skeleton, timeline.dates[0]);
        let factors = timeline.members[..skeleton.assets.len()].iter().flat_map(|member| member.variables()).count();
        let spans = skeleton.assets.get(member).map_or(0, |(_, until)| skeleton.dates.partition_point(|d| d < until));
        let anchors = anchors(&skeleton.dates[..=spans], (SOBOL_DIMENSIONS / factors).max(FEWEST_ANCHORS));

        let after = |dates: &[Date], date: Date| dates.get(dates.partition_point(|other| *other <= date)).copied();
        let key = |level: u64, date: Date| ((factor as u64) << 32) | (level << 24) | (date - as_of) as u64;
        let step = |&[from, to]: &[Date; 2]| {
            let span_end = after(&skeleton.dates, from);
            let starts_span = span_end.is_none() || skeleton.dates.binary_search(&from).is_ok();
            let span_end = span_end.unwrap_or(to);
            Move {
                anchor: anchors.binary_search(&from).ok().filter(|anchor| anchor + 1 < anchors.len()),
                span: starts_span.then(|| Split::new(from, span_end, after(&anchors, from), key(0, span_end))),
                part: (!starts_span || to < span_end).then(|| Split::new(from, to, Some(span_end), key(1, to))),
            }
        };
        Self {
            bridge: Bridge::new(&anchors.iter().map(|date| as_of.years_to(*date)).collect::<Vec<_>>()),
            anchors: anchors.len(),
            dimensions: (factor, factors),
            moves: timeline.dates[..=timeline.members[member].last_step].array_windows().map(step).collect(),
        }
    }

    pub fn state(&self) -> MotionState {
        MotionState { anchors: vec![Row::ZERO; self.anchors], to_anchor: Row::ZERO, to_skeleton: Row::ZERO }
    }

    pub fn start(&self, draws: Draws, state: &mut MotionState) {
        let (first, stride) = self.dimensions;
        self.bridge.build(&mut state.anchors, |rank, row| draws.normals(first + rank * stride, row));
    }

    /// Sets `increment` to the move that ends at `step`, if the motion lasts that long.
    pub fn advance(&self, step: usize, draws: Draws, state: &mut MotionState, increment: &mut Row) {
        let Some(&Move { anchor, span, part }) = self.moves.get(step - 1) else { return };
        if let Some(anchor) = anchor {
            difference(&mut state.to_anchor, &state.anchors[anchor + 1], &state.anchors[anchor]);
        }
        if let Some(split) = span {
            let out = if part.is_some() { &mut state.to_skeleton } else { &mut *increment };
            take(out, &mut state.to_anchor, split, draws.stratified(split.key));
        }
        if let Some(split) = part {
            take(increment, &mut state.to_skeleton, split, draws.stratified(split.key));
        }
    }
}

/// The first of `dates` and up to `count` others, ending with the last. They grow like the power 1.5 of their number,
/// since exposure is most uncertain early, whatever dates the grid has bunched together.
fn anchors(dates: &[Date], count: usize) -> Vec<Date> {
    if dates.len() <= count + 1 {
        return dates.to_vec();
    }
    let life = f64::from(dates[dates.len() - 1] - dates[0]);
    let target = |number: usize| dates[0] + (life * (number as f64 / count as f64).powf(1.5)) as i32;
    let mut anchors: Vec<Date> =
        (0..=count).map(|number| dates[dates.partition_point(|date| *date < target(number))]).collect();
    anchors.dedup();
    anchors
}

kernels! {
    fn difference(out: &mut Row, later: &Row, earlier: &Row) {
        each_lane!(out, |i, _| later[i] - earlier[i]);
    }

    fn take(out: &mut Row, left: &mut Row, split: Split, draw: StratifiedRow) {
        let deviation = draw.sign * split.deviation;
        for i in 0..out.len() {
            out[i] = split.share * left[i] + deviation * f64::from(draw.normals[i]);
            left[i] -= out[i];
        }
    }
}
