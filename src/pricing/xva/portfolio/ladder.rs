//! One currency's linear cash flows, netted by date. From here on, ten trades cost the same as ten thousand.

use super::context::ValuationContext;
use crate::pricing::input::Invalid;
use crate::pricing::market::{Currency, CurveId, Market};
use crate::pricing::model::{Claim, Floating};
use crate::pricing::product::{Cashflow, Leg};
use crate::pricing::time::Date;

/// What makes two payments move as one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Key {
    pub pay: Date,
    pub discount: CurveId,
    pub floating: Option<(CurveId, Floating)>,
}

impl Key {
    /// Today's value of one unit.
    pub fn unit_value(&self, market: &Market) -> f64 {
        let curves = &market.curves;
        let growth = self
            .floating
            .map_or(0.0, |(curve, rate)| curves[curve].log_discount(rate.start) - curves[curve].log_discount(rate.end));
        (growth + curves[self.discount].log_discount(self.pay)).exp()
    }
}

/// A cash flow's claims, as in [`crate::pricing::model::claims`] but not yet valued: the known one, then any other.
pub fn keyed_amounts(leg: &Leg, flow: &Cashflow) -> ((Key, f64), Option<(Key, f64)>) {
    let key = Key { pay: flow.pay, discount: leg.discount, floating: None };
    let weight = flow.forecast.map_or(0.0, |forecast| forecast.weight);
    let grown = flow
        .forecast
        .zip(Floating::of(flow))
        .map(|(forecast, rate)| Key { floating: Some((forecast.curve, rate)), ..key });
    ((key, flow.known - weight), grown.map(|key| (key, weight)))
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: Key,
    pub amount: f64,
    /// What a running spread of 1 on the trades would pay that day.
    pub accrual: f64,
    /// The part of the amount that is principal exchanged that day for another currency's.
    pub exchanged: f64,
    /// The position, plus one, of another entry in its slot; 0 if there is none.
    next: u32,
}

#[derive(Clone, Debug)]
pub struct CashflowLadder {
    pub currency: Currency,
    pub entries: Vec<Entry>,
    /// The last payment.
    pub last_date: Date,
    /// Whether any entry compounds an overnight rate.
    pub compounds: bool,
    /// The fixed coupons, and what a rate of 1 would pay in their place, each as if received.
    pub fixed_coupons: [f64; 2],
    as_of: Date,
    /// Two for each day from today, for known and for floating payments: the position, plus one, of an entry.
    slots: Vec<u32>,
}

impl CashflowLadder {
    pub fn new(currency: Currency, as_of: Date) -> Self {
        Self {
            currency,
            entries: Vec::new(),
            last_date: as_of,
            compounds: false,
            fixed_coupons: [0.0; 2],
            as_of,
            slots: Vec::new(),
        }
    }

    fn slot(&self, key: &Key) -> usize {
        2 * (key.pay - self.as_of).max(0) as usize + usize::from(key.floating.is_some())
    }

    #[inline]
    pub fn find(&self, key: &Key) -> Option<usize> {
        let mut next = *self.slots.get(self.slot(key))?;
        loop {
            let position = next.checked_sub(1)? as usize;
            if self.entries[position].key == *key {
                return Some(position);
            }
            next = self.entries[position].next;
        }
    }

    /// The amounts are those of an [`Entry`].
    pub fn add(&mut self, key: Key, [amount, accrual, exchanged]: [f64; 3]) {
        if let Some(position) = self.find(&key) {
            let entry = &mut self.entries[position];
            entry.amount += amount;
            entry.accrual += accrual;
            entry.exchanged += exchanged;
            return;
        }
        let slot = self.slot(&key);
        if slot >= self.slots.len() {
            self.slots.resize(slot + 1, 0);
        }
        self.entries.push(Entry { key, amount, accrual, exchanged, next: self.slots[slot] });
        self.slots[slot] = self.entries.len() as u32;
        self.last_date = self.last_date.max(key.pay);
        self.compounds |= key.floating.is_some_and(|(_, rate)| rate.compounded);
    }

    pub fn absorb(&mut self, other: &Self) {
        other.entries.iter().for_each(|entry| self.add(entry.key, [entry.amount, entry.accrual, entry.exchanged]));
        self.fixed_coupons = [0, 1].map(|i| self.fixed_coupons[i] + other.fixed_coupons[i]);
    }

    /// The entries in order, valued as reported.
    pub fn claims(&self, context: &ValuationContext) -> Result<Vec<Claim>, Invalid> {
        let conversion = context.conversion(self.currency)?;
        let claim = |Entry { key, amount, .. }: &Entry| Claim {
            pay: key.pay,
            floating: key.floating.map(|(_, rate)| rate),
            value: amount * conversion * key.unit_value(context.market),
        };
        Ok(self.entries.iter().map(claim).collect())
    }

    pub fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Entry>() + self.slots.capacity() * size_of::<u32>()
    }
}
