//! Steps whose lengths make the errors at their payments cancel.
//!
//! The trapezoid rule takes a payment to fall in the middle of its step. To first order that changes every adjustment
//! in proportion to the payment's signed size times the days by which it is moved. Left to chance, those errors add
//! up like a random walk, or worse if the steps keep time with the payments. So each step's length is chosen, within a
//! range, to bring their running total back towards zero.

use std::collections::BTreeSet;

use crate::pricing::xva::portfolio::{Day, Outline};

/// A round weight for discounting and survival.
pub fn damping(day: i32) -> f64 {
    let rate = 0.02 * f64::from(day) / 365.0;
    (1.0 + rate * (1.0 + 0.5 * rate)).powi(-2)
}

/// An asset's exposure, at 0.4 standard deviations, summed over its days.
pub fn exposure_area(asset: &[Day]) -> f64 {
    (0..).zip(asset).map(|(number, day)| 0.4 * damping(number) * day.risk() * (f64::from(number) / 365.0).sqrt()).sum()
}

/// One part of one asset's payments, as a share of its exposure.
struct Series {
    /// Through each day: the sum of the payments, and of each times its day.
    sums: Vec<[f64; 2]>,
    /// The error of the steps so far.
    error: f64,
}

impl Series {
    fn error_of(&self, from: i32, to: i32) -> f64 {
        let through = |day: i32| self.sums[(day.max(0) as usize).min(self.sums.len() - 1)];
        let (before, after) = (through(from), through(to));
        // A daily grid would put a payment half a day before its own.
        (after[1] - before[1]) - (after[0] - before[0]) * (0.5 * f64::from(from + to) + 0.5)
    }
}

pub struct Balancer {
    series: Vec<Series>,
    /// The days from a payment to its jump.
    lag: i32,
}

impl Balancer {
    pub fn new(outline: &Outline, lag: i32) -> Self {
        let mut series = Vec::new();
        for (asset, area) in
            outline.0.values().map(|asset| (asset, exposure_area(asset))).filter(|(_, area)| *area > 0.0)
        {
            for part in (0..3).filter(|part| asset.iter().any(|day| day.parts[*part] != 0.0)) {
                let sums = (0..).zip(asset).scan([0.0; 2], |sums, (number, day)| {
                    if day.parts[part] != 0.0 {
                        let share = damping(number) * day.parts[part] / area;
                        *sums = [sums[0] + share, sums[1] + share * f64::from(number)];
                    }
                    Some(*sums)
                });
                series.push(Series { sums: sums.collect(), error: 0.0 });
            }
        }
        Self { series, lag }
    }

    /// `days` with more between them. A step is from three quarters to nine eighths of what `step` asks, where there is room.
    pub fn fill(mut self, days: impl Iterator<Item = i32>, step: impl Fn(i32) -> i32) -> BTreeSet<i32> {
        let (mut all, mut day) = (BTreeSet::new(), 0);
        for next in days {
            loop {
                let (shortest, longest) = (step(day) - step(day) / 4, step(day) + step(day) / 8);
                let to = match next - day {
                    left if left <= longest => next,
                    // Two steps are enough, so both count.
                    left if left <= 2 * longest => self.best(
                        (next - longest).max(day + (left + 2) / 3)..=(day + longest).min(next - (left + 2) / 3),
                        |to| [day, to, next],
                    ),
                    _ => self.best(day + shortest..=day + longest, |to| [day, to]),
                };
                self.series
                    .iter_mut()
                    .for_each(|series| series.error += series.error_of(day - self.lag, to - self.lag));
                all.insert(to);
                day = to;
                if day == next {
                    break;
                }
            }
        }
        all
    }

    /// The choice whose steps leave the least error, and of equals the latest.
    fn best<const N: usize>(&self, choices: std::ops::RangeInclusive<i32>, steps: impl Fn(i32) -> [i32; N]) -> i32 {
        let left = |choice: i32| {
            let days = steps(choice).map(|day| day - self.lag);
            let error = |series: &Series| {
                days.array_windows().fold(series.error, |error, [from, to]| error + series.error_of(*from, *to))
            };
            self.series.iter().map(|series| error(series).powi(2)).sum::<f64>()
        };
        let last = *choices.end();
        choices
            .rev()
            .map(|choice| (left(choice), choice))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(last, |best| best.1)
    }
}
