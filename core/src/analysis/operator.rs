//! What a mutator or a named operator takes on a kernel's question.

use super::Process;
use crate::engine::bookmark::Bookmark;
use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::simulation::Simulation;
use crate::spec::cell::Cell;
use crate::spec::error::Error;
use crate::spec::mutator::Mutator;
use crate::spec::operator::Operator;

impl Kernel {
    /// The expected number of generations with λ offspring and this mutator, which may be infinite.
    ///
    /// # Errors
    /// Those of [`Self::runtime`], [`Self::policy_runtime`] or [`Self::dynamic_flip_runtime`].
    pub fn runtime_of(&self, lambda: u64, mutator: &Mutator) -> Result<f64, Error> {
        self.runtime_of_from(lambda, mutator, &|_| {}, &())
    }

    pub(super) fn runtime_of_from(
        &self,
        lambda: u64,
        mutator: &Mutator,
        progress: Progress<'_>,
        bookmark: &dyn Bookmark,
    ) -> Result<f64, Error> {
        match mutator {
            Mutator::Static(own) => self.runtime_from(lambda, own, progress, bookmark),
            Mutator::Policy(policy) => self.policy_runtime_from(lambda, policy, progress, bookmark),
            Mutator::BestStrengths => Ok(self.best_strengths(lambda, progress, bookmark)?.0),
            Mutator::Adaptive(_) | Mutator::Pair(..) => Ok(self
                .general_means(lambda, mutator, progress, bookmark)?
                .generations),
        }
    }
}

impl Operator {
    /// The expected number of generations with `lambda` offspring, which may be infinite.
    ///
    /// For many λ at a large n, take [`mutator`](Self::mutator) once and call [`Kernel::runtime_of`].
    ///
    /// # Errors
    /// If `lambda` is out of range, the kernel's n is too small for the operator, or its problem has no
    /// K for the rate `k/n`.
    pub fn runtime(&self, kernel: &Kernel, lambda: u64) -> Result<f64, Error> {
        kernel.runtime_of(lambda, &self.mutator_on(kernel, lambda)?)
    }

    /// The whole distribution of the runtime with `lambda` offspring.
    ///
    /// # Errors
    /// Those of [`runtime`](Self::runtime).
    pub fn process<'a>(&self, kernel: &'a Kernel, lambda: u64) -> Result<Process<'a>, Error> {
        kernel.process_of(lambda, &self.mutator_on(kernel, lambda)?)
    }

    /// The EA with this operator on the kernel's question, on real bit strings. `dynamic-flip` takes
    /// its choice of strengths from the kernel.
    ///
    /// # Errors
    /// Those of [`runtime`](Self::runtime) and of [`Process::simulation`].
    pub fn simulation(&self, kernel: &Kernel, lambda: u64) -> Result<Simulation, Error> {
        self.process(kernel, lambda)?.simulation()
    }

    fn mutator_on(&self, kernel: &Kernel, lambda: u64) -> Result<Mutator, Error> {
        self.mutator_in(kernel.question(), Cell::new(kernel.n(), lambda)?)
    }
}
