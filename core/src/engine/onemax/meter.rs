//! How much of a long pass over the blocks is done.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::cutoff::Cutoff;
use super::gains::Flip;
use crate::engine::bookmark::Bookmark;
use crate::engine::model::Progress;

/// A pass takes well under a second unless n times its number of strengths is above this.
const LONG_FROM: usize = 10_000_000;

/// The cost of a block is judged by this many strengths.
const SAMPLED_STRENGTHS: usize = 64;

pub(super) struct Meter<'a> {
    /// By block, or empty for a short pass. Nearly all of the work lies within a few √n of n/2.
    costs: Vec<usize>,
    total: usize,
    done: AtomicUsize,
    report: Progress<'a>,
}

impl<'a> Meter<'a> {
    pub(super) fn new(
        n: usize,
        cutoff: Cutoff,
        strengths: impl Iterator<Item = usize> + Clone,
        report: Progress<'a>,
    ) -> Self {
        let (count, mut costs) = (strengths.clone().count(), Vec::new());
        if n * count > LONG_FROM {
            costs.resize(cutoff.blocks(), 0);
            for k in strengths.step_by(count.div_ceil(SAMPLED_STRENGTHS)) {
                let flip = Flip::new(n, k, cutoff.depth);
                for (block, cost) in costs
                    .iter_mut()
                    .enumerate()
                    .skip(flip.first_block.max(cutoff.first_block()))
                {
                    *cost += flip.tiles(block).len();
                }
            }
        }
        Self {
            total: costs.iter().sum(),
            costs,
            done: AtomicUsize::new(0),
            report,
        }
    }

    /// One that reports nothing.
    pub(super) fn silent() -> Self {
        Self {
            costs: Vec::new(),
            total: 0,
            done: AtomicUsize::new(0),
            report: &|_| {},
        }
    }

    /// A short pass is not worth a bookmark.
    pub(super) fn if_long<'b>(&self, bookmark: &'b dyn Bookmark) -> Option<&'b dyn Bookmark> {
        (!self.costs.is_empty()).then_some(bookmark)
    }

    /// Reports the share of the pass that is done, with this block.
    pub(super) fn count(&self, block: usize) {
        if let Some(&cost) = self.costs.get(block).filter(|&&cost| cost > 0) {
            let done = self.done.fetch_add(cost, Ordering::Relaxed) + cost;
            (self.report)(done as f64 / self.total as f64);
        }
    }
}
