//! Positions that end when a reference name defaults: a CDS, and a bond with an issuer.

use super::risky::{RiskyLegs, RiskyPeriod};
use super::{Cashflow, Cds, FlowKind, Hazard, Leg};
use crate::pricing::input::Invalid;
use crate::pricing::market::{CreditCurve, Curve, Market};
use crate::pricing::time::Date;

/// What a default pays, if it comes after `start` and by `end`.
#[derive(Clone, Copy, Debug)]
pub struct Cover {
    pub start: Date,
    pub end: Date,
    /// Positive when we receive it: for a default at the start, and what each further year adds.
    pub amount: f64,
    pub accrual_rate: f64,
}

impl Cover {
    pub fn amount_on(&self, date: Date) -> f64 {
        self.amount + self.accrual_rate * self.start.years_to(date)
    }

    /// The part after one date and up to another, if there is any.
    pub fn within(&self, from: Date, to: Date) -> Option<Self> {
        let (start, end) = (self.start.max(from), self.end.min(to));
        (start < end).then(|| Self { start, end, amount: self.amount_on(start), ..*self })
    }

    /// Today's value.
    pub fn value(&self, discount: &Curve, credit: &CreditCurve) -> f64 {
        let Self { start, end, amount, accrual_rate } = *self;
        let period = RiskyPeriod { end, pay: end, amount: 0.0, cover: 0.0, accrued: amount, accrual_rate };
        let at_start = RiskyLegs::new(discount, start, [period].into_iter()).value(Hazard::Curve(&credit.survival));
        at_start.payments * discount.discount(start) * credit.survival(start)
    }
}

/// Payments that a default stops, and those that it brings about.
#[derive(Clone, Debug)]
pub struct Defaultable {
    /// In the order of payment. Each is made if the name outlives its `accrual_end`.
    pub leg: Leg,
    /// In date order.
    pub covers: Vec<Cover>,
}

impl Defaultable {
    pub fn value(&self, market: &Market, credit: &CreditCurve) -> f64 {
        let discount = &market.curves[self.leg.discount];
        let earned = |flow: &Cashflow| {
            flow.amount(&market.curves) * discount.discount(flow.pay) * credit.survival(flow.accrual_end)
        };
        self.leg.flows.iter().map(earned).chain(self.covers.iter().map(|cover| cover.value(discount, credit))).sum()
    }
}

/// A bond whose issuer may default.
#[derive(Clone, Debug)]
pub struct IssuerBond {
    pub credit: String,
    /// What it pays if there is no default.
    pub leg: Leg,
}

impl IssuerBond {
    /// As in the bond converters: a payment needs the issuer to last until it is made, and a default pays the recovery
    /// rate on the principal then outstanding, and nothing on accrued interest.
    pub fn defaultable(&self, as_of: Date, recovery: f64) -> Defaultable {
        let (mut covers, mut covered) = (Vec::new(), None);
        for coupon in self.leg.flows.iter().filter(|flow| matches!(flow.kind, FlowKind::Fixed | FlowKind::Floating)) {
            let start = covered.unwrap_or(coupon.accrual_start.max(as_of));
            let end = coupon.pay.max(coupon.accrual_end).min(self.last_payment().unwrap_or(as_of));
            if start < end {
                covers.push(Cover { start, end, amount: recovery * coupon.notional, accrual_rate: 0.0 });
                covered = Some(end);
            }
        }
        let flows = self.leg.flows.iter().map(|flow| Cashflow { accrual_end: flow.pay, ..*flow }).collect();
        Defaultable { leg: Leg { flows, ..self.leg }, covers }
    }

    pub fn last_payment(&self) -> Option<Date> {
        self.leg.flows.last().map(|flow| flow.pay)
    }

    pub fn value(&self, market: &Market) -> Result<f64, Invalid> {
        let credit = market.credit_curve(&self.credit)?;
        Ok(self.defaultable(market.as_of, credit.recovery).value(market, credit))
    }
}

impl Cds {
    /// The same payments as the standard model values.
    pub fn defaultable(&self, as_of: Date, recovery: f64) -> Defaultable {
        let mut flows: Vec<_> = self.due.flows.iter().map(|flow| Cashflow { accrual_end: as_of, ..*flow }).collect();
        let (mut covers, mut start, premium) = (Vec::new(), as_of, -self.notional * self.coupon);
        for period in self.contract.iter().flat_map(|contract| contract.risky_periods()) {
            let end = period.end;
            if period.cover > 0.0 {
                flows.push(Cashflow {
                    kind: FlowKind::Fixed,
                    accrual_end: end,
                    notional: -self.notional,
                    year_fraction: period.amount,
                    ..Cashflow::principal(period.pay, premium * period.amount)
                });
                let amount = self.notional * (1.0 - recovery) + premium * period.accrued;
                covers.push(Cover { start, end, amount, accrual_rate: premium * period.accrual_rate });
            }
            start = end;
        }
        flows.sort_by_key(|flow| flow.pay);
        Defaultable { leg: Leg { flows, ..self.due }, covers }
    }
}
