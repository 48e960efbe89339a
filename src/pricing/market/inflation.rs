//! Price indices: their published levels, and the levels that swaps imply.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Currency, Interpolation};
use crate::pricing::input::{Code, Invalid, Note};
use crate::pricing::time::{Calendar, Date, Tenor};

/// How a date reads a monthly index: `flat` takes the lagged month's level, and `interpolated` moves from that towards
/// the next month's, in proportion to the days gone in the date's own month.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum IndexObservation {
    Flat,
    Interpolated,
}

/// The rule that gives each date its level of a price index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ObservationRule {
    pub lag_months: i32,
    pub observation: IndexObservation,
}

/// A level of the index: one month's, or a mix of that and the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    /// A month is named by its first day.
    month: Date,
    share_of_next: f64,
}

pub fn month_of(date: Date) -> Date {
    date - (date.day() as i32 - 1)
}

/// The day on which a simulation learns a month's level. Statistics offices publish near the middle of the next month.
pub fn publication_date(month: Date) -> Date {
    month.add_months(1) + 14
}

impl ObservationRule {
    /// With a request's `observation_lag` and `observation`.
    pub fn overridden(self, lag: Option<Tenor>, observation: Option<IndexObservation>) -> Result<Self, Invalid> {
        let lag_months = match lag {
            None => self.lag_months,
            Some(Tenor::Months(months @ 1..=24)) => months,
            Some(lag) => {
                let detail = format!("must be from 1 to 24 whole months, not {lag}");
                return Err(Invalid::new(Code::OutOfRange, detail).at("observation_lag"));
            }
        };
        Ok(Self { lag_months, observation: observation.unwrap_or(self.observation) })
    }

    pub fn reading(self, date: Date) -> Reading {
        let share_of_next = match self.observation {
            IndexObservation::Flat => 0.0,
            IndexObservation::Interpolated => f64::from(date.day() - 1) / f64::from(date.end_of_month().day()),
        };
        Reading { month: month_of(date).add_months(-self.lag_months), share_of_next }
    }
}

impl Reading {
    /// Each month that it reads, with its share.
    pub fn months(self) -> impl Iterator<Item = (Date, f64)> {
        let next = (self.share_of_next > 0.0).then(|| (self.month.add_months(1), self.share_of_next));
        [(self.month, 1.0 - self.share_of_next)].into_iter().chain(next)
    }

    pub fn last_month(self) -> Date {
        self.month.add_months(i32::from(self.share_of_next > 0.0))
    }
}

/// One price index, from its history to its forward levels.
#[derive(Clone, Debug)]
pub struct InflationCurve {
    pub name: String,
    pub currency: Currency,
    /// The conventions of its standard swap.
    pub calendar: Calendar,
    pub spot_lag: u8,
    pub rule: ObservationRule,
    /// The published levels by month.
    pub fixings: BTreeMap<Date, f64>,
    /// The last of those, from which the curve starts.
    pub base: (Date, f64),
    /// What each month's level is multiplied by, from January.
    pub seasonality: [f64; 12],
    pub interpolation: Interpolation,
    /// Months after the base, increasing, each with the log of the index's growth since then, less seasonality.
    pub pillars: Vec<(Date, f64)>,
    /// Whether it is built on year-on-year swaps, so that ratios of its levels already hold their convexity.
    pub holds_convexity: bool,
}

impl InflationCurve {
    pub fn spot_date(&self, as_of: Date) -> Date {
        self.calendar.add_business_days(as_of, self.spot_lag.into())
    }

    pub fn is_published(&self, month: Date) -> bool {
        month <= self.base.0
    }

    /// The published level, or else the forward one.
    pub fn monthly_level(&self, month: Date) -> Result<f64, Invalid> {
        if self.is_published(month) {
            return self.fixings.get(&month).copied().ok_or_else(|| missing_level(&self.name, month));
        }
        let season = |month: Date| self.seasonality[month.month() as usize - 1];
        Ok(self.base.1 * self.log_growth(month).exp() * season(month) / season(self.base.0))
    }

    pub fn level(&self, reading: Reading) -> Result<f64, Invalid> {
        reading.months().map(|(month, share)| Ok(share * self.monthly_level(month)?)).sum()
    }

    /// From the base month, without seasonality. Past the last pillar, the last span's growth goes on.
    fn log_growth(&self, month: Date) -> f64 {
        let Some(last) = self.pillars.len().checked_sub(1) else { return 0.0 };
        let next = self.pillars.partition_point(|(pillar, _)| *pillar < month).min(last);
        let node = |(pillar, growth): (Date, f64)| (self.base.0.years_to(pillar), growth);
        let (t0, g0) = next.checked_sub(1).map_or((0.0, 0.0), |before| node(self.pillars[before]));
        let ((t1, g1), t) = (node(self.pillars[next]), self.base.0.years_to(month));
        let u = (t - t0) / (t1 - t0);
        if self.interpolation == Interpolation::LinearZero && next > 0 && u < 1.0 {
            // Inflation's zero rates are compounded yearly.
            return t * ((1.0 - u) * (g0 / t0).exp_m1() + u * (g1 / t1).exp_m1()).ln_1p();
        }
        g0 + u * (g1 - g0)
    }

    /// That a month lies over half a year past the last pillar. A curve of one pillar is flat by design.
    pub fn extrapolation_warning(&self, month: Date) -> Option<Note> {
        let (last, _) = self.pillars.iter().skip(1).next_back().filter(|(last, _)| month > last.add_months(6))?;
        let detail = format!(
            "needs {} for the month of {month}, past its last pillar, {last}; its last growth goes on",
            self.name
        );
        Some(Note::new(Code::Extrapolated, detail))
    }
}

pub fn missing_level(name: &str, month: Date) -> Invalid {
    Invalid::new(
        Code::MissingData,
        format!("needs the {name} level for the month of {month}; add it to the market's `fixings`"),
    )
}
