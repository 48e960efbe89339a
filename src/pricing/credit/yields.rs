//! Yields and zero spreads: the rates that discount a bond's payments to its price.

use crate::pricing::market::Curve;
use crate::pricing::math::solve::root;
use crate::pricing::product::{Bond, BondPeriod};
use crate::pricing::time::Date;

/// The largest exponent tried, which keeps every discount factor finite.
const MAX_EXPONENT: f64 = 600.0;

/// Amounts above zero at increasing times, in years from settlement.
#[derive(Clone, Debug)]
pub struct TimedFlows(Vec<(f64, f64)>);

impl TimedFlows {
    fn new(flows: impl Iterator<Item = (f64, f64)>) -> Self {
        Self(flows.filter(|(_, amount)| *amount > 0.0).collect())
    }

    /// On ACT/365F to the payment dates.
    pub fn actual(bond: &Bond, amount: impl Fn(&BondPeriod) -> f64) -> Self {
        Self::new(bond.periods.iter().map(|period| (bond.settlement.years_to(period.pay), amount(period))))
    }

    /// On the bond's own day count. Each step is measured within its coupon period, as accrued interest is,
    /// so that 30/360 periods add up.
    pub fn by_day_count(bond: &Bond, flow: impl Fn(&BondPeriod) -> (Date, f64)) -> Self {
        Self::new(bond.periods.iter().scan((bond.settlement, 0.0), |(last, time), period| {
            let (date, amount) = flow(period);
            *time += bond.accrual.fraction(period.start, date) - bond.accrual.fraction(period.start, *last);
            *last = date;
            Some((*time, amount))
        }))
    }

    /// At one continuous rate.
    pub fn price(&self, rate: f64) -> f64 {
        self.0.iter().map(|(time, amount)| amount * (-rate * time).exp()).sum()
    }

    /// The continuous rate that gives `price`.
    pub fn rate(&self, price: f64) -> Option<f64> {
        let (first, last) = (self.0.iter().find(|(time, _)| *time > 0.0)?.0, self.0.last()?.0);
        let guess = (self.price(0.0) / price).ln() / last;
        root(|rate| (self.price(rate) / price).ln(), guess, 1e-3, -MAX_EXPONENT / last..=MAX_EXPONENT / first)
    }
}

/// Payments with the curve's yearly compounded zero rates, to which a spread is added (Kenyon and Stamm 3.22).
#[derive(Clone, Debug)]
pub struct YearlyZeros {
    settlement: YearlyZero,
    payments: Vec<(YearlyZero, f64)>,
}

#[derive(Clone, Copy, Debug)]
struct YearlyZero {
    time: f64,
    /// One plus the rate.
    growth: f64,
}

impl YearlyZero {
    fn discount(&self, spread: f64) -> f64 {
        (self.growth + spread).powf(-self.time)
    }
}

impl YearlyZeros {
    pub fn new(bond: &Bond, curve: &Curve) -> Self {
        let zero = |date| YearlyZero { time: curve.as_of().years_to(date), growth: curve.zero_rate(date).exp() };
        let paying = bond.periods.iter().filter(|period| period.amount() > 0.0);
        Self {
            settlement: zero(bond.settlement),
            payments: paying.map(|period| (zero(period.pay), period.amount())).collect(),
        }
    }

    fn least_growth(&self) -> f64 {
        self.payments.iter().fold(self.settlement.growth, |least, (zero, _)| least.min(zero.growth))
    }

    /// NaN if the spread takes a rate to −100% or below.
    pub fn price(&self, spread: f64) -> f64 {
        if spread <= -self.least_growth() {
            return f64::NAN;
        }
        let today: f64 = self.payments.iter().map(|(zero, amount)| amount * zero.discount(spread)).sum();
        today / self.settlement.discount(spread)
    }

    /// `z_spread`, the continuous one, starts the search, which runs over the log of the lowest growth.
    pub fn spread(&self, price: f64, z_spread: f64) -> Option<f64> {
        let least = self.least_growth();
        let miss = |log_growth: f64| (self.price(log_growth.exp() - least) / price).ln();
        root(miss, least.ln() + z_spread, 1e-3, -20.0..=MAX_EXPONENT).map(|log_growth| log_growth.exp() - least)
    }
}
