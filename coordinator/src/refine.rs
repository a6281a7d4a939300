//! A refinement computed in this process, for an export or where no worker can compute it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use mutopt_core::{Assessment, Distribution, KernelCache, Question, Refined, Refinement};
use mutopt_proto::Task;

use crate::outcome::{Checkpoint, Finished, Minimum, Optimality, RefinementOutcome, TaskOutcome};

const KERNEL_BYTES: usize = 1 << 30;

/// Why a refinement came to nothing.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error(transparent)]
    Value(#[from] mutopt_core::Error),
    #[error("it panicked")]
    Panic,
}

pub(crate) struct Refiner {
    question: Question,
    kernels: KernelCache,
    /// What the store has in place of a worker's name.
    name: Arc<str>,
}

impl Refiner {
    pub(crate) fn new(question: &Question) -> Self {
        Self {
            question: question.clone(),
            kernels: KernelCache::new(KERNEL_BYTES),
            name: "coordinator".into(),
        }
    }

    /// Refines a run that found `start`. It asks `go_on` before each step, and gives `None` if that
    /// says no.
    pub(crate) fn refine(
        &self,
        task: Task,
        start: &Distribution,
        checkpoint: Option<&Checkpoint>,
        mut go_on: impl FnMut() -> bool,
    ) -> Result<Option<Finished>, Fault> {
        let started = Instant::now();
        let compute = || -> Result<_, Fault> {
            let (question, cell) = (&self.question, task.cell);
            let kernel = self.kernels.get(question, cell.n())?;
            let mut refinement = match checkpoint {
                Some(checkpoint) => Refinement::resume(question, cell, start, &checkpoint.state)?,
                None => Refinement::new(&kernel, cell.lambda(), start)?,
            };
            while go_on() {
                if let Some(refined) = refinement.step(&kernel)? {
                    return Ok(Some(refined));
                }
            }
            Ok(None)
        };
        let refined = catch_unwind(AssertUnwindSafe(compute)).map_err(|_| Fault::Panic)??;
        let earlier_seconds = checkpoint.map_or(0.0, |checkpoint| checkpoint.seconds);
        Ok(refined.map(|refined| Finished {
            task,
            worker: Arc::clone(&self.name),
            seconds: earlier_seconds + started.elapsed().as_secs_f64(),
            outcome: TaskOutcome::Refinement(outcome(refined)),
        }))
    }
}

fn outcome(
    Refined {
        solution,
        run,
        evaluations,
        ..
    }: Refined,
) -> RefinementOutcome {
    RefinementOutcome {
        optimality: Optimality {
            kkt_gap: solution.kkt_gap,
            flat: solution.flat,
        },
        run_optimality: run.map(|Assessment { kkt_gap, flat, .. }| Optimality { kkt_gap, flat }),
        minimum: Minimum {
            distribution: solution.distribution,
            expectation: solution.expectation,
            evaluations,
            stop_reason: solution.stop_reason,
        },
    }
}
