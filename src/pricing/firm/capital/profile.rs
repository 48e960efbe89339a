//! From expected exposure to effective EPE and effective maturity.

use crate::pricing::math::interpolation::linear_flat;

/// One netting set's expected exposure under one calibration. The first time is today.
#[derive(Clone, Copy, Debug)]
pub struct Profile<'a> {
    pub times: &'a [f64],
    pub exposures: &'a [f64],
    pub discounts: &'a [f64],
    /// Years to the last payment.
    pub maturity: f64,
    /// Whether it stands for every day, being a straight line between its dates.
    pub is_daily: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Effective {
    pub epe: f64,
    /// At least a year, and otherwise no longer than the set has to run.
    pub maturity: f64,
}

impl Profile<'_> {
    fn exposure_at(&self, time: f64) -> f64 {
        linear_flat(self.times, self.exposures, time)
    }

    /// The intervals from `start` to `end`: each one's length, and the exposure and discount factor at its end.
    fn steps(&self, start: f64, end: f64) -> impl Iterator<Item = (f64, f64, f64)> {
        let inside = self.times.partition_point(|time| *time <= start)..self.times.partition_point(|time| *time < end);
        let last = (end > start).then(|| (end, self.exposure_at(end), linear_flat(self.times, self.discounts, end)));
        let points = inside.map(|i| (self.times[i], self.exposures[i], self.discounts[i])).chain(last);
        points.scan(start, |before, (time, exposure, discount)| {
            Some((time - std::mem::replace(before, time), exposure, discount))
        })
    }

    /// What a step counts at, given the values at its ends: its last, or the mean of its days if each counts at its own.
    fn counted(&self, length: f64, [from, to]: [f64; 2]) -> f64 {
        if self.is_daily { to + 0.5 * (from - to) * (1.0 - 1.0 / (365.0 * length)).max(0.0) } else { to }
    }

    /// The measures as they would stand `start` years from now, if exposure ran as expected.
    pub fn effective(&self, start: f64) -> Effective {
        let (horizon, remaining) = ((start + 1.0).min(self.maturity), self.maturity - start);
        if remaining <= 0.0 {
            return Effective { epe: 0.0, maturity: 1.0 };
        }
        let discount_at = |time: f64| linear_flat(self.times, self.discounts, time);
        let (mut highest, mut area, mut first_year) = (self.exposure_at(start), 0.0, 0.0);
        let mut discounted = highest * discount_at(start);
        for (length, exposure, discount) in self.steps(start, horizon) {
            let before = highest;
            highest = highest.max(exposure);
            area += length * self.counted(length, [before, highest]);
            first_year += length
                * self.counted(length, [std::mem::replace(&mut discounted, highest * discount), highest * discount]);
        }
        let (mut later, mut discounted) = (0.0, self.exposure_at(horizon) * discount_at(horizon));
        for (length, exposure, discount) in self.steps(horizon, self.times[self.times.len() - 1]) {
            later += length
                * self.counted(length, [std::mem::replace(&mut discounted, exposure * discount), exposure * discount]);
        }
        let maturity = if later > 0.0 { 1.0 + later / first_year } else { 1.0 };
        Effective { epe: area / (horizon - start), maturity: maturity.min(remaining).max(1.0) }
    }
}
