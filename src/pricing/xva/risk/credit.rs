//! How credit curves move with their own quotes, and with the rate curves they are built on.

use std::sync::OnceLock;

use crate::pricing::calibration::{Calibrated, CreditSpec};
use crate::pricing::input::{Invalid, Located};
use crate::pricing::market::{CreditCurve, CurveId, Market};
use crate::pricing::valuation::{NUDGE, RiskFactor, once, shift_credit};

/// The move in a log discount factor that stands in for an infinitesimal one.
pub const PILLAR_NUDGE: f64 = 1e-6;

pub struct CreditRisk {
    /// The curve with each quote nudged.
    pub by_quote: Vec<(RiskFactor, CreditCurve)>,
    /// The curve with each rate pillar that it depends on nudged.
    pub by_pillar: Vec<(CurveId, usize, CreditCurve)>,
}

/// Each name's risk is worked out once, however many netting sets face it.
pub struct CreditRisks<'a> {
    calibrated: &'a Calibrated,
    rates_only: Market,
    by_name: Vec<OnceLock<Result<CreditRisk, Invalid>>>,
}

impl<'a> CreditRisks<'a> {
    pub fn new(calibrated: &'a Calibrated) -> Self {
        let rates_only = Market { credit: Default::default(), ..calibrated.market.clone() };
        Self { calibrated, rates_only, by_name: calibrated.spec.credit.keys().map(|_| OnceLock::new()).collect() }
    }

    /// The market without its credit curves, which is cheap to copy.
    pub fn rates_only(&self) -> &Market {
        &self.rates_only
    }

    pub fn of(&self, name: &str) -> Result<&CreditRisk, Invalid> {
        let base = self.calibrated.market.credit_curve(name)?;
        let (position, _, spec) = self.calibrated.spec.credit.get_full(name).ok_or_else(Invalid::default)?;
        once(&self.by_name[position], || self.work_out(name, spec, base).at("counterparty"))
    }

    fn work_out(&self, name: &str, spec: &CreditSpec, base: &CreditCurve) -> Result<CreditRisk, Invalid> {
        let nudged = |factor: RiskFactor| {
            let mut spec = spec.clone();
            shift_credit(&mut spec, factor.position, NUDGE * factor.shift);
            spec.curve(&self.rates_only).map(|curve| (factor, curve))
        };
        let by_quote = RiskFactor::of_credit(name, spec).into_iter().map(nudged).collect::<Result<_, _>>()?;

        let (mut market, mut by_pillar) = (self.rates_only.clone(), Vec::new());
        let mut with_pillars_moved = |curve: CurveId, pillars: std::ops::Range<usize>| {
            market.curves[curve].nodes_mut()[pillars].iter_mut().for_each(|node| *node += PILLAR_NUDGE);
            let moved = spec.curve(&market);
            market.curves[curve] = self.rates_only.curves[curve].clone();
            moved.map(|moved| (moved.survival.nodes() != base.survival.nodes()).then_some(moved))
        };
        let candidates = self
            .rates_only
            .roles
            .by_name
            .values()
            .filter(|role| spec.quotes.is_some() && role.currency == spec.currency);
        for curve in candidates.map(|role| role.id) {
            let pillars = self.rates_only.curves[curve].nodes().len();
            if with_pillars_moved(curve, 0..pillars)?.is_some() {
                for pillar in 0..pillars {
                    by_pillar
                        .extend(with_pillars_moved(curve, pillar..pillar + 1)?.map(|moved| (curve, pillar, moved)));
                }
            }
        }
        Ok(CreditRisk { by_quote, by_pillar })
    }
}
