//! A checked history, and the forecasts that it has room for.

use super::chi_square::ChiSquare;
use super::model::RiskFactorModel;
use super::request::{BacktestRequest, HistoryPoint};
use crate::pricing::firm::history::{check_gaps, check_order};
use crate::pricing::input::{Code, Faults, Invalid, Located, Note, at_most, ensure, positive};
use crate::pricing::time::{Date, Tenor};

/// Observations in a history.
pub const OBSERVATIONS: usize = 200_000;
/// Horizons in one test.
pub const HORIZONS: usize = 24;
/// Tenors times horizons.
pub const TESTS: usize = 96;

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

#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    pub mean: f64,
    pub deviation: f64,
    /// Its distribution, up to scale, if that is not normal.
    pub shape: Option<ChiSquare>,
}

/// A forecast set against what happened.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// What happened less the forecast's mean.
    pub error: f64,
    /// The forecast's standard deviation.
    pub deviation: f64,
    pub shape: Option<ChiSquare>,
}

impl Outcome {
    /// Its quantile as a normal score, in the forecast moved up by `shift` and widened by `multiplier`.
    pub fn score(&self, shift: f64, multiplier: f64) -> f64 {
        let deviations = (self.error - shift) / (self.deviation * multiplier);
        self.shape.map_or(deviations, |shape| shape.score(shape.mean() + deviations * shape.deviation()))
    }
}

pub struct Design {
    pub dates: Vec<Date>,
    /// Of the series, if there are several.
    pub tenors: Option<Vec<Tenor>>,
    /// By series: the factor or its logarithm, less its origin.
    pub paths: Vec<Vec<f64>>,
    /// Each series' first value, which keeps sums small; or zero for CIR, in which the level matters.
    pub origins: Vec<f64>,
    pub per_year: f64,
    pub window: usize,
    pub step: usize,
    pub horizons: Vec<Horizon>,
    pub warnings: Vec<Note>,
}

impl Design {
    pub fn new(request: &BacktestRequest) -> Result<Self, Invalid> {
        check_tenors(request.tenors.as_deref()).at("tenors")?;
        let (dates, levels) = read_history(request).at("history")?;
        let warnings = check_gaps(&dates, request.max_gap).at("history")?.at("history");
        let per_year = (dates.len() - 1) as f64 * 365.25 / f64::from(dates[dates.len() - 1] - dates[0]);
        let origins = if matches!(request.model, RiskFactorModel::Cir(_)) {
            vec![0.0; levels[0].len()]
        } else {
            levels[0].clone()
        };
        let path = |(series, origin): (usize, &f64)| levels.iter().map(|day| day[series] - origin).collect();
        let mut design = Self {
            tenors: request.tenors.clone(),
            paths: origins.iter().enumerate().map(path).collect(),
            origins,
            dates,
            per_year,
            window: 0,
            step: 0,
            horizons: Vec::new(),
            warnings,
        };
        let window = request.calibration_window.unwrap_or(Tenor::Months(36));
        design.window = design.steps_in(window, FEWEST_IN_WINDOW).at("calibration_window")?;
        design.step = design.steps_in(request.step.unwrap_or(Tenor::Months(1)), 1).at("step")?;
        design.plan(request.horizons.as_deref().unwrap_or(&[Tenor::Months(1), Tenor::Months(3), Tenor::YEAR]))?;
        Ok(design)
    }

    pub fn step_years(&self) -> f64 {
        self.per_year.recip()
    }

    /// The series and horizon of every test: all the first series' horizons, then the next one's.
    pub fn tests(&self) -> impl Iterator<Item = (usize, Horizon)> {
        (0..self.paths.len()).flat_map(|series| self.horizons.iter().map(move |horizon| (series, *horizon)))
    }

