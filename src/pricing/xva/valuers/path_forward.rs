//! An FX forward rate on each path.

use super::path_value::PathValue;
use crate::pricing::input::Invalid;
use crate::pricing::market::Pair;
use crate::pricing::math::simd::Row;
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, RatePath, Timeline, Track, ValuationGrid};

/// A pair's currencies on the timeline: the foreign one, and then the domestic.
pub struct PairPaths<'a> {
    members: [usize; 2],
    paths: [&'a RatePath; 2],
    timeline: &'a Timeline,
}

/// The log of a zero bond's price in the reporting currency at a step, over today's forward price for that step.
#[derive(Clone, Copy)]
pub struct LogBond {
    member: usize,
    pub step: usize,
    pub constant: f64,
    /// On the currency's state.
    slope: f64,
}

impl<'a> PairPaths<'a> {
    pub fn new(pair: Pair, grid: &'a ValuationGrid) -> Result<Self, Invalid> {
        let timeline = grid.timeline();
        let member = |currency| timeline.member(&SimulatedAsset::Currency(currency));
        let members = [member(pair.foreign)?, member(pair.domestic)?];
        let paths = [grid.generator.rate_path(members[0])?, grid.generator.rate_path(members[1])?];
        Ok(Self { members, paths, timeline })
    }

    /// Each currency's bond to `date`, which once due is cash. The first less the second is the log of the forward
    /// rate for that date over today's.
    pub fn bonds(&self, step: usize, date: Date) -> [LogBond; 2] {
        [0, 1].map(|side| {
            let [constant, slope] = self.paths[side].log_bond(step, (date - self.timeline.dates[step]).max(0));
            LogBond { member: self.members[side], step, constant, slope }
        })
    }
}

impl LogBond {
    /// The rows that it adds to its constant, with their weights times `sign`.
    pub fn terms<'p>(&self, sign: f64, paths: &'p PathBlock) -> [(f64, &'p Row); 2] {
        let track = |track| paths.track(track, self.member, self.step);
        [(sign * self.slope, track(Track::State)), (sign, track(Track::LogPrice))]
    }

    /// Adds the deltas of a `value` that is in proportion to its exponential, or with a `sign` of −1 inversely so.
    pub fn add_deltas(&self, sign: f64, paths: &PathBlock, value: &Row, out: &mut PathValue) {
        out.add_delta(paths, (Track::State, self.member), sign * self.slope, value);
        out.add_delta(paths, (Track::LogPrice, self.member), sign, value);
    }
}
