//! The LVA and FVA of a client trade's collateralised hedge, path by path (Edström).

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Csa;
use super::book::{Book, Frame};
use super::charges::{Charges, Weights};
use super::engine::Exposure;
use super::subject::{Simulator, Subject};
use crate::pricing::input::{Code, Invalid, Located, Rate, at_most, ensure, within};
use crate::pricing::math::simd::{LANES, Row};
use crate::pricing::time::Date;

/// The equal and opposite trades that hedge a netting set.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Hedge {
    /// Our agreement with the hedging counterparty.
    pub csa: Csa,
    /// The quantiles to report, each from 0 to 1. Default 1%, 5%, 95% and 99%.
    pub quantiles: Option<Vec<Rate>>,
    /// The bins of each histogram, from 1 to 1000. Default 40.
    pub bins: Option<usize>,
}

/// What the hedge's collateral costs, discounted along each path, with no default. It is not in the set's totals.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct HedgeReport {
    /// Paying the CSA's rate, not the overnight rate, on the balance.
    pub lva: CostDistribution,
    /// Borrowing what we post, less lending what we hold, at the request's funding spreads.
    pub fva: CostDistribution,
    /// Their sum on each path.
    pub total: CostDistribution,
}

/// An amount over the paths, in the request's currency; positive is a cost.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CostDistribution {
    /// The mean.
    pub mean: f64,
    /// The median.
    pub median: f64,
    /// The standard deviation.
    pub standard_deviation: f64,
    /// In the order asked for.
    pub quantiles: Vec<CostQuantile>,
    /// Equal bins from the least cost to the greatest.
    pub histogram: Vec<CostBin>,
}

/// One quantile.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CostQuantile {
    /// The share of paths that cost no more, from 0 to 1.
    pub quantile: f64,
    /// The cost.
    pub value: f64,
}

/// One bin of a histogram.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CostBin {
    /// Its least cost.
    pub from: f64,
    /// Its greatest cost.
    pub to: f64,
    /// The number of paths in it.
    pub paths: usize,
}

impl Hedge {
    pub fn report(&self, subject: &Subject, books: &[&Book], dates: Vec<Date>) -> Result<HedgeReport, Invalid> {
        let agreement = self.csa.agreement(1.0).at("csa")?;
        let quantiles: Vec<f64> =
            self.quantiles.as_ref().map_or(vec![0.01, 0.05, 0.95, 0.99], |given| given.iter().map(|q| q.0).collect());
        at_most("quantiles", quantiles.len(), 1000, "quantiles")?;
        quantiles
            .iter()
            .enumerate()
            .try_for_each(|(i, quantile)| within("", *quantile, 0.0..=1.0).map(drop).at(i))
            .at("quantiles")?;
        let bins = self.bins.unwrap_or(40);
        ensure((1..=1000).contains(&bins), "bins", Code::OutOfRange, || "must be from 1 to 1000")?;

        let frame = Frame {
            sign: -subject.frame.sign,
            collateral: self.csa.currency.unwrap_or(subject.frame.currency),
            ..subject.frame
        };
        let Simulator { plan, valuers } = Simulator::new(frame, books, dates, Some(agreement), subject.sampling.paths)?;
        let intervals = subject.parties.intervals(&plan.dates).into_iter();
        let weights = Weights::trapezoid(intervals.map(|at| Charges {
            fca: at.borrow,
            fba: at.lend,
            lva: at.length,
            ..Charges::default()
        }));
        let by_scrambling = subject.sampling.run(
            &plan.world,
            Vec::new,
            || plan.value_rows(),
            |block, costs: &mut Vec<Charges>, values| {
                valuers.iter().for_each(|valuer| valuer.fill(block, values));
                let mut paths = [Charges::default(); LANES];
                plan.exposures(values, |Exposure { date, point, collateral, .. }| {
                    let (mut spread, deflator, balance) =
                        (Row::ZERO, block.deflator(point.step), collateral.unwrap_or(&Row::ZERO));
                    plan.collateral_spread(&agreement, block, point.step, &mut spread);
                    for (i, cost) in paths.iter_mut().enumerate() {
                        let held = deflator[i] * balance[i];
                        *cost += weights.0[date].on((-held).max(0.0), held.max(0.0), held * spread[i]);
                    }
                });
                costs.extend(&paths[..block.count]);
            },
        )?;
        let of = |cost: fn(&Charges) -> f64| {
            CostDistribution::new(by_scrambling.iter().flatten().map(cost).collect(), &quantiles, bins)
        };
        Ok(HedgeReport { lva: of(|c| c.lva), fva: of(|c| c.fva()), total: of(|c| c.lva + c.fva()) })
    }
}

impl CostDistribution {
    fn new(mut costs: Vec<f64>, quantiles: &[f64], bins: usize) -> Self {
        costs.sort_unstable_by(f64::total_cmp);
        let (count, last) = (costs.len() as f64, costs.len() - 1);
        let mean = costs.iter().sum::<f64>() / count;
        let at = |quantile: f64| {
            let position = quantile * last as f64;
            let below = position as usize;
            costs[below] + position.fract() * (costs[last.min(below + 1)] - costs[below])
        };
        let edge = |bin: usize| costs[0] + (costs[last] - costs[0]) * bin as f64 / bins as f64;
        let below =
            |bin: usize| if bin == bins { costs.len() } else { costs.partition_point(|cost| *cost < edge(bin)) };
        Self {
            mean,
            median: at(0.5),
            standard_deviation: (costs.iter().map(|cost| (cost - mean).powi(2)).sum::<f64>() / count).sqrt(),
            quantiles: quantiles.iter().map(|&quantile| CostQuantile { quantile, value: at(quantile) }).collect(),
            histogram: (0..bins)
                .map(|bin| CostBin {
                    from: edge(bin),
                    to: edge(bin + 1),
                    paths: below(bin + 1).saturating_sub(below(bin)),
                })
                .collect(),
        }
    }
}
