//! One task, from its assignment to its result.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use mutopt_core::{Error, Kernel, KernelCache, Refinement, Search};
use mutopt_proto::wire::{self, RefinementResult, RunResult};
use mutopt_proto::{MAX_FAULT_CHARS, Recipe, Task, plain_text};

use super::assignment::{Assignment, Terms};
use super::cadence::{Cadence, Save};
use super::lock;
use super::outbox::TaskEnd;

/// The part of a task that is visible from outside its thread.
pub(super) struct Job {
    pub(super) task: Task,
    cancelled: AtomicBool,
    /// The state after a recent step, and the seconds spent to reach it. One step can take longer
    /// than a stop may, so a stop reads this and does not wait for the thread.
    snapshot: Mutex<Option<(Computation, f64)>>,
}

#[derive(Clone)]
enum Computation {
    Run(Box<Search>),
    Refinement(Box<Refinement>),
}

impl Job {
    pub(super) fn new(task: Task) -> Self {
        Self {
            task,
            cancelled: AtomicBool::new(false),
            snapshot: Mutex::new(None),
        }
    }

    pub(super) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// The latest snapshot, unless it has been taken already.
    pub(super) fn take_checkpoint(&self) -> Option<wire::Checkpoint> {
        let (computation, seconds) = lock(&self.snapshot).take()?;
        Some(wire::Checkpoint {
            task: Some(self.task.to_wire()),
            state: computation.checkpoint(),
            seconds,
        })
    }

    /// Computes until the task ends, or gives `None` once it is cancelled. A panic is a fault.
    pub(super) fn compute(
        &self,
        assignment: &Assignment,
        terms: &Terms,
        kernels: &KernelCache,
        checkpoint_due: impl Fn(),
    ) -> Option<TaskEnd> {
        let compute = || self.step_to_the_end(assignment, terms, kernels, checkpoint_due);
        let fault = |message: &str| Some(TaskEnd::Fault(plain_text(message, MAX_FAULT_CHARS)));
        match catch_unwind(AssertUnwindSafe(compute)) {
            Ok(Ok(end)) => end,
            Ok(Err(error)) => fault(&error.to_string()),
            Err(panic) => {
                let formatted = panic.downcast_ref::<String>().map(String::as_str);
                let message = formatted.or(panic.downcast_ref::<&str>().copied());
                fault(message.unwrap_or("a panic"))
            }
        }
    }

    fn step_to_the_end(
        &self,
        assignment: &Assignment,
        terms: &Terms,
        kernels: &KernelCache,
        checkpoint_due: impl Fn(),
    ) -> Result<Option<TaskEnd>, Error> {
        let kernel = kernels.get(&terms.recipe.question, self.task.cell.n())?;
        let started = Instant::now();
        let (mut computation, earlier_seconds) =
            Computation::begin(assignment, &terms.recipe, &kernel)?;
        let seconds = || earlier_seconds + started.elapsed().as_secs_f64();
        let mut cadence = Cadence::new(terms.checkpoint_interval, assignment.was_lost);
        while !self.is_cancelled() {
            if let Some(end) = computation.step(self.task, &kernel, seconds)? {
                return Ok(Some(end));
            }
            if let Some(save) = cadence.after_step(started.elapsed()) {
                let snapshot = (computation.clone(), seconds());
                *lock(&self.snapshot) = Some(snapshot);
                if save == Save::Checkpoint {
                    checkpoint_due();
                }
            }
        }
        Ok(None)
    }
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

    fn checkpoint(&self) -> Vec<u8> {
        match self {
            Self::Run(search) => search.checkpoint(),
            Self::Refinement(refinement) => refinement.checkpoint(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use mutopt_core::{Cell, CmaSettings, Distribution, Method};
    use mutopt_proto::TaskKind;

    use super::*;

    fn compute(kind: TaskKind, checkpoint: Vec<u8>, due: impl Fn(&Job)) -> (Job, Option<TaskEnd>) {
        let task = Task::new(kind, Cell::new(8, 16).unwrap(), 3);
        let terms = Terms {
            recipe: Recipe::new(1, Method::Cma(CmaSettings::default())),
            checkpoint_interval: Duration::ZERO,
            heartbeat_deadline: Duration::ZERO,
        };
        let start = Distribution::from_weights(8, [(1, 1.0), (2, 3.0)]).unwrap();
        let assignment = Assignment {
            task,
            start: (kind == TaskKind::Refinement).then_some(start),
            checkpoint,
            seconds: 0.0,
            was_lost: false,
        };
        let job = Job::new(task);
        let end = job.compute(&assignment, &terms, &KernelCache::new(1 << 20), || {
            due(&job)
        });
        (job, end)
    }

    /// The result without its timing, and how many steps it took.
    fn finish(kind: TaskKind, checkpoint: Vec<u8>) -> (TaskEnd, u32) {
        let steps = std::cell::Cell::new(0);
        let mut end = compute(kind, checkpoint, |_| steps.set(steps.get() + 1))
            .1
            .unwrap();
        match &mut end {
            TaskEnd::Run(result) => result.seconds = 0.0,
            TaskEnd::Refinement(result) => result.seconds = 0.0,
            TaskEnd::Fault(message) => panic!("{message}"),
        }
        (end, steps.get())
    }

    #[test]
    fn a_cancelled_task_continues_from_its_snapshot_with_the_same_bits() {
        for kind in TaskKind::ALL {
            let (job, end) = compute(kind, Vec::new(), Job::cancel);
            assert_eq!(end, None);
            let (whole, steps) = finish(kind, Vec::new());
            let resumed = finish(kind, job.take_checkpoint().unwrap().state);
            assert_eq!(resumed, (whole, steps - 1));
        }
    }

    #[test]
    fn an_unreadable_checkpoint_starts_the_task_again() {
        for kind in TaskKind::ALL {
            assert_eq!(finish(kind, b"rubbish".to_vec()), finish(kind, Vec::new()));
        }
    }

    #[test]
    fn a_panic_becomes_a_fault() {
        let (_, end) = compute(TaskKind::Run, Vec::new(), |_| panic!("out of\nluck"));
        assert_eq!(end, Some(TaskEnd::Fault("out of?luck".into())));
    }
}
