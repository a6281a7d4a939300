//! Chooses one level's rate.
//!
//! The time can have several minima in the rate. So a grid, geometric towards 0 and towards 1, is
//! scored first, and Brent's method refines each of its minima. On OneMax, [stretches](super::stretch)
//! rule out most of the grid. A three-term recurrence gives the
//! distribution of an offspring's level, in time linear in its width.

use super::scorer::{Rivalry, Scorer};
use crate::numeric::line::{self, Sample};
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

/// The best rate on or between those of the `grid`. `hint` is that of a nearby level.
pub(super) fn best(scorer: &Scorer<'_>, zero_flips: ZeroFlips, grid: &[f64], hint: f64) -> f64 {
    let score = |rate: f64| scorer.rate(zero_flips, rate).score;
    let rivalry = scorer.rivalry(scorer.rate(zero_flips, hint.max(grid[0])));
    let runs = match rivalry {
        Some(rivalry) => open_runs(&rivalry, zero_flips, grid),
        None => vec![grid.iter().map(|&rate| (rate, score(rate))).collect()],
    };
    let minima = runs.iter().map(|run| line::refine_all(run, score));
    match minima.min_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((rate, score)) if score.is_finite() => rate,
        // Where every time overflows, the usual rate is as good as any.
        _ => grid[0].max(1.0 / scorer.n as f64),
    }
}

/// The grid's rates with their scores, in runs of neighbours between which the champion may be beaten.
fn open_runs(rivalry: &Rivalry<'_>, zero_flips: ZeroFlips, grid: &[f64]) -> Vec<Vec<Sample>> {
    let count = |rate: f64| if rivalry.spares { 1.0 - rate } else { rate };
    let mut rates = grid.to_vec();
    if rivalry.spares {
        rates.reverse();
    }
    let (mut runs, mut run, mut index) = (Vec::new(), Vec::new(), 0);
    while let Some(&rate) = rates.get(index) {
        let (scored, reach) = rivalry.rate(zero_flips, rate);
        run.push((rate, scored.score));
        let is_beaten = |&&other: &&f64| {
            count(other) <= reach * count(rate) && rivalry.is_plain(zero_flips, rate.min(other))
        };
        let beaten = rates[index + 1..].iter().take_while(is_beaten).count();
        if beaten > 0 {
            runs.push(std::mem::take(&mut run));
        }
        index += beaten.max(1);
    }
    runs.push(run);
    for run in &mut runs {
        run.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    runs.sort_by(|a, b| a[0].0.total_cmp(&b[0].0));
    runs
}
