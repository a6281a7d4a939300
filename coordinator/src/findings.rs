//! What a user should be told of a campaign that has ended.

use mutopt_core::{Cell, Method, Newton, StopReason};

use crate::Error;
use crate::merge::Optimum;

/// More cells than this make no table that anyone would read.
const MAX_RUNTIMES: usize = 2000;
const MAX_NAMED: usize = 20;

/// The gap above which a cell may have stalled, and the relative gain that proves it has.
const STALL: f64 = 1e-9;

/// The outcome of a campaign, in brief.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// The number of tasks that were set aside, and so are not in the dataset.
    pub failed: u64,
    /// The number of cells with a result.
    pub cells: usize,
    /// Each cell's best runtime, by n and then λ. Empty if there are more than 2,000.
    pub runtimes: Vec<(Cell, f64)>,
    /// The number of cells whose best run fell short: Newton's method improves on that of
    /// sep-CMA-ES, or did not itself converge.
    pub short_count: usize,
    /// The first 20 of them.
    pub short: Vec<Cell>,
}

impl Findings {
    pub(crate) fn add(&mut self, optimum: &Optimum, method: Method) -> Result<(), Error> {
        self.cells += 1;
        if self.cells <= MAX_RUNTIMES {
            self.runtimes.push((optimum.cell, optimum.expectation));
        } else {
            self.runtimes.clear();
        }
        let is_short = match method {
            Method::Newton => optimum.stop_reason == StopReason::NotConverged.as_str(),
            _ => optimum.kkt_gap > STALL && can_be_beaten(optimum)?,
        };
        if is_short {
            self.short_count += 1;
            if self.short.len() < MAX_NAMED {
                self.short.push(optimum.cell);
            }
        }
        Ok(())
    }
}

/// The runtime is quadratic about a minimum, so a good run can have a gap far above its loss.
fn can_be_beaten(optimum: &Optimum) -> Result<bool, Error> {
    let beats = |runtime: f64| runtime * (1.0 + STALL) < optimum.expectation;
    let mut newton = Newton::new(optimum.kernel, optimum.cell.lambda(), optimum.distribution)?;
    while !beats(newton.expectation()) {
        if let Some(solution) = newton.step(optimum.kernel)? {
            return Ok(beats(solution.expectation));
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use mutopt_core::{Distribution, Kernel};

    use super::*;

    #[test]
    fn every_unconverged_cell_is_counted_in_bounded_memory() {
        let (kernel, distribution) = (Kernel::new(3).unwrap(), Distribution::flip(3, 1).unwrap());
        let mut findings = Findings::default();
        for lambda in 1..=3000 {
            let reason = if lambda % 2 == 0 {
                StopReason::NotConverged
            } else {
                StopReason::Converged
            };
            let optimum = Optimum {
                cell: Cell::new(3, lambda).unwrap(),
                kernel: &kernel,
                distribution: &distribution,
                expectation: 2.0,
                kkt_gap: 0.1,
                stop_reason: reason.as_str(),
            };
            findings.add(&optimum, Method::Newton).unwrap();
        }
        assert_eq!((findings.cells, findings.short_count), (3000, 1500));
        assert_eq!(
            (findings.runtimes.len(), findings.short.len()),
            (0, MAX_NAMED)
        );
        assert_eq!(findings.short[0].lambda(), 2);
    }
}
