//! One task, from its assignment to its result.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use mutopt_core::{Cell, Kernel, Method, Search};
use mutopt_proto::plain_text;
use mutopt_proto::wire::{Assignment, Checkpoint, Fault, RunResult, Task};

/// The most work that a stop loses, apart from the step in flight.
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(20);

/// When a task that was lost with a worker first reports. The interval then doubles.
const EARLY_CHECKPOINT: Duration = Duration::from_millis(100);

/// What all tasks of a campaign have in common.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    pub(crate) seed: u64,
    pub(crate) method: Method,
    pub(crate) checkpoint_interval: Duration,
}

/// The part of a task that is visible from outside its thread.
pub(crate) struct Job {
    pub(crate) task: Task,
    pub(crate) cell: Cell,
    cancelled: AtomicBool,
    /// The state after a recent step, and the seconds spent to reach it. One step can take longer
    /// than a stop may, so a stop reads this and does not wait for the thread.
    snapshot: Mutex<Option<(Search, f64)>>,
}

impl Job {
    pub(crate) fn new(task: Task, cell: Cell) -> Self {
        Self {
            task,
            cell,
            cancelled: AtomicBool::new(false),
            snapshot: Mutex::new(None),
        }
    }

    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// The latest snapshot, unless it has been taken already.
    pub(crate) fn take_checkpoint(&self) -> Option<Checkpoint> {
        let (search, seconds) = self.replace_snapshot(None)?;
        Some(Checkpoint {
            task: Some(self.task),
            state: search.checkpoint(),
            seconds,
        })
    }

    fn replace_snapshot(&self, new: Option<(Search, f64)>) -> Option<(Search, f64)> {
        let mut snapshot = self.snapshot.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::replace(&mut snapshot, new)
    }

    /// Computes until the run ends, or gives `None` once it is cancelled. A panic is a fault.
    pub(crate) fn compute(
        &self,
        assignment: &Assignment,
        terms: Terms,
        kernel: &Kernel,
        checkpoint_due: impl Fn(),
    ) -> Result<Option<RunResult>, Fault> {
        let search = || self.search(assignment, terms, kernel, checkpoint_due);
        match catch_unwind(AssertUnwindSafe(search)) {
            Ok(ending) => ending.map_err(|error| self.fault(&error.to_string())),
            Err(panic) => {
                let formatted = panic.downcast_ref::<String>().map(String::as_str);
                let message = formatted.or(panic.downcast_ref::<&str>().copied());
                Err(self.fault(message.unwrap_or("a panic")))
            }
        }
    }

    pub(crate) fn fault(&self, message: &str) -> Fault {
        Fault {
            task: Some(self.task),
            message: plain_text(message, 200),
        }
    }

    fn search(
        &self,
        assignment: &Assignment,
        terms: Terms,
        kernel: &Kernel,
        checkpoint_due: impl Fn(),
    ) -> Result<Option<RunResult>, mutopt_core::Error> {
        let started = Instant::now();
        let (mut search, earlier_seconds) = self.begin(assignment, terms);
        let mut interval = terms.checkpoint_interval;
        if assignment.checkpoint_early {
            interval = interval.min(EARLY_CHECKPOINT);
        }
        let (mut next_snapshot, mut next_checkpoint) = (SNAPSHOT_INTERVAL, interval);
        while !self.is_cancelled() {
            let outcome = search.step(kernel)?;
            let elapsed = started.elapsed();
            let seconds = earlier_seconds + elapsed.as_secs_f64();
            if let Some(outcome) = outcome {
                return Ok(Some(RunResult::new(self.task, &outcome, seconds)));
            }
            if elapsed >= next_snapshot.min(next_checkpoint) {
                self.replace_snapshot(Some((search.clone(), seconds)));
                next_snapshot = elapsed + SNAPSHOT_INTERVAL;
            }
            if elapsed >= next_checkpoint {
                checkpoint_due();
                interval = terms.checkpoint_interval.min(2 * interval);
                next_checkpoint = elapsed + interval;
            }
        }
        Ok(None)
    }

    fn begin(&self, assignment: &Assignment, terms: Terms) -> (Search, f64) {
        let (Terms { seed, method, .. }, run) = (terms, self.task.run);
        if !assignment.checkpoint.is_empty() {
            match Search::resume(self.cell, method, seed, run, &assignment.checkpoint) {
                Ok(search) => return (search, assignment.seconds),
                Err(error) => tracing::warn!("starting {} again: {error}", self.task),
            }
        }
        (Search::new(self.cell, method, seed, run), 0.0)
    }
}

#[cfg(test)]
mod tests {
    use mutopt_core::CmaSettings;

    use super::*;

    fn compute(checkpoint: Vec<u8>, due: impl Fn(&Job)) -> (Job, Result<Option<RunResult>, Fault>) {
        let cell = Cell::new(8, 4).unwrap();
        let job = Job::new(Task::new(cell, 3), cell);
        let terms = Terms {
            seed: 1,
            method: Method::Cma(CmaSettings::default()),
            checkpoint_interval: Duration::ZERO,
        };
        let assignment = Assignment {
            checkpoint,
            ..Assignment::default()
        };
        let ending = job.compute(&assignment, terms, &Kernel::new(8).unwrap(), || due(&job));
        (job, ending)
    }

    /// The result without its timing, and how many steps it took.
    fn finish(checkpoint: Vec<u8>) -> (RunResult, u32) {
        let steps = std::cell::Cell::new(0);
        let result = compute(checkpoint, |_| steps.set(steps.get() + 1)).1;
        (
            RunResult {
                seconds: 0.0,
                ..result.unwrap().unwrap()
            },
            steps.get(),
        )
    }

    #[test]
    fn a_cancelled_run_continues_from_its_snapshot_with_the_same_bits() {
        let (job, ending) = compute(Vec::new(), Job::cancel);
        assert_eq!(ending, Ok(None));
        let (whole, steps) = finish(Vec::new());
        assert_eq!(
            finish(job.take_checkpoint().unwrap().state),
            (whole, steps - 1)
        );
    }

    #[test]
    fn an_unreadable_checkpoint_starts_the_run_again() {
        assert_eq!(finish(b"rubbish".to_vec()), finish(Vec::new()));
    }

    #[test]
    fn a_panic_becomes_a_fault() {
        let (_, ending) = compute(Vec::new(), |_| panic!("out of\nluck"));
        assert_eq!(ending.unwrap_err().message, "out of?luck");
    }
}
