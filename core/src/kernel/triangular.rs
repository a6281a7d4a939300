//! The recurrence as a triangular system.
//!
//! With Δ(d) = T(d) − T(d − 1), the paper's equation (2) reads Σ_g G(d, g)·Δ(d − g + 1) = 1.

use crate::vector::{LANES, Lanes, Simd, loops};

/// Values by distance, with zeros on both sides so that any window of a block can be loaded.
#[derive(Clone)]
pub(super) struct ByDistance(pub(super) Vec<f64>);

impl ByDistance {
    /// Rows are padded, so a window may start this far before distance 1.
    const MARGIN: usize = 2 * LANES;

    pub(super) fn zeros(blocks: usize) -> Self {
        Self(vec![0.0; Self::MARGIN + LANES * blocks])
    }

    /// The index of a block's first distance.
    #[inline(always)]
    pub(super) fn start(block: usize) -> usize {
        Self::MARGIN + LANES * block
    }

    /// The values from distance 1 on.
    pub(super) fn values(&self) -> &[f64] {
        &self.0[Self::MARGIN..]
    }

    #[inline(always)]
    pub(super) fn block(&self, block: usize) -> Lanes {
        Lanes(std::array::from_fn(|lane| {
            self.0[Self::start(block) + lane]
        }))
    }

    #[inline(always)]
    pub(super) fn set_block(&mut self, block: usize, lanes: Lanes) {
        self.0[Self::start(block)..][..LANES].copy_from_slice(&lanes.0);
    }

    pub(super) fn dot(&self, other: &Self) -> f64 {
        let mut sums = Lanes::ZERO;
        for (left, right) in self
            .values()
            .chunks_exact(LANES)
            .zip(other.values().chunks_exact(LANES))
        {
            for lane in 0..LANES {
                sums.0[lane] += left[lane] * right[lane];
            }
        }
        sums.sum()
    }

    /// Solves the next block of G·x = `right`, given the block's rows of G. The block must still be
    /// zero in `self`, and stays so beyond `last_distance`.
    #[inline(always)]
    pub(super) fn solve_block<S: Simd>(
        &mut self,
        simd: S,
        block: usize,
        rows: &[Lanes],
        right: Lanes,
        last_distance: usize,
    ) {
        let known = loops::dot_window::<S, 1>(simd, rows, &self.0, Self::start(block));
        let wait = loops::reciprocal(simd, rows[0]);
        let mut x = [0.0; LANES];
        for lane in 0..LANES {
            let mut rest = right.0[lane] - known.0[lane];
            for earlier in 0..lane {
                if let Some(row) = rows.get(lane - earlier) {
                    rest -= row.0[lane] * x[earlier];
                }
            }
            x[lane] = rest * wait.0[lane];
        }
        self.set_block(block, Lanes(x));
        if LANES * (block + 1) > last_distance {
            self.0[Self::MARGIN + last_distance..].fill(0.0);
        }
    }
}
