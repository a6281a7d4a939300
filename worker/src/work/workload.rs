//! The holdings, joined to the threads that compute them.
//!
//! Their tables take at most 256 MiB for each n, and 2 GiB in all.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use mutopt_core::KernelCache;
use tokio::sync::Notify;

use super::assignment::{Assignment, Terms};
use super::holdings::Holdings;
use super::job::Job;
use super::lock;

/// What the tables of all kernels together may take.
const KERNEL_BYTES: usize = 2 << 30;

pub(crate) struct Workload {
    shared: Arc<Shared>,
}

struct Shared {
    holdings: Mutex<Holdings>,
    kernels: KernelCache,
    /// Raised when there may be something to lease or to deliver.
    changed: Notify,
}

impl Workload {
    pub(crate) fn new() -> Self {
        let shared = Arc::new(Shared {
            holdings: Mutex::new(Holdings::new(rayon::current_num_threads())),
            kernels: KernelCache::new(KERNEL_BYTES),
            changed: Notify::new(),
        });
        Self { shared }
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

    pub(crate) fn start(&self, assignment: Assignment, terms: Terms) {
        let job = self.holdings().start(assignment.task);
        let shared = Arc::clone(&self.shared);
        rayon::spawn_fifo(move || shared.work_on(&job, &assignment, &terms));
    }
}

impl Drop for Workload {
    fn drop(&mut self) {
        self.holdings().halt();
    }
}

impl Shared {
    fn work_on(&self, job: &Job, assignment: &Assignment, terms: &Terms) {
        if job.is_cancelled() {
            return;
        }
        let checkpoint = || {
            lock(&self.holdings).checkpoint(job);
            self.changed.notify_waiters();
        };
        let Some(end) = job.compute(assignment, terms, &self.kernels, checkpoint) else {
            return;
        };
        let is_news = lock(&self.holdings).finish(job, end, Instant::now());
        if is_news {
            self.changed.notify_waiters();
        }
    }
}
