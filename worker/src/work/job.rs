//! One task, from its assignment to its result.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use mutopt_core::{Cancellation, KernelCache};
use mutopt_proto::{MAX_FAULT_CHARS, Task, plain_text, wire};

use super::assignment::{Assignment, Terms, Work};
use super::cadence::{Cadence, Save};
use super::lock;
use super::outbox::TaskEnd;
use super::search::{self, Computation};

/// The part of a task that is visible from outside its thread.
pub(super) struct Job {
    pub(super) task: Task,
    cancelled: AtomicBool,
    /// Ends a sweep's task within its step.
    pub(super) cancellation: Cancellation,
    /// The state after a recent step, and the seconds spent to reach it. One step can take longer
    /// than a stop may, so a stop reads this and does not wait for the thread.
    snapshot: Mutex<Option<(Snapshot, f64)>>,
}

pub(super) enum Snapshot {
    /// It is encoded only if it is sent.
    Search(Computation),
    Sweep(Vec<u8>),
}

/// A job while a thread computes it.
pub(super) struct Attempt<'a> {
    pub(super) job: &'a Job,
    pub(super) assignment: &'a Assignment,
    terms: &'a Terms,
    checkpoint_due: &'a (dyn Fn() + Sync),
}

impl Job {
    pub(super) fn new(task: Task) -> Self {
        Self {
            task,
            cancelled: AtomicBool::new(false),
            cancellation: Cancellation::default(),
            snapshot: Mutex::new(None),
        }
    }

    pub(super) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
        self.cancellation.cancel();
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// The latest snapshot, unless it has been taken already.
    pub(super) fn take_checkpoint(&self) -> Option<wire::Checkpoint> {
        let (snapshot, seconds) = lock(&self.snapshot).take()?;
        let state = match snapshot {
            Snapshot::Search(computation) => computation.checkpoint(),
            Snapshot::Sweep(state) => state,
        };
        Some(wire::Checkpoint {
            task: Some(self.task.to_wire()),
            state,
            seconds,
        })
    }

    /// Computes until the task ends, or gives `None` once it is cancelled. A panic is a fault.
    pub(super) fn compute(
        &self,
        assignment: &Assignment,
        terms: &Terms,
        kernels: &KernelCache,
        checkpoint_due: impl Fn() + Sync,
    ) -> Option<TaskEnd> {
        let attempt = Attempt {
            job: self,
            assignment,
            terms,
            checkpoint_due: &checkpoint_due,
        };
        let compute = || match &terms.work {
            Work::Search(recipe) => {
                search::compute(&attempt, recipe, kernels).map_err(|error| error.to_string())
            }
            Work::Sweep(sweep) => {
                (sweep.compute(&attempt, kernels)).map_err(|error| error.to_string())
            }
        };
        let fault = |message: &str| Some(TaskEnd::Fault(plain_text(message, MAX_FAULT_CHARS)));
        match catch_unwind(AssertUnwindSafe(compute)) {
            Ok(Ok(end)) => end,
            Ok(Err(message)) => fault(&message),
            Err(panic) => {
                let formatted = panic.downcast_ref::<String>().map(String::as_str);
                let message = formatted.or(panic.downcast_ref::<&str>().copied());
                fault(message.unwrap_or("a panic"))
            }
        }
    }
}

impl Attempt<'_> {
    pub(super) fn cadence(&self) -> Cadence {
        Cadence::new(self.terms.checkpoint_interval, self.assignment.was_lost)
    }

    /// Keeps the state that was reached after `seconds` of computing.
    pub(super) fn save(&self, save: Save, snapshot: Snapshot, seconds: f64) {
        *lock(&self.job.snapshot) = Some((snapshot, seconds));
        if save == Save::Checkpoint {
            (self.checkpoint_due)();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU32;
    use std::time::Duration;

    use mutopt_core::{Cell, CmaSettings, Distribution, Method};
    use mutopt_proto::{Recipe, TaskKind};
    use mutopt_query::task::Study;

    use super::super::sweep::Sweep;
    use super::*;

    /// A run and a refinement of a search, and a task of a sweep.
    fn samples() -> [(TaskKind, Work); 3] {
        let search = Work::Search(Recipe::new(1, Method::Cma(CmaSettings::default())));
        let keys =
            [("n", "8"), ("lambda", "16")].map(|(key, value)| (key.into(), vec![value.into()]));
        let study = Study::from_keys("policy", keys.into(), &|path| path.into()).unwrap();
        let sweep = wire::Sweep {
            recipe: study.recipe().unwrap(),
            problems: ["", "", "", "onemax"].map(Into::into).into(),
        };
        [
            (TaskKind::Run, search.clone()),
            (TaskKind::Refinement, search),
            (
                TaskKind::Run,
                Work::Sweep(Sweep::new(&sweep).unwrap().into()),
            ),
        ]
    }

    fn compute(
        (kind, work): &(TaskKind, Work),
        checkpoint: Vec<u8>,
        due: impl Fn(&Job) + Sync,
    ) -> (Job, Option<TaskEnd>) {
        let task = Task::new(*kind, Cell::new(8, 16).unwrap(), 3);
        let terms = Terms {
            work: work.clone(),
            checkpoint_interval: Duration::ZERO,
            heartbeat_deadline: Duration::ZERO,
        };
        let start = Distribution::from_weights(8, [(1, 1.0), (2, 3.0)]).unwrap();
        let assignment = Assignment {
            task,
            start: (*kind == TaskKind::Refinement).then_some(start),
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
    fn finish(sample: &(TaskKind, Work), checkpoint: Vec<u8>) -> (TaskEnd, u32) {
        let steps = AtomicU32::new(0);
        let mut end = compute(sample, checkpoint, |_| {
            _ = steps.fetch_add(1, Ordering::Relaxed)
        })
        .1
        .unwrap();
        match &mut end {
            TaskEnd::Run(result) => result.seconds = 0.0,
            TaskEnd::Refinement(result) => result.seconds = 0.0,
            TaskEnd::Answer(answer) => answer.seconds = 0.0,
            TaskEnd::Fault(message) => panic!("{message}"),
        }
        (end, steps.into_inner())
    }

    #[test]
    fn a_cancelled_task_continues_from_its_snapshot_with_the_same_bits() {
        for sample in &samples() {
            let (job, end) = compute(sample, Vec::new(), Job::cancel);
            assert_eq!(end, None);
            let (whole, steps) = finish(sample, Vec::new());
            let resumed = finish(sample, job.take_checkpoint().unwrap().state);
            assert_eq!(resumed, (whole, steps - 1));
        }
    }

    #[test]
    fn an_unreadable_checkpoint_starts_the_task_again() {
        for sample in &samples() {
            assert_eq!(
                finish(sample, b"rubbish".to_vec()),
                finish(sample, Vec::new())
            );
        }
    }

    #[test]
    fn a_panic_becomes_a_fault() {
        let (_, end) = compute(&samples()[0], Vec::new(), |_| panic!("out of\nluck"));
        assert_eq!(end, Some(TaskEnd::Fault("out of?luck".into())));
    }
}
