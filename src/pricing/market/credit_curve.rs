//! Survival curves.

use super::{Currency, Curve};
use crate::pricing::time::Date;

/// Piecewise-flat hazard rates and a recovery rate.
#[derive(Clone, Debug)]
pub struct CreditCurve {
    pub currency: Currency,
    pub recovery: f64,
    /// Survival probabilities, held as a log-linear discount curve whose forward rate is the hazard rate.
    pub survival: Curve,
    /// Where the curve comes from, if it stands in for a name with no quotes of its own.
    pub proxy: Option<String>,
}

impl CreditCurve {
    pub fn survival(&self, date: Date) -> f64 {
        self.survival.discount(date)
    }

    /// Continuous, ACT/365F, over the day that ends on `date`.
    pub fn hazard_rate(&self, date: Date) -> f64 {
        let date = date.max(self.survival.as_of() + 1);
        365.0 * (self.survival.log_discount(date - 1) - self.survival.log_discount(date))
    }

    pub fn loss_given_default(&self) -> f64 {
        1.0 - self.recovery
    }
}
