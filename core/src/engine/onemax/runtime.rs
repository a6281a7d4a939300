//! The expected runtime: a fast way, and a careful way for when the fast one would cancel.
//!
//! The fast way is the triangular system. It cancels when some T(d) is far larger than the runtime,
//! which takes a tiny D₁. If that could amplify rounding errors more than 64 times, the careful way
//! starts again with the paper's equation (2), whose terms are all positive.

use super::cutoff::Cutoff;
use super::meter::Meter;
use super::mixture::Mixture;
use super::moves::{BestGains, LatestBlock, frozen_best_gains};
use super::spare::Spare;
use super::triangular::{ByDistance, Equations, substitute};
use super::{OneMax, spare};
use crate::engine::bookmark::{Bookmark, layout};
use crate::engine::model::Model;
use crate::numeric::sum::{CompensatedSum, compensated_sum};
use crate::numeric::vector::{LANES, Lanes, Simd, loops, vectorised};
use crate::spec::distribution::Distribution;

/// The fast form is trusted while its rounding errors are amplified by at most this.
pub(super) const TOLERATED_AMPLIFICATION: f64 = 64.0;
/// Neither way is further from the truth.
const ROUNDING: f64 = 1e-13;
/// The threads prepare up to this many blocks ahead of the solve, in about this much memory.
const BLOCKS_AHEAD: usize = 128;
const BYTES_AHEAD: usize = 256 << 20;

impl Mixture<'_> {
    /// The runtime of `distribution`, which is this mixture's.
    pub(super) fn runtime(
        &self,
        distribution: &Distribution,
        meter: &Meter<'_>,
        bookmark: Option<&dyn Bookmark>,
    ) -> f64 {
        self.by_increments(meter, bookmark)
            .unwrap_or_else(|| match self.by_totals(distribution) {
                runtime if runtime.is_finite() => runtime.max(self.model.lower_bound()),
                _ => f64::INFINITY,
            })
    }

    /// E = Σ W(d)·Δ(d), where W(d) is the probability of starting at distance d or more.
    fn by_increments(&self, meter: &Meter<'_>, bookmark: Option<&dyn Bookmark>) -> Option<f64> {
        let mut solve = Increments::new(self.model, self.cutoff);
        bookmark.inspect(|it| solve.restore(&it.state()));
        if !solve.finished {
            self.finish(&mut solve, meter, bookmark);
        }
        solve.result()
    }

    pub(super) fn finish(
        &self,
        solve: &mut Increments<'_>,
        meter: &Meter<'_>,
        bookmark: Option<&dyn Bookmark>,
    ) {
        self.for_each_block(solve.block, meter, |rows| {
            let level = self.model.resources.vector_level;
            vectorised!(level, |simd| solve.advance(simd, rows));
            bookmark.inspect(|it| it.offer(solve.finished, &|| solve.state()));
            !solve.finished
        });
    }

    /// Δ at every distance of the cutoff.
    pub(super) fn increments(&self) -> ByDistance {
        let (mut all, mut block) = (ByDistance::zeros(self.blocks()), self.cutoff.first_block());
        self.for_each_block(block, &Meter::silent(), |rows| {
            vectorised!(self.model.resources.vector_level, |simd| {
                let ones = Lanes([1.0; LANES]);
                let equations = all.equations(simd, block, rows, ones, &self.cutoff);
                all.set_block(block, substitute(&[equations])[0]);
            });
            block += 1;
            true
        });
        all
    }

    /// Gives `take` the rows of G for each block from `first` on, for as long as it asks for more.
    fn for_each_block(
        &self,
        first: usize,
        meter: &Meter<'_>,
        mut take: impl FnMut(&[Lanes]) -> bool,
    ) {
        if self.model.resources.threads {
            for start in (first..self.blocks()).step_by(self.blocks_ahead()) {
                let count = self.blocks_ahead().min(self.blocks() - start);
                let prepared = self.model.resources.map(count, |ahead| {
                    let mut rows = Vec::new();
                    self.best_tails(start + ahead, &mut rows, &mut Vec::new());
                    meter.count(start + ahead);
                    rows
                });
                if !prepared.iter().all(|rows| take(rows)) {
                    return;
                }
            }
            return;
        }
        let (mut rows, mut scratch) = (spare::ROWS.lend(), spare::ROWS.lend());
        for block in first..self.blocks() {
            self.best_tails(block, &mut rows, &mut scratch);
            meter.count(block);
            if !take(&rows) {
                break;
            }
        }
        spare::ROWS.take_back(scratch);
        spare::ROWS.take_back(rows);
    }

    /// A block has a row for each gain, and at a distance d beyond n/2 a flip can gain 2d − n.
    fn blocks_ahead(&self) -> usize {
        let gains = (2 * self.cutoff.last_distance).saturating_sub(self.model.n);
        (BYTES_AHEAD / size_of::<Lanes>() / gains.max(1)).clamp(1, BLOCKS_AHEAD)
    }

    /// The careful way: T(d) = (1 + Σ P(g)·T(d − g)) / Σ P(g), where P(g) is the probability that the
    /// best offspring gains exactly g ≥ 1. This is the paper's equation (2), and nothing in it cancels.
    fn by_totals(&self, distribution: &Distribution) -> f64 {
        let mut best = BestGains::new(self.model, self.lambda, distribution, self.cutoff);
        let (mut gains, mut totals) = (
            LatestBlock::default(),
            vec![0.0; self.cutoff.first_distance],
        );
        for d in self.cutoff.first_distance..=self.cutoff.last_distance {
            let (mut leaves, mut onward) = (0.0, 1.0);
            let jump = |gain: usize, probability: f64| {
                leaves += probability;
                onward += probability * totals[d - gain];
            };
            match self.model.search_hints.settings.keeps_rare_gains {
                true => _ = best.at(d, jump),
                false => frozen_best_gains(self.lambda as f64, gains.at(self, d), jump),
            }
            totals.push(onward / leaves);
        }
        match self.model.start {
            Some(start) => totals[start],
            None => {
                let term = |(d, total)| total * self.model.start_probability(d);
                compensated_sum(totals.into_iter().enumerate().map(term))
            }
        }
    }
}

