//! A trade once it has been [classified](super::Classifier).

use super::driver::Driver;
use super::inputs::{Inputs, Payoff};
use super::size::Size;
use crate::pricing::product::Right;
use crate::pricing::time::Date;

/// What is left of a trade on the market's date. A known payment, or a trade that has ended, has nothing here.
#[derive(Clone, Debug, Default)]
pub struct SupervisoryTrade {
    /// What SA-CCR takes it as: one linear trade, and each option inside it (CRE52.42 and 52.43).
    pub parts: Vec<Part>,
    pub headline: Option<Headline>,
}

/// A trade as one notional, for the margin schedule, the current exposure method and effective maturity.
#[derive(Clone, Debug)]
pub struct Headline {
    pub product: Product,
    pub size: Size,
    /// The end of the period that it refers to: for a swaption, that of its swap.
    pub end: Date,
    /// The date from which it is gone.
    pub maturity: Date,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Product {
    Rate,
    /// Floating against floating, in one currency.
    Basis,
    CrossCurrency,
    /// An FX forward or swap in which the currencies change hands.
    DeliverableFx,
    OtherFx,
    Credit(String),
    Equity,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub driver: Driver,
    /// +1 if it gains when its driver rises or, for an option, if we hold it; else −1.
    pub direction: f64,
    pub size: Size,
    /// S, E and M of CRE52.31.
    pub start: Date,
    pub end: Date,
    pub maturity: Date,
    pub option: Option<Optionality>,
}

#[derive(Clone, Copy, Debug)]
pub struct Optionality {
    pub right: Right,
    /// Today's forward rate or price.
    pub forward: f64,
    pub strike: f64,
    /// The last exercise date.
    pub expiry: Date,
}

impl Part {
    /// As it stands on `date`, if one unit of its size is then worth `price` and its forward is today's.
    pub fn inputs(&self, date: Date, price: f64) -> Inputs {
        let years = |later: Date| date.years_to(later).max(0.0);
        let payoff = self.option.map_or(Payoff::Linear, |Optionality { right, forward, strike, expiry }| {
            Payoff::Option { right, forward, strike, expiry: years(expiry) }
        });
        Inputs {
            notional: price * self.size.mean(date.max(self.start), self.end),
            direction: self.direction,
            start: years(self.start),
            end: years(self.end),
            maturity: years(self.maturity),
            payoff,
        }
    }
}

impl Headline {
    /// In units of its size's asset: the notional then, or the first if it has not started.
    pub fn notional(&self, date: Date) -> f64 {
        if date < self.maturity { self.size.on(date) } else { 0.0 }
    }
}

/// The years that trades have left on `date`, weighted by notional and at least one (CRE32.46 and 32.49). Each comes
/// with the price of a unit of its size.
pub fn effective_maturity<'a>(trades: impl Iterator<Item = (&'a Headline, f64)>, date: Date) -> f64 {
    let (years, notional) = trades.fold((0.0, 0.0), |(years, total), (trade, price)| {
        let notional = price * trade.notional(date);
        (years + notional * date.years_to(trade.maturity), total + notional)
    });
    if notional > 0.0 { (years / notional).max(1.0) } else { 1.0 }
}
