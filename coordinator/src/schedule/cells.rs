//! Tracks a cell's runs, to tell when its refinement can start and from which run.

use super::state::State;

#[derive(Clone, Copy, Debug)]
pub(super) struct CellRuns {
    /// How many are neither done nor set aside.
    pub(super) unfinished: u32,
    best_run: u32,
    /// Infinite until a run is done.
    best_runtime: f64,
}

impl CellRuns {
    pub(super) fn new(runs: u32) -> Self {
        Self {
            unfinished: runs,
            best_run: 0,
            best_runtime: f64::INFINITY,
        }
    }

    /// The run that the refinement starts from: the lowest of those with the least runtime so far.
    pub(super) fn best(self) -> Option<u32> {
        self.best_runtime.is_finite().then_some(self.best_run)
    }

    /// Notes a run's result, and says whether it is the new best.
    pub(super) fn record(&mut self, run: u32, runtime: f64) -> bool {
        let is_best = (runtime, run) < (self.best_runtime, self.best_run);
        if is_best {
            (self.best_runtime, self.best_run) = (runtime, run);
        }
        is_best
    }

    /// The next state of a refinement in `state`, which changes only if it was waiting for these runs.
    pub(super) fn unblock(self, state: State) -> Option<State> {
        let (State::Blocked { is_refined }, 0) = (state, self.unfinished) else {
            return None;
        };
        Some(match self.best() {
            None => State::NoStart,
            Some(_) if is_refined => State::Done,
            Some(_) => State::Waiting,
        })
    }
}
