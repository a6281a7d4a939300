//! What may be left out of a computation, by a bound on the error that it causes.
//!
//! One-bit flips alone finish from anywhere within T = n + n·Hₙ/(λ·D₁) generations on average, and
//! they are never left out. Ignoring offspring of total probability ε changes the outcome of a
//! generation with probability at most λε, and each change costs or saves at most T. So the
//! runtime's relative error is at most λεT. Three things are ignored, each with λεT ≤ 2⁻⁵²: the two
//! tails of each strength's gains, and strengths of tiny probability. So are starting distances of
//! total probability below 2⁻⁵³/T, against a runtime of at least ½, and those that
//! [`Cutoff::may_stop`] finds to matter as little. In all, the relative error is
//! at most 5·2⁻⁵². [Thinning](super::thinning) adds its own share and may double the tails, which makes 8·2⁻⁵².
//!
//! With a target, another strength may take the place of D₁: see [`OneMax::pace`]. If most starts
//! meet the target, the runtime is below ½, and the limit on starts falls with it.
//!
//! The tails are bounded by Serfling's inequality. Tests hold the whole bound against a computation
//! that leaves nothing out up to n = 20,000, and its parts for Hₙ and far starts up to n = 1,000,000.

use super::OneMax;
use crate::engine::model::Model;
use crate::engine::settings::FROZEN_UP_TO_N;
use crate::numeric::vector::LANES;
use crate::spec::distribution::Distribution;

/// Hₙ < ln n + 0.6 from n = 22 on, and below 10 up to [`FROZEN_UP_TO_N`].
fn harmonic_bound(n: f64) -> f64 {
    if n <= FROZEN_UP_TO_N as f64 {
        10.0
    } else {
        f64::max(10.0, libm::log(n) + 0.6)
    }
}

/// T, for a distribution of this [pace](OneMax::pace).
pub(super) fn longest_time(n: usize, lambda: u64, pace: f64) -> f64 {
    n as f64 * (1.0 + harmonic_bound(n as f64) / (lambda as f64 * pace))
}

/// Bounds E[d − d₀ + 1 | d ≥ d₀] for a starting distance d, where P(d ≥ d₀) ≤ 2⁻⁵².
///
/// Such a d₀ is about n/2 + 4√n or more. Each further distance is less likely by a factor
/// r = (n − d₀)/(d₀ + 1) or better, so the mean is below 1/(1 − r), and that is below this. It is 8
/// up to [`FROZEN_UP_TO_N`].
fn overshoot_bound(n: f64) -> f64 {
    f64::max(8.0, n.sqrt() / 12.5)
}

/// The negative binary logarithm of a negligible probability, in whole bytes so that one table
/// serves many distributions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Depth(usize);

impl Depth {
    /// Below the smallest double: nothing is left out.
    const DEEPEST: usize = 136;

    /// How many depths there are at size n, where no probability is below 2⁻ⁿ.
    pub(super) fn count(n: usize) -> usize {
        (n / 8 + 1).min(Self::DEEPEST)
    }

    /// The shallowest depth at size n whose probability is at most `negligible`.
    fn below(negligible: f64, n: usize) -> Self {
        let bytes = match (negligible.to_bits() >> 52) as usize {
            0 => Self::DEEPEST,
            exponent => 1023_usize.saturating_sub(exponent).div_ceil(8),
        };
        Self(bytes.clamp(1, Self::count(n)))
    }

    pub(super) fn index(self) -> usize {
        self.0 - 1
    }

    pub(super) fn probability(self) -> f64 {
        libm::scalbn(1.0, -8 * self.0 as i32)
    }

    /// How far from its mean the number of wrong bits hit by a k-bit flip strays with negligible
    /// probability, on each side. This is Serfling's bound for sampling without replacement.
    pub(super) fn spread(self, n: usize, k: usize) -> f64 {
        let draws = k.min(n - k) as f64;
        let variance_proxy = draws * (1.0 - (draws - 1.0) / n as f64);
        (variance_proxy * (4 * self.0) as f64 * std::f64::consts::LN_2).sqrt()
    }
}

