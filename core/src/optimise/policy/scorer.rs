//! Scores the choices at one level.

use std::cell::RefCell;
use std::ops::Range;

use super::stretch::Ceiling;
use crate::cancellation::stop_if_cancelled;
use crate::engine::kernel::Kernel;
use crate::engine::offspring::{Law, LevelValues, OffspringLaws};
use crate::engine::resources::Resources;
use crate::engine::times::{Time, Times, negligible};
use crate::numeric::selection::Band;
use crate::numeric::sum::accumulate;
use crate::numeric::vector::{products, vectorised};
use crate::spec::operator::ZeroFlips;

/// A difference of two G has a rounding error of its own, however small it is. That is harmless
/// unless some value is larger than the mean by this factor.
const TOLERATED_SPAN: f64 = 1e4;

/// A bound's margin for rounding, and for the events that a law leaves out.
pub(super) const MARGIN: f64 = 1e-7;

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
    pub(super) resources: Resources,
}

/// Scores the rivals of a champion on OneMax, each with its *reach*: up to that many times as many
/// bits flipped, or spared, all are worse than the champion.
pub(super) struct Rivalry<'a> {
    scorer: &'a Scorer<'a>,
    /// Whether it is the spared bits that count.
    pub(super) spares: bool,
    ceiling: Ceiling,
    /// What a generation must save to be as good as the champion.
    needed: f64,
}

thread_local! {
    /// Room for a law, and for its U and G.
    static SCRATCH: RefCell<(Law, [Vec<f64>; 2])> = RefCell::default();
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
        let time = |other: &Time| other.beyond(base);
        // Halving keeps every difference of two doubles finite, and changes no choice.
        let gain = |other: usize| 0.5 * instance.fitness(level) - 0.5 * instance.fitness(other);
        let values = |others: Range<usize>| match aim {
            Aim::Time => times.by_level[others].iter().map(time).collect(),
            Aim::Drift => others.map(gain).collect(),
        };
        Self {
            laws: kernel.laws(level, &values, negligible(horizon) / lambda as f64),
            aim,
            n: kernel.n(),
            lambda,
            resources: *kernel.resources(),
        }
    }

    pub(super) fn flip(&self, k: usize) -> Scored {
        self.law(|law| self.laws.flip(k, law))
    }

    pub(super) fn rate(&self, zero_flips: ZeroFlips, rate: f64) -> Scored {
        self.law(|law| self.fill_at_rate(zero_flips, rate, law))
    }

    fn fill_at_rate(&self, zero_flips: ZeroFlips, rate: f64, law: &mut Law) {
        let none = || self.n as f64 * libm::log1p(-rate);
        if rate > 0.0 {
            self.laws.standard_bit(rate, law);
        }
        match zero_flips {
            ZeroFlips::Keep => {}
            ZeroFlips::Resample if rate > 0.0 => {
                let some = -libm::expm1(none());
                (law.iter_mut()).for_each(|(_, probability)| *probability /= some);
            }
            ZeroFlips::Shift | ZeroFlips::Resample => {
                let mut one_bit = Law::new();
                self.laws.flip(1, &mut one_bit);
                mix_in(law, libm::exp(none()), &one_bit);
            }
        }
    }

    /// Gives `None` unless the problem is OneMax, and the champion's score is finite.
    pub(super) fn rivalry(&self, champion: Scored) -> Option<Rivalry<'_>> {
        let pivot = self.laws.pivot().filter(|_| champion.score.is_finite())?;
        let (LevelValues::Levels(values) | LevelValues::Weights(values)) = self.laws.level_values();
        let tie = champion.score + self.rounding(champion);
        let (value, needed) = match self.aim {
            Aim::Time => (tie, 1.0),
            Aim::Drift => (0.0, -tie),
        };
        Some(Rivalry {
            scorer: self,
            spares: pivot > 0,
            ceiling: Ceiling::new(value, values, pivot),
            needed: needed * (1.0 - MARGIN),
        })
    }

    /// The score of the law that `fill` makes of an empty one.
    pub(super) fn law(&self, fill: impl FnOnce(&mut Law)) -> Scored {
        self.law_with(fill, |_, _| ()).0
    }

    /// [`Self::law`], and what `inspect` makes of the law and its G.
    fn law_with<T>(
        &self,
        fill: impl FnOnce(&mut Law),
        inspect: impl FnOnce(&Law, &[f64]) -> T,
    ) -> (Scored, T) {
        SCRATCH.with_borrow_mut(|(law, tails)| {
            law.clear();
            fill(law);
            (self.score(law, tails), inspect(law, &tails[1]))
        })
    }

    /// Also gives the law's U and G.
    fn score(&self, law: &Law, [once, best]: &mut [Vec<f64>; 2]) -> Scored {
        stop_if_cancelled();
        once.clear();
        once.extend(law.iter().map(|&(_, probability)| probability));
        if let LevelValues::Levels(_) = self.laws.level_values() {
            accumulate(once.iter_mut().rev());
        }
        vectorised!(self.resources.vector_level, |_simd| products::any_succeeds(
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

impl Rivalry<'_> {
    pub(super) fn flip(&self, k: usize) -> (Scored, f64) {
        self.law(|law| self.scorer.laws.flip(k, law))
    }

    pub(super) fn rate(&self, zero_flips: ZeroFlips, rate: f64) -> (Scored, f64) {
        self.law(|law| self.scorer.fill_at_rate(zero_flips, rate, law))
    }

    /// Whether a reach holds at this rate: the rule for zero flips must make no difference.
    pub(super) fn is_plain(&self, zero_flips: ZeroFlips, rate: f64) -> bool {
        let Scorer { n, lambda, .. } = *self.scorer;
        zero_flips == ZeroFlips::Keep || n as f64 * rate > 40.0 + f64::from(lambda.ilog2())
    }

    fn law(&self, fill: impl FnOnce(&mut Law)) -> (Scored, f64) {
        self.scorer.law_with(fill, |law, reaches| {
            let (rows, mut higher) = (law.iter().zip(reaches).rev(), 0.0);
            let best =
                rows.map(|(&(row, _), &own)| (row, own - std::mem::replace(&mut higher, own)));
            self.ceiling.mean(best).reach(self.needed)
        })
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
