//! What is known in closed form about an intensity along a timeline: a price index's rate of growth, or a hazard rate.
//!
//! Its random part `z` is a Hull-White state, and `Z` is the integral of that from today. Both are simulated with no
//! drift. A claim on them is its value today times an exponential of normal variables, scaled to a mean of one under
//! the forward measure of the currency that pays it. That scaling fits the model to today's curve.

use nalgebra::{DMatrix, Matrix3, Vector3};

use super::block::{PathBlock, Track};
use super::generator::{PathGenerator, PathModel};
use super::rate_path::Decay;
use super::timeline::{Member, Timeline};
use crate::pricing::input::{Code, Invalid};
use crate::pricing::market::Currency;
use crate::pricing::math::simd::Row;
use crate::pricing::xva::portfolio::SimulatedAsset;

/// Those of a currency's state `y`, `z` and `Z` at one step, under that step's forward measure in that currency.
#[derive(Clone, Copy, Debug, Default)]
struct StepMoments {
    mean: Vector3<f64>,
    covariance: Matrix3<f64>,
}

/// For each pair of an intensity and a currency, by their members: the moments at each step while both are simulated.
pub struct IntensityMoments(Vec<([usize; 2], Vec<StepMoments>)>);

impl IntensityMoments {
    pub(super) fn new(members: &[Member]) -> Self {
        let all = || members.iter().enumerate();
        let currencies = || all().filter(|(_, member)| matches!(member.asset, SimulatedAsset::Currency(_)));
        let intensities = all().filter(|(_, member)| member.asset.is_intensity());
        let pairs = intensities.flat_map(|(own, _)| currencies().map(move |(currency, _)| [own, currency]));
        Self(pairs.map(|pair| (pair, vec![StepMoments::default()])).collect())
    }

    /// `total` is the covariance of all the variables at `step`. The log deflator is the last.
    pub(super) fn record(&mut self, members: &[Member], step: usize, total: &DMatrix<f64>) {
        for (pair, moments) in &mut self.0 {
            let [own, currency] = pair.map(|member| &members[member]);
            let (Some(y), Some(z), Some(integral)) = (currency.state, own.state, own.log_price) else { continue };
            if step <= own.last_step.min(currency.last_step) {
                // A change of measure moves each mean by its covariance with the new numeraire's log deflated price.
                let mean =
                    |i| total[(i, total.ncols() - 1)] + currency.log_price.map_or(0.0, |price| total[(i, price)]);
                let variables = [y, z, integral];
                moments.push(StepMoments {
                    mean: Vector3::new(0.0, mean(z), mean(integral)),
                    covariance: Matrix3::from_fn(|i, j| total[(variables[i], variables[j])]),
                });
            }
        }
    }
}

/// One intensity, as seen from one currency.
pub struct IntensityPath {
    pub member: usize,
    pub currency_member: usize,
    /// Of the intensity, and of the currency's state.
    pub decay: Decay,
    pub rate_decay: Decay,
    moments: Vec<StepMoments>,
    /// From today to each step.
    days: Vec<i32>,
}

/// A sum of multiples of `y`, `z` and `Z` at one step, and of `Z` at earlier ones.
#[derive(Clone, Copy)]
pub struct Exponent<'a> {
    pub step: usize,
    pub slopes: [f64; 3],
    /// Each step with its weight.
    pub earlier: &'a [(usize, f64)],
}

impl IntensityPath {
    pub fn new(asset: &SimulatedAsset, currency: Currency, generator: &PathGenerator) -> Result<Self, Invalid> {
        let timeline: &Timeline = &generator.timeline;
        let pair = [timeline.member(asset)?, timeline.member(&SimulatedAsset::Currency(currency))?];
        let decay = |member| generator.rate_path(member).map(|path| Decay::new(path.model.mean_reversion));
        let (own, rate_decay) = (decay(pair[0])?, decay(pair[1])?);
        let found = match &generator.model {
            PathModel::Gaussian(paths) => paths.intensities.0.iter().find(|(members, _)| *members == pair),
            PathModel::Cir(_) => None,
        };
        let (_, moments) =
            found.ok_or_else(|| Invalid::new(Code::Internal, format!("{asset:?} is not an intensity")))?;
        let days = (0..moments.len()).map(|step| timeline.days(0, step)).collect();
        Ok(Self { member: pair[0], currency_member: pair[1], decay: own, rate_decay, moments: moments.clone(), days })
    }

    /// The tracks and members of `y`, `z` and `Z`.
    pub fn variables(&self) -> [(Track, usize); 3] {
        [(Track::State, self.currency_member), (Track::State, self.member), (Track::LogPrice, self.member)]
    }

    /// Those three on each path.
    pub fn rows<'p>(&self, paths: &'p PathBlock, step: usize) -> [&'p Row; 3] {
        self.variables().map(|(track, member)| paths.track(track, member, step))
    }

    /// The covariances of `Z` at one step with `y`, `z` and `Z` at a later one, and its mean under the later measure.
    fn carried(&self, from: usize, to: usize) -> (Vector3<f64>, f64) {
        let (then, days) = (&self.moments[from], self.days[to] - self.days[from]);
        let [with_y, with_z, variance] = [0, 1, 2].map(|other| then.covariance[(2, other)]);
        let ([rate_left, rate_duration], [left, duration]) = (self.rate_decay.over(days), self.decay.over(days));
        (
            Vector3::new(rate_left * with_y, left * with_z, variance + duration * with_z),
            then.mean[2] - rate_duration * with_y,
        )
    }

    /// The log of the mean of its exponential.
    pub fn log_mean(&self, Exponent { step, slopes, earlier }: Exponent) -> f64 {
        let (now, slopes) = (&self.moments[step], Vector3::from(slopes));
        let (mut mean, mut variance) = (slopes.dot(&now.mean), slopes.dot(&(now.covariance * slopes)));
        for &(seen, weight) in earlier {
            let (covariances, own_mean) = self.carried(seen, step);
            mean += weight * own_mean;
            variance += 2.0 * weight * slopes.dot(&covariances);
            for &(other, other_weight) in earlier {
                variance += weight * other_weight * self.carried(seen.min(other), seen.max(other)).0[2];
            }
        }
        mean + 0.5 * variance
    }

    /// The mean of `z` at a step, on paths weighted by the exponential of `slopes` times `y`, `z` and `Z`.
    pub fn tilted_mean(&self, step: usize, slopes: [f64; 3]) -> f64 {
        let now = &self.moments[step];
        now.mean[1] + (now.covariance * Vector3::from(slopes))[1]
    }
}
