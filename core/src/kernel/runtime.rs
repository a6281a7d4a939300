//! The expected runtime: a fast way, and a careful way for when the fast one would cancel.

use super::mixture::Mixture;
use super::triangular::ByDistance;
use crate::binomial::compensated_sum;
use crate::vector::{LANES, Lanes, Simd, loops, vectorised};

/// The fast form is trusted while its rounding errors are amplified by at most this.
const TOLERATED_AMPLIFICATION: f64 = 64.0;
/// How many blocks the threads prepare ahead of the solve.
const BLOCKS_AHEAD: usize = 128;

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
        let kernel = self.kernel;
        let mut solve = Increments::new(self);
        if kernel.uses_threads() {
            for first in (0..self.blocks()).step_by(BLOCKS_AHEAD) {
                let prepared = kernel.map(BLOCKS_AHEAD.min(self.blocks() - first), |offset| {
                    let mut rows = Vec::new();
                    vectorised!(kernel.level, |simd| self.best_gains(
                        simd,
                        first + offset,
                        &mut rows,
                        &mut Vec::new()
                    ));
                    rows
                });
                vectorised!(
                    kernel.level,
                    |simd| for (offset, rows) in prepared.iter().enumerate() {
                        solve.advance(simd, first + offset, rows);
                    }
                );
            }
        } else {
            let (mut rows, mut scratch) = (
                Vec::with_capacity(kernel.n.min(128) + loops::UNROLL),
                Vec::new(),
            );
            vectorised!(kernel.level, |simd| for block in 0..self.blocks() {
                self.best_gains(simd, block, &mut rows, &mut scratch);
                solve.advance(simd, block, &rows);
            });
        }
        solve.finish()
    }

    /// Equation (2) itself, in which every term is positive, with probabilities from logarithms.
    fn by_totals(&self) -> f64 {
        let lambda = self.lambda as f64;
        let (mut rows, mut scratch) = (Vec::new(), Vec::new());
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
    start_tail: &'a [f64],
    increments: ByDistance,
    /// The sum of the negative increments so far. Without any, nothing cancels.
    descent: f64,
    /// Σ (a bound on the generations spent at d) · (the descent up to d), which scales the error.
    exposure: f64,
}

impl<'a> Increments<'a> {
    fn new(mixture: &Mixture<'a>) -> Self {
        let start_tail = &mixture.kernel.start_tail[..mixture.cutoff.last_distance];
        Self {
            start_tail,
            increments: ByDistance::zeros(mixture.blocks()),
            descent: 0.0,
            exposure: 0.0,
        }
    }

    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, block: usize, rows: &[Lanes]) {
        self.increments.solve_block(
            simd,
            block,
            rows,
            Lanes([1.0; LANES]),
            self.start_tail.len(),
        );
        let (increments, waits) = (
            self.increments.block(block),
            loops::reciprocal(simd, rows[0]),
        );
        for (lane, tail) in self.start_tail[LANES * block..]
            .iter()
            .take(LANES)
            .enumerate()
        {
            self.descent -= increments.0[lane].min(0.0);
            self.exposure += tail * waits.0[lane] * self.descent;
        }
    }

    fn finish(self) -> Option<f64> {
        let terms = self.start_tail.iter().zip(self.increments.values());
        let runtime = compensated_sum(terms.map(|(tail, increment)| tail * increment));
        (runtime.is_finite() && self.exposure <= TOLERATED_AMPLIFICATION * runtime)
            .then_some(runtime)
    }
}
