//! The search for strengths that would lower the runtime.
//!
//! Above n = 128 the scan is coarse until the end, when it covers every strength. On OneMax, computing
//! every slope would take quadratic time, so it halves each range of strengths until a bound shows that
//! none has a lower slope than the lowest found. The bound has a margin for rounding and for what the
//! model leaves out, so the KKT gap is exactly that of a full scan. The other models compute every
//! slope.

use std::collections::BTreeMap;

use crate::cancellation::stop_if_cancelled;
use crate::engine::model::{Derivatives, Slope};
use crate::engine::search_hints::{Breadth, SearchHints};
use crate::numeric::sum::compensated_sum;
use crate::spec::distribution::Distribution;

/// A coarse scan spaces its strengths by their distance from 0 or n, divided by this.
fn resolution(n: usize, search_hints: &SearchHints) -> usize {
    match search_hints.breadth {
        Breadth::Narrow if n > search_hints.settings.fine_scan_up_to_n => 3,
        Breadth::Narrow | Breadth::Wide => 12,
    }
}

/// Up to this n, a full scan costs little more than a coarse one.
const ALWAYS_FULL_N: usize = 128;

/// Slopes this close, relatively, differ by rounding.
const ALIKE: f64 = 64.0 * f64::EPSILON;

/// The gradient at some or all strengths, always including the support.
pub(super) struct Scan<'a> {
    derivatives: &'a dyn Derivatives,
    n: usize,
    slopes: BTreeMap<usize, Slope>,
    /// Σ Dₖ·∂E/∂Dₖ. A strength with a lower slope deserves more mass.
    mean: f64,
    /// Whether every strength below that has been seen.
    has_all_below: bool,
}

impl<'a> Scan<'a> {
    /// Looks at a grid, then closes in on its minima. For each parity the gradient is smooth in k,
    /// so this seldom misses anything, at a small fraction of the cost.
    pub(super) fn coarse(
        derivatives: &'a dyn Derivatives,
        distribution: &Distribution,
        search_hints: &SearchHints,
    ) -> Self {
        let n = distribution.n();
        let mut scan = Self::of_support(derivatives, distribution);
        if n <= ALWAYS_FULL_N {
            scan.add((1..=n).collect());
            return scan;
        }
        let grid = std::iter::successors(Some(1), |&k| {
            (k < n).then(|| k + 1 + k.min(n - k) / resolution(n, search_hints))
        });
        let near_support = distribution
            .support()
            .iter()
            .flat_map(|&(k, _)| [k.saturating_sub(2), k + 2]);
        let mut wanted: Vec<usize> = grid.flat_map(|k| [k, k + 1]).chain(near_support).collect();
        while scan.add(wanted) {
            wanted = scan
                .valleys()
                .flat_map(|[low, k, high]| [halfway(low, k), halfway(k, high)])
                .collect();
        }
        scan
    }

    fn of_support(derivatives: &'a dyn Derivatives, distribution: &Distribution) -> Self {
        let mut scan = Self {
            derivatives,
            n: distribution.n(),
            slopes: BTreeMap::new(),
            mean: 0.0,
            has_all_below: false,
        };
        scan.add(distribution.strengths());
        let term = |&(k, probability): &(usize, f64)| {
            scan.slope(k).map_or(0.0, |slope| slope * probability)
        };
        scan.mean = compensated_sum(distribution.support().iter().map(term));
        scan
    }

    /// Makes [`Self::gap`] what a scan of every strength would give.
    pub(super) fn find_lowest(&mut self) {
        if !self.has_all_below {
            self.exclude_below(Self::lowest);
        }
    }

    /// Makes both the gap and [`Self::working_set`] what a scan of every strength would give.
    pub(super) fn find_all_below_mean(&mut self) {
        self.exclude_below(|scan| scan.mean);
        self.has_all_below = true;
        // Only its own neighbours tell whether a strength is the bottom of a valley.
        let below = self.slopes.values().filter(|slope| slope.value < self.mean);
        self.add(
            below
                .flat_map(|slope| [slope.k.saturating_sub(2), slope.k + 2])
                .collect(),
        );
    }

    /// Halves each run of unseen strengths until a bound shows that all have slopes above `limit`.
    /// The coarse grid has both ends of each parity, so every such run lies between two seen ones.
    fn exclude_below(&mut self, limit: impl Fn(&Self) -> f64) {
        if self.slopes.len() == self.n {
            return;
        }
        let Some(bound) = self.derivatives.slope_bound() else {
            self.add((1..=self.n).collect());
            return;
        };
        loop {
            let (limit, mut wanted) = (limit(self), Vec::new());
            for seen in [0, 1].map(|parity| self.of_parity(parity)) {
                for (index, &[low, high]) in seen.array_windows().enumerate() {
                    let is_clear = |outer: Option<&Slope>, near, far| {
                        outer.is_some_and(|&outer| bound([outer, near, far]) > limit)
                    };
                    if high.k > low.k + 2
                        && !is_clear(seen[..index].last(), low, high)
                        && !is_clear(seen.get(index + 2), high, low)
                    {
                        wanted.push(halfway(low.k, high.k));
                    }
                }
            }
            if !self.add(wanted) {
                return;
            }
        }
    }

    /// How fast the best move of mass lowers the runtime, among the strengths seen.
    pub(super) fn gap(&self) -> f64 {
        match self.mean - self.lowest() {
            // Slopes that overflow show nothing.
            gap if gap.is_nan() => f64::INFINITY,
            gap => gap.max(0.0),
        }
    }

