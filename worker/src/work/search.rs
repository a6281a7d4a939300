//! Computing a run or a refinement of a search.

use std::time::Instant;

use mutopt_core::{Error, Kernel, KernelCache, Refinement, Search};
use mutopt_proto::wire::{RefinementResult, RunResult};
use mutopt_proto::{Recipe, Task};

use super::assignment::Assignment;
use super::job::{Attempt, Snapshot};
use super::outbox::TaskEnd;

#[derive(Clone)]
pub(super) enum Computation {
    Run(Box<Search>),
    Refinement(Box<Refinement>),
}

/// Steps to the task's end, or gives `None` once its job is cancelled.
pub(super) fn compute(
    attempt: &Attempt<'_>,
    recipe: &Recipe,
    kernels: &KernelCache,
) -> Result<Option<TaskEnd>, Error> {
    let task = attempt.assignment.task;
    let kernel = kernels.get(&recipe.question, task.cell.n())?;
    let started = Instant::now();
    let (mut computation, earlier_seconds) =
        Computation::begin(attempt.assignment, recipe, &kernel)?;
    let seconds = || earlier_seconds + started.elapsed().as_secs_f64();
    let mut cadence = attempt.cadence();
    while !attempt.job.is_cancelled() {
        if let Some(end) = computation.step(task, &kernel, seconds)? {
            return Ok(Some(end));
        }
        if let Some(save) = cadence.after_step(started.elapsed()) {
            attempt.save(save, Snapshot::Search(computation.clone()), seconds());
        }
    }
    Ok(None)
}

impl Computation {
    /// The assignment's checkpoint and the seconds behind it, or else the task at its start.
    fn begin(
        assignment: &Assignment,
        recipe: &Recipe,
        kernel: &Kernel,
    ) -> Result<(Self, f64), Error> {
        if !assignment.checkpoint.is_empty() {
            match Self::resume(assignment, recipe) {
                Ok(resumed) => return Ok((resumed, assignment.seconds)),
                Err(error) => tracing::warn!("starting {} again: {error}", assignment.task),
            }
        }
        let (lambda, run) = (assignment.task.cell.lambda(), assignment.task.run);
        let fresh = match &assignment.start {
            None => Self::Run(
                Search::for_kernel(kernel, lambda, recipe.method, recipe.seed, run)?.into(),
            ),
            Some(start) => Self::Refinement(Refinement::new(kernel, lambda, start)?.into()),
        };
        Ok((fresh, 0.0))
    }

    fn resume(assignment: &Assignment, recipe: &Recipe) -> Result<Self, Error> {
        let (Task { cell, run, .. }, state) = (assignment.task, &assignment.checkpoint);
        let (question, method, seed) = (&recipe.question, recipe.method, recipe.seed);
        Ok(match &assignment.start {
            None => Self::Run(
                Search::resume_for_question(question, cell, method, seed, run, state)?.into(),
            ),
            Some(start) => {
                Self::Refinement(Refinement::resume(question, cell, start, state)?.into())
            }
        })
    }

    fn step(
        &mut self,
        task: Task,
        kernel: &Kernel,
        seconds: impl Fn() -> f64,
    ) -> Result<Option<TaskEnd>, Error> {
        let task = task.to_wire();
        Ok(match self {
            Self::Run(search) => (search.step(kernel)?)
                .map(|outcome| TaskEnd::Run(RunResult::new(task, &outcome, seconds()))),
            Self::Refinement(refinement) => (refinement.step(kernel)?).map(|refined| {
                TaskEnd::Refinement(RefinementResult::new(task, &refined, seconds()))
            }),
        })
    }

    pub(super) fn checkpoint(&self) -> Vec<u8> {
        match self {
            Self::Run(search) => search.checkpoint(),
            Self::Refinement(refinement) => refinement.checkpoint(),
        }
    }
}
