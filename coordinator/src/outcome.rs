//! The results and checkpoints of tasks.

use std::sync::Arc;

use mutopt_core::{Distribution, StopReason};
use mutopt_proto::Task;

/// A task with its outcome: a [`TaskOutcome`], or either of its cases where the kind is known.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Finished<T = TaskOutcome> {
    pub(crate) task: Task,
    pub(crate) worker: Arc<str>,
    /// The time spent computing it.
    pub(crate) seconds: f64,
    pub(crate) outcome: T,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TaskOutcome {
    Run(RunOutcome),
    Refinement(RefinementOutcome),
    /// What a sweep's run found, which only `mutopt_query::task` can read.
    Answer(Vec<u8>),
}

/// Where an optimiser ended.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Minimum {
    pub(crate) distribution: Distribution,
    /// The distribution's runtime.
    pub(crate) expectation: f64,
    pub(crate) evaluations: u64,
    pub(crate) stop_reason: StopReason,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RunOutcome {
    pub(crate) minimum: Minimum,
    /// Pairs of an evaluation and the best runtime up to it.
    pub(crate) trace: Vec<(u64, f64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RefinementOutcome {
    pub(crate) minimum: Minimum,
    pub(crate) optimality: Optimality,
    /// The optimality of the run's own distribution. It is present exactly when the run passes the
    /// filter against this refinement.
    pub(crate) run_optimality: Option<Optimality>,
}

/// The values of an [`Assessment`](mutopt_core::Assessment).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Optimality {
    pub(crate) kkt_gap: f64,
    pub(crate) flat: bool,
}

/// The state of an unfinished task.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Checkpoint {
    pub(crate) task: Task,
    /// In the worker's encoding, which has its own version and checksum.
    pub(crate) state: Vec<u8>,
    /// The time spent to reach it.
    pub(crate) seconds: f64,
}

impl TaskOutcome {
    pub(crate) fn minimum(&self) -> Option<&Minimum> {
        match self {
            Self::Run(run) => Some(&run.minimum),
            Self::Refinement(refinement) => Some(&refinement.minimum),
            Self::Answer(_) => None,
        }
    }

    /// What ranks a run among those of its cell. A sweep ranks none, so any number will do there.
    pub(crate) fn runtime(&self) -> f64 {
        self.minimum().map_or(0.0, |minimum| minimum.expectation)
    }
}

impl<T> Finished<T> {
    pub(crate) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Finished<U> {
        Finished {
            task: self.task,
            worker: self.worker,
            seconds: self.seconds,
            outcome: convert(self.outcome),
        }
    }
}

/// Outcomes for tests that do not depend on their values.
#[cfg(test)]
pub(crate) mod samples {
    use super::*;

    /// A distribution on 3 bits, which is not the one with this runtime.
    pub(crate) fn minimum() -> Minimum {
        Minimum {
            distribution: Distribution::from_probabilities(3, [(1, 0.75), (3, 0.25)]).unwrap(),
            expectation: 1.5,
            evaluations: 300,
            stop_reason: StopReason::Converged,
        }
    }

    pub(crate) fn refinement() -> RefinementOutcome {
        let optimality = |kkt_gap, flat| Optimality { kkt_gap, flat };
        RefinementOutcome {
            minimum: minimum(),
            optimality: optimality(-0.0, true),
            run_optimality: Some(optimality(0.125, false)),
        }
    }
}
