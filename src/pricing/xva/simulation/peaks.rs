//! The days on which one asset's exposure may be at its highest, so that the default grid sees the peak of PFE.

use std::collections::BTreeSet;

use crate::pricing::xva::portfolio::Day;

/// A peak inside a step counts where the standard deviation is at least this share of its largest.
const NEAR_WIDEST: f64 = 0.7;
/// And where its height is at least this share of that largest.
const HIGH_ENOUGH: f64 = 0.04;
const MOST_PEAKS: usize = 3;
/// The payments that are resolved for their peaks alone, and the least height of one as a share of the highest.
const TEETH: usize = 8;
const LOWEST_TOOTH: f64 = 0.35;
/// A payment this large, as a share of its height, makes a deep tooth.
const DEEP: f64 = 0.09;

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

    /// Exposure builds up to each payment and then drops, like the teeth of a saw. Which tooth is highest depends on
    /// prices, but neighbours are much alike. So this gives the likeliest in each of a few parts of the asset's life,
    /// and the highest of those that are so deep that their neighbours differ.
    pub fn before_payments(&self) -> Vec<i32> {
        let size = |day: i32| self.asset[day as usize].payment;
        let height = |(day, deviation): &(i32, f64)| deviation + size(*day);
        let highest = self.payments.iter().map(height).fold(0.0, f64::max);
        let part = |(day, _): &(i32, f64)| *day as usize * TEETH / self.asset.len();
        let parts = self.payments.chunk_by(|a, b| part(a) == part(b));
        let teeth = parts.filter_map(|part| {
            let large = part.iter().filter(|(day, _)| size(*day) > HIGH_ENOUGH * highest);
            large.max_by(|a, b| height(a).total_cmp(&height(b)))
        });
        let is_high = |tooth: &&(i32, f64)| height(tooth) > LOWEST_TOOTH * highest;
        let mut deep: Vec<_> =
            self.payments.iter().filter(is_high).filter(|tooth| size(tooth.0) > DEEP * height(tooth)).collect();
        deep.sort_by(|a, b| height(b).total_cmp(&height(a)));
        teeth.filter(is_high).chain(deep.into_iter().take(TEETH)).map(|(day, _)| *day).collect()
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
