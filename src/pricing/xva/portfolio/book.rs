//! Trades that net with each other.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::context::ValuationContext;
use super::ladder::{CashflowLadder, keyed_amounts};
use super::requirements::{OptionRequirements, Requirements, SimulatedAsset};
use crate::pricing::input::Invalid;
use crate::pricing::market::{CreditCurve, Currency, CurveId, RateModel};
use crate::pricing::model::{Claim, share_value};
use crate::pricing::product::{Cashflow, FlowKind, Leg, Position, ShareForward};
use crate::pricing::supervisory::Headline;
use crate::pricing::time::Date;
use crate::pricing::valuation::model_value;

/// The share side of an equity forward. Its strike is in a ladder.
#[derive(Clone, Debug)]
pub struct SharePosition {
    /// The trade's place in its list.
    pub trade: usize,
    pub forward: ShareForward,
}

impl SharePosition {
    /// Valued as reported.
    pub fn claim(&self, context: &ValuationContext) -> Result<Claim, Invalid> {
        let ShareForward { underlying, quantity, date, strike } = &self.forward;
        let value = quantity * share_value(context.market, underlying, *date)? * context.conversion(strike.currency)?;
        Ok(Claim { pay: *date, floating: None, value })
    }
}

#[derive(Clone, Debug)]
pub struct OptionPosition {
    /// The trade's place in its list.
    pub trade: usize,
    pub position: Position,
    pub requirements: OptionRequirements,
    /// The date from which it is worth nothing.
    pub last_date: Date,
}

impl OptionPosition {
    /// Under the market's model, as reported.
    pub fn npv(&self, context: &ValuationContext) -> Result<f64, Invalid> {
        Ok(model_value(&context.resolver(), &self.position)? * context.conversion(self.requirements.currency)?)
    }
}

/// A trade that nets with the rest of its book, but is valued on its own.
#[derive(Clone, Debug)]
pub struct TradeApart {
    /// Its place in its list.
    pub trade: usize,
    pub book: Book,
    /// The date on which it is settled at its value, and the currency of that payment.
    pub broken: Option<(Date, Currency)>,
    /// Its notional, if the margin schedule needs that.
    pub headline: Option<Headline>,
}

impl TradeApart {
    /// A date, or the break if that comes first.
    pub fn cut_short(&self, date: Date) -> Date {
        self.broken.map_or(date, |(end, _)| end.min(date))
    }

    /// The date from which it is worth nothing.
    pub fn last_date(&self) -> Option<Date> {
        self.book.last_date.map(|date| self.cut_short(date))
    }
}

/// It holds amounts and dates, so it stays valid when quotes move.
///
/// Its *items* are numbered in order: each ladder's entries, the shares, the options, and the trades apart.
#[derive(Clone, Debug, Default)]
pub struct Book {
    pub ladders: Vec<CashflowLadder>,
    pub shares: Vec<SharePosition>,
    pub options: Vec<OptionPosition>,
    pub apart: Vec<TradeApart>,
    /// The date from which it is worth nothing.
    pub last_date: Option<Date>,
    /// Whether an amount holds a convexity adjustment, and so is valid only for the model that it was resolved under.
    pub reads_model: bool,
}

/// The last payment of any of the books, or today.
pub fn last_payment(books: &[&Book], as_of: Date) -> Date {
    books.iter().filter_map(|book| book.last_date).max().unwrap_or(as_of)
}

impl Book {
    fn ladder(&mut self, currency: Currency, as_of: Date) -> &mut CashflowLadder {
        let position = self.ladders.iter().position(|ladder| ladder.currency == currency).unwrap_or_else(|| {
            self.ladders.push(CashflowLadder::new(currency, as_of));
            self.ladders.len() - 1
        });
        &mut self.ladders[position]
    }

    /// Adds a position of the trade in place `trade` of its list.
    pub fn add(&mut self, trade: usize, position: &Position, requirements: Requirements, last_date: Date, as_of: Date) {
        self.last_date = self.last_date.max(Some(last_date));
        match requirements {
            Requirements::Linear { legs, shares } => {
                self.add_legs(legs, position.currency(), as_of);
                self.shares.extend(shares.map(|forward| SharePosition { trade, forward: forward.clone() }));
            }
            Requirements::Option(requirements) => {
                self.options.push(OptionPosition { trade, position: position.clone(), requirements, last_date });
            }
        }
    }

    pub fn add_apart(&mut self, trade: TradeApart) {
        self.last_date = self.last_date.max(trade.last_date());
        self.apart.push(trade);
    }

    /// Itself, and the book of each trade apart.
    pub fn with_parts(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(self.apart.iter().map(|trade| &trade.book))
    }

