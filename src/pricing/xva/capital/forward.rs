//! The prices and forwards that a trade's add-on depends on, on each path.

use crate::pricing::input::Invalid;
use crate::pricing::math::simd::{Row, combine};
use crate::pricing::product::Asset;
use crate::pricing::supervisory::{Part, Underlying};
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::{PathBlock, PathGenerator, Track};

/// One step of the paths.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub generator: &'a PathGenerator<'a>,
    pub step: usize,
}

/// The one number on a path that an option's forward is taken to follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    /// A member's state.
    Rate(usize),
    /// The log of one member's price in another, over today's forward.
    LogPrice(Option<usize>, Option<usize>),
}

/// An option's forward rate or price, as a function of its variable.
#[derive(Clone, Copy, Debug)]
pub struct Forward {
    pub variable: Variable,
    /// Roughly the variable's standard deviation. It depends on the variable and the step alone.
    pub deviation: f64,
    level: f64,
    slope: f64,
}

impl Forward {
    pub fn at(&self, value: f64) -> f64 {
        match self.variable {
            Variable::Rate(_) => self.level + self.slope * value,
            Variable::LogPrice(..) => self.level * value.exp(),
        }
    }
}

impl Variable {
    pub fn on(self, paths: &PathBlock, step: usize) -> Row {
        let log_price = |member: Option<usize>| member.map_or(&Row::ZERO, |it| paths.track(Track::LogPrice, it, step));
        let mut row = Row::ZERO;
        match self {
            Self::Rate(member) => row = *paths.track(Track::State, member, step),
            Self::LogPrice(asset, unit) => combine(&mut row, 0.0, &[(1.0, log_price(asset)), (-1.0, log_price(unit))]),
        }
        row
    }
}

impl Moment<'_> {
    /// An asset's position on the timeline, while it is simulated.
    pub fn member(&self, asset: &Asset) -> Option<usize> {
        let timeline = &self.generator.timeline;
        timeline.member(&SimulatedAsset::from(asset)).ok().filter(|&it| timeline.members[it].last_step >= self.step)
    }

    /// A rate moves as the continuous forward rate over the rest of its period does, and a price as its spot does.
    /// `None` if the underlying has no options on the paths.
    pub fn forward(&self, part: &Part, today: f64) -> Result<Option<Forward>, Invalid> {
        let (timeline, market) = (&self.generator.timeline, self.generator.context.market);
        let (date, time) = (timeline.dates[self.step], timeline.times[self.step]);
        let of_price = |asset: Asset, unit, volatility: f64| Forward {
            variable: Variable::LogPrice(self.member(&asset), self.member(&Asset::Currency(unit))),
            // Rates widen a price's distribution as the years pass.
            deviation: (volatility + 0.005 * time) * time.sqrt(),
            level: today,
            slope: 0.0,
        };
        Ok(match &part.driver.underlying {
            Underlying::Rate(currency) => {
                let Some(member) = self.member(&Asset::Currency(*currency)) else { return Ok(None) };
                let (path, start) = (self.generator.rate_path(member)?, (part.start - date).max(0));
                let end = (part.end - date).max(start + 1);
                let [near, far] = [start, end].map(|days| path.log_bond(self.step, days));
                let [constant, slope] = [0, 1].map(|i| (near[i] - far[i]) * 365.0 / f64::from(end - start));
                let deviation = path.variances[self.step].sqrt();
                Some(Forward { variable: Variable::Rate(member), deviation, level: today + constant, slope })
            }
            Underlying::Fx(pair) => {
                let route = market.dynamics.fx_volatilities(pair.foreign, pair.domestic)?;
                Some(of_price(Asset::Currency(pair.foreign), pair.domestic, route.iter().map(|(_, it)| it.abs()).sum()))
            }
            Underlying::Equity(name) => {
                let volatility = market.dynamics.equity_volatility(name)?;
                Some(of_price(Asset::Share(name.clone()), market.equity(name)?.currency, volatility))
            }
            Underlying::Inflation(_) | Underlying::Credit(_) | Underlying::Commodity(..) => None,
        })
    }
}
