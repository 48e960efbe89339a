//! The counterparty's own hazard rate as a factor of the simulation.

use crate::pricing::input::Invalid;
use crate::pricing::math::simd::exp;
use crate::pricing::xva::exposure::ExposureCube;
use crate::pricing::xva::portfolio::SimulatedAsset;
use crate::pricing::xva::simulation::Track;

/// By date of the profile and by path: the integral from today of the hazard rate's random part.
pub struct SpreadPaths(Vec<Vec<f32>>);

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
                    let integrals = &paths.track(Track::LogPrice, member, step)[..paths.id.count];
                    date.extend(integrals.iter().map(|integral| *integral as f32));
                }
            },
        )?;
        let on_date = |date: usize| by_scrambling.iter().flat_map(|dates| &dates[date]).copied().collect();
        Ok(Self((0..steps.len()).map(on_date).collect()))
    }

    /// On each path, what that random part multiplies survival by over an interval.
    pub fn shocks(&self, interval: usize) -> impl Iterator<Item = f64> {
        self.0[interval].iter().zip(&self.0[interval + 1]).map(|(from, to)| exp(f64::from(*from) - f64::from(*to)))
    }
}
