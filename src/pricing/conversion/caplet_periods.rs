//! The volatility of a rate that compounds shorter ones (Kenyon and Stamm 7.8).

use serde::Deserialize;
use utoipa::ToSchema;

use super::volatility::{Priced, lone_option};
use crate::pricing::calibration::VolatilityType;
use crate::pricing::input::{Code, Invalid, Located, Rate, at_most, ensure, within};
use crate::pricing::market::Quoting;
use crate::pricing::math::solve::root;
use crate::pricing::model::{RateOption, Strip};

/// Short periods in one long one.
pub const SHORT_PERIODS: usize = 400;

/// A caplet whose period is made of shorter ones. Their volatilities give its own; or, if its own is given,
/// those that are left out are solved for, all equal. Its premium is undiscounted.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CapletPeriods {
    /// Years to the long rate's fixing, above zero.
    pub expiry_years: f64,
    /// The short periods, in order.
    pub periods: Vec<ShortPeriod>,
    /// How their volatilities are quoted.
    pub volatility_type: VolatilityType,
    /// Between any two short rates, from 0 to 1. Default 1.
    pub correlation: Option<f64>,
    /// The long period's forward rate, a year. Default the short ones compounded.
    pub forward: Option<Rate>,
}

/// One short period.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ShortPeriod {
    /// Its length in years, above zero and at most 2.
    pub year_fraction: f64,
    /// Its forward rate, a year.
    pub forward: Rate,
    /// Its caplet's volatility, a year.
    pub volatility: Option<Rate>,
}

/// Consecutive periods as year fractions and forward rates.
pub(super) struct Compounding(pub Vec<(f64, f64)>);

impl Compounding {
    fn length(&self) -> f64 {
        self.0.iter().map(|(length, _)| length).sum()
    }

    fn growth(&self) -> f64 {
        self.0.iter().map(|(length, rate)| 1.0 + length * rate).product()
    }

    pub fn forward(&self) -> f64 {
        (self.growth() - 1.0) / self.length()
    }

    /// The long rate's volatility, with its exposure to each short rate frozen at today's.
    pub fn volatility(&self, quoting: Quoting, forward: f64, correlation: f64, short: impl Fn(usize) -> f64) -> f64 {
        let scale = self.growth() / (self.length() * quoting.level(forward));
        let part = |(i, &(length, rate)): (usize, &(f64, f64))| {
            scale * length / (1.0 + length * rate) * quoting.level(rate) * short(i)
        };
        let (sum, squares) =
            self.0.iter().enumerate().map(part).fold((0.0, 0.0), |(sum, squares), x| (sum + x, squares + x * x));
        (correlation * sum * sum + (1.0 - correlation) * squares).sqrt()
    }
}

pub(super) fn checked_correlation(correlation: Option<f64>) -> Result<f64, Invalid> {
    within("correlation", correlation.unwrap_or(1.0), 0.0..=1.0)
}

impl CapletPeriods {
    fn compounding(&self) -> Compounding {
        Compounding(self.periods.iter().map(|period| (period.year_fraction, period.forward.0)).collect())
    }

    pub(super) fn long_caplet(&self) -> Result<RateOption, Invalid> {
        ensure(!self.periods.is_empty(), "periods", Code::MissingData, || "needs at least one period")?;
        at_most("periods", self.periods.len(), SHORT_PERIODS, "periods")?;
        for (position, &ShortPeriod { year_fraction, forward, .. }) in self.periods.iter().enumerate() {
            ensure(
                year_fraction > 0.0 && year_fraction <= 2.0,
                "year_fraction",
                Code::OutOfRange,
                || "must be above zero and at most 2",
            )
            .and(ensure(
                (year_fraction * forward.0).abs() < 1.0,
                "forward",
                Code::OutOfRange,
                || "its interest must be less than the principal",
            ))
            .at(position)
            .at("periods")?;
        }
        let compounding = self.compounding();
        lone_option(
            self.forward.map_or(compounding.forward(), |forward| forward.0),
            self.expiry_years,
            compounding.length(),
        )
    }

    /// The long caplet with its volatility, and every short period's.
    pub(super) fn complete(
        &self,
        given: Option<Priced>,
        strip: Strip,
        shift: Rate,
    ) -> Result<(Priced, Vec<f64>), Invalid> {
        let quoting = if self.volatility_type == VolatilityType::Normal {
            Quoting::Normal
        } else {
            Quoting::Lognormal { shift: shift.0 }
        };
        strip.check(quoting)?;
        for (position, period) in self.periods.iter().enumerate() {
            ensure(
                quoting.level(period.forward.0) > 0.0,
                "forward",
                Code::OutOfRange,
                || "must be above minus the `shift`",
            )
            .and(quoting.volatility(period.volatility.unwrap_or_default().0).at("volatility"))
            .at(position)
            .at("periods")?;
        }
        let (compounding, correlation) = (self.compounding(), checked_correlation(self.correlation)?);
        let short = |i: usize, open: f64| self.periods[i].volatility.map_or(open, |volatility| volatility.0);
        let long = |open| compounding.volatility(quoting, strip.forward(), correlation, |i| short(i, open));
        let all = |open| (0..self.periods.len()).map(|i| short(i, open)).collect();
        let has_gap = self.periods.iter().any(|period| period.volatility.is_none());
        ensure(
            has_gap == given.is_some(),
            "periods",
            Code::Conflict,
            || "give either every period's `volatility`, or the long caplet's own with at least one period's left out",
        )?;
        let Some(given) = given else {
            let volatility = long(0.0);
            return Ok((Priced { strip, quoting, volatility }, all(0.0)));
        };
        let open =
            given.volatility_as(quoting).and_then(|wanted| root(|open| long(open) - wanted, wanted, 1e-3, 0.0..=100.0));
        let none = || {
            Invalid::new(Code::NoSolution, "no volatility of the open periods gives the long caplet's").at("periods")
        };
        Ok((given, all(open.ok_or_else(none)?)))
    }
}
