//! The overnight rate of one period.

use serde::Deserialize;
use utoipa::ToSchema;

use super::LegTerms;
use super::formula::{Compounded, Formula};
use super::term_rate::RateParts;
use crate::pricing::input::Invalid;
use crate::pricing::market::{CurveId, Index, Market};
use crate::pricing::product::Forecast;
use crate::pricing::time::{Date, Roll};

/// How a period's overnight fixings make its rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Averaging {
    #[default]
    Compounded,
    Arithmetic,
}

/// How a leg reads an overnight index. Lags are business days of the index's fixing calendar.
#[derive(Clone, Copy, Debug, Default)]
pub struct OvernightFixing {
    pub lookback: u8,
    /// Whether the days' weights move back with their fixings.
    pub observation_shift: bool,
    pub lockout: u8,
    pub averaging: Averaging,
}

impl OvernightFixing {
    /// The rate, a year, from `start` to `end`, times `gearing`.
    pub(super) fn rate(
        &self,
        market: &Market,
        (index, curve): (&Index, CurveId),
        (start, end): (Date, Date),
        gearing: f64,
    ) -> Result<Formula, Invalid> {
        let back = |date| index.fixing_calendar.add_business_days(date, -i32::from(self.lookback));
        let (start, end, lookback) =
            if self.observation_shift { (back(start), back(end), 0) } else { (start, end, self.lookback) };
        // A percentage of an exponential rate is taken of each day's interest; any other gearing, of the period's.
        let (daily_gearing, gearing) = if index.is_exponential() { (gearing, 1.0) } else { (1.0, gearing) };
        if lookback == 0 && self.lockout == 0 && self.averaging == Averaging::Compounded && daily_gearing == 1.0 {
            let (known, forecast) = LegTerms::compounded_rate(market, index, curve, start, end)?;
            return Ok(Formula::Simple(known, forecast).times(gearing));
        }
        let days = self.observed_days(index, (start, end), lookback).into_iter();
        let daily = days.map(|(fixing, fraction)| day_interest(market, index, curve, fixing, fraction));
        let daily = daily.map(|interest| interest.map(|interest| interest.times(daily_gearing)));
        let interest = match self.averaging {
            Averaging::Arithmetic => Formula::Sum(daily.collect::<Result<_, _>>()?),
            Averaging::Compounded => {
                let periods = daily.map(|interest| Ok((interest?, 0.0))).collect::<Result<_, Invalid>>()?;
                Formula::Compounded(Box::new(Compounded { scale: 1.0, periods, curve, gearing: daily_gearing, end }))
            }
        };
        Ok(interest.times(gearing / index.fraction(start, end)))
    }

    /// Each business day's fixing date and year fraction. A period no longer than the lockout keeps its first fixing.
    fn observed_days(&self, index: &Index, (start, end): (Date, Date), lookback: u8) -> Vec<(Date, f64)> {
        let calendar = &index.fixing_calendar;
        let (mut days, mut day) = (Vec::new(), start);
        while day < end {
            let next = calendar.add_business_days(day, 1).min(end);
            let fixing = calendar.add_business_days(calendar.adjust(day, Roll::Preceding), -i32::from(lookback));
            days.push((fixing, index.fraction(day, next)));
            day = next;
        }
        let last_read = days.len().saturating_sub(usize::from(self.lockout) + 1);
        if let [(repeated, _), locked @ ..] = &mut days[last_read..] {
            locked.iter_mut().for_each(|(fixing, _)| *fixing = *repeated);
        }
        days
    }
}

/// What one unit earns over `fraction` of a year at the rate set on `fixing`.
fn day_interest(
    market: &Market,
    index: &Index,
    curve: CurveId,
    fixing: Date,
    fraction: f64,
) -> Result<Formula, Invalid> {
    if let Some(rate) = market.fixing(index, fixing)? {
        return Ok(Formula::known(index.interest(rate, fraction)));
    }
    let end = index.fixing_calendar.add_business_days(fixing, 1);
    let weight = if fraction == 0.0 { 0.0 } else { fraction / index.fraction(fixing, end) };
    Ok(Formula::Simple(0.0, Some(Forecast { curve, fixing, start: fixing, end, weight, compounded: true })))
}

impl LegTerms<'_> {
    /// The mean fixing over calendar days, as a known part and one forecast a day.
    pub fn mean_rate(
        market: &Market,
        index: (&Index, CurveId),
        period: (Date, Date),
    ) -> Result<(f64, Vec<Forecast>), Invalid> {
        let mean = OvernightFixing { averaging: Averaging::Arithmetic, ..OvernightFixing::default() };
        let mut forecasts = Vec::new();
        Ok((mean.rate(market, index, period, 1.0)?.expand(&market.curves, &mut forecasts), forecasts))
    }

    /// Past fixings compound day by day; the days to come telescope into a ratio of discount factors.
    pub fn compounded_rate(
        market: &Market,
        index: &Index,
        curve: CurveId,
        start: Date,
        end: Date,
    ) -> Result<RateParts, Invalid> {
        let calendar = &index.fixing_calendar;
        let (mut growth, mut day) = (1.0, start);
        while day < end && day <= market.as_of {
            let Some(rate) = market.fixing(index, calendar.adjust(day, Roll::Preceding))? else { break };
            let next = calendar.add_business_days(day, 1).min(end);
            growth *= 1.0 + index.interest(rate, index.fraction(day, next));
            day = next;
        }
        let length = index.fraction(start, end);
        let rest = Forecast { curve, fixing: day, start: day, end, weight: growth / length, compounded: true };
        Ok(((growth - 1.0) / length, (day < end).then_some(rest)))
    }
}
