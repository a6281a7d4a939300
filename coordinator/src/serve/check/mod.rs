//! Nothing from a worker is stored before it has passed here.
//!
//! At a large n, one check takes seconds. Such checks queue for up to two threads of their own, so they
//! delay no heartbeat, grant, checkpoint or quick check, and no deadline runs meanwhile. A result is
//! evaluated once, however often its worker reconnects, and not at all if a recent one had the same
//! distribution.

mod search;
mod sweep;

use mutopt_core::Distribution;
use mutopt_proto::{Malformed, Task};

pub(super) use self::search::SearchChecker;
use self::sweep::SweepChecker;
use crate::campaign::Campaign;
use crate::error::Error;
use crate::outcome::{Checkpoint, Minimum, TaskOutcome};

/// The memory for the tables of all kernels. A kernel that needs more is slower, but gives the same
/// bits.
const KERNEL_BYTES: usize = 256 << 20;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Rejection {
    #[error(transparent)]
    Malformed(#[from] Malformed),
    #[error(transparent)]
    Value(#[from] mutopt_core::Error),
    #[error("it claims a runtime of {claimed:?}, but its distribution gives {actual:?}")]
    WrongRuntime { claimed: f64, actual: f64 },
    #[error("its runtime of {refined:?} is worse than the {run:?} of the run that it starts from")]
    WorseThanRun { refined: f64, run: f64 },
    #[error("its {0} is not valid")]
    Invalid(&'static str),
    /// Why a sweep's answer or checkpoint was refused.
    #[error("{0}")]
    Refused(String),
}

/// Checks results and checkpoints. `start` is always the result that a refinement starts from, and
/// `None` for a run.
pub(crate) enum Checker {
    Search(Box<SearchChecker>),
    Sweep(Box<SweepChecker>),
}

impl Checker {
    pub(crate) fn new(campaign: &Campaign) -> Result<Self, Error> {
        Ok(match campaign {
            Campaign::Search(search) => {
                Self::Search(Box::new(SearchChecker::new(search.recipe.clone())))
            }
            Campaign::Sweep(sweep) => Self::Sweep(Box::new(SweepChecker::new(sweep)?)),
        })
    }

    pub(super) fn result(
        &self,
        task: Task,
        outcome: &TaskOutcome,
        start: Option<&Minimum>,
    ) -> Result<(), Rejection> {
        match (self, outcome, start) {
            (Self::Search(checker), TaskOutcome::Run(run), _) => {
                checker.runtime(task.cell, &run.minimum)
            }
            (Self::Search(checker), TaskOutcome::Refinement(refinement), Some(start)) => {
                checker.refinement(task.cell, refinement, start)
            }
            (Self::Sweep(checker), TaskOutcome::Answer(answer), _) => checker.answer(task, answer),
            _ => Err(Rejection::Invalid("kind")),
        }
    }

    /// Gives a count that grows with the progress behind a checkpoint, if its task can resume from it.
    pub(super) fn checkpoint(
        &self,
        checkpoint: &Checkpoint,
        start: Option<&Distribution>,
    ) -> Result<u64, Rejection> {
        match self {
            Self::Search(checker) => checker.checkpoint(checkpoint, start),
            Self::Sweep(_) => sweep::checkpoint(checkpoint),
        }
    }

    /// Whether checking this result would keep others waiting.
    pub(super) fn is_slow(&self, task: Task, outcome: &TaskOutcome) -> bool {
        match self {
            Self::Search(checker) => (outcome.minimum())
                .is_some_and(|minimum| checker.is_slow(task.cell, &minimum.distribution)),
            Self::Sweep(checker) => checker.is_slow(task),
        }
    }

    /// Notes a stored result, whose runtime is known to be right.
    pub(super) fn remember(&self, task: Task, start: &Minimum) {
        if let Self::Search(checker) = self {
            checker.remember(task.cell, start);
        }
    }
}
