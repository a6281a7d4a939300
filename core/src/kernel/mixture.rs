//! The gains of a whole distribution, one block of distances at a time.

use super::Kernel;
use super::cutoff::Cutoff;
use super::table::Source;
use crate::Distribution;
use crate::vector::powers::{self, Term, Trials};
use crate::vector::{LANES, Lanes, Simd};

/// A distribution, ready to be evaluated at some λ.
pub(super) struct Mixture<'a> {
    pub(super) kernel: &'a Kernel,
    pub(super) lambda: u64,
    pub(super) offspring: Trials,
    pub(super) cutoff: Cutoff,
    /// Each strength's probability and strips: the odd strengths, then the even ones. Both go by
    /// decreasing strength, which is the order of every sum.
    parts: Vec<(f64, Source<'a>)>,
    odd_parts: usize,
}

/// Working memory for one block after another.
#[derive(Default)]
pub(super) struct Scratch<'a> {
    strip: Vec<Lanes>,
    terms: Vec<Term<'a>>,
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
        let [odd_parts, _] = [1, 0].map(|parity| {
            for &(k, probability) in support.iter().rev() {
                if k % 2 == parity && k > 0 && probability >= cutoff.least_probability {
                    parts.push((probability, kernel.source(cutoff.depth, k, support.len())));
                }
            }
            parts.len()
        });
        Self {
            kernel,
            lambda,
            offspring: Trials::new(lambda),
            cutoff,
            parts,
            odd_parts,
        }
    }

    pub(super) fn blocks(&self) -> usize {
        self.cutoff.last_distance.div_ceil(LANES)
    }

    /// The paper's Q⁽¹⁾: `rows[g − 1]` becomes the probability that one offspring gains exactly g.
    /// The number of rows is a positive multiple of [`LANES`].
    #[inline(always)]
    pub(super) fn exact_gains<S: Simd>(
        &self,
        simd: S,
        block: usize,
        rows: &mut Vec<Lanes>,
        scratch: &mut Scratch<'a>,
    ) {
        rows.clear();
        rows.extend_from_slice(&[Lanes::ZERO; LANES]);
        for &(probability, source) in &self.parts {
            let strip = source.strip(simd, block, &mut scratch.strip);
            strip.add_to(simd, rows, probability);
        }
    }

    /// G: `rows[g − 1]` becomes the probability that the best of λ offspring gains at least g.
    #[inline(always)]
    pub(super) fn best_gains<S: Simd>(
        &self,
        simd: S,
        block: usize,
        rows: &mut Vec<Lanes>,
        scratch: &mut Scratch<'a>,
    ) {
        if let Some(tiles) = self.kept_terms(block, &mut scratch.terms) {
            rows.resize(LANES * tiles, Lanes::ZERO);
            let terms = scratch.terms.split_at(self.odd_parts).into();
            powers::best_of_sum_reaches(simd, terms, rows, &self.offspring);
        } else {
            self.exact_gains(simd, block, rows, scratch);
            powers::best_reaches(simd, rows, &self.offspring);
        }
    }

    /// Lists the block's strips and counts the tiles that they span, if the table has them all.
    #[inline(always)]
    fn kept_terms(&self, block: usize, terms: &mut Vec<Term<'a>>) -> Option<usize> {
        terms.resize(self.parts.len(), Term::default());
        let mut span = 1;
        for (term, &(weight, source)) in terms.iter_mut().zip(&self.parts) {
            let Source::Kept(column) = source else {
                return None;
            };
            *term = column.term(block, weight);
            span = span.max(term.first_tile + term.tiles.len());
        }
        Some(span)
    }
}
