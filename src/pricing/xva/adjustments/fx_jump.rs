//! CVA when a currency jumps as the counterparty defaults.
//!
//! The jump changes how likely the default is under each currency's measure. A credit curve's hazard rates are those
//! under its own currency's. Under another's they are multiplied by what the jump does to that currency's price in the
//! curve's, so CVA is the same whichever currency it is reported in.

use super::amounts::{Estimate, XvaAmounts};
use super::pathwise::Pathwise;
use super::weights::Parties;
use super::wrong_way::WrongWayHazard;
use crate::pricing::input::Invalid;
use crate::pricing::market::Currency;
use crate::pricing::xva::exposure::{ExposureCube, PathSeeds, PriceJumps};
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::terms::FxJump;
use crate::pricing::xva::valuers::BookValuer;

pub struct JumpAtDefault<'a> {
    /// The adjustments with no jump, which stand for all but CVA.
    plain: WrongWayHazard<'a>,
    /// As `cva`, with nothing else.
    cva: Estimate,
}

impl<'a> JumpAtDefault<'a> {
    /// `cube` is of the same valuers.
    pub fn new(
        terms: &FxJump,
        valuers: &[&BookValuer],
        cube: &'a ExposureCube,
        parties: &'a Parties,
    ) -> Result<Self, Invalid> {
        let (plan, context) = (cube.plan, &cube.plan.grid.generator.context);
        let own = |currency: Currency| if currency == terms.currency { 1.0 + terms.by.0 } else { 1.0 };
        let multiple = |asset: &SimulatedAsset| match asset {
            SimulatedAsset::Currency(currency) => Ok(own(*currency) / own(context.currency)),
            SimulatedAsset::Share(name) => Ok(own(context.market.equity(name)?.currency) / own(context.currency)),
            SimulatedAsset::Inflation(_) | SimulatedAsset::Credit(_) => Ok(1.0),
        };
        let mut counterparty = parties.counterparty.clone();
        let hazard_multiple = own(context.currency) / own(counterparty.currency);
        counterparty.survival.nodes_mut().iter_mut().for_each(|node| *node *= hazard_multiple);

        let timeline = plan.grid.timeline();
        let jumps = PriceJumps {
            multiples: timeline.members.iter().map(|member| multiple(&member.asset)).collect::<Result<_, Invalid>>()?,
            log_survival: timeline.dates.iter().map(|date| counterparty.survival.log_discount(*date)).collect(),
        };
        let weights = Parties { counterparty: &counterparty, ..parties.clone() }.weights(&plan.dates);
        let weights: Vec<f64> = weights.0.iter().map(|weights| weights.cva).collect();
        let sums = jumps.weighted_exposure(plan, valuers, &cube.sampling, &weights)?;
        let sums = sums.into_iter().map(|cva| XvaAmounts { cva, ..XvaAmounts::default() }).collect();
        Ok(Self {
            plain: WrongWayHazard::independent(cube, parties)?,
            cva: Estimate::from_scramblings(sums, &cube.sampling),
        })
    }
}

impl Pathwise for JumpAtDefault<'_> {
    fn estimate(&self) -> Estimate {
        let mut estimate = self.plain.estimate();
        estimate.mean.cva = self.cva.mean.cva;
        estimate.by_scrambling.iter_mut().zip(&self.cva.by_scrambling).for_each(|(all, own)| all.cva = own.cva);
        estimate
    }

    /// These leave the jump out, as allocation warns.
    fn seeds(&self, figure: XvaAmounts) -> PathSeeds<'_> {
        self.plain.seeds(figure)
    }
}
