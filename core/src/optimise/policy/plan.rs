//! A policy that was computed, and what other choices would lose against it.

use std::cell::LazyCell;

use super::iteration;
use super::scorer::{Aim, Scorer};
use crate::engine::kernel::Kernel;
use crate::engine::times::{Stepper, Times};
use crate::spec::cell::Cell;
use crate::spec::error::Error;
use crate::spec::mutation::Mutation;
use crate::spec::policy::Policy;

/// A policy that was computed, with its runtime.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// A mutation for each level that is short of the target, and no worse than a fixed start.
    pub policy: Policy,
    /// Its [runtime](Kernel::policy_runtime), bit for bit.
    pub expectation: f64,
    /// Its expected evaluations. Where the cost of a generation varies, those are the fewest.
    pub evaluations: f64,
    /// The expected number of generations from each level, or of further evaluations where the cost of a
    /// generation varies. It is 0 where the target is met, and NaN where the policy has no mutation otherwise.
    pub remaining: Vec<f64>,
    /// For each level, false if the choice there or at a better level is only the best that a search found.
    pub proven: Vec<bool>,
    pub(super) times: Times,
}

impl Kernel {
    /// For each mutation, how many generations longer a run from `level` would take with it there, and
    /// the plan everywhere else. The plan must be this kernel's, for this λ. Where a run can come back to
    /// `level`, the mutation is used only until it first leaves.
    pub fn losses(
        &self,
        lambda: u64,
        plan: &Plan,
        level: usize,
        mutations: &[Mutation],
    ) -> Result<Vec<f64>, Error> {
        let (n, times) = (Cell::new(self.n(), lambda)?.n(), &plan.times);
        self.check_size_is(plan.policy.n())?;
        let is_open = plan.policy.get(level).is_some() && !self.instance().is_goal(level);
        let own = is_open
            .then(|| times.by_level[level])
            .ok_or(Error::MissingLevel(level))?;
        if !self.plans_by_level() {
            return iteration::losses((self, lambda), plan, level, mutations);
        }
        let at = |horizon| Scorer::new(self, lambda, times, level, (Aim::Time, own, horizon));
        let (shallow, deep) = (
            LazyCell::new(|| at(times.horizon())),
            LazyCell::new(|| at(f64::INFINITY)),
        );
        // A scorer leaves out unlikely traps, and what only a very slow choice would need.
        let quickly = |score: &dyn Fn(&Scorer<'_>) -> f64| match score(&shallow) {
            loss if loss <= times.horizon() => loss,
            _ => score(&deep),
        };
        let loss = |mutation: &Mutation| {
            mutation.check_size(n)?;
            if mutation.sets_lambda() {
                return Err(Error::Combination(
                    "only a GA's plan has losses for a λ".to_owned(),
                ));
            }
            let standard_bit = mutation.operator().and_then(|own| own.standard_bit_rate(n));
            Ok(match (times.has_trap, mutation.strength(), standard_bit) {
                (false, Some(k @ 1..), _) => quickly(&|scorer| scorer.flip(k).score),
                (false, _, Some((kind, rate))) => quickly(&|scorer| scorer.rate(kind, rate).score),
                _ => match times.with(level, lambda, mutation, &mut Stepper::new(self))? {
                    time if time.value == own.value => 0.0,
                    time => time.value - own.value,
                },
            })
        };
        mutations.iter().map(loss).collect()
    }
}
