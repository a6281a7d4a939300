//! The order in which a solve takes its guesses: first the [defaults](guesses), and from a fixed start
//! then the best distribution with [other parities](parity), until those gain nothing.
//!
//! The probabilities move to neighbouring strengths: to all even, to all odd, to both, to the other
//! parity, and then in each group on its own. That begins again whenever one of them gains. Above n =
//! 2,000 it skips those that begin at twice the best runtime, and the single groups if the runtime is
//! above 100. LeadingOnes has no such parities. For a GA with its crossover, the best pair's
//! [neighbours](pair::neighbours) take their place.
//!
//! No runtime is below the probability that a generation is needed at all. A guess that attains this
//! bound is a global optimum, and ends the search.

use super::objective::Objective;
use super::pair::{self, Pair};
use super::solution::Solution;
use super::{guesses, parity};
use crate::engine::kernel::Kernel;
use crate::optimise::filter::passes_filter;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// Above this n a guess takes long, so those that cannot gain much are skipped.
const LARGE_N: usize = 2000;
/// A guess is skipped if it has this many times the best runtime.
const HOPELESS: f64 = 2.0;
/// Past this runtime, so is a guess that changes one group of strengths: it gains under a generation.
const LONG_RUN: f64 = 100.0;

/// The guesses of a solve. Each has a *position*, which a checkpoint can store.
#[derive(Clone, Debug)]
pub(crate) struct GuessSequence {
    pub(crate) defaults: Vec<Distribution>,
    pub(crate) tries_parities: bool,
    /// Whether each guess is a GA's [`pair`] of distributions.
    pub(crate) is_of_pairs: bool,
}

impl GuessSequence {
    /// Every position is below this.
    pub(crate) const END: usize = 10_000;

    /// All the guesses that the question calls for.
    pub(crate) fn new(kernel: &Kernel, lambda: u64) -> Result<Self, Error> {
        if kernel.instance().algorithm.seeks_crossover() {
            let defaults = Pair(kernel, lambda).guesses()?;
            return Ok(Self {
                defaults,
                tries_parities: false,
                is_of_pairs: true,
            });
        }
        Ok(Self {
            defaults: guesses::defaults(kernel, lambda)?,
            tries_parities: kernel.instance().has_fixed_parity(),
            is_of_pairs: false,
        })
    }

    /// One guess alone.
    pub(crate) fn only(guess: Distribution) -> Self {
        Self {
            defaults: vec![guess],
            tries_parities: false,
            is_of_pairs: false,
        }
    }

    /// The guess at position 0.
    pub(crate) fn first(&self) -> Distribution {
        self.defaults[0].clone()
    }

    /// The number of positions, if the best distribution stays this one, with this runtime.
    pub(crate) fn len(&self, best: &Distribution, runtime: f64) -> usize {
        self.defaults.len() + self.variants(best, runtime).len()
    }

    /// The guess that follows the one at `position`, with its own position. The best solution was
    /// `earlier` before that one, and is `best` now.
    pub(crate) fn after(
        &self,
        objective: &dyn Objective,
        position: usize,
        earlier: Option<&Solution>,
        best: &Solution,
    ) -> Result<Option<(usize, Distribution)>, Error> {
        if let Some(guess) = self.defaults.get(position + 1) {
            return Ok(Some((position + 1, guess.clone())));
        }
        if objective.is_unbeatable(best.expectation) {
            return Ok(None);
        }
        let has_gained =
            earlier.is_none_or(|own| !passes_filter(own.expectation, best.expectation));
        let limit = match best.distribution.n() {
            ..=LARGE_N => f64::INFINITY,
            _ => HOPELESS * best.expectation,
        };
        let variants = self.variants(&best.distribution, best.expectation);
        for (next, guess) in (self.defaults.len()..).zip(variants) {
            if (has_gained || next > position) && objective.value(&guess)? < limit {
                return Ok(Some((next, guess)));
            }
        }
        Ok(None)
    }

    fn variants(&self, best: &Distribution, runtime: f64) -> Vec<Distribution> {
        match self.tries_parities {
            _ if self.is_of_pairs => pair::neighbours(best),
            false => Vec::new(),
            true if best.n() > LARGE_N && runtime > LONG_RUN => parity::variants(best, 0),
            true => parity::variants(best, parity::MAX_GROUPS),
        }
    }
}
