//! Exact steps of the cross-asset model, under the reporting currency's money-market measure.
//!
//! The variables are each currency's Hull-White state, each other asset's log price, each intensity with its
//! integral, and the log deflator. They are jointly Gaussian and Markov, so a step is a matrix, and every drift follows
//! from covariances: each deflated price must be a martingale. The deflator has no draw of its own.
//! No value depends on it, so its expectation given the other paths gives the same prices.

use std::collections::HashMap;

use nalgebra::{DMatrix, DVector};

use super::intensity::IntensityMoments;
use super::rate_path::RatePath;
use super::timeline::{Member, Timeline};
use crate::pricing::input::Invalid;
use crate::pricing::market::{Factor, HullWhite};
use crate::pricing::math::simd::{Row, kernels, weighted_sum};
use crate::pricing::model::{Gaussian, Shock};
use crate::pricing::xva::portfolio::{SimulatedAsset, ValuationContext};

/// One variable's move over a step, but for its drift.
struct Move {
    variable: usize,
    /// Weights on the variables at the step before.
    carried: Vec<(f64, usize)>,
    /// Weights on the Brownian motions' increments.
    shocked: Vec<(f64, usize)>,
}

/// What steps of one length, under the same volatilities and with the same members, have in common.
struct Transition {
    carry: DMatrix<f64>,
    covariance: DMatrix<f64>,
    /// The part of the log deflator's variance that no draw explains.
    undrawn: f64,
    moves: Vec<Move>,
}

pub struct GaussianPaths {
    /// By member. One with no short rate has a state that stays at zero.
    pub rates: Vec<RatePath>,
    pub intensities: IntensityMoments,
    transitions: Vec<Transition>,
    /// For each step from the first: its transition, and each variable's drift.
    steps: Vec<(usize, DVector<f64>)>,
    /// The largest variance of the log of any member's deflated price.
    pub widest: f64,
}

impl GaussianPaths {
    pub fn new(context: &ValuationContext, timeline: &Timeline) -> Result<Self, Invalid> {
        let (models, gaussian) = shocks(context, timeline)?;
        let (members, deflator, size) = (&timeline.members, timeline.factors, timeline.factors + 1);
        let (mut transitions, mut known, mut steps) = (Vec::new(), HashMap::new(), Vec::new());
        let (mut total, mut carried) = (DMatrix::zeros(size, size), DMatrix::zeros(size, size));
        let (mut means, mut undrawn, mut widest) = (DVector::zeros(size), 0.0, 0.0f64);
        let mut state_moments = vec![(vec![0.0], vec![0.0]); members.len()];
        let mut intensities = IntensityMoments::new(members);
        for (step, &[from, to]) in (1..).zip(timeline.times.array_windows()) {
            let live = || members.iter().filter(move |member| member.last_step >= step);
            let changes_by = |time: f64| -> usize {
                models.iter().flatten().map(|model| model.steps.partition_point(|change| *change <= time)).sum()
            };
            let key = (timeline.days(step - 1, step), changes_by(from), changes_by(to), live().count());
            let number = *known.entry(key).or_insert_with(|| {
                let variables: Vec<usize> = live().flat_map(Member::variables).chain([deflator]).collect();
                let carry = carry_matrix(members, &models, size, to - from);
                transitions.push(Transition::new(carry, gaussian.covariance(from, to), &variables, to - from));
                transitions.len() - 1
            });
            let transition = &transitions[number];
            transition.carry.mul_to(&total, &mut carried);
            total.copy_from(&transition.covariance);
            total.gemm(1.0, &transition.carry, &carried.transpose(), 1.0);
            undrawn += transition.undrawn;
            intensities.record(members, step, &total);

            let expected = &transition.carry * &means;
            means[deflator] = -0.5 * (total[(deflator, deflator)] - undrawn);
            for (member, (variances, state_means)) in members.iter().zip(&mut state_moments) {
                // Each variable's covariance with the log of this member's deflated price.
                let with_deflated = |i: usize| total[(i, deflator)] + member.log_price.map_or(0.0, |p| total[(i, p)]);
                // An intensity is no price, and has no drift.
                let is_priced = !member.asset.is_intensity();
                if let Some(state) = member.state.filter(|_| is_priced) {
                    means[state] = -with_deflated(state);
                }
                if let Some(price) = member.log_price.filter(|_| is_priced) {
                    means[price] = -0.5 * total[(price, price)] - total[(price, deflator)];
                }
                variances.push(member.state.map_or(0.0, |state| total[(state, state)]));
                state_means.push(member.state.map_or(0.0, |state| means[state]));
                if is_priced && member.last_step >= step {
                    widest = widest.max(with_deflated(deflator) + member.log_price.map_or(0.0, with_deflated));
                }
            }
            steps.push((number, &means - expected));
        }
        let rate_path = |(model, (variances, means)): (&Option<&HullWhite>, _)| match model {
            Some(model) => RatePath::new((*model).clone(), variances, means, timeline),
            None => RatePath::still(timeline),
        };
        Ok(Self {
            rates: models.iter().zip(state_moments).map(rate_path).collect(),
            intensities,
            transitions,
            steps,
            widest,
        })
    }

