//! Risk to the credit curves that a netting set's trades refer to. Those move exposure, so each quote needs new runs.

use std::borrow::Cow;

use rayon::prelude::*;

use super::base_case::BaseCase;
use super::rows::{Risk, slope};
use crate::pricing::input::Invalid;
use crate::pricing::market::Market;
use crate::pricing::valuation::{RiskFactor, shift_credit};

impl BaseCase<'_> {
    /// A bumped market has no credit curves. This builds those of `names` on it.
    pub(super) fn with_references<'m>(&self, market: &'m Market, names: &[String]) -> Result<Cow<'m, Market>, Invalid> {
        let (mut complete, specs) = (Cow::Borrowed(market), &self.shared.chain.shifter.calibrated.spec.credit);
        for name in names {
            let curve = specs[name].curve(market)?;
            complete.to_mut().credit.insert(name.clone(), curve);
        }
        Ok(complete)
    }

    /// A name that is also a party moves in both roles.
    pub(super) fn reference_rows(&self, names: &[String]) -> Result<Vec<(RiskFactor, Risk)>, Invalid> {
        let (rates, specs) = (self.shared.credit.rates_only(), &self.shared.chain.shifter.calibrated.spec.credit);
        let base = self.with_references(rates, names)?;
        let row = |factor: RiskFactor| {
            let moved = |sign: f64| {
                let (mut spec, mut market) = (specs[&factor.name].clone(), Market::clone(&base));
                shift_credit(&mut spec, factor.position, sign * factor.shift);
                let curve = spec.curve(rates)?;
                market.credit.insert(factor.name.clone(), curve.clone());
                self.rerun(&market, self.parties_with(self.pricer.parties.clone(), &factor.name, &curve))
            };
            // A quote at zero cannot move down.
            let risk = match moved(-1.0) {
                Ok(down) => slope(&moved(1.0)?, &down, 2.0),
                Err(_) => slope(&moved(1.0)?, &self.evaluation.totals, 1.0),
            };
            Ok((factor, risk))
        };
        let factors: Vec<_> = names.iter().flat_map(|name| RiskFactor::of_credit(name, &specs[name])).collect();
        factors.into_par_iter().map(row).collect()
    }
}
