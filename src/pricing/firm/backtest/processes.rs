//! A request's model, fitted to its history.

use super::autoregression::Estimator;
use super::design::{Design, Outcome};
use super::model::{BacktestFit, RiskFactorModel};
use super::process::{Gaussian, Process};
use super::schwartz_smith::SchwartzSmith;
use super::square_root::SquareRoot;
use crate::pricing::input::Invalid;

/// One process for each series, or one for them all.
pub struct Processes(Vec<Box<dyn Process>>);

impl Processes {
    pub fn new(model: &RiskFactorModel, design: &Design) -> Result<Self, Invalid> {
        let process = |series: usize| -> Result<Box<dyn Process>, Invalid> {
            let scale = (design.step_years(), design.origins[series]);
            Ok(match model {
                RiskFactorModel::Lognormal(model) => {
                    let free =
                        Estimator::reverting(scale, None, None, model.volatility.map(|volatility| volatility.0))?;
                    let intercept = model.drift.map(|drift| drift.0 * design.step_years());
                    Box::new(Gaussian::new(design, series, Estimator { pull: Some(0.0), intercept, ..free }))
                }
                RiskFactorModel::MeanReverting(model) => {
                    let estimator =
                        Estimator::reverting(scale, model.mean_reversion, model.long_run_mean, model.volatility)?;
                    Box::new(Gaussian::new(design, series, estimator))
                }
                RiskFactorModel::Cir(model) => Box::new(SquareRoot::new(design, series, model)?),
                RiskFactorModel::SchwartzSmith(model) => Box::new(SchwartzSmith::new(design, model)?),
            })
        };
        let count = if matches!(model, RiskFactorModel::SchwartzSmith(_)) { 1 } else { design.paths.len() };
        (0..count).map(process).collect::<Result<_, _>>().map(Self)
    }

    /// By [test](Design::tests).
    pub fn outcomes(&self, design: &Design, paths: &[Vec<f64>]) -> Vec<Vec<Outcome>> {
        self.0.iter().flat_map(|process| process.outcomes(design, paths)).collect()
    }

    /// Separate processes are drawn independently. Holm's correction needs only each test's own distribution.
    pub fn simulate(&self, paths: &mut [Vec<f64>], mut normal: impl FnMut() -> f64) {
        self.0.iter().for_each(|process| process.simulate(paths, &mut normal));
    }

    /// By series.
    pub fn deviations(&self, steps: usize) -> Vec<f64> {
        self.0.iter().flat_map(|process| process.deviations(steps)).collect()
    }

    pub fn describe(&self) -> Vec<BacktestFit> {
        self.0.iter().map(|process| process.describe()).collect()
    }
}
