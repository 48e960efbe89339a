//! From an exposure profile to adjustments: each is a weighted sum over dates.

use std::ops::{Add, AddAssign, Mul, Sub};

use serde::{Deserialize, Serialize};

use super::engine::Sums;
use super::funding::Spreads;
use super::request::DefaultModel;
use crate::pricing::input::{Code, Located, Note};
use crate::pricing::market::CreditCurve;
use crate::pricing::time::Date;

/// One number for each adjustment: its amount, or its weight on a date.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Charges {
    pub cva: f64,
    pub dva: f64,
    pub fca: f64,
    pub fba: f64,
    pub lva: f64,
}

impl Charges {
    pub fn to_array(self) -> [f64; 5] {
        [self.cva, self.dva, self.fca, self.fba, self.lva]
    }

    pub fn from_array([cva, dva, fca, fba, lva]: [f64; 5]) -> Self {
        Self { cva, dva, fca, fba, lva }
    }

    pub fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let (a, b) = (self.to_array(), other.to_array());
        Self::from_array(std::array::from_fn(|i| f(a[i], b[i])))
    }

    pub fn fva(self) -> f64 {
        self.fca - self.fba
    }

    /// Takes these as weights on discounted positive exposure, negative exposure and collateral carry.
    pub fn on(self, positive: f64, negative: f64, carry: f64) -> Self {
        self.zip(Self { cva: positive, dva: negative, fca: positive, fba: negative, lva: carry }, f64::mul)
    }

    pub fn on_sums(self, sums: &Sums) -> Self {
        self.on(sums.discounted_positive, sums.discounted_negative, sums.discounted_carry)
    }
}

impl Add for Charges {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, f64::add)
    }
}

impl AddAssign for Charges {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Charges {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, f64::sub)
    }
}

impl Mul<f64> for Charges {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        self.zip(self, |value, _| value * factor)
    }
}

impl std::iter::Sum for Charges {
    fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
        items.fold(Self::default(), Self::add)
    }
}

/// Adjustments from all the paths, and from each scrambling alone if there were paths.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Estimate {
    pub mean: Charges,
    pub by_scrambling: Vec<Charges>,
}

impl Estimate {
    pub fn exact(mean: Charges) -> Self {
        Self { mean, by_scrambling: Vec::new() }
    }

    /// From each scrambling's sum over its paths, and its number of paths.
    pub fn from_sums(sums: impl Iterator<Item = (Charges, usize)>) -> Self {
        let (mut total, mut paths) = (Charges::default(), 0);
        let mean = |(sum, count): (Charges, usize)| {
            (total, paths) = (total + sum, paths + count);
            sum * (count as f64).recip()
        };
        let by_scrambling = sums.map(mean).collect();
        Self { mean: total * (paths as f64).recip(), by_scrambling }
    }

    /// Adds `scale` times another estimate. Scramblings pair up, so the errors' correlation carries over.
    pub fn add(&mut self, scale: f64, other: &Self) {
        self.by_scrambling.resize(self.by_scrambling.len().max(other.by_scrambling.len()), self.mean);
        self.mean += other.mean * scale;
        for (i, own) in self.by_scrambling.iter_mut().enumerate() {
            *own += other.by_scrambling.get(i).copied().unwrap_or(other.mean) * scale;
        }
    }

    pub fn standard_error(&self, of: impl Fn(Charges) -> f64) -> f64 {
        let count = self.by_scrambling.len() as f64;
        let squares: f64 = self.by_scrambling.iter().map(|one| (of(*one) - of(self.mean)).powi(2)).sum();
        (squares / (count * (count - 1.0))).sqrt()
    }
}

/// Who may default, and what funding costs.
#[derive(Clone, Debug)]
pub struct Parties<'a> {
    pub counterparty: &'a CreditCurve,
    pub own: Option<&'a CreditCurve>,
    pub spreads: Spreads,
    pub default_model: DefaultModel,
}

/// One interval of the grid, with all but the counterparty's survival.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub length: f64,
    pub own_survival: [f64; 2],
    /// The spreads times the length.
    pub borrow: f64,
    pub lend: f64,
}

impl Parties<'_> {
    pub fn intervals(&self, dates: &[Date]) -> Vec<Interval> {
        let interval = |&[from, to]: &[Date; 2]| Interval {
            length: from.years_to(to),
            own_survival: [from, to].map(|date| self.own.map_or(1.0, |own| own.survival(date))),
            borrow: self.spreads.borrow.log_discount(from) - self.spreads.borrow.log_discount(to),
            lend: self.spreads.lend.log_discount(from) - self.spreads.lend.log_discount(to),
        };
        dates.array_windows().map(interval).collect()
    }

    /// A warning at `counterparty` for each curve that stands in for a name with no quotes.
    pub fn proxy_warnings(&self) -> Vec<Note> {
        let proxies = [self.counterparty].into_iter().chain(self.own).filter_map(|curve| curve.proxy.as_ref());
        proxies
            .map(|proxy| {
                Note::new(Code::Proxy, format!("these adjustments stand on a proxy credit curve: {proxy}"))
                    .at("counterparty")
            })
            .collect()
    }

    fn own_loss_given_default(&self) -> f64 {
        self.own.map_or(0.0, CreditCurve::loss_given_default)
    }

    /// The weights on an interval's mean exposure, given the counterparty's survival at its two ends.
    pub fn interval_weights(&self, interval: &Interval, theirs: [f64; 2]) -> Charges {
        let ours = interval.own_survival;
        let alive = |[from, to]: [f64; 2]| {
            if self.default_model == DefaultModel::FirstToDefault { 0.5 * (from + to) } else { 1.0 }
        };
        let both_alive = 0.5 * (ours[0] * theirs[0] + ours[1] * theirs[1]);
        Charges {
            cva: self.counterparty.loss_given_default() * (theirs[0] - theirs[1]) * alive(ours),
            dva: self.own_loss_given_default() * (ours[0] - ours[1]) * alive(theirs),
            fca: interval.borrow * both_alive,
            fba: interval.lend * both_alive,
            lva: interval.length * both_alive,
        }
    }

    pub fn weights(&self, dates: &[Date]) -> Weights {
        let survival: Vec<f64> = dates.iter().map(|date| self.counterparty.survival(*date)).collect();
        let intervals = self.intervals(dates);
        Weights::trapezoid(
            intervals
                .iter()
                .zip(survival.array_windows())
                .map(|(interval, ends)| self.interval_weights(interval, *ends)),
        )
    }
}

/// The weights of each date.
#[derive(Clone, Debug)]
pub struct Weights(pub Vec<Charges>);

impl Weights {
    /// Each interval gives half its weight to each end.
    pub fn trapezoid(intervals: impl Iterator<Item = Charges>) -> Self {
        let mut dates = vec![Charges::default()];
        for (before, weights) in intervals.enumerate() {
            dates[before] += weights * 0.5;
            dates.push(weights * 0.5);
        }
        Self(dates)
    }

    pub fn apply(&self, profile: &[Sums]) -> Charges {
        self.0.iter().zip(profile).map(|(weights, sums)| weights.on_sums(sums)).sum()
    }
}
