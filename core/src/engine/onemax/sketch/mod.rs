//! A quick likeness of plain OneMax at a large n, which guides Newton's method.
//!
//! Δ is smooth in d, but for the distances near 0 and n/2. So the sketch takes it to be a polynomial on each
//! [panel](basis), and [solves](collocation) the equations of a few hundred blocks in place of all. The
//! derivatives are then those of any [`Expansion`], summed over these blocks alone.
//!
//! Nothing that is reported rests on it unchecked: see [`checked`].

mod basis;
mod checked;
pub(super) mod collocation;
mod profile;

use self::basis::Basis;
use self::checked::Checked;
use self::collocation::Collocation;
use super::OneMax;
use super::cutoff::Cutoff;
use super::expansion::Expansion;
use super::mixture::Mixture;
use crate::engine::model::{Derivatives, Detail, Model, Sketch, Slope, SlopeBound};
use crate::numeric::sum::dot;
use crate::spec::distribution::Distribution;

pub(super) struct OneMaxSketch<'a> {
    model: &'a OneMax,
    lambda: u64,
    /// One for all distributions, so that the sketch is smooth in them.
    cutoff: Cutoff,
    basis: Basis,
    /// The moments of W.
    starts: Vec<f64>,
}

impl<'a> OneMaxSketch<'a> {
    pub(super) fn new(model: &'a OneMax, lambda: u64, detail: Detail) -> Self {
        // The polynomials on a panel, and the probability of the events that are left out.
        let (terms, negligible) = match detail {
            Detail::Rough => (7, 1e-7),
            Detail::Fine => (basis::MAX_TERMS, 1e-13),
        };
        let mut cutoff = Cutoff::everywhere(model.n, negligible / lambda as f64);
        cutoff.last_distance = model.farthest_start(negligible);
        let level = model.resources.vector_level;
        let basis = Basis::new(model.n, cutoff.blocks(), terms, level);
        Self {
            starts: basis.moments(&model.start_tail, 0..cutoff.blocks()),
            model,
            lambda,
            cutoff,
            basis,
        }
    }

    fn mixture(&self, distribution: &Distribution) -> Mixture<'a> {
        Mixture::new(self.model, self.lambda, distribution, self.cutoff)
    }

    fn expansion(&self, distribution: &Distribution) -> Option<Expansion<'_>> {
        let mixture = self.mixture(distribution);
        let blocks = Expansion::blocks_of(&mixture, self.basis.blocks());
        let system = Collocation::new(&self.basis, |index| &blocks[index].best)?;
        let increments = self.basis.values(&system.increments());
        let visits = system.visits(&self.starts);
        Some(Expansion::sampled(
            mixture, blocks, system, increments, visits,
        ))
    }
}

impl Sketch for OneMaxSketch<'_> {
    fn runtime(&self, distribution: &Distribution) -> f64 {
        let (mixture, blocks) = (self.mixture(distribution), self.basis.blocks());
        let best = self.model.resources.map(blocks.len(), |index| {
            let mut rows = Vec::new();
            mixture.best_tails(blocks[index], &mut rows, &mut Vec::new());
            rows
        });
        let system = Collocation::new(&self.basis, |index| &best[index]);
        let runtime = system.map(|system| dot(&self.starts, &system.increments()));
        runtime.filter(|&it| it > 0.0).unwrap_or(f64::INFINITY)
    }

    fn expand(&self, distribution: &Distribution) -> Option<Box<dyn Derivatives + '_>> {
        Some(Box::new(Unchecked(self.expansion(distribution)?)))
    }

    fn expand_checked(&self, distribution: &Distribution) -> Option<Box<dyn Derivatives + '_>> {
        let cutoff = self.model.cutoff(self.lambda, distribution)?;
        let exact = Mixture::new(self.model, self.lambda, distribution, cutoff);
        let sketch = self.expansion(distribution);
        match sketch.and_then(|sketch| Checked::new(sketch, exact, distribution)) {
            Some(checked) => Some(Box::new(checked)),
            None => self.model.expand(self.lambda, distribution),
        }
    }
}

/// The sketch's own derivatives. Its minimum is only a guess, so a coarse scan is enough.
struct Unchecked<'a>(Expansion<'a>);

impl Derivatives for Unchecked<'_> {
    fn gradient(&self, strengths: &[usize]) -> Vec<Slope> {
        self.0.slopes(strengths)
    }

    fn hessian(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        self.0.hessian(strengths)
    }

    fn slope_bound(&self) -> Option<SlopeBound<'_>> {
        Some(Box::new(|_| f64::INFINITY))
    }
}
