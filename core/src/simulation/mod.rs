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
use crate::{Cell, Distribution, Error, Kernel, Policy, Question};

const OFFSPRING_PER_REPORT: u64 = 1 << 20;

/// The (1+λ) EA, ready to run.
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
        let strengths = Strengths::of_distribution(distribution);
        Ok(Self::with(&Question::default(), cell, strengths))
    }

    /// The same for the kernel's problem, start and target. The kernel takes no part in a run.
    ///
    /// ```
    /// use mutopt_core::{Distribution, Kernel, Question, Simulation};
    ///
    /// let kernel = Kernel::for_question(&Question::new("leadingones".parse()?), 4)?;
    /// let simulation = Simulation::for_kernel(&kernel, 1, &Distribution::flip(4, 1)?)?;
    /// let total: u64 = (0..10_000).map(|run| simulation.generations(7, run)).sum();
    /// assert!((total as f64 / 10_000.0 - 8.0).abs() < 0.3);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Kernel::runtime`], and if a run might never end. Beyond plain OneMax, finding that
    /// out takes computing the runtime.
    pub fn for_kernel(
        kernel: &Kernel,
        lambda: u64,
        distribution: &Distribution,
    ) -> Result<Self, Error> {
        if kernel.question().is_default() && kernel.n() == distribution.n() {
            return Self::new(lambda, distribution);
        }
        if kernel.runtime(lambda, distribution)?.is_infinite() {
            return Err(Error::TargetOutOfReach);
        }
        let (cell, strengths) = (
            Cell::new(kernel.n(), lambda)?,
            Strengths::of_distribution(distribution),
        );
        Ok(Self::with(kernel.question(), cell, strengths))
    }

    /// The EA that mutates as `policy` says for the parent's level, on the kernel's question.
    ///
    /// ```
    /// use mutopt_core::{Distribution, Kernel, Policy, Simulation};
    ///
    /// // Flip both bits if both are wrong, and else one.
    /// let flip = |k| Distribution::flip(2, k);
    /// let policy = Policy::new(2, [(0, flip(2)?.into()), (1, flip(1)?.into())])?;
    /// let simulation = Simulation::for_policy(&Kernel::new(2)?, 1, &policy)?;
    /// let total: u64 = (0..10_000).map(|run| simulation.generations(7, run)).sum();
    /// assert!((total as f64 / 10_000.0 - 1.25).abs() < 0.06);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Kernel::policy_runtime`], and if a run might never end. Finding that out takes
    /// computing the runtime.
    pub fn for_policy(kernel: &Kernel, lambda: u64, policy: &Policy) -> Result<Self, Error> {
        if kernel.policy_runtime(lambda, policy, |_| {})?.is_infinite() {
            return Err(Error::TargetOutOfReach);
        }
        let (cell, strengths) = (
            Cell::new(kernel.n(), lambda)?,
            Strengths::of_policy(policy)?,
        );
        Ok(Self::with(kernel.question(), cell, strengths))
    }

    /// The EA that flips `strengths[level]` bits, for each level in 0..=n.
    pub(crate) fn by_level(
        question: &Question,
        lambda: u64,
        strengths: Vec<usize>,
    ) -> Result<Self, Error> {
        let cell = Cell::new(strengths.len() - 1, lambda)?;
        Ok(Self::with(question, cell, Strengths::of_flips(&strengths)))
    }

    /// The question must fit the cell's n.
    fn with(question: &Question, cell: Cell, strengths: Strengths) -> Self {
        Self {
            cell,
            landscape: Landscape::new(question, cell.n()),
            strengths,
        }
    }

    /// Runs the EA once, and counts the generations until it reaches the target. The count depends
    /// on `seed` and `run` alone.
    ///
    /// The time taken is proportional to λ times the count, so look at [`Kernel::runtime`] first:
    /// random search on 100 bits does end, but not in anyone's lifetime.
    pub fn generations(&self, seed: u64, run: u64) -> u64 {
        self.generations_with_progress(seed, run, |_| {})
    }

    /// [`Self::generations`]. After every million offspring or so, `progress` hears how many
    /// generations have passed since it last did.
    pub fn generations_with_progress(&self, seed: u64, run: u64, progress: impl Fn(u64)) -> u64 {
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
            for _ in 0..self.cell.lambda() {
                let strength = strengths.draw(&mut random);
                let flips = positions.choose(strength, &mut random);
                let level = parent.level_after(flips);
                // Offspring are exchangeable, so the first of the best is a uniformly random one.
                if fitness[level] > best_fitness {
                    (best_fitness, best_level) = (fitness[level], level);
                    flips.clone_into(&mut best_flips);
                }
            }
            if best_fitness >= fitness[parent.level()] {
                parent.flip(&best_flips, best_level);
            }
        }
        generations
    }
}
