//! From a process to the algorithm that runs it on bit strings, and what that costs.

use super::Process;
use crate::cancellation::stop_if_cancelled;
use crate::simulation::Simulation;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::listing::Listing;
use crate::spec::mutator::Mutator;
use crate::spec::policy::Policy;

impl Process<'_> {
    /// The same algorithm on real bit strings. The kernel takes no part in its runs.
    ///
    /// ```
    /// use mutopt_core::{Distribution, Kernel, Question};
    ///
    /// let kernel = Kernel::for_question(&Question::new("leadingones".parse()?), 4)?;
    /// let simulation = kernel.process(1, &Distribution::flip(4, 1)?)?.simulation()?;
    /// let total: u64 = (0..10_000).map(|run| simulation.generations(7, run)).sum();
    /// assert!((total as f64 / 10_000.0 - 8.0).abs() < 0.3);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a run might never end. Unless this is one distribution on plain OneMax, finding that out
    /// takes the [expectation](Self::expectation).
    pub fn simulation(&self) -> Result<Simulation, Error> {
        let question = self.kernel.question();
        if let Mutator::Static(distribution) = &self.mutator
            && question.is_default()
        {
            return Simulation::new(self.lambda, distribution);
        }
        let mutator = &self.solved(&()).mutator;
        if self.expectation().is_infinite()
            && !(self.mutator == Mutator::BestStrengths && self.kernel.instance().is_tuned())
        {
            return Err(Error::TargetOutOfReach);
        }
        let cell = Cell::new(self.kernel.n(), self.lambda)?;
        Ok(Simulation::with(question, cell, mutator))
    }

    /// About how many random numbers a run of the [simulation](Self::simulation) draws, for planning
    /// work: n for the first string, and 1 + k for each offspring with k flips. The figure may
    /// change between releases.
    pub fn simulation_cost(&self) -> Result<f64, Error> {
        let expectation = self.expectation();
        let strength = match &self.mutator {
            _ if expectation.is_infinite() => return Ok(f64::INFINITY),
            Mutator::Static(distribution) | Mutator::Pair(distribution, _) => {
                mean_strength(distribution)
            }
            Mutator::Policy(policy) if self.kernel.instance().is_elitist() => {
                self.flips(policy)? / expectation.max(f64::MIN_POSITIVE)
            }
            // Most of the time goes by near the optimum, where the best is to flip few bits.
            _ => 1.0,
        };
        Ok(self.kernel.n() as f64 + (self.evaluations() - 1.0) * (1.0 + strength))
    }

    /// The sum over the levels of the mean strength times the generations spent there, which are
    /// those between the level's fitness and the next on the fixed-target curve.
    fn flips(&self, policy: &Policy) -> Result<f64, Error> {
        let (curve, mut listing, mut flips) = (self.by_target()?, Listing::default(), 0.0);
        for (level, mutation) in policy.iter() {
            stop_if_cancelled();
            let fitness = self.kernel.instance().fitness(level);
            let at = curve.partition_point(|point| point.target < fitness);
            if let Some([here, next]) = curve.get(at..at + 2) {
                let strength = mean_strength(&*listing.of(mutation, policy.n())?);
                flips += (next.expectation - here.expectation) * strength;
            }
        }
        Ok(flips)
    }
}

fn mean_strength(distribution: &Distribution) -> f64 {
    let terms = distribution.support().iter().map(|&(k, p)| k as f64 * p);
    terms.sum()
}
