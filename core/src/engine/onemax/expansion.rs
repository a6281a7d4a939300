//! Everything about one distribution that the derivatives of its runtime need.
//!
//! U(d, g) is the probability that one offspring gains at least g, and G = 1 − (1 − U)^λ that the
//! best one does. y solves Gᵀy = W: y(d) is the expected number of generations spent at distance d.

use std::ops::Range;

use super::mixture::Mixture;
use super::slope_bound::ConvexityBound;
use super::table::StripSource;
use super::traps::Traps;
use super::triangular::{ByDistance, substitute};
use crate::cancellation::stop_if_cancelled;
use crate::engine::model::{Derivatives, Slope, SlopeBound};
use crate::numeric::vector::{LANES, Lanes, Simd, loops, powers, vectorised};

/// How many blocks' [`ExactGains`] are in memory at a time.
const BLOCKS_AT_ONCE: usize = 128;

pub(super) struct Expansion<'a> {
    pub(super) mixture: Mixture<'a>,
    /// Those before the first distance are empty.
    pub(super) blocks: Vec<Block>,
    /// Δ.
    pub(super) increments: ByDistance,
    /// y.
    pub(super) visits: ByDistance,
    /// The distances at which a run would get stuck, if there are any.
    pub(super) traps: Option<Traps>,
}

impl Derivatives for Expansion<'_> {
    fn gradient(&self, strengths: &[usize]) -> Vec<Slope> {
        let Some(traps) = &self.traps else {
            return self.slopes(strengths);
        };
        let allowed: Vec<usize> = strengths
            .iter()
            .copied()
            .filter(|&k| !traps.are_opened_by(k))
            .collect();
        let mut slopes = self.slopes(&allowed).into_iter().peekable();
        let slope = |&k: &usize| {
            let found = slopes.next_if(|slope| slope.k == k);
            found.unwrap_or(Slope::new(k, f64::INFINITY))
        };
        strengths.iter().map(slope).collect()
    }

    fn hessian(&self, strengths: &[usize]) -> Vec<Vec<f64>> {
        self.second_derivatives(strengths)
    }

    fn slope_bound(&self) -> Option<SlopeBound<'_>> {
        let bound = ConvexityBound::new(self);
        let between = move |[outer, near, far]: [Slope; 3]| bound.between(outer, near, far);
        self.traps.is_none().then(|| Box::new(between) as _)
    }
}

/// One block's rows, by gain.
#[derive(Default)]
pub(super) struct Block {
    /// G.
    best: Vec<Lanes>,
    /// G′ = λ(1 − U)^(λ − 1). Past the last row it is λ.
    pub(super) slope: Vec<Lanes>,
    /// (1 − U)^(λ − 2), which is −G″ / (λ(λ − 1)). Past the last row it is 1.
    pub(super) curvature: Vec<Lanes>,
}

/// `[g − 1]` is the probability that the best offspring gains exactly g.
type ExactGains = Vec<Lanes>;

impl Block {
    #[inline(always)]
    fn new<S: Simd>(simd: S, mixture: &Mixture<'_>, block: usize) -> (Self, ExactGains) {
        let lambda = mixture.lambda;
        let mut tails = Vec::new();
        mixture.exact_gains(simd, block, &mut tails, &mut Vec::new());
        let mut best = tails.clone();
        powers::best_reaches(simd, &mut best, &mixture.offspring);
        loops::suffix_sums(simd, &mut tails);

        let mut rows = tails.clone();
        powers::all_fail(simd, &mut rows, lambda.saturating_sub(2));
        let curvature = without_trailing(&rows, 1.0);
        if lambda > 1 {
            loops::multiply_by_complement(simd, &mut rows, lambda as f64, &tails);
        }
        let slope = without_trailing(&rows, lambda as f64);
        loops::multiply_by_complement(simd, &mut rows, 1.0 / lambda as f64, &tails);
        loops::differences(simd, &best, &mut rows);
        (
            Self {
                best,
                slope,
                curvature,
            },
            rows,
        )
    }
}

