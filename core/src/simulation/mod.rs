//! The (1+λ) EA itself, on real bit strings: Algorithm 1 of Buzdalov and Doerr.
//!
//! It shares no code with the exact runtimes, not even the fitness functions, so that each is a
//! check on the other.

mod individual;
mod landscape;
mod mutation;
#[cfg(test)]
mod tests;

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use self::individual::Individual;
use self::landscape::Landscape;
use self::mutation::{Positions, Strengths};
use crate::cancellation::stop_if_cancelled;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::mutator::Mutator;
use crate::spec::question::Question;

const OFFSPRING_PER_REPORT: u64 = 1 << 20;
/// A run looks for a cancellation after this many random draws: about once in a millisecond.
const DRAWS_PER_CHECK: usize = 1 << 16;

/// The (1+λ) EA, ready to run. [`Process::simulation`](crate::Process::simulation) gives it for any
/// question, operator or policy.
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
    landscape: Landscape,
    strengths: Strengths,
}

/// What a run has found, and when. The first string is evaluation 1, and each offspring is one more.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trajectory {
    /// Those until the target. The last is finished, so there are 1 + λ·`generations` evaluations.
    pub generations: u64,
    /// The evaluation and the fitness of each string that was fitter than all before it, from the
    /// first string on.
    pub improvements: Vec<(u64, f64)>,
    /// The string of the last improvement.
    pub best: Vec<bool>,
}

impl Simulation {
    /// The EA on OneMax with `lambda` offspring, whose strengths are drawn from `distribution`.
    ///
    /// # Errors
    /// If `lambda` is out of range, or the distribution never flips exactly one bit, since a run
    /// might then never end.
    pub fn new(lambda: u64, distribution: &Distribution) -> Result<Self, Error> {
        let cell = Cell::new(distribution.n(), lambda)?;
        if distribution.probability(1) == 0.0 {
            return Err(Error::Endless);
        }
        let mutator = distribution.clone().into();
        Ok(Self::with(&Question::default(), cell, &mutator))
    }

    /// The question must fit the cell's n, and the mutator have a distribution wherever a run can be.
    pub(crate) fn with(question: &Question, cell: Cell, mutator: &Mutator) -> Self {
        Self {
            cell,
            landscape: Landscape::new(question, cell.n()),
            strengths: Strengths::new(mutator, cell.n()),
        }
    }

    /// Runs the EA once, and counts the generations until it reaches the target. The count depends
    /// on `seed` and `run` alone.
    ///
    /// The time taken is proportional to λ times the count, so look at [`Kernel::runtime`] first:
    /// random search on 100 bits does end, but not in anyone's lifetime.
    ///
    /// [`Kernel::runtime`]: crate::Kernel::runtime
    pub fn generations(&self, seed: u64, run: u64) -> u64 {
        self.generations_with_progress(seed, run, |_| {})
    }

    /// [`Self::generations`]. After every million offspring or so, `progress` hears how many
    /// generations have passed since it last did.
    pub fn generations_with_progress(&self, seed: u64, run: u64, progress: impl Fn(u64)) -> u64 {
        self.run(seed, run, &progress, &mut |_, _| {}).0
    }

    /// The run of [`Self::generations_with_progress`], with what it found on the way.
    ///
    /// ```
    /// use mutopt_core::{Distribution, Simulation};
    ///
    /// let simulation = Simulation::new(1, &Distribution::flip(20, 1)?)?;
    /// let trajectory = simulation.trajectory(7, 0, |_| {});
    /// let evaluations = 1 + simulation.generations(7, 0);
    /// assert_eq!(trajectory.improvements.last(), Some(&(evaluations, 20.0)));
    /// assert_eq!(trajectory.best, [true; 20]);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    pub fn trajectory(&self, seed: u64, run: u64, progress: impl Fn(u64)) -> Trajectory {
        let mut improvements = Vec::new();
        let mut note = |evaluation, fitness| improvements.push((evaluation, fitness));
        let (generations, parent) = self.run(seed, run, &progress, &mut note);
        Trajectory {
            generations,
            improvements,
            best: parent.into_bits(),
        }
    }

    /// The generations and the last parent. `improved` hears each of [`Trajectory::improvements`].
    fn run(
        &self,
        seed: u64,
        run: u64,
        progress: &dyn Fn(u64),
        improved: &mut dyn FnMut(u64, f64),
    ) -> (u64, Individual) {
        stop_if_cancelled();
        let Landscape {
            measure,
            ref fitness,
            start,
            target,
        } = self.landscape;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(run);
        let mut positions = Positions::new(self.cell.n());
        let mut parent = match start {
            Some(level) => Individual::at_level(measure, level, &mut positions, &mut random),
            None => Individual::random(measure, self.cell.n(), &mut random),
        };
        improved(1, fitness[parent.level()]);
        let mut unchecked_draws = 0;
        // An offspring is held as the positions at which it differs from its parent.
        let mut best_flips = Vec::new();
        let stride = (OFFSPRING_PER_REPORT / self.cell.lambda()).max(1);
        let (mut generations, mut next_report) = (0, stride);
        while fitness[parent.level()] < target {
            generations += 1;
            if generations == next_report {
                progress(stride);
                next_report += stride;
            }
            let (mut best_fitness, mut best_level) = (f64::NEG_INFINITY, 0);
            let strengths = self.strengths.at(parent.level());
            for earlier in 0..self.cell.lambda() {
                let strength = strengths.draw(&mut random);
                let flips = positions.choose(strength, &mut random);
                let level = parent.level_after(flips);
                // Offspring are exchangeable, so the first of the best is a uniformly random one.
                if fitness[level] > best_fitness {
                    (best_fitness, best_level) = (fitness[level], level);
                    flips.clone_into(&mut best_flips);
                    if best_fitness > fitness[parent.level()] {
                        let before = 1 + (generations - 1) * self.cell.lambda() + earlier;
                        improved(before + 1, best_fitness);
                    }
                }
                unchecked_draws += 1 + strength;
                if unchecked_draws >= DRAWS_PER_CHECK {
                    unchecked_draws = 0;
                    stop_if_cancelled();
                }
            }
            if best_fitness >= fitness[parent.level()] {
                parent.flip(&best_flips, best_level);
            }
        }
        (generations, parent)
    }
}
