//! The recurrence as a triangular system.
//!
//! With Δ(d) = T(d) − T(d − 1), the paper's equation (2) reads Σ_g G(d, g)·Δ(d − g + 1) = 1.
//!
//! The runtime is Σ_d W(d)·Δ(d), where W(d) is the probability of starting at distance d or more. A
//! target makes Δ zero up to its distance, and a fixed start makes W a step.

use super::cutoff::Cutoff;
use crate::numeric::vector::{LANES, Lanes, Simd, loops};

/// Values by distance, with zeros on both sides so that any window of a block can be loaded.
#[derive(Clone)]
pub(super) struct ByDistance(pub(super) Vec<f64>);

impl ByDistance {
    /// Rows are padded, so a window may start this far before distance 1.
    const MARGIN: usize = 3 * LANES;

    pub(super) fn zeros(blocks: usize) -> Self {
        Self(vec![0.0; Self::MARGIN + LANES * blocks])
    }

    /// [`Self::zeros`] in an empty buffer.
    pub(super) fn zeros_in(mut buffer: Vec<f64>, blocks: usize) -> Self {
        buffer.resize(Self::MARGIN + LANES * blocks, 0.0);
        Self(buffer)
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

    /// The equations of G·x = `right` for the next block, given its rows of G. The block must still
    /// be zero in `self`. Its solution is zero outside the distances of `cutoff`.
    #[inline(always)]
    pub(super) fn equations<'a, S: Simd>(
        &self,
        simd: S,
        block: usize,
        rows: &'a [Lanes],
        right: Lanes,
        cutoff: &Cutoff,
    ) -> Equations<'a> {
        let known = loops::dot_window::<S, 1>(simd, rows, &self.0, Self::start(block));
        let mut waits = loops::reciprocal(simd, rows[0]);
        if let Some(beyond) = waits.0.get_mut(cutoff.last_distance - LANES * block..) {
            beyond.fill(0.0);
        }
        if let Some(before @ 1..) = (cutoff.first_distance - 1).checked_sub(LANES * block) {
            waits.0[..before].fill(0.0);
        }
        Equations {
            near: &rows.as_chunks().0[0],
            right: Lanes(std::array::from_fn(|lane| right.0[lane] - known.0[lane])),
            waits,
        }
    }
}

/// One block of the system, with all earlier blocks moved to the right-hand side.
#[derive(Clone, Copy)]
pub(super) struct Equations<'a> {
    /// G for the gains 1 to 8.
    near: &'a [Lanes; LANES],
    right: Lanes,
    /// 1/G(d, 1).
    pub(super) waits: Lanes,
}

/// Forward substitution. Each unknown waits for the one before, so several systems take little
/// longer than one.
#[inline(always)]
pub(super) fn substitute<const COUNT: usize>(systems: &[Equations<'_>; COUNT]) -> [Lanes; COUNT] {
    let mut x = [[0.0; COUNT]; LANES];
    for lane in 0..LANES {
        let mut rest: [f64; COUNT] = std::array::from_fn(|i| systems[i].right.0[lane]);
        #[expect(clippy::needless_range_loop, reason = "the iterator is not unrolled")]
        for earlier in 0..lane {
            for i in 0..COUNT {
                rest[i] -= systems[i].near[lane - earlier].0[lane] * x[earlier][i];
            }
        }
        x[lane] = std::array::from_fn(|i| rest[i] * systems[i].waits.0[lane]);
    }
    std::array::from_fn(|i| Lanes(std::array::from_fn(|lane| x[lane][i])))
}
