//! De Jager's linear model: today's value runs off in steps, one at the end of each payment period.

use std::collections::BTreeSet;

use crate::pricing::product::{FlowKind, Leg, Position};
use crate::pricing::time::Date;

/// The ends of a book's payment periods.
#[derive(Clone, Debug, Default)]
pub struct RunOff(pub BTreeSet<Date>);

impl RunOff {
    /// A position's periods are those of its leg that pays least often. With no coupons it has one period.
    pub fn add(&mut self, position: &Position, as_of: Date) {
        let Some(last) = position.last_date(as_of) else { return };
        let coupon_dates = |leg: &Leg| {
            leg.flows
                .iter()
                .filter(|flow| flow.kind != FlowKind::Principal)
                .map(|flow| flow.pay)
                .collect::<BTreeSet<_>>()
        };
        let slowest =
            position.legs().iter().map(coupon_dates).filter(|dates| !dates.is_empty()).min_by_key(BTreeSet::len);
        self.0.extend(slowest.into_iter().flatten().filter(|date| *date < last).chain([last]));
    }

    /// The share of today's value that is exposed just after `date`: that of the life left when its period began.
    pub fn share(&self, as_of: Date, date: Date) -> f64 {
        let Some(&last) = self.0.last() else { return 0.0 };
        let start = self.0.range(..=date).next_back().copied().unwrap_or(as_of);
        f64::from(last - start) / f64::from(last - as_of)
    }
}