    /// A running spread accrues on the first leg's coupons, or with no coupons until the last payment in `currency`.
    fn add_legs(&mut self, legs: &[Leg], currency: Currency, as_of: Date) {
        let spread_leg = legs.iter().rposition(|leg| leg.currency == currency && !leg.flows.is_empty());
        for (number, leg) in legs.iter().enumerate().filter(|(_, leg)| !leg.flows.is_empty()) {
            let ladder = self.ladder(leg.currency, as_of);
            let pays_coupons = leg.flows.iter().any(|flow| flow.kind != FlowKind::Principal);
            let carries_spread = if pays_coupons { number == 0 } else { Some(number) == spread_leg };
            for flow in &leg.flows {
                let length = if pays_coupons { flow.year_fraction } else { as_of.years_to(flow.pay) };
                let accrual = if carries_spread { flow.notional.abs() * length } else { 0.0 };
                let (known, grown) = keyed_amounts(leg, flow);
                let offsets = |other: &Cashflow| {
                    other.kind == FlowKind::Principal && other.pay == flow.pay && other.known * flow.known < 0.0
                };
                let is_exchanged = flow.kind == FlowKind::Principal
                    && legs.iter().any(|other| other.currency != leg.currency && other.flows.iter().any(offsets));
                ladder.add(known.0, [known.1, accrual, if is_exchanged { flow.known } else { 0.0 }]);
                if flow.kind == FlowKind::Fixed {
                    ladder.fixed_coupons[0] += flow.known * flow.notional.signum();
                    ladder.fixed_coupons[1] += flow.notional.abs() * flow.year_fraction;
                }
                if let Some((key, amount)) = grown {
                    ladder.add(key, [amount, 0.0, 0.0]);
                }
            }
        }
    }

    pub fn absorb(&mut self, other: Self, as_of: Date) {
        other.ladders.iter().for_each(|from| self.ladder(from.currency, as_of).absorb(from));
        self.shares.extend(other.shares);
        self.options.extend(other.options);
        self.apart.extend(other.apart);
        self.last_date = self.last_date.max(other.last_date);
        self.reads_model |= other.reads_model;
    }

    /// The two as one book, in which a trade's place no longer says which list it is from.
    pub fn joined(&self, other: &Self, as_of: Date) -> Self {
        let mut both = self.clone();
        both.absorb(other.clone(), as_of);
        both
    }

    /// The item number of a ladder's first entry.
    pub fn first_entry(&self, ladder: usize) -> usize {
        self.ladders[..ladder].iter().map(|ladder| ladder.entries.len()).sum()
    }

    pub fn first_share(&self) -> usize {
        self.first_entry(self.ladders.len())
    }

    pub fn first_option(&self) -> usize {
        self.first_share() + self.shares.len()
    }

    pub fn first_apart(&self) -> usize {
        self.first_option() + self.options.len()
    }

    pub fn items(&self) -> usize {
        self.first_apart() + self.apart.len()
    }

    /// Roughly, for the cache's bound.
    pub fn bytes(&self) -> usize {
        let legs = self.options.iter().flat_map(|option| option.position.legs());
        size_of::<Self>()
            + self.ladders.iter().map(CashflowLadder::bytes).sum::<usize>()
            + legs.map(|leg| 2 * size_of_val(leg.flows.as_slice())).sum::<usize>()
            + size_of_val(self.options.as_slice())
            + size_of_val(self.shares.as_slice())
            + self.apart.iter().map(|trade| trade.book.bytes()).sum::<usize>()
    }

    /// Every date on which value leaves it. One may come more than once.
    pub fn payment_dates(&self) -> impl Iterator<Item = Date> {
        let apart =
            self.apart.iter().flat_map(|trade| trade.book.own_payment_dates().map(|date| trade.cut_short(date)));
        self.own_payment_dates().chain(apart)
    }

    fn own_payment_dates(&self) -> impl Iterator<Item = Date> {
        let entries = self.ladders.iter().flat_map(|ladder| &ladder.entries).map(|entry| entry.key.pay);
        let options = self.options.iter().flat_map(|option| &option.requirements.payments).map(|(date, _)| *date);
        entries.chain(self.shares.iter().map(|shares| shares.forward.date)).chain(options)
    }

