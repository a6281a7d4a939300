//! The policy of a campaign that is being served. Calls and ticks go in, and [`Event`]s come out.

use std::time::Duration;

use mutopt_proto::{RecipeMark, Task, TaskKind};

use super::event::Event;
use super::granting::Lease;
use super::max_n_refined_here;
use super::queue::Scope;
use super::roster::{Capability, Session, Stale, WorkerInfo};
use super::table::LeaseTable;

/// How often the dispatcher should be told the time.
pub(crate) const TICK: Duration = Duration::from_millis(250);

/// How long live workers get to find a coordinator that has just started, or that they have just
/// lost. They try to connect every second.
pub(super) const RECONNECTING: Duration = Duration::from_millis(1500);

/// How often workers must be heard from.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// How long a worker may be silent before its tasks go to others.
    pub lease: Duration,
    /// The time between the checkpoints of a task.
    pub checkpoint: Duration,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            lease: Duration::from_secs(30),
            checkpoint: Duration::from_secs(30),
        }
    }
}

impl Timing {
    pub(crate) fn heartbeat(self) -> Duration {
        (self.lease / 4).min(Duration::from_secs(5))
    }
}

/// A campaign leaves [`Self::Running`] once, and for good.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Phase {
    Running,
    /// It was told to stop, or its store failed.
    Stopping,
    /// No task is left.
    Over,
}

pub(crate) struct Dispatcher {
    pub(crate) table: LeaseTable,
    recipe: RecipeMark,
    /// What the coordinator may refine itself.
    own_scope: Scope,
    phase: Phase,
    /// No task is leased before this time.
    grants_from: Duration,
    /// When a worker that can refine was last connected, or else when the campaign started.
    last_capable: Duration,
    events: Vec<Event>,
    has_refined_here: bool,
    has_found_workers_too_old: bool,
}

impl Dispatcher {
    pub(crate) fn new(table: LeaseTable, recipe: RecipeMark) -> Self {
        let max_n = match &recipe {
            RecipeMark::Search(recipe) => max_n_refined_here(&recipe.question),
            RecipeMark::Sweep(_) => 0,
        };
        Self {
            phase: if table.is_over() {
                Phase::Over
            } else {
                Phase::Running
            },
            grants_from: table.now,
            last_capable: table.now,
            table,
            own_scope: Scope::of_coordinator(max_n),
            recipe,
            events: Vec::new(),
            has_refined_here: false,
            has_found_workers_too_old: false,
        }
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phase
    }

    pub(crate) fn stop(&mut self) {
        if self.phase == Phase::Running {
            self.phase = Phase::Stopping;
        }
    }

    /// Workers can connect from now on. If the store has checkpoints, workers may still be computing
    /// those tasks, so leasing pauses until they have had time to reconnect.
    pub(crate) fn start_listening(&mut self) {
        if self.table.checkpoints().len() > 0 {
            self.grants_from = self.table.now + RECONNECTING;
        }
    }

    /// Opens a session for a worker that holds `held` under `recipe`, and gives those of the tasks
    /// that it must drop.
    pub(crate) fn greet(
        &mut self,
        session: Session,
        info: WorkerInfo,
        recipe: Option<RecipeMark>,
        held: Vec<Task>,
    ) -> Result<Vec<Task>, Stale> {
        if recipe.is_some_and(|recipe| self.recipe.continues(&recipe)) {
            self.table.greet(session, info, &held)
        } else {
            self.table.greet(session, info, &[]).map(|_| held)
        }
    }

    /// Leases work for a worker's idle threads.
    pub(crate) fn grant(&mut self, session: Session, idle: usize) -> Result<Vec<Lease>, Stale> {
        self.table
            .grant(session, if self.is_granting() { idle } else { 0 })
    }

    /// Takes refinements for the coordinator to compute itself, if it should.
    pub(crate) fn grant_to_coordinator(&mut self) -> Vec<Lease> {
        if !self.has_tasks_for_coordinator() {
            return Vec::new();
        }
        if !std::mem::replace(&mut self.has_refined_here, true) {
            let max_n = self.own_scope.max_n;
            self.events.push(Event::RefiningHere { max_n });
        }
        self.table.grant_to_coordinator(self.own_scope)
    }

    /// A result failed its check. The worker is more likely at fault than the task, so it goes and
    /// its other tasks are free.
    pub(crate) fn reject(&mut self, session: Session, task: Task, reason: &str) {
        self.table.fault(task, Some(session.worker), reason);
        let _ = self.table.leave(session);
    }

    /// Advances the lease clock. Time in which this process was frozen or overloaded does not count,
    /// since it could not have heard any worker.
    pub(crate) fn tick(&mut self, elapsed: Duration) {
        let expired = self.table.advance(elapsed.min(TICK + TICK / 2));
        self.events.extend(expired);
        if self.lacks_capable_workers()
            && self.table.has_workers(Capability::FirstRelease)
            && self.table.has_large_tasks()
            && !std::mem::replace(&mut self.has_found_workers_too_old, true)
        {
            self.events.push(Event::WorkersTooOld);
        }
    }

    /// Updates the phase, and gives the events since the last call. Call it after every change.
    pub(crate) fn poll(&mut self) -> Vec<Event> {
        if self.table.has_workers(Capability::Full) {
            self.last_capable = self.table.now;
        }
        if self.phase == Phase::Running && self.table.is_over() {
            self.phase = Phase::Over;
        }
        self.events.append(&mut self.table.unreported);
        std::mem::take(&mut self.events)
    }

    /// Whether an idle worker of this capability might get a task now.
    pub(crate) fn has_tasks_for(&self, capability: Capability) -> bool {
        self.is_granting() && self.table.has_tasks_within(capability.scope())
    }

    /// Whether the coordinator should refine. It does so only if the campaign might otherwise never
    /// end: its workers cannot refine, or it has no workers and only refinements are left.
    pub(crate) fn has_tasks_for_coordinator(&self) -> bool {
        let is_needed = self.table.has_workers(Capability::FirstRelease)
            || self.table.tally(TaskKind::Run).unfinished() == 0;
        self.is_granting()
            && self.lacks_capable_workers()
            && is_needed
            && self.table.has_tasks_within(self.own_scope)
    }

    fn is_granting(&self) -> bool {
        self.phase == Phase::Running && self.table.now >= self.grants_from
    }

    fn lacks_capable_workers(&self) -> bool {
        !self.table.has_workers(Capability::Full)
            && self.table.now >= self.last_capable + RECONNECTING
    }
}
