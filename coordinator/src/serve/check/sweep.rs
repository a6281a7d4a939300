//! The checks of a sweep's answers. How much of one can be checked is up to the solver.

use mutopt_core::KernelCache;
use mutopt_proto::{MAX_FAULT_CHARS, Task, plain_text};
use mutopt_query::task::{Solver, checkpoint_steps};

use super::{KERNEL_BYTES, Rejection};
use crate::campaign::Sweep;
use crate::error::Error;
use crate::outcome::Checkpoint;

/// A check that takes this long waits for the threads of slow checks.
const SLOW_SECONDS: f64 = 0.05;

pub(crate) struct SweepChecker {
    sweep: Sweep,
    solver: Solver,
    kernels: KernelCache,
}

impl SweepChecker {
    pub(super) fn new(sweep: &Sweep) -> Result<Self, Error> {
        Ok(Self {
            sweep: sweep.clone(),
            solver: Solver::new(sweep.recipe())?,
            kernels: KernelCache::new(KERNEL_BYTES),
        })
    }

    pub(super) fn answer(&self, task: Task, answer: &[u8]) -> Result<(), Rejection> {
        let problem = (self.sweep.problem_of(task)).ok_or(Rejection::Invalid("problem"))?;
        (self.solver.check(&self.kernels, problem, task.cell, answer)).map_err(refused)
    }

    pub(super) fn is_slow(&self, task: Task) -> bool {
        (self.sweep.problem_of(task))
            .is_some_and(|problem| self.solver.check_seconds(problem, task.cell) >= SLOW_SECONDS)
    }
}

/// The number of steps behind a checkpoint.
pub(super) fn checkpoint(checkpoint: &Checkpoint) -> Result<u64, Rejection> {
    checkpoint_steps(&checkpoint.state).map_err(refused)
}

/// The message may quote what a worker sent.
fn refused(error: mutopt_query::Error) -> Rejection {
    Rejection::Refused(plain_text(&error.to_string(), MAX_FAULT_CHARS))
}
