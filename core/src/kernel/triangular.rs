//! The recurrence as a triangular system.
//!
//! With Δ(d) = T(d) − T(d − 1), the paper's equation (2) reads Σ_g G(d, g)·Δ(d − g + 1) = 1.

use crate::sum::compensated_sum;
use crate::vector::{LANES, Lanes, Simd, loops};

/// Values by distance, with zeros on both sides so that any window of a block can be loaded.
#[derive(Clone)]
pub(super) struct ByDistance(pub(super) Vec<f64>);

impl ByDistance {
    /// Rows are padded, so a window may start this far before distance 1.
    const MARGIN: usize = 3 * LANES;

    pub(super) fn zeros(blocks: usize) -> Self {
        Self(vec![0.0; Self::MARGIN + LANES * blocks])
    }

    /// The index of a block's first distance.
    #[inline(always)]
    pub(super) fn start(block: usize) -> usize {
        Self::MARGIN + LANES * block
    }

    /// The values from distance 1 on.
    #[inline(always)]
    pub(super) fn values(&self) -> &[f64] {
        &self.0[Self::MARGIN..]
    }

    pub(super) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.0[Self::MARGIN..]
    }

    #[inline(always)]
    pub(super) fn block(&self, block: usize) -> Lanes {
        Lanes(self.values().as_chunks().0[block])
    }

    #[inline(always)]
    pub(super) fn set_block(&mut self, block: usize, lanes: Lanes) {
        self.0[Self::start(block)..][..LANES].copy_from_slice(&lanes.0);
    }

    /// Σ self(d) · other(d), over the distances that both have.
    pub(super) fn dot(&self, other: &Self) -> f64 {
        let blocks = self
            .values()
            .as_chunks()
            .0
            .iter()
            .zip(other.values().as_chunks().0);
        compensated_sum(blocks.map(|(&left, &right)| Lanes(left).dot(Lanes(right))))
    }

    /// Solves the next block of G·x = `right`, given the block's rows of G. The block must still be
    /// zero in `self`, and stays so beyond `last_distance`. Gives the block, and 1/G(d, 1) for it.
    #[inline(always)]
    pub(super) fn solve_block<S: Simd>(
        &mut self,
        simd: S,
        block: usize,
        rows: &[Lanes],
        right: Lanes,
        last_distance: usize,
    ) -> (Lanes, Lanes) {
        let known = loops::dot_window::<S, 1>(simd, rows, &self.0, Self::start(block));
        let mut waits = loops::reciprocal(simd, rows[0]);
        if let Some(beyond) = waits.0.get_mut(last_distance - LANES * block..) {
            beyond.fill(0.0);
        }
        let (near, mut x) = (&rows[..LANES], Lanes::ZERO);
        for lane in 0..LANES {
            let mut rest = right.0[lane] - known.0[lane];
            for earlier in 0..lane {
                rest -= near[lane - earlier].0[lane] * x.0[earlier];
            }
            x.0[lane] = rest * waits.0[lane];
        }
        self.set_block(block, x);
        (x, waits)
    }
}
