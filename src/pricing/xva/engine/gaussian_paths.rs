//! Exact steps of the cross-asset model, under the reporting currency's money-market measure.
//!
//! The variables are each currency's Hull-White state, each other unit's log price, and the log
//! deflator. They are jointly Gaussian and Markov, so a step is a matrix, and every drift follows
//! from covariances: each deflated price must be a martingale. The deflator has no draw of its own.
//! No value depends on it, so its expectation given the other paths gives the same prices.

use nalgebra::{DMatrix, DVector};

use super::world::Layout;
use super::{Block, Unit};
use crate::pricing::input::Invalid;
use crate::pricing::market::{Factor, HullWhite};
use crate::pricing::math::simd::{Row, combine, each_lane, kernels};
use crate::pricing::model::{Gaussian, Shock};
use crate::pricing::xva::book::Frame;

/// One currency's state along the timeline.
pub struct RatePath {
    pub model: HullWhite,
    /// The state's variance at each step.
    pub variances: Vec<f64>,
    /// Its mean at each step under the simulated measure.
    pub means: Vec<f64>,
}

impl RatePath {
    /// The state's variance at a step; zero on a path with no steps.
    pub fn variance(&self, step: usize) -> f64 {
        self.variances.get(step).copied().unwrap_or(0.0)
    }

    /// The standard deviation of the state's integral over part of a step, given both ends: that of a Brownian bridge.
    pub fn integral_noise(&self, from: f64, length: f64, part: std::ops::Range<f64>) -> f64 {
        let (span, middle) = (part.end - part.start, 0.5 * (part.start + part.end));
        let variance = span * span * (part.start + span / 3.0 - middle * middle / length);
        self.model.volatility(from + 0.5 * length) * variance.max(0.0).sqrt()
    }
}

/// One variable's move over one step.
struct Move {
    drift: f64,
    /// Weights on the variables at the step before.
    carried: Vec<(f64, usize)>,
    /// Weights on the Brownian motions' increments.
    shocked: Vec<(f64, usize)>,
}

pub struct GaussianPaths {
    pub rates: Vec<RatePath>,
    /// Step by step, then variable by variable.
    moves: Vec<Move>,
    /// The largest variance of a log price or of the log deflator.
    pub widest: f64,
}

impl GaussianPaths {
    pub fn new(frame: &Frame, layout: &Layout, times: &[f64]) -> Result<Self, Invalid> {
        let (models, gaussian) = shocks(frame, layout)?;
        let (currencies, size) = (models.len(), models.len() + layout.units.len());
        let deflator = size - 1;
        let mut rates: Vec<_> = models
            .iter()
            .map(|&model| RatePath { model: model.clone(), variances: vec![0.0], means: vec![0.0] })
            .collect();
        let (mut total, mut means, mut undrawn) = (DMatrix::zeros(size, size), DVector::zeros(size), 0.0);
        let mut moves = Vec::with_capacity(size * times.len());
        for &[from, to] in times.array_windows() {
            let (carry, fresh) = (carry_matrix(&models, size, to - from), gaussian.covariance(from, to));
            let root = semidefinite_root(&fresh);
            total = &carry * &total * carry.transpose() + fresh;
            undrawn += root[(deflator, deflator)].powi(2);
            let mean = |i: usize, _| match i {
                0 => -total[(0, deflator)],
                _ if i < currencies => -total[(i, deflator)] - total[(i, currencies + i - 1)],
                _ if i < deflator => -0.5 * total[(i, i)] - total[(i, deflator)],
                _ => -0.5 * (total[(i, i)] - undrawn),
            };
            let before = std::mem::replace(&mut means, DVector::from_fn(size, mean));
            let drifts = &means - &carry * before;
            let sparse = |weights: &mut dyn Iterator<Item = f64>| {
                weights.zip(0..).filter(|(weight, _)| *weight != 0.0).collect()
            };
            moves.extend((0..size).map(|i| Move {
                drift: drifts[i],
                carried: sparse(&mut carry.row(i).iter().copied()),
                shocked: sparse(&mut root.row(i).iter().take(deflator).map(|weight| weight / (to - from).sqrt())),
            }));
            for (i, rate) in rates.iter_mut().enumerate() {
                rate.variances.push(total[(i, i)]);
                rate.means.push(means[i]);
            }
        }
        let widest = (currencies..size).map(|i| total[(i, i)]).fold(0.0, f64::max);
        Ok(Self { rates, moves, widest })
    }

    /// `motions` holds each factor's Brownian path, and is left holding its increments.
    pub fn evolve(&self, motions: &mut [Row], block: &mut Block) {
        let size = block.variables();
        let steps = motions.len() / (size - 1);
        motions.chunks_exact_mut(steps).for_each(increments);
        for (step, moves) in (1..).zip(self.moves.chunks_exact(size)) {
            let (before, now) = block.states[(step - 1) * size..].split_at_mut(size);
            for (row, Move { drift, carried, shocked }) in now.iter_mut().zip(moves) {
                let carried = carried.iter().map(|&(weight, variable)| (weight, &before[variable]));
                let shocked = shocked.iter().map(|&(weight, factor)| (weight, &motions[factor * steps + step]));
                combine(row, *drift, carried.chain(shocked));
            }
        }
    }
}

kernels! {
    fn increments(path: &mut [Row]) {
        for step in (1..path.len()).rev() {
            let (earlier, later) = path.split_at_mut(step);
            each_lane!(&mut later[0], |i, level| level - earlier[step - 1][i]);
        }
    }
}

/// The currencies' models, and what shocks each variable.
fn shocks<'a>(frame: &Frame<'a>, layout: &Layout) -> Result<(Vec<&'a HullWhite>, Gaussian<'a>), Invalid> {
    let (market, base) = (frame.market, frame.currency);
    let dynamics = &market.dynamics;
    let integral = |currency, sign| {
        Ok::<_, Invalid>(Shock::Integral { currency, model: dynamics.hull_white(currency)?, sign, maturity: None })
    };
    let (mut models, mut states, mut prices) = (Vec::new(), Vec::new(), Vec::new());
    for unit in &layout.units {
        let (currency, own) = match unit {
            Unit::Share(name) => (
                market.equity(name)?.currency,
                Shock::Price(Factor::Equity(name.clone()), dynamics.equity_volatility(name)?),
            ),
            Unit::Currency(currency) => {
                let model = dynamics.hull_white(*currency)?;
                models.push(model);
                states.push(vec![Shock::State(*currency, model)]);
                (*currency, integral(*currency, -1.0)?)
            }
        };
        let fx = dynamics
            .fx_volatilities(currency, base)?
            .into_iter()
            .map(|(pair, volatility)| Shock::Price(pair, volatility));
        prices.push(fx.chain([own, integral(base, 1.0)?]).collect());
    }
    let variables = states.into_iter().chain(prices.into_iter().skip(1)).chain([vec![integral(base, -1.0)?]]).collect();
    Ok((models, Gaussian::new(dynamics, variables)))
}

/// How the variables at one step carry to the next: states decay, and log prices earn the rates.
fn carry_matrix(models: &[&HullWhite], size: usize, length: f64) -> DMatrix<f64> {
    let mut carry = DMatrix::identity(size, size);
    for (i, model) in models.iter().enumerate() {
        carry[(i, i)] = model.decay(length);
        carry[(if i == 0 { size - 1 } else { models.len() + i - 1 }, i)] = -model.duration(length);
    }
    (models.len()..size - 1).for_each(|price| carry[(price, 0)] = models[0].duration(length));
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
