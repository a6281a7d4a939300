//! What mutates the parent in a run.

use std::sync::Arc;

use super::distribution::Distribution;
use super::error::Error;
use super::listing::Listing;
use super::operator::Operator;
use super::policy::Policy;

/// How a run chooses its strengths. Give it to [`Kernel::runtime_of`](crate::Kernel::runtime_of) or
/// [`Kernel::process_of`](crate::Kernel::process_of).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mutator {
    /// The same distribution at every level.
    Static(Arc<Distribution>),
    /// A mutation for each level.
    Policy(Arc<Policy>),
    /// The best strength at each level, which a kernel finds for its question and λ: `dynamic-flip`.
    BestStrengths,
}

impl Mutator {
    /// The distribution at a level, unless a policy lacks it or a kernel has yet to find it.
    pub(crate) fn at(&self, level: usize, listing: &mut Listing) -> Option<Arc<Distribution>> {
        match self {
            Self::Static(distribution) => Some(Arc::clone(distribution)),
            Self::Policy(policy) => listing.of(policy.get(level)?, policy.n()).ok(),
            Self::BestStrengths => None,
        }
    }
}

impl Operator {
    /// What mutates the parent in a run on `n` bits. It fails as [`Self::distribution`] does.
    pub fn mutator(&self, n: usize) -> Result<Mutator, Error> {
        Ok((self.distribution(n)?).map_or(Mutator::BestStrengths, Mutator::from))
    }
}

impl From<Distribution> for Mutator {
    fn from(distribution: Distribution) -> Self {
        Self::Static(Arc::new(distribution))
    }
}

impl From<Policy> for Mutator {
    fn from(policy: Policy) -> Self {
        Self::Policy(Arc::new(policy))
    }
}
