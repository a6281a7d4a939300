//! The gains of a whole distribution, one block of distances at a time.

use super::Kernel;
use super::cutoff::Cutoff;
use super::table::Source;
use crate::Distribution;
use crate::vector::loops::{self, UNROLL};
use crate::vector::{LANES, Lanes, Simd};

/// A distribution, ready to be evaluated at some λ.
pub(super) struct Mixture<'a> {
    pub(super) kernel: &'a Kernel,
    pub(super) lambda: u64,
    pub(super) cutoff: Cutoff,
    parts: Vec<(f64, Source<'a>)>,
}

impl<'a> Mixture<'a> {
    pub(super) fn new(
        kernel: &'a Kernel,
        lambda: u64,
        distribution: &Distribution,
        cutoff: Cutoff,
    ) -> Self {
        let support = distribution.support();
        let mut parts = Vec::with_capacity(support.len());
        for &(k, probability) in support {
            if k > 0 && probability >= cutoff.least_probability {
                parts.push((probability, kernel.source(cutoff.depth, k, support.len())));
            }
        }
        Self {
            kernel,
            lambda,
            cutoff,
            parts,
        }
    }

    pub(super) fn blocks(&self) -> usize {
        self.cutoff.last_distance.div_ceil(LANES)
    }

    /// The paper's Q⁽¹⁾: `rows[g − 1]` becomes the probability that one offspring gains exactly g.
    /// The number of rows is a positive multiple of [`UNROLL`].
    #[inline(always)]
    pub(super) fn exact_gains<S: Simd>(
        &self,
        simd: S,
        block: usize,
        rows: &mut Vec<Lanes>,
        scratch: &mut Vec<Lanes>,
    ) {
        let mut width = 1;
        for (_, source) in &self.parts {
            width = source.largest_gain(block).max(width);
        }
        rows.clear();
        rows.resize(width.next_multiple_of(UNROLL), Lanes::ZERO);
        for &(probability, source) in &self.parts {
            let strip = source.strip(simd, block, scratch);
            loops::add_to_alternate(
                simd,
                &mut rows[strip.first_gain - 1..],
                probability,
                strip.rows,
            );
        }
    }

    /// G: `rows[g − 1]` becomes the probability that the best of λ offspring gains at least g.
    #[inline(always)]
    pub(super) fn best_gains<S: Simd>(
        &self,
        simd: S,
        block: usize,
        rows: &mut Vec<Lanes>,
        scratch: &mut Vec<Lanes>,
    ) {
        self.exact_gains(simd, block, rows, scratch);
        loops::suffix_sums(simd, rows);
        loops::any_succeeds(simd, rows, self.lambda);
    }
}
