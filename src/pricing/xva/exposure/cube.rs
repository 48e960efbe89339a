//! Every path on every date, for adjustments that are not fixed weights on a profile.

use super::plan::Plan;
use super::walk::Walk;
use crate::pricing::input::{Invalid, at_most};
use crate::pricing::limits;
use crate::pricing::math::simd::Row;
use crate::pricing::xva::simulation::{Sampling, Track};
use crate::pricing::xva::terms::POSTED;
use crate::pricing::xva::valuers::BookValuer;

/// One path on one date. Single precision halves the memory, and its rounding averages away.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    deflator: f32,
    value: f32,
    exposure: f32,
    /// The collateral times what it earns above the overnight rate.
    carry: f32,
    /// The initial margin that we post.
    margin: f32,
    /// The reporting currency's state.
    state: f32,
}

impl Cell {
    pub fn deflator(self) -> f64 {
        self.deflator.into()
    }

    pub fn value(self) -> f64 {
        self.value.into()
    }

    pub fn exposure(self) -> f64 {
        self.exposure.into()
    }

    pub fn state(self) -> f64 {
        self.state.into()
    }

    pub fn discounted_margin(self) -> f64 {
        self.deflator() * f64::from(self.margin)
    }

    pub fn discounted_carry(self) -> f64 {
        self.deflator() * f64::from(self.carry)
    }
}

pub struct ExposureCube<'a> {
    /// By scrambling, measurement and path.
    cells: Vec<Vec<Vec<Cell>>>,
    pub plan: &'a Plan<'a>,
    pub sampling: Sampling<'a>,
}

impl<'a> ExposureCube<'a> {
    /// The valuers net with each other.
    pub fn simulate(plan: &'a Plan, valuers: &[&BookValuer], sampling: &Sampling<'a>) -> Result<Self, Invalid> {
        let size = sampling.paths * plan.dates.len().max(plan.measurements.len() / 2);
        at_most("", size, limits::KEPT_PATH_DATES, "paths times dates, all kept in memory,")?;
        let tally = || plan.measurements.iter().map(|_| Vec::with_capacity(sampling.paths_in(0))).collect::<Vec<_>>();
        let paths = (&*plan.grid.generator, &plan.history(valuers.iter().copied()));
        let cells = sampling.run(
            paths,
            tally,
            || Walk::new(plan, valuers),
            |paths, cells, walk| {
                walk.measure_all(paths, |exposure, paths| {
                    let spread = plan.collateral.as_ref().map_or(Row::ZERO, |terms| terms.spread(paths, exposure.step));
                    let (deflator, state) =
                        (paths.deflator(exposure.step), paths.track(Track::State, 0, exposure.step));
                    let balance = exposure.collateral.unwrap_or(&Row::ZERO);
                    let margin = exposure.initial_margin.map_or(&Row::ZERO, |margins| &margins[POSTED]);
                    cells[exposure.measurement].extend((0..paths.id.count).map(|i| Cell {
                        deflator: deflator[i] as f32,
                        value: exposure.value[i] as f32,
                        exposure: exposure.net[i] as f32,
                        carry: (balance[i] * spread[i]) as f32,
                        margin: margin[i] as f32,
                        state: state[i] as f32,
                    }));
                });
            },
        )?;
        Ok(Self { cells, plan, sampling: *sampling })
    }

    /// Every path of one measurement, listed by scrambling.
    pub fn on(&self, measurement: usize) -> impl Iterator<Item = Cell> + Clone {
        self.cells.iter().flat_map(move |measurements| measurements[measurement].iter().copied())
    }
}
