//! What a user should be told of a campaign that has ended.

use mutopt_core::{Cell, StopReason};

use crate::outcome::RefinementOutcome;

/// More cells than this make no table that anyone would read.
const MAX_RUNTIMES: usize = 2000;
const MAX_NAMED: usize = 20;

/// The outcome of a campaign, in brief. A sweep has only `failed`, `rows` and `shortfall`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// The number of runs that were set aside, and so are not in the dataset.
    pub failed: u64,
    /// The number of cells with a result.
    pub cells: usize,
    /// Each cell's optimal runtime as in `summary.csv`, by n and then λ. Empty if there are more
    /// than 2,000.
    pub runtimes: Vec<(Cell, f64)>,
    /// The number of cells whose best run fell short: it fails the filter against its refinement,
    /// which the dataset gives in its place.
    pub short_count: usize,
    /// The first 20 of them.
    pub short: Vec<Cell>,
    /// The number of cells whose refinement ended with its KKT gap still open.
    pub unconverged_count: usize,
    /// The first 20 of them.
    pub unconverged: Vec<Cell>,
    /// The number of cells with a result but no refinement.
    pub unrefined_count: usize,
    /// The number of rows in a sweep's `results.csv`.
    pub rows: u64,
    /// Why a sweep's command would fail by itself, as with a cell that did not converge.
    pub shortfall: Option<String>,
}

impl Findings {
    pub(super) fn add(&mut self, cell: Cell, runtime: f64, refinement: Option<&RefinementOutcome>) {
        self.cells += 1;
        if self.cells <= MAX_RUNTIMES {
            self.runtimes.push((cell, runtime));
        } else {
            self.runtimes.clear();
        }
        let note = |count: &mut usize, named: &mut Vec<Cell>| {
            *count += 1;
            named.extend((*count <= MAX_NAMED).then_some(cell));
        };
        let Some(refinement) = refinement else {
            self.unrefined_count += 1;
            return;
        };
        if refinement.run_optimality.is_none() {
            note(&mut self.short_count, &mut self.short);
        }
        if refinement.minimum.stop_reason != StopReason::Converged {
            note(&mut self.unconverged_count, &mut self.unconverged);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::outcome::samples;

    #[test]
    fn every_cell_is_counted_in_bounded_memory() {
        let mut findings = Findings::default();
        for lambda in 1..=3000 {
            let mut refinement = samples::refinement();
            if lambda % 2 == 0 {
                refinement.minimum.stop_reason = StopReason::NotConverged;
            }
            if lambda % 3 == 0 {
                refinement.run_optimality = None;
            }
            let refinement = (lambda > 6).then_some(&refinement);
            findings.add(Cell::new(3, lambda).unwrap(), 2.0, refinement);
        }
        assert_eq!((findings.cells, findings.runtimes.len()), (3000, 0));
        assert_eq!(
            (findings.short_count, findings.short.len()),
            (998, MAX_NAMED)
        );
        assert_eq!(
            (findings.unconverged_count, findings.unrefined_count),
            (1497, 6)
        );
        assert_eq!(
            (findings.short[0].lambda(), findings.unconverged[0].lambda()),
            (9, 8)
        );
    }
}
