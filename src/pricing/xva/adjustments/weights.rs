//! From an exposure profile to adjustments: each is a weighted sum over dates.

use super::amounts::XvaAmounts;
use crate::pricing::input::{Code, Located, Note};
use crate::pricing::market::CreditCurve;
use crate::pricing::time::Date;
use crate::pricing::xva::exposure::{Plan, Sums};
use crate::pricing::xva::terms::{DefaultModel, Spreads};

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
    /// In years, for the collateral's spread.
    pub length: f64,
    pub own_survival: [f64; 2],
    /// The spreads times the length.
    pub borrow: f64,
    pub lend: f64,
    pub margin: f64,
}

impl Parties<'_> {
    pub fn intervals(&self, dates: &[Date]) -> Vec<Interval> {
        let interval = |&[from, to]: &[Date; 2]| Interval {
            length: self.spreads.collateral_years(from, to),
            own_survival: [from, to].map(|date| self.own.map_or(1.0, |own| own.survival(date))),
            borrow: self.spreads.accrued(&self.spreads.borrow, from, to),
            lend: self.spreads.accrued(&self.spreads.lend, from, to),
            margin: self.spreads.accrued(self.spreads.margin.as_ref().unwrap_or(&self.spreads.borrow), from, to),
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
    pub fn interval_weights(&self, interval: &Interval, theirs: [f64; 2]) -> XvaAmounts {
        let ours = interval.own_survival;
        let alive = |[from, to]: [f64; 2]| {
            if self.default_model == DefaultModel::FirstToDefault { 0.5 * (from + to) } else { 1.0 }
        };
        let both_alive = 0.5 * (ours[0] * theirs[0] + ours[1] * theirs[1]);
        XvaAmounts {
            cva: self.counterparty.loss_given_default() * (theirs[0] - theirs[1]) * alive(ours),
            dva: self.own_loss_given_default() * (ours[0] - ours[1]) * alive(theirs),
            fca: interval.borrow * both_alive,
            fba: interval.lend * both_alive,
            lva: interval.length * both_alive,
            mva: interval.margin * both_alive,
        }
    }

    /// The weights on each interval's mean exposure.
    pub fn by_interval(&self, dates: &[Date]) -> Vec<XvaAmounts> {
        let survival: Vec<f64> = dates.iter().map(|date| self.counterparty.survival(*date)).collect();
        let intervals = self.intervals(dates);
        let ends = intervals.iter().zip(survival.array_windows());
        ends.map(|(interval, ends)| self.interval_weights(interval, *ends)).collect()
    }

    pub fn weights(&self, dates: &[Date]) -> Weights {
        Weights::trapezoid(self.by_interval(dates).into_iter())
    }

    /// The weights of `measurements` exposures on those dates: one a date, or as in a [`Plan`] that measures more.
    pub fn weights_for(&self, dates: &[Date], measurements: usize) -> Weights {
        let weights = self.weights(dates);
        if measurements < 2 * dates.len() {
            return weights;
        }
        Weights(
            (0..measurements / dates.len())
                .flat_map(|part| weights.0.iter().map(move |date| date.split()[part]))
                .collect(),
        )
    }

    pub fn weights_of(&self, plan: &Plan) -> Weights {
        self.weights_for(&plan.dates, plan.regular_measurements())
    }
}

/// The weights of each date, or of each measurement of a plan.
#[derive(Clone, Debug)]
pub struct Weights(pub Vec<XvaAmounts>);

impl Weights {
    /// Each interval gives half its weight to each end.
    pub fn trapezoid(intervals: impl Iterator<Item = XvaAmounts>) -> Self {
        let mut dates = vec![XvaAmounts::default()];
        for (before, weights) in intervals.enumerate() {
            dates[before] += weights * 0.5;
            dates.push(weights * 0.5);
        }
        Self(dates)
    }

    pub fn apply(&self, profile: &[Sums]) -> XvaAmounts {
        self.0.iter().zip(profile).map(|(weights, sums)| weights.on_sums(sums)).sum()
    }
}
