//! The law of the best offspring's gain, for what needs more than the mean and for the careful runtime.

use super::OneMax;
use super::cutoff::Cutoff;
use super::mixture::Mixture;
use crate::cancellation::stop_if_cancelled;
use crate::engine::model::{Moves, MovesByLevel};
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
    pub(super) fn at(&mut self, d: usize, mut jump: impl FnMut(usize, f64)) -> f64 {
        let (n, lambda) = (self.mixture.model.n, self.mixture.lambda);
        let mut total = 0.0;
        let with_better = |(gain, exactly): (usize, f64)| {
            let better = total;
            total += exactly;
            (gain, exactly, better)
        };
        let gains = Vec::from_iter(self.gains.at(&self.mixture, d).map(with_better));
        let mut worse = 1.0 - total;
        if total > NEARLY_SURE {
            // An offspring loses ones just as it gains them from the parent's complement.
            let losses = self.mirrored.at(&self.mixture, n - d).map(|(_, p)| p);
            worse = losses.sum::<f64>() + self.ties(d);
        }
        let stay = Chance {
            yes: worse,
            no: total,
        }
        .all(lambda);
        for (gain, mass, better) in gains.into_iter().rev() {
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
        stay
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
            vectorised!(mixture.model.resources.vector_level, |simd| mixture
                .exact_gains(simd, block, &mut self.rows, &mut self.scratch));
        }
        let rows = self.rows.iter().take(d).enumerate().rev();
        let gains = rows.map(move |(index, row)| (index + 1, row.0[lane]));
        gains.filter(|&(_, probability)| probability > 0.0)
    }
}
