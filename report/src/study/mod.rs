//! The part of a dataset that the report shows, read one n at a time.

mod baselines;
mod reading;

use mutopt_dataset::SummaryRow;

pub(crate) use baselines::{Baseline, OPERATORS};
pub(crate) use reading::{Extent, Study};

/// Above this standard deviation of a probability, the runs of a cell disagree.
pub(crate) const MAX_RELIABLE_STDDEV: f64 = 1e-3;

/// Above this KKT gap, the search stopped visibly short of first-order optimality.
pub(crate) const MAX_RELIABLE_GAP: f64 = 1e-5;

/// Non-zero probabilities by ascending strength.
pub(crate) type Support = Vec<(usize, f64)>;

/// Points of (evaluation, best runtime so far).
pub(crate) type Trace = Vec<(u64, f64)>;

pub(crate) fn probability(support: &[(usize, f64)], k: usize) -> f64 {
    let found = support.binary_search_by_key(&k, |&(strength, _)| strength);
    found.map_or(0.0, |index| support[index].1)
}

/// The few numbers for each cell of one n that are kept until the end.
pub(crate) struct Size {
    pub(crate) n: usize,
    /// By ascending λ. There is at least one.
    pub(crate) cells: Vec<Cell>,
}

pub(crate) struct Cell {
    pub(crate) summary: SummaryRow,
    pub(crate) one_bit: f64,
    pub(crate) two_bits: f64,
    pub(crate) all_bits: f64,
    /// The largest difference of any probability from that of random search.
    pub(crate) distance_to_random_search: f64,
    pub(crate) mean_seconds: Option<f64>,
    /// Absent where computing it would take too long.
    pub(crate) baseline: Option<Baseline>,
}

impl Cell {
    pub(crate) fn lambda(&self) -> u64 {
        self.summary.lambda
    }

    pub(crate) fn stopped_short(&self) -> bool {
        self.summary.kkt_gap.is_nan() || self.summary.kkt_gap > MAX_RELIABLE_GAP
    }

    /// Whether the distribution may be far from the optimal one. The runtime need not be.
    pub(crate) fn is_unreliable(&self) -> bool {
        self.summary.flat || self.summary.max_stddev > MAX_RELIABLE_STDDEV || self.stopped_short()
    }
}

/// The bulky data of one n, which is dropped once its figures are drawn.
#[derive(Default)]
pub(crate) struct Detail {
    /// The best distribution of each cell, in the order of [`Size::cells`].
    pub(crate) optima: Vec<Support>,
    pub(crate) random_search: Support,
    /// For a few λ, the runtime of every run, ascending.
    pub(crate) runtimes: Vec<(u64, Vec<f64>)>,
    /// The first runs of the middle cell.
    pub(crate) traces: Sample<Trace>,
    /// The first selected runs of the cell where they differ most.
    pub(crate) distributions: Sample<Support>,
}

/// Something from each of the first few runs of one cell.
#[derive(Default)]
pub(crate) struct Sample<T> {
    /// An index into [`Size::cells`].
    pub(crate) cell: usize,
    pub(crate) runs: Vec<(u32, T)>,
}
