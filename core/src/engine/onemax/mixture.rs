//! The gains of a whole distribution, one block of distances at a time.

use super::OneMax;
use super::cutoff::Cutoff;
use super::gains::Flip;
use super::table::StripSource;
use crate::numeric::vector::powers::Trials;
use crate::numeric::vector::{LANES, Lanes, Simd, powers, vectorised};
use crate::spec::distribution::Distribution;

/// A distribution, ready to be evaluated at some λ.
pub(super) struct Mixture<'a> {
    pub(super) model: &'a OneMax,
    pub(super) lambda: u64,
    pub(super) offspring: Trials,
    pub(super) cutoff: Cutoff,
    /// Each strength's probability and strips, by decreasing strength.
    parts: Vec<(f64, StripSource<'a>)>,
}

impl<'a> Mixture<'a> {
    pub(super) fn new(
        model: &'a OneMax,
        lambda: u64,
        distribution: &Distribution,
        cutoff: Cutoff,
    ) -> Self {
        let count = distribution.support().len();
        let source = |k| model.source(cutoff.depth, k, count);
        match model.thinned(distribution, cutoff) {
            Some(nodes) => Self::with_sources(model, lambda, nodes.into_iter(), cutoff, source),
            None => Self::with_sources(model, lambda, cutoff.terms(distribution), cutoff, source),
        }
    }

    /// For any distance. The table ends where the likely starts do.
    pub(super) fn without_table(
        model: &'a OneMax,
        lambda: u64,
        distribution: &Distribution,
        cutoff: Cutoff,
    ) -> Self {
        let source = |k| StripSource::Computed(&model.gains, Flip::new(model.n, k, cutoff.depth));
        Self::with_sources(model, lambda, cutoff.terms(distribution), cutoff, source)
    }

    fn with_sources(
        model: &'a OneMax,
        lambda: u64,
        terms: impl Iterator<Item = (usize, f64)>,
        cutoff: Cutoff,
        source: impl Fn(usize) -> StripSource<'a>,
    ) -> Self {
        let part = |(k, probability)| (probability, source(k));
        Self {
            model,
            lambda,
            offspring: Trials::new(lambda),
            cutoff,
            parts: terms.map(part).collect(),
        }
    }

    pub(super) fn strengths(&self) -> impl Iterator<Item = usize> + Clone {
        self.parts.iter().map(|(_, source)| source.flip().k)
    }

    pub(super) fn blocks(&self) -> usize {
        self.cutoff.blocks()
    }

    /// G: `rows[g − 1]` becomes the probability that the best of λ offspring gains at least g.
    pub(super) fn best_tails(&self, block: usize, rows: &mut Vec<Lanes>, scratch: &mut Vec<Lanes>) {
        vectorised!(self.model.resources.vector_level, |simd| {
            self.exact_gains(simd, block, rows, scratch);
            powers::best_reaches(simd, rows, &self.offspring);
        });
    }

    /// The paper's Q⁽¹⁾: `rows[g − 1]` becomes the probability that one offspring gains exactly g.
    /// The number of rows is a positive multiple of [`LANES`].
    #[inline(always)]
    pub(super) fn exact_gains<S: Simd>(
        &self,
        simd: S,
        block: usize,
        rows: &mut Vec<Lanes>,
        scratch: &mut Vec<Lanes>,
    ) {
        self.exact_gains_past(simd, block, 0, rows, scratch);
    }

    /// So many of the least gains, in whole tiles, are negligible throughout a block.
    pub(super) fn unreached_gains(&self, block: usize) -> usize {
        let spans = (self.parts.iter()).map(|(_, source)| source.flip().tiles(block));
        let firsts = spans.filter(|span| !span.is_empty()).map(|span| span.start);
        LANES * firsts.min().unwrap_or(0)
    }

    /// [`Self::exact_gains`] without the rows of some [unreached gains](Self::unreached_gains).
    #[inline(always)]
    pub(super) fn exact_gains_past<S: Simd>(
        &self,
        simd: S,
        block: usize,
        skipped: usize,
        rows: &mut Vec<Lanes>,
        scratch: &mut Vec<Lanes>,
    ) {
        rows.clear();
        rows.extend_from_slice(&[Lanes::ZERO; LANES]);
        for (probability, source) in &self.parts {
            let mut strip = source.strip(simd, block, scratch);
            strip.first_gain = strip.first_gain.saturating_sub(skipped);
            strip.add_to(simd, rows, *probability);
        }
    }
}
