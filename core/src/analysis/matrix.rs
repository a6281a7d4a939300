//! One generation's moves between all levels.

use super::Process;
use crate::cancellation::stop_if_cancelled;
use crate::engine::chain::{MarkovChain, Order};
use crate::spec::control::Control;
use crate::spec::error::Error;
use crate::spec::mutator::Mutator;

impl Process<'_> {
    /// The transition matrix, one row at a time. `row` hears each level from 0 to n in order, with the
    /// n + 1 probabilities of the parent's level after one generation.
    ///
    /// Nothing that a double can hold is left out. A level that meets the target is never left. One
    /// that is worse than a fixed start has a row of NaN, if a policy has no mutation for it.
    ///
    /// ```
    /// use mutopt_core::{Distribution, Kernel};
    ///
    /// let (kernel, mut rows) = (Kernel::new(2)?, Vec::new());
    /// let process = kernel.process(1, &Distribution::flip(2, 1)?)?;
    /// process.transitions(|_, row| rows.push(row.to_vec()))?;
    /// assert_eq!(rows, [[0.0, 1.0, 0.0], [0.0, 0.5, 0.5], [0.0, 0.0, 1.0]]);
    /// # Ok::<(), mutopt_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If n is past [`Self::MAX_N`], or the moves also depend on what a rule remembers.
    pub fn transitions(&self, mut row: impl FnMut(usize, &[f64])) -> Result<(), Error> {
        self.each_row(&mut row)
    }

    fn each_row(&self, row: &mut dyn FnMut(usize, &[f64])) -> Result<(), Error> {
        let (kernel, n, limit) = (self.kernel, self.kernel.n(), Self::MAX_N);
        if n > limit {
            let problem = "a transition matrix".to_owned();
            return Err(Error::TooLargeForProblem { n, limit, problem });
        }
        if let Some(rule) = kernel
            .question()
            .algorithm
            .adapt()
            .filter(|it| it.has_memory())
        {
            return Err(Error::Combination(format!(
                "under {rule} the moves depend on earlier generations, so no matrix of levels has them: \
                 leave out the rule, and ask for one λ or rate at a time"
            )));
        }
        let mutator = match &self.mutator {
            // The quick way to the best strengths skips the levels where a run all but never starts.
            Mutator::BestStrengths => {
                let plan = kernel.best_policy(self.lambda, &Control::Strength, self.progress)?;
                plan.policy.into()
            }
            mutator => mutator.clone(),
        };
        let chain = MarkovChain::new(kernel, self.lambda, &mutator, Order::Banded);
        let (mut generation, mut probabilities) = (chain.generation(0.0), vec![0.0; n + 1]);
        for level in 0..=n {
            stop_if_cancelled();
            probabilities.fill(0.0);
            if kernel.instance().is_goal(level) {
                probabilities[level] = 1.0;
            } else if matches!(&mutator, Mutator::Policy(policy) if policy.get(level).is_none()) {
                probabilities.fill(f64::NAN);
            } else {
                let moves = generation.moves(chain.state(level));
                // Adding zero turns −0 into 0.
                probabilities[level] = moves.stay + 0.0;
                for (to, probability) in moves.to {
                    probabilities[chain.level(to)] = probability;
                }
            }
            row(level, &probabilities);
        }
        Ok(())
    }
}
