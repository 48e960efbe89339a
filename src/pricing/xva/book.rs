//! Trades collapsed to amounts by date. From here on, ten trades cost the same as ten thousand.

use std::collections::BTreeMap;

use crate::pricing::input::Invalid;
use crate::pricing::market::{CreditCurve, Currency, CurveId, Market};
use crate::pricing::model::{Claim, Floating, share_value};
use crate::pricing::product::{Cashflow, FlowKind, Leg, Position, ResolvedTrade, Resolver, ShareForward};
use crate::pricing::time::Date;
use crate::pricing::valuation::model_value;

/// The market, and the terms on which a book's values are stated.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    pub market: &'a Market,
    pub currency: Currency,
    pub collateral: Currency,
    /// −1 for the counterparty's view.
    pub sign: f64,
}

impl<'a> Frame<'a> {
    pub fn resolver(&self) -> Resolver<'a> {
        Resolver { market: self.market, collateral: Some(self.collateral) }
    }

    /// Turns our value today in `currency` into the value reported.
    pub fn conversion(&self, currency: Currency) -> Result<f64, Invalid> {
        Ok(self.sign * self.market.fx_today(currency, self.currency, Some(self.collateral))?.rate)
    }

    pub fn discounting(&self, currency: Currency) -> Result<CurveId, Invalid> {
        self.resolver().discount(currency)
    }
}

/// What makes two payments move as one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Key {
    pub pay: Date,
    pub discount: CurveId,
    pub floating: Option<(CurveId, Floating)>,
}

/// A cash flow's claims, as in [`crate::pricing::model::claims`] but not yet valued.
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
    accrual: f64,
    /// The position, plus one, of another entry in its slot; 0 if there is none.
    next: u32,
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

/// The linear cash flows of one currency.
#[derive(Clone, Debug)]
pub struct Ledger {
    pub currency: Currency,
    pub entries: Vec<Entry>,
    as_of: Date,
    /// Two for each day from today, for known and for floating payments: the position, plus one, of an entry.
    slots: Vec<u32>,
}

impl Ledger {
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

    fn add(&mut self, key: Key, amount: f64, accrual: f64) {
        if let Some(position) = self.find(&key) {
            self.entries[position].amount += amount;
            self.entries[position].accrual += accrual;
            return;
        }
        let slot = self.slot(&key);
        if slot >= self.slots.len() {
            self.slots.resize(slot + 1, 0);
        }
        self.entries.push(Entry { key, amount, accrual, next: self.slots[slot] });
        self.slots[slot] = self.entries.len() as u32;
    }

    /// The entries in order, valued as reported.
    pub fn claims(&self, frame: &Frame) -> Result<Vec<Claim>, Invalid> {
        let conversion = frame.conversion(self.currency)?;
        let claim = |Entry { key, amount, .. }: &Entry| Claim {
            pay: key.pay,
            floating: key.floating.map(|(_, rate)| rate),
            value: amount * conversion * key.unit_value(frame.market),
        };
        Ok(self.entries.iter().map(claim).collect())
    }
}

/// Trades that net. It holds amounts and dates, so it stays valid when quotes move.
#[derive(Clone, Debug, Default)]
pub struct Book {
    pub ledgers: Vec<Ledger>,
    /// The share side of equity forwards; their strikes are in the ledgers.
    pub shares: Vec<ShareForward>,
    pub options: Vec<Position>,
    /// The date from which it is worth nothing.
    pub last_date: Option<Date>,
}

impl Book {
    pub fn of(trade: impl Into<ResolvedTrade>, as_of: Date) -> Self {
        let mut book = Self::default();
        trade.into().into_positions().for_each(|position| book.add(position, as_of));
        book
    }

    fn ledger(&mut self, currency: Currency, as_of: Date) -> &mut Ledger {
        let position = self.ledgers.iter().position(|ledger| ledger.currency == currency).unwrap_or_else(|| {
            self.ledgers.push(Ledger { currency, entries: Vec::new(), as_of, slots: Vec::new() });
            self.ledgers.len() - 1
        });
        &mut self.ledgers[position]
    }

