//! Where a task stands.

use super::roster::Seat;

/// A campaign may have twenty million of these, so they are kept to four bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum State {
    /// A refinement whose cell has unfinished runs, any of which may turn out the best.
    Blocked {
        /// Whether the best run so far has been refined, by an export or under a smaller grid.
        is_refined: bool,
    },
    Waiting,
    /// Lost with its worker twice. It waits for a worker that holds no other such task, so that another
    /// loss can be blamed on it.
    AwaitingTrial,
    Leased(Seat),
    /// A refinement that the coordinator is computing itself.
    WithCoordinator,
    SetAside,
    /// A refinement with nothing to start from, since all runs of its cell were set aside.
    NoStart,
    Done,
}

const _: () = assert!(size_of::<State>() == 4);

impl State {
    /// Whether the campaign can end with a task in this state.
    pub(super) fn has_ended(self) -> bool {
        match self {
            Self::SetAside | Self::NoStart | Self::Done => true,
            Self::Blocked { .. }
            | Self::Waiting
            | Self::AwaitingTrial
            | Self::Leased(_)
            | Self::WithCoordinator => false,
        }
    }

    /// Whether the store has its result.
    pub(super) fn has_result(self) -> bool {
        matches!(self, Self::Done | Self::Blocked { is_refined: true })
    }
}

/// How many of some tasks are in which state.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Tally {
    pub(crate) blocked: usize,
    pub(crate) waiting: usize,
    /// Being computed, or awaiting a trial.
    pub(crate) active: usize,
    /// Ended with no result.
    pub(crate) failed: usize,
    pub(crate) done: usize,
}

impl Tally {
    pub(super) fn of(state: State, count: usize) -> Self {
        let mut tally = Self::default();
        *tally.count_mut(state) = count;
        tally
    }

    pub(crate) fn unfinished(self) -> usize {
        self.blocked + self.waiting + self.active
    }

    pub(crate) fn without_result(self) -> usize {
        self.unfinished() + self.failed
    }

    pub(crate) fn total(self) -> usize {
        self.without_result() + self.done
    }

    pub(super) fn count_mut(&mut self, state: State) -> &mut usize {
        match state {
            State::Blocked { .. } => &mut self.blocked,
            State::Waiting => &mut self.waiting,
            State::AwaitingTrial | State::Leased(_) | State::WithCoordinator => &mut self.active,
            State::SetAside | State::NoStart => &mut self.failed,
            State::Done => &mut self.done,
        }
    }
}
