//! The (1+λ) EA itself, on real bit strings: Algorithm 1 of Buzdalov and Doerr.
//!
//! It shares no code with the exact runtimes, so that each is a check on the other.

use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};

use crate::{Cell, Distribution, Error};

/// The (1+λ) EA on OneMax, ready to run.
///
/// ```
/// use mutopt_core::{Distribution, Simulation};
///
/// let simulation = Simulation::new(1, &Distribution::flip(3, 1)?)?;
/// let total: u64 = (0..10_000).map(|run| simulation.generations(7, run)).sum();
/// assert!((total as f64 / 10_000.0 - 3.5).abs() < 0.15);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Simulation {
    cell: Cell,
    strengths: Strengths,
}

#[derive(Clone, Debug)]
enum Strengths {
    /// Each strength, with the probability of drawing it or a smaller one.
    Drawn(Vec<(usize, f64)>),
    /// The strength at each distance from the optimum.
    ByDistance(Vec<usize>),
}

impl Simulation {
    /// The EA with `lambda` offspring, whose strengths are drawn from `distribution`.
    ///
    /// # Errors
    /// If `lambda` is out of range, or the distribution never flips exactly one bit, since a run
    /// might then never end.
    pub fn new(lambda: u64, distribution: &Distribution) -> Result<Self, Error> {
        let cell = Cell::new(distribution.n(), lambda)?;
        if distribution.probability(1) == 0.0 {
            return Err(Error::Endless);
        }
        let cumulative = distribution.support().iter().scan(0.0, |sum, &(k, p)| {
            *sum += p;
            Some((k, *sum))
        });
        let strengths = Strengths::Drawn(cumulative.collect());
        Ok(Self { cell, strengths })
    }

    /// The EA that flips `strengths[d]` bits at distance d, for d in 0..=n.
    pub(crate) fn by_distance(lambda: u64, strengths: Vec<usize>) -> Result<Self, Error> {
        Ok(Self {
            cell: Cell::new(strengths.len() - 1, lambda)?,
            strengths: Strengths::ByDistance(strengths),
        })
    }

    /// Runs the EA once, from a random start, and counts the generations until it holds the
    /// optimum. The count depends on `seed` and `run` alone.
    ///
    /// The time taken is proportional to λ times the count, so look at [`Kernel::runtime`] first:
    /// random search on 100 bits does end, but not in anyone's lifetime.
    ///
    /// [`Kernel::runtime`]: crate::Kernel::runtime
    pub fn generations(&self, seed: u64, run: u64) -> u64 {
        let n = self.cell.n();
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(run);
        let mut parent: Vec<bool> = (0..n).map(|_| random.next_u32() & 1 == 1).collect();
        let mut fitness = parent.iter().filter(|&&bit| bit).count();
        let mut positions: Vec<usize> = (0..n).collect();
        // An offspring is held as the positions at which it differs from its parent.
        let mut best_flips = Vec::new();
        let mut generations = 0;
        while fitness < n {
            generations += 1;
            let mut best_fitness = None;
            for _ in 0..self.cell.lambda() {
                let strength = self.strengths.choose(n - fitness, &mut random);
                let flips = choose_positions(&mut positions, strength, &mut random);
                let ones_lost = flips.iter().filter(|&&position| parent[position]).count();
                let offspring_fitness = Some(fitness - ones_lost + (strength - ones_lost));
                // Offspring are exchangeable, so the first of the best is as good as a random one.
                if offspring_fitness > best_fitness {
                    best_fitness = offspring_fitness;
                    flips.clone_into(&mut best_flips);
                }
            }
            if let Some(best_fitness) = best_fitness.filter(|&best| best >= fitness) {
                for &position in &best_flips {
                    parent[position] = !parent[position];
                }
                fitness = best_fitness;
            }
        }
        generations
    }
}

impl Strengths {
    fn choose(&self, distance: usize, random: &mut ChaCha8Rng) -> usize {
        match self {
            Self::ByDistance(strengths) => strengths[distance],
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

/// A uniformly random set of `count` positions: the first steps of a Fisher-Yates shuffle.
fn choose_positions<'a>(
    positions: &'a mut [usize],
    count: usize,
    random: &mut ChaCha8Rng,
) -> &'a [usize] {
    for first in 0..count {
        // Biased by at most n/2⁶⁴. Unlike rand's ranges, it cannot change between releases.
        let offset = (u128::from(random.next_u64()) * (positions.len() - first) as u128) >> 64;
        positions.swap(first, first + offset as usize);
    }
    &positions[..count]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Kernel, Operator};

    #[test]
    fn sample_means_agree_with_exact_runtimes() {
        const RUNS: u64 = 20_000;
        for (name, n, lambda) in [
            ("rls", 1, 1),
            ("rls", 20, 1),
            ("sbm", 12, 3),
            ("sbm-shift:2/n", 16, 8),
            ("sbm-resample", 9, 2),
            ("pow:1.5", 30, 16),
            ("fast:1.3", 10, 4),
            ("fast-half:1.7", 11, 5),
            ("normal:2:1.5", 14, 6),
            ("uniform", 6, 4),
            ("dynamic-flip", 5, 1),
            ("dynamic-flip", 25, 10),
        ] {
            let (operator, kernel) = (name.parse::<Operator>().unwrap(), Kernel::new(n).unwrap());
            let simulation = operator.simulation(&kernel, lambda).unwrap();
            let sample: Vec<f64> = (0..RUNS)
                .map(|run| simulation.generations(1, run) as f64)
                .collect();
            let mean = sample.iter().sum::<f64>() / RUNS as f64;
            let squares: f64 = sample.iter().map(|x| (x - mean).powi(2)).sum();
            let standard_error = squares.sqrt() / RUNS as f64;
            let exact = operator.runtime(&kernel, lambda).unwrap();
            assert!(standard_error < 0.01 * exact, "{name}: too noisy to tell");
            assert!(
                (mean - exact).abs() < 4.0 * standard_error,
                "{name}, n = {n}, λ = {lambda}: {mean} ± {standard_error} against {exact}"
            );
        }
    }

    #[test]
    fn a_run_depends_on_its_seed_and_number_alone() {
        let simulation = Simulation::new(2, &Distribution::flip(50, 1).unwrap()).unwrap();
        let runs = |seed| [0, 1, 2, 3].map(|run| simulation.generations(seed, run));
        assert_eq!(runs(1), runs(1));
        assert_ne!(runs(1), runs(2));
        assert_ne!(runs(1)[..2], runs(1)[2..]);
    }

    #[test]
    fn a_distribution_without_one_bit_flips_is_refused() {
        let refusal = Simulation::new(4, &Distribution::flip(8, 2).unwrap());
        assert!(matches!(refusal, Err(Error::Endless)));
    }
}
