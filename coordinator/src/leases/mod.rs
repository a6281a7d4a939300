//! The lease table: who computes which task. It reads no clock and does no I/O.
//!
//! # Why is a task set aside?
//!
//! A worker that vanishes looks the same whether its node was taken away or a task killed it. So a
//! loss counts against a task only until the task next makes progress. After two such losses it is
//! tried apart from other doubtful work, where it can take no innocent task with it, and after two
//! more it is set aside. A worker that says goodbye, or turns up again, leaves no loss behind.

#[cfg(test)]
mod properties;
mod queue;
#[cfg(test)]
mod scenarios;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::Duration;

use mutopt_core::Search;
use mutopt_proto::MAX_MESSAGE_BYTES;
use mutopt_proto::wire::Session;

use self::queue::{Queue, State};
use crate::grid::{Grid, TaskId};

const LOSSES_TO_TRIAL: u8 = 2;
const LOSSES_TO_SET_ASIDE: u8 = 4;

/// These two keep a grant within one message.
const MAX_GRANT: usize = 8192;
const MAX_GRANTED_CHECKPOINTS: usize = MAX_MESSAGE_BYTES / Search::MAX_CHECKPOINT_BYTES - 1;

type WorkerId = u64;

/// The session has expired, or been replaced by a later one.
#[derive(Debug, PartialEq)]
pub(crate) struct Stale;

#[derive(Debug, PartialEq)]
pub(crate) struct Lease {
    pub(crate) task: TaskId,
    pub(crate) has_checkpoint: bool,
    pub(crate) was_lost: bool,
}

/// A worker in session.
#[derive(Default)]
pub(crate) struct Holder {
    pub(crate) name: String,
    pub(crate) threads: usize,
    pub(crate) done: u64,
    /// Each with whether it has made progress under this lease.
    pub(crate) held: BTreeMap<TaskId, bool>,
    epoch: u64,
    deadline: Duration,
    series: Option<usize>,
}

pub(crate) struct Leases {
    now: Duration,
    duration: Duration,
    queue: Queue,
    workers: BTreeMap<WorkerId, Holder>,
    threads: usize,
    holder_of: HashMap<TaskId, WorkerId>,
    /// How often each task has been lost since it last made progress.
    losses: HashMap<TaskId, u8>,
    awaiting_trial: BTreeSet<TaskId>,
    /// Each with what became of its last attempt.
    set_aside: BTreeMap<TaskId, String>,
    /// Set aside since the caller last asked.
    unreported: Vec<TaskId>,
    /// The evaluations that each stored checkpoint has behind it.
    checkpoints: HashMap<TaskId, u64>,
}

/// The events.
impl Leases {
    pub(crate) fn new(grid: &Grid, duration: Duration) -> Self {
        Self {
            now: Duration::ZERO,
            duration,
            queue: Queue::new(grid),
            workers: BTreeMap::new(),
            threads: 0,
            holder_of: HashMap::new(),
            losses: HashMap::new(),
            awaiting_trial: BTreeSet::new(),
            set_aside: BTreeMap::new(),
            unreported: Vec::new(),
            checkpoints: HashMap::new(),
        }
    }

    /// Opens a session in which the worker holds as many of `claimed` as are free, and no others.
    pub(crate) fn greet(
        &mut self,
        session: Session,
        name: String,
        threads: usize,
        claimed: &BTreeSet<TaskId>,
    ) -> Result<(), Stale> {
        let holder = self.workers.entry(session.worker).or_default();
        if session.epoch < holder.epoch {
            return Err(Stale);
        }
        self.threads = self.threads - holder.threads + threads;
        (holder.name, holder.threads, holder.epoch) = (name, threads, session.epoch);
        holder.deadline = self.now + self.duration;
        let unclaimed = holder.held.keys().filter(|task| !claimed.contains(task));
        for task in unclaimed.copied().collect::<Vec<_>>() {
            self.release(task);
        }
        for &task in claimed {
            if !self.is_done(task) && !self.holder_of.contains_key(&task) {
                self.losses.remove(&task);
                self.assign(task, session.worker);
            }
        }
        Ok(())
    }

    /// Extends all of a worker's leases.
    pub(crate) fn renew(&mut self, session: Session) -> Result<&Holder, Stale> {
        let holder = self.workers.get_mut(&session.worker);
        let holder = holder
            .filter(|holder| holder.epoch == session.epoch)
            .ok_or(Stale)?;
        holder.deadline = self.now + self.duration;
        Ok(holder)
    }

