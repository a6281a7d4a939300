//! The tasks that a worker holds, and the pool that computes them. It carries on with or without
//! a coordinator.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mutopt_proto::Malformed;
use mutopt_proto::wire::{Assignment, Task};
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::Notify;

use crate::compute::{Job, Terms};
use crate::kernels::Kernels;
use crate::outbox::Outbox;

pub(crate) struct Workload {
    pool: ThreadPool,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    holdings: Mutex<Holdings>,
    kernels: Mutex<Kernels>,
    /// Raised when there may be something to lease or to deliver.
    changed: Notify,
}

#[derive(Default)]
pub(crate) struct Holdings {
    /// Queued or running.
    jobs: HashMap<Task, Arc<Job>>,
    pub(crate) outbox: Outbox,
}

impl Holdings {
    pub(crate) fn unfinished(&self) -> usize {
        self.jobs.len()
    }

    pub(crate) fn tasks(&self) -> Vec<Task> {
        self.jobs
            .keys()
            .copied()
            .chain(self.outbox.ended())
            .collect()
    }

    /// Puts the latest state of every running task in the outbox.
    pub(crate) fn checkpoint_all(&mut self) {
        for checkpoint in self.jobs.values().filter_map(|job| job.take_checkpoint()) {
            self.outbox.push_checkpoint(checkpoint);
        }
    }

    pub(crate) fn revoke(&mut self, task: Task) {
        if let Some(job) = self.jobs.remove(&task) {
            job.cancel();
        }
    }

    /// Stops computing. The tasks are still held, and can still be checkpointed.
    pub(crate) fn halt(&self) {
        self.jobs.values().for_each(|job| job.cancel());
    }

    pub(crate) fn discard(&mut self) {
        self.halt();
        *self = Self::default();
    }
}

impl Workload {
    pub(crate) fn new(threads: usize) -> Result<Self, ThreadPoolBuildError> {
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|index| format!("compute-{index}"))
            .build()?;
        let shared = Arc::default();
        Ok(Self { pool, shared })
    }

    pub(crate) fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    pub(crate) fn holdings(&self) -> MutexGuard<'_, Holdings> {
        lock(&self.shared.holdings)
    }

    /// Wakes the callers of [`Self::until`] after a change to the holdings.
    pub(crate) fn announce(&self) {
        self.shared.changed.notify_waiters();
    }

    /// Waits until `probe` finds something.
    pub(crate) async fn until<T>(&self, probe: impl Fn(&Holdings) -> Option<T>) -> T {
        loop {
            let changed = self.shared.changed.notified();
            if let Some(found) = probe(&self.holdings()) {
                return found;
            }
            changed.await;
        }
    }

    pub(crate) fn start(&self, assignment: Assignment, terms: Terms) -> Result<(), Malformed> {
        let task = assignment.task.ok_or(Malformed::Missing("task"))?;
        let job = Arc::new(Job::new(task, task.cell()?));
        if let Some(earlier) = self.holdings().jobs.insert(task, Arc::clone(&job)) {
            earlier.cancel();
        }
        let (shared, threads) = (Arc::clone(&self.shared), self.threads());
        self.pool
            .spawn_fifo(move || shared.work_on(&job, &assignment, terms, threads));
        Ok(())
    }
}

impl Drop for Workload {
    fn drop(&mut self) {
        self.holdings().halt();
    }
}

impl Shared {
    fn work_on(&self, job: &Job, assignment: &Assignment, terms: Terms, threads: usize) {
        if job.is_cancelled() {
            return;
        }
        let kernel = lock(&self.kernels).get(job.cell.n());
        let ending = kernel
            .map_err(|error| job.fault(&error.to_string()))
            .and_then(|kernel| job.compute(assignment, terms, &kernel, || self.checkpoint(job)));
        let Some(mut holdings) = self.holdings_unless_cancelled(job) else {
            return;
        };
        let was_empty = holdings.outbox.is_empty();
        let was_full = holdings.outbox.fills_a_delivery();
        match ending {
            Ok(Some(result)) => holdings.outbox.push_result(result),
            Ok(None) => return,
            Err(fault) => holdings.outbox.push_fault(fault),
        }
        holdings.jobs.remove(&job.task);
        // Waking another thread costs as much as a tiny task, so do it only when it has a use.
        let filled = holdings.outbox.fills_a_delivery() && !was_full;
        if was_empty || filled || holdings.jobs.len() < threads {
            drop(holdings);
            self.changed.notify_waiters();
        }
    }

    fn checkpoint(&self, job: &Job) {
        if let Some(mut holdings) = self.holdings_unless_cancelled(job)
            && let Some(checkpoint) = job.take_checkpoint()
        {
            holdings.outbox.push_checkpoint(checkpoint);
            self.changed.notify_waiters();
        }
    }

    /// Jobs are cancelled under this lock, so nothing from a discarded campaign gets past it.
    fn holdings_unless_cancelled(&self, job: &Job) -> Option<MutexGuard<'_, Holdings>> {
        let holdings = lock(&self.holdings);
        (!job.is_cancelled()).then_some(holdings)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
