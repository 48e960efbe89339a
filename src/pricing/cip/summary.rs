//! A history's points, and how often its basis was worth trading.

use indexmap::IndexMap;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::quotes::CipDirection;
use super::trade::{CipVerdict, ParityTrade};
use crate::pricing::time::{Date, Tenor};

/// The trade on one day at one tenor. Amounts are in domestic currency, for the request's direction.
#[derive(Debug, Serialize, ToSchema)]
pub struct CipSeriesPoint {
    /// The trade date.
    pub date: Date,
    /// The term.
    pub tenor: Tenor,
    /// The mid basis, a year. Above zero favours long.
    pub basis: f64,
    /// The covered repayment less our debt, at maturity.
    pub no_default_value: f64,
    /// The expected loss on the deposit. Positive is a cost.
    pub cva: f64,
    /// The profit of a firm that cannot default.
    pub profit: f64,
    /// The spread that shareholders expect to pay. Positive is a cost.
    pub fva: f64,
    /// What is left for shareholders.
    pub shareholder_gain: f64,
    /// The long trade's shareholder gain, in basis points of the notional a year.
    pub long_gain_bp: f64,
    /// The short trade's, in the same unit.
    pub short_gain_bp: f64,
    /// The direction that gains shareholders something, if either does.
    pub pays: CipVerdict,
}

impl CipSeriesPoint {
    pub fn new(date: Date, tenor: Tenor, trades: &[ParityTrade; 2], direction: CipDirection) -> Self {
        let positions = trades.each_ref().map(ParityTrade::position);
        let gains = positions.map(|position| position.shareholder_gain());
        let (trade, position) = (direction.pick(trades.each_ref()), direction.pick(positions));
        let [long_gain_bp, short_gain_bp] = gains.map(|gain| trade.annual_bp(gain));
        Self {
            date,
            tenor,
            basis: trade.quotes.basis(),
            no_default_value: trade.no_default_value(),
            cva: trade.cva(),
            profit: position.profit,
            fva: position.fva(),
            shareholder_gain: direction.pick(gains),
            long_gain_bp,
            short_gain_bp,
            pays: CipVerdict::new(gains, trade.notional),
        }
    }
}

/// Counts of observations, and means over those that were priced.
#[skip_serializing_none]
#[derive(Debug, Default, Serialize, ToSchema)]
pub struct CipSummary {
    /// How many were priced.
    pub priced: usize,
    /// How many were not.
    pub skipped: usize,
    /// How many had a basis larger in size than `visible_basis`.
    pub visible: usize,
    /// How many of those paid shareholders in neither direction.
    pub visible_without_gain: usize,
    /// `visible_without_gain` over `visible`, from 0 to 1. Absent if none was visible.
    pub share_without_gain: Option<f64>,
    /// How many paid long.
    pub long_pays: usize,
    /// How many paid short.
    pub short_pays: usize,
    /// The mean basis, a year.
    pub mean_basis: Option<f64>,
    /// The mean size of the basis, a year.
    pub mean_absolute_basis: Option<f64>,
    /// The mean gain from trading whichever direction pays, and not at all otherwise, in basis points a year.
    pub mean_gain_bp: Option<f64>,
}

/// The summary of one tenor.
#[derive(Debug, Serialize, ToSchema)]
pub struct CipTenorSummary {
    /// The term.
    pub tenor: Tenor,
    #[serde(flatten)]
    pub summary: CipSummary,
}

impl CipSummary {
    fn add(&mut self, point: &CipSeriesPoint, visible_basis: f64) {
        let visible = point.basis.abs() > visible_basis;
        self.priced += 1;
        self.visible += usize::from(visible);
        self.visible_without_gain += usize::from(visible && point.pays == CipVerdict::Neither);
        self.share_without_gain = (self.visible > 0).then(|| self.visible_without_gain as f64 / self.visible as f64);
        self.long_pays += usize::from(point.pays == CipVerdict::Long);
        self.short_pays += usize::from(point.pays == CipVerdict::Short);
        let weight = (self.priced as f64).recip();
        for (mean, value) in [
            (&mut self.mean_basis, point.basis),
            (&mut self.mean_absolute_basis, point.basis.abs()),
            (&mut self.mean_gain_bp, point.long_gain_bp.max(point.short_gain_bp).max(0.0)),
        ] {
            *mean = Some(mean.map_or(value, |mean| mean + weight * (value - mean)));
        }
    }
}

/// The summary of everything, and of each tenor.
pub fn summarise(
    points: &[CipSeriesPoint],
    skipped: impl Iterator<Item = Tenor>,
    visible_basis: f64,
) -> (CipSummary, Vec<CipTenorSummary>) {
    let (mut all, mut by_tenor) = (CipSummary::default(), IndexMap::<Tenor, CipSummary>::new());
    for point in points {
        all.add(point, visible_basis);
        by_tenor.entry(point.tenor).or_default().add(point, visible_basis);
    }
    for tenor in skipped {
        all.skipped += 1;
        by_tenor.entry(tenor).or_default().skipped += 1;
    }
    by_tenor.sort_by(|a, _, b, _| a.years().total_cmp(&b.years()));
    (all, by_tenor.into_iter().map(|(tenor, summary)| CipTenorSummary { tenor, summary }).collect())
}
