//! The tasks that a worker holds, and when to ask for more or to deliver results.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mutopt_proto::{RecipeMark, Task};

use super::job::Job;
use super::outbox::{Outbox, TaskEnd};

/// How long a result may wait, so that several share one delivery and one commit.
const BATCHING_DELAY: Duration = Duration::from_millis(500);

/// A task that took this long keeps its last state beside its result, in case a stop cannot wait for
/// the result's check.
const LONG_TASK_SECONDS: f64 = 1.0;

pub(crate) struct Holdings {
    threads: usize,
    /// What the held tasks are computed with.
    recipe: Option<RecipeMark>,
    /// Queued or running.
    jobs: HashMap<Task, Arc<Job>>,
    pub(crate) outbox: Outbox,
}

impl Holdings {
    pub(super) fn new(threads: usize) -> Self {
        Self {
            threads,
            recipe: None,
            jobs: HashMap::new(),
            outbox: Outbox::default(),
        }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    pub(crate) fn recipe(&self) -> Option<&RecipeMark> {
        self.recipe.as_ref()
    }

    /// The tasks being computed, and those whose result or fault is not yet acknowledged.
    pub(crate) fn tasks(&self) -> impl Iterator<Item = Task> {
        self.jobs.keys().copied().chain(self.outbox.ended())
    }

    /// The number of idle threads to ask work for, if it is time to ask.
    pub(crate) fn demand(&self) -> Option<usize> {
        let idle = self.threads.saturating_sub(self.jobs.len());
        (idle > 0 && !self.outbox.is_backlogged()).then_some(idle)
    }

    /// When to deliver the results that wait, if any do.
    pub(crate) fn results_due(&self) -> Option<Instant> {
        let expects_more = !self.jobs.is_empty() && !self.outbox.fills_a_delivery();
        let delay = if expects_more {
            BATCHING_DELAY
        } else {
            Duration::ZERO
        };
        Some(self.outbox.oldest_result()? + delay)
    }

    /// A coordinator with this recipe has welcomed the worker, and taken some tasks from it.
    pub(crate) fn rejoin(&mut self, recipe: RecipeMark, revoked: impl IntoIterator<Item = Task>) {
        if !self.recipe().is_some_and(|held| recipe.continues(held)) {
            self.halt();
            *self = Self::new(self.threads);
        }
        self.recipe = Some(recipe);
        // Work done while out of touch reaches the store, even for tasks that are now revoked.
        self.checkpoint_all();
        for job in revoked
            .into_iter()
            .filter_map(|task| self.jobs.remove(&task))
        {
            job.cancel();
        }
    }

    /// Puts the latest state of every task in the outbox.
    pub(crate) fn checkpoint_all(&mut self) {
        self.outbox.release_last_states();
        for job in self.jobs.values() {
            if let Some(checkpoint) = job.take_checkpoint() {
                self.outbox.push_checkpoint(job.task, checkpoint);
            }
        }
    }

    /// Stops computing. The tasks are still held, and can still be checkpointed.
    pub(crate) fn halt(&self) {
        self.jobs.values().for_each(|job| job.cancel());
    }

    pub(super) fn start(&mut self, task: Task) -> Arc<Job> {
        let job = Arc::new(Job::new(task));
        if let Some(earlier) = self.jobs.insert(task, Arc::clone(&job)) {
            earlier.cancel();
        }
        job
    }

    /// Notes a job's end, and says whether that changes what the session should do. Waking it costs
    /// as much as a tiny task.
    ///
    /// Jobs are cancelled only through these holdings, so nothing of a discarded campaign gets in.
    pub(super) fn finish(&mut self, job: &Job, end: TaskEnd, now: Instant) -> bool {
        if job.is_cancelled() {
            return false;
        }
        let before = (self.demand(), self.results_due());
        let last_state = job
            .take_checkpoint()
            .filter(|last| last.seconds >= LONG_TASK_SECONDS);
        self.outbox.push_result(job.task, end, last_state, now);
        self.jobs.remove(&job.task);
        before != (self.demand(), self.results_due())
    }

    /// Puts a job's latest state in the outbox, unless the job is cancelled.
    pub(super) fn checkpoint(&mut self, job: &Job) {
        if !job.is_cancelled()
            && let Some(checkpoint) = job.take_checkpoint()
        {
            self.outbox.push_checkpoint(job.task, checkpoint);
        }
    }
}

#[cfg(test)]
mod tests {
    use mutopt_core::{Cell, KernelCache, Method, Search};
    use mutopt_proto::wire::RunResult;
    use mutopt_proto::{Recipe, TaskKind};

