//! The first derivatives of the runtime.
//!
//! Let U(d, g) be the probability that one offspring gains at least g, so G = 1 − (1 − U)^λ, and
//! let y solve Gᵀy = W: y(d) is the expected number of generations spent at distance d. Then
//! ∂E/∂U(d, g) = −y(d)·G′(d, g)·Δ(d − g + 1), and U is linear in the distribution.

use super::mixture::{Mixture, Scratch};
use super::triangular::ByDistance;
use crate::vector::{LANES, Lanes, Simd, loops, powers, vectorised};

/// Strengths that share a pass over the sensitivities, so that those stay in cache.
const STRENGTHS_PER_PASS: usize = 16;

/// Everything about one distribution that its derivatives need.
pub(crate) struct Expansion<'a> {
    pub(super) mixture: Mixture<'a>,
    pub(super) blocks: Vec<Block>,
    /// Δ.
    pub(super) increments: ByDistance,
    /// y.
    pub(super) visits: ByDistance,
    /// By block and gain: how much E falls per unit probability of one offspring gaining that.
    sensitivities: Vec<Vec<Lanes>>,
}

/// One block's rows, by gain.
pub(super) struct Block {
    /// G.
    pub(super) best: Vec<Lanes>,
    /// G′ = λ(1 − U)^(λ − 1). Past the last row it is λ.
    pub(super) slope: Vec<Lanes>,
    /// (1 − U)^(λ − 2), which is −G″ / (λ(λ − 1)). Past the last row it is 1.
    pub(super) bend: Vec<Lanes>,
    /// The probability that the best offspring gains exactly this much.
    lands: Vec<Lanes>,
}

impl Block {
    #[inline(always)]
    fn new<S: Simd>(simd: S, mixture: &Mixture<'_>, block: usize) -> Self {
        let lambda = mixture.lambda;
        let mut tails = Vec::new();
        mixture.exact_gains(simd, block, &mut tails, &mut Scratch::default());
        let mut best = tails.clone();
        powers::best_reaches(simd, &mut best, &mixture.offspring);
        loops::suffix_sums(simd, &mut tails);

        let mut bend = tails.clone();
        powers::all_fail(simd, &mut bend, lambda.saturating_sub(2));
        let mut slope = bend.clone();
        if lambda > 1 {
            loops::multiply_by_complement(simd, &mut slope, lambda as f64, &tails);
        }
        let mut lands = slope.clone();
        loops::multiply_by_complement(simd, &mut lands, 1.0 / lambda as f64, &tails);

        loops::differences(simd, &best, &mut lands);
        Self {
            best,
            slope,
            bend,
            lands,
        }
    }
}

/// Copies the first `width` rows, and continues with `value` if there are fewer.
#[inline(always)]
pub(super) fn extend_into(out: &mut Vec<Lanes>, rows: &[Lanes], width: usize, value: f64) {
    out.clear();
    out.extend_from_slice(&rows[..width.min(rows.len())]);
    out.resize(width, Lanes([value; LANES]));
}

impl<'a> Expansion<'a> {
    pub(super) fn new(mixture: Mixture<'a>) -> Self {
        let (kernel, count) = (mixture.kernel, mixture.blocks());
        let blocks = kernel.map(count, |block| {
            vectorised!(kernel.level, |simd| Block::new(simd, &mixture, block))
        });
        let zeros = ByDistance::zeros(count);
        let mut expansion = Self {
            mixture,
            blocks,
            increments: zeros.clone(),
            visits: zeros,
            sensitivities: Vec::new(),
        };
        expansion.increments = expansion.solve(|_| Lanes([1.0; LANES]));
        expansion.visits = vectorised!(kernel.level, |simd| expansion.count_visits(simd));
        let widths = kernel.largest_gains(expansion.mixture.cutoff.depth);
        expansion.sensitivities =
            kernel.map(count, |block| expansion.sensitivity(block, widths[block]));
        expansion
    }

    /// Solves G·x = `right`, which is given by block.
    pub(super) fn solve(&self, right: impl Fn(usize) -> Lanes) -> ByDistance {
        let mut x = ByDistance::zeros(self.blocks.len());
        vectorised!(self.mixture.kernel.level, |simd| for (index, block) in
            self.blocks.iter().enumerate()
        {
            x.solve_block(
                simd,
                index,
                &block.best,
                right(index),
                self.mixture.cutoff.last_distance,
            );
        });
        x
    }

    /// Finds y by following the probability of arrival downwards. Solving Gᵀy = W as it stands would
    /// cancel at rarely visited distances, and a large λ multiplies that error.
    #[inline(always)]
    fn count_visits<S: Simd>(&self, simd: S) -> ByDistance {
        let mut arrivals = ByDistance::zeros(self.blocks.len());
        let mut visits = arrivals.clone();
        for (index, block) in self.blocks.iter().enumerate().rev() {
            let (arrived, mut y) = (arrivals.block(index), Lanes::ZERO);
            for lane in (0..LANES.min(self.mixture.cutoff.last_distance - LANES * index)).rev() {
                let starts = self
                    .mixture
                    .kernel
                    .gains
                    .factorials
                    .fair_binomial(LANES * index + lane + 1);
                let mut arrives = starts + arrived.0[lane];
                for (above, row) in (lane + 1..LANES).zip(&block.lands) {
                    arrives += y.0[above] * row.0[above];
                }
                y.0[lane] = arrives / block.best[0].0[lane];
            }
            visits.set_block(index, y);
            loops::add_to_window(
                simd,
                &block.lands,
                y,
                &mut arrivals.0,
                ByDistance::start(index) - 1,
            );
        }
        visits
    }

    fn sensitivity(&self, block: usize, width: usize) -> Vec<Lanes> {
        let mut rows = Vec::with_capacity(width);
        vectorised!(self.mixture.kernel.level, |simd| {
            extend_into(
                &mut rows,
                &self.blocks[block].slope,
                width,
                self.mixture.lambda as f64,
            );
            loops::multiply_by_window(
                simd,
                &mut rows,
                self.visits.block(block),
                &self.increments.0,
                ByDistance::start(block),
            );
            loops::prefix_sums(simd, &mut rows);
        });
        rows
    }

    /// ∂E/∂Dₖ for each of `strengths`, which are between 1 and n.
    pub(crate) fn gradient(&self, strengths: &[usize]) -> Vec<f64> {
        let (kernel, depth) = (self.mixture.kernel, self.mixture.cutoff.depth);
        let passes: Vec<&[usize]> = strengths.chunks(STRENGTHS_PER_PASS).collect();
        let sums = kernel.map(passes.len(), |pass| {
            // A scan visits most strengths once, so it never counts as having few.
            let sources: Vec<_> = passes[pass]
                .iter()
                .map(|&k| kernel.source(depth, k, usize::MAX))
                .collect();
            let (mut sums, mut scratch) = (vec![Lanes::ZERO; sources.len()], Vec::new());
            vectorised!(kernel.level, |simd| for (block, sensitivity) in
                self.sensitivities.iter().enumerate()
            {
                for (sum, source) in sums.iter_mut().zip(&sources) {
                    let strip = source.strip(simd, block, &mut scratch);
                    *sum = loops::dot::<_, 2>(
                        simd,
                        *sum,
                        strip.rows,
                        &sensitivity[strip.first_gain - 1..],
                    );
                }
            });
            sums
        });
        sums.iter().flatten().map(|sum| -sum.sum()).collect()
    }
}
