//! How paths are shared out: fixed blocks, summed in a fixed order, whatever the number of threads.

use std::ops::Range;

use rayon::prelude::*;

use super::block::{BlockId, History, PathBlock};
use super::generator::PathGenerator;
use crate::pricing::input::{Invalid, Progress};
use crate::pricing::math::simd::LANES;
use crate::pricing::xva::terms::SCRAMBLINGS;

#[derive(Clone, Copy, Debug)]
pub struct Sampling<'a> {
    pub paths: usize,
    pub seed: u64,
    pub progress: &'a Progress,
    /// What one pass over the paths adds to the progress.
    pub progress_units: u64,
}

impl Sampling<'_> {
    pub fn paths_in(&self, scrambling: usize) -> usize {
        self.paths / SCRAMBLINGS + usize::from(scrambling < self.paths % SCRAMBLINGS)
    }

    pub fn blocks(&self) -> usize {
        SCRAMBLINGS * self.paths_in(0).div_ceil(LANES)
    }

    /// The place of a block's first path, when the paths are listed by scrambling.
    pub fn first_path(&self, block: BlockId) -> usize {
        (0..block.scrambling).map(|scrambling| self.paths_in(scrambling)).sum::<usize>() + block.number * LANES
    }

    /// For passes that progress does not count.
    pub fn uncounted(self) -> Self {
        Self { progress_units: 0, ..self }
    }

    /// Shows `visit` every block, standing at today, with a tally for its scrambling and scratch space for its thread.
    pub fn run<T: Send, S>(
        &self,
        paths: (&PathGenerator, &History),
        tally: impl Fn() -> T + Sync,
        scratch: impl Fn() -> S + Sync,
        visit: impl Fn(&mut PathBlock, &mut T, &mut S) + Sync,
    ) -> Result<Vec<T>, Invalid> {
        self.run_some(0..SCRAMBLINGS, paths, tally, scratch, visit)
    }

    /// The same for some of the scramblings.
    pub fn run_some<T: Send, S>(
        &self,
        scramblings: Range<usize>,
        (generator, history): (&PathGenerator, &History),
        tally: impl Fn() -> T + Sync,
        scratch: impl Fn() -> S + Sync,
        visit: impl Fn(&mut PathBlock, &mut T, &mut S) + Sync,
    ) -> Result<Vec<T>, Invalid> {
        let one = |(block, scratch): &mut (PathBlock, S), scrambling: usize| {
            let (mut tally, paths) = (tally(), self.paths_in(scrambling));
            for number in 0..paths.div_ceil(LANES) {
                self.progress.advance(0)?;
                block.restart(BlockId {
                    seed: self.seed,
                    scrambling,
                    number,
                    count: LANES.min(paths - number * LANES),
                });
                visit(block, &mut tally, scratch);
            }
            self.progress.advance(self.progress_units / SCRAMBLINGS as u64).map(|()| tally)
        };
        let workspace = || (PathBlock::new(generator, history), scratch());
        // A workspace serves several scramblings, so that setting it up costs little.
        let fewest = (scramblings.len() / rayon::current_num_threads()).div_ceil(4).max(1);
        scramblings.into_par_iter().with_min_len(fewest).map_init(workspace, one).collect()
    }
}
