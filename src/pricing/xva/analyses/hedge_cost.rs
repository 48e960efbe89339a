//! The LVA and FVA of a client trade's collateralised hedge, path by path (Edström).

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use crate::pricing::input::{Code, Invalid, Located, Note, at_most, ensure, within};
use crate::pricing::math::simd::LANES;
use crate::pricing::xva::adjustments::{Parties, Weights, XvaAmounts};
use crate::pricing::xva::evaluate::{NettingSetPricer, Simulator};
use crate::pricing::xva::exposure::{Walk, check_margin_currencies, margin_warnings};
use crate::pricing::xva::portfolio::{Compiled, ValuationContext};
use crate::pricing::xva::terms::{Agreement, Hedge, Method};

/// Paths whose costs are listed one by one.
const LISTED_PATHS: usize = 131_072;

/// What the hedge's collateral costs, discounted along each path, with no default. It is not in the set's totals.
#[skip_serializing_none]
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct HedgeReport {
    /// Paying the CSA's rate, not the overnight rate, on the balance.
    pub lva: CostDistribution,
    /// Borrowing what we post, less lending what we hold, at the request's funding spreads.
    pub fva: CostDistribution,
    /// Their sum on each path.
    pub total: CostDistribution,
    /// Every path's costs, on request. Their order has no meaning.
    pub by_path: Option<Vec<PathCost>>,
}

/// The hedge's costs on one path, in the request's currency; positive is a cost.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct PathCost {
    /// Its LVA.
    pub lva: f64,
    /// Its FVA.
    pub fva: f64,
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

impl NettingSetPricer<'_> {
    /// With its warnings. Pointers are from the hedge.
    pub fn hedge_cost(&self, hedge: &Hedge) -> Result<(HedgeReport, Vec<Note>), Invalid> {
        let agreement = Agreement::new(&hedge.csa, 1.0).at("csa")?;
        ensure(
            agreement.initial_margin.is_none(),
            "initial_margin",
            Code::Unsupported,
            || "a hedge's cost leaves this out; send the hedge as a netting set of its own for its MVA",
        )
        .at("csa")?;
        let quantiles: Vec<f64> =
            hedge.quantiles.as_ref().map_or(vec![0.01, 0.05, 0.95, 0.99], |given| given.iter().map(|q| q.0).collect());
        at_most("quantiles", quantiles.len(), 1000, "quantiles")?;
        quantiles
            .iter()
            .enumerate()
            .try_for_each(|(i, quantile)| within("", *quantile, 0.0..=1.0).map(drop).at(i))
            .at("quantiles")?;
        let bins = hedge.bins.unwrap_or(40);
        ensure((1..=1000).contains(&bins), "bins", Code::OutOfRange, || "must be from 1 to 1000")?;
        at_most("by_path", if hedge.by_path { self.sampling.paths } else { 0 }, LISTED_PATHS, "listed paths")?;

        // The hedge is the same trades the other way round, discounted under its own collateral.
        let collateral = hedge.csa.currency.unwrap_or(self.context.currency);
        let context = ValuationContext {
            sign: -self.context.sign,
            collateral,
            scheduled: false,
            spread_factor: None,
            ..self.context
        };
        check_margin_currencies(&context, &agreement).at("csa")?;
        let pricer = Self { context, agreement: Some(agreement), wrong_way: None, fx_jump: None, ..self.clone() };
        let compiled = Compiled::new(&self.set.trades, true, &context, Method::MonteCarlo, self.sampling.progress)?;
        let books = compiled.books();
        let Simulator { plan, valuers } = &pricer.simulator(&books, &pricer.scheduler(&books).schedule()?)?;

        let spreads = self.parties.spreads.clone().under(&agreement).at("csa")?;
        let intervals = Parties { spreads, ..self.parties.clone() }.intervals(&plan.dates).into_iter();
        let weights = Weights::trapezoid(intervals.map(|at| XvaAmounts {
            fca: at.borrow,
            fba: at.lend,
            lva: at.length,
            ..XvaAmounts::default()
        }));
        let (paths, walk) = ((&*plan.grid.generator, &plan.history(valuers)), || Walk::new(plan, &[&valuers[0]]));
        let by_scrambling =
            self.sampling.uncounted().run(paths, Vec::new, walk, |paths, costs: &mut Vec<XvaAmounts>, walk| {
                let mut by_path = [XvaAmounts::default(); LANES];
                walk.measure_all(paths, |exposure, paths| {
                    let Some((terms, balance)) = plan.collateral.as_ref().zip(exposure.collateral) else { return };
                    let (spread, deflator) = (terms.spread(paths, exposure.step), paths.deflator(exposure.step));
                    for (i, cost) in by_path.iter_mut().enumerate() {
                        let held = deflator[i] * balance[i];
                        *cost += weights.0[exposure.measurement].on((-held).max(0.0), held.max(0.0), held * spread[i]);
                    }
                });
                costs.extend(&by_path[..paths.id.count]);
            })?;
        let of = |cost: fn(&XvaAmounts) -> f64| {
            CostDistribution::new(by_scrambling.iter().flatten().map(cost).collect(), &quantiles, bins)
        };
        let listed = by_scrambling.iter().flatten().map(|costs| PathCost { lva: costs.lva, fva: costs.fva() });
        let by_path = hedge.by_path.then(|| listed.collect());
        let report = HedgeReport { lva: of(|c| c.lva), fva: of(|c| c.fva()), total: of(|c| c.lva + c.fva()), by_path };
        Ok((report, margin_warnings(&context, &agreement).at("csa")))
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
