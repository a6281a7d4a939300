//! A lower bound on the slope of every strength between two whose slopes are known.
//!
//! Take the strengths of one parity, in steps of two. At a fixed distance and gain g,
//! Pₖ = C(k, a)·C(n − k, d − a) / C(n, d) with a = (k + g)/2. The second difference of ln C(k, a) is
//! at least −c(k, g), where c(k, g) = 4g² / (k(k² − g²)). For the other factor it is at least
//! −c(n − k, g′), where g′ = 2d − n − g. Let κ bound the sum of the two over all terms that are not
//! negligible. Then Pₖ·exp(κs²/2) is log-convex in the number of steps s, and so is any sum of such
//! terms with positive weights.
//!
//! A slope is the difference of two such sums, *harm* less *benefit*. A convex function lies below
//! its chord, which bounds the benefit from above, and lies above the chord's extension, which
//! bounds the harm from below. Both bounds are tight to second order in the number of steps.

use super::expansion::Expansion;
use crate::engine::model::Slope;

/// Far more than the relative error of a computed sum.
const ROUNDING: f64 = 1e-10;

pub(super) struct ConvexityBound<'a> {
    expansion: &'a Expansion<'a>,
    /// Bounds the terms that a computed sum leaves out: max |S| times the two tails, over all d.
    omitted: f64,
}

impl<'a> ConvexityBound<'a> {
    pub(super) fn new(expansion: &'a Expansion<'a>) -> Self {
        let total = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
        let sensitivity = expansion.mixture.lambda as f64
            * total(expansion.visits.values())
            * total(expansion.increments.values());
        // Whatever the depth, probabilities this near to underflow are lost.
        let tail = expansion.mixture.cutoff.depth.probability().max(1e-300);
        Self {
            expansion,
            omitted: 2.0 * tail * sensitivity,
        }
    }

    /// No strength of their parity between `near` and `far` has a lower slope. `outer` lies beyond
    /// `near`. The bound is −∞ or NaN where there is none.
    pub(super) fn between(&self, outer: Slope, near: Slope, far: Slope) -> f64 {
        let steps = |from: Slope, to: Slope| (from.k.abs_diff(to.k) / 2) as f64;
        let (inside, outside) = (steps(near, far), steps(outer, near));
        let kappa = self.concavity(outer.k.min(far.k), outer.k.max(far.k));

        let most_benefit = |slope: Slope| self.at_most(slope.harm - slope.value);
        let benefit =
            most_benefit(near).max(most_benefit(far)) * libm::exp(kappa * inside * inside / 8.0);

        let near_harm = self.at_least(near.harm);
        let growth = libm::pow(near_harm / self.at_most(outer.harm), inside / outside)
            * libm::exp(-kappa * inside * (inside + outside) / 2.0);
        let harm = if growth > 0.0 {
            near_harm * growth.min(1.0)
        } else {
            0.0
        };
        self.at_least(harm) - self.at_most(benefit)
    }

    /// κ for the strengths from `low` to `high`.
    fn concavity(&self, low: usize, high: usize) -> f64 {
        let (n, cutoff) = (
            self.expansion.mixture.model.n,
            self.expansion.mixture.cutoff,
        );
        // With x = d − n/2 and e hits more than their mean, g = 2xk/n + 2e > 0 and g′ = 2x − g.
        // So x is at least −en/k, and |e| is at most the spread.
        let spread = cutoff.depth.spread(n, (n / 2).clamp(low, high));
        let (n, low, high) = (n as f64, low as f64, high as f64);
        let beyond_half = (cutoff.last_distance as f64 - n / 2.0).max(0.0);
        let gain = 2.0 * (beyond_half * high / n + spread);
        let other = 2.0 * f64::max(spread * n / low, beyond_half * (n - low) / n + spread);
        let c = |k: f64, g: f64| {
            if g < k {
                4.0 * g * g / (k * (k * k - g * g))
            } else {
                f64::INFINITY
            }
        };
        c(low, gain) + c(n - high, other)
    }

    fn at_most(&self, sum: f64) -> f64 {
        sum * (1.0 + ROUNDING) + self.omitted
    }

    fn at_least(&self, sum: f64) -> f64 {
        (sum * (1.0 - ROUNDING) - self.omitted).max(0.0)
    }
}
