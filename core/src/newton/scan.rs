//! The search for strengths that would lower the runtime.

use std::collections::BTreeMap;

use crate::Distribution;
use crate::kernel::Expansion;
use crate::sum::compensated_sum;

/// A coarse scan spaces its strengths by their distance from 0 or n, divided by this.
const RESOLUTION: usize = 12;
/// Up to this n, a full scan costs little more than a coarse one.
const ALWAYS_FULL_N: usize = 128;

/// The gradient at some or all strengths, always including the support.
pub(super) struct Scan {
    n: usize,
    slopes: BTreeMap<usize, f64>,
    /// Σ Dₖ·∂E/∂Dₖ. A strength with a lower slope deserves more mass.
    mean: f64,
}

impl Scan {
    /// Looks at a grid, then closes in on its minima. For each parity the gradient is smooth in k,
    /// so this seldom misses anything, at a small fraction of the cost.
    pub(super) fn coarse(expansion: &Expansion<'_>, distribution: &Distribution) -> Self {
        let n = distribution.n();
        let mut scan = Self::of_support(expansion, distribution);
        if n <= ALWAYS_FULL_N {
            scan.complete(expansion);
            return scan;
        }
        let grid = std::iter::successors(Some(1), |&k| {
            (k < n).then(|| k + 1 + k.min(n - k) / RESOLUTION)
        });
        let near_support = distribution
            .support()
            .iter()
            .flat_map(|&(k, _)| [k.saturating_sub(2), k + 2]);
        let mut wanted: Vec<usize> = grid.flat_map(|k| [k, k + 1]).chain(near_support).collect();
        while scan.add(expansion, wanted) {
            let halfway = |low: usize, high: usize| low + (high - low) / 4 * 2;
            wanted = scan
                .valleys()
                .flat_map(|[low, k, high]| [halfway(low, k), halfway(k, high)])
                .collect();
        }
        scan
    }

    pub(super) fn of_support(expansion: &Expansion<'_>, distribution: &Distribution) -> Self {
        let mut scan = Self {
            n: distribution.n(),
            slopes: BTreeMap::new(),
            mean: 0.0,
        };
        scan.add(expansion, distribution.strengths());
        let term = |(k, probability): &(usize, f64)| {
            scan.slopes.get(k).map_or(0.0, |slope| slope * probability)
        };
        scan.mean = compensated_sum(distribution.support().iter().map(term));
        scan
    }

    /// Looks at every strength that is still missing.
    pub(super) fn complete(&mut self, expansion: &Expansion<'_>) {
        self.add(expansion, (1..=self.n).collect());
    }

    /// How fast the best move of mass lowers the runtime, among the strengths seen.
    pub(super) fn gap(&self) -> f64 {
        // Strength 0 has slope 0.
        (self.mean - self.slopes.values().copied().fold(0.0, f64::min)).max(0.0)
    }

    /// `(k, slope)` for the support, and for the strengths most worth adding to it: the bottom of
    /// each valley that dips below the mean, and the support's neighbours that do.
    pub(super) fn working_set(&self, distribution: &Distribution) -> Vec<(usize, f64)> {
        let mut strengths: Vec<usize> = self.valleys().map(|[_, k, _]| k).collect();
        strengths.extend(
            distribution
                .strengths()
                .iter()
                .flat_map(|&k| [k.saturating_sub(2), k + 2]),
        );
        strengths.retain(|k| self.slopes.get(k).is_some_and(|&slope| slope < self.mean));
        strengths.extend(distribution.strengths());
        strengths.sort_unstable();
        strengths.dedup();
        strengths
            .into_iter()
            .filter_map(|k| Some((k, *self.slopes.get(&k)?)))
            .collect()
    }

    /// Says whether any of `strengths` was new.
    fn add(&mut self, expansion: &Expansion<'_>, mut strengths: Vec<usize>) -> bool {
        strengths.retain(|k| (1..=self.n).contains(k) && !self.slopes.contains_key(k));
        strengths.sort_unstable();
        strengths.dedup();
        self.slopes.extend(
            strengths
                .iter()
                .copied()
                .zip(expansion.gradient(&strengths)),
        );
        !strengths.is_empty()
    }

    /// The local minima among the strengths of each parity, between their neighbours seen so far.
    fn valleys(&self) -> impl Iterator<Item = [usize; 3]> {
        (0..2).flat_map(move |parity| {
            let seen: Vec<(usize, f64)> = self
                .slopes
                .iter()
                .filter(|(k, _)| *k % 2 == parity)
                .map(|(&k, &slope)| (k, slope))
                .collect();
            (0..seen.len()).filter_map(move |i| {
                let (low, own, high) = (
                    seen[i.saturating_sub(1)],
                    seen[i],
                    seen[(i + 1).min(seen.len() - 1)],
                );
                ((i == 0 || own.1 < low.1) && own.1 <= high.1).then_some([low.0, own.0, high.0])
            })
        })
    }
}
