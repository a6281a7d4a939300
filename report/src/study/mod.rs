//! The part of a dataset that the report shows, read one n at a time.

mod baselines;
mod budget;
mod reading;
mod stats;

pub(crate) use baselines::{Baseline, OPERATORS};
pub(crate) use budget::{MAX_COMPARED_N, has_dynamic_flip};
pub(crate) use reading::{Extent, Study};
pub(crate) use stats::{CellStats, MAX_RELIABLE_GAP, MAX_RELIABLE_STDDEV, NEGLIGIBLE_LOSS};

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
    pub(crate) cells: Vec<CellStats>,
}

/// Every cell of every size.
pub(crate) fn cells(sizes: &[Size]) -> impl Iterator<Item = &CellStats> {
    sizes.iter().flat_map(|size| &size.cells)
}

/// Every λ of any size, ascending.
pub(crate) fn lambdas(sizes: &[Size]) -> Vec<u64> {
    let mut lambdas: Vec<u64> = cells(sizes).map(CellStats::lambda).collect();
    lambdas.sort_unstable();
    lambdas.dedup();
    lambdas
}

/// The bulky data of one n, which is dropped once its figures are drawn.
#[derive(Default)]
pub(crate) struct Detail {
    /// The best distribution of each cell, in the order of [`Size::cells`].
    pub(crate) optima: Vec<Support>,
    pub(crate) random_search: Support,
    /// For a few indices into [`Size::cells`], the runtime of every run, ascending.
    pub(crate) runtimes: Vec<(usize, Vec<f64>)>,
    /// The first runs of the middle cell.
    pub(crate) traces: Sample<Trace>,
    /// The first selected runs of the cell where they differ most.
    pub(crate) distributions: Sample<Support>,
}

impl Detail {
    /// Where an axis of strengths starts: at 1, unless some optimum flips no bits at times.
    pub(crate) fn least_strength(&self) -> usize {
        let flips_none = |optimum: &Support| probability(optimum, 0) > 0.0;
        usize::from(!self.optima.iter().any(flips_none))
    }
}

/// Something from each of the first few runs of one cell.
#[derive(Default)]
pub(crate) struct Sample<T> {
    /// An index into [`Size::cells`].
    pub(crate) cell: usize,
    pub(crate) runs: Vec<(u32, T)>,
}
