//! What the measures look like when the model is right, and the verdicts that follow.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;
use serde::Serialize;
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::design::{Design, Outcome};
use super::processes::Processes;
use super::statistic::{Measures, Ranges};
use crate::pricing::input::{Invalid, Progress};
use crate::pricing::math::normal;
use crate::pricing::time::Tenor;

/// A deliberate departure from the calibrated forecasts.
#[derive(Clone, Copy, Debug)]
pub struct Bias {
    pub volatility_multiplier: f64,
    /// A year.
    pub drift_shift: f64,
}

/// The same procedure for the real history and for every simulated one.
pub struct Procedure<'a> {
    pub design: &'a Design,
    pub ranges: Ranges,
    pub weights: Vec<Vec<f64>>,
}

impl Procedure<'_> {
    /// The standard scores of one test's outcomes.
    pub fn scores(&self, test: usize, outcomes: &[Vec<Outcome>], bias: Bias) -> Vec<f64> {
        let horizons = &self.design.horizons;
        let shift = bias.drift_shift * horizons[test % horizons.len()].steps as f64 / self.design.per_year;
        outcomes[test].iter().map(|outcome| outcome.score(shift, bias.volatility_multiplier)).collect()
    }

    pub fn measure(&self, outcomes: &[Vec<Outcome>], bias: Bias) -> Vec<Measures> {
        let at_horizon = |i| Measures::new(&self.scores(i, outcomes, bias), &self.ranges, &self.weights[i]);
        (0..outcomes.len()).map(at_horizon).collect()
    }

    /// The measures of `count` histories drawn from `truth`, each recalibrated as it goes. Every
    /// history has a generator of its own, so the number of threads changes nothing.
    pub fn simulate(
        &self,
        truth: &Processes,
        count: usize,
        seed: u64,
        progress: &Progress,
    ) -> Result<Vec<Vec<Measures>>, Invalid> {
        let unbiased = Bias { volatility_multiplier: 1.0, drift_shift: 0.0 };
        let mut seeds = Pcg64Mcg::seed_from_u64(seed);
        let generators: Vec<_> = (0..count).map(|_| Pcg64Mcg::from_rng(&mut seeds)).collect();
        progress.expect(count as u64);
        let buffers = || self.design.paths.clone();
        let histories = generators.into_par_iter().map_init(buffers, |paths, mut generator| {
            progress.advance(1)?;
            truth.simulate(paths, || normal::quantile(generator.sample(rand::distr::Open01)));
            Ok(self.measure(&truth.outcomes(self.design, paths), unbiased))
        });
        histories.collect()
    }
}

/// The simulated values of one number, in order.
pub struct Simulated(Vec<f64>);

impl Simulated {
    pub fn new(values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.collect();
        values.sort_by(f64::total_cmp);
        Self(values)
    }

    /// The real history counts as one more draw, which makes the test exact for any number of them.
    fn share(&self, as_extreme: usize) -> f64 {
        (as_extreme + 1) as f64 / (self.0.len() + 1) as f64
    }

    pub fn upper_tail(&self, value: f64) -> f64 {
        self.share(self.0.len() - self.0.partition_point(|draw| *draw < value))
    }

    pub fn lower_tail(&self, value: f64) -> f64 {
        self.share(self.0.partition_point(|draw| *draw <= value))
    }

    /// The value above which the upper tail is at most `significance`.
    fn critical_value(&self, significance: f64) -> f64 {
        let beyond = (significance * (self.0.len() + 1) as f64 + 1e-9) as usize;
        self.0[self.0.len() - beyond.clamp(1, self.0.len())]
    }
}

/// The test of one horizon, or of every horizon up to it.
#[skip_serializing_none]
#[derive(Debug, Serialize, ToSchema)]
pub struct HorizonTest {
    /// The point of the curve, if the request has `tenors`.
    pub tenor: Option<Tenor>,
    /// The longest horizon in the test.
    pub horizon: Tenor,
    /// The weighted distance between outcomes and forecasts.
    pub statistic: f64,
    /// The distance above which this test, taken alone, rejects.
    pub critical_value: f64,
    /// How often a correct model is at least as far off.
    pub p_value: f64,
    /// The same after Holm's correction for the number of tests.
    pub holm_p_value: f64,
    /// Whether `holm_p_value` is at most the significance.
    pub rejected: bool,
}

/// One test for each series and horizon, all of one distance, for one decision.
pub struct Family {
    distance: fn(&Measures) -> f64,
    combined: bool,
    significance: f64,
    horizons: usize,
    /// Each with its tenor and horizon.
    tests: Vec<(Option<Tenor>, Tenor, Simulated)>,
}

impl Family {
    pub fn new(
        design: &Design,
        simulated: &[Vec<Measures>],
        distance: fn(&Measures) -> f64,
        combined: bool,
        significance: f64,
    ) -> Self {
        let mut family = Self { distance, combined, significance, horizons: design.horizons.len(), tests: Vec::new() };
        for (i, (series, horizon)) in design.tests().enumerate() {
            let draws = Simulated::new(simulated.iter().map(|measures| family.statistic(measures, i)));
            family.tests.push((design.tenor(series), horizon.tenor, draws));
        }
        family
    }

    fn statistic(&self, measures: &[Measures], test: usize) -> f64 {
        let first = if self.combined { test - test % self.horizons } else { test };
        measures[first..=test].iter().map(self.distance).sum()
    }

    pub fn judge(&self, measures: &[Measures]) -> Vec<HorizonTest> {
        let statistics: Vec<f64> = (0..measures.len()).map(|i| self.statistic(measures, i)).collect();
        let p_values: Vec<f64> =
            self.tests.iter().zip(&statistics).map(|((.., draws), value)| draws.upper_tail(*value)).collect();
        let test = |(i, holm_p_value): (usize, f64)| HorizonTest {
            tenor: self.tests[i].0,
            horizon: self.tests[i].1,
            statistic: statistics[i],
            critical_value: self.tests[i].2.critical_value(self.significance),
            p_value: p_values[i],
            holm_p_value,
            rejected: holm_p_value <= self.significance,
        };
        holm(&p_values).into_iter().enumerate().map(test).collect()
    }
}

/// The smallest p-value is multiplied by the number of tests, the next by one fewer, and none may undercut the last.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut adjusted, mut floor) = (vec![0.0; p_values.len()], 0.0);
    for (rank, i) in order.into_iter().enumerate() {
        floor = (p_values[i] * (p_values.len() - rank) as f64).clamp(floor, 1.0);
        adjusted[i] = floor;
    }
    adjusted
}
