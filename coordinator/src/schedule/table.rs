//! The lease table: the state of every task, and the worker that holds it.
//!
//! # Why is a task set aside?
//!
//! A worker that vanishes looks the same whether its node was taken away or a task killed it. So a
//! loss counts against a task only until the task next makes progress. After two such losses it is
//! tried apart from other doubtful work, where it can take no innocent task with it, and after two
//! more it is set aside. A worker that says goodbye, or turns up again, leaves no loss behind.
//!
//! # Why is a stale refinement never used?
//!
//! A cell has one place for a refinement, which belongs to its best run so far. A better run empties
//! that place. From then on the table does not know the old run's refinement, and ignores any claim,
//! checkpoint, fault or result of it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use mutopt_proto::{Task, TaskKind};

use super::cells::CellRuns;
use super::event::Event;
use super::queue::Queue;
use super::roster::{Capability, Holder, Roster, Session, Stale, WorkerId, WorkerInfo};
use super::state::{State, Tally};
use crate::campaign::{Layout, TaskId};

pub(crate) struct LeaseTable {
    pub(super) layout: Layout,
    pub(super) now: Duration,
    /// How long a worker may be silent.
    pub(super) lease: Duration,
    /// Holds each task's state.
    pub(super) queue: Queue,
    pub(super) roster: Roster,
    /// By rank. A sweep needs none.
    pub(super) cells: Vec<CellRuns>,
    /// How often each task has been lost since it last made progress.
    pub(super) losses: BTreeMap<TaskId, u8>,
    /// The tasks in [`State::AwaitingTrial`].
    pub(super) trials: BTreeSet<TaskId>,
    /// The tasks in [`State::SetAside`], each with the reason why its last attempt failed.
    pub(super) reasons: BTreeMap<TaskId, String>,
    /// The tasks that were set aside or reinstated since the caller last asked.
    pub(super) unreported: Vec<Event>,
    /// How many evaluations each stored checkpoint has done.
    pub(super) checkpoints: BTreeMap<TaskId, u64>,
    /// The campaign comes from a release that had no refinements, so it is complete without them.
    pub(crate) predates_refinements: bool,
}

/// What changes the table.
impl LeaseTable {
    pub(crate) fn new(layout: Layout, lease: Duration) -> Self {
        let cells = (layout.refined()).map(|grid| vec![CellRuns::new(grid.runs()); grid.cells()]);
        Self {
            now: Duration::ZERO,
            lease,
            queue: Queue::new(layout.clone()),
            layout,
            roster: Roster::default(),
            cells: cells.unwrap_or_default(),
            losses: BTreeMap::new(),
            trials: BTreeSet::new(),
            reasons: BTreeMap::new(),
            unreported: Vec::new(),
            checkpoints: BTreeMap::new(),
            predates_refinements: false,
        }
    }

    /// Opens a session in which the worker holds as many of `claimed` as are free, and no others.
    /// Gives those that it does not hold.
    pub(super) fn greet(
        &mut self,
        session: Session,
        info: WorkerInfo,
        claimed: &[Task],
    ) -> Result<Vec<Task>, Stale> {
        let scope = info.capability.scope();
        self.roster.admit(session, info)?;
        let seat = self.renewed_seat(session)?;
        let id = |table: &Self, task: &Task| table.id(*task).filter(|_| scope.includes(*task));
        let ids: BTreeSet<_> = claimed.iter().filter_map(|task| id(self, task)).collect();
        for unclaimed in self
            .held_by(seat)
            .into_iter()
            .filter(|id| !ids.contains(id))
        {
            self.release(unclaimed);
        }
        for id in ids {
            let state = self.queue.state(id);
            if state == State::SetAside {
                self.unreported.push(Event::Reinstated(self.task(id)));
            }
            if let State::Waiting | State::AwaitingTrial | State::SetAside = state {
                self.losses.remove(&id);
                self.move_to(id, State::Leased(seat));
            }
        }
        let is_held = |task: &Task| {
            id(self, task).is_some_and(|id| self.queue.state(id) == State::Leased(seat))
        };
        Ok(claimed
            .iter()
            .copied()
            .filter(|task| !is_held(task))
            .collect())
    }

    /// Extends all of a worker's leases.
    pub(crate) fn renew(&mut self, session: Session) -> Result<&WorkerInfo, Stale> {
        let seat = self.renewed_seat(session)?;
        Ok(&self.roster[seat].info)
    }

    /// Marks a task as done, once its result is stored. Any worker's result counts, however late, but
    /// only the first. `worker` is `None` for the coordinator itself.
    pub(crate) fn complete(
        &mut self,
        task: Task,
        runtime: f64,
        worker: Option<WorkerId>,
        seconds: f64,
    ) {
        let Some(id) = self.wanted_id(task) else {
            return;
        };
        match task.kind {
            TaskKind::Run => self.finish_run(id, task.run, runtime),
            TaskKind::Refinement => self.finish_refinement(id),
        }
        self.queue.record_time(id, seconds);
        if let Some(seat) = worker.and_then(|worker| self.roster.seat_of(worker)) {
            self.roster[seat].done += 1;
        }
    }

