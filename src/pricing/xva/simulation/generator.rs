//! The model on one timeline: everything about the paths that does not depend on the draws.

use super::cir::CirPaths;
use super::gaussian::{GaussianPaths, shocks};
use super::motion::Motion;
use super::rate_path::RatePath;
use super::timeline::Timeline;
use crate::pricing::input::{Code, Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::market::{Currency, CurveId, RateModel};
use crate::pricing::model::Gaussian;
use crate::pricing::model::share_value;
use crate::pricing::product::Asset;
use crate::pricing::xva::portfolio::ValuationContext;

pub enum PathModel {
    Gaussian(GaussianPaths),
    Cir(CirPaths),
}

pub struct PathGenerator<'a> {
    pub context: ValuationContext<'a>,
    pub timeline: Timeline,
    /// The reporting currency's discount curve, and its factor at each step.
    pub curve: CurveId,
    pub discounts: Vec<f64>,
    pub model: PathModel,
    /// By factor.
    pub(super) motions: Vec<Motion>,
}

impl<'a> PathGenerator<'a> {
    pub fn new(context: ValuationContext<'a>, timeline: Timeline) -> Result<Self, Invalid> {
        let market = context.market;
        let rows = timeline.members.iter().map(|member| member.last_step * member.variables().count()).sum();
        at_most("", rows, limits::SIMULATED_ROWS, "simulated dates times factors")?;
        let curve = context.discounting(context.currency)?;
        let model = match market.dynamics.rate_model(context.currency)? {
            RateModel::Cir(model) => PathModel::Cir(CirPaths::new(*model, &timeline.times)),
            RateModel::HullWhite(_) => PathModel::Gaussian(GaussianPaths::new(&context, &timeline)?),
        };
        let discounts = timeline.dates.iter().map(|date| market.curves[curve].discount(*date)).collect();
        let factors = timeline
            .members
            .iter()
            .enumerate()
            .flat_map(|(i, member)| member.variables().map(move |factor| (i, factor)));
        let motions = factors.map(|(member, factor)| Motion::new(&timeline, member, factor)).collect();
        Ok(Self { context, timeline, curve, discounts, model, motions })
    }

    /// Today's forward price of an asset for a step, in the reporting currency.
    pub fn forward_price(&self, asset: &Asset, step: usize) -> Result<f64, Invalid> {
        let (context, market, date) = (&self.context, self.context.market, self.timeline.dates[step]);
        let (currency, delivered) = match asset {
            Asset::Currency(currency) => (*currency, market.curves[context.discounting(*currency)?].discount(date)),
            Asset::Share(name) => (market.equity(name)?.currency, share_value(market, name, date)?),
        };
        Ok(delivered * context.fx(currency)?.rate / self.discounts[step])
    }

    /// A member's Hull-White state.
    pub fn rate_path(&self, member: usize) -> Result<&RatePath, Invalid> {
        match &self.model {
            PathModel::Gaussian(paths) => Ok(&paths.rates[member]),
            PathModel::Cir(_) => Err(Invalid::new(Code::Unsupported, "this needs `hull_white`, not `cir`")),
        }
    }

    /// What shocks each of the timeline's variables.
    pub fn shocks(&self) -> Result<Gaussian<'a>, Invalid> {
        shocks(&self.context, &self.timeline).map(|(_, gaussian)| gaussian)
    }

    /// The largest standard deviation of the log of any asset's deflated price.
    pub fn widest_deviation(&self) -> f64 {
        match &self.model {
            PathModel::Gaussian(paths) => paths.widest.sqrt(),
            PathModel::Cir(_) => 0.0,
        }
    }

    /// At each step, what to add to a currency's state to get its overnight rate.
    pub fn short_rate_offsets(&self, currency: Currency) -> Result<Vec<f64>, Invalid> {
        const DAY: f64 = 1.0 / 365.0;
        let curve = &self.context.market.curves[self.context.discounting(currency)?];
        let offset = |&time: &f64| {
            let forward = (curve.log_discount_at(time) - curve.log_discount_at(time + DAY)) / DAY;
            match &self.model {
                PathModel::Cir(CirPaths { model, .. }) if currency == self.context.currency => {
                    forward - (model.log_discount(time) - model.log_discount(time + DAY)) / DAY
                }
                PathModel::Cir(_) | PathModel::Gaussian(_) => forward,
            }
        };
        Ok(self.timeline.times.iter().map(offset).collect())
    }
}