    pub fn tenor(&self, series: usize) -> Option<Tenor> {
        self.tenors.as_ref().map(|tenors| tenors[series])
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
        at_most("horizons", tenors.len() * self.paths.len(), TESTS, "tenors times horizons")?;
        let lengths = Faults::collect(tenors.iter().enumerate().map(|(i, tenor)| self.steps_in(*tenor, 1).at(i)))
            .at("horizons")?;
        let increasing = lengths.is_sorted_by(|shorter, longer| shorter < longer);
        ensure(
            increasing,
            "horizons",
            Code::Conflict,
            || "each must be at least one observation longer than the last",
        )?;

        let (longest, tenor, count) = (lengths[lengths.len() - 1], tenors[tenors.len() - 1], self.dates.len());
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

    /// Sets each horizon's forecasts against what followed on `path`. `calibrate` takes a window's first and last
    /// positions, and gives the forecast from there for any number of steps.
    pub fn outcomes<F: Fn(usize) -> Forecast>(
        &self,
        path: &[f64],
        calibrate: impl Fn(usize, usize) -> F,
    ) -> Vec<Vec<Outcome>> {
        let mut outcomes: Vec<_> = self.horizons.iter().map(|horizon| Vec::with_capacity(horizon.forecasts)).collect();
        for number in 0..self.horizons[0].forecasts {
            let origin = self.origin(number);
            let forecast = calibrate(origin - self.window, origin);
            for (horizon, outcomes) in self.horizons.iter().zip(&mut outcomes).take_while(|(h, _)| number < h.forecasts)
            {
                let Forecast { mean, deviation, shape } = forecast(horizon.steps);
                outcomes.push(Outcome { error: path[origin + horizon.steps] - mean, deviation, shape });
            }
        }
        outcomes
    }

    /// Refuses a history with a window that shows no volatility, as a stale feed does. `outcomes` are by test.
    pub fn check_movement(&self, outcomes: &[Vec<Outcome>]) -> Result<(), Invalid> {
        let still = |(path, outcomes): (&Vec<f64>, &Vec<Outcome>)| {
            let variance = path.array_windows().map(|[a, b]| (b - a).powi(2)).sum::<f64>() / path.len() as f64;
            let least = 1e-6 * (variance * self.horizons[0].steps as f64).sqrt();
            outcomes.iter().position(|outcome| variance == 0.0 || outcome.deviation <= least)
        };
        let shortest = outcomes.iter().step_by(self.horizons.len());
        let Some(origin) = self.paths.iter().zip(shortest).find_map(still).map(|number| self.origin(number)) else {
            return Ok(());
        };
        let (first, last) = (self.dates[origin - self.window], self.dates[origin]);
        let detail = format!("no volatility can be calibrated from {first} to {last}: the values there show none");
        Err(Invalid::new(Code::InvalidValue, detail).at(origin).at("history"))
    }
}

fn check_tenors(tenors: Option<&[Tenor]>) -> Result<(), Invalid> {
    let Some(tenors) = tenors else { return Ok(()) };
    ensure(!tenors.is_empty(), "", Code::MissingData, || "give at least one tenor")?;
    at_most("", tenors.len(), TESTS, "tenors")?;
    ensure(
        tenors.is_sorted_by(|a, b| a.years() < b.years()),
        "",
        Code::Conflict,
        || "each must be longer than the last",
    )
}

/// The dates of a history that is in order, and on each the modelled level of every series.
fn read_history(request: &BacktestRequest) -> Result<(Vec<Date>, Vec<Vec<f64>>), Invalid> {
    let history = &request.history;
    at_most("", history.len(), OBSERVATIONS, "observations")?;
    let points = history.try_map(|_, point| Ok((point.date, levels(request, point)?)))?;
    ensure(points.len() > FEWEST_IN_WINDOW, "", Code::MissingData, || {
        format!("the history is too short: it has {} observations", points.len())
    })?;
    let (dates, levels): (Vec<_>, Vec<_>) = points.into_iter().unzip();
    check_order(&dates, "date")?;
    Ok((dates, levels))
}

fn levels(request: &BacktestRequest, point: &HistoryPoint) -> Result<Vec<f64>, Invalid> {
    let level = |value: f64| match &request.model {
        model if model.is_logarithmic() => positive("", value).map(f64::ln),
        RiskFactorModel::Cir(_) => positive("", value),
        _ => Ok(value),
    };
    let Some(tenors) = &request.tenors else {
        ensure(point.values.is_none(), "values", Code::Conflict, || "needs the request's `tenors`")?;
        let value = point.value.ok_or_else(|| Invalid::new(Code::MissingField, "is required"));
        return Ok(vec![value.and_then(level).at("value")?]);
    };
    ensure(point.value.is_none(), "value", Code::Conflict, || "with `tenors`, give `values`")?;
    let values = point.values.as_deref().unwrap_or_default();
    ensure(values.len() == tenors.len(), "values", Code::MissingData, || {
        format!("needs one for each of the {} `tenors`, not {}", tenors.len(), values.len())
    })?;
    Faults::collect(values.iter().enumerate().map(|(i, value)| level(*value).at(i))).at("values")
}
