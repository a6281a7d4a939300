//! What a model tells a search about its runtime, as a function of the distribution.

use super::settings::Settings;

/// What an optimiser must know of a runtime besides its values and derivatives.
#[derive(Clone, Debug)]
pub(crate) struct SearchHints {
    pub(crate) breadth: Breadth,
    pub(crate) settings: &'static Settings,
    /// Increasing strengths with which a run can get from every level to the target.
    pub(crate) escapes: Vec<usize>,
    /// Whether the runtime is infinite without one-bit flips.
    pub(crate) needs_one_bit: bool,
    /// Runtimes this close, relatively, cannot be told apart.
    pub(crate) noise: f64,
}

/// How widely to search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Breadth {
    /// Local minima are rare and shallow, and each guess may take long.
    Narrow,
    /// Local minima may be deep.
    Wide,
}

/// The rounding of a sum of positive terms.
pub(crate) const LEAST_NOISE: f64 = 16.0 * f64::EPSILON;

/// The noise of a runtime that is rounded anew at each of n levels: a random walk, whose
/// steps are one or two units in the last place.
pub(crate) fn noise_over_levels(n: usize) -> f64 {
    LEAST_NOISE + 8.0 * (n as f64).sqrt() * f64::EPSILON
}
