//! The operator `dynamic-flip`: the best strength at each level, by the quickest way that the model has.

use super::planning::Planning;
use crate::engine::bookmark::{Bookmark, layout};
use crate::engine::kernel::Kernel;
use crate::engine::model::Progress;
use crate::engine::times::{BOOKMARKED_FROM_N, Time};
use crate::spec::cell::Cell;
use crate::spec::control::Control;
use crate::spec::error::Error;
use crate::spec::mutation::Mutation;

/// A bookmark is offered once in so many levels.
const LEVELS_PER_OFFER: usize = 64;

impl Kernel {
    /// The expected number of generations when each fitness has its own best strength. That is
    /// refused where the fitness does not tell the level, as on a plateau, and past n = 100,000.
    pub fn dynamic_flip_runtime(&self, lambda: u64) -> Result<f64, Error> {
        self.dynamic_flip_runtime_with_progress(lambda, |_| {})
    }

    /// [`Self::dynamic_flip_runtime`]. `progress` hears what share of the work is done.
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
        let mut planning = Planning::best(self, lambda, &Control::Strength)?;
        let is_long = self.plans_by_level() && self.n() >= BOOKMARKED_FROM_N;
        let bookmark = if is_long { bookmark } else { &() };
        restore(&mut planning, &bookmark.state());
        let plan = loop {
            if let Some(plan) = planning.step_with_progress(self, progress)? {
                break plan;
            }
            progress(planning.share_done());
            let is_last = planning.next_level().is_none();
            if is_last || planning.settled.len().is_multiple_of(LEVELS_PER_OFFER) {
                bookmark.offer(is_last, &|| state(&planning));
            }
        };
        let strength = |level| {
            plan.policy
                .get(level)
                .and_then(Mutation::strength)
                .unwrap_or(1)
        };
        Ok((plan.expectation, (0..=self.n()).map(strength).collect()))
    }
}

/// The strength and the time of each level so far.
fn state(planning: &Planning) -> Vec<f64> {
    let numbers = planning.settled.iter().flat_map(|(mutation, time, _)| {
        [
            mutation.strength().unwrap_or(1) as f64,
            time.value,
            time.rest,
        ]
    });
    [layout::PLANNING].into_iter().chain(numbers).collect()
}

/// Takes the levels of a [`state`], for as long as they are possible.
fn restore(planning: &mut Planning, state: &[f64]) {
    let ([layout::PLANNING, numbers @ ..], n) = (state, planning.cell.n()) else {
        return;
    };
    for &[k, value, rest] in numbers.as_chunks().0 {
        let time = Time::checked(value, rest).filter(|time| time.value.is_finite());
        let level = planning
            .next_level()
            .filter(|_| (1.0..=n as f64).contains(&k));
        let Some((level, time)) = level.zip(time) else {
            return;
        };
        (planning.strength, planning.latest) = (k as usize, time);
        planning.add(level, (Mutation::flip(n, k as usize), time, true));
    }
}