    use super::super::assignment::{Assignment, Terms, Work};
    use super::*;

    fn task(run: u32) -> Task {
        Task::new(TaskKind::Run, Cell::new(3, 1).unwrap(), run)
    }

    fn recipe(seed: u64) -> RecipeMark {
        RecipeMark::Search(Recipe::new(seed, Method::Newton))
    }

    fn result(kibibytes: usize) -> TaskEnd {
        let probabilities = vec![0.5; 128 * kibibytes];
        TaskEnd::Run(RunResult {
            probabilities,
            ..RunResult::default()
        })
    }

    /// Two threads, with `count` jobs under the recipe of seed 1.
    fn busy(count: u32) -> (Holdings, Vec<Arc<Job>>) {
        let mut holdings = Holdings::new(2);
        holdings.rejoin(recipe(1), []);
        let jobs = (0..count).map(|run| holdings.start(task(run))).collect();
        (holdings, jobs)
    }

    #[test]
    fn results_gather_while_more_are_coming_and_wake_the_session_only_for_news() {
        let ((mut holdings, jobs), start) = (busy(5), Instant::now());
        assert_eq!((holdings.demand(), holdings.results_due()), (None, None));
        let mut finish = |index: usize| {
            let now = start + Duration::from_millis(index as u64);
            let wakes = holdings.finish(&jobs[index], result(1), now);
            (
                wakes,
                holdings.demand(),
                holdings.results_due().unwrap() - start,
            )
        };
        assert_eq!(finish(0), (true, None, BATCHING_DELAY));
        assert_eq!(finish(1), (false, None, BATCHING_DELAY));
        assert_eq!(finish(2), (false, None, BATCHING_DELAY));
        assert_eq!(finish(3), (true, Some(1), BATCHING_DELAY));
        assert_eq!(finish(4), (true, Some(2), Duration::ZERO));
    }

    #[test]
    fn a_full_delivery_goes_at_once_and_a_backlog_stops_the_leasing() {
        let ((mut holdings, jobs), now) = (busy(3), Instant::now());
        holdings.finish(&jobs[0], result(64), now);
        assert_eq!(holdings.results_due(), Some(now));
        holdings.finish(&jobs[1], result(1000), now);
        assert_eq!(holdings.demand(), None);
        holdings.outbox.acknowledge_results(1);
        assert_eq!(holdings.demand(), Some(1));
    }

    #[test]
    fn a_revoked_job_ends_but_a_finished_result_is_still_delivered() {
        let ((mut holdings, jobs), now) = (busy(3), Instant::now());
        holdings.finish(&jobs[0], result(1), now);
        holdings.rejoin(recipe(1), [task(0), task(1)]);
        assert!(!holdings.finish(&jobs[1], result(1), now));
        assert_eq!(Vec::from_iter(holdings.tasks()), [task(2), task(0)]);
    }

    #[test]
    fn a_stop_hands_back_the_last_state_of_a_long_task_whose_result_has_no_receipt() {
        let (mut holdings, jobs) = busy(1);
        let (task, recipe) = (
            jobs[0].task,
            Recipe::new(1, Method::Cma(Default::default())),
        );
        let assignment = Assignment {
            task,
            start: None,
            checkpoint: Search::new(task.cell, recipe.method, recipe.seed, task.run).checkpoint(),
            seconds: LONG_TASK_SECONDS,
            was_lost: false,
        };
        let terms = Terms {
            work: Work::Search(recipe),
            checkpoint_interval: Duration::ZERO,
            heartbeat_deadline: Duration::ZERO,
        };
        let end = jobs[0].compute(&assignment, &terms, &KernelCache::new(1 << 20), || ());
        holdings.finish(&jobs[0], end.unwrap(), Instant::now());
        assert!(!holdings.outbox.has_checkpoints());
        holdings.checkpoint_all();
        assert!(holdings.outbox.has_checkpoints());
    }

    #[test]
    fn nothing_survives_a_change_of_recipe() {
        let ((mut holdings, jobs), now) = (busy(2), Instant::now());
        holdings.finish(&jobs[0], result(1), now);
        holdings.rejoin(recipe(2), []);
        holdings.finish(&jobs[1], result(1), now);
        assert!(holdings.outbox.is_empty() && holdings.demand() == Some(2));
    }
}
