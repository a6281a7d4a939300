//! Everything about one distribution that the derivatives of its runtime need.
//!
//! U(d, g) is the probability that one offspring gains at least g, and G = 1 − (1 − U)^λ that the
//! best one does. y solves Gᵀy = W: y(d) is the expected number of generations spent at distance d.

use std::borrow::Cow;

use super::mixture::Mixture;
use super::sketch::collocation::Collocation;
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
    /// The blocks over which every sum goes: all, or a sketch's.
    pub(super) counted: Vec<usize>,
    /// For each of those, unless they are not kept. Those before the first distance are empty.
    blocks: Vec<Block>,
    /// A sketch's system, in the place of G.
    pub(super) collocation: Option<Collocation<'a>>,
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
#[derive(Clone, Default)]
pub(super) struct Block {
    /// G.
    pub(super) best: Vec<Lanes>,
    /// G′ = λ(1 − U)^(λ − 1). Past the last row it is λ.
    pub(super) slope: Vec<Lanes>,
    /// (1 − U)^(λ − 2), which is −G″ / (λ(λ − 1)). Past the last row it is 1.
    pub(super) curvature: Vec<Lanes>,
}

/// `[g − 1]` is the probability that the best offspring gains exactly g.
type ExactGains = Vec<Lanes>;

impl Block {
    fn new(mixture: &Mixture<'_>, block: usize) -> (Self, ExactGains) {
        let level = mixture.model.resources.vector_level;
        vectorised!(level, |simd| Self::with(simd, mixture, block))
    }

    #[inline(always)]
    fn with<S: Simd>(simd: S, mixture: &Mixture<'_>, block: usize) -> (Self, ExactGains) {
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
        Self::exact(mixture, true)
    }

    /// One that needs O(n) memory, since each pass computes the blocks again. It has no Hessian.
    pub(super) fn forgetful(mixture: Mixture<'a>) -> Self {
        Self::exact(mixture, false)
    }

    fn exact(mixture: Mixture<'a>, keeps_blocks: bool) -> Self {
        let (model, counted) = (mixture.model, Vec::from_iter(0..mixture.blocks()));
        let (mut visits, mut blocks) = (Visits::new(&mixture), Vec::new());
        for batch in counted[mixture.cutoff.first_block()..].rchunks(BLOCKS_AT_ONCE) {
            let made = (model.resources).map(batch.len(), |at| Block::new(&mixture, batch[at]));
            for (&index, (block, gains)) in batch.iter().zip(made).rev() {
                vectorised!(model.resources.vector_level, |simd| visits
                    .descend(simd, index, &block, &gains));
                blocks.extend(keeps_blocks.then_some(block));
            }
        }
        if keeps_blocks {
            blocks.resize_with(counted.len(), Block::default);
            blocks.reverse();
        }
        let mut expansion = Self {
            visits: visits.counts,
            increments: ByDistance::zeros(counted.len()),
            collocation: None,
            traps: None,
            mixture,
            counted,
            blocks,
        };
        expansion.increments = match keeps_blocks {
            true => expansion.solve(0, |_| Lanes([1.0; LANES])),
            false => expansion.mixture.increments(),
        };
        expansion
    }

    /// That of a sketch, from the [blocks](Self::blocks_of) that its `system` samples.
    pub(super) fn sampled(
        mixture: Mixture<'a>,
        blocks: Vec<Block>,
        system: Collocation<'a>,
        increments: ByDistance,
        visits: ByDistance,
    ) -> Self {
        Self {
            counted: system.blocks().to_vec(),
            collocation: Some(system),
            traps: None,
            mixture,
            blocks,
            increments,
            visits,
        }
    }

    pub(super) fn blocks_of(mixture: &Mixture<'_>, blocks: &[usize]) -> Vec<Block> {
        let block = |at: usize| Block::new(mixture, blocks[at]).0;
        mixture.model.resources.map(blocks.len(), block)
    }

    /// The counted block at this place.
    #[inline(always)]
    pub(super) fn block(&self, place: usize) -> Cow<'_, Block> {
        match self.blocks.get(place) {
            Some(kept) => Cow::Borrowed(kept),
            None => Cow::Owned(Block::new(&self.mixture, self.counted[place]).0),
        }
    }

    pub(super) fn is_forgetful(&self) -> bool {
        self.blocks.is_empty()
    }

    /// The place of the first counted block in which a strength matters.
    pub(super) fn first_place(&self, source: &StripSource<'_>) -> usize {
        let first = (source.flip().first_block).max(self.mixture.cutoff.first_block());
        self.counted.partition_point(|&block| block < first)
    }

    /// Solves G·x = `right`, which is given by block, and is zero before the block `first`.
    pub(super) fn solve(&self, first: usize, right: impl Fn(usize) -> Lanes) -> ByDistance {
        let mut x = ByDistance::zeros(self.blocks.len());
        let cutoff = &self.mixture.cutoff;
        vectorised!(
            self.mixture.model.resources.vector_level,
            |simd| for index in first.max(cutoff.first_block())..self.blocks.len() {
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
