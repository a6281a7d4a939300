//! The first derivatives of the runtime.
//!
//! ∂E/∂U(d, g) = −y(d)·G′(d, g)·Δ(d − g + 1), and U is linear in the distribution. So
//! ∂E/∂Dₖ = −Σ S(d, g)·Pₖ(d, g), where Pₖ is the probability that a k-bit flip gains exactly g, and
//! the *sensitivity* S(d, g) is the sum of y·G′·Δ over the gains up to g.

use std::ops::Range;

use super::expansion::{Block, Expansion};
use super::table::StripSource;
use super::triangular::ByDistance;
use crate::engine::model::Slope;
use crate::engine::settings::FROZEN_UP_TO_N;
use crate::numeric::sum::CompensatedSum;
use crate::numeric::vector::{LANES, Lanes, Simd, loops, vectorised};

/// Strengths that share the computing of each block's sensitivities. In a sketch or its check, all do.
const STRENGTHS_PER_PASS: usize = 24;

/// Above [`FROZEN_UP_TO_N`], blocks whose terms one thread adds up. Below, it adds all.
const BLOCKS_PER_SUM: usize = 256;
/// The same for the few and wide blocks of a sketch.
const SAMPLES_PER_SUM: usize = 16;

impl Expansion<'_> {
    /// The slope of each of `strengths`, which are between 1 and n. Neighbours share their work.
    pub(super) fn slopes(&self, strengths: &[usize]) -> Vec<Slope> {
        let increments = self.increments.values();
        let harmful = increments.iter().position(|&increment| increment < 0.0);
        // A sketch and its check do without the bound that needs the harm.
        let (first_harmful_block, at_once) = match self.collocation.is_some() || self.is_forgetful()
        {
            true => (usize::MAX, usize::MAX),
            false => (
                harmful.map_or(usize::MAX, |index| index / LANES),
                STRENGTHS_PER_PASS,
            ),
        };
        let passes: Vec<&[usize]> = strengths.chunks(at_once).collect();
        let pass = |index: usize| self.pass(passes[index], first_harmful_block);
        self.mixture
            .model
            .resources
            .map(passes.len(), pass)
            .concat()
    }

    fn pass(&self, strengths: &[usize], first_harmful_block: usize) -> Vec<Slope> {
        let (model, count) = (self.mixture.model, self.counted.len());
        // A scan visits most strengths once, so it never counts as having few.
        let source = |&k: &usize| model.source(self.mixture.cutoff.depth, k, usize::MAX);
        let sources: Vec<_> = strengths.iter().map(source).collect();
        let span = match self.collocation {
            Some(_) => SAMPLES_PER_SUM,
            None if model.n <= FROZEN_UP_TO_N => count,
            None => BLOCKS_PER_SUM,
        };
        let first = sources
            .iter()
            .map(|source| self.first_place(source))
            .fold(count, usize::min);
        let parts = first / span..count.div_ceil(span);
        let sums = model.resources.map(parts.len(), |index| {
            let start = (parts.start + index) * span;
            let places = start.max(first)..count.min(start + span);
            vectorised!(model.resources.vector_level, |simd| self.sums(
                simd,
                &sources,
                places,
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

    /// For each strength, Σ S·Pₖ over the counted blocks at some places, and the same for the negative S alone.
    #[inline(always)]
    fn sums<S: Simd>(
        &self,
        simd: S,
        sources: &[StripSource<'_>],
        places: Range<usize>,
        first_harmful_block: usize,
    ) -> Vec<[Lanes; 2]> {
        let mut sums = vec![[Lanes::ZERO; 2]; sources.len()];
        let (mut sensitivities, mut negatives, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        for place in places {
            let (block, rows) = (self.counted[place], self.block(place));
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
                    self.extend_sensitivities(
                        simd,
                        (block, &rows),
                        &mut sensitivities,
                        strip.width(),
                    );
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
        (block, own): (usize, &Block),
        rows: &mut Vec<Lanes>,
        width: usize,
    ) {
        let slopes = (&own.slope[..], self.mixture.lambda as f64);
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
