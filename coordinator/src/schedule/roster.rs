//! The workers that are in session.

use std::collections::{BTreeMap, HashMap};
use std::ops::{Index, IndexMut};
use std::time::Duration;

use slab::Slab;

use crate::campaign::TaskId;

/// Drawn at random by a worker when it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct WorkerId(pub(crate) u64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Session {
    pub(crate) worker: WorkerId,
    /// Grows with each of the worker's greetings.
    pub(crate) epoch: u64,
}

/// The session has expired, or been replaced by a later one.
#[derive(Debug, PartialEq)]
pub(crate) struct Stale;

/// What a worker may be given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Capability {
    /// Only runs, and only up to the largest n of that release.
    FirstRelease,
    Full,
}

impl Capability {
    pub(crate) const ALL: [Self; 2] = [Self::FirstRelease, Self::Full];
}

/// What a worker says of itself.
#[derive(Clone, Debug)]
pub(crate) struct WorkerInfo {
    pub(crate) name: String,
    /// At least one.
    pub(crate) threads: usize,
    pub(crate) capability: Capability,
}

/// A worker in session.
pub(crate) struct Holder {
    pub(crate) info: WorkerInfo,
    pub(crate) done: u64,
    /// The tasks that are leased to it, each with whether it has made progress under this lease.
    pub(crate) held: BTreeMap<TaskId, bool>,
    pub(super) deadline: Duration,
    /// The series (the tasks of one problem and n) that its last task came from.
    pub(super) series: Option<usize>,
    session: Session,
}

/// A worker's index in the roster. It has three bytes, so that it fits in a task's state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Seat([u8; 3]);

impl Seat {
    fn new(index: usize) -> Option<Self> {
        match u32::try_from(index).ok()?.to_be_bytes() {
            [0, rest @ ..] => Some(Self(rest)),
            _ => None,
        }
    }

    fn index(self) -> usize {
        let [high, middle, low] = self.0;
        u32::from_be_bytes([0, high, middle, low]) as usize
    }
}

#[derive(Default)]
pub(super) struct Roster {
    holders: Slab<Holder>,
    seats: HashMap<WorkerId, Seat>,
    /// By capability.
    threads: [usize; Capability::ALL.len()],
}

impl Roster {
    /// Opens a session, in place of the worker's earlier one. The caller sets its deadline.
    pub(super) fn admit(&mut self, session: Session, info: WorkerInfo) -> Result<Seat, Stale> {
        let (capability, threads) = (info.capability, info.threads);
        let seat = match self.seat_of(session.worker) {
            Some(seat) if session.epoch < self[seat].session.epoch => return Err(Stale),
            Some(seat) => {
                self[seat].session = session;
                let earlier = std::mem::replace(&mut self[seat].info, info);
                self.threads[earlier.capability as usize] -= earlier.threads;
                seat
            }
            None => {
                let seat = Seat::new(self.holders.vacant_key()).ok_or(Stale)?;
                self.seats.insert(session.worker, seat);
                self.holders.insert(Holder {
                    info,
                    done: 0,
                    held: BTreeMap::new(),
                    deadline: Duration::ZERO,
                    series: None,
                    session,
                });
                seat
            }
        };
        self.threads[capability as usize] += threads;
        Ok(seat)
    }

    /// Frees the seat of a worker that holds nothing.
    pub(super) fn remove(&mut self, seat: Seat) -> Holder {
        let holder = self.holders.remove(seat.index());
        self.seats.remove(&holder.session.worker);
        self.threads[holder.info.capability as usize] -= holder.info.threads;
        holder
    }

    pub(super) fn seat_of(&self, worker: WorkerId) -> Option<Seat> {
        self.seats.get(&worker).copied()
    }

    pub(super) fn seat_in(&self, session: Session) -> Result<Seat, Stale> {
        let seat = self.seat_of(session.worker);
        seat.filter(|&seat| self[seat].session == session)
            .ok_or(Stale)
    }

    pub(super) fn holders(&self) -> impl ExactSizeIterator<Item = &Holder> {
        self.holders.iter().map(|(_, holder)| holder)
    }

    pub(super) fn overdue(&self, now: Duration) -> Vec<Seat> {
        let overdue = self
            .holders
            .iter()
            .filter(|(_, holder)| holder.deadline < now);
        overdue.filter_map(|(index, _)| Seat::new(index)).collect()
    }

    pub(super) fn threads_with(&self, capability: Capability) -> usize {
        self.threads[capability as usize]
    }

    pub(super) fn threads(&self) -> usize {
        self.threads.iter().sum()
    }
}

impl Index<Seat> for Roster {
    type Output = Holder;

    fn index(&self, seat: Seat) -> &Holder {
        &self.holders[seat.index()]
    }
}

impl IndexMut<Seat> for Roster {
    fn index_mut(&mut self, seat: Seat) -> &mut Holder {
        &mut self.holders[seat.index()]
    }
}
