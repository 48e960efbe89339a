//! The days on which one asset's exposure may be at its highest, so that the default grid sees the peak of PFE.

use std::collections::BTreeSet;

use crate::pricing::xva::portfolio::Day;

/// A peak counts where the standard deviation is at least this share of its largest.
const NEAR_WIDEST: f64 = 0.7;
/// And where its height is at least this share of that largest.
const HIGH_ENOUGH: f64 = 0.04;
/// Of each kind.
const MOST_PEAKS: usize = 3;

pub struct Peaks<'a> {
    asset: &'a [Day],
    widest: f64,
    /// The days that have payments, with the standard deviation on the eve of each.
    payments: Vec<(i32, f64)>,
}

impl<'a> Peaks<'a> {
    pub fn new(asset: &'a [Day]) -> Self {
        let paying = (1..).zip(asset.array_windows()).filter(|(_, [_, day])| day.payment > 0.0);
        let payments: Vec<_> =
            paying.map(|(number, [eve, _])| (number, eve.risk() * (f64::from(number) / 365.0).sqrt())).collect();
        Self { asset, widest: payments.iter().map(|(_, deviation)| *deviation).fold(0.0, f64::max), payments }
    }

    fn is_near_widest(&self, (_, deviation): &(i32, f64)) -> bool {
        *deviation >= NEAR_WIDEST * self.widest
    }

    /// Exposure builds up to each payment and then drops. Those teeth are of much the same height near the top, so
    /// this gives the largest payment in each of a few parts of it.
    pub fn before_payments(&self) -> Vec<i32> {
        let near: Vec<i32> =
            self.payments.iter().filter(|payment| self.is_near_widest(payment)).map(|(day, _)| *day).collect();
        let size = |day: &i32| self.asset[*day as usize].payment;
        let parts = near.chunks(near.len().div_ceil(MOST_PEAKS).max(1));
        let largest = parts.filter_map(|part| part.iter().copied().max_by(|a, b| size(a).total_cmp(&size(b))));
        largest.filter(|day| size(day) > HIGH_ENOUGH * self.widest).collect()
    }

    /// Payments one way and then the other may leave a peak inside one of the steps between `days`. This gives the
    /// days on both edges of the highest, since the trapezoid rule would spread one day on a peak over two steps.
    /// Each payment counts `lag` days late.
    pub fn inside_steps(&self, days: &BTreeSet<i32>, lag: i32) -> Vec<i32> {
        let step_of = |(day, _): &(i32, f64)| days.range(day + lag..).next();
        let steps =
            self.payments.chunk_by(|a, b| step_of(a) == step_of(b)).filter(|paid| self.is_near_widest(&paid[0]));
        let mut peaks = Vec::new();
        for paid in steps {
            // What is uncertain may go either way, and so may the side that is exposed.
            for side in [-1.0, 1.0] {
                let ways = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];
                let ways = ways.into_iter().filter_map(|[rate, price]| self.peak(paid, [side, rate, price]));
                peaks.extend(
                    ways.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(height, _)| *height > HIGH_ENOUGH * self.widest),
                );
            }
        }
        peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
        peaks
            .into_iter()
            .take(MOST_PEAKS)
            .flat_map(|(_, edges)| edges)
            .flat_map(|edge| [edge + lag - 1, edge + lag])
            .collect()
    }

    /// The height, over both ends of a step, of the highest level between its payments; and the payments on either side.
    fn peak(&self, paid: &[(i32, f64)], weights: [f64; 3]) -> Option<(f64, [i32; 2])> {
        let change = |day: i32| {
            self.asset[day as usize].parts.iter().zip(weights).map(|(part, weight)| part * weight).sum::<f64>()
        };
        let ends = paid.iter().map(|(day, _)| change(*day)).sum::<f64>().max(0.0);
        let levels = paid.array_windows().scan(0.0, |level, [(from, _), (to, _)]| {
            *level += change(*from);
            Some((*level - ends, [*from, *to]))
        });
        levels.max_by(|a, b| a.0.total_cmp(&b.0))
    }
}
