//! The counterparty's own hazard rate as a factor of the simulation.

use crate::pricing::input::Invalid;
use crate::pricing::math::simd::exp;
use crate::pricing::xva::exposure::ExposureCube;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::Track;

/// By date of the profile and by path: the hazard rate's random part, and its integral from today.
pub struct SpreadPaths(Vec<Vec<[f32; 2]>>);

impl SpreadPaths {
    /// On the cube's own paths.
    pub fn simulate(name: &str, cube: &ExposureCube) -> Result<Self, Invalid> {
        let (plan, timeline) = (cube.plan, cube.plan.grid.timeline());
        let member = timeline.member(&SimulatedAsset::Credit(name.to_owned()))?;
        let steps: Vec<usize> = plan.dates.iter().map(|date| timeline.step(*date)).collect();
        let tally = || vec![Vec::new(); steps.len()];
        let by_scrambling = cube.sampling.run(
            (&*plan.grid.generator, &plan.history([])),
            tally,
            || (),
            |paths, dates, ()| {
                for (&step, date) in steps.iter().zip(dates) {
                    paths.advance_to(step);
                    let rows = [Track::State, Track::LogPrice].map(|track| paths.track(track, member, step));
                    date.extend((0..paths.id.count).map(|path| rows.map(|row| row[path] as f32)));
                }
            },
        )?;
        let on_date = |date: usize| by_scrambling.iter().flat_map(|dates| &dates[date]).copied().collect();
        Ok(Self((0..steps.len()).map(on_date).collect()))
    }

    /// On each path, what that random part multiplies survival by over an interval.
    pub fn shocks(&self, interval: usize) -> impl Iterator<Item = f64> {
        self.0[interval].iter().zip(&self.0[interval + 1]).map(|(from, to)| exp(f64::from(from[1]) - f64::from(to[1])))
    }

    /// On one path, at each end of an interval of `length` years: how far the hazard rate there is above its mean over
    /// the interval, times the length.
    pub fn excess_at_ends(&self, interval: usize, path: usize, length: f64) -> [f64; 2] {
        let [from, to] = [interval, interval + 1].map(|date| self.0[date][path].map(f64::from));
        [from, to].map(|[hazard, _]| hazard * length - (to[1] - from[1]))
    }
}
