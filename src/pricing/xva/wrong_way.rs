//! A counterparty whose hazard rate moves with the netting set's value.
//!
//! On each path and interval the hazard rate is `level × exp(b × value)`. Each interval's level is
//! solved so that a riskless payment that needs their survival keeps today's price. So the credit
//! curve is still fitted, and `b = 0` gives back the independent adjustments.

use serde::Deserialize;
use utoipa::ToSchema;

use super::charges::{Charges, Estimate, Parties};
use super::kept::Kept;
use crate::pricing::input::{Code, Invalid, positive};
use crate::pricing::math::simd::exp;
use crate::pricing::math::solve::root;
use crate::pricing::time::Date;

/// How the counterparty's hazard rate moves with the netting set's value, before collateral.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct WrongWay {
    /// What the hazard rate is multiplied by for each `per_value`: above 1 is wrong-way, below 1 right-way.
    pub hazard_multiple: f64,
    /// A rise in the set's value to us, in the request's currency, above zero.
    pub per_value: f64,
}

impl WrongWay {
    pub fn estimate(&self, kept: &Kept, dates: &[Date], parties: &Parties) -> Result<Estimate, Invalid> {
        let slope = positive("hazard_multiple", self.hazard_multiple)?.ln() / positive("per_value", self.per_value)?;
        let mut survival = vec![1.0; kept.sampling.paths];
        let mut charges = vec![Charges::default(); survival.len()];
        for (i, interval) in parties.intervals(dates).iter().enumerate() {
            kept.sampling.progress.advance(0)?;
            let ends = kept.on(i).zip(kept.on(i + 1));
            let tilts: Vec<f64> =
                ends.clone().map(|(from, to)| exp(slope * 0.5 * (from.value() + to.value()))).collect();
            let deflators: Vec<f64> = kept.on(i + 1).map(|cell| cell.deflator()).collect();
            let unfitted = || {
                Invalid::new(
                    Code::NoSolution,
                    format!("no hazard rate this sensitive fits the credit curve on {}", dates[i + 1]),
                )
            };
            let level = fit_level(&survival, &tilts, &deflators, parties.counterparty.survival(dates[i + 1]))
                .ok_or_else(unfitted)?;
            for (((survival, charges), tilt), (from, to)) in survival.iter_mut().zip(&mut charges).zip(tilts).zip(ends)
            {
                let after = *survival * exp(-level * tilt);
                let weights = parties.interval_weights(interval, [*survival, after]) * 0.5;
                *charges += from.charged(weights) + to.charged(weights);
                *survival = after;
            }
        }
        Ok(kept.estimate(&charges))
    }
}

/// The hazard over an interval, before each path's tilt, at which discounted survival averages to `target`.
fn fit_level(survival: &[f64], tilts: &[f64], deflators: &[f64], target: f64) -> Option<f64> {
    let total: f64 = deflators.iter().sum();
    let surviving = |level: f64| {
        let paths = survival.iter().zip(tilts).zip(deflators);
        paths.map(|((survival, tilt), deflator)| deflator * survival * exp(-level * tilt)).sum::<f64>() / total
    };
    let hazard = (surviving(0.0) / target).ln();
    if hazard <= 1e-14 {
        return Some(0.0);
    }
    let guess = (hazard * tilts.len() as f64 / tilts.iter().sum::<f64>()).ln();
    root(|log_level| (surviving(log_level.exp()) / target).ln(), guess, 0.01, -700.0..=700.0).map(f64::exp)
}
