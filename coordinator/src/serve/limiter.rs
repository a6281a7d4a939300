//! Which checks run when, so that a slow one holds up nothing but other slow ones.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use mutopt_proto::Task;
use tokio::sync::{Notify, Semaphore, SemaphorePermit};

use crate::lock;

/// The most threads for quick checks, and again for slow ones. Few are enough, since a check is one
/// evaluation and a task is dozens or thousands. More would take too much memory at the largest n.
const THREADS: usize = 2;

pub(super) struct CheckLimiter {
    quick: Semaphore,
    slow: Semaphore,
    /// The tasks with a slow check that is queued or running.
    claimed: Mutex<HashSet<Task>>,
    released: Notify,
}

/// While it lives, nobody else checks the tasks in `slow`. That list is empty for a quick check.
pub(super) struct Ticket {
    limiter: Arc<CheckLimiter>,
    slow: Vec<Task>,
}

impl CheckLimiter {
    pub(super) fn new() -> Self {
        Self {
            quick: Semaphore::new(THREADS),
            slow: Semaphore::new(THREADS),
            claimed: Mutex::default(),
            released: Notify::new(),
        }
    }

    /// Limits quick checks to `threads`, and slow ones too, but to no fewer than one. Call it before
    /// the first check.
    pub(super) fn limit(&self, threads: usize) {
        for lane in [&self.quick, &self.slow] {
            lane.forget_permits(lane.available_permits().saturating_sub(threads.max(1)));
        }
    }

    /// Waits until none of the `slow` tasks is being checked. A worker that reconnects delivers its
    /// results again, and each such repeat waits here, at no cost, until the first has been stored.
    pub(super) async fn claim(self: &Arc<Self>, slow: Vec<Task>) -> Ticket {
        loop {
            let released = self.released.notified();
            if self.try_claim(&slow) {
                let limiter = Arc::clone(self);
                return Ticket { limiter, slow };
            }
            released.await;
        }
    }

    fn try_claim(&self, tasks: &[Task]) -> bool {
        let mut claimed = lock(&self.claimed);
        let are_free = !tasks.iter().any(|task| claimed.contains(task));
        if are_free {
            claimed.extend(tasks);
        }
        are_free
    }
}

impl Ticket {
    /// Waits for a thread to check on.
    pub(super) async fn turn(&self) -> Option<SemaphorePermit<'_>> {
        let CheckLimiter { quick, slow, .. } = &*self.limiter;
        let lane = if self.slow.is_empty() { quick } else { slow };
        lane.acquire().await.ok()
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        if !self.slow.is_empty() {
            lock(&self.limiter.claimed).retain(|task| !self.slow.contains(task));
            self.limiter.released.notify_waiters();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_narrows_both_lanes_and_closes_neither() {
        for (threads, left) in [(0, 1), (1, 1), (64, THREADS)] {
            let limiter = CheckLimiter::new();
            limiter.limit(threads);
            let permits = [&limiter.quick, &limiter.slow].map(Semaphore::available_permits);
            assert_eq!(permits, [left; 2]);
        }
    }
}