    pub fn npv(&self, context: &ValuationContext) -> Result<f64, Invalid> {
        let ladders =
            self.ladders.iter().map(|ladder| Ok(ladder.claims(context)?.iter().map(|claim| claim.value).sum()));
        let shares = self.shares.iter().map(|shares| Ok(shares.claim(context)?.value));
        let options: Vec<_> = self.options.par_iter().with_min_len(32).map(|option| option.npv(context)).collect();
        let apart = self.apart.iter().map(|trade| trade.book.npv(context));
        ladders
            .chain(shares)
            .chain(options)
            .chain(apart)
            .try_fold(0.0, |sum, value: Result<f64, Invalid>| Ok(sum + value?))
    }

    /// Today's value of 1 a year on the trades' notionals, paid until `payer` defaults.
    pub fn annuity(&self, context: &ValuationContext, payer: &CreditCurve) -> Result<f64, Invalid> {
        let apart = self.apart.iter().map(|trade| trade.book.annuity_until(trade.last_date(), context, payer));
        apart.chain([self.annuity_until(None, context, payer)]).sum()
    }

    fn annuity_until(
        &self,
        end: Option<Date>,
        context: &ValuationContext,
        payer: &CreditCurve,
    ) -> Result<f64, Invalid> {
        let risky = |(curve, date, accrual): (CurveId, Date, f64)| {
            // A spread is part of the trade's value, so what is left of it at a break is paid then.
            let survived = end.map_or(date, |end| end.min(date));
            accrual * (context.market.curves[curve].log_discount(date) + payer.survival.log_discount(survived)).exp()
        };
        let ladders = self.ladders.iter().map(|ladder| {
            let accruing = ladder.entries.iter().filter(|entry| entry.accrual != 0.0);
            (ladder.currency, accruing.map(|entry| risky((entry.key.discount, entry.key.pay, entry.accrual))).sum())
        });
        let options = self.options.iter().map(|OptionPosition { requirements, .. }| {
            (requirements.currency, requirements.accruals.iter().copied().map(risky).sum::<f64>())
        });
        ladders.chain(options).try_fold(0.0, |sum, (currency, annuity)| Ok(sum + annuity * context.fx(currency)?.rate))
    }
}

/// What a simulation must hold for some books.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    /// Each asset, with the last date on which it is needed.
    pub assets: BTreeMap<SimulatedAsset, Date>,
    /// The dates on which the path must be known exactly.
    pub steps: BTreeSet<Date>,
    /// Those of them on which a trade is settled at its value.
    pub breaks: BTreeSet<Date>,
    /// The currencies whose overnight rate is compounded.
    pub compounded: BTreeSet<Currency>,
}

impl Needs {
    pub fn of(books: &[&Book], context: &ValuationContext) -> Self {
        let mut needs = Self::default();
        let is_cir = matches!(context.market.dynamics.rates.get(&context.currency), Some(RateModel::Cir(_)));
        if let Some(name) = context.spread_factor {
            needs.require(SimulatedAsset::Credit(name.to_owned()), context.market.as_of + i32::MAX);
        }
        for book in books {
            for ladder in &book.ladders {
                needs.require(SimulatedAsset::Currency(ladder.currency), ladder.last_date);
                needs.compounded.extend(ladder.compounds.then_some(ladder.currency));
                // CIR has no bridge, so every fixing is a step.
                for (_, rate) in ladder.entries.iter().take_while(|_| is_cir).filter_map(|entry| entry.key.floating) {
                    needs.steps.extend([rate.fixing].into_iter().chain(rate.compounded.then_some(rate.end)));
                }
            }
            for SharePosition { forward, .. } in &book.shares {
                needs.require(SimulatedAsset::Share(forward.underlying.clone()), forward.date);
            }
            for OptionPosition { requirements, last_date, .. } in &book.options {
                requirements.assets().for_each(|asset| needs.require(asset, *last_date));
                needs.steps.extend(&requirements.exercise_dates);
                needs.compounded.extend(requirements.compounds);
            }
            for trade in &book.apart {
                let own = Self::of(&[&trade.book], context);
                own.assets.into_iter().for_each(|(asset, until)| needs.require(asset, trade.cut_short(until)));
                needs.steps.extend(own.steps.into_iter().map(|step| trade.cut_short(step)));
                needs.compounded.extend(own.compounded);
                if let Some((headline, until)) = trade.headline.as_ref().zip(trade.last_date()) {
                    needs.require(SimulatedAsset::from(&headline.size.asset), until);
                }
                if let Some((date, currency)) = trade.broken {
                    needs.require(SimulatedAsset::Currency(currency), date);
                    needs.steps.insert(date);
                    needs.breaks.insert(date);
                }
            }
        }
        needs
    }

    pub fn require(&mut self, asset: SimulatedAsset, until: Date) {
        self.assets.entry(asset).and_modify(|last| *last = until.max(*last)).or_insert(until);
    }
}
