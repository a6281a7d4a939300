//! One level's offspring, as a policy needs them to choose its mutation there.

use std::ops::Range;

/// One offspring's probability in some of the [`LevelValues`]' rows, by increasing row.
pub(crate) type Law = Vec<(usize, f64)>;

/// Gives the value of each level in a range.
pub(crate) type ValuesOf<'a> = &'a dyn Fn(Range<usize>) -> Vec<f64>;

/// What offspring can do at one level, where each better level has a *value*: lower is better.
pub(crate) trait OffspringLaws: Sync {
    fn level_values(&self) -> &LevelValues;

    /// Fills an empty law for a flip of k ≥ 1 bits.
    fn flip(&self, k: usize, law: &mut Law);

    /// Fills an empty law for flipping each bit with a probability above 0.
    fn standard_bit(&self, rate: f64, law: &mut Law);

    /// On OneMax, where row i is a gain of i + 1: the gain of flipping all bits, or 0 if that is none.
    fn pivot(&self) -> Option<usize> {
        None
    }

    /// For any k, a quick upper bound on the mean by which one offspring's value is below `value`.
    fn savings_bound(&self, value: f64) -> Box<dyn Fn(usize) -> f64 + '_>;
}

/// How the mean value of the next level follows from a [`Law`].
///
/// Each row is an event that one offspring has with a probability U, linear in the distribution, and
/// the best of λ with G = 1 − (1 − U)^λ. Row 0 is the event of improving at all.
pub(crate) enum LevelValues {
    /// A row is one better level, in order of fitness, with its value. A law has the probability of
    /// landing there, and U is that of landing there or higher.
    Levels(Vec<f64>),
    /// A law has U itself, and the mean is Σ G times these weights.
    Weights(Vec<f64>),
}
