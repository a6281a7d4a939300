//! Runs the dispatcher: feeds it the clock, and stores or logs the events that it gives.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard};

use mutopt_proto::{Task, TaskKind};
use tokio::sync::{Notify, watch};
use tokio::time::{Instant, sleep};

use super::check::{Checker, Rejection};
use super::committer::Committer;
use super::limiter::CheckLimiter;
use crate::campaign::Campaign;
use crate::error::Error;
use crate::export::LiveCampaign;
use crate::lock;
use crate::outcome::{Finished, Minimum};
use crate::schedule::{Capability, Dispatcher, Event, LeaseTable, Phase, Stale, TICK, Timing};
use crate::store::{Change, Store};

pub(crate) struct Driver {
    pub(crate) campaign: Campaign,
    pub(crate) timing: Timing,
    pub(crate) store: Arc<Store>,
    committer: Committer,
    pub(super) checker: Checker,
    pub(super) limiter: Arc<CheckLimiter>,
    /// Wakes the workers that wait for a task, when one may be free. One for each capability.
    pub(super) tasks_for_workers: [Notify; Capability::ALL.len()],
    pub(super) tasks_for_coordinator: Notify,
    /// Never held across a check or a call to the store.
    dispatcher: Mutex<Dispatcher>,
    /// A copy of the dispatcher's phase, so that callers can wait for it to change.
    phase: watch::Sender<Phase>,
    /// What stopped the campaign, if the store did.
    failure: Mutex<Option<Error>>,
}

/// Why a worker's call fails.
#[derive(Debug)]
pub(crate) enum Refusal {
    Stale,
    Stopping,
    /// A result failed its check. The task comes with its name.
    Rejected(Task, String, Rejection),
}

impl From<Stale> for Refusal {
    fn from(_: Stale) -> Self {
        Self::Stale
    }
}

impl Driver {
    pub(crate) fn new(
        campaign: Campaign,
        timing: Timing,
        store: Store,
        table: LeaseTable,
        checker: Checker,
    ) -> io::Result<Arc<Self>> {
        let dispatcher = Dispatcher::new(table, campaign.mark());
        let (committer, inbox) = Committer::new();
        let driver = Arc::new(Self {
            campaign,
            timing,
            store: Arc::new(store),
            committer,
            checker,
            limiter: Arc::new(CheckLimiter::new()),
            tasks_for_workers: Default::default(),
            tasks_for_coordinator: Notify::new(),
            phase: watch::Sender::new(dispatcher.phase()),
            dispatcher: Mutex::new(dispatcher),
            failure: Mutex::default(),
        });
        let weak = Arc::downgrade(&driver);
        inbox.write_to(Arc::clone(&driver.store), move |error| {
            if let Some(driver) = weak.upgrade() {
                driver.fail(error);
            }
        })?;
        Ok(driver)
    }

