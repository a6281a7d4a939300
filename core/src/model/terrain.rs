//! What a model tells a search about its runtime, as a function of the distribution.

/// The lie of the land, for an optimiser.
#[derive(Clone, Debug)]
pub(crate) struct Terrain {
    pub(crate) breadth: Breadth,
    /// Strengths, in order, that together lead on from every level.
    pub(crate) escapes: Vec<usize>,
    /// Whether the runtime is infinite without one-bit flips.
    pub(crate) needs_one_bit: bool,
    /// Runtimes this close, relatively, cannot be told apart.
    pub(crate) noise: f64,
}

/// How widely to search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Breadth {
    /// As for the paper's question, whose stored results depend on it.
    Paper,
    /// Local minima are seldom and shallow, and a start may be dear.
    Narrow,
    /// Local minima may be deep.
    Wide,
}

/// The rounding of a sum of positive terms.
pub(super) const LEAST_NOISE: f64 = 16.0 * f64::EPSILON;

/// The noise of a runtime that is rounded anew at each of n levels: a random walk, whose
/// steps are one or two units in the last place.
pub(super) fn noise_over_levels(n: usize) -> f64 {
    LEAST_NOISE + 8.0 * (n as f64).sqrt() * f64::EPSILON
}
