//! The adjustments differentiated in reverse, on the run's own paths.
//!
//! An adjustment is a weighted sum of discounted exposures, and a view's value is linear in its
//! coefficients. So one pass, which projects each date's exercise indicators on the fit's basis, gives
//! the derivative of every adjustment to every coefficient. The fit's transpose takes those to the claims.

use super::charges::{Charges, Weights};
use super::csa::Agreement;
use super::engine::{Block, ClaimAdjoint, Exposure, Plan, Sampling, Valuer};
use crate::pricing::input::{Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::math::simd::{Row, dot, each_lane, kernels};

/// How collateral answers to the value that it follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Response {
    /// Its derivative, for sensitivities.
    Marginal,
    /// Its ratio to the value, so that the trades' shares add up.
    Proportional,
}

/// Discounted indicators of positive and of negative exposure on the view that is closed out; the same,
/// and the collateral's carry, times the collateral's response on the view that it follows.
const SEEDS: usize = 5;

pub struct Adjoint<'a> {
    plan: &'a Plan<'a>,
    valuer: &'a Valuer,
    /// For each date and seed: the mean projection on each coefficient, then on each probe's value.
    sums: Vec<f64>,
    /// Where each date's seeds start in `sums`, and the view that each acts on.
    slots: Vec<[Option<(usize, usize)>; SEEDS]>,
    probes: usize,
}

impl<'a> Adjoint<'a> {
    /// `probes` are parts of the valuer's book whose whole values are projected too. `flat_today` says
    /// that today's exposure is zero but for rounding, and so half positive and half negative.
    pub fn simulate(
        plan: &'a Plan,
        valuer: &'a Valuer,
        probes: &[Valuer],
        response: Response,
        flat_today: bool,
        sampling: &Sampling,
    ) -> Result<Self, Invalid> {
        let mut size = 0;
        let mut slot = |view: usize| {
            let start = size;
            size += valuer.coefficients(view) + probes.len();
            (start, view)
        };
        let views = plan
            .points
            .iter()
            .map(|point| [Some(point.closed), Some(point.closed), point.followed, point.followed, point.followed]);
        let slots: Vec<_> = views.map(|views| views.map(|view| view.map(&mut slot))).collect();
        at_most("", size, limits::COEFFICIENTS / 8, "derivatives on this grid")?;

        let scratch = || (plan.value_rows(), [Row::ZERO; SEEDS]);
        let by_scrambling = sampling.run(
            &plan.world,
            || vec![0.0; size],
            scratch,
            |block, sums, (values, seeds)| {
                valuer.fill(block, values);
                plan.exposures(values, |exposure| {
                    set_seeds(seeds, plan, block, values, &exposure, response, flat_today && exposure.date == 0);
                    for (seed, (start, view)) in
                        seeds.iter().zip(slots[exposure.date]).filter_map(|(seed, slot)| Some((seed, slot?)))
                    {
                        let (own, by_probe) = sums[start..].split_at_mut(valuer.coefficients(view));
                        valuer.project(view, seed, block, own);
                        for (probe, sum) in probes.iter().zip(by_probe) {
                            let mut value = Row::ZERO;
                            probe.add(view, block, &mut value);
                            *sum += dot(seed, &value);
                        }
                    }
                });
            },
        )?;
        let sums =
            (0..size).map(|i| by_scrambling.iter().map(|sums| sums[i]).sum::<f64>() / sampling.paths as f64).collect();
        Ok(Self { plan, valuer, sums, slots, probes: probes.len() })
    }

    /// Each seed's view and sums, with its weight in each adjustment.
    fn weighted<'b>(&'b self, weights: &'b Weights) -> impl Iterator<Item = (usize, &'b [f64], Charges)> {
        const SIGNS: [(f64, f64, f64); SEEDS] =
            [(1.0, 0.0, 0.0), (0.0, -1.0, 0.0), (-1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)];
        self.slots.iter().zip(&weights.0).flat_map(move |(slots, weights)| {
            slots.iter().zip(SIGNS).filter_map(move |(slot, (positive, negative, carry))| {
                let (start, view) = (*slot)?;
                Some((
                    view,
                    &self.sums[start..][..self.valuer.coefficients(view) + self.probes],
                    weights.on(positive, negative, carry),
                ))
            })
        })
    }

    /// The derivatives of one adjustment to the claims of each linear part of the book.
    pub fn of_claims(&self, weights: &Weights, adjustment: impl Fn(Charges) -> f64) -> Vec<ClaimAdjoint> {
        let mut by_view: Vec<Vec<f64>> =
            (0..self.plan.views.len()).map(|view| vec![0.0; self.valuer.coefficients(view)]).collect();
        for (view, sums, weights) in self.weighted(weights) {
            let weight = adjustment(weights);
            by_view[view].iter_mut().zip(sums).for_each(|(total, sum)| *total += weight * sum);
        }
        self.valuer.claim_adjoints(&by_view, self.plan)
    }

    /// The derivative of each adjustment to the size of each probe.
    pub fn of_probes(&self, weights: &Weights) -> Vec<Charges> {
        let mut by_probe = vec![Charges::default(); self.probes];
        for (_, sums, weights) in self.weighted(weights) {
            by_probe
                .iter_mut()
                .zip(&sums[sums.len() - self.probes..])
                .for_each(|(total, sum)| *total += weights * *sum);
        }
        by_probe
    }
}

fn set_seeds(
    seeds: &mut [Row; SEEDS],
    plan: &Plan,
    block: &Block,
    values: &[Row],
    exposure: &Exposure,
    response: Response,
    flat: bool,
) {
    let [positive, negative, rest @ ..] = seeds;
    let (step, deflator) = (exposure.point.step, block.deflator(exposure.point.step));
    indicators(positive, negative, if flat { &Row::ZERO } else { exposure.net }, deflator);
    if let (Some(agreement), Some(view), Some(balance)) =
        (&plan.agreement, exposure.point.followed, exposure.collateral)
    {
        let (mut slope, mut spread) = (Row::ZERO, Row::ZERO);
        collateral_response(&mut slope, agreement, &values[view], balance, response);
        plan.collateral_spread(agreement, block, step, &mut spread);
        respond(rest, [positive, negative], &slope, &spread, deflator);
    }
}

kernels! {
    fn indicators(positive: &mut Row, negative: &mut Row, net: &Row, deflator: &Row) {
        each_lane!(positive, |i, _| deflator[i] * if net[i] > 0.0 { 1.0 } else if net[i] < 0.0 { 0.0 } else { 0.5 });
        each_lane!(negative, |i, _| deflator[i] - positive[i]);
    }

    fn collateral_response(out: &mut Row, agreement: &Agreement, value: &Row, balance: &Row, response: Response) {
        match response {
            Response::Marginal => each_lane!(out, |i, _| agreement.slope(value[i])),
            Response::Proportional => each_lane!(out, |i, _| if value[i] == 0.0 { 0.0 } else { (balance[i] / value[i]).clamp(0.0, 1.0) }),
        }
    }

    fn respond(out: &mut [Row; 3], indicators: [&Row; 2], slope: &Row, spread: &Row, deflator: &Row) {
        each_lane!(&mut out[0], |i, _| slope[i] * indicators[0][i]);
        each_lane!(&mut out[1], |i, _| slope[i] * indicators[1][i]);
        each_lane!(&mut out[2], |i, _| slope[i] * spread[i] * deflator[i]);
    }
}
