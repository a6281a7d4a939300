//! Where Newton's method ended, and which of two ends is better.

use std::sync::Arc;

use crate::optimise::stop::StopReason;
use crate::spec::distribution::Distribution;
use crate::spec::mutator::Mutator;

/// A KKT gap below this counts as converged.
pub(super) const GAP_TOLERANCE: f64 = 1e-11;

/// Within this share of each probability, the runtime is as good as quadratic.
const NEAR: f64 = 0.05;

/// Where Newton's method ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The distribution found. Where the minimum on OneMax is flat, it is random search if that is as
    /// good.
    pub distribution: Distribution,
    /// The distribution of the counts that a crossover takes, if the question's is `optimal`.
    pub crossover: Option<Distribution>,
    /// Its [runtime](crate::Kernel::runtime).
    pub expectation: f64,
    /// See [`Assessment::kkt_gap`](crate::Assessment::kkt_gap).
    pub kkt_gap: f64,
    /// See [`Assessment::flat`](crate::Assessment::flat).
    pub flat: bool,
    /// [`StopReason::Converged`] or [`StopReason::NotConverged`].
    pub stop_reason: StopReason,
}

impl Solution {
    pub(crate) fn new(
        distribution: Distribution,
        expectation: f64,
        kkt_gap: f64,
        flat: bool,
    ) -> Self {
        let stop_reason = if kkt_gap <= GAP_TOLERANCE {
            StopReason::Converged
        } else {
            StopReason::NotConverged
        };
        Self {
            distribution,
            crossover: None,
            expectation,
            kkt_gap,
            flat,
            stop_reason,
        }
    }

    /// The distribution, with the crossover's if there is one.
    pub fn mutator(&self) -> Mutator {
        let strengths = Arc::new(self.distribution.clone());
        match &self.crossover {
            Some(counts) => Mutator::Pair(strengths, Arc::new(counts.clone())),
            None => Mutator::Static(strengths),
        }
    }

    /// Whether the KKT gap is at most 10⁻¹¹, which makes the distribution optimal to first order.
    pub fn converged(&self) -> bool {
        self.stop_reason == StopReason::Converged
    }

    /// Whether Newton's method would end here from `other`: this is a sharp minimum, and `other` has the
    /// same strengths with nearly the same probabilities.
    pub(super) fn attracts(&self, other: &Distribution) -> bool {
        let (own, other) = (self.distribution.support(), other.support());
        let is_near =
            |(a, b): (&(usize, f64), &(usize, f64))| a.0 == b.0 && (b.1 / a.1 - 1.0).abs() < NEAR;
        let is_sharp = self.converged() && !self.flat;
        is_sharp && own.len() == other.len() && own.iter().zip(other).all(is_near)
    }

    /// This solution, unless an earlier one is as good.
    pub(crate) fn or_better(self, earlier: Option<&Self>) -> Self {
        match earlier {
            Some(earlier) if !self.beats(earlier) => earlier.clone(),
            _ => self,
        }
    }

    /// Lower by more than rounding, or as low and the only one of the two that converged.
    fn beats(&self, other: &Self) -> bool {
        let margin = if self.converged() && !other.converged() {
            1e-13
        } else {
            -1e-13
        };
        self.expectation < other.expectation * (1.0 + margin)
    }
}
