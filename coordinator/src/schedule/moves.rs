//! The lease table's basic steps: finding a task, changing its state and removing a worker.
//!
//! A task is set aside when it has lost its worker four times with no progress in between. For the last
//! two tries it is kept apart from other such tasks, so it is the likely cause. A stop by signal never
//! counts against it. A preemption with no warning looks like a crash, so a task that was lost
//! checkpoints early on its next worker, and any progress clears its count.

use mutopt_proto::{Task, TaskKind};

use super::event::Event;
use super::roster::{Seat, Session, Stale, WorkerInfo};
use super::state::State;
use super::table::LeaseTable;
use crate::campaign::TaskId;

const LOSSES_TO_TRIAL: u8 = 2;
pub(super) const LOSSES_TO_SET_ASIDE: u8 = 4;

impl LeaseTable {
    /// Gives `None` for a task outside the grid, and for a refinement of any but the best run.
    pub(super) fn id(&self, task: Task) -> Option<TaskId> {
        match task.kind {
            TaskKind::Run => self.layout.run_id(task),
            TaskKind::Refinement => {
                let grid = self.layout.refined()?;
                let rank = grid.rank(task.cell)?;
                (self.cells[rank].best() == Some(task.run)).then(|| grid.refinement_id(rank))
            }
        }
    }

    pub(super) fn wanted_id(&self, task: Task) -> Option<TaskId> {
        self.id(task)
            .filter(|&id| !self.queue.state(id).has_result())
    }

    /// The task that an id stands for now. A refinement must have a run to start from.
    pub(super) fn task(&self, id: TaskId) -> Task {
        if let Some(grid) = self.layout.refined()
            && let (kind @ TaskKind::Refinement, rank) = grid.locate(id)
        {
            let best = self.cells[rank].best().expect("its cell has a result");
            return Task::new(kind, grid.cell(rank), best);
        }
        self.layout.run(id)
    }

    /// The rank of a run's cell, and the refinement that waits for it. Gives `None` for any other task,
    /// and in a sweep.
    fn refinement_after(&self, run: TaskId) -> Option<(usize, TaskId)> {
        let grid = self.layout.refined()?;
        let (kind, rank) = grid.locate(run);
        (kind == TaskKind::Run).then(|| (rank, grid.refinement_id(rank)))
    }

    pub(super) fn is_suspect(&self, id: TaskId) -> bool {
        self.losses.get(&id) >= Some(&LOSSES_TO_TRIAL)
    }

    pub(super) fn held_by(&self, seat: Seat) -> Vec<TaskId> {
        self.roster[seat].held.keys().copied().collect()
    }

    pub(super) fn renewed_seat(&mut self, session: Session) -> Result<Seat, Stale> {
        let seat = self.roster.seat_in(session)?;
        self.roster[seat].deadline = self.now + self.lease;
        Ok(seat)
    }

    /// Removes a worker that holds nothing.
    pub(super) fn dismiss(&mut self, seat: Seat) -> WorkerInfo {
        let holder = self.roster.remove(seat);
        self.queue.leave_series(holder.series);
        holder.info
    }

    pub(super) fn finish_run(&mut self, id: TaskId, run: u32, runtime: f64) {
        if let Some((rank, refinement)) = self.refinement_after(id)
            && self.cells[rank].record(run, runtime)
        {
            self.reset(refinement, State::Blocked { is_refined: false });
        }
        self.reset(id, State::Done);
    }

    pub(super) fn finish_refinement(&mut self, id: TaskId) {
        match self.queue.state(id) {
            State::Blocked { .. } => self.reset(id, State::Blocked { is_refined: true }),
            _ => self.reset(id, State::Done),
        }
    }

    pub(super) fn lose(&mut self, id: TaskId, reason: &str) {
        let losses = self.losses.entry(id).or_default();
        *losses += 1;
        if *losses < LOSSES_TO_SET_ASIDE {
            self.release(id);
        } else {
            self.unreported
                .push(Event::SetAside(self.task(id), reason.to_owned()));
            self.put_aside(id, reason.to_owned());
        }
    }

    pub(super) fn put_aside(&mut self, id: TaskId, reason: String) {
        self.move_to(id, State::SetAside);
        self.reasons.insert(id, reason);
    }

    pub(super) fn release(&mut self, id: TaskId) {
        if self.is_suspect(id) {
            self.move_to(id, State::AwaitingTrial);
        } else {
            self.move_to(id, State::Waiting);
        }
    }

    /// Moves a task, and forgets its earlier attempts.
    fn reset(&mut self, id: TaskId, state: State) {
        self.losses.remove(&id);
        self.checkpoints.remove(&id);
        self.move_to(id, state);
    }

    /// Every change of state goes through here, so that the counts and lists derived from the states
    /// stay right.
    pub(super) fn move_to(&mut self, id: TaskId, state: State) {
        let old = self.queue.replace(id, state);
        match old {
            State::Leased(seat) => drop(self.roster[seat].held.remove(&id)),
            State::AwaitingTrial => drop(self.trials.remove(&id)),
            State::SetAside => drop(self.reasons.remove(&id)),
            _ => {}
        }
        match state {
            State::Leased(seat) => drop(self.roster[seat].held.insert(id, false)),
            State::AwaitingTrial => drop(self.trials.insert(id)),
            _ => {}
        }
        if let Some((rank, refinement)) = self.refinement_after(id) {
            let runs = &mut self.cells[rank];
            runs.unfinished += u32::from(old.has_ended());
            runs.unfinished -= u32::from(state.has_ended());
            if let Some(ready) = runs.unblock(self.queue.state(refinement)) {
                self.move_to(refinement, ready);
            }
        }
    }
}
