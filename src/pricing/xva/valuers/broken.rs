//! A trade with a break: itself until that date, and then its value on that date, owed for as long as it is unpaid.

use std::ops::Range;

use super::interface::Valuer;
use super::path_value::PathValue;
use crate::pricing::input::Invalid;
use crate::pricing::market::Currency;
use crate::pricing::math::simd::{Row, add_product, each_lane};
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, Track, ValuationGrid};

pub struct Broken {
    /// On a grid whose time [stops](ValuationGrid::stopped_at) at the break.
    trade: Box<dyn Valuer>,
    /// The currency in which it is settled, and the break's step.
    member: usize,
    step: usize,
    /// The first point on or after the break.
    first_after: usize,
    /// From there, while it is unpaid: the point's step, and the change in the currency's forward price since the break.
    owed: Vec<Option<(usize, f64)>>,
}

impl Broken {
    pub fn new(trade: Box<dyn Valuer>, date: Date, currency: Currency, grid: &ValuationGrid) -> Result<Self, Invalid> {
        let (generator, timeline) = (&grid.generator, grid.timeline());
        let curve = &generator.context.market.curves[generator.context.discounting(currency)?];
        let forward = |step: usize| curve.discount(timeline.dates[step]) / generator.discounts[step];
        let (after, step) = (grid.between(date, date), timeline.step(date));
        let owed = grid.points[after.clone()]
            .iter()
            .map(|point| (point.paid_through < date).then(|| (point.step, forward(point.step) / forward(step))));
        let member = timeline.member(&SimulatedAsset::Currency(currency))?;
        Ok(Self { trade, member, step, first_after: after.start, owed: owed.collect() })
    }

    /// What turns the settlement's reported value at the break into that at a later point.
    fn conversion(&self, point: usize, paths: &PathBlock) -> Option<Row> {
        let (step, forward) = self.owed[point - self.first_after]?;
        let ([now, then], mut ratio) =
            ([step, self.step].map(|step| paths.track(Track::Price, self.member, step)), Row::ZERO);
        each_lane!(&mut ratio, |i, _| forward * now[i] / then[i]);
        Some(ratio)
    }
}

impl Valuer for Broken {
    fn points(&self) -> Range<usize> {
        self.trade.points()
    }

    fn history(&self, point: usize) -> usize {
        self.trade.history(point)
    }

    fn memory(&self) -> usize {
        self.trade.memory()
    }

    fn add_value(&self, point: usize, paths: &PathBlock, memory: &mut [Row], out: &mut PathValue) {
        if point < self.first_after {
            return self.trade.add_value(point, paths, memory, out);
        }
        let mut settlement = PathValue::zero(0);
        self.trade.add_value(point, paths, memory, &mut settlement);
        if let Some(conversion) = self.conversion(point, paths) {
            out.add_in(paths, self.member, |value, _| add_product(value, 1.0, &conversion, &settlement.value));
        }
    }
}