    /// Leases work for the idle threads, or one task on trial.
    pub(crate) fn grant(&mut self, session: Session, idle: usize) -> Result<Vec<Lease>, Stale> {
        let threads = self.renew(session)?.threads;
        let held = &self.workers[&session.worker].held;
        let unproven = || held.iter().filter(|(_, progressed)| !**progressed);
        if idle == 0 || unproven().any(|(&task, _)| self.is_suspect(task)) {
            return Ok(Vec::new());
        }
        match self.awaiting_trial.first() {
            Some(&task) if unproven().next().is_none() => {
                Ok(vec![self.assign(task, session.worker)])
            }
            _ => Ok(self.grant_portions(session.worker, idle, threads)),
        }
    }

    /// A result is durable. It counts whoever sent it and however late, but only once.
    pub(crate) fn complete(&mut self, task: TaskId, worker: WorkerId, seconds: f64) {
        if self.is_done(task) {
            return;
        }
        self.restore_result(task);
        self.queue.record_time(task, seconds);
        if let Some(holder) = self.workers.get_mut(&worker) {
            holder.done += 1;
        }
    }

    /// A checkpoint is durable.
    pub(crate) fn progress(&mut self, task: TaskId, evaluations: u64) {
        if !self.is_progress(task, evaluations) {
            return;
        }
        self.checkpoints.insert(task, evaluations);
        self.losses.remove(&task);
        match self
            .holder_of
            .get(&task)
            .and_then(|worker| self.workers.get_mut(worker))
        {
            Some(holder) => drop(holder.held.insert(task, true)),
            None if self.awaiting_trial.contains(&task) => self.release(task),
            None => {}
        }
    }

    /// A task's checkpoint has proved unreadable, so any new one is progress.
    pub(crate) fn forget_checkpoint(&mut self, task: TaskId) {
        self.checkpoints.remove(&task);
    }

    /// A task ended badly on a worker, which counts only if the worker holds it.
    pub(crate) fn fault(&mut self, task: TaskId, worker: WorkerId, reason: &str) {
        if self.holder_of.get(&task) == Some(&worker) {
            self.lose(task, reason);
        }
    }

    /// Ends a session with no blame on its tasks.
    pub(crate) fn leave(&mut self, session: Session) -> Result<Holder, Stale> {
        self.renew(session)?;
        let holder = self.dismiss(session.worker).ok_or(Stale)?;
        holder.held.keys().for_each(|&task| self.release(task));
        Ok(holder)
    }

    /// Lets time pass, and gives the workers whose leases expired.
    pub(crate) fn advance(&mut self, elapsed: Duration) -> Vec<Holder> {
        self.now += elapsed;
        let overdue = self
            .workers
            .iter()
            .filter(|(_, holder)| holder.deadline < self.now);
        let overdue: Vec<_> = overdue.map(|(&worker, _)| worker).collect();
        let expired: Vec<_> = overdue
            .into_iter()
            .filter_map(|worker| self.dismiss(worker))
            .collect();
        for holder in &expired {
            let reason = format!("worker {} went silent", holder.name);
            holder
                .held
                .keys()
                .for_each(|&task| self.lose(task, &reason));
        }
        expired
    }

    /// The store had this task's result.
    pub(crate) fn restore_result(&mut self, task: TaskId) {
        if !self.is_done(task) {
            self.detach(task);
            self.losses.remove(&task);
            self.checkpoints.remove(&task);
            self.queue.set(task, State::Done);
        }
    }

    /// The store had this task set aside.
    pub(crate) fn restore_failure(&mut self, task: TaskId, reason: String) {
        if !self.is_done(task) {
            self.detach(task);
            self.queue.set(task, State::Taken);
            self.set_aside.insert(task, reason);
        }
    }

    /// The tasks set aside since the last call.
    pub(crate) fn take_newly_set_aside(&mut self) -> Vec<(TaskId, String)> {
        let with_reason = |task| Some((task, self.set_aside.get(&task)?.clone()));
        self.unreported.drain(..).filter_map(with_reason).collect()
    }
}

/// The questions.
impl Leases {
    pub(crate) fn is_done(&self, task: TaskId) -> bool {
        self.queue.state(task) == State::Done
    }

