//! Cash flows split into pieces that each move as one exponential of the state.

use crate::pricing::market::Curves;
use crate::pricing::product::{Cashflow, Leg};
use crate::pricing::time::Date;

/// The dates of a payment of `P(start)/P(end)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Floating {
    pub fixing: Date,
    pub start: Date,
    pub end: Date,
    pub compounded: bool,
}

/// A known amount, or an amount times the growth over a floating period, paid on a date.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub pay: Date,
    pub floating: Option<Floating>,
    /// Today's value.
    pub value: f64,
}

impl Floating {
    pub fn of(flow: &Cashflow) -> Option<Self> {
        flow.forecast.map(|f| Self { fixing: f.fixing, start: f.start, end: f.end, compounded: f.compounded })
    }
}

/// A floating coupon is its weight grown over the period, less the weight.
pub fn claims<'a>(leg: &'a Leg, curves: &'a Curves) -> impl Iterator<Item = Claim> + 'a {
    leg.flows.iter().flat_map(|flow| {
        let discount = curves[leg.discount].discount(flow.pay);
        let (weight, growth) = flow.forecast.map_or((0.0, 0.0), |f| (f.weight, f.growth(curves)));
        let known = Claim { pay: flow.pay, floating: None, value: (flow.known - weight) * discount };
        let grown =
            Floating::of(flow).map(|rate| Claim { floating: Some(rate), value: weight * growth * discount, ..known });
        [known].into_iter().chain(grown)
    })
}
