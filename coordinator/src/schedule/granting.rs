//! Chooses the tasks of a grant, which is the answer to a worker's request for work.

use mutopt_core::{Cell, Search};
use mutopt_proto::{MAX_MESSAGE_BYTES, MAX_STRENGTHS, Task, TaskKind};

use super::FIRST_RELEASE_MAX_N;
use super::queue::Scope;
use super::roster::{Capability, Seat, Session, Stale};
use super::state::State;
use super::table::LeaseTable;
use crate::campaign::{Layout, TaskId};

/// A worker lists all of its tasks in a greeting, and this limit keeps that message small.
const MAX_GRANT: usize = 8192;

/// The most that an assignment takes in a message, apart from its checkpoint and its start.
const ASSIGNMENT_BYTES: usize = 64;

/// A strength takes up to three bytes, and its probability eight.
const STRENGTH_BYTES: usize = 11;

#[derive(Debug, PartialEq)]
pub(crate) struct Lease {
    pub(crate) task: Task,
    pub(crate) has_checkpoint: bool,
    pub(crate) was_lost: bool,
}

impl Lease {
    /// The most that it can take in a message.
    fn bytes(&self, layout: &Layout) -> usize {
        let start = match self.task.kind {
            TaskKind::Run => 0,
            TaskKind::Refinement => STRENGTH_BYTES * MAX_STRENGTHS.min(self.task.cell.n() + 1),
        };
        match (self.has_checkpoint, layout) {
            (false, _) => ASSIGNMENT_BYTES + start,
            (true, Layout::Search(_)) => ASSIGNMENT_BYTES + start + Search::MAX_CHECKPOINT_BYTES,
            // A sweep's messages have room for one checkpoint of any size, so it goes alone.
            (true, Layout::Sweep(_)) => MAX_MESSAGE_BYTES,
        }
    }
}

/// Leases that fit in one message.
#[derive(Default)]
struct Grant {
    leases: Vec<Lease>,
    bytes: usize,
    is_full: bool,
}

impl Capability {
    pub(super) fn scope(self) -> Scope {
        let (kinds, max_n): (&[_], _) = match self {
            Self::FirstRelease => (&[TaskKind::Run], FIRST_RELEASE_MAX_N),
            Self::Full => (&TaskKind::ALL, Cell::MAX_N),
        };
        Scope { kinds, max_n }
    }
}

impl Scope {
    pub(super) fn of_coordinator(max_n: usize) -> Self {
        Self {
            kinds: &[TaskKind::Refinement],
            max_n,
        }
    }

    pub(super) fn includes(self, task: Task) -> bool {
        self.kinds.contains(&task.kind) && task.cell.n() <= self.max_n
    }
}

impl LeaseTable {
    /// Leases work for the idle threads, or one task on trial.
    pub(super) fn grant(&mut self, session: Session, idle: usize) -> Result<Vec<Lease>, Stale> {
        let seat = self.renewed_seat(session)?;
        let holder = &self.roster[seat];
        let unproven = || holder.held.iter().filter(|(_, progressed)| !**progressed);
        if idle == 0 || unproven().any(|(&id, _)| self.is_suspect(id)) {
            return Ok(Vec::new());
        }
        let mut grant = Grant::default();
        match self.first_trial(holder.info.capability.scope()) {
            Some(id) if unproven().next().is_none() => {
                self.add(&mut grant, id, State::Leased(seat))
            }
            _ => self.add_portions(&mut grant, seat, idle),
        }
        Ok(grant.leases)
    }

    /// Takes one thread's portion of the refinements in `scope`, for the coordinator to compute itself.
    pub(super) fn grant_to_coordinator(&mut self, scope: Scope) -> Vec<Lease> {
        let mut grant = Grant::default();
        if let Some(id) = self.first_trial(scope) {
            self.add(&mut grant, id, State::WithCoordinator);
        } else if let Some(series) = self.queue.first_open(scope) {
            let portion = self.queue.portion(series, TaskKind::Refinement, 1);
            self.add_waiting(
                &mut grant,
                (series, TaskKind::Refinement),
                portion,
                State::WithCoordinator,
            );
        }
        grant.leases
    }

    /// Whether a task waits that only a worker of this release can take.
    pub(super) fn has_large_tasks(&self) -> bool {
        let is_large = |n| n > FIRST_RELEASE_MAX_N;
        let largest = self.queue.first_open(Capability::Full.scope());
        largest.is_some_and(|series| is_large(self.queue.n(series)))
            || self
                .trials
                .iter()
                .any(|&id| is_large(self.task(id).cell.n()))
    }

    pub(super) fn has_tasks_within(&self, scope: Scope) -> bool {
        self.queue.first_open(scope).is_some() || self.first_trial(scope).is_some()
    }

    fn first_trial(&self, scope: Scope) -> Option<TaskId> {
        (self.trials.iter().copied()).find(|&id| scope.includes(self.task(id)))
    }

    /// A long task goes only to an idle thread. Short ones go to all of the worker's threads, since
    /// they share one queue and the rest are about to run dry too.
    fn add_portions(&mut self, grant: &mut Grant, seat: Seat, idle: usize) {
        let info = &self.roster[seat].info;
        let (threads, scope) = (info.threads, info.capability.scope());
        for thread in 0..threads {
            let series = self
                .queue
                .choose_series(&mut self.roster[seat].series, scope);
            let kind = series.and_then(|series| self.queue.next_kind(series, scope));
            let Some((series, kind)) = series.zip(kind) else {
                return;
            };
            let portion = self.queue.portion(series, kind, self.roster.threads());
            if grant.is_full || (portion == 1 && thread >= idle) {
                return;
            }
            self.add_waiting(grant, (series, kind), portion, State::Leased(seat));
        }
    }

    fn add_waiting(
        &mut self,
        grant: &mut Grant,
        (series, kind): (usize, TaskKind),
        count: usize,
        state: State,
    ) {
        for _ in 0..count {
            match self.queue.first_waiting(series, kind) {
                Some(id) if !grant.is_full => self.add(grant, id, state),
                _ => return,
            }
        }
    }

    /// Puts a task in the grant and gives it its new state, if there is room. One always fits.
    fn add(&mut self, grant: &mut Grant, id: TaskId, state: State) {
        let lease = Lease {
            task: self.task(id),
            has_checkpoint: self.checkpoints.contains_key(&id),
            was_lost: self.losses.contains_key(&id),
        };
        grant.bytes += lease.bytes(&self.layout);
        grant.is_full = grant.bytes > MAX_MESSAGE_BYTES || grant.leases.len() == MAX_GRANT;
        if !grant.is_full {
            grant.leases.push(lease);
            self.move_to(id, state);
        }
    }
}
