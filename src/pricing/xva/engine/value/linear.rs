//! The linear claims of one unit, fitted once for each view.
//!
//! A claim whose rate is still unknown is a function of the state alone, and joins one
//! [series](super::series). A claim that has fixed also depends on the state before: the part of
//! its fixing that today's state predicts joins the series, and the small, independent rest enters
//! to first order as cross terms.
//!
//! The fit is linear in the claims' values. Each of its maps is written once, as a list of weights,
//! and read forwards for the fit and backwards for the adjoint.

use rayon::prelude::*;

use super::fixing::Observation;
use super::running::{Placed, Running, TRACKS};
use super::series::{exponential_terms, step_back, terms_needed, to_powers};
use crate::pricing::input::{Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::market::{CurveId, HullWhite};
use crate::pricing::math::simd::{Row, each_lane, kernels, lane_sum};
use crate::pricing::model::Claim;
use crate::pricing::time::Date;
use crate::pricing::xva::engine::gaussian_paths::{GaussianPaths, RatePath};
use crate::pricing::xva::engine::{Block, Plan, Track, Unit, View};

/// `row × (constant + slope × state)`, where the row is from earlier on the path.
struct Cross {
    /// Its step and track, as one number.
    row: usize,
    weights: [f64; 2],
}

#[derive(Default)]
struct ViewFit {
    step: usize,
    powers: Vec<f64>,
    cross: Vec<Cross>,
}

pub struct LinearFit {
    unit: usize,
    /// Whether the unit is a currency, with a state. A share has none.
    curve: Option<CurveId>,
    /// By payment date.
    claims: Vec<Placed>,
    /// The longest time from a fixing to its payment, in days.
    longest_wait: i32,
    /// The terms of the series at each step, and the most at any.
    terms: Vec<usize>,
    most_terms: usize,
    views: Vec<ViewFit>,
}

/// The derivatives of one number with respect to a unit's claims.
pub struct ClaimAdjoint {
    /// With respect to each claim's value today, in the order given.
    pub by_claim: Vec<f64>,
    /// With respect to log discount factors, other than through those values.
    pub by_discount: Vec<(CurveId, Date, f64)>,
}

/// A share's value has no state to depend on.
static STILL: RatePath = RatePath {
    model: HullWhite { mean_reversion: 0.0, steps: Vec::new(), volatilities: Vec::new() },
    variances: Vec::new(),
    means: Vec::new(),
};

fn rate_path(paths: &GaussianPaths, unit: usize) -> &RatePath {
    paths.rates.get(unit).unwrap_or(&STILL)
}

impl LinearFit {
    pub fn new(claims: Vec<Claim>, unit: usize, paths: &GaussianPaths, plan: &Plan) -> Result<Self, Invalid> {
        let (world, path) = (&plan.world, rate_path(paths, unit));
        let timeline = &world.layout.timeline;
        let place = |(given, claim): (usize, Claim)| {
            let open_until = claim.floating.map_or(claim.pay - 1, |rate| rate.fixing.min(claim.pay - 1));
            let last_open = world.layout.step(open_until + 1).saturating_sub(1);
            let duration = path.model.claim_duration(timeline[last_open], claim.pay, claim.floating);
            Placed {
                claim,
                given,
                last_open,
                duration,
                observation: claim.floating.map(|rate| Observation::new(rate, path, world)),
            }
        };
        let mut order: Vec<(Date, usize)> = claims.iter().map(|claim| claim.pay).zip(0..).collect();
        order.sort_unstable();
        let claims: Vec<Placed> =
            order.par_iter().with_min_len(1024).map(|&(_, given)| place((given, claims[given]))).collect();

        let reach = |placed: &Placed| {
            placed.claim.floating.map_or(placed.claim.pay, |rate| rate.start.max(rate.end).max(placed.claim.pay))
        };
        let wait = |placed: &Placed| placed.claim.floating.map_or(0, |rate| reach(placed) - rate.fixing);
        let (last, longest_wait) =
            (claims.iter().map(reach).max().unwrap_or(timeline[0]), claims.iter().map(wait).max().unwrap_or(0));
        let terms = timeline.iter().enumerate().map(|(step, date)| {
            terms_needed(
                path.model.duration(f64::from((last - *date).max(longest_wait)) / 365.0) * path.variance(step).sqrt(),
            )
        });
        let terms: Vec<usize> = terms.collect::<Result<_, _>>()?;
        let curve = match world.layout.units[unit] {
            Unit::Currency(currency) => Some(world.frame.discounting(currency)?),
            Unit::Share(_) => None,
        };
        let most_terms = terms.iter().copied().max().unwrap_or(1);
        let mut fit = Self { unit, curve, claims, longest_wait, terms, most_terms, views: Vec::new() };

        let windows =
            plan.views.iter().map(|view| 4 * (view.step - world.layout.step(view.paid_through - longest_wait))).sum();
        at_most("", windows, limits::COEFFICIENTS, "coefficients for running coupons on this grid")?;
        let open = fit.open_moments(path, &world.times);
        fit.views = plan.views.par_iter().with_min_len(16).map(|view| fit.fit_view(*view, &open, path, plan)).collect();
        Ok(fit)
    }

    /// Calls `add(to, from, weight)` for the moments' way back from `step + 1` to `step`.
    fn step_back(&self, step: usize, path: &RatePath, times: &[f64], add: impl FnMut(usize, usize, f64)) {
        let length = times[step + 1] - times[step];
        step_back(self.most_terms, path.model.duration(length), path.model.decay(length), add);
    }

    /// At each step, the moments of the claims that are still open.
    fn open_moments(&self, path: &RatePath, times: &[f64]) -> Vec<f64> {
        let size = self.most_terms;
        let mut moments = vec![0.0; size * times.len()];
        for placed in &self.claims {
            let own = moments[placed.last_open * size..][..size].iter_mut();
            own.zip(exponential_terms(placed.claim.value, -placed.duration)).for_each(|(moment, term)| *moment += term);
        }
        for step in (0..self.claims.iter().map(|placed| placed.last_open).max().unwrap_or(0)).rev() {
            self.step_back(step, path, times, |to, from, weight| {
                moments[step * size + to] += weight * moments[(step + 1) * size + from]
            });
        }
        moments
    }

    /// The claims that have fixed or fallen due, and are not yet paid.
    fn running_claims(&self, View { step, paid_through }: View, plan: &Plan) -> impl Iterator<Item = &Placed> {
        let latest = plan.world.layout.timeline[step] + self.longest_wait;
        let unpaid = &self.claims[self.claims.partition_point(|placed| placed.claim.pay <= paid_through)..];
        unpaid.iter().take_while(move |placed| placed.claim.pay <= latest).filter(move |placed| placed.last_open < step)
    }

    fn fit_view(&self, view: View, open: &[f64], path: &RatePath, plan: &Plan) -> ViewFit {
        if self.claims.last().is_none_or(|last| last.claim.pay <= view.paid_through) {
            return ViewFit::default();
        }
        let running = Running::new(self.running_claims(view, plan), self.curve, view, path, plan);
        let mut moments = open[view.step * self.most_terms..][..self.terms[view.step]].to_vec();
        let mut cross: Vec<Option<[f64; 2]>> = vec![None; running.rows().len()];
        for placed in self.running_claims(view, plan) {
            let value = placed.claim.value;
            let (scale, duration) = running.weights(placed, |row, weights| {
                let sum = cross[row - running.rows().start].get_or_insert_default();
                *sum = [sum[0] + value * weights[0], sum[1] + value * weights[1]];
            });
            moments
                .iter_mut()
                .zip(exponential_terms(value * scale, -duration))
                .for_each(|(moment, term)| *moment += term);
        }
        let undiscount = plan.world.discounts[view.step].recip();
        let mut powers = vec![0.0; moments.len()];
        to_powers(moments.len(), path.variance(view.step), |power, moment, weight| {
            powers[power] += undiscount * weight * moments[moment]
        });
        let used = running
            .rows()
            .zip(cross)
            .filter_map(|(row, weights)| Some(Cross { row, weights: weights?.map(|w| w * undiscount) }));
        ViewFit { step: view.step, powers, cross: used.collect() }
    }

    /// From derivatives with respect to each view's [coefficients](Self::coefficients), to the claims.
    pub fn transpose(&self, by_view: &[&[f64]], paths: &GaussianPaths, plan: &Plan) -> ClaimAdjoint {
        let (world, path, size) = (&plan.world, rate_path(paths, self.unit), self.most_terms);
        let mut adjoint = ClaimAdjoint { by_claim: vec![0.0; self.claims.len()], by_discount: Vec::new() };
        let mut open = vec![0.0; size * world.times.len()];
        let series = |moments: &[f64], scale: f64, duration: f64| {
            moments.iter().zip(exponential_terms(scale, -duration)).map(|(a, b)| a * b).sum::<f64>()
        };
        for ((view, fit), sums) in plan.views.iter().zip(&self.views).zip(by_view).filter(|(_, sums)| !sums.is_empty())
        {
            let (date, undiscount) = (world.layout.timeline[view.step], world.discounts[view.step].recip());
            let coefficients = fit.powers.iter().chain(fit.cross.iter().flat_map(|cross| &cross.weights));
            adjoint.by_discount.push((world.curve, date, -coefficients.zip(*sums).map(|(a, b)| a * b).sum::<f64>()));

            let (by_power, by_cross) = sums.split_at(fit.powers.len());
            let mut moments = vec![0.0; by_power.len()];
            to_powers(moments.len(), path.variance(view.step), |power, moment, weight| {
                moments[moment] += undiscount * weight * by_power[power]
            });
            open[view.step * size..].iter_mut().zip(&moments).for_each(|(total, moment)| *total += moment);

            let running = Running::new(self.running_claims(*view, plan), self.curve, *view, path, plan);
            let mut cross = vec![[0.0; 2]; running.rows().len()];
            fit.cross
                .iter()
                .zip(by_cross.as_chunks().0)
                .for_each(|(term, sums)| cross[term.row - running.rows().start] = *sums);
            for placed in self.running_claims(*view, plan) {
                let mut derivative = 0.0;
                let (scale, duration) = running.weights(placed, |row, weights| {
                    let sums = cross[row - running.rows().start];
                    derivative += undiscount * (sums[0] * weights[0] + sums[1] * weights[1]);
                });
                derivative += series(&moments, scale, duration);
                adjoint.by_claim[placed.given] += derivative;
                if let Some(curve) = self.curve.filter(|_| placed.claim.pay <= date) {
                    let exposure = derivative * placed.claim.value;
                    adjoint.by_discount.extend([(curve, date, exposure), (curve, placed.claim.pay, -exposure)]);
                }
            }
        }
        for step in 0..world.times.len() - 1 {
            self.step_back(step, path, &world.times, |to, from, weight| {
                open[(step + 1) * size + from] += weight * open[step * size + to]
            });
        }
        for placed in &self.claims {
            adjoint.by_claim[placed.given] += series(&open[placed.last_open * size..][..size], 1.0, placed.duration);
        }
        adjoint
    }

    pub fn coefficients(&self, view: usize) -> usize {
        self.views[view].powers.len() + 2 * self.views[view].cross.len()
    }

    fn rows<'a>(
        &'a self,
        fit: &'a ViewFit,
        block: &'a Block,
    ) -> (&'a Row, impl Iterator<Item = (&'a Row, [f64; 2])> + Clone) {
        let row = move |row: usize| block.track(Track::ALL[row % TRACKS], self.unit, row / TRACKS);
        let state = if self.curve.is_some() { block.state(self.unit, fit.step) } else { &Row::ZERO };
        (state, fit.cross.iter().map(move |cross| (row(cross.row), cross.weights)))
    }

    pub fn add(&self, view: usize, block: &Block, out: &mut Row) {
        let fit = &self.views[view];
        if !fit.powers.is_empty() {
            let (state, cross) = self.rows(fit, block);
            add_fitted(out, block.price(self.unit, fit.step), state, &fit.powers, cross);
        }
    }

    pub fn project(&self, view: usize, seed: &Row, block: &Block, sums: &mut [f64]) {
        let fit = &self.views[view];
        if !fit.powers.is_empty() {
            let (state, cross) = self.rows(fit, block);
            let (by_power, by_cross) = sums.split_at_mut(fit.powers.len());
            project(seed, block.price(self.unit, fit.step), state, cross.map(|(row, _)| row), by_power, by_cross);
        }
    }
}