    pub fn add(&mut self, position: Position, as_of: Date) {
        let Some(last_date) = position.last_date(as_of) else { return };
        self.last_date = self.last_date.max(Some(last_date));
        if !matches!(position, Position::Linear(_) | Position::ShareForward(_)) {
            return self.options.push(position);
        }
        let spread_leg =
            position.legs().iter().rposition(|leg| leg.currency == position.currency() && !leg.flows.is_empty());
        for (number, leg) in position.legs().iter().enumerate().filter(|(_, leg)| !leg.flows.is_empty()) {
            let ledger = self.ledger(leg.currency, as_of);
            let pays_coupons = leg.flows.iter().any(|flow| flow.kind != FlowKind::Principal);
            let carries_spread = if pays_coupons { number == 0 } else { Some(number) == spread_leg };
            for flow in &leg.flows {
                let length = if pays_coupons { flow.year_fraction } else { as_of.years_to(flow.pay) };
                let accrual = if carries_spread { flow.notional.abs() * length } else { 0.0 };
                let (known, grown) = keyed_amounts(leg, flow);
                ledger.add(known.0, known.1, accrual);
                if let Some((key, amount)) = grown {
                    ledger.add(key, amount, 0.0);
                }
            }
        }
        if let Position::ShareForward(forward) = position {
            self.shares.push(forward);
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        for from in &other.ledgers {
            let ledger = self.ledger(from.currency, from.as_of);
            from.entries.iter().for_each(|entry| ledger.add(entry.key, entry.amount, entry.accrual));
        }
        self.shares.extend_from_slice(&other.shares);
        self.options.extend_from_slice(&other.options);
        self.last_date = self.last_date.max(other.last_date);
    }

    pub fn bytes(&self) -> usize {
        let ledgers = self
            .ledgers
            .iter()
            .map(|ledger| ledger.entries.capacity() * size_of::<Entry>() + ledger.slots.capacity() * size_of::<u32>());
        let flows = self.options.iter().flat_map(Position::legs).map(|leg| size_of_val(leg.flows.as_slice()));
        size_of::<Self>()
            + ledgers.chain(flows).sum::<usize>()
            + (self.options.len() + self.shares.len()) * size_of::<Position>()
    }

    /// Whether any coupon compounds an overnight rate.
    pub fn compounds(&self) -> bool {
        let linear =
            self.ledgers.iter().flat_map(|ledger| &ledger.entries).filter_map(|entry| Some(entry.key.floating?.1));
        let optional = self.options.iter().flat_map(Position::legs).flat_map(|leg| &leg.flows).filter_map(Floating::of);
        linear.chain(optional).any(|rate| rate.compounded)
    }

    pub fn shares_by_name(&self) -> BTreeMap<&str, Vec<&ShareForward>> {
        let mut by_name = BTreeMap::<_, Vec<_>>::new();
        self.shares.iter().for_each(|forward| by_name.entry(forward.underlying.as_str()).or_default().push(forward));
        by_name
    }

    /// The share side of a forward, valued as reported.
    pub fn share_claim(forward: &ShareForward, frame: &Frame) -> Result<Claim, Invalid> {
        let value = forward.quantity * share_value(frame.market, &forward.underlying, forward.date)?;
        Ok(Claim { pay: forward.date, floating: None, value: value * frame.conversion(forward.strike.currency)? })
    }

    pub fn npv(&self, frame: &Frame) -> Result<f64, Invalid> {
        let ledgers = self.ledgers.iter().map(|ledger| Ok(ledger.claims(frame)?.iter().map(|claim| claim.value).sum()));
        let shares = self.shares.iter().map(|forward| Ok(Self::share_claim(forward, frame)?.value));
        let options = self
            .options
            .iter()
            .map(|option| Ok(model_value(&frame.resolver(), option)? * frame.conversion(option.currency())?));
        ledgers.chain(shares).chain(options).try_fold(0.0, |sum, value: Result<f64, Invalid>| Ok(sum + value?))
    }

    /// Today's value of 1 a year on the trades' notionals, paid until `payer` defaults.
    pub fn annuity(&self, frame: &Frame, payer: &CreditCurve) -> Result<f64, Invalid> {
        let market = frame.market;
        let risky =
            |curve: CurveId, date| (market.curves[curve].log_discount(date) + payer.survival.log_discount(date)).exp();
        let ledgers = self.ledgers.iter().map(|ledger| {
            let accruing = ledger.entries.iter().filter(|entry| entry.accrual != 0.0);
            (
                ledger.currency,
                accruing.map(|entry| entry.accrual * risky(entry.key.discount, entry.key.pay)).sum::<f64>(),
            )
        });
        let options = self.options.iter().map(|position| {
            let coupons = |leg: &Leg| {
                leg.flows
                    .iter()
                    .map(|flow| flow.notional.abs() * flow.year_fraction * risky(leg.discount, flow.pay))
                    .sum()
            };
            let annuity = match position {
                Position::AssetOption(option) => {
                    (option.quantity * option.strike).abs()
                        * market.as_of.years_to(option.expiry)
                        * risky(option.discount, option.expiry)
                }
                _ => position.legs().first().map_or(0.0, coupons),
            };
            (position.currency(), annuity)
        });
        ledgers
            .chain(options)
            .try_fold(0.0, |sum, (currency, annuity)| Ok(sum + annuity * frame.conversion(currency)?.abs()))
    }
}
