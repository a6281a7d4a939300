//! Chooses one level's rate.
//!
//! The time can have several minima in the rate. So a grid, geometric towards 0 and towards 1, is
//! scored first, and Brent's method refines each of its minima. A three-term recurrence gives the
//! distribution of an offspring's level, in time linear in its width.

use super::scorer::Scorer;
use crate::numeric::line;
use crate::spec::operator::ZeroFlips;

/// The rates to try first, from `least` to 1.
///
/// The score can have a minimum for each number of bits that are flipped, or spared, and those are
/// apart by a good share of that number. So the grid is geometric towards both ends.
pub(super) fn grid(n: usize, least: f64) -> Vec<f64> {
    let next = |rate: &f64| Some(f64::min(1.4 * rate, rate + 0.04));
    let lower = std::iter::successors(Some(0.1 / n as f64), next).take_while(|&rate| rate < 0.49);
    let lower = Vec::from_iter(lower);
    let upper = lower.iter().rev().map(|rate| 1.0 - rate);
    let all = lower.iter().copied().chain([0.5]).chain(upper).chain([1.0]);
    [least]
        .into_iter()
        .chain(all.filter(|&rate| rate > least))
        .collect()
}

/// The best rate on or between those of the `grid`.
pub(super) fn best(scorer: &Scorer<'_>, zero_flips: ZeroFlips, grid: &[f64]) -> f64 {
    let (rate, score) = line::minimise(grid, |rate| scorer.rate(zero_flips, rate).score);
    // Where every time overflows, the usual rate is as good as any.
    match score.is_finite() {
        true => rate,
        false => grid[0].max(1.0 / scorer.n as f64),
    }
}
