//! What the report keeps of each cell, and how far each number can be trusted.

use mutopt_core::passes_filter;
use mutopt_dataset::SummaryRow;

use super::Baseline;

/// Above this standard deviation of a probability, the runs of a cell disagree.
pub(crate) const MAX_RELIABLE_STDDEV: f64 = 1e-3;

/// Above this KKT gap, a distribution is visibly short of first-order optimality.
pub(crate) const MAX_RELIABLE_GAP: f64 = 1e-5;

/// A relative loss up to this is rounding.
pub(crate) const NEGLIGIBLE_LOSS: f64 = 1e-12;

pub(crate) struct CellStats {
    /// It describes the refinement if the runs stalled, and the best run otherwise.
    pub(crate) summary: SummaryRow,
    /// The runtime of the best run.
    pub(crate) best_run: f64,
    pub(crate) refinement: Option<RefinementStats>,
    pub(crate) one_bit: f64,
    pub(crate) two_bits: f64,
    pub(crate) all_bits: f64,
    /// The largest difference of any probability from that of random search.
    pub(crate) distance_to_random_search: f64,
    pub(crate) mean_seconds: Option<f64>,
    /// Absent where computing it would take too long.
    pub(crate) baseline: Option<Baseline>,
}

/// The columns of `refined.csv` that the summary may not repeat.
#[derive(Clone, Copy)]
pub(crate) struct RefinementStats {
    pub(crate) expectation: f64,
    pub(crate) kkt_gap: f64,
    pub(crate) best_run_loss: f64,
}

impl CellStats {
    pub(crate) fn lambda(&self) -> u64 {
        self.summary.lambda
    }

    /// The least runtime that a run or the refinement reached.
    pub(crate) fn optimum(&self) -> f64 {
        self.refinement.map_or(self.best_run, |refined| {
            refined.expectation.min(self.best_run)
        })
    }

    /// Whether even the best run fails the filter against the refinement.
    pub(crate) fn is_stalled(&self) -> bool {
        self.refinement
            .is_some_and(|refined| !passes_filter(self.best_run, refined.expectation))
    }

    /// The KKT gap of the refinement, or else of the best run, where it is NaN if not yet known.
    pub(crate) fn kkt_gap(&self) -> f64 {
        self.refinement
            .map_or(self.summary.kkt_gap, |refined| refined.kkt_gap)
    }

    /// Whether the summary's runtime is known to be optimal to first order.
    pub(crate) fn is_converged(&self) -> bool {
        self.kkt_gap() <= MAX_RELIABLE_GAP
    }

    /// Whether the distribution may be far from the optimal one. The runtime need not be.
    pub(crate) fn is_unreliable(&self) -> bool {
        let summary = &self.summary;
        // The spread of stalled runs says nothing about the refinement that replaces them.
        let runs_disagree = summary.max_stddev > MAX_RELIABLE_STDDEV && !self.is_stalled();
        summary.flat || summary.kkt_gap > MAX_RELIABLE_GAP || runs_disagree || !self.is_converged()
    }
}
