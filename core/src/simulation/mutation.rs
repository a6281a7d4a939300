//! How many bits an offspring flips, and which.

use rand::Rng;
use rand::rngs::ChaCha8Rng;

use crate::Distribution;

#[derive(Clone, Debug)]
pub(super) enum Strengths {
    /// Each strength, with the probability of drawing it or a smaller one.
    Drawn(Vec<(usize, f64)>),
    /// The strength at each level of the parent.
    ByLevel(Vec<usize>),
}

impl Strengths {
    pub(super) fn drawn(distribution: &Distribution) -> Self {
        let cumulative = distribution.support().iter().scan(0.0, |sum, &(k, p)| {
            *sum += p;
            Some((k, *sum))
        });
        Self::Drawn(cumulative.collect())
    }

    #[inline]
    pub(super) fn choose(&self, level: usize, random: &mut ChaCha8Rng) -> usize {
        match self {
            Self::ByLevel(strengths) => strengths[level],
            Self::Drawn(cumulative) if cumulative.len() == 1 => cumulative[0].0,
            Self::Drawn(cumulative) => {
                let unit = (random.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
                let index = cumulative.partition_point(|&(_, sum)| sum <= unit);
                // Rounding may leave the last sum just short of 1.
                cumulative[index.min(cumulative.len() - 1)].0
            }
        }
    }
}

/// The positions 0..n, in whatever order the last choice left them.
pub(super) struct Positions(Vec<usize>);

impl Positions {
    pub(super) fn new(n: usize) -> Self {
        Self((0..n).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// A uniformly random set of `count` positions: the first steps of a Fisher-Yates shuffle.
    #[inline]
    pub(super) fn choose(&mut self, count: usize, random: &mut ChaCha8Rng) -> &[usize] {
        for first in 0..count {
            // Biased by at most n/2⁶⁴. Unlike rand's ranges, it cannot change between releases.
            let offset = (u128::from(random.next_u64()) * (self.0.len() - first) as u128) >> 64;
            self.0.swap(first, first + offset as usize);
        }
        &self.0[..count]
    }
}