    fn lowest(&self) -> f64 {
        // Strength 0 has slope 0.
        self.slopes
            .values()
            .map(|slope| slope.value)
            .fold(0.0, f64::min)
    }

    fn slope(&self, k: usize) -> Option<f64> {
        let seen = self.slopes.get(&k).map(|slope| slope.value);
        seen.or((k == 0).then_some(0.0))
    }

    /// `(k, slope)` for the support, and for the strengths most worth adding to it: the bottom of
    /// each valley that dips below the mean, and the support's neighbours that do.
    ///
    /// With `max_newcomers`, only the best few join, and strength 0 may be one of them,
    /// since the gap counts its slope too.
    pub(super) fn working_set(
        &self,
        distribution: &Distribution,
        max_newcomers: Option<usize>,
    ) -> Vec<(usize, f64)> {
        let mut strengths: Vec<usize> = self.valleys().map(|[_, k, _]| k).collect();
        strengths.extend(
            distribution
                .strengths()
                .iter()
                .flat_map(|&k| [k.saturating_sub(2), k + 2]),
        );
        strengths.retain(|&k| k > 0);
        strengths.extend(max_newcomers.and(Some(0)));
        strengths.retain(|&k| self.slope(k).is_some_and(|slope| slope < self.mean));
        if let Some(most) = max_newcomers {
            strengths = self.most_promising(strengths, distribution, most);
        }
        strengths.extend(distribution.strengths());
        strengths.sort_unstable();
        strengths.dedup();
        strengths
            .into_iter()
            .filter_map(|k| Some((k, self.slope(k)?)))
            .collect()
    }

    /// The `most` lowest of `ks`. Where many strengths are sure to succeed, their slopes differ by
    /// rounding alone, and one of them will do.
    fn most_promising(
        &self,
        mut ks: Vec<usize>,
        current: &Distribution,
        most: usize,
    ) -> Vec<usize> {
        let slope = |k: usize| self.slope(k).unwrap_or(f64::INFINITY);
        ks.sort_by(|&a, &b| slope(a).total_cmp(&slope(b)).then(a.cmp(&b)));
        let mut chosen = current.strengths();
        for k in ks {
            stop_if_cancelled();
            let is_alike =
                |&other: &usize| (slope(k) - slope(other)).abs() <= ALIKE * slope(k).abs();
            if chosen.len() < current.support().len() + most && !chosen.iter().any(is_alike) {
                chosen.push(k);
            }
        }
        chosen
    }

    /// Says whether any of `strengths` was new.
    fn add(&mut self, mut strengths: Vec<usize>) -> bool {
        strengths.retain(|k| (1..=self.n).contains(k) && !self.slopes.contains_key(k));
        strengths.sort_unstable();
        strengths.dedup();
        let slopes = self.derivatives.gradient(&strengths);
        self.slopes
            .extend(slopes.into_iter().map(|slope| (slope.k, slope)));
        !strengths.is_empty()
    }

    fn of_parity(&self, parity: usize) -> Vec<Slope> {
        let seen = self.slopes.values().filter(|slope| slope.k % 2 == parity);
        seen.copied().collect()
    }

    /// The local minima among the strengths of each parity, between their neighbours seen so far.
    fn valleys(&self) -> impl Iterator<Item = [usize; 3]> {
        (0..2).flat_map(move |parity| {
            let seen = self.of_parity(parity);
            (0..seen.len()).filter_map(move |i| {
                let (low, own, high) = (
                    seen[i.saturating_sub(1)],
                    seen[i],
                    seen[(i + 1).min(seen.len() - 1)],
                );
                let is_bottom = (i == 0 || own.value < low.value) && own.value <= high.value;
                is_bottom.then_some([low.k, own.k, high.k])
            })
        })
    }
}

/// The strength of their parity that is halfway between two, rounded down.
fn halfway(low: usize, high: usize) -> usize {
    low + (high - low) / 4 * 2
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Kernel, Newton};

    /// Compares at every iterate of a solve, and gives how many strengths the last one needed.
    fn compare_with_full_scans(n: usize, lambda: u64) -> usize {
        let kernel = Kernel::new(n).unwrap();
        let mut newton = Newton::from_default_starts(&kernel, lambda).unwrap();
        loop {
            let distribution = newton.distribution().clone();
            let expansion = kernel.expand(lambda, &distribution).unwrap();
            // With only the ends of the grid, the bound has to find every valley by itself.
            let [mut full, mut lowest, mut below] =
                [(); 3].map(|()| Scan::of_support(&*expansion, &distribution));
            full.add((1..=n).collect());
            for scan in [&mut lowest, &mut below] {
                scan.add(vec![1, 2, n - 1, n]);
            }
            lowest.find_lowest();
            below.find_all_below_mean();
            assert_eq!(
                [lowest.gap(), below.gap()],
                [full.gap(); 2],
                "n = {n}, λ = {lambda}"
            );
            assert_eq!(
                below.working_set(&distribution, None),
                full.working_set(&distribution, None)
            );
            if newton.step(&kernel).unwrap().is_some() {
                return lowest.slopes.len();
            }
        }
    }

    #[test]
    fn bounds_find_what_a_full_scan_finds() {
        for (n, lambda) in [(129, 16), (700, 1 << 20), (1501, 8), (1500, 1024)] {
            compare_with_full_scans(n, lambda);
        }
        assert!(compare_with_full_scans(4000, 32) < 2000);
        assert!(compare_with_full_scans(12_001, 1) < 500);
    }
}