/// The triangular solve in progress, with an estimate of how much it cancels.
pub(super) struct Increments<'a> {
    model: &'a OneMax,
    cutoff: Cutoff,
    /// The next block, unless `finished`.
    pub(super) block: usize,
    pub(super) finished: bool,
    increments: ByDistance,
    runtime: CompensatedSum,
    /// The sums of the positive and the negative increments. Without the latter, nothing cancels.
    ascent: f64,
    descent: f64,
    /// Σ (a bound on the generations spent at d) · (the descent up to d), which scales the error.
    exposure: f64,
}

impl<'a> Increments<'a> {
    pub(super) fn new(model: &'a OneMax, cutoff: Cutoff) -> Self {
        Self {
            model,
            cutoff,
            block: cutoff.first_block(),
            finished: false,
            increments: ByDistance::zeros_in(spare::VALUES.lend(), cutoff.blocks()),
            runtime: CompensatedSum::default(),
            ascent: 0.0,
            descent: 0.0,
            exposure: 0.0,
        }
    }

    fn state(&self) -> Vec<f64> {
        let CompensatedSum { sum, lost } = self.runtime;
        let head = [
            layout::INCREMENTS,
            self.finished.into(),
            sum,
            lost,
            self.ascent,
            self.descent,
            self.exposure,
        ];
        [&head, &self.increments.values()[..LANES * self.block]].concat()
    }

    /// Goes on from a [state](Self::state), if it is one.
    fn restore(&mut self, state: &[f64]) {
        let &[
            layout::INCREMENTS,
            finished,
            sum,
            lost,
            ascent,
            descent,
            exposure,
            ref increments @ ..,
        ] = state
        else {
            return;
        };
        let (block, blocks) = (increments.len() / LANES, self.cutoff.blocks());
        if increments.len() % LANES == 0 && (self.block..=blocks).contains(&block) {
            self.increments.values_mut()[..increments.len()].copy_from_slice(increments);
            (self.block, self.finished) = (block, finished != 0.0 || block == blocks);
            self.runtime = CompensatedSum { sum, lost };
            (self.ascent, self.descent, self.exposure) = (ascent, descent, exposure);
        }
    }

    /// Solves the next block, given its rows of G.
    #[inline(always)]
    pub(super) fn advance<S: Simd>(&mut self, simd: S, rows: &[Lanes]) {
        let equations = self.equations(simd, rows);
        self.accept(simd, substitute(&[equations])[0], equations.waits);
    }

    /// [`Self::advance`] for two solves, whose chains of dependent operations then overlap.
    #[inline(always)]
    pub(super) fn advance_both<S: Simd>(simd: S, pair: [(&mut Self, &[Lanes]); 2]) {
        let [(first, first_rows), (second, second_rows)] = pair;
        let systems = [
            first.equations(simd, first_rows),
            second.equations(simd, second_rows),
        ];
        let increments = substitute(&systems);
        first.accept(simd, increments[0], systems[0].waits);
        second.accept(simd, increments[1], systems[1].waits);
    }

    #[inline(always)]
    fn equations<'r, S: Simd>(&self, simd: S, rows: &'r [Lanes]) -> Equations<'r> {
        let ones = Lanes([1.0; LANES]);
        (self.increments).equations(simd, self.block, rows, ones, &self.cutoff)
    }

    #[inline(always)]
    fn accept<S: Simd>(&mut self, simd: S, increments: Lanes, waits: Lanes) {
        let (model, cutoff, block) = (self.model, &self.cutoff, self.block);
        self.increments.set_block(block, increments);
        let start_tail = model.start_tail.block(block);
        self.runtime.add(start_tail.dot(increments));
        if self.descent == 0.0 && loops::all_positive(simd, increments) {
            self.ascent += increments.sum();
        } else {
            let rises = Lanes(
                increments
                    .0
                    .map(|increment| if increment > 0.0 { increment } else { 0.0 }),
            )
            .sum();
            self.ascent += rises;
            self.descent += rises - increments.sum();
            self.exposure += self.descent * start_tail.dot(waits);
        }

        self.block += 1;
        self.finished = self.block == cutoff.blocks()
            || cutoff.may_stop(
                model.start_tail.block(self.block).0[0],
                self.ascent,
                self.runtime.total(),
            );
    }

    /// The runtime so far. Rounding must not beat the bound that only a start at the optimum takes no generation.
    pub(super) fn estimate(&self) -> f64 {
        self.runtime.total().max(self.model.lower_bound())
    }

    /// The most that the estimate is off, if that is known.
    pub(super) fn doubt(&self) -> Option<f64> {
        let rest = self.model.start_tail.values().get(LANES * self.block);
        let left = self
            .cutoff
            .time_beyond(*rest.unwrap_or(&0.0), self.ascent)?;
        self.is_sound().then(|| left + ROUNDING * self.estimate())
    }

    fn is_sound(&self) -> bool {
        let runtime = self.runtime.total();
        runtime.is_finite() && self.exposure <= TOLERATED_AMPLIFICATION * runtime
    }

    /// The estimate, unless it overflowed or cancelled.
    pub(super) fn result(self) -> Option<f64> {
        let result = self.is_sound().then(|| self.estimate());
        spare::VALUES.take_back(self.increments.0);
        result
    }
}
