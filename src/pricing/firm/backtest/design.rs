//! A checked history, and the forecasts that it has room for.

use super::model::{Estimator, Sums};
use super::request::BacktestRequest;
use crate::pricing::firm::history::{check_gaps, check_order};
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, at_most, ensure, positive};
use crate::pricing::time::{Date, Tenor};

/// Observations in a history.
pub const OBSERVATIONS: usize = 200_000;
/// Horizons in one test.
pub const HORIZONS: usize = 24;

/// The fewest steps that a calibration may rest on.
const FEWEST_IN_WINDOW: usize = 12;
/// The fewest forecasts that a horizon may be judged on.
const FEWEST_FORECASTS: usize = 10;
/// With fewer separate periods than this at a horizon, its test can tell little.
const FEW_PERIODS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Horizon {
    pub tenor: Tenor,
    pub steps: usize,
    pub forecasts: usize,
}

/// A forecast set against what happened.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// What happened less the forecast's mean.
    pub error: f64,
    /// The forecast's standard deviation.
    pub deviation: f64,
}

pub struct Design {
    pub dates: Vec<Date>,
    /// The factor or its logarithm, less its first value.
    pub path: Vec<f64>,
    pub per_year: f64,
    pub window: usize,
    pub step: usize,
    pub horizons: Vec<Horizon>,
    pub estimator: Estimator,
    pub warnings: Vec<Note>,
}

impl Design {
    pub fn new(request: &BacktestRequest) -> Result<Self, Invalid> {
        let (dates, levels) = read_history(request).at("history")?;
        let warnings = check_gaps(&dates, request.max_gap).at("history")?.at("history");
        let per_year = (dates.len() - 1) as f64 * 365.25 / f64::from(dates[dates.len() - 1] - dates[0]);
        let mut design = Self {
            path: levels.iter().map(|level| level - levels[0]).collect(),
            dates,
            per_year,
            window: 0,
            step: 0,
            horizons: Vec::new(),
            estimator: request.model.estimator(per_year.recip(), levels[0]).at("model")?,
            warnings,
        };
        let window = request.calibration_window.unwrap_or(Tenor::Months(36));
        design.window = design.steps_in(window, FEWEST_IN_WINDOW).at("calibration_window")?;
        design.step = design.steps_in(request.step.unwrap_or(Tenor::Months(1)), 1).at("step")?;
        design.plan(request.horizons.as_deref().unwrap_or(&[Tenor::Months(1), Tenor::Months(3), Tenor::YEAR]))?;
        Ok(design)
    }

    /// The whole number of steps nearest `tenor`, which must be at least `fewest`.
    pub fn steps_in(&self, tenor: Tenor, fewest: usize) -> Result<usize, Invalid> {
        let steps = (tenor.years() * self.per_year).round() as usize;
        ensure(steps >= fewest, "", Code::OutOfRange, || {
            format!("{tenor} is {steps} steps of a history with {:.1} a year; at least {fewest} needed", self.per_year)
        })?;
        Ok(steps)
    }

    fn plan(&mut self, tenors: &[Tenor]) -> Result<(), Invalid> {
        ensure(!tenors.is_empty(), "horizons", Code::OutOfRange, || "give at least one horizon")?;
        at_most("horizons", tenors.len(), HORIZONS, "horizons")?;
        let lengths = Faults::collect(tenors.iter().enumerate().map(|(i, tenor)| self.steps_in(*tenor, 1).at(i)))
            .at("horizons")?;
        let increasing = lengths.is_sorted_by(|shorter, longer| shorter < longer);
        ensure(
            increasing,
            "horizons",
            Code::Conflict,
            || "each must be at least one observation longer than the last",
        )?;

        let (longest, tenor, count) = (lengths[lengths.len() - 1], tenors[tenors.len() - 1], self.path.len());
        let needed = self.window + (FEWEST_FORECASTS - 1) * self.step + longest + 1;
        ensure(count >= needed, "history", Code::MissingData, || {
            format!(
                "the history is too short: it has {count} observations, and {needed} are needed to calibrate on {} \
                 and make {FEWEST_FORECASTS} forecasts of {tenor}",
                self.window
            )
        })?;
        let tested = count - 1 - self.window;
        if tested / longest < FEW_PERIODS {
            let detail =
                format!("it holds only {} separate periods of {tenor}, so that test is weak", tested / longest);
            self.warnings.push(Note::new(Code::Doubtful, detail).at("history"));
        }
        let horizon = |(&tenor, steps)| Horizon { tenor, steps, forecasts: (tested - steps) / self.step + 1 };
        self.horizons = tenors.iter().zip(lengths).map(horizon).collect();
        Ok(())
    }

    /// The position in the history at which forecast `number` is made.
    pub fn origin(&self, number: usize) -> usize {
        self.window + number * self.step
    }

    /// Calibrates at every origin of `path`, and sets each horizon's forecast against what followed.
    pub fn outcomes(&self, path: &[f64], sums: &[Sums]) -> Vec<Vec<Outcome>> {
        let mut outcomes: Vec<_> = self.horizons.iter().map(|horizon| Vec::with_capacity(horizon.forecasts)).collect();
        for number in 0..self.horizons[0].forecasts {
            let origin = self.origin(number);
            let fit = self.estimator.fit(sums, origin - self.window, origin);
            for (horizon, outcomes) in self.horizons.iter().zip(&mut outcomes).take_while(|(h, _)| number < h.forecasts)
            {
                let (mean, deviation) = fit.forecast(path[origin], horizon.steps);
                outcomes.push(Outcome { error: path[origin + horizon.steps] - mean, deviation });
            }
        }
        outcomes
    }

    /// Refuses a history with a window that shows no volatility, as a stale feed does.
    pub fn check_movement(&self, sums: &[Sums]) -> Result<(), Invalid> {
        let typical_step = (sums[sums.len() - 1][4] / sums.len() as f64).sqrt();
        let moves =
            |origin: usize| self.estimator.fit(sums, origin - self.window, origin).deviation > 1e-6 * typical_step;
        let mut origins = (0..self.horizons[0].forecasts).map(|number| self.origin(number));
        let Some(origin) = origins.find(|&origin| !self.estimator.is_volatility_fixed() && !moves(origin)) else {
            return Ok(());
        };
        let (first, last) = (self.dates[origin - self.window], self.dates[origin]);
        let detail = format!("no volatility can be calibrated from {first} to {last}: the values there show none");
        Err(Invalid::new(Code::InvalidValue, detail).at(origin).at("history"))
    }
}

/// The dates and the modelled levels of a history that is in order.
fn read_history(request: &BacktestRequest) -> Result<(Vec<Date>, Vec<f64>), Invalid> {
    let history = &request.history;
    at_most("", history.len(), OBSERVATIONS, "observations")?;
    let logarithmic = request.model.is_logarithmic();
    let points = history.try_map(|_, point| {
        Ok((point.date, if logarithmic { positive("value", point.value)?.ln() } else { point.value }))
    })?;
    ensure(points.len() > FEWEST_IN_WINDOW, "", Code::MissingData, || {
        format!("the history is too short: it has {} observations", points.len())
    })?;
    let (dates, levels): (Vec<_>, Vec<_>) = points.into_iter().unzip();
    check_order(&dates, "date")?;
    Ok((dates, levels))
}
