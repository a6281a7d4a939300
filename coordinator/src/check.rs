//! Nothing from a worker is stored before it has passed here.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use mutopt_core::{Kernel, Method, Outcome, Search, StopReason};
use mutopt_proto::Malformed;
use mutopt_proto::wire::{Checkpoint, RunResult};

/// Workers are on a few n at any time. A kernel past its budget is slower, with the same bits.
const KERNELS: usize = 4;
const KERNEL_BYTES: usize = 32 << 20;

/// Thirty years, so that no sum of timings can overflow.
const MAX_SECONDS: f64 = 1e9;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Rejection {
    #[error(transparent)]
    Malformed(#[from] Malformed),
    #[error(transparent)]
    Value(#[from] mutopt_core::Error),
    #[error("it claims a runtime of {claimed:?}, but its distribution gives {actual:?}")]
    WrongRuntime { claimed: f64, actual: f64 },
    #[error("its {0} is not valid")]
    Invalid(&'static str),
}

pub(crate) struct Checker {
    seed: u64,
    method: Method,
    /// The most recently used first.
    kernels: Mutex<VecDeque<Arc<Kernel>>>,
}

impl Checker {
    pub(crate) fn new(seed: u64, method: Method) -> Self {
        let kernels = Mutex::default();
        Self {
            seed,
            method,
            kernels,
        }
    }

    /// Evaluates the distribution again, which must give the claimed runtime to the last bit.
    pub(crate) fn result(&self, result: &RunResult) -> Result<(), Rejection> {
        let cell = result.task.ok_or(Malformed::Missing("task"))?.cell()?;
        let distribution = result.distribution()?;
        let is_canonical = result.support().eq(distribution.support().iter().copied());
        require(is_canonical, "list of strengths")?;
        let actual = self
            .kernel(cell.n())?
            .runtime(cell.lambda(), &distribution)?;
        let claimed = result.expectation;
        if !actual.is_finite() || actual != claimed {
            return Err(Rejection::WrongRuntime { claimed, actual });
        }
        require(
            result.stop_reason.parse::<StopReason>().is_ok(),
            "stop reason",
        )?;
        require(is_trace_valid(result), "trace")?;
        require((0.0..MAX_SECONDS).contains(&result.seconds), "time")
    }

    /// Gives the number of evaluations behind a checkpoint that its task can resume from.
    pub(crate) fn checkpoint(&self, checkpoint: &Checkpoint) -> Result<u64, Rejection> {
        let task = checkpoint.task.ok_or(Malformed::Missing("task"))?;
        require(
            checkpoint.state.len() <= Search::MAX_CHECKPOINT_BYTES,
            "size",
        )?;
        require((0.0..MAX_SECONDS).contains(&checkpoint.seconds), "time")?;
        let search = Search::resume(
            task.cell()?,
            self.method,
            self.seed,
            task.run,
            &checkpoint.state,
        )?;
        Ok(search.evaluations())
    }

    fn kernel(&self, n: usize) -> Result<Arc<Kernel>, mutopt_core::Error> {
        let mut kernels = self.kernels.lock().unwrap_or_else(PoisonError::into_inner);
        let found = kernels.iter().position(|kernel| kernel.n() == n);
        let kernel = match found.and_then(|index| kernels.remove(index)) {
            Some(kernel) => kernel,
            None => Arc::new(Kernel::new(n)?.with_memory_budget(KERNEL_BYTES)),
        };
        kernels.push_front(Arc::clone(&kernel));
        kernels.truncate(KERNELS);
        Ok(kernel)
    }
}

fn is_trace_valid(result: &RunResult) -> bool {
    let (evaluations, expectations) = (&result.trace_evaluations, &result.trace_expectations);
    (1..=Outcome::MAX_TRACE).contains(&evaluations.len())
        && evaluations.len() == expectations.len()
        && evaluations.is_sorted_by(|earlier, later| earlier < later)
        && evaluations.last() <= Some(&result.evaluations)
        && expectations
            .iter()
            .all(|value| value.is_finite() && *value > 0.0)
}

fn require(holds: bool, part: &'static str) -> Result<(), Rejection> {
    holds.then_some(()).ok_or(Rejection::Invalid(part))
}
