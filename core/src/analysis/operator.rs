//! What a named operator takes on a kernel's question.

use super::Process;
use crate::engine::kernel::Kernel;
use crate::simulation::Simulation;
use crate::spec::error::Error;
use crate::spec::operator::Operator;

impl Operator {
    /// The expected number of generations with `lambda` offspring, which may be infinite.
    ///
    /// For many λ at a large n, take [`distribution`](Self::distribution) once and call
    /// [`Kernel::runtime`].
    ///
    /// # Errors
    /// If `lambda` is out of range, or the kernel's n is too small for the operator.
    pub fn runtime(&self, kernel: &Kernel, lambda: u64) -> Result<f64, Error> {
        match self.distribution(kernel.n())? {
            Some(distribution) => kernel.runtime(lambda, &distribution),
            None => kernel.dynamic_flip_runtime(lambda),
        }
    }

    /// The whole distribution of the runtime with `lambda` offspring.
    ///
    /// # Errors
    /// Those of [`runtime`](Self::runtime).
    pub fn process<'a>(&self, kernel: &'a Kernel, lambda: u64) -> Result<Process<'a>, Error> {
        Process::new(kernel, lambda, self.distribution(kernel.n())?)
    }

    /// The EA with this operator on the kernel's question, on real bit strings. `dynamic-flip` takes
    /// its choice of strengths from the kernel.
    ///
    /// # Errors
    /// Those of [`runtime`](Self::runtime) and of [`Process::simulation`].
    pub fn simulation(&self, kernel: &Kernel, lambda: u64) -> Result<Simulation, Error> {
        self.process(kernel, lambda)?.simulation()
    }
}