    /// Locks the dispatcher, to read it. A call that may free or end a task must go through
    /// [`Self::update`].
    pub(crate) fn dispatcher(&self) -> MutexGuard<'_, Dispatcher> {
        lock(&self.dispatcher)
    }

    /// Changes the dispatcher, and then stores or logs its events and wakes whoever waits for them.
    pub(crate) fn update<T>(&self, call: impl FnOnce(&mut Dispatcher) -> T) -> T {
        let mut dispatcher = self.dispatcher();
        let answer = call(&mut dispatcher);
        let events = dispatcher.poll();
        // Queued under the lock, so that the store gets them in their order.
        let changes = events.iter().filter_map(change_for).collect();
        drop(self.committer.commit(changes));
        let phase = dispatcher.phase();
        self.phase
            .send_if_modified(|last| std::mem::replace(last, phase) != phase);
        for capability in Capability::ALL {
            if dispatcher.has_tasks_for(capability) {
                self.tasks_for_workers[capability as usize].notify_waiters();
            }
        }
        if dispatcher.has_tasks_for_coordinator() {
            self.tasks_for_coordinator.notify_waiters();
        }
        drop(dispatcher);
        events.iter().for_each(|event| log(event, &self.campaign));
        answer
    }

    /// Advances the lease clock, and pauses it while the coordinator is overloaded. Each tick queues
    /// behind all other work, as a worker's heartbeat would, and the dispatcher does not count the
    /// delay. So no lease expires because we were too busy to read its heartbeat.
    pub(crate) async fn keep_time(self: Arc<Self>) {
        loop {
            let before = Instant::now();
            sleep(TICK).await;
            wait_behind_all_tasks().await;
            self.update(|dispatcher| dispatcher.tick(before.elapsed()));
        }
    }

    pub(crate) fn limit_checks(&self, threads: usize) {
        self.limiter.limit(threads);
    }

    pub(crate) fn phase(&self) -> Phase {
        *self.phase.borrow()
    }

    /// Waits for the campaign to stop or end.
    pub(crate) async fn next_phase(&self) -> Phase {
        let mut phases = self.phase.subscribe();
        let phase = phases.wait_for(|&phase| phase != Phase::Running).await;
        phase.map_or(Phase::Stopping, |phase| *phase)
    }

    /// Records that the campaign has ended, once all earlier changes are durable.
    pub(crate) async fn record_end(&self) -> Result<(), Error> {
        let ended = self.committer.commit(vec![Change::End]).await;
        ended.map_err(|_| self.take_failure())
    }

    pub(crate) fn stop(&self) {
        self.update(Dispatcher::stop);
    }

    pub(crate) fn fail(&self, error: Error) {
        lock(&self.failure).get_or_insert(error);
        self.stop();
    }

    /// Why the campaign is stopping.
    pub(crate) fn take_failure(&self) -> Error {
        lock(&self.failure).take().unwrap_or(Error::Stopped)
    }

    /// Makes changes durable.
    pub(super) async fn commit(&self, changes: Vec<Change>) -> Result<(), Refusal> {
        let durable = self.committer.commit(changes).await;
        durable.map_err(|_| Refusal::Stopping)
    }

    /// What the run found that a refinement starts from. The campaign stops if that is unreadable.
    fn read_start(&self, refinement: Task) -> Result<Minimum, Refusal> {
        self.store.start_of(refinement).map_err(|error| {
            self.fail(error);
            Refusal::Stopping
        })
    }

    /// The result that a task starts from, if it is a refinement.
    pub(super) fn read_any_start(&self, task: Task) -> Result<Option<Minimum>, Refusal> {
        match task.kind {
            TaskKind::Run => Ok(None),
            TaskKind::Refinement => self.read_start(task).map(Some),
        }
    }
}

impl LiveCampaign for Driver {
    fn is_stopping(&self) -> bool {
        self.phase() == Phase::Stopping
    }

    fn refined(&self, finished: &Finished) {
        let runtime = finished.outcome.runtime();
        self.update(|dispatcher| {
            dispatcher
                .table
                .complete(finished.task, runtime, None, finished.seconds)
        });
    }
}

fn change_for(event: &Event) -> Option<Change> {
    match event {
        Event::SetAside(task, reason) => Some(Change::SetAside(*task, reason.clone())),
        Event::Reinstated(task) => Some(Change::Reinstate(*task)),
        Event::WentSilent { .. } | Event::RefiningHere { .. } | Event::WorkersTooOld => None,
    }
}

fn log(event: &Event, campaign: &Campaign) {
    match event {
        Event::SetAside(task, reason) => {
            let task = campaign.name_of(*task);
            tracing::warn!("set aside {task} after several attempts; in the last, {reason}");
        }
        Event::Reinstated(task) => {
            let task = campaign.name_of(*task);
            tracing::info!("{task} is no longer set aside, since its worker is back");
        }
        Event::WentSilent { worker, tasks } => {
            tracing::warn!("worker {worker} went silent; tasks taken back: {tasks}");
        }
        Event::RefiningHere { max_n } => {
            tracing::info!(
                "no connected worker can refine, so the coordinator refines the cells with n up to {max_n} itself, on one thread"
            );
        }
        Event::WorkersTooOld => tracing::warn!(
            "tasks with n above 10,000 are waiting, and every connected worker is too old for them; start workers of this release"
        ),
    }
}

/// Waits until Tokio has run the tasks that are queued now. A timer would not do: it joins a thread's
/// own queue of 256 tasks, while a burst overflows to a shared queue that is served far less often. A
/// task spawned from outside the runtime joins the shared queue.
async fn wait_behind_all_tasks() {
    let last_in_line = off_runtime(|| tokio::spawn(async {}));
    let _ = last_in_line.await.await;
}

/// Runs blocking work on another thread, so that it delays no heartbeat.
pub(crate) async fn off_runtime<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await {
        Ok(answer) => answer,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        // The runtime is shutting down, and is about to drop the caller too.
        Err(_) => std::future::pending().await,
    }
}
