//! The law of the best offspring's gain, for what needs more than the mean and for the careful runtime.

use super::OneMax;
use super::cutoff::Cutoff;
use super::mixture::Mixture;
use crate::cancellation::stop_if_cancelled;
use crate::engine::model::{Moves, MovesByLevel};
use crate::engine::standard_bit::StandardBit;
use crate::numeric::selection::{Band, Chance};
use crate::numeric::vector::{LANES, Lanes, vectorised};
use crate::spec::distribution::Distribution;

/// The complement of a larger probability has lost digits.
const NEARLY_SURE: f64 = 0.75;

pub(super) fn moves_by_level<'a>(
    model: &'a OneMax,
    lambda: u64,
    distribution: &Distribution,
    negligible: f64,
) -> MovesByLevel<'a> {
    // Two tails and the rare strengths are left out, for each offspring.
    let cutoff = Cutoff::everywhere(model.n, negligible / (3.0 * lambda as f64));
    let mut best = BestGains::new(model, lambda, distribution, cutoff);
    Box::new(move |level| {
        let mut to = Vec::new();
        let stay = best.at(model.n - level, |gain, probability| {
            to.push((level + gain, probability));
        });
        Moves { stay, to }
    })
}

pub(super) fn at_rate(
    n: usize,
    lambda: u64,
    level: usize,
    rate: f64,
    negligible: f64,
) -> Option<Moves> {
    let (mut landings, mut to) = (Vec::new(), Vec::new());
    StandardBit::new(n, level, rate, negligible / (2.0 * lambda as f64))?.landings(&mut landings);
    let (worse, better) = landings.split_at(landings.partition_point(|it| it.0 <= level));
    let gains = Improvements::new(better.iter().rev().copied().filter(|it| it.1 > 0.0));
    let worse = worse.iter().map(|it| it.1).sum();
    let stay = gains.select(lambda, worse, |level, probability| {
        to.push((level, probability))
    });
    Some(Moves { stay, to })
}

/// One offspring's improvements, from the largest down.
struct Improvements {
    /// Each with its probability, and that of all larger ones.
    each: Vec<(usize, f64, f64)>,
    total: f64,
}

impl Improvements {
    fn new(gains: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut total = 0.0;
        let with_better = |(gain, exactly): (usize, f64)| {
            let better = total;
            total += exactly;
            (gain, exactly, better)
        };
        let each = gains.map(with_better).collect();
        Self { each, total }
    }

    /// Tells `jump` each in turn, with its positive probability for the best of λ. `worse` is one
    /// offspring's probability of none, and it gives that of all λ.
    fn select(self, lambda: u64, mut worse: f64, mut jump: impl FnMut(usize, f64)) -> f64 {
        let (yes, no) = (worse, self.total);
        for (gain, mass, better) in self.each.into_iter().rev() {
            let probability = Band {
                worse,
                mass,
                better,
            }
            .wins(lambda);
            if probability > 0.0 {
                jump(gain, probability);
            }
            worse += mass;
        }
        Chance { yes, no }.all(lambda)
    }
}

/// The best offspring's gains, each with a small relative error.
pub(super) struct BestGains<'a> {
    mixture: Mixture<'a>,
    strengths: Vec<(usize, f64)>,
    /// At the parent's distance, and at that of its complement.
    gains: LatestBlock,
    mirrored: LatestBlock,
}

impl<'a> BestGains<'a> {
    pub(super) fn new(
        model: &'a OneMax,
        lambda: u64,
        distribution: &Distribution,
        cutoff: Cutoff,
    ) -> Self {
        Self {
            mixture: Mixture::without_table(model, lambda, distribution, cutoff),
            strengths: distribution.support().to_vec(),
            gains: LatestBlock::default(),
            mirrored: LatestBlock::default(),
        }
    }

    /// Tells `jump` each gain at distance d in turn, with its positive probability. Gives the
    /// probability of none.
    pub(super) fn at(&mut self, d: usize, jump: impl FnMut(usize, f64)) -> f64 {
        let (n, lambda) = (self.mixture.model.n, self.mixture.lambda);
        let gains = Improvements::new(self.gains.at(&self.mixture, d));
        let mut worse = 1.0 - gains.total;
        if gains.total > NEARLY_SURE {
            // An offspring loses ones just as it gains them from the parent's complement.
            let losses = self.mirrored.at(&self.mixture, n - d).map(|(_, p)| p);
            worse = losses.sum::<f64>() + self.ties(d);
        }
        gains.select(lambda, worse, jump)
    }

    /// The probability that one offspring is as far from the optimum as its parent.
    fn ties(&self, d: usize) -> f64 {
        let model = self.mixture.model;
        let is_even = |&&(k, _): &&(usize, f64)| k % 2 == 0 && k / 2 <= d.min(model.n - d);
        let tie = |&(k, p): &(usize, f64)| p * model.gains.factorials.hypergeometric(d, k, k / 2);
        self.strengths.iter().filter(is_even).map(tie).sum()
    }
}

/// The [frozen](crate::engine::settings) form of [`BestGains::at`], given one offspring's gains from the largest down.
///
/// It takes 1 − P(a larger gain) by subtraction, and so loses a rare gain beside a nearly sure larger
/// one. Only from a fixed start, or short of the optimum, can that matter to a runtime.
pub(super) fn frozen_best_gains(
    lambda: f64,
    gains: impl Iterator<Item = (usize, f64)>,
    mut jump: impl FnMut(usize, f64),
) {
    let mut beyond = 0.0;
    for (gain, exactly) in gains {
        if beyond < 1.0 {
            // No offspring gains more, and given that, some offspring gains this much.
            let none_beyond = libm::exp(lambda * libm::log1p(-beyond));
            let share = f64::min(exactly / (1.0 - beyond), 1.0);
            jump(
                gain,
                none_beyond * -libm::expm1(lambda * libm::log1p(-share)),
            );
            beyond += exactly;
        }
    }
}

/// One offspring's gains in the latest block.
#[derive(Default)]
pub(super) struct LatestBlock {
    block: Option<usize>,
    /// The gains that come before the first row. From a low level, nearly all do.
    skipped: usize,
    rows: Vec<Lanes>,
    scratch: Vec<Lanes>,
}

impl LatestBlock {
    /// Each gain at distance d, from the largest down, with its positive probability.
    pub(super) fn at(
        &mut self,
        mixture: &Mixture<'_>,
        d: usize,
    ) -> impl Iterator<Item = (usize, f64)> {
        stop_if_cancelled();
        let (block, lane) = (d.saturating_sub(1) / LANES, d.saturating_sub(1) % LANES);
        if self.block.replace(block) != Some(block) {
            self.skipped = mixture.unreached_gains(block);
            let (rows, scratch) = (&mut self.rows, &mut self.scratch);
            vectorised!(mixture.model.resources.vector_level, |simd| mixture
                .exact_gains_past(simd, block, self.skipped, rows, scratch));
        }
        let skipped = self.skipped;
        let rows = self.rows.iter().take(d.saturating_sub(skipped));
        let gains =
            (rows.enumerate().rev()).map(move |(index, row)| (skipped + index + 1, row.0[lane]));
        gains.filter(|&(_, probability)| probability > 0.0)
    }
}