    /// A checkpoint is durable.
    pub(crate) fn progress(&mut self, task: Task, evaluations: u64) {
        let Some(id) = self
            .id(task)
            .filter(|_| self.is_progress(task, evaluations))
        else {
            return;
        };
        self.checkpoints.insert(id, evaluations);
        self.losses.remove(&id);
        match self.queue.state(id) {
            State::Leased(seat) => drop(self.roster[seat].held.insert(id, true)),
            State::AwaitingTrial => self.release(id),
            _ => {}
        }
    }

    /// A task's checkpoint has proved unreadable, so any new one is progress.
    pub(crate) fn forget_checkpoint(&mut self, task: Task) {
        if let Some(id) = self.id(task) {
            self.checkpoints.remove(&id);
        }
    }

    /// A task failed on a worker, or with `None` on the coordinator. It is ignored unless that is who
    /// holds the task.
    pub(crate) fn fault(&mut self, task: Task, worker: Option<WorkerId>, reason: &str) {
        let place = match worker {
            Some(worker) => self.roster.seat_of(worker).map(State::Leased),
            None => Some(State::WithCoordinator),
        };
        if let Some(id) = self
            .id(task)
            .filter(|&id| Some(self.queue.state(id)) == place)
        {
            self.lose(id, reason);
        }
    }

    /// Ends a session and frees its tasks, without counting them as lost.
    pub(crate) fn leave(&mut self, session: Session) -> Result<WorkerInfo, Stale> {
        let seat = self.roster.seat_in(session)?;
        for id in self.held_by(seat) {
            self.release(id);
        }
        Ok(self.dismiss(seat))
    }

    /// Lets time pass, and ends the sessions of the workers that have been silent for too long.
    pub(super) fn advance(&mut self, elapsed: Duration) -> Vec<Event> {
        self.now += elapsed;
        let overdue = self.roster.overdue(self.now);
        let expire = |seat| {
            let held = self.held_by(seat);
            let reason = format!("worker {} went silent", self.roster[seat].info.name);
            held.iter().for_each(|&id| self.lose(id, &reason));
            let (worker, tasks) = (self.dismiss(seat).name, held.len());
            Event::WentSilent { worker, tasks }
        };
        overdue.into_iter().map(expire).collect()
    }

    /// The store had this run's result. Runs are restored before anything else.
    pub(crate) fn restore_run(&mut self, task: Task, runtime: f64) {
        if let Some(id) = self.wanted_id(task) {
            self.finish_run(id, task.run, runtime);
        }
    }

    /// The store had this refinement.
    pub(crate) fn restore_refinement(&mut self, task: Task) {
        if let Some(id) = self.wanted_id(task) {
            self.finish_refinement(id);
        }
    }

    /// The store had this task set aside.
    pub(crate) fn restore_failure(&mut self, task: Task, reason: String) {
        if let Some(id) = self.wanted_id(task) {
            self.put_aside(id, reason);
        }
    }
}

/// What reads the table.
impl LeaseTable {
    /// Whether this task still needs a result. One outside the grid does not, and is no error: the
    /// coordinator may have restarted with a smaller grid.
    pub(crate) fn wants(&self, task: Task) -> bool {
        self.wanted_id(task).is_some()
    }

    pub(crate) fn is_progress(&self, task: Task, evaluations: u64) -> bool {
        let id = self.wanted_id(task);
        id.is_some_and(|id| self.checkpoints.get(&id) < Some(&evaluations))
    }

    pub(crate) fn tally(&self, kind: TaskKind) -> Tally {
        self.queue.tally(kind)
    }

    /// Whether no task is left to compute.
    pub(crate) fn is_over(&self) -> bool {
        TaskKind::ALL
            .into_iter()
            .all(|kind| self.tally(kind).unfinished() == 0)
    }

    /// Whether every task has its result. For a campaign that predates refinements, the runs are
    /// enough.
    pub(crate) fn is_complete(&self) -> bool {
        let has_all = |kind| self.tally(kind).without_result() == 0;
        has_all(TaskKind::Run) && (self.predates_refinements || has_all(TaskKind::Refinement))
    }

    pub(crate) fn workers(&self) -> impl ExactSizeIterator<Item = &Holder> {
        self.roster.holders()
    }

    pub(super) fn has_workers(&self, capability: Capability) -> bool {
        self.roster.threads_with(capability) > 0
    }

    /// The tasks that are set aside, runs first, each with the reason why its last attempt failed.
    pub(crate) fn set_aside(&self) -> impl ExactSizeIterator<Item = (Task, &str)> {
        (self.reasons.iter()).map(|(&id, reason)| (self.task(id), reason.as_str()))
    }

    /// The evaluations behind each checkpoint.
    pub(crate) fn checkpoints(&self) -> impl ExactSizeIterator<Item = u64> {
        self.checkpoints.values().copied()
    }
}
