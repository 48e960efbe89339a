//! A bond as its buyer gets it on the settlement date.

mod conventions;
mod coupons;
mod resolve;
mod terms;

pub use conventions::{BondConventions, BondPreset, YieldConvention};
pub use terms::BondTerms;

use super::risky::{Hazard, RiskyLegs, RiskyPeriod};
use crate::pricing::input::Note;
use crate::pricing::market::Curve;
use crate::pricing::time::Date;

/// One coupon period. Amounts are per unit of principal outstanding at settlement.
#[derive(Clone, Copy, Debug)]
pub struct BondPeriod {
    pub start: Date,
    pub end: Date,
    pub pay: Date,
    pub year_fraction: f64,
    /// From settlement, as a yield counts time.
    pub years_to_end: f64,
    pub years_to_pay: f64,
    /// Before indexation, as are `coupon`, `repayment` and `premium`.
    pub outstanding: f64,
    /// Zero if the bond is bought without it.
    pub coupon: f64,
    pub repayment: f64,
    /// What the redemption pays over par; negative if it is below.
    pub premium: f64,
    /// The price index at `end` over that at settlement; 1 for a nominal bond.
    pub growth: f64,
}

impl BondPeriod {
    /// A period that pays nothing yet.
    fn new(start: Date, end: Date, pay: Date, year_fraction: f64) -> Self {
        Self {
            start,
            end,
            pay,
            year_fraction,
            years_to_end: 0.0,
            years_to_pay: 0.0,
            outstanding: 1.0,
            coupon: 0.0,
            repayment: 0.0,
            premium: 0.0,
            growth: 1.0,
        }
    }

    pub fn principal(&self) -> f64 {
        self.repayment + self.premium
    }

    pub fn amount(&self) -> f64 {
        (self.coupon + self.principal()) * self.growth
    }
}

/// What a buyer gets, per unit of principal outstanding at settlement.
#[derive(Clone, Debug)]
pub struct Bond {
    pub settlement: Date,
    pub maturity: Date,
    /// The first fixed rate, a year.
    pub coupon: f64,
    /// Negative when it trades ex-dividend.
    pub accrued: f64,
    /// Never empty. Floating coupons are forecast on today's curve.
    pub periods: Vec<BondPeriod>,
    /// For an inflation-linked bond: the price index at settlement over that at issue.
    pub index_ratio: Option<f64>,
    pub conventions: BondConventions,
    pub floater: Option<Floater>,
    /// With pointers into its terms.
    pub doubts: Vec<Note>,
}

/// What a floating-rate note's discount margins are over.
#[derive(Clone, Debug)]
pub struct Floater {
    /// From settlement to the first coupon.
    pub first_fraction: f64,
    /// What one unit earns on the index's curve in that time.
    pub first_interest: f64,
    /// The index today, a year.
    pub held_rate: f64,
    /// By period: the quoted margin, and what the index alone pays on one unit.
    pub margins: Vec<f64>,
    pub index_interest: Vec<f64>,
}

impl Bond {
    pub fn last_payment(&self) -> Date {
        self.periods.last().map_or(self.maturity, |period| period.pay)
    }

    /// From a dirty price per unit to a clean one per 100.
    pub fn clean_price(&self, dirty: f64) -> f64 {
        100.0 * (dirty - self.accrued)
    }

    /// From a clean price per 100 to a dirty one per unit.
    pub fn dirty_from_clean(&self, clean_price: f64) -> f64 {
        clean_price / 100.0 + self.accrued
    }

    /// The dirty price if it could not default.
    pub fn riskless_price(&self, discount: &Curve) -> f64 {
        let today: f64 = self.periods.iter().map(|period| period.amount() * discount.discount(period.pay)).sum();
        today / discount.discount(self.settlement)
    }

    pub fn pricer(&self, discount: &Curve) -> RiskyBond {
        // A default recovers on the principal as it was indexed at the start of its period.
        let indexed = std::iter::once(1.0).chain(self.periods.iter().map(|period| period.growth));
        let periods = self.periods.iter().zip(indexed);
        let payments = periods.map(|(period, growth)| (period.pay, period.amount(), period.outstanding * growth));
        RiskyBond::new(discount, self.settlement, payments)
    }
}

/// Payments that a default ends, with recovery of principal when it does.
#[derive(Clone, Debug)]
pub struct RiskyBond(RiskyLegs);

impl RiskyBond {
    /// Each payment is its date, its amount and the principal outstanding up to it.
    pub fn new(discount: &Curve, settlement: Date, payments: impl Iterator<Item = (Date, f64, f64)>) -> Self {
        let period =
            |(pay, amount, cover)| RiskyPeriod { end: pay, pay, amount, cover, accrued: 0.0, accrual_rate: 0.0 };
        Self(RiskyLegs::new(discount, settlement, payments.map(period)))
    }

    /// Dirty, on the settlement date, given no default by then.
    pub fn price(&self, hazard: Hazard, recovery: f64) -> f64 {
        let values = self.0.value(hazard);
        values.payments + recovery * values.default_leg
    }
}
