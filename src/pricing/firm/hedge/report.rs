//! The package through a series of markets, and the 80% to 125% test.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::package::{HedgeValues, Package, designate};
use crate::pricing::calibration::MarketRef;
use crate::pricing::firm::history::{Gap, check_order};
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, ensure};
use crate::pricing::market::{Currency, Market, Version};
use crate::pricing::product::Trade;
use crate::pricing::time::Date;

/// Markets in one series.
pub const MARKETS: usize = 3_000;

/// The offsets that IAS 39 counts as highly effective.
const EFFECTIVE: RangeInclusive<f64> = 0.8..=1.25;
/// The standard asks for a high correlation and gives no figure. This is the customary one.
const LEAST_R_SQUARED: f64 = 0.8;
/// A line through two changes fits perfectly whatever they are.
const FEWEST_CHANGES: usize = 3;
/// A change below this share of the notional is rounding.
const NEGLIGIBLE: f64 = 1e-12;

/// A fair value hedge, and the markets to test it in.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HedgeRequest {
    /// One for each test date, oldest first. Changes are measured from the first.
    pub markets: Vec<MarketRef>,
    /// The hedged item: a fixed-rate `bond` or `loan` with a start date.
    pub bond: Trade,
    /// The hedge: a `swap` on a term index, with a start date.
    pub swap: Trade,
}

/// The package on one date under one way of discounting. A ratio is minus the swap's change over the bond's.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct HedgeMeasurement {
    #[serde(flatten)]
    pub values: HedgeValues,
    /// Since the date before; 1 is a perfect offset. Absent if the bond did not move.
    pub period_ratio: Option<f64>,
    /// Since the first date. Absent if the bond has not moved.
    pub cumulative_ratio: Option<f64>,
    /// Whether `cumulative_ratio` is from 0.8 to 1.25, or neither trade has moved. Absent on the first date.
    pub effective: Option<bool>,
}

/// The package in one market.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct HedgeDate {
    /// The market's date.
    pub as_of: Date,
    /// The snapshot version used, unless the market came inline.
    pub snapshot: Option<Version>,
    /// Discounted on the index's own curve.
    pub single_curve: HedgeMeasurement,
    /// Discounted on the currency's discount curve.
    pub ois: HedgeMeasurement,
}

/// The least-squares line of minus the swap's changes on the bond's, period by period.
#[derive(Debug, Serialize, ToSchema)]
pub struct HedgeRegression {
    /// 1 is a perfect offset.
    pub slope: f64,
    /// In the trades' currency.
    pub intercept: f64,
    /// The share of variance explained, from 0 to 1.
    pub r_squared: f64,
    /// Whether the slope is from 0.8 to 1.25 and `r_squared` at least 0.8.
    pub effective: bool,
}

/// The tests over the whole series.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct HedgeVerdict {
    /// Whether the hedge was `effective` on every date after the first.
    pub effective: bool,
    /// The dates on which it was not.
    pub failures: Vec<Date>,
    /// Given four dates or more, and changes in the bond that vary.
    pub regression: Option<HedgeRegression>,
}

/// A hedge's ineffectiveness, and whether it passes.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct HedgeResponse {
    /// The currency of every amount.
    pub currency: Currency,
    /// The verdict under single-curve discounting, given two dates or more.
    pub single_curve: Option<HedgeVerdict>,
    /// The verdict under OIS discounting, given two dates or more.
    pub ois: Option<HedgeVerdict>,
    /// One for each market.
    pub dates: Vec<HedgeDate>,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// `markets` are those that the request names, in its order.
pub fn effectiveness(markets: &[&Market], request: &HedgeRequest) -> Result<HedgeResponse, Invalid> {
    ensure(!markets.is_empty(), "markets", Code::MissingData, || "give at least one market")?;
    let dates: Vec<Date> = markets.iter().map(|market| market.as_of).collect();
    let (swap, ()) = Faults::both(designate(&request.bond, &request.swap), check_order(&dates, "").at("markets"))?;
    let package = |(i, market): (usize, &&'_ Market)| {
        let package =
            Package::new(market, &request.bond, swap).map_err(|invalid| in_market(invalid, i, market.as_of))?;
        let values = [package.projection, package.collateral_curve()].map(|curve| package.values(curve));
        Ok((values, package.warning(), package.currency(), package.notional()))
    };
    let valued: Vec<_> = markets.iter().enumerate().map(package).collect::<Result<_, Invalid>>()?;
    let (_, _, currency, notional) = valued[0];
    let [single_curve, ois] = [0, 1].map(|way| Series {
        values: valued.iter().map(|(values, ..)| &values[way]).collect(),
        negligible: NEGLIGIBLE * notional,
    });

    let mut warnings = series_warnings(markets, &dates);
    warnings.extend(valued.iter().find_map(|(_, warning, ..)| warning.clone()));
    if let Some(i) = valued.iter().position(|([single, ois], ..)| single.discount_curve == ois.discount_curve) {
        let detail =
            format!("the market discounts {currency} on the index's own curve, so `ois` repeats `single_curve`");
        warnings.push(Note::new(Code::Approximated, detail).at(i).at("markets"));
    }
    let date = |(i, market): (usize, &&Market)| HedgeDate {
        as_of: market.as_of,
        snapshot: market.snapshot.clone(),
        single_curve: single_curve.measurement(i),
        ois: ois.measurement(i),
    };
    Ok(HedgeResponse {
        currency,
        single_curve: single_curve.verdict(&dates),
        ois: ois.verdict(&dates),
        dates: markets.iter().enumerate().map(date).collect(),
        warnings,
    })
}