/// The limits of one computation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cutoff {
    pub(super) depth: Depth,
    /// Less probable strengths are left out.
    least_probability: f64,
    /// The nearest and the farthest distance that are computed. Nearer ones take no time: they meet
    /// the target, or no run comes there.
    pub(super) first_distance: usize,
    pub(super) last_distance: usize,
    /// From a start beyond any distance where [`Self::may_stop`] holds, coming back to that
    /// distance takes fewer generations than this on average.
    pub(super) return_time: f64,
}

impl Cutoff {
    pub(super) fn new(model: &OneMax, lambda: u64, pace: f64, first_distance: usize) -> Self {
        let longest = longest_time(model.n, lambda, pace);
        let (n, lambda) = (model.n as f64, lambda as f64);
        let negligible = f64::EPSILON / (lambda * longest);
        Self {
            first_distance,
            last_distance: model.farthest_start(f64::EPSILON / longest),
            // Beyond n/2, an offspring gains with probability over half the pace.
            return_time: overshoot_bound(n) * (1.0 + 2.0 / (lambda * pace)),
            ..Self::everywhere(model.n, negligible)
        }
    }

    /// At all distances, leaves out two tails and some strengths, each with at most this probability.
    pub(super) fn everywhere(n: usize, negligible: f64) -> Self {
        Self {
            depth: Depth::below(negligible, n),
            least_probability: negligible / n as f64,
            first_distance: 1,
            last_distance: n,
            return_time: f64::INFINITY,
        }
    }

    /// Whether a start short of the target is too rare for a double.
    pub(super) fn is_empty(&self) -> bool {
        self.last_distance < self.first_distance
    }

    pub(super) fn first_block(&self) -> usize {
        (self.first_distance - 1) / LANES
    }

    pub(super) fn blocks(&self) -> usize {
        self.last_distance.div_ceil(LANES)
    }

    /// The strengths that count, with their probabilities. They come by decreasing strength, which
    /// is the order of every sum.
    pub(super) fn terms(
        self,
        distribution: &Distribution,
    ) -> impl Iterator<Item = (usize, f64)> + Clone {
        let support = distribution.support().iter().rev().copied();
        support.filter(move |&(k, probability)| k > 0 && probability >= self.least_probability)
    }

    /// Whether the remaining distances, with starting probability `rest`, are negligible after all.
    /// `ascent` bounds every T(d) so far, which is usually far tighter than the bound known before.
    #[inline(always)]
    pub(super) fn may_stop(&self, rest: f64, ascent: f64, runtime: f64) -> bool {
        rest * (ascent + self.return_time) <= f64::EPSILON * runtime
    }

    /// The most that those distances add to the runtime or take from it, if they are rare. A start that is
    /// past 1 in 1000 overshoots by less than four times [`overshoot_bound`].
    pub(super) fn time_beyond(&self, rest: f64, ascent: f64) -> Option<f64> {
        (rest < 1e-3).then_some(rest * (ascent + 4.0 * self.return_time))
    }
}

impl OneMax {
    /// The starts beyond this distance have a probability of at most `share` times any runtime.
    pub(super) fn farthest_start(&self, share: f64) -> usize {
        let rare = share * self.lower_bound().min(0.5);
        self.start_tail.values()[..self.n].partition_point(|&tail| tail > rare)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Cell;
    use crate::numeric::factorials::Factorials;

    #[test]
    fn the_harmonic_bound_holds_at_every_size() {
        let mut harmonic = 0.0;
        for n in (1..=Cell::MAX_N).map(|n| n as f64) {
            harmonic += 1.0 / n;
            assert!(harmonic < harmonic_bound(n), "n = {n}");
        }
    }

    #[test]
    fn the_overshoot_bound_holds_up_to_the_largest_size() {
        for n in [53, 100, 1000, 10_000, 12_000, 100_000, Cell::MAX_N] {
            let (factorials, mut tail, mut moment) = (Factorials::new(n), 0.0, 0.0);
            for d in (0..=n).rev() {
                tail += factorials.fair_binomial(d);
                moment += tail;
                let times = match tail {
                    ..=f64::EPSILON => 1.0,
                    ..1e-3 => 4.0,
                    _ => break,
                };
                assert!(
                    tail < 1e-300 || moment / tail < times * overshoot_bound(n as f64),
                    "n = {n}, d = {d}"
                );
            }
        }
    }
}
