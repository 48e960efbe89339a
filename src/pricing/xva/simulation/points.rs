//! Where on the paths a book is valued.

use std::ops::Range;
use std::sync::Arc;

use super::generator::PathGenerator;
use super::timeline::Timeline;
use crate::pricing::time::Date;

/// A valuation: on one step's date, of the flows paid after `paid_through`. Those due since are owed at face value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ValuationPoint {
    pub step: usize,
    pub date: Date,
    pub paid_through: Date,
}

pub struct ValuationGrid<'a> {
    pub generator: Arc<PathGenerator<'a>>,
    /// In the order of their steps. A point's number is its position here.
    pub points: Vec<ValuationPoint>,
}

impl ValuationGrid<'_> {
    pub fn timeline(&self) -> &Timeline {
        &self.generator.timeline
    }

    /// The same points for as long as a payment on `date` is unpaid, with time standing still from that date on.
    pub fn stopped_at(&self, date: Date) -> Self {
        let step = self.timeline().step(date);
        let stopped = |point: &ValuationPoint| ValuationPoint {
            step: point.step.min(step),
            date: point.date.min(date),
            paid_through: point.paid_through.min(date),
        };
        let points = self.points[..self.between(date, date).end].iter().map(stopped).collect();
        Self { generator: self.generator.clone(), points }
    }

    /// The points from the first on or after `from`, to the last at which a payment on `last_payment` is unpaid.
    pub fn between(&self, from: Date, last_payment: Date) -> Range<usize> {
        let first = self.points.partition_point(|point| point.date < from);
        let last = self.points.iter().rposition(|point| point.paid_through < last_payment);
        first..last.map_or(first, |last| first.max(last + 1))
    }
}