/// Says which market a trade could not be valued in.
fn in_market(Invalid(notes): Invalid, position: usize, as_of: Date) -> Invalid {
    let named = |note: Note| {
        let note = Note { detail: format!("in the market of {as_of}: {}", note.detail), ..note };
        if note.pointer.is_empty() { note.at(position).at("markets") } else { note }
    };
    Invalid(notes.into_iter().map(named).collect())
}

fn series_warnings(markets: &[&Market], dates: &[Date]) -> Vec<Note> {
    let own = markets.iter().enumerate().flat_map(|(i, market)| market.warnings.clone().at(i));
    let too_short = match dates.len() - 1 {
        0 => Some("the history is too short for any test: that takes two markets"),
        1..FEWEST_CHANGES => Some("the history is too short for a regression: that takes four markets"),
        _ => None,
    };
    let too_short = too_short.map(|detail| Note::new(Code::MissingData, detail));
    own.chain(too_short).chain(Gap::warning(&Gap::find(dates))).collect::<Vec<_>>().at("markets")
}

/// The package through time, under one way of discounting.
struct Series<'a> {
    values: Vec<&'a HedgeValues>,
    negligible: f64,
}

impl Series<'_> {
    /// The bond's change between two dates, and minus the swap's.
    fn change(&self, from: usize, to: usize) -> (f64, f64) {
        (self.values[to].bond - self.values[from].bond, self.values[from].swap - self.values[to].swap)
    }

    fn ratio(&self, from: usize, to: usize) -> Option<f64> {
        let (bond, offset) = self.change(from, to);
        (bond.abs() > self.negligible).then(|| offset / bond)
    }

    fn is_effective(&self, date: usize) -> bool {
        self.ratio(0, date).map_or(self.change(0, date).1.abs() <= self.negligible, |ratio| EFFECTIVE.contains(&ratio))
    }

    fn measurement(&self, date: usize) -> HedgeMeasurement {
        HedgeMeasurement {
            values: self.values[date].clone(),
            period_ratio: self.ratio(date.saturating_sub(1), date),
            cumulative_ratio: self.ratio(0, date),
            effective: (date > 0).then(|| self.is_effective(date)),
        }
    }

    fn verdict(&self, dates: &[Date]) -> Option<HedgeVerdict> {
        let failures: Vec<Date> = (1..dates.len()).filter(|&i| !self.is_effective(i)).map(|i| dates[i]).collect();
        (dates.len() > 1).then(|| HedgeVerdict {
            effective: failures.is_empty(),
            failures,
            regression: self.regression(),
        })
    }

    fn regression(&self) -> Option<HedgeRegression> {
        let changes: Vec<(f64, f64)> = (1..self.values.len()).map(|date| self.change(date - 1, date)).collect();
        let mean =
            |of: &dyn Fn(f64, f64) -> f64| changes.iter().map(|&(x, y)| of(x, y)).sum::<f64>() / changes.len() as f64;
        let (x_mean, y_mean) = (mean(&|x, _| x), mean(&|_, y| y));
        let (x_variance, y_variance) = (mean(&|x, _| (x - x_mean).powi(2)), mean(&|_, y| (y - y_mean).powi(2)));
        if changes.len() < FEWEST_CHANGES || x_variance.sqrt() <= self.negligible {
            return None;
        }
        let slope = mean(&|x, y| (x - x_mean) * (y - y_mean)) / x_variance;
        let r_squared = if y_variance > 0.0 { (slope * slope * x_variance / y_variance).min(1.0) } else { 0.0 };
        let effective = EFFECTIVE.contains(&slope) && r_squared >= LEAST_R_SQUARED;
        Some(HedgeRegression { slope, intercept: y_mean - slope * x_mean, r_squared, effective })
    }
}
