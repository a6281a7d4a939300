//! The lease table, joined to the clock and the store.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use mutopt_proto::plain_text;
use mutopt_proto::wire::{Assignment, Checkpoint, Delivery, Phase, RunResult, Session, Task};
use tokio::sync::{Notify, Semaphore, watch};
use tokio::time::{Instant, sleep};

use crate::check::{Checker, Rejection};
use crate::committer::{Committer, NotStored};
use crate::grid::TaskId;
use crate::leases::{Lease, Leases};
use crate::store::{Change, Finished, Store};
use crate::{Campaign, Error, Timing};

const TICK: Duration = Duration::from_millis(100);

/// Checks run on this many threads at most. A check is one evaluation, and a run is thousands.
const CHECKERS: usize = 2;

pub(crate) struct Dispatcher {
    pub(crate) campaign: Campaign,
    pub(crate) timing: Timing,
    pub(crate) store: Arc<Store>,
    pub(crate) committer: Committer,
    pub(crate) phase: watch::Sender<Phase>,
    /// Raised when a worker that got no task might get one now.
    pub(crate) tasks_freed: Notify,
    /// What stopped the campaign, if the store did.
    failure: Arc<Mutex<Option<Error>>>,
    leases: Mutex<Leases>,
    checker: Checker,
    checkers: Semaphore,
}

/// Why a delivery gets no receipt.
pub(crate) enum Refusal {
    NotStored,
    Rejected(Task, Rejection),
}

impl From<NotStored> for Refusal {
    fn from(_: NotStored) -> Self {
        Self::NotStored
    }
}

impl Dispatcher {
    pub(crate) fn new(
        campaign: Campaign,
        timing: Timing,
        store: Store,
        leases: Leases,
    ) -> std::io::Result<Self> {
        let store = Arc::new(store);
        let phase = watch::Sender::new(if leases.is_over() {
            Phase::Over
        } else {
            Phase::Running
        });
        let failure = Arc::<Mutex<Option<Error>>>::default();
        let (failing_phase, failing) = (phase.clone(), Arc::clone(&failure));
        let fail = move |error| {
            *lock(&failing) = Some(error);
            end_running(&failing_phase, Phase::Stopping);
        };
        Ok(Self {
            committer: Committer::start(Arc::clone(&store), fail)?,
            checker: Checker::new(campaign.seed, campaign.method),
            checkers: Semaphore::new(CHECKERS),
            leases: Mutex::new(leases),
            tasks_freed: Notify::new(),
            campaign,
            timing,
            store,
            phase,
            failure,
        })
    }

