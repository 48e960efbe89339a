//! How paths are shared out: fixed blocks, summed in a fixed order, whatever the number of threads.

use rayon::prelude::*;

use super::{Block, World};
use crate::pricing::input::{Invalid, Progress};
use crate::pricing::math::simd::LANES;
use crate::pricing::math::sobol::Draws;

/// The paths are split between this many independent scramblings, whose spread is the standard error.
pub const SCRAMBLINGS: usize = 16;

#[derive(Clone, Copy, Debug)]
pub struct Sampling<'a> {
    pub paths: usize,
    pub seed: u64,
    pub progress: &'a Progress,
    /// The units of progress that one pass over the paths earns.
    pub credit: u64,
}

impl Sampling<'_> {
    /// The paths of one scrambling.
    pub fn share(&self, scrambling: usize) -> usize {
        self.paths / SCRAMBLINGS + usize::from(scrambling < self.paths % SCRAMBLINGS)
    }

    pub fn blocks(&self) -> usize {
        SCRAMBLINGS * self.share(0).div_ceil(LANES)
    }

    /// For passes that progress does not count.
    pub fn uncredited(self) -> Self {
        Self { credit: 0, ..self }
    }

    /// Shows `visit` every block, with a tally for its scrambling and scratch space for its thread.
    pub fn run<T: Send, S>(
        &self,
        world: &World,
        tally: impl Fn() -> T + Sync,
        scratch: impl Fn() -> S + Sync,
        visit: impl Fn(&Block, &mut T, &mut S) + Sync,
    ) -> Result<Vec<T>, Invalid> {
        let one = |((block, motions), scratch): &mut ((Block, Vec<_>), S), scrambling: usize| {
            let (mut tally, paths) = (tally(), self.share(scrambling));
            for number in 0..paths.div_ceil(LANES) {
                self.progress.advance(0)?;
                world.generate(
                    Draws::new(self.seed, scrambling, number),
                    LANES.min(paths - number * LANES),
                    block,
                    motions,
                );
                visit(block, &mut tally, scratch);
            }
            self.progress.advance(self.credit / SCRAMBLINGS as u64).map(|()| tally)
        };
        // A workspace is about as costly to set up as a block is to fill, so each serves several scramblings.
        let fewest = (SCRAMBLINGS / rayon::current_num_threads()).div_ceil(2).max(1);
        (0..SCRAMBLINGS).into_par_iter().with_min_len(fewest).map_init(|| (world.workspace(), scratch()), one).collect()
    }
}
