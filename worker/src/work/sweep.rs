//! Computing a task of a sweep. What the task means is up to the solver.

use std::panic::AssertUnwindSafe;
use std::sync::Mutex;
use std::time::Instant;

use mutopt_core::{Cancellation, KernelCache};
use mutopt_proto::{MAX_SWEEP_ITEM_BYTES, RecipeMark, plain_text, wire};
use mutopt_query::Error as QueryError;
use mutopt_query::task::{Keeper, MAX_ANSWER_BYTES, Solver};

use super::cadence::{Cadence, Save};
use super::job::{Attempt, Snapshot};
use super::lock;
use super::outbox::TaskEnd;
use crate::error::Error;

const _: () = assert!(MAX_ANSWER_BYTES <= MAX_SWEEP_ITEM_BYTES);

pub(crate) struct Sweep {
    pub(super) mark: RecipeMark,
    solver: Solver,
    /// By number.
    problems: Vec<String>,
}

impl Sweep {
    /// Refuses a command, a flag or a problem that this release does not know, before any task can
    /// fail for that.
    pub(super) fn new(wire::Sweep { recipe, problems }: &wire::Sweep) -> Result<Self, Error> {
        let unknown = |cause: QueryError| Error::UnknownSweep(plain_text(&cause.to_string(), 500));
        let solver = Solver::new(recipe).map_err(unknown)?;
        // A salvage leaves a blank for a problem of which it found no answer.
        for problem in problems.iter().filter(|problem| !problem.is_empty()) {
            solver.question(problem).map_err(unknown)?;
        }
        Ok(Self {
            mark: RecipeMark::of_sweep(recipe, problems),
            solver,
            problems: problems.clone(),
        })
    }

    /// The task's answer, or `None` once its job is cancelled.
    pub(super) fn compute(
        &self,
        attempt: &Attempt<'_>,
        kernels: &KernelCache,
    ) -> Result<Option<TaskEnd>, QueryError> {
        let (assignment, task) = (attempt.assignment, attempt.assignment.task);
        let problem = (self.problems.get(task.run as usize))
            .ok_or_else(|| QueryError::Input(format!("there is no problem {}", task.run)))?;
        let kernel = kernels.get(&self.solver.question(problem)?, task.cell.n())?;
        let checkpoint = Some(&*assignment.checkpoint).filter(|state| !state.is_empty());
        let keeper = StateKeeper {
            attempt,
            started: Instant::now(),
            timing: Mutex::new((attempt.cadence(), None)),
        };
        let solve = || (self.solver).compute(&kernel, problem, task.cell, checkpoint, &keeper);
        let content = under(&attempt.job.cancellation, solve).transpose()?;
        Ok(content.map(|content| {
            TaskEnd::Answer(wire::Answer {
                task: Some(task.to_wire()),
                content,
                seconds: keeper.seconds(),
            })
        }))
    }
}

/// What `work` gives, or `None` if it is cancelled, which ends it even within a step.
fn under<T>(cancellation: &Cancellation, work: impl FnOnce() -> T) -> Option<T> {
    /// Frees the thread for the pool's other work, however `work` ends.
    struct Release;
    impl Drop for Release {
        fn drop(&mut self) {
            Cancellation::default().obey_on_this_thread();
        }
    }

    cancellation.obey_on_this_thread();
    let _release = Release;
    Cancellation::catch(AssertUnwindSafe(work))
}

/// Asks the solver for its state when the cadence says so.
struct StateKeeper<'a> {
    attempt: &'a Attempt<'a>,
    started: Instant,
    /// With the save that has been asked for, and since when.
    timing: Mutex<(Cadence, Option<(Save, Instant)>)>,
}

impl StateKeeper<'_> {
    fn seconds(&self) -> f64 {
        self.attempt.assignment.seconds + self.started.elapsed().as_secs_f64()
    }
}

impl Keeper for StateKeeper<'_> {
    fn is_due(&self) -> bool {
        let (cadence, asked) = &mut *lock(&self.timing);
        if asked.is_none() {
            let now = Instant::now();
            *asked = (cadence.after_step(now - self.started)).map(|save| (save, now));
        }
        asked.is_some()
    }

    fn keep(&self, state: Vec<u8>) {
        let (cadence, asked) = &mut *lock(&self.timing);
        let (save, since) = asked.take().unwrap_or((Save::Snapshot, Instant::now()));
        cadence.saved_in(since.elapsed());
        if state.len() <= MAX_SWEEP_ITEM_BYTES {
            self.attempt
                .save(save, Snapshot::Sweep(state), self.seconds());
        }
    }
}
