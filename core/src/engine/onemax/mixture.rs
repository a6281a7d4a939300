//! The gains of a whole distribution, one block of distances at a time.

use super::OneMax;
use super::cutoff::Cutoff;
use super::gains::Flip;
use super::table::StripSource;
use crate::numeric::vector::powers::Trials;
use crate::numeric::vector::{LANES, Lanes, Simd};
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
        Self::with_sources(model, lambda, distribution, cutoff, source)
    }

    /// For any distance. The table ends where the likely starts do.
    pub(super) fn without_table(
        model: &'a OneMax,
        lambda: u64,
        distribution: &Distribution,
        cutoff: Cutoff,
    ) -> Self {
        let source = |k| StripSource::Computed(&model.gains, Flip::new(model.n, k, cutoff.depth));
        Self::with_sources(model, lambda, distribution, cutoff, source)
    }

    fn with_sources(
        model: &'a OneMax,
        lambda: u64,
        distribution: &Distribution,
        cutoff: Cutoff,
        source: impl Fn(usize) -> StripSource<'a>,
    ) -> Self {
        let part = |(k, probability)| (probability, source(k));
        Self {
            model,
            lambda,
            offspring: Trials::new(lambda),
            cutoff,
            parts: cutoff.terms(distribution).map(part).collect(),
        }
    }

    pub(super) fn blocks(&self) -> usize {
        self.cutoff.blocks()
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
        rows.clear();
        rows.extend_from_slice(&[Lanes::ZERO; LANES]);
        for (probability, source) in &self.parts {
            source
                .strip(simd, block, scratch)
                .add_to(simd, rows, *probability);
        }
    }
}
