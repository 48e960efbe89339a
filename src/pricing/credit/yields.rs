//! Yields and zero spreads: the rates that discount a bond's payments to its price.

use crate::pricing::market::Curve;
use crate::pricing::math::solve::root;
use crate::pricing::product::{Bond, BondPeriod, YieldConvention};
use crate::pricing::time::{Date, Tenor};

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

/// One way of quoting a yield.
#[derive(Clone, Debug)]
pub enum YieldRule {
    /// Compounded every `period` years.
    Compounded { flows: TimedFlows, period: f64 },
    /// Simple interest for the first `simple` years, and then compounded. The flows' times count from then.
    SimpleFirst { flows: TimedFlows, period: f64, simple: f64 },
    /// `(coupon + (redemption − clean) / years) / clean`.
    Japanese { coupon: f64, redemption: f64, years: f64, accrued: f64 },
}

impl YieldRule {
    pub fn new(bond: &Bond, convention: YieldConvention, amount: impl Fn(&BondPeriod) -> f64) -> Self {
        use YieldConvention::*;
        let time = |period: &BondPeriod| match convention {
            PaymentDates | Annual => period.years_to_pay,
            Street | TreasuryAuction | Simple => period.years_to_end,
        };
        let flows =
            |from: f64| TimedFlows::new(bond.periods.iter().map(|period| (time(period) - from, amount(period))));
        let (period, first) = (bond.conventions.frequency.years(), time(&bond.periods[0]));
        match convention {
            Simple => Self::Japanese {
                coupon: bond.coupon,
                redemption: bond.periods.iter().map(BondPeriod::principal).sum(),
                years: japanese_years(bond.settlement, bond.maturity),
                accrued: bond.accrued,
            },
            _ if bond.conventions.simple_last_period && bond.periods.len() == 1 => {
                Self::SimpleFirst { flows: flows(first), period: first, simple: first }
            }
            TreasuryAuction => {
                // A long first coupon has a whole period after the part one.
                let simple = first - period * (first / period - 1e-9).floor().max(0.0);
                Self::SimpleFirst { flows: flows(simple), period, simple }
            }
            Annual => Self::Compounded { flows: flows(0.0), period: 1.0 },
            PaymentDates | Street => Self::Compounded { flows: flows(0.0), period },
        }
    }

    /// The dirty price per unit.
    pub fn price(&self, level: f64) -> f64 {
        match *self {
            Self::Compounded { ref flows, period } => flows.price((level * period).ln_1p() / period),
            Self::SimpleFirst { ref flows, period, simple } => {
                flows.price((level * period).ln_1p() / period) / (1.0 + level * simple)
            }
            Self::Japanese { coupon, redemption, years, accrued } => {
                let clean = (coupon * years + redemption) / (1.0 + level * years);
                if clean > 0.0 { clean + accrued } else { f64::NAN }
            }
        }
    }

    pub fn level(&self, price: f64) -> Option<f64> {
        match *self {
            Self::Compounded { ref flows, period } => Some((flows.rate(price)? * period).exp_m1() / period),
            Self::SimpleFirst { ref flows, period, .. } => {
                // The search runs over the log of one period's growth.
                let level = |log_growth: f64| log_growth.exp_m1() / period;
                let reach = (MAX_EXPONENT * period / flows.0.last()?.0).min(30.0);
                root(|log_growth| (self.price(level(log_growth)) / price).ln(), 0.0, 1e-3, -reach..=30.0).map(level)
            }
            Self::Japanese { coupon, redemption, years, accrued } => {
                let clean = Some(price - accrued).filter(|clean| *clean > 0.0)?;
                Some((coupon + (redemption - clean) / years) / clean)
            }
        }
    }
}

/// Days over 365, leaving out each 29 February unless less than a year is left.
fn japanese_years(settlement: Date, maturity: Date) -> f64 {
    let leap_days = (settlement.year()..=maturity.year()).filter_map(|year| Date::from_ymd(year, 2, 29));
    let left_out = leap_days.filter(|&day| settlement < day && day <= maturity && settlement + Tenor::YEAR <= maturity);
    f64::from(maturity - settlement - left_out.count() as i32) / 365.0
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