    /// Sets the variables at `step` from those at the step before.
    pub fn evolve(&self, step: usize, before: &[Row], increments: &[Row], now: &mut [Row]) {
        let (transition, drifts) = &self.steps[step - 1];
        evolve(&self.transitions[*transition].moves, drifts.as_slice(), before, increments, now);
    }
}

kernels! {
    fn evolve(moves: &[Move], drifts: &[f64], before: &[Row], increments: &[Row], now: &mut [Row]) {
        for Move { variable, carried, shocked } in moves {
            weighted_sum(&mut now[*variable], drifts[*variable], [(carried, before), (shocked, increments)]);
        }
    }
}

impl Transition {
    /// Only `variables` move. They end with the deflator, and each is shocked by the motions of those before it.
    fn new(carry: DMatrix<f64>, covariance: DMatrix<f64>, variables: &[usize], length: f64) -> Self {
        let size = variables.len();
        let root = semidefinite_root(&DMatrix::from_fn(size, size, |i, j| covariance[(variables[i], variables[j])]));
        let nonzero = |weight: &dyn Fn(usize) -> f64, among: &[usize]| {
            among.iter().enumerate().map(|(j, variable)| (weight(j), *variable)).filter(|term| term.0 != 0.0).collect()
        };
        let moves = variables.iter().enumerate().map(|(i, &variable)| Move {
            variable,
            carried: nonzero(&|j| carry[(variable, variables[j])], variables),
            shocked: nonzero(&|j| root[(i, j)] / length.sqrt(), &variables[..size - 1]),
        });
        let moves = moves.collect();
        Self { undrawn: root[(size - 1, size - 1)].powi(2), moves, carry, covariance }
    }
}

/// Each member's rate model, and what shocks each variable.
pub(super) fn shocks<'a>(
    context: &ValuationContext<'a>,
    timeline: &Timeline,
) -> Result<(Vec<Option<&'a HullWhite>>, Gaussian<'a>), Invalid> {
    let (market, reporting) = (context.market, context.currency);
    let dynamics = &market.dynamics;
    let integral = |currency, sign| {
        Ok::<_, Invalid>(Shock::Integral { currency, model: dynamics.hull_white(currency)?, sign, maturity: None })
    };
    let (mut models, mut variables) = (Vec::new(), Vec::new());
    for member in &timeline.members {
        // A price earns the reporting currency's rate, less the asset's own if it has one.
        let (currency, own) = match &member.asset {
            SimulatedAsset::Inflation(name) | SimulatedAsset::Credit(name) => {
                let (factor, model) = match member.asset {
                    SimulatedAsset::Credit(_) => (Factor::Credit(name.clone()), &dynamics.credit_model(name)?.hazard),
                    _ => (Factor::Inflation(name.clone()), dynamics.inflation_model(name)?),
                };
                models.push(Some(model));
                variables.push(vec![Shock::Intensity(factor.clone(), model)]);
                variables.push(vec![Shock::IntensityIntegral(factor, model)]);
                continue;
            }
            SimulatedAsset::Share(name) => {
                models.push(None);
                let shock = Shock::Price(Factor::Equity(name.clone()), dynamics.equity_volatility(name)?);
                (market.equity(name)?.currency, shock)
            }
            SimulatedAsset::Currency(currency) => {
                let model = dynamics.hull_white(*currency)?;
                models.push(Some(model));
                variables.push(vec![Shock::State(*currency, model)]);
                (*currency, integral(*currency, -1.0)?)
            }
        };
        if member.log_price.is_some() {
            let route = dynamics.fx_volatilities(currency, reporting)?;
            let fx = route.into_iter().map(|(pair, volatility)| Shock::Price(pair, volatility));
            variables.push(fx.chain([own, integral(reporting, 1.0)?]).collect());
        }
    }
    variables.push(vec![integral(reporting, -1.0)?]);
    Ok((models, Gaussian::new(dynamics, variables)))
}

/// How the variables at one step carry to the next: states decay, log prices earn the rates, and integrals grow.
fn carry_matrix(members: &[Member], models: &[Option<&HullWhite>], size: usize, length: f64) -> DMatrix<f64> {
    let mut carry = DMatrix::identity(size, size);
    for (member, model) in members.iter().zip(models) {
        let Some((state, model)) = member.state.zip(*model) else { continue };
        carry[(state, state)] = model.decay(length);
        let sign = if member.asset.is_intensity() { 1.0 } else { -1.0 };
        carry[(member.log_price.unwrap_or(size - 1), state)] = sign * model.duration(length);
        if member.log_price.is_none() {
            for price in members.iter().filter(|other| !other.asset.is_intensity()).filter_map(|other| other.log_price)
            {
                carry[(price, state)] = model.duration(length);
            }
        }
    }
    carry
}

/// A Cholesky factor that allows zero volatilities and perfect correlations, which leave a column empty.
fn semidefinite_root(covariance: &DMatrix<f64>) -> DMatrix<f64> {
    let size = covariance.nrows();
    let mut root = DMatrix::zeros(size, size);
    for j in 0..size {
        let left = |root: &DMatrix<f64>, i: usize| covariance[(i, j)] - root.row(i).dot(&root.row(j));
        let pivot = left(&root, j);
        if pivot > 1e-13 * covariance[(j, j)] {
            (j..size).rev().for_each(|i| root[(i, j)] = left(&root, i) / pivot.sqrt());
        }
    }
    root
}
