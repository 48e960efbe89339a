//! From derivatives with respect to curves and spot prices to risk to what is quoted.

use std::collections::HashMap;
use std::sync::OnceLock;

use super::factor::{RiskFactor, RiskKind, Shifter};
use crate::pricing::calibration::Jacobian;
use crate::pricing::input::Invalid;
use crate::pricing::market::{FxConversion, Gradient, Market, Pair};

/// The share of a factor's shift that stands in for an infinitesimal one. Curves are solved to
/// rounding, so a one-sided difference is good to about six digits.
pub const NUDGE: f64 = 1e-3;

/// The cell's value, worked out outside its lock: a rayon thread that waited on it could be the one to fill it.
pub fn once<T>(cell: &OnceLock<Result<T, Invalid>>, work: impl FnOnce() -> Result<T, Invalid>) -> Result<&T, Invalid> {
    let result = cell.get().unwrap_or_else(|| {
        let result = work();
        cell.get_or_init(|| result)
    });
    result.as_ref().map_err(Invalid::clone)
}

/// The derivatives of one number, each with the others held.
#[derive(Clone, Debug)]
pub struct Derivatives {
    pub curves: Gradient,
    /// With respect to the logarithms of spot prices.
    fx: HashMap<Pair, f64>,
    shares: HashMap<String, f64>,
}

impl Derivatives {
    pub fn zero(market: &Market) -> Self {
        Self { curves: Gradient::zero(&market.curves), fx: HashMap::new(), shares: HashMap::new() }
    }

    /// Records that an `amount` of the number is in proportion to a conversion's rate.
    pub fn add_converted(&mut self, market: &Market, conversion: &FxConversion, amount: f64) {
        conversion.add_gradient(market, amount, &mut self.curves);
        conversion.links.iter().for_each(|link| *self.fx.entry(link.pair).or_default() += link.sign * amount);
    }

    /// Records that an `amount` of the number is in proportion to a share's price.
    pub fn add_share(&mut self, name: &str, amount: f64) {
        *self.shares.entry(name.to_owned()).or_default() += amount;
    }
}

/// What the factors of one market do to it. Each part is worked out when first needed.
pub struct Chain<'a> {
    pub shifter: Shifter<'a>,
    jacobian: Jacobian<'a>,
    /// For a factor that is not a curve's quote: how far its shift moves each pillar.
    pillar_moves: Vec<OnceLock<Result<Vec<Vec<f64>>, Invalid>>>,
    /// The market with a factor shifted up, and down.
    bumped: Vec<OnceLock<Result<[Market; 2], Invalid>>>,
}

impl<'a> Chain<'a> {
    pub fn new(shifter: Shifter<'a>) -> Self {
        let count = shifter.factors.len();
        let (pillar_moves, bumped) = (vec![OnceLock::new(); count], vec![OnceLock::new(); count]);
        Self { jacobian: Jacobian::new(shifter.calibrated), shifter, pillar_moves, bumped }
    }

    pub fn factors(&self) -> &[RiskFactor] {
        &self.shifter.factors
    }

    /// The number's change for each factor's shift. Credit and volatilities count as held.
    pub fn risks(&self, derivatives: &Derivatives) -> Result<Vec<f64>, Invalid> {
        let market = &self.shifter.calibrated.market;
        let by_quote = self.jacobian.by_quote(&derivatives.curves)?;
        let by_quote: HashMap<&str, &Vec<f64>> =
            by_quote.iter().map(|(curve, risks)| (market.curve_name(*curve), risks)).collect();
        let risk =
            |(number, factor): (usize, &RiskFactor)| match (factor.kind, by_quote.get(factor.name.as_str())) {
                (RiskKind::Rate, Some(risks)) => Ok(risks[factor.position] * factor.shift),
                (RiskKind::Rate, None) => self.through_pillars(number, &derivatives.curves),
                (RiskKind::Fx, _) => {
                    let direct = derivatives.fx.iter().find(|(pair, _)| pair.to_string() == factor.name);
                    let direct = direct.map_or(0.0, |(pair, amount)| amount * factor.shift / market.fx[pair].rate);
                    // Only curves under foreign collateral are built on a spot rate.
                    let builds_curves = !market.roles.under_collateral.is_empty();
                    Ok(direct + if builds_curves { self.through_pillars(number, &derivatives.curves)? } else { 0.0 })
                }
                (RiskKind::Equity, _) => Ok(derivatives.shares.get(&factor.name).unwrap_or(&0.0) * factor.shift
                    / market.equity(&factor.name)?.spot),
                _ => Ok(0.0),
            };
        self.factors().iter().enumerate().map(risk).collect()
    }

    fn through_pillars(&self, number: usize, gradient: &Gradient) -> Result<f64, Invalid> {
        let moves = once(&self.pillar_moves[number], || {
            let factor = &self.factors()[number];
            let (before, after) = (
                &self.shifter.calibrated.market.curves,
                self.shifter.market(&[(factor, NUDGE * factor.shift)])?.curves,
            );
            let curves = before.0.iter().zip(&after.0);
            Ok(curves.map(|(a, b)| a.nodes().iter().zip(b.nodes()).map(|(a, b)| (b - a) / NUDGE).collect()).collect())
        })?;
        Ok(moves.iter().flatten().zip(gradient.0.iter().flatten()).map(|(a, b)| a * b).sum())
    }

    /// The market with the factor shifted up, and down.
    pub fn bumped(&self, number: usize) -> Result<&[Market; 2], Invalid> {
        let factor = &self.factors()[number];
        let market = |sign: f64| self.shifter.market(&[(factor, sign * factor.shift)]);
        once(&self.bumped[number], || Ok([market(1.0)?, market(-1.0)?]))
    }
}
