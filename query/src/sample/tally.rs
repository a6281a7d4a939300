//! What is counted over the runs, from any thread.

use std::sync::atomic::{AtomicU64, Ordering};

use mutopt_core::RunLength;

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub(super) generations: Sums,
    pub(super) evaluations: Sums,
}

impl Totals {
    /// One run.
    pub(super) fn of(length: RunLength) -> Self {
        Self {
            generations: Sums::of(length.generations),
            evaluations: Sums::of(length.evaluations),
        }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            generations: self.generations.plus(other.generations),
            evaluations: self.evaluations.plus(other.evaluations),
        }
    }
}

/// A count of each run. Sums of integers are the same in any order, and so on any number of threads.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    runs: u128,
    counts: u128,
    squares: u128,
}

impl Sums {
    fn of(count: u64) -> Self {
        let counts = u128::from(count);
        Self {
            runs: 1,
            counts,
            squares: counts * counts,
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            runs: self.runs + other.runs,
            counts: self.counts + other.counts,
            squares: self.squares + other.squares,
        }
    }

    pub(super) fn mean(self) -> f64 {
        self.counts as f64 / self.runs as f64
    }

    /// √((R·Σx² − (Σx)²) / (R − 1)) / R, for R > 1 runs.
    pub(super) fn standard_error(self) -> Option<f64> {
        let runs = self.runs as f64;
        let spread = (self.runs * self.squares - self.counts * self.counts) as f64;
        (self.runs > 1).then(|| (spread / (runs - 1.0)).sqrt() / runs)
    }
}

/// Tells `progress` how far the runs have come.
pub(super) struct Counter<'a> {
    runs: u64,
    expectation: f64,
    finished: AtomicU64,
    /// On Jump one run may take minutes, so the generations of long runs count too.
    generations: AtomicU64,
    progress: &'a (dyn Fn(f64, u64) + Sync),
}

impl<'a> Counter<'a> {
    pub(super) fn start(
        runs: u64,
        expectation: f64,
        progress: &'a (dyn Fn(f64, u64) + Sync),
    ) -> Self {
        progress(0.0, 0);
        Self {
            runs,
            expectation,
            finished: AtomicU64::new(0),
            generations: AtomicU64::new(0),
            progress,
        }
    }

    pub(super) fn add_generations(&self, more: u64) {
        let generations = self.generations.fetch_add(more, Ordering::Relaxed) + more;
        let (runs, finished) = (self.runs as f64, self.finished.load(Ordering::Relaxed));
        let by_generations = (generations as f64 / self.expectation).min(runs - 0.1);
        (self.progress)(by_generations.max(finished as f64) / runs, finished);
    }

    pub(super) fn add_run(&self) {
        let finished = self.finished.fetch_add(1, Ordering::Relaxed) + 1;
        // At most a thousand reports, since a run may take less time than one.
        if finished.is_multiple_of(self.runs.div_ceil(1000)) {
            self.add_generations(0);
        }
    }
}
