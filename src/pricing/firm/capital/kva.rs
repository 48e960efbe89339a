//! The cost of holding capital until the book has run off.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::book::Book;
use crate::pricing::input::{Code, Invalid, Progress, Rate, ensure, non_negative, within};
use crate::pricing::time::Date;

/// The life of the book is cut into equal steps of at most this many days, and into at least so many.
const STEP_DAYS: u32 = 30;
const FEWEST_STEPS: u32 = 24;

/// The charge for CVA risk that is held beside the capital against default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum KvaCharge {
    #[default]
    BaCva,
    Standardised,
    Advanced,
    None,
}

/// What capital costs.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct KvaTerms {
    /// The return that shareholders require on capital, above what it earns; a year.
    pub hurdle_rate: Rate,
    /// The rate at which that cost is discounted: continuous, a year. Default the risk-free curve.
    pub discount_rate: Option<Rate>,
    /// Default `ba_cva`.
    #[serde(default)]
    pub cva_charge: KvaCharge,
}

/// The capital expected over one step. Under SA-CCR it is weighted by each counterparty's survival.
#[derive(Debug, Serialize, ToSchema)]
pub struct KvaPoint {
    /// The middle of the step, to the nearest day.
    pub date: Date,
    /// Against default.
    pub default_capital: f64,
    /// Against CVA risk.
    pub cva_capital: f64,
    /// From then to today.
    pub discount_factor: f64,
}

/// The lifetime cost of capital. Positive is a cost.
#[derive(Debug, Serialize, ToSchema)]
pub struct Kva {
    /// `default_risk` plus `cva_risk`.
    pub total: f64,
    /// The cost of the capital against default.
    pub default_risk: f64,
    /// The cost of the capital against CVA risk.
    pub cva_risk: f64,
    /// The charge behind `cva_risk`.
    pub cva_charge: KvaCharge,
    /// The length of every step, in years.
    pub step: f64,
    /// The capital through time.
    pub profile: Vec<KvaPoint>,
}

impl KvaTerms {
    /// `advanced` is today's advanced charge, if it was asked for.
    pub(super) fn cost(&self, book: &Book, advanced: Option<f64>, progress: &Progress) -> Result<Kva, Invalid> {
        let hurdle_rate = non_negative("hurdle_rate", self.hurdle_rate.0)?;
        let discount_rate = self.discount_rate.map(|rate| within("discount_rate", rate.0, -1.0..=1.0)).transpose()?;
        ensure(
            self.cva_charge != KvaCharge::Advanced || advanced.is_some(),
            "cva_charge",
            Code::MissingField,
            || "this needs the request's `advanced`",
        )?;
        // Future VaRs would need future histories, so the advanced charge runs off as the unhedged standardised one does.
        let standardised = book.standardised(&book.worse(0.0), 0.0).unhedged;
        let advanced_ratio = advanced.filter(|_| standardised > 0.0).map_or(0.0, |advanced| advanced / standardised);

        let today = book.market.as_of;
        let end = book.sets.iter().map(|set| set.maturity).fold(today, Date::max);
        let steps = if end > today { (end - today).unsigned_abs().div_ceil(STEP_DAYS).max(FEWEST_STEPS) } else { 0 };
        let step = today.years_to(end) / f64::from(steps.max(1));
        progress.expect(steps.into());
        let point = |number: u32| {
            progress.advance(1)?;
            let time = (f64::from(number) + 0.5) * step;
            let standing = book.over_step(time - 0.5 * step, time + 0.5 * step);
            let cva_capital = match self.cva_charge {
                KvaCharge::BaCva => book.ba_cva(&standing, time).capital,
                KvaCharge::Standardised => book.standardised(&standing, time).capital,
                KvaCharge::Advanced => advanced_ratio * book.standardised(&standing, time).unhedged,
                KvaCharge::None => 0.0,
            };
            let discount_factor =
                discount_rate.map_or_else(|| book.discount.log_discount_at(time), |rate| -rate * time).exp();
            let date = today + (365.0 * time).round() as i32;
            Ok(KvaPoint { date, default_capital: standing.default_capital, cva_capital, discount_factor })
        };
        let profile: Vec<KvaPoint> = (0..steps).into_par_iter().map(point).collect::<Result<_, Invalid>>()?;
        let cost = |capital: fn(&KvaPoint) -> f64| {
            profile.iter().fold(0.0, |sum, point| sum + hurdle_rate * step * capital(point) * point.discount_factor)
        };
        let (default_risk, cva_risk) = (cost(|point| point.default_capital), cost(|point| point.cva_capital));
        Ok(Kva { total: default_risk + cva_risk, default_risk, cva_risk, cva_charge: self.cva_charge, step, profile })
    }
}
