//! A backtest from its request to its verdict.

use serde::Serialize;
use utoipa::ToSchema;

use super::design::{Design, Outcome};
use super::evidence::{Bias, Family, HorizonTest, Procedure, Simulated};
use super::model::{BacktestFit, running_sums};
use super::request::BacktestRequest;
use super::statistic::{Measures, Ranges};
use super::weights::weights;
use crate::pricing::input::{Code, Invalid, Located, Note, Progress, at_most, ensure, positive, within};
use crate::pricing::time::{Date, Tenor};

/// Simulated histories.
pub const SIMULATIONS: usize = 100_000;
/// Simulations times the observations and forecasts in each.
pub const SIMULATED_POINTS: usize = 5_000_000_000;

/// How the model's value of a parameter compares with what the outcomes call for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BacktestFinding {
    TooLow,
    Consistent,
    TooHigh,
}

/// One moment of the outcomes' standard scores, against the simulations.
#[derive(Debug, Serialize, ToSchema)]
pub struct BacktestDiagnostic {
    /// In forecast standard deviations.
    pub observed: f64,
    /// Its mean when the model is right, calibration noise included.
    pub expected: f64,
    /// Two-sided, with no correction for the number of diagnostics.
    pub p_value: f64,
    /// What that says of the model, at the request's significance.
    pub finding: BacktestFinding,
}

/// One range of the forecast distribution.
#[derive(Debug, Serialize, ToSchema)]
pub struct BacktestRange {
    /// The quantile at its top.
    pub up_to: f64,
    /// The share of outcomes that should fall in it.
    pub expected: f64,
    /// The share that did.
    pub observed: f64,
    /// The weight of the distance at its top; 0 for the last range, where there is none.
    pub weight: f64,
}

/// The forecasts of one horizon.
#[derive(Debug, Serialize, ToSchema)]
pub struct HorizonDiagnostics {
    /// The horizon.
    pub horizon: Tenor,
    /// Its length in observations.
    pub steps: usize,
    /// How many forecasts were made.
    pub forecasts: usize,
    /// When the first was made.
    pub first_forecast: Date,
    /// When the last came due. Later observations do not reach another.
    pub last_outcome: Date,
    /// This horizon's own weighted distance.
    pub distance: f64,
    /// The mean score. A wrong drift tilts the outcomes to one side.
    pub drift: BacktestDiagnostic,
    /// The scores' standard deviation. A wrong volatility fills or empties both tails.
    pub volatility: BacktestDiagnostic,
    /// Where the outcomes fell.
    pub ranges: Vec<BacktestRange>,
}

/// The one-sided test of one member of a split pair.
#[derive(Debug, Serialize, ToSchema)]
pub struct SplitMember {
    /// Whether the model as it stands fails to be conservative on this side.
    pub rejected: bool,
    /// The smallest further change of drift, a year, with which it passes: 0 if it already does.
    pub drift_shift: f64,
    /// The tests of the model as it stands.
    pub tests: Vec<HorizonTest>,
}

/// The splitting approach: the factor becomes a pair, and each member need only err on its own side.
#[derive(Debug, Serialize, ToSchema)]
pub struct Splitting {
    /// For exposures that grow as the factor rises: outcomes must not run above the forecasts.
    pub high: SplitMember,
    /// For exposures that grow as it falls: outcomes must not run below them.
    pub low: SplitMember,
}

/// Whether the history rejects the model, and why.
#[derive(Debug, Serialize, ToSchema)]
pub struct BacktestResponse {
    /// Whether any of `tests` rejects the model.
    pub rejected: bool,
    /// The highest probability of rejecting a correct model.
    pub significance: f64,
    /// One a horizon.
    pub tests: Vec<HorizonTest>,
    /// What each horizon's outcomes say of drift and volatility.
    pub horizons: Vec<HorizonDiagnostics>,
    /// The one-sided tests.
    pub splitting: Splitting,
    /// The model on the whole history.
    pub fitted: BacktestFit,
    /// The length of the history.
    pub observations: usize,
    /// Its mean number of observations a year.
    pub observations_per_year: f64,
    /// The length of the calibration window, in observations.
    pub calibration_steps: usize,
    /// How many histories were simulated.
    pub simulations: usize,
    /// Doubts about the inputs.
    pub warnings: Vec<Note>,
}

/// The real history's outcomes beside the simulated ones.
struct Trial<'a> {
    procedure: Procedure<'a>,
    outcomes: Vec<Vec<Outcome>>,
    bias: Bias,
    simulated: Vec<Vec<Measures>>,
    combined: bool,
    significance: f64,
}

pub fn backtest(request: &BacktestRequest, progress: &Progress) -> Result<BacktestResponse, Invalid> {
    let design = Design::new(request)?;
    let significance = positive("significance", request.significance.map_or(0.05, |level| level.0))?;
    within("significance", significance, 0.0..=0.5)?;
    let simulations = simulations(request, &design, significance)?;
    let volatility_multiplier = positive("volatility_multiplier", request.volatility_multiplier.unwrap_or(1.0))?;
    let ranges = Ranges::new(request.ranges.as_deref()).at("ranges")?;

    let mut sums = Vec::new();
    running_sums(&design.path, &mut sums);
    design.check_movement(&sums)?;
    let truth = design.estimator.fit_whole(&sums);
    let procedure = Procedure { design: &design, weights: weights(request, &design, &ranges, &truth)?, ranges };
    let trial = Trial {
        outcomes: design.outcomes(&design.path, &sums),
        bias: Bias { volatility_multiplier, drift_shift: request.drift_shift },
        simulated: procedure.simulate(&truth, simulations, request.seed.unwrap_or(1), progress)?,
        procedure,
        combined: request.combine_horizons.unwrap_or(true),
        significance,
    };

    let measures = trial.procedure.measure(&trial.outcomes, trial.bias);
    let tests = trial.family(Measures::distance).judge(&measures);
    Ok(BacktestResponse {
        rejected: any_rejected(&tests),
        significance,
        tests,
        horizons: measures.iter().enumerate().map(|(i, measures)| trial.diagnose(i, measures)).collect(),
        splitting: Splitting {
            high: trial.split(|measures| measures.above, 1.0, progress)?,
            low: trial.split(|measures| measures.below, -1.0, progress)?,
        },
        fitted: design.estimator.describe(&truth),
        observations: design.path.len(),
        observations_per_year: design.per_year,
        calibration_steps: design.window,
        simulations,
        warnings: design.warnings.clone(),
    })
}

