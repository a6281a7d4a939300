//! A run's random choices: how many bits to flip, and which.

use std::sync::Arc;

use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};

pub(crate) struct Dice(ChaCha8Rng);

impl Dice {
    pub(crate) fn new(seed: u64, run: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(run);
        Self(random)
    }

    pub(super) fn coin(&mut self) -> bool {
        self.0.next_u32() & 1 == 1
    }

    pub(in crate::algorithm) fn happens(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// Moves a uniformly random set of `count` items to the front, and gives them: the first steps of a
    /// Fisher-Yates shuffle.
    #[inline]
    pub(super) fn choose<'a>(&mut self, count: usize, items: &'a mut [usize]) -> &'a [usize] {
        for first in 0..count {
            // Biased by at most n/2⁶⁴. Unlike rand's ranges, it cannot change between releases.
            let offset = (u128::from(self.0.next_u64()) * (items.len() - first) as u128) >> 64;
            items.swap(first, first + offset as usize);
        }
        &items[..count]
    }

    #[inline]
    fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// Some counts, each with the probability of drawing it or a smaller one.
#[derive(Clone, Debug)]
pub(crate) struct Sampler {
    sums: Arc<[f64]>,
    /// The least count, and all of them unless each is one more than the one before. A policy may
    /// have n strengths at each of n levels.
    least: usize,
    scattered: Option<Arc<[usize]>>,
}

impl Sampler {
    /// The counts ascend, and there is at least one.
    pub(crate) fn new(probabilities: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let cumulative = probabilities.into_iter().scan(0.0, |sum, (k, p)| {
            *sum += p;
            Some((k, *sum))
        });
        let (counts, sums): (Vec<usize>, Vec<f64>) = cumulative.unzip();
        let is_scattered = counts.array_windows().any(|&[k, next]| next > k + 1);
        Self {
            sums: sums.into(),
            least: counts[0],
            scattered: is_scattered.then(|| counts.into()),
        }
    }

    #[inline]
    pub(crate) fn draw(&self, dice: &mut Dice) -> usize {
        if self.sums.len() == 1 {
            return self.least;
        }
        let unit = dice.unit();
        // Rounding may leave the last sum just short of 1.
        let index = self.sums[..self.sums.len() - 1].partition_point(|&sum| sum <= unit);
        (self.scattered.as_ref()).map_or(self.least + index, |counts| counts[index])
    }
}
