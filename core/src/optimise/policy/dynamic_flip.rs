//! The operator `dynamic-flip`: the best strength at each level, by the quickest way that the model has.

use crate::engine::bookmark::Bookmark;
use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::spec::cell::Cell;
use crate::spec::control::Control;
use crate::spec::error::Error;
use crate::spec::mutation::Mutation;

impl Kernel {
    /// The expected number of generations when each fitness has its own best strength. That is
    /// refused where the fitness does not tell the level, as on a plateau, and past n = 100,000.
    pub fn dynamic_flip_runtime(&self, lambda: u64) -> Result<f64, Error> {
        self.dynamic_flip_runtime_with_progress(lambda, |_| {})
    }

    /// [`Self::dynamic_flip_runtime`], which costs as much as a distribution of all strengths. If
    /// that is much, `progress` hears now and then what share of the work is done.
    pub fn dynamic_flip_runtime_with_progress(
        &self,
        lambda: u64,
        progress: impl Fn(f64) + Sync,
    ) -> Result<f64, Error> {
        Ok(self.best_strengths(lambda, &progress, &())?.0)
    }

    /// [`Self::dynamic_flip_runtime`], and the strength behind it at each level from 0 to n.
    pub(crate) fn best_strengths(
        &self,
        lambda: u64,
        progress: Progress<'_>,
        bookmark: &dyn Bookmark,
    ) -> Result<(f64, Vec<usize>), Error> {
        Cell::new(self.n(), lambda)?;
        self.instance().check_dynamic_flip()?;
        if let Some(found) = self.quick_best_strengths(lambda, progress, bookmark) {
            return Ok(found);
        }
        let plan = self.best_policy(lambda, &Control::Strength, progress)?;
        let strength = |level| {
            plan.policy
                .get(level)
                .and_then(Mutation::strength)
                .unwrap_or(1)
        };
        Ok((plan.expectation, (0..=self.n()).map(strength).collect()))
    }
}
