//! Survival curves.

use super::{Currency, Curve, CurveId, Market};
use crate::pricing::input::{Code, Invalid, Located, Note};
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

impl Curve {
    /// Each pillar with the mean forward rate since the one before: on a survival curve, the hazard rate.
    pub fn flat_forwards(&self) -> impl Iterator<Item = (Date, f64)> {
        self.pillars().zip(self.nodes()).scan((self.as_of(), 0.0), |before, (pillar, &node)| {
            let (date, value) = std::mem::replace(before, (pillar, node));
            Some((pillar, (value - node) / date.years_to(pillar)))
        })
    }

    /// The curve with `shift` added to every pillar's continuous zero rate.
    pub fn with_zero_shift(&self, shift: f64) -> Self {
        let mut shifted = self.clone();
        for (node, pillar) in shifted.nodes_mut().iter_mut().zip(self.pillars()) {
            *node -= shift * self.as_of().years_to(pillar);
        }
        shifted
    }
}

impl Market {
    /// The curve that a request names in `discount_curve`, or else the one that discounts `currency`.
    pub fn named_discounting(
        &self,
        currency: Currency,
        collateral: Option<Currency>,
        name: Option<&str>,
    ) -> Result<CurveId, Invalid> {
        name.map_or_else(
            || self.discounting(currency, collateral),
            |name| self.curve_in(currency, name).at("discount_curve"),
        )
    }

    /// That the credit curve is a proxy, and that `date` lies over half a year past its last pillar.
    pub fn credit_warnings(&self, name: &str, date: Date) -> impl Iterator<Item = Note> + use<> {
        let curve = self.credit.get(name);
        let proxy = curve.and_then(|curve| curve.proxy.as_ref());
        let proxy = proxy.map(|source| Note::new(Code::Proxy, format!("`{name}` is a proxy curve: {source}")));
        // A curve of one pillar is flat by design.
        let last = curve.and_then(|curve| curve.survival.pillars().skip(1).last()).filter(|&last| date > last + 184);
        let beyond = last.map(|last| {
            let detail =
                format!("needs `{name}` on {date}, past its last pillar on {last}; the last hazard rate is held flat");
            Note::new(Code::Extrapolated, detail)
        });
        proxy.into_iter().chain(beyond)
    }
}
