//! A trade under the margin schedule, which needs its notional and its own value beside the net one.

use std::ops::Range;

use super::interface::Valuer;
use super::path_value::PathValue;
use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{Row, add_scaled, each_lane, positive_part};
use crate::pricing::supervisory::Headline;
use crate::pricing::time::Date;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, Track, ValuationGrid, ValuationPoint};

/// The gross margin, and the sums of the positive values and of the negative ones, of the trades that the schedule covers.
pub type ScheduleSums = [Row; 3];

pub struct Scheduled {
    trade: Box<dyn Valuer>,
    /// The asset that its notional is in, and by point the step and its gross margin at that asset's forward price.
    /// An exempt trade has none.
    gross: Option<(usize, Vec<(usize, f64)>)>,
}

impl Scheduled {
    /// It has no margin from `last_date` on.
    pub fn new(
        trade: Box<dyn Valuer>,
        headline: Option<&Headline>,
        last_date: Date,
        grid: &ValuationGrid,
    ) -> Result<Self, Invalid> {
        let Some(headline) = headline.filter(|headline| headline.schedule_class().is_some()) else {
            return Ok(Self { trade, gross: None });
        };
        let asset = &headline.size.asset;
        let gross = |&ValuationPoint { step, date, .. }: &ValuationPoint| {
            let forward = grid.generator.forward_price(asset, step)?;
            Ok((step, if date < last_date { forward * headline.gross_margin(date) } else { 0.0 }))
        };
        let gross = grid.points[..trade.points().end].iter().map(gross).collect::<Result<_, Invalid>>()?;
        Ok(Self { gross: Some((grid.timeline().member(&SimulatedAsset::from(asset))?, gross)), trade })
    }
}

impl Valuer for Scheduled {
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
        let mut own = PathValue::zero(0);
        self.trade.add_value(point, paths, memory, &mut own);
        add_scaled(&mut out.value, 1.0, &own.value);
        if let (Some((member, by_point)), [gross, positive, negative]) = (&self.gross, &mut out.risks[..]) {
            let (step, margin) = by_point[point];
            add_scaled(gross, margin, paths.track(Track::Price, *member, step));
            each_lane!(positive, |i, sum| sum + positive_part(own.value[i]));
            each_lane!(negative, |i, sum| sum + positive_part(-own.value[i]));
        }
    }
}
