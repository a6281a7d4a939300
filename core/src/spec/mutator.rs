//! What mutates the parent in a run.

use std::sync::Arc;

use super::cell::Cell;
use super::crossover::Crossover;
use super::distribution::Distribution;
use super::error::Error;
use super::instance::Instance;
use super::listing::Listing;
use super::mutation::Mutation;
use super::operator::Operator;
use super::policy::Policy;
use super::question::Question;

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
    /// An operator that takes its rate from the λ of each generation, or from a [rule](crate::Adapt).
    Adaptive(Arc<Operator>),
    /// For a GA: the same distribution at every level, and one of the counts that a crossover takes. That
    /// replaces the question's crossover.
    Pair(Arc<Distribution>, Arc<Distribution>),
}

impl Mutator {
    /// The distribution at a level, unless a policy lacks it or a kernel has yet to find it.
    pub(crate) fn at(&self, level: usize, listing: &mut Listing) -> Option<Arc<Distribution>> {
        match self {
            Self::Static(distribution) | Self::Pair(distribution, _) => {
                Some(Arc::clone(distribution))
            }
            Self::Policy(policy) => listing.of(policy.get(level)?, policy.n()).ok(),
            Self::BestStrengths | Self::Adaptive(_) => None,
        }
    }

    /// Whether it is a policy that also sets λ.
    pub fn sets_lambda(&self) -> bool {
        matches!(self, Self::Policy(policy) if policy.sets_lambda())
    }

    /// What a policy says of a level.
    pub(crate) fn mutation_at(&self, level: usize) -> Option<&Mutation> {
        match self {
            Self::Policy(policy) => policy.get(level),
            _ => None,
        }
    }

    /// The crossover of its runs on a question, if they have one.
    pub(crate) fn crossover(&self, question: &Question) -> Option<Crossover> {
        match self {
            Self::Pair(_, counts) => Some(Distribution::clone(counts).into()),
            _ => question.algorithm.crossover().cloned(),
        }
    }

    /// Refuses a mutator that does not fit a question in a cell. `instance` is that of the two.
    pub(crate) fn check(
        &self,
        question: &Question,
        instance: &Instance,
        cell: Cell,
    ) -> Result<(), Error> {
        let check_size = |given: usize| match cell.n() {
            kernel if kernel == given => Ok(()),
            kernel => Err(Error::SizeMismatch { kernel, given }),
        };
        match self {
            Self::Pair(..) if !question.algorithm.has_crossover() => {
                return Err(Error::Combination(format!(
                    "a crossover's distribution is for ollga and ollga-mod, and {} has no crossover",
                    question.algorithm
                )));
            }
            Self::Pair(..) => {}
            _ => instance.check_has_one_crossover()?,
        }
        match self {
            Self::Static(distribution) | Self::Pair(distribution, _) => {
                match question.algorithm.adapt() {
                    Some(rule) if !rule.changes_lambda() => Err(rule.needs_a_rate()),
                    _ => check_size(distribution.n()),
                }
            }
            Self::Policy(policy) => check_size(policy.n()).and_then(|()| policy.check(question)),
            Self::BestStrengths => instance.check_dynamic_flip(),
            Self::Adaptive(operator) => operator.check_is_adaptive(question, cell),
        }
    }
}

impl Question {
    /// Refuses a mutator that does not fit the question in a cell, such as a policy that lacks a level, or
    /// a distribution under a rule that adapts the rate.
    pub fn check_mutator(&self, cell: Cell, mutator: &Mutator) -> Result<(), Error> {
        mutator.check(self, &Instance::new(self, cell.n())?, cell)
    }
}

impl Operator {
    /// What mutates the parent in a run on `n` bits. It fails as [`Self::distribution`] does.
    pub fn mutator(&self, n: usize) -> Result<Mutator, Error> {
        Ok((self.distribution(n)?).map_or(Mutator::BestStrengths, Mutator::from))
    }

    /// [`Self::mutator`] for a question in a cell. It is [bound](Self::bound) to them, unless the
    /// question's rule changes its rate during the run.
    pub fn mutator_in(&self, question: &Question, cell: Cell) -> Result<Mutator, Error> {
        match question.algorithm.adapt() {
            Some(rule) if self.needs_lambda() || !rule.changes_lambda() => {
                self.check_is_adaptive(question, cell)?;
                Ok(Mutator::Adaptive(Arc::new(self.clone())))
            }
            _ => self
                .bound(&question.problem, cell.lambda())?
                .mutator(cell.n()),
        }
    }

    /// Refuses an operator that has no distribution at the cell's λ, which is the largest of a run.
    fn check_is_adaptive(&self, question: &Question, cell: Cell) -> Result<(), Error> {
        self.check(question, cell.n())?;
        let bound = self.bound(&question.problem, cell.lambda())?;
        bound.check_is_one_mutation()?;
        bound.check_size(cell.n())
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
