//! How many bits an offspring flips, and which.

use std::sync::Arc;

use rand::Rng;
use rand::rngs::ChaCha8Rng;

use crate::cancellation::stop_if_cancelled;
use crate::spec::listing::Listing;
use crate::spec::mutator::Mutator;

/// A draw has 53 bits, so it all but never finds a strength that is less likely than this.
const NEVER_DRAWN: f64 = 1e-22;

#[derive(Clone, Debug)]
pub(super) enum Strengths {
    Static(StrengthSampler),
    /// By the parent's level, up to the last that has one.
    ByLevel(Vec<StrengthSampler>),
}

impl Strengths {
    /// In a policy, neighbours with one mutation share a table, and none has the binomials' long tails.
    pub(super) fn new(mutator: &Mutator, n: usize) -> Self {
        if let Mutator::Static(distribution) = mutator {
            return Self::Static(StrengthSampler::new(distribution.support().iter().copied()));
        }
        let (mut samplers, mut listing, mut latest) = (Vec::new(), Listing::default(), None);
        let listed = (0..=n).filter_map(|level| Some((level, mutator.at(level, &mut listing)?)));
        for (level, distribution) in listed {
            stop_if_cancelled();
            latest.take_if(|(known, _)| *known != distribution);
            let (_, sampler) = latest.get_or_insert_with(|| {
                let support = distribution.support().iter().copied();
                let sampler = StrengthSampler::new(support.filter(|&(_, p)| p >= NEVER_DRAWN));
                (distribution, sampler)
            });
            // No run mutates at a level that the policy lacks, so anything may fill its place.
            samplers.resize(level + 1, sampler.clone());
        }
        Self::ByLevel(samplers)
    }

    pub(super) fn at(&self, level: usize) -> &StrengthSampler {
        match self {
            Self::Static(sampler) => sampler,
            Self::ByLevel(samplers) => &samplers[level],
        }
    }
}

/// Each strength, with the probability of drawing it or a smaller one.
#[derive(Clone, Debug)]
pub(super) struct StrengthSampler {
    sums: Arc<[f64]>,
    /// The least strength, and all of them unless each is one more than the one before. A policy may
    /// have n strengths at each of n levels.
    least: usize,
    scattered: Option<Arc<[usize]>>,
}

impl StrengthSampler {
    fn new(probabilities: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let cumulative = probabilities.into_iter().scan(0.0, |sum, (k, p)| {
            *sum += p;
            Some((k, *sum))
        });
        let (strengths, sums): (Vec<usize>, Vec<f64>) = cumulative.unzip();
        let is_scattered = strengths.array_windows().any(|&[k, next]| next > k + 1);
        Self {
            sums: sums.into(),
            least: strengths[0],
            scattered: is_scattered.then(|| strengths.into()),
        }
    }

    #[inline]
    pub(super) fn draw(&self, random: &mut ChaCha8Rng) -> usize {
        if self.sums.len() == 1 {
            return self.least;
        }
        let unit = (random.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
        // Rounding may leave the last sum just short of 1.
        let index = self.sums[..self.sums.len() - 1].partition_point(|&sum| sum <= unit);
        (self.scattered.as_ref()).map_or(self.least + index, |strengths| strengths[index])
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
