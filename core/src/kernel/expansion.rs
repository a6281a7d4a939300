//! Everything about one distribution that the derivatives of its runtime need.
//!
//! U(d, g) is the probability that one offspring gains at least g, and G = 1 − (1 − U)^λ that the
//! best one does. y solves Gᵀy = W: y(d) is the expected number of generations spent at distance d.

use std::ops::Range;

use super::mixture::Mixture;
use super::triangular::{ByDistance, substitute};
use crate::vector::{LANES, Lanes, Simd, loops, powers, vectorised};

/// How many blocks' [`Jumps`] are in memory at a time.
const BLOCKS_AT_ONCE: usize = 128;

pub(crate) struct Expansion<'a> {
    pub(super) mixture: Mixture<'a>,
    pub(super) blocks: Vec<Block>,
    /// Δ.
    pub(super) increments: ByDistance,
    /// y.
    pub(super) visits: ByDistance,
}

/// One block's rows, by gain.
pub(super) struct Block {
    /// G.
    best: Vec<Lanes>,
    /// G′ = λ(1 − U)^(λ − 1). Past the last row it is λ.
    pub(super) slope: Vec<Lanes>,
    /// (1 − U)^(λ − 2), which is −G″ / (λ(λ − 1)). Past the last row it is 1.
    pub(super) curvature: Vec<Lanes>,
}

/// `[g − 1]` is the probability that the best offspring gains exactly g.
type Jumps = Vec<Lanes>;

impl Block {
    #[inline(always)]
    fn new<S: Simd>(simd: S, mixture: &Mixture<'_>, block: usize) -> (Self, Jumps) {
        let lambda = mixture.lambda;
        let mut tails = Vec::new();
        mixture.exact_gains(simd, block, &mut tails, &mut Vec::new());
        let mut best = tails.clone();
        powers::best_reaches(simd, &mut best, &mixture.offspring);
        loops::suffix_sums(simd, &mut tails);

        let mut rows = tails.clone();
        powers::all_fail(simd, &mut rows, lambda.saturating_sub(2));
        let curvature = without_trailing(&rows, 1.0);
        if lambda > 1 {
            loops::multiply_by_complement(simd, &mut rows, lambda as f64, &tails);
        }
        let slope = without_trailing(&rows, lambda as f64);
        loops::multiply_by_complement(simd, &mut rows, 1.0 / lambda as f64, &tails);
        loops::differences(simd, &best, &mut rows);
        (
            Self {
                best,
                slope,
                curvature,
            },
            rows,
        )
    }
}

#[inline(always)]
fn without_trailing(rows: &[Lanes], value: f64) -> Vec<Lanes> {
    let last = rows.iter().rposition(|row| row.0 != [value; LANES]);
    rows[..last.map_or(0, |last| last + 1)].to_vec()
}

impl<'a> Expansion<'a> {
    pub(super) fn new(mixture: Mixture<'a>) -> Self {
        let (kernel, count) = (mixture.kernel, mixture.blocks());
        let mut visits = Visits::new(&mixture);
        let mut blocks = Vec::with_capacity(count);
        while blocks.len() < count {
            let farthest = count - 1 - blocks.len();
            let batch = kernel.map(BLOCKS_AT_ONCE.min(farthest + 1), |nearer| {
                vectorised!(kernel.level, |simd| Block::new(
                    simd,
                    &mixture,
                    farthest - nearer
                ))
            });
            for (block, jumps) in batch {
                let index = count - 1 - blocks.len();
                vectorised!(kernel.level, |simd| visits
                    .descend(simd, index, &block, &jumps));
                blocks.push(block);
            }
        }
        blocks.reverse();
        let mut expansion = Self {
            visits: visits.counts,
            increments: ByDistance::zeros(0),
            mixture,
            blocks,
        };
        expansion.increments = expansion.solve(0..count, |_| Lanes([1.0; LANES]));
        expansion
    }

    /// Solves G·x = `right`, which is given by block, and is zero before `blocks`.
    pub(super) fn solve(&self, blocks: Range<usize>, right: impl Fn(usize) -> Lanes) -> ByDistance {
        let mut x = ByDistance::zeros(self.blocks.len());
        let last_distance = self.mixture.cutoff.last_distance;
        vectorised!(self.mixture.kernel.level, |simd| for index in blocks {
            let equations = x.equations(
                simd,
                index,
                &self.blocks[index].best,
                right(index),
                last_distance,
            );
            x.set_block(index, substitute(&[equations])[0]);
        });
        x
    }
}

/// Finds y by following the probability of arrival downwards. Solving Gᵀy = W as it stands would
/// cancel at rarely visited distances, and a large λ multiplies that error.
struct Visits<'a> {
    mixture: &'a Mixture<'a>,
    /// The probability of jumping to each distance from the blocks seen so far.
    arrivals: ByDistance,
    counts: ByDistance,
}

impl<'a> Visits<'a> {
    fn new(mixture: &'a Mixture<'a>) -> Self {
        Self {
            mixture,
            arrivals: ByDistance::zeros(mixture.blocks()),
            counts: ByDistance::zeros(mixture.blocks()),
        }
    }

    #[inline(always)]
    fn descend<S: Simd>(&mut self, simd: S, index: usize, block: &Block, jumps: &[Lanes]) {
        let Mixture { kernel, cutoff, .. } = self.mixture;
        let (arrived, mut y) = (self.arrivals.block(index), Lanes::ZERO);
        for lane in (0..LANES.min(cutoff.last_distance - LANES * index)).rev() {
            let starts = kernel
                .gains
                .factorials
                .fair_binomial(LANES * index + lane + 1);
            let mut arrives = starts + arrived.0[lane];
            for (above, row) in (lane + 1..LANES).zip(jumps) {
                arrives += y.0[above] * row.0[above];
            }
            y.0[lane] = arrives / block.best[0].0[lane];
        }
        self.counts.set_block(index, y);
        loops::add_to_window(
            simd,
            jumps,
            y,
            &mut self.arrivals.0,
            ByDistance::start(index) - 1,
        );
    }
}
