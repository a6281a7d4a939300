//! What mutates the parent in a run.

use std::sync::Arc;

use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::listing::Listing;
use crate::spec::policy::Policy;

#[derive(Clone)]
pub(super) enum Mutator {
    /// The same at every level.
    Static(Arc<Distribution>),
    /// A level's distribution is listed only while it is in use, since each may have n strengths.
    Policy(Arc<Policy>),
    /// Those of `dynamic-flip`, by level. Unlike a policy, they go past n = 10,000.
    BestStrengths(Arc<[usize]>),
}

impl Mutator {
    /// Whether two levels are known to have the same distribution.
    pub(super) fn agrees(&self, level: usize, other: usize) -> bool {
        match self {
            Self::Static(_) => true,
            Self::Policy(policy) => policy.get(level) == policy.get(other),
            Self::BestStrengths(strengths) => strengths[level] == strengths[other],
        }
    }

    /// A run must be able to be at `level`, short of its target.
    pub(super) fn distribution(&self, level: usize, listing: &mut Listing) -> Arc<Distribution> {
        match self {
            Self::Static(distribution) => Arc::clone(distribution),
            Self::Policy(policy) => {
                let listed = (policy.get(level)).and_then(|own| listing.of(own, policy.n()).ok());
                listed.expect("the policy was checked")
            }
            Self::BestStrengths(strengths) => {
                let flip = vec![(strengths[level], 1.0)];
                Arc::new(Distribution::normalising(strengths.len() - 1, flip))
            }
        }
    }

    /// The expected runtime on the kernel's question.
    pub(super) fn runtime(
        &self,
        kernel: &Kernel,
        lambda: u64,
        progress: Progress<'_>,
    ) -> Result<f64, Error> {
        match self {
            Self::Static(distribution) => {
                kernel.runtime_with_progress(lambda, distribution, progress)
            }
            Self::Policy(policy) => kernel.policy_runtime(lambda, policy, progress),
            Self::BestStrengths(_) => kernel.dynamic_flip_runtime_with_progress(lambda, progress),
        }
    }
}