#[inline(always)]
fn without_trailing(rows: &[Lanes], value: f64) -> Vec<Lanes> {
    let last = rows.iter().rposition(|row| row.0 != [value; LANES]);
    rows[..last.map_or(0, |last| last + 1)].to_vec()
}

impl<'a> Expansion<'a> {
    pub(super) fn new(mixture: Mixture<'a>) -> Self {
        let (model, count) = (mixture.model, mixture.blocks());
        let mut visits = Visits::new(&mixture);
        let mut blocks = Vec::with_capacity(count);
        let first = mixture.cutoff.first_block();
        while first + blocks.len() < count {
            let farthest = count - 1 - blocks.len();
            let batch = model
                .resources
                .map(BLOCKS_AT_ONCE.min(farthest + 1 - first), |nearer| {
                    vectorised!(model.resources.vector_level, |simd| Block::new(
                        simd,
                        &mixture,
                        farthest - nearer
                    ))
                });
            for (block, gains) in batch {
                let index = count - 1 - blocks.len();
                vectorised!(model.resources.vector_level, |simd| visits
                    .descend(simd, index, &block, &gains));
                blocks.push(block);
            }
        }
        blocks.resize_with(count, Block::default);
        blocks.reverse();
        let mut expansion = Self {
            visits: visits.counts,
            increments: ByDistance::zeros(0),
            traps: None,
            mixture,
            blocks,
        };
        expansion.increments = expansion.solve(first..count, |_| Lanes([1.0; LANES]));
        expansion
    }

    /// The first block in which a strength matters.
    pub(super) fn first_block(&self, source: &StripSource<'_>) -> usize {
        source.first_block().max(self.mixture.cutoff.first_block())
    }

    /// Solves G·x = `right`, which is given by block, and is zero before `blocks`.
    pub(super) fn solve(&self, blocks: Range<usize>, right: impl Fn(usize) -> Lanes) -> ByDistance {
        let mut x = ByDistance::zeros(self.blocks.len());
        let cutoff = &self.mixture.cutoff;
        vectorised!(
            self.mixture.model.resources.vector_level,
            |simd| for index in blocks {
                stop_if_cancelled();
                let equations =
                    x.equations(simd, index, &self.blocks[index].best, right(index), cutoff);
                x.set_block(index, substitute(&[equations])[0]);
            }
        );
        x
    }
}

/// Finds y by following the probability of arrival downwards. Solving Gᵀy = W as it stands would
/// cancel at rarely visited distances, and a large λ multiplies that error.
struct Visits<'a> {
    mixture: &'a Mixture<'a>,
    /// The probability of jumping to each distance from the blocks seen so far.
    arrivals: ByDistance,
    counts: ByDistance,
}

impl<'a> Visits<'a> {
    fn new(mixture: &'a Mixture<'a>) -> Self {
        Self {
            mixture,
            arrivals: ByDistance::zeros(mixture.blocks()),
            counts: ByDistance::zeros(mixture.blocks()),
        }
    }

    #[inline(always)]
    fn descend<S: Simd>(&mut self, simd: S, index: usize, block: &Block, gains: &[Lanes]) {
        let Mixture { model, cutoff, .. } = self.mixture;
        let (arrived, mut y) = (self.arrivals.block(index), Lanes::ZERO);
        let first_lane = (cutoff.first_distance - 1).saturating_sub(LANES * index);
        for lane in (first_lane..LANES.min(cutoff.last_distance - LANES * index)).rev() {
            let starts = model.start_probability(LANES * index + lane + 1);
            let mut arrives = starts + arrived.0[lane];
            for (above, row) in (lane + 1..LANES).zip(gains) {
                arrives += y.0[above] * row.0[above];
            }
            y.0[lane] = arrives / block.best[0].0[lane];
        }
        self.counts.set_block(index, y);
        loops::add_to_window(
            simd,
            gains,
            y,
            &mut self.arrivals.0,
            ByDistance::start(index) - 1,
        );
    }
}
