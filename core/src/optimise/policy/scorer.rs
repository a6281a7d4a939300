//! Scores the choices at one level.

use std::cell::RefCell;

use crate::cancellation::stop_if_cancelled;
use crate::engine::kernel::Kernel;
use crate::engine::offspring::{Law, LevelValues, OffspringLaws};
use crate::engine::times::{Time, Times, negligible};
use crate::numeric::selection::Band;
use crate::numeric::vector::{VectorLevel, products, vectorised};
use crate::spec::operator::ZeroFlips;

/// A difference of two G has a rounding error of its own, however small it is. That is harmless
/// unless some value is larger than the mean by this factor.
const TOLERATED_SPAN: f64 = 1e4;

/// What a policy minimises at each level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aim {
    /// The time to the target. A level's value is its time, less some base.
    Time,
    /// The negative expected gain in fitness. A level's value is half its negative gain.
    Drift,
}

/// What one generation does.
#[derive(Clone, Copy)]
pub(super) struct Scored {
    /// The probability of improving.
    pub(super) leaves: f64,
    /// What the aim minimises: the time less the base, or the negative drift.
    pub(super) score: f64,
}

pub(super) struct Scorer<'a> {
    pub(super) laws: Box<dyn OffspringLaws + 'a>,
    pub(super) aim: Aim,
    pub(super) n: usize,
    pub(super) lambda: u64,
    vector_level: VectorLevel,
    /// Room for a law, and for its U and G.
    scratch: RefCell<(Law, [Vec<f64>; 2])>,
}

impl<'a> Scorer<'a> {
    /// Times are measured from `base`, and taken to be below `horizon`.
    pub(super) fn new(
        kernel: &'a Kernel,
        lambda: u64,
        times: &Times,
        level: usize,
        (aim, base, horizon): (Aim, Time, f64),
    ) -> Self {
        let instance = kernel.instance();
        let value = |other: usize| match aim {
            Aim::Time => times.by_level[other].beyond(base),
            // Halving keeps every difference of two doubles finite, and changes no choice.
            Aim::Drift => 0.5 * instance.fitness(level) - 0.5 * instance.fitness(other),
        };
        Self {
            laws: kernel.laws(level, &value, negligible(horizon) / lambda as f64),
            aim,
            n: kernel.n(),
            lambda,
            vector_level: kernel.resources().vector_level,
            scratch: RefCell::default(),
        }
    }

    pub(super) fn flip(&self, k: usize) -> Scored {
        self.law(|law| self.laws.flip(k, law))
    }

    pub(super) fn rate(&self, zero_flips: ZeroFlips, rate: f64) -> Scored {
        let none = self.n as f64 * libm::log1p(-rate);
        self.law(|law| {
            if rate > 0.0 {
                self.laws.standard_bit(rate, law);
            }
            match zero_flips {
                ZeroFlips::Keep => {}
                ZeroFlips::Resample if rate > 0.0 => {
                    let some = -libm::expm1(none);
                    (law.iter_mut()).for_each(|(_, probability)| *probability /= some);
                }
                ZeroFlips::Shift | ZeroFlips::Resample => {
                    let mut one_bit = Law::new();
                    self.laws.flip(1, &mut one_bit);
                    mix_in(law, libm::exp(none), &one_bit);
                }
            }
        })
    }

    /// The score of the law that `fill` makes of an empty one.
    pub(super) fn law(&self, fill: impl FnOnce(&mut Law)) -> Scored {
        stop_if_cancelled();
        let (law, [once, best]) = &mut *self.scratch.borrow_mut();
        law.clear();
        fill(law);
        once.clear();
        once.extend(law.iter().map(|&(_, probability)| probability));
        if let LevelValues::Levels(_) = self.laws.level_values() {
            once.iter_mut().rev().fold(0.0, |higher, own| {
                *own += higher;
                *own
            });
        }
        vectorised!(self.vector_level, |_simd| products::any_succeeds(
            once,
            self.lambda,
            best
        ));
        let rows = law.iter().map(|&(row, _)| row).zip(best.iter());
        let (leaves, mean) = match self.laws.level_values() {
            LevelValues::Levels(values) => {
                let (mut higher, mut mean, mut largest) = (0.0, 0.0, 0.0);
                for (row, &own) in rows.rev() {
                    mean += (own - higher) * values[row];
                    (higher, largest) = (own, f64::max(largest, values[row]));
                }
                match largest > TOLERATED_SPAN * (1.0 + f64::abs(mean)) {
                    true => (higher, careful_mean(law, once, values, self.lambda)),
                    false => (higher, mean),
                }
            }
            LevelValues::Weights(weights) => (
                rows.clone()
                    .next()
                    .filter(|(row, _)| *row == 0)
                    .map_or(0.0, |(_, own)| *own),
                rows.map(|(row, own)| own * weights[row]).sum(),
            ),
        };
        let score = match self.aim {
            Aim::Time => (1.0 + mean) / leaves,
            Aim::Drift => mean,
        };
        Scored {
            leaves,
            score: if score.is_nan() { f64::INFINITY } else { score },
        }
    }

    /// How far apart two scores near this one must be to differ by more than rounding.
    pub(super) fn rounding(&self, scored: Scored) -> f64 {
        let wait = if self.aim == Aim::Time {
            1.0 / scored.leaves
        } else {
            0.0
        };
        (64.0 * f64::EPSILON * (scored.score.abs() + wait)).min(f64::MAX)
    }
}

/// The mean value of the best offspring, with a small relative error in each probability. `tails`
/// has the law's U.
fn careful_mean(law: &Law, tails: &[f64], values: &[f64], lambda: u64) -> f64 {
    let (mut worse, mut mean) = ((1.0 - tails[0]).max(0.0), 0.0);
    for (index, &(row, mass)) in law.iter().enumerate() {
        let better = *tails.get(index + 1).unwrap_or(&0.0);
        mean += Band {
            worse,
            mass,
            better,
        }
        .wins(lambda)
            * values[row];
        worse += mass;
    }
    mean
}

/// `law += weight · other`.
pub(super) fn mix_in(law: &mut Law, weight: f64, other: &Law) {
    law.extend(
        other
            .iter()
            .map(|&(row, p)| (row, weight * p))
            .filter(|&(_, p)| p > 0.0),
    );
    law.sort_by_key(|&(row, _)| row);
    law.dedup_by(|later, earlier| {
        let is_same = later.0 == earlier.0;
        earlier.1 += if is_same { later.1 } else { 0.0 };
        is_same
    });
}
