//! An active-set Newton method on the exact derivatives.
//!
//! Each iteration scans the gradient for strengths worth adding, minimises a quadratic model on
//! those and the support, and searches along the resulting step.

mod assessment;
mod cholesky;
mod iterate;
mod model;
mod scan;

pub use self::assessment::Assessment;
pub(crate) use self::iterate::Iterate;
use crate::{Distribution, Error, Kernel, StopReason};

/// Where Newton's method ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The distribution found. Where the minimum is flat, it is random search if that is as good.
    pub distribution: Distribution,
    /// Its [runtime](Kernel::runtime).
    pub expectation: f64,
    /// See [`Assessment::kkt_gap`].
    pub kkt_gap: f64,
    /// See [`Assessment::flat`].
    pub flat: bool,
    /// [`StopReason::Converged`] or [`StopReason::NotConverged`].
    pub stop_reason: StopReason,
}

impl Solution {
    /// Whether the KKT gap is at most 10⁻¹¹, which makes the distribution optimal to first order.
    pub fn converged(&self) -> bool {
        self.stop_reason == StopReason::Converged
    }
}

/// Minimises the runtime with λ offspring, starting from one-bit flips.
pub fn solve(kernel: &Kernel, lambda: u64) -> Result<Solution, Error> {
    solve_from(kernel, lambda, &Distribution::flip(kernel.n(), 1)?)
}

/// Minimises the runtime from `start`, whose own runtime must be finite. An iteration's cost grows
/// with the square of the number of strengths in use.
pub fn solve_from(kernel: &Kernel, lambda: u64, start: &Distribution) -> Result<Solution, Error> {
    let mut newton = Newton::new(kernel, lambda, start)?;
    loop {
        if let Some(solution) = newton.step(kernel)? {
            return Ok(solution);
        }
    }
}

/// [`solve_from`] one iteration at a time, for callers that show progress or may give up.
#[derive(Clone, Debug)]
pub struct Newton {
    lambda: u64,
    iterate: Iterate,
}

impl Newton {
    /// A solve at its start, whose runtime must be finite. Any mass on zero flips is dropped.
    pub fn new(kernel: &Kernel, lambda: u64, start: &Distribution) -> Result<Self, Error> {
        if kernel.runtime(lambda, start)?.is_infinite() {
            return Err(Error::InfiniteRuntime);
        }
        let start = match start.support() {
            [(0, _), flips @ ..] => Distribution::from_weights(start.n(), flips.iter().copied())?,
            _ => start.clone(),
        };
        let mut iterate = Iterate::new(start);
        iterate.expectation = kernel.runtime(lambda, &iterate.distribution)?;
        Ok(Self { lambda, iterate })
    }

    /// Takes one iteration, and gives the solution if there is nothing more to do.
    pub fn step(&mut self, kernel: &Kernel) -> Result<Option<Solution>, Error> {
        self.iterate.step(kernel, self.lambda, |_, _| {})
    }

    /// The current distribution.
    pub fn distribution(&self) -> &Distribution {
        &self.iterate.distribution
    }

    /// Its runtime.
    pub fn expectation(&self) -> f64 {
        self.iterate.expectation
    }

    /// An estimate of the KKT gap before the last step. It is infinite before the first.
    pub fn kkt_gap(&self) -> f64 {
        self.iterate.kkt_gap
    }
}