    pub(crate) fn leases(&self) -> MutexGuard<'_, Leases> {
        lock(&self.leases)
    }

    /// Applies an event to the table, and tells whoever its effects concern.
    pub(crate) fn update<T>(&self, event: impl FnOnce(&mut Leases) -> T) -> T {
        let mut leases = self.leases();
        let answer = event(&mut leases);
        for (id, reason) in leases.take_newly_set_aside() {
            let task = self.campaign.grid.task(id);
            tracing::warn!("set aside {task} after several attempts; in the last, {reason}");
            drop(self.committer.commit(vec![Change::SetAside(task, reason)]));
        }
        if leases.is_over() {
            end_running(&self.phase, Phase::Over);
        } else if leases.has_tasks_to_grant() {
            self.tasks_freed.notify_waiters();
        }
        answer
    }

    pub(crate) fn stop(&self) {
        end_running(&self.phase, Phase::Stopping);
    }

    pub(crate) fn fail(&self, error: Error) {
        lock(&self.failure).get_or_insert(error);
        self.stop();
    }

    /// Why the campaign is stopping.
    pub(crate) fn take_failure(&self) -> Error {
        lock(&self.failure).take().unwrap_or(Error::Stopped)
    }

    /// Waits for the campaign to stop or end.
    pub(crate) async fn next_phase(&self) -> Phase {
        let mut phases = self.phase.subscribe();
        let phase = phases.wait_for(|&phase| phase != Phase::Running).await;
        phase.map_or(Phase::Stopping, |phase| *phase)
    }

    /// Expires leases. Time in which this process was frozen or starved does not count, since no
    /// worker could have been heard then.
    pub(crate) async fn keep_time(self: Arc<Self>) {
        loop {
            let before = Instant::now();
            sleep(TICK).await;
            let expired = self.leases().advance(before.elapsed().min(2 * TICK));
            for holder in &expired {
                let (name, tasks) = (&holder.name, holder.held.len());
                tracing::warn!("worker {name} went silent; tasks taken back: {tasks}");
            }
            if !expired.is_empty() {
                self.update(|_| ());
            }
        }
    }

    /// Adds the checkpoints to new leases.
    pub(crate) async fn assignments(self: Arc<Self>, leases: Vec<Lease>) -> Vec<Assignment> {
        let reads_store = leases.iter().any(|lease| lease.has_checkpoint);
        let assign = move || leases.iter().map(|lease| self.assignment(lease)).collect();
        if reads_store {
            off_runtime(assign).await
        } else {
            assign()
        }
    }

    fn assignment(&self, lease: &Lease) -> Assignment {
        let checkpoint = lease
            .has_checkpoint
            .then(|| self.readable_checkpoint(lease.task));
        let checkpoint = checkpoint.flatten().unwrap_or_default();
        Assignment {
            task: Some(self.campaign.grid.task(lease.task)),
            checkpoint: checkpoint.state,
            seconds: checkpoint.seconds,
            checkpoint_early: lease.was_lost,
        }
    }

    fn readable_checkpoint(&self, id: TaskId) -> Option<Checkpoint> {
        let task = self.campaign.grid.task(id);
        let cause = match self.store.checkpoint(task) {
            Ok(None) => return None,
            Ok(Some(checkpoint)) => match self.checker.checkpoint(&checkpoint) {
                Ok(_) => return Some(checkpoint),
                Err(rejection) => rejection.to_string(),
            },
            Err(error) => error.to_string(),
        };
        tracing::warn!("starting {task} again, as its checkpoint is unreadable: {cause}");
        self.leases().forget_checkpoint(id);
        None
    }

    /// Checks and stores a delivery. Checkpoints go first: they are quick, and a worker that is
    /// stopping has seconds left.
    pub(crate) async fn accept(
        self: Arc<Self>,
        session: Session,
        worker: Arc<str>,
        delivery: Delivery,
    ) -> Result<(), Refusal> {
        if !delivery.checkpoints.is_empty() {
            self.accept_checkpoints(delivery.checkpoints).await?;
        }
        for fault in delivery.faults {
            if let Some(id) = self.id(fault.task) {
                let reason = format!(
                    "worker {worker} reported: {}",
                    plain_text(&fault.message, 200)
                );
                self.update(|leases| leases.fault(id, session.worker, &reason));
            }
        }
        self.accept_results(session, worker, delivery.results).await
    }

    async fn accept_checkpoints(
        self: &Arc<Self>,
        checkpoints: Vec<Checkpoint>,
    ) -> Result<(), NotStored> {
        let this = Arc::clone(self);
        let advancing = move |checkpoint: Checkpoint| {
            let id = this.id(checkpoint.task)?;
            let warn = |rejection: &Rejection| tracing::warn!("ignored a checkpoint: {rejection}");
            let evaluations = this
                .checker
                .checkpoint(&checkpoint)
                .inspect_err(warn)
                .ok()?;
            let is_progress = this.leases().is_progress(id, evaluations);
            is_progress.then_some((
                (id, evaluations),
                Change::Checkpoint(checkpoint, evaluations),
            ))
        };
        let (progress, changes): (Vec<_>, Vec<_>) =
            off_runtime(|| checkpoints.into_iter().filter_map(advancing).unzip()).await;
        self.committer.commit(changes).await?;
        self.update(|leases| {
            for (id, evaluations) in progress {
                leases.progress(id, evaluations);
            }
        });
        Ok(())
    }

    async fn accept_results(
        self: &Arc<Self>,
        session: Session,
        worker: Arc<str>,
        results: Vec<RunResult>,
    ) -> Result<(), Refusal> {
        let (mut valid, rejected) = self.check_new(results).await;
        let timings: Vec<_> = valid
            .iter()
            .map(|(id, result)| (*id, result.seconds))
            .collect();
        let changes = valid.drain(..).map(|(id, result)| {
            let (task, worker) = (self.campaign.grid.task(id), Arc::clone(&worker));
            Change::Result(Finished {
                task,
                result,
                worker,
            })
        });
        self.committer.commit(changes.collect()).await?;
        self.update(|leases| {
            for (id, seconds) in timings {
                leases.complete(id, session.worker, seconds);
            }
        });
        let Some((id, rejection)) = rejected else {
            return Ok(());
        };
        // The worker is more likely at fault than the task, so it goes and its other tasks are free.
        let task = self.campaign.grid.task(id);
        let reason = format!("the result from worker {worker} was rejected: {rejection}");
        tracing::warn!("{task}: {reason}");
        self.update(|leases| {
            leases.fault(id, session.worker, &reason);
            let _ = leases.leave(session);
        });
        Err(Refusal::Rejected(task, rejection))
    }

    /// The results that are wanted and valid, up to the first that is rejected.
    async fn check_new(
        self: &Arc<Self>,
        results: Vec<RunResult>,
    ) -> (Vec<(TaskId, RunResult)>, Option<(TaskId, Rejection)>) {
        if results.is_empty() {
            return (Vec::new(), None);
        }
        let _permit = self.checkers.acquire().await;
        let this = Arc::clone(self);
        off_runtime(move || {
            let mut valid = Vec::with_capacity(results.len());
            for result in results {
                if let Some(id) = this
                    .id(result.task)
                    .filter(|&id| !this.leases().is_done(id))
                {
                    match this.checker.result(&result) {
                        Ok(()) => valid.push((id, result)),
                        Err(rejection) => return (valid, Some((id, rejection))),
                    }
                }
            }
            (valid, None)
        })
        .await
    }

    /// A task outside the grid is no fault: the coordinator may have restarted with a smaller one.
    fn id(&self, task: Option<Task>) -> Option<TaskId> {
        self.campaign.grid.id(task?)
    }
}

/// Runs work that computes or waits for the disk where it holds up no heartbeat.
pub(crate) async fn off_runtime<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await {
        Ok(answer) => answer,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        // The runtime is shutting down, and is about to drop the caller too.
        Err(_) => std::future::pending().await,
    }
}

fn end_running(phase: &watch::Sender<Phase>, next: Phase) {
    phase.send_if_modified(|phase| {
        let was_running = *phase == Phase::Running;
        if was_running {
            *phase = next;
        }
        was_running
    });
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
