//! Payments that stop at a default, and payments that a default brings about.
//!
//! Dates and discount factors are resolved once, so that a root search over hazard rates pays only
//! for the integrals. Those are exact while forward and hazard rates are flat between nodes.

use crate::pricing::market::Curve;
use crate::pricing::math::solve::{minimum, root};
use crate::pricing::time::Date;

/// The highest hazard rate sought: default is expected within the hour.
const MAX_HAZARD_RATE: f64 = 1e4;
/// A riskless quote may miss by a rounding error on the side that would need a negative rate.
const RISKLESS_TOLERANCE: f64 = 1e-13;

/// A stretch of a contract, which begins where the one before it ends.
#[derive(Clone, Copy, Debug)]
pub struct RiskyPeriod {
    /// The day that must be survived to earn `amount`.
    pub end: Date,
    pub pay: Date,
    pub amount: f64,
    /// The notional on which a default in this period is settled.
    pub cover: f64,
    /// The part of `amount` owed on a default at the very start.
    pub accrued: f64,
    /// What each further year adds to that.
    pub accrual_rate: f64,
}

/// A stretch with one forward rate.
#[derive(Clone, Copy, Debug)]
struct Step {
    end: Date,
    forward: f64,
    cover: f64,
    accrued: f64,
    accrual_rate: f64,
    /// Valued at `end`.
    payment: f64,
}

/// A contract's periods laid over a discount curve.
#[derive(Clone, Debug)]
pub struct RiskyLegs {
    start: Date,
    steps: Vec<Step>,
}

/// Values on the start date, given no default by then.
#[derive(Clone, Copy, Debug, Default)]
pub struct RiskyValues {
    /// Of the periods' amounts, with what has accrued at a default.
    pub payments: f64,
    /// Of the whole cover, paid at default.
    pub default_leg: f64,
}

/// The hazard rates on which legs are valued.
#[derive(Clone, Copy, Debug)]
pub enum Hazard<'a> {
    Flat(f64),
    /// A log-linear survival curve.
    Curve(&'a Curve),
}

impl RiskyLegs {
    /// The first period begins on `start`.
    pub fn new(discount: &Curve, start: Date, periods: impl Iterator<Item = RiskyPeriod>) -> Self {
        let mut steps = Vec::with_capacity(periods.size_hint().0 + discount.nodes().len());
        let mut pillars = discount.pillars().skip_while(|&pillar| pillar <= start).peekable();
        let (mut date, mut log_discount) = (start, discount.log_discount(start));
        for RiskyPeriod { end: period_end, pay, amount, cover, mut accrued, accrual_rate } in periods {
            loop {
                let end = pillars.next_if(|&pillar| pillar <= period_end).unwrap_or(period_end);
                let (length, at_end) = (date.years_to(end), discount.log_discount(end));
                let forward = if end > date { (log_discount - at_end) / length } else { 0.0 };
                let is_last = end == period_end;
                let payment = if is_last { amount * (discount.log_discount(pay) - at_end).exp() } else { 0.0 };
                steps.push(Step { end, forward, cover, accrued, accrual_rate, payment });
                (date, log_discount, accrued) = (end, at_end, accrued + accrual_rate * length);
                if is_last {
                    break;
                }
            }
        }
        Self { start, steps }
    }

    pub fn value(&self, hazard: Hazard) -> RiskyValues {
        match hazard {
            Hazard::Flat(rate) => self.integrate(std::iter::once((self.start, rate))),
            Hazard::Curve(survival) => self.integrate(survival.flat_forwards()),
        }
    }

    /// Each hazard rate holds up to its date, and the last for ever.
    fn integrate(&self, mut hazards: impl Iterator<Item = (Date, f64)>) -> RiskyValues {
        let mut values = RiskyValues::default();
        let (mut date, mut risky_discount) = (self.start, 1.0);
        let (mut until, mut hazard) = (self.start, 0.0);
        for step in &self.steps {
            let mut accrued = step.accrued;
            while date < step.end {
                while until <= date {
                    (until, hazard) = hazards.next().unwrap_or((date + i32::MAX, hazard));
                }
                let end = step.end.min(until);
                let length = f64::from(end - date) * (1.0 / 365.0);
                let Decay { at_end, mean, first_moment } = Decay::over((step.forward + hazard) * length);
                let (density, accruing) = (risky_discount * hazard * length, step.accrual_rate * length);
                values.default_leg += step.cover * density * mean;
                values.payments += density * (accrued * mean + accruing * first_moment);
                (date, risky_discount, accrued) = (end, risky_discount * at_end, accrued + accruing);
            }
            values.payments += step.payment * risky_discount;
        }
        values
    }
}

/// `exp(−x u)` at `u = 1`, and the integrals of it and of `u` times it from 0 to 1.
pub struct Decay {
    pub at_end: f64,
    pub mean: f64,
    pub first_moment: f64,
}

impl Decay {
    #[inline]
    pub fn over(x: f64) -> Self {
        /// 1/10! to 1/2!: the series of `(exp(−x) − 1 + x) / x²`, exact to rounding below 0.1.
        const SERIES: [f64; 9] = {
            let (mut terms, mut i) = ([0.5; 9], 8);
            while i > 0 {
                terms[i - 1] = terms[i] / (11 - i) as f64;
                i -= 1;
            }
            terms
        };
        // The closed forms cancel near zero, where a negative rate can offset the hazard rate.
        if x.abs() < 0.1 {
            let remainder = SERIES.iter().fold(0.0, |sum, term| term - x * sum);
            let mean = 1.0 - x * remainder;
            return Self { at_end: 1.0 - x * mean, mean, first_moment: mean - remainder };
        }
        let at_end = (-x).exp();
        let mean = (1.0 - at_end) / x;
        Self { at_end, mean, first_moment: (mean - at_end) / x }
    }
}

/// The hazard rate, zero or more, at which `miss` is zero. `miss` is per unit of notional.
pub fn solve_hazard(mut miss: impl FnMut(f64) -> f64, guess: f64) -> Option<f64> {
    let guess = if guess.is_finite() { guess.clamp(0.0, 10.0) } else { 0.01 };

    root(&mut miss, guess, 1e-5 + 0.01 * guess, 0.0..=MAX_HAZARD_RATE)
        .or_else(|| (miss(0.0).abs() < RISKLESS_TOLERANCE).then_some(0.0))
}

/// The lowest hazard rate at which `miss` is zero. A bond with a low coupon can fall below its recovery and
/// rise again as default nears, so two rates may give one price.
pub fn solve_lowest_hazard(mut miss: impl FnMut(f64) -> f64) -> Option<f64> {
    const WIDENING: f64 = 1.5;
    let riskless = miss(0.0);
    if riskless.abs() < RISKLESS_TOLERANCE {
        return Some(0.0);
    }
    let mut gap = |hazard| miss(hazard) * riskless.signum();
    let (mut low, mut high, mut nearest) = (0.0, 0.01, (riskless.abs(), 0.0..=0.01));
    while low < MAX_HAZARD_RATE {
        let at_high = gap(high);
        if at_high <= 0.0 {
            return root(gap, high, 0.1 * (high - low), low..=high);
        }
        if at_high < nearest.0 {
            nearest = (at_high, low..=high * WIDENING);
        }
        (low, high) = (high, high * WIDENING);
    }
    // Both roots may lie between two of the rates tried.
    let (low, trough) = (*nearest.1.start(), minimum(&mut gap, nearest.1, 1e-9));
    root(gap, low, 0.1 * (trough - low), low..=trough)
}
