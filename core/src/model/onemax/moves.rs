//! One generation at a time, for what needs more than the mean.

use super::OneMax;
use super::cutoff::Cutoff;
use super::mixture::Mixture;
use crate::Distribution;
use crate::model::selection::Chance;
use crate::model::{Generation, Moves};
use crate::vector::{LANES, Lanes, vectorised};

/// The complement of a larger probability has lost digits.
const NEARLY_SURE: f64 = 0.75;

pub(super) fn generation<'a>(
    model: &'a OneMax,
    lambda: u64,
    distribution: &Distribution,
    negligible: f64,
) -> Generation<'a> {
    // Two tails and the rare strengths are left out, for each offspring.
    let cutoff = Cutoff::everywhere(model.n, negligible / (3.0 * lambda as f64));
    let mixture = Mixture::without_table(model, lambda, distribution, cutoff);
    let strengths = distribution.support().to_vec();
    let (mut walk, mut mirrored) = (Walk::default(), Walk::default());
    Box::new(move |level| {
        let mut to = Vec::new();
        let gains = walk.jumps(&mixture, model.n - level, |gain, probability| {
            to.push((level + gain, probability));
        });
        to.reverse();
        let mut fails = Chance::of(gains).not();
        if gains > NEARLY_SURE {
            // An offspring loses ones just as it gains them from the parent's complement.
            let losses = mirrored.jumps(&mixture, level, |_, _| {});
            fails.yes = losses + ties(model, &strengths, level);
        }
        let stay = fails.all(lambda);
        Moves { stay, to }
    })
}

/// The probability that one offspring has its parent's level.
fn ties(model: &OneMax, strengths: &[(usize, f64)], level: usize) -> f64 {
    let fewer = level.min(model.n - level);
    let even = (strengths.iter()).filter(|&&(k, _)| k % 2 == 0 && k / 2 <= fewer);
    even.map(|&(k, weight)| weight * model.gains.factorials.hypergeometric(level, k, k / 2))
        .sum()
}

/// One offspring's gains in the latest block.
#[derive(Default)]
pub(super) struct Walk {
    block: Option<usize>,
    rows: Vec<Lanes>,
    scratch: Vec<Lanes>,
}

impl Walk {
    /// Tells `jump` each gain of the best offspring at distance d, from the largest down, with its
    /// positive probability. Gives the probability that one offspring gains at all.
    pub(super) fn jumps(
        &mut self,
        mixture: &Mixture<'_>,
        d: usize,
        mut jump: impl FnMut(usize, f64),
    ) -> f64 {
        let Some(index) = d.checked_sub(1) else {
            return 0.0;
        };
        let (block, lane) = (index / LANES, index % LANES);
        if self.block.replace(block) != Some(block) {
            vectorised!(mixture.model.resources.level, |simd| mixture.exact_gains(
                simd,
                block,
                &mut self.rows,
                &mut self.scratch
            ));
        }
        let (lambda, mut beyond) = (mixture.lambda as f64, 0.0);
        for gain in (1..=self.rows.len().min(d)).rev() {
            let exactly = self.rows[gain - 1].0[lane];
            if exactly > 0.0 && beyond < 1.0 {
                // No offspring gains more, and given that, some offspring gains this much.
                let none_beyond = libm::exp(lambda * libm::log1p(-beyond));
                let share = f64::min(exactly / (1.0 - beyond), 1.0);
                let probability = none_beyond * -libm::expm1(lambda * libm::log1p(-share));
                if probability > 0.0 {
                    jump(gain, probability);
                }
                beyond += exactly;
            }
        }
        beyond
    }
}