kernels! {
    fn add_fitted<'a>(out: &mut Row, price: &Row, state: &Row, powers: &[f64], cross: impl Iterator<Item = (&'a Row, [f64; 2])> + Clone) {
        // Few enough lanes that the sum stays in registers.
        const WIDTH: usize = 64;
        let states = state.as_chunks::<WIDTH>().0;
        for (part, out) in out.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
            let (state, mut sum) = (&states[part], [0.0; WIDTH]);
            for power in powers.iter().rev() {
                for i in 0..WIDTH {
                    sum[i] = sum[i] * state[i] + power;
                }
            }
            for (row, [constant, slope]) in cross.clone() {
                let row = &row.as_chunks::<WIDTH>().0[part];
                for i in 0..WIDTH {
                    sum[i] += row[i] * (constant + slope * state[i]);
                }
            }
            let price = &price.as_chunks::<WIDTH>().0[part];
            for i in 0..WIDTH {
                out[i] += price[i] * sum[i];
            }
        }
    }

    fn project<'a>(seed: &Row, price: &Row, state: &Row, cross: impl Iterator<Item = &'a Row>, by_power: &mut [f64], by_cross: &mut [f64]) {
        let mut weight = Row::ZERO;
        each_lane!(&mut weight, |i, _| seed[i] * price[i]);
        for (row, sums) in cross.zip(by_cross.as_chunks_mut::<2>().0) {
            sums[0] += lane_sum!(|i| weight[i] * row[i]);
            sums[1] += lane_sum!(|i| weight[i] * row[i] * state[i]);
        }
        for sum in by_power {
            *sum += lane_sum!(|i| weight[i]);
            each_lane!(&mut weight, |i, weight| weight * state[i]);
        }
    }
}
