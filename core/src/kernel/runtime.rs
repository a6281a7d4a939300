//! The expected runtime: a fast way, and a careful way for when the fast one would cancel.

use super::mixture::{Mixture, Scratch};
use super::triangular::ByDistance;
use crate::sum::{CompensatedSum, compensated_sum};
use crate::vector::{LANES, Lanes, Simd, vectorised};

/// The fast form is trusted while its rounding errors are amplified by at most this.
const TOLERATED_AMPLIFICATION: f64 = 64.0;
/// How many blocks the threads prepare ahead of the solve.
const BLOCKS_AHEAD: usize = 128;

thread_local! {
/// Kept between evaluations, because an aligned allocation is slow beside a small one.
static ROWS: std::cell::Cell<Vec<Lanes>> = const { std::cell::Cell::new(Vec::new()) };
}

impl Mixture<'_> {
    pub(super) fn runtime(&self) -> f64 {
        let runtime = self.by_increments().unwrap_or_else(|| self.by_totals());
        // Rounding must not beat the bound that only a start at the optimum takes no generation.
        if runtime.is_finite() {
            runtime.max(self.kernel.lower_bound())
        } else {
            f64::INFINITY
        }
    }

    /// E = Σ W(d)·Δ(d), where W(d) is the probability of starting at distance d or more.
    fn by_increments(&self) -> Option<f64> {
        let mut solve = Increments::new(self);
        if self.kernel.uses_threads() {
            self.solve_on_threads(&mut solve);
        } else {
            let (mut rows, mut scratch) = (ROWS.take(), Scratch::default());
            vectorised!(self.kernel.level, |simd| while !solve.finished {
                self.best_gains(simd, solve.block, &mut rows, &mut scratch);
                solve.advance(simd, &rows);
            });
            ROWS.set(rows);
        }
        solve.result()
    }

    fn solve_on_threads(&self, solve: &mut Increments<'_>) {
        let level = self.kernel.level;
        while !solve.finished {
            let prepare = |ahead: usize| {
                let (block, mut rows, scratch) =
                    (solve.block + ahead, Vec::new(), &mut Scratch::default());
                vectorised!(level, |simd| self
                    .best_gains(simd, block, &mut rows, scratch));
                rows
            };
            for rows in self
                .kernel
                .map(BLOCKS_AHEAD.min(self.blocks() - solve.block), prepare)
            {
                if !solve.finished {
                    vectorised!(level, |simd| solve.advance(simd, &rows));
                }
            }
        }
    }

    /// Equation (2) itself, in which every term is positive, with probabilities from logarithms.
    fn by_totals(&self) -> f64 {
        let lambda = self.lambda as f64;
        let (mut rows, mut scratch) = (Vec::new(), Scratch::default());
        let mut totals = vec![0.0];
        for d in 1..=self.cutoff.last_distance {
            let (block, lane) = ((d - 1) / LANES, (d - 1) % LANES);
            if lane == 0 {
                vectorised!(self.kernel.level, |simd| self.exact_gains(
                    simd,
                    block,
                    &mut rows,
                    &mut scratch
                ));
            }
            let (mut beyond, mut leaves, mut onward) = (0.0, 0.0, 1.0);
            for gain in (1..=rows.len().min(d)).rev() {
                let exactly = rows[gain - 1].0[lane];
                if exactly > 0.0 && beyond < 1.0 {
                    // No offspring gains more, and given that, some offspring gains this much.
                    let none_beyond = libm::exp(lambda * libm::log1p(-beyond));
                    let share = f64::min(exactly / (1.0 - beyond), 1.0);
                    let lands = none_beyond * -libm::expm1(lambda * libm::log1p(-share));
                    leaves += lands;
                    onward += lands * totals[d - gain];
                    beyond += exactly;
                }
            }
            totals.push(onward / leaves);
        }
        let starts = (0..).map(|d| self.kernel.gains.factorials.fair_binomial(d));
        compensated_sum(
            totals
                .iter()
                .zip(starts)
                .map(|(total, start)| total * start),
        )
    }
}

/// The triangular solve in progress, with an estimate of how much it cancels.
struct Increments<'a> {
    mixture: &'a Mixture<'a>,
    /// The next block, unless `finished`.
    block: usize,
    finished: bool,
    increments: ByDistance,
    runtime: CompensatedSum,
    /// The sums of the positive and the negative increments. Without the latter, nothing cancels.
    ascent: f64,
    descent: f64,
    /// Σ (a bound on the generations spent at d) · (the descent up to d), which scales the error.
    exposure: f64,
}

impl<'a> Increments<'a> {
    fn new(mixture: &'a Mixture<'a>) -> Self {
        Self {
            mixture,
            block: 0,
            finished: false,
            increments: ByDistance::zeros(mixture.blocks()),
            runtime: CompensatedSum::default(),
            ascent: 0.0,
            descent: 0.0,
            exposure: 0.0,
        }
    }

    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, rows: &[Lanes]) {
        let Mixture { kernel, cutoff, .. } = self.mixture;
        let (block, ones) = (self.block, Lanes([1.0; LANES]));
        let (increments, waits) =
            self.increments
                .solve_block(simd, block, rows, ones, cutoff.last_distance);
        let start_tail = kernel.start_tail.block(block);
        self.runtime.add(start_tail.dot(increments));
        let rises = Lanes(
            increments
                .0
                .map(|increment| if increment > 0.0 { increment } else { 0.0 }),
        )
        .sum();
        self.ascent += rises;
        self.descent += rises - increments.sum();
        self.exposure += self.descent * start_tail.dot(waits);

        self.block += 1;
        self.finished = self.block == self.mixture.blocks()
            || cutoff.may_stop(
                kernel.start_tail.block(self.block).0[0],
                self.ascent,
                self.runtime.total(),
            );
    }

    fn result(self) -> Option<f64> {
        let runtime = self.runtime.total();
        (runtime.is_finite() && self.exposure <= TOLERATED_AMPLIFICATION * runtime)
            .then_some(runtime)
    }
}
