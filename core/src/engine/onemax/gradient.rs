//! The first derivatives of the runtime.
//!
//! ∂E/∂U(d, g) = −y(d)·G′(d, g)·Δ(d − g + 1), and U is linear in the distribution. So
//! ∂E/∂Dₖ = −Σ S(d, g)·Pₖ(d, g), where Pₖ is the probability that a k-bit flip gains exactly g, and
//! the *sensitivity* S(d, g) is the sum of y·G′·Δ over the gains up to g.

use std::ops::Range;

use super::expansion::Expansion;
use super::table::StripSource;
use super::triangular::ByDistance;
use crate::engine::model::Slope;
use crate::engine::settings::FROZEN_UP_TO_N;
use crate::numeric::sum::CompensatedSum;
use crate::numeric::vector::{LANES, Lanes, Simd, loops, vectorised};

/// Strengths that share the computing of each block's sensitivities.
const STRENGTHS_PER_PASS: usize = 24;

/// Above [`FROZEN_UP_TO_N`], blocks whose terms one thread adds up. Below, it adds all.
const BLOCKS_PER_SUM: usize = 256;

impl Expansion<'_> {
    /// The slope of each of `strengths`, which are between 1 and n. Neighbours share their work.
    pub(super) fn slopes(&self, strengths: &[usize]) -> Vec<Slope> {
        let harmful = self
            .increments
            .values()
            .iter()
            .position(|&increment| increment < 0.0);
        let first_harmful_block = harmful.map_or(usize::MAX, |index| index / LANES);
        let passes: Vec<&[usize]> = strengths.chunks(STRENGTHS_PER_PASS).collect();
        let pass = |index: usize| self.pass(passes[index], first_harmful_block);
        self.mixture
            .model
            .resources
            .map(passes.len(), pass)
            .concat()
    }

    fn pass(&self, strengths: &[usize], first_harmful_block: usize) -> Vec<Slope> {
        let (model, count) = (self.mixture.model, self.blocks.len());
        // A scan visits most strengths once, so it never counts as having few.
        let source = |&k: &usize| model.source(self.mixture.cutoff.depth, k, usize::MAX);
        let sources: Vec<_> = strengths.iter().map(source).collect();
        let span = if model.n <= FROZEN_UP_TO_N {
            count
        } else {
            BLOCKS_PER_SUM
        };
        let first_block = sources
            .iter()
            .map(|source| self.first_block(source))
            .fold(count, usize::min);
        let parts = first_block / span..count.div_ceil(span);
        let sums = model.resources.map(parts.len(), |index| {
            let start = (parts.start + index) * span;
            let blocks = start.max(first_block)..count.min(start + span);
            vectorised!(model.resources.vector_level, |simd| self.sums(
                simd,
                &sources,
                blocks,
                first_harmful_block
            ))
        });
        let slope = |(index, &k): (usize, &usize)| {
            let [mut benefit, mut harm] = [CompensatedSum::default(); 2];
            for [all, negative] in sums.iter().map(|part| part[index]) {
                benefit.add(all.sum());
                harm.add(-negative.sum());
            }
            Slope {
                k,
                value: -benefit.total(),
                harm: harm.total(),
            }
        };
        strengths.iter().enumerate().map(slope).collect()
    }

    /// For each strength, Σ S·Pₖ over some blocks, and the same for the negative S alone.
    #[inline(always)]
    fn sums<S: Simd>(
        &self,
        simd: S,
        sources: &[StripSource<'_>],
        blocks: Range<usize>,
        first_harmful_block: usize,
    ) -> Vec<[Lanes; 2]> {
        let mut sums = vec![[Lanes::ZERO; 2]; sources.len()];
        let (mut sensitivities, mut negatives, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        for block in blocks {
            sensitivities.clear();
            negatives.clear();
            let mut is_harmful = false;
            for ([all, negative], source) in sums.iter_mut().zip(sources) {
                let strip = source.strip(simd, block, &mut scratch);
                if strip.rows.is_empty() {
                    continue;
                }
                let known = sensitivities.len();
                if known < strip.width() {
                    self.extend_sensitivities(simd, block, &mut sensitivities, strip.width());
                    if block >= first_harmful_block {
                        is_harmful |= loops::append_negative_parts(
                            simd,
                            &mut negatives,
                            &sensitivities[known..],
                        );
                    }
                }
                let first = strip.first_gain - 1;
                *all = loops::dot::<_, 2>(simd, *all, strip.rows, &sensitivities[first..]);
                if is_harmful {
                    *negative =
                        loops::dot::<_, 2>(simd, *negative, strip.rows, &negatives[first..]);
                }
            }
        }
        sums
    }

    /// Continues a block's sensitivities up to the gain `width`.
    #[inline(always)]
    fn extend_sensitivities<S: Simd>(
        &self,
        simd: S,
        block: usize,
        rows: &mut Vec<Lanes>,
        width: usize,
    ) {
        let slopes = (&self.blocks[block].slope[..], self.mixture.lambda as f64);
        let increments = (&self.increments.0[..], ByDistance::start(block));
        loops::extend_sums_of_products(
            simd,
            rows,
            width,
            slopes,
            self.visits.block(block),
            increments,
        );
    }
}
