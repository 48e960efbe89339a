//! A backtest from its request to its verdict.

use super::design::{Design, Horizon, Outcome};
use super::evidence::{Bias, Family, HorizonTest, Procedure, Simulated};
use super::model::RiskFactorModel;
use super::processes::Processes;
use super::request::BacktestRequest;
use super::response::{
    BacktestDiagnostic, BacktestFinding, BacktestRange, BacktestResponse, HorizonDiagnostics, SplitMember, Splitting,
};
use super::square_root::ROUNDS;
use super::statistic::{Measures, Ranges};
use super::weights::weights;
use crate::pricing::input::{Code, Invalid, Located, Progress, at_most, ensure, positive, within};

/// Simulated histories.
pub const SIMULATIONS: usize = 100_000;
/// Simulations times the observations and forecasts in each.
pub const SIMULATED_POINTS: usize = 5_000_000_000;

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

    let truth = Processes::new(&request.model, &design).at("model")?;
    let outcomes = truth.outcomes(&design, &design.paths);
    if !request.model.is_volatility_fixed() {
        design.check_movement(&outcomes)?;
    }
    let procedure = Procedure { design: &design, weights: weights(request, &design, &ranges, &truth)?, ranges };
    let trial = Trial {
        outcomes,
        bias: Bias { volatility_multiplier, drift_shift: request.drift_shift },
        simulated: procedure.simulate(&truth, simulations, request.seed.unwrap_or(1), progress)?,
        procedure,
        combined: request.combine_horizons.unwrap_or(true),
        significance,
    };

    let measures = trial.procedure.measure(&trial.outcomes, trial.bias);
    let tests = trial.family(Measures::distance).judge(&measures);
    let fitted = truth.describe();
    Ok(BacktestResponse {
        rejected: any_rejected(&tests),
        significance,
        tests,
        horizons: design.tests().enumerate().map(|(i, test)| trial.diagnose(i, test, &measures[i])).collect(),
        splitting: Splitting {
            high: trial.split(|measures| measures.above, 1.0, progress)?,
            low: trial.split(|measures| measures.below, -1.0, progress)?,
        },
        fitted: fitted[0].clone(),
        fitted_by_tenor: (fitted.len() > 1).then_some(fitted),
        observations: design.dates.len(),
        observations_per_year: design.per_year,
        calibration_steps: design.window,
        simulations,
        warnings: design.warnings.clone(),
    })
}

fn simulations(request: &BacktestRequest, design: &Design, significance: f64) -> Result<usize, Invalid> {
    let count = request.simulations.unwrap_or(1_000);
    at_most("simulations", count, SIMULATIONS, "simulations")?;
    let forecasts: usize = design.horizons.iter().map(|horizon| horizon.forecasts).sum();
    // CIR's weights change with every fit, so it reads each window afresh.
    let rereads = if matches!(request.model, RiskFactorModel::Cir(_)) { ROUNDS * design.window } else { 0 };
    let each = design.paths.len() * (design.dates.len() + forecasts + rereads * design.horizons[0].forecasts);
    at_most(
        "simulations",
        count.max(1).saturating_mul(each),
        SIMULATED_POINTS,
        "simulated observations and forecasts",
    )?;
    let fewest = (design.tests().count() as f64 / significance).ceil();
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

    fn diagnose(&self, i: usize, (series, horizon): (usize, Horizon), measures: &Measures) -> HorizonDiagnostics {
        let Procedure { design, ranges, weights } = &self.procedure;
        let range = |(k, observed)| BacktestRange {
            up_to: ranges.quantiles.get(k).copied().unwrap_or(1.0),
            expected: ranges.widths[k],
            observed,
            weight: weights[i].get(k).copied().unwrap_or(0.0),
        };
        let shares = ranges.shares(&self.procedure.scores(i, &self.outcomes, self.bias));
        HorizonDiagnostics {
            tenor: design.tenor(series),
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

    fn diagnostic(&self, test: usize, measures: &Measures, moment: fn(&Measures) -> f64) -> BacktestDiagnostic {
        let draws = self.simulated.iter().map(|measures| moment(&measures[test]));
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
        let needed = design.tests().zip(&self.outcomes).flat_map(|((_, horizon), outcomes)| {
            let reach = |outcome: &Outcome| {
                outcome.error.abs() + FAR_TAIL * outcome.deviation * self.bias.volatility_multiplier
            };
            outcomes.iter().map(move |outcome| reach(outcome) * design.per_year / horizon.steps as f64)
        });
        needed.fold(0.0, f64::max) + self.bias.drift_shift.abs()
    }
}
