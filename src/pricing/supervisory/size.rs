//! A notional through time.

use crate::pricing::market::Currency;
use crate::pricing::product::{Asset, Cashflow, FlowKind};
use crate::pricing::time::Date;

/// Units of a currency or of a share, never negative.
#[derive(Clone, Debug)]
pub struct Size {
    pub asset: Asset,
    /// Each earlier amount, with the date on which it gives way to the next.
    steps: Vec<(Date, f64)>,
    last: f64,
}

/// The coupons that a leg has still to pay.
pub(super) struct Coupons {
    pub size: Size,
    pub start: Date,
    pub end: Date,
}

impl Coupons {
    /// `None` if there are none on a notional.
    pub fn of<'a>(currency: Currency, flows: impl Iterator<Item = &'a Cashflow>) -> Option<Self> {
        let mut coupons = flows.filter(|flow| {
            matches!(flow.kind, FlowKind::Fixed | FlowKind::Floating | FlowKind::Inflation) && flow.notional != 0.0
        });
        let first = coupons.next()?;
        let (mut size, mut end) = (Size::money(currency, first.notional), first.accrual_end);
        for coupon in coupons {
            // Periods with no notional have been passed over.
            if coupon.accrual_start > end {
                size.step(end, 0.0);
            }
            size.step(coupon.accrual_start, coupon.notional.abs());
            end = end.max(coupon.accrual_end);
        }
        Some(Self { size, start: first.accrual_start, end })
    }
}

impl Size {
    pub fn new(asset: Asset, amount: f64) -> Self {
        Self { asset, steps: Vec::new(), last: amount.abs() }
    }

    pub fn money(currency: Currency, amount: f64) -> Self {
        Self::new(Asset::Currency(currency), amount)
    }

    fn step(&mut self, date: Date, amount: f64) {
        if amount != self.last {
            self.steps.push((date, std::mem::replace(&mut self.last, amount)));
        }
    }

    pub(super) fn times(mut self, scale: f64) -> Self {
        self.steps.iter_mut().for_each(|(_, amount)| *amount *= scale.abs());
        self.last *= scale.abs();
        self
    }

    pub fn on(&self, date: Date) -> f64 {
        self.steps.iter().find(|(until, _)| date < *until).map_or(self.last, |(_, amount)| *amount)
    }

    /// The mean over the days from one date to another.
    pub fn mean(&self, from: Date, to: Date) -> f64 {
        if self.steps.is_empty() || to <= from {
            return self.on(from);
        }
        let (mut area, mut reached) = (0.0, from);
        for &(until, amount) in self.steps.iter().chain([&(to, self.last)]) {
            let until = until.clamp(reached, to);
            area += amount * f64::from(until - reached);
            reached = until;
        }
        area / f64::from(to - from)
    }
}