    pub(crate) fn is_progress(&self, task: TaskId, evaluations: u64) -> bool {
        !self.is_done(task) && self.checkpoints.get(&task) < Some(&evaluations)
    }

    /// Whether every task is done or set aside.
    pub(crate) fn is_over(&self) -> bool {
        self.queue.done() + self.set_aside.len() == self.queue.total()
    }

    pub(crate) fn has_tasks_to_grant(&self) -> bool {
        self.queue.waiting() > 0 || !self.awaiting_trial.is_empty()
    }

    pub(crate) fn done(&self) -> usize {
        self.queue.done()
    }

    pub(crate) fn workers(&self) -> impl ExactSizeIterator<Item = &Holder> {
        self.workers.values()
    }

    pub(crate) fn set_aside(&self) -> &BTreeMap<TaskId, String> {
        &self.set_aside
    }

    pub(crate) fn checkpoints(&self) -> &HashMap<TaskId, u64> {
        &self.checkpoints
    }

    /// How long the present workers would take to finish.
    pub(crate) fn seconds_left(&self) -> Option<f64> {
        let unfinished = self.queue.total() - self.queue.done() - self.set_aside.len();
        let lanes = self.threads.min(unfinished);
        (self.queue.seconds_left().filter(|_| lanes > 0)).map(|seconds| seconds / lanes as f64)
    }

    fn is_suspect(&self, task: TaskId) -> bool {
        self.losses.get(&task) >= Some(&LOSSES_TO_TRIAL)
    }
}

/// The moves that events are made of.
impl Leases {
    /// A long task goes only to an idle thread. Short ones go to all `threads`, since they share
    /// one queue and the rest are about to run dry too.
    fn grant_portions(&mut self, worker: WorkerId, idle: usize, threads: usize) -> Vec<Lease> {
        let (mut leases, mut checkpoints) = (Vec::new(), 0);
        for thread in 0..threads {
            let holder = self.workers.get_mut(&worker);
            let Some(series) = holder.and_then(|holder| self.queue.steer(&mut holder.series))
            else {
                break;
            };
            let portion = self.queue.portion(series, self.threads);
            if portion == 1 && thread >= idle {
                break;
            }
            for _ in 0..portion {
                let Some(task) = self.queue.first_waiting(series) else {
                    break;
                };
                let lease = self.assign(task, worker);
                checkpoints += usize::from(lease.has_checkpoint);
                leases.push(lease);
                if leases.len() == MAX_GRANT || checkpoints == MAX_GRANTED_CHECKPOINTS {
                    return leases;
                }
            }
        }
        leases
    }

    fn assign(&mut self, task: TaskId, worker: WorkerId) -> Lease {
        self.detach(task);
        self.queue.set(task, State::Taken);
        self.holder_of.insert(task, worker);
        if let Some(holder) = self.workers.get_mut(&worker) {
            holder.held.insert(task, false);
        }
        Lease {
            task,
            has_checkpoint: self.checkpoints.contains_key(&task),
            was_lost: self.losses.contains_key(&task),
        }
    }

    fn lose(&mut self, task: TaskId, reason: &str) {
        let losses = self.losses.entry(task).or_default();
        *losses += 1;
        if *losses < LOSSES_TO_SET_ASIDE {
            self.release(task);
        } else {
            self.restore_failure(task, reason.to_owned());
            self.unreported.push(task);
        }
    }

    fn release(&mut self, task: TaskId) {
        self.detach(task);
        if self.is_suspect(task) {
            self.awaiting_trial.insert(task);
        } else {
            self.queue.set(task, State::Waiting);
        }
    }

    /// Takes a task from wherever it is. The caller then gives it its new place.
    fn detach(&mut self, task: TaskId) {
        if self.queue.state(task) == State::Taken {
            let worker = self.holder_of.remove(&task);
            if let Some(holder) = worker.and_then(|worker| self.workers.get_mut(&worker)) {
                holder.held.remove(&task);
            }
            self.awaiting_trial.remove(&task);
            self.set_aside.remove(&task);
        }
    }

    fn dismiss(&mut self, worker: WorkerId) -> Option<Holder> {
        let holder = self.workers.remove(&worker)?;
        self.threads -= holder.threads;
        self.queue.quit(holder.series);
        Some(holder)
    }
}
