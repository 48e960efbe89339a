//! Books that net with each other, followed along one block of paths.

use super::initial_margin::MarginSlopes;
use super::margin::{Exposure, MarginAccount};
use super::plan::Plan;
use crate::pricing::input::{Code, Invalid, Located, ensure};
use crate::pricing::math::simd::{LANES, Row};
use crate::pricing::xva::simulation::{BlockId, PathBlock};
use crate::pricing::xva::valuers::{BookValuer, PathValue, Valuer};

/// What valuing a book at one point leaves for a reverse pass.
#[derive(Clone, Default)]
pub struct Tape {
    /// The parts that are valued on their own.
    pub(super) singles: Vec<PathValue>,
    pub(super) margin: Option<MarginSlopes>,
}

pub struct Walk<'a> {
    plan: &'a Plan<'a>,
    /// Each with its memory.
    valuers: Vec<(&'a BookValuer, Vec<Row>)>,
    account: MarginAccount<'a>,
    /// By point, modulo their count. Empty unless taping.
    tapes: Vec<Tape>,
}

impl<'a> Walk<'a> {
    pub fn new(plan: &'a Plan, valuers: &[&'a BookValuer]) -> Self {
        let valuers = valuers.iter().map(|valuer| (*valuer, valuer.blank_memory())).collect();
        Self { plan, valuers, account: MarginAccount::new(plan), tapes: Vec::new() }
    }

    /// For one book. It keeps each point's tape until the last measurement that follows it.
    pub fn taping(plan: &'a Plan, valuer: &'a BookValuer) -> Self {
        Self { tapes: vec![Tape::default(); plan.kept_points()], ..Self::new(plan, &[valuer]) }
    }

    /// Adds the books' value at a point. On each block, the points must be taken in order from the first.
    pub fn add_value(&mut self, point: usize, paths: &mut PathBlock, out: &mut PathValue) {
        paths.advance_to(self.plan.grid.points[point].step);
        let Some(tape) = point.checked_rem(self.tapes.len()).map(|position| &mut self.tapes[position]) else {
            return self.valuers.iter_mut().for_each(|(valuer, memory)| valuer.add_value(point, paths, memory, out));
        };
        tape.singles.clear();
        for (valuer, memory) in &mut self.valuers {
            valuer.add_taped(point, paths, memory, Some(&mut tape.singles), out);
        }
        if let Some((model, terms)) = self.plan.initial_margin.as_ref().zip(self.plan.collateral.as_ref()) {
            tape.margin = model.slopes(point, &out.risks, &mut tape.singles, terms.base.as_ref(), paths);
        }
    }

    /// Values a point likewise, and shows `visit` each exposure measured there.
    pub fn measure(
        &mut self,
        point: usize,
        paths: &mut PathBlock,
        mut visit: impl FnMut(&Exposure, &PathBlock, &[Tape]),
    ) {
        let mut value = self.plan.blank_value(point);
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

impl Plan<'_> {
    /// Scales initial margin so that today's, for a book, is the actual one. Pointers are from the netting set.
    pub fn scale_margin(&mut self, valuer: &BookValuer) -> Result<(), Invalid> {
        let Some(model) = &self.initial_margin else { return Ok(()) };
        let Some((current, side)) = model.terms.current else { return Ok(()) };
        let (history, mut today) = (self.history([valuer]), self.blank_value(0));
        let mut paths = PathBlock::new(&self.grid.generator, &history);
        paths.restart(BlockId { count: LANES, ..BlockId::default() });
        Walk::new(self, &[valuer]).add_value(0, &mut paths, &mut today);
        let modelled = model.required(0, &today.risks, &mut Default::default())[side][0];
        ensure(
            modelled > 1e-6 * current,
            "current_margin",
            Code::Conflict,
            || "these trades call for no margin today, so there is nothing to scale; leave it out",
        )
        .at("initial_margin")
        .at("csa")?;
        let base = self.collateral.as_ref().and_then(|terms| terms.base.as_ref()).map_or(1.0, |base| base.forwards[0]);
        self.initial_margin.iter_mut().for_each(|model| model.scale = current * base / modelled);
        Ok(())
    }
}
