//! Where a flip of k bits takes a string of y ones.
//!
//! If it hits a zeros, it lands on y − k + 2a with probability C(n − y, a)·C(y, k − a) / C(n, k).
//! Values by level are kept in *slots*, the even levels first, so that these landings are neighbours.

use std::ops::RangeInclusive;

use crate::numeric::factorials::Factorials;
use crate::numeric::vector::products::Products;
use crate::numeric::vector::{LANES, Simd};

pub(super) struct Flips {
    n: usize,
    /// `[m][a]` is C(m, a) / 2^⌊m/2⌋. Up to n = 2000, these and their products stay within 2^±1001.
    binomials: Vec<Vec<f64>>,
    /// `[k]` is 2^⌊n/2⌋ / C(n, k).
    reciprocals: Vec<f64>,
}

/// The probabilities of landing on every other level from `first` on.
pub(super) struct Landings<'a> {
    pub(super) first: usize,
    pub(super) probabilities: Products<'a>,
}

impl Flips {
    pub(super) fn new(n: usize, factorials: &Factorials) -> Self {
        let half = |m: usize| (m / 2) as i32;
        let row = |m: usize| {
            let entry = |a: usize| factorials.ratio([m], [a, m - a], -half(m));
            (0..=m).map(entry).collect()
        };
        let reciprocal = |k: usize| factorials.ratio([k, n - k], [n], half(n));
        Self {
            n,
            binomials: (0..=n).map(row).collect(),
            reciprocals: (0..=n).map(reciprocal).collect(),
        }
    }

    #[inline(always)]
    pub(super) fn slot(&self, level: usize) -> usize {
        level / 2 + level % 2 * (self.n / 2 + 1)
    }

    /// The lowest and the highest level that the flip can reach. It can reach every other one
    /// between them.
    #[inline(always)]
    pub(super) fn extremes(&self, level: usize, k: usize) -> [usize; 2] {
        [level.abs_diff(k), self.n - (self.n - level).abs_diff(k)]
    }

    /// The landings on the levels `within` some range, if there are any.
    #[inline(always)]
    pub(super) fn landings(
        &self,
        level: usize,
        k: usize,
        within: &RangeInclusive<usize>,
    ) -> Option<Landings<'_>> {
        let (zeros, [lowest, highest]) = (self.n - level, self.extremes(level, k));
        let first = lowest + within.start().saturating_sub(lowest).next_multiple_of(2);
        let count = highest.min(*within.end()).checked_sub(first)? / 2 + 1;
        let hit = (first + k - level) / 2;
        // Two odd rows have been divided by one power of two less than row n.
        let lost = if level % 2 == 1 && zeros % 2 == 1 {
            0.5
        } else {
            1.0
        };
        Some(Landings {
            first,
            probabilities: Products {
                left: &self.binomials[zeros][hit..][..count],
                right: &self.binomials[level][level + hit - k..][..count],
                scale: self.reciprocals[k] * lost,
            },
        })
    }

    /// The mean over the landings of `values`, which are by slot, and zero but `within` some levels.
    /// It may leave out high landings of probability below `negligible`.
    #[inline(always)]
    pub(super) fn mean<S: Simd>(
        &self,
        simd: S,
        level: usize,
        k: usize,
        within: &RangeInclusive<usize>,
        values: &[f64],
        negligible: f64,
    ) -> f64 {
        let Some(Landings {
            first,
            probabilities,
        }) = self.landings(level, k, within)
        else {
            return 0.0;
        };
        // Past the mean, each landing is less likely than the one before.
        let mean = (level + k) as u32 - (2 * level * k) as u32 / self.n as u32;
        let mut count = (mean as usize + 4)
            .saturating_sub(first)
            .div_ceil(2)
            .next_multiple_of(LANES);
        while count < probabilities.left.len() && probabilities.at(count) > negligible {
            count += LANES;
        }
        probabilities
            .first(count)
            .dot(simd, &values[self.slot(first)..])
    }
}