fn simulations(request: &BacktestRequest, design: &Design, significance: f64) -> Result<usize, Invalid> {
    let count = request.simulations.unwrap_or(1_000);
    at_most("simulations", count, SIMULATIONS, "simulations")?;
    let each = design.path.len() + design.horizons.iter().map(|horizon| horizon.forecasts).sum::<usize>();
    at_most("simulations", count * each, SIMULATED_POINTS, "simulated observations and forecasts")?;
    let fewest = (design.horizons.len() as f64 / significance).ceil();
    ensure(count as f64 >= fewest, "simulations", Code::OutOfRange, || {
        format!("at least {fewest} are needed for these tests to be able to reject at this significance")
    })?;
    Ok(count)
}

fn any_rejected(tests: &[HorizonTest]) -> bool {
    tests.iter().any(|test| test.rejected)
}

impl Trial<'_> {
    fn family(&self, distance: fn(&Measures) -> f64) -> Family {
        Family::new(self.procedure.design, &self.simulated, distance, self.combined, self.significance)
    }

    fn diagnose(&self, i: usize, measures: &Measures) -> HorizonDiagnostics {
        let Procedure { design, ranges, weights } = &self.procedure;
        let horizon = design.horizons[i];
        let range = |(k, observed)| BacktestRange {
            up_to: ranges.quantiles.get(k).copied().unwrap_or(1.0),
            expected: ranges.widths[k],
            observed,
            weight: weights[i].get(k).copied().unwrap_or(0.0),
        };
        let shares = ranges.shares(&self.procedure.scores(i, &self.outcomes, self.bias));
        HorizonDiagnostics {
            horizon: horizon.tenor,
            steps: horizon.steps,
            forecasts: horizon.forecasts,
            first_forecast: design.dates[design.origin(0)],
            last_outcome: design.dates[design.origin(horizon.forecasts - 1) + horizon.steps],
            distance: measures.distance(),
            drift: self.diagnostic(i, measures, |measures| measures.mean),
            volatility: self.diagnostic(i, measures, |measures| measures.deviation),
            ranges: shares.into_iter().enumerate().map(range).collect(),
        }
    }

    fn diagnostic(&self, horizon: usize, measures: &Measures, moment: fn(&Measures) -> f64) -> BacktestDiagnostic {
        let draws = self.simulated.iter().map(|measures| moment(&measures[horizon]));
        let expected = draws.clone().sum::<f64>() / self.simulated.len() as f64;
        let (observed, draws) = (moment(measures), Simulated::new(draws));
        let (upper, lower) = (draws.upper_tail(observed), draws.lower_tail(observed));
        let p_value = (2.0 * upper.min(lower)).min(1.0);
        let finding = match p_value <= self.significance {
            false => BacktestFinding::Consistent,
            true if upper < lower => BacktestFinding::TooLow,
            true => BacktestFinding::TooHigh,
        };
        BacktestDiagnostic { observed, expected, p_value, finding }
    }

    /// One member's test. Shifting the drift by `sign` only ever shrinks its distance, so bisection finds the least shift.
    fn split(&self, distance: fn(&Measures) -> f64, sign: f64, progress: &Progress) -> Result<SplitMember, Invalid> {
        let family = self.family(distance);
        let judge = |shift: f64| {
            let bias = Bias { drift_shift: self.bias.drift_shift + sign * shift, ..self.bias };
            family.judge(&self.procedure.measure(&self.outcomes, bias))
        };
        let tests = judge(0.0);
        if !any_rejected(&tests) {
            return Ok(SplitMember { rejected: false, drift_shift: 0.0, tests });
        }
        let (mut failing, mut passing) = (0.0, self.overwhelming_shift());
        for _ in 0..48 {
            progress.advance(0)?;
            let middle = 0.5 * (failing + passing);
            *(if any_rejected(&judge(middle)) { &mut failing } else { &mut passing }) = middle;
        }
        Ok(SplitMember { rejected: true, drift_shift: sign * passing, tests })
    }

    /// A shift of drift that leaves every outcome in the far tail of its forecast.
    fn overwhelming_shift(&self) -> f64 {
        const FAR_TAIL: f64 = 40.0;
        let design = self.procedure.design;
        let needed = design.horizons.iter().zip(&self.outcomes).flat_map(|(horizon, outcomes)| {
            let reach = |outcome: &Outcome| {
                outcome.error.abs() + FAR_TAIL * outcome.deviation * self.bias.volatility_multiplier
            };
            outcomes.iter().map(move |outcome| reach(outcome) * design.per_year / horizon.steps as f64)
        });
        needed.fold(0.0, f64::max) + self.bias.drift_shift.abs()
    }
}
