//! Books that net with each other, followed along one block of paths.

use super::margin::{Exposure, MarginAccount};
use super::plan::Plan;
use crate::pricing::math::simd::Row;
use crate::pricing::xva::simulation::PathBlock;
use crate::pricing::xva::valuers::BookValuer;

pub struct Walk<'a> {
    plan: &'a Plan<'a>,
    /// Each with its memory.
    valuers: Vec<(&'a BookValuer, Vec<Row>)>,
    account: MarginAccount<'a>,
    /// By point, modulo their count: the values of the options that are valued on their own. Empty unless taping.
    tapes: Vec<Vec<Row>>,
}

impl<'a> Walk<'a> {
    pub fn new(plan: &'a Plan, valuers: &[&'a BookValuer]) -> Self {
        let valuers = valuers.iter().map(|valuer| (*valuer, valuer.blank_memory())).collect();
        Self { plan, valuers, account: MarginAccount::new(plan), tapes: Vec::new() }
    }

    /// For one book. It keeps each point's [tape](BookValuer::add_taped) until the last measurement that follows it.
    pub fn taping(plan: &'a Plan, valuer: &'a BookValuer) -> Self {
        let waits = plan.measurements.iter().filter_map(|at| Some(at.point - plan.followed(at)?));
        Self { tapes: vec![Vec::new(); 1 + waits.max().unwrap_or(0)], ..Self::new(plan, &[valuer]) }
    }

    /// Adds the books' value at a point. On each block, the points must be taken in order from the first.
    pub fn add_value(&mut self, point: usize, paths: &mut PathBlock, out: &mut Row) {
        paths.advance_to(self.plan.grid.points[point].step);
        for (valuer, memory) in &mut self.valuers {
            let tape = point.checked_rem(self.tapes.len()).map(|position| &mut self.tapes[position]);
            valuer.add_taped(point, paths, memory, tape, out);
        }
    }

    /// Values a point likewise, and shows `visit` each exposure measured there.
    pub fn measure(
        &mut self,
        point: usize,
        paths: &mut PathBlock,
        mut visit: impl FnMut(&Exposure, &PathBlock, &[Vec<Row>]),
    ) {
        let mut value = Row::ZERO;
        self.add_value(point, paths, &mut value);
        self.account.settle(point, &value, paths, |exposure| visit(&exposure, paths, &self.tapes));
    }

    /// Shows `visit` every exposure of a block that stands at today.
    pub fn measure_all(&mut self, paths: &mut PathBlock, mut visit: impl FnMut(&Exposure, &PathBlock)) {
        for point in 0..self.plan.grid.points.len() {
            self.measure(point, paths, |exposure, paths, _| visit(exposure, paths));
        }
    }
}
