//! Where to search for the best distribution of any algorithm.

use crate::cancellation::stop_if_cancelled;
use crate::engine::search_hints::{Breadth, SearchHints, noise_over_levels};
use crate::engine::settings::GENERAL;
use crate::spec::instance::Instance;

impl SearchHints {
    /// `escapes` are those of the (1+λ) EA.
    pub(crate) fn of_any_algorithm(instance: &Instance, escapes: &[usize]) -> Self {
        let mut escapes = escapes.to_vec();
        if !instance.algorithm.kind().crosses_plateaus {
            add_leaps(instance, &mut escapes);
        }
        Self {
            breadth: Breadth::Wide,
            settings: &GENERAL,
            escapes,
            needs_one_bit: false,
            noise: 4.0 * noise_over_levels(instance.n),
        }
    }
}

/// Adds the distance to the nearest better level, for each level that no strength so far can improve.
fn add_leaps(instance: &Instance, strengths: &mut Vec<usize>) {
    let n = instance.n;
    for level in (0..=n).rev().filter(|&level| instance.is_open(level)) {
        stop_if_cancelled();
        let is_better = |to: &usize| instance.fitness(*to) > instance.fitness(level);
        let improves = |&k: &usize| {
            (level.abs_diff(k)..=n - (n - level).abs_diff(k))
                .step_by(2)
                .any(|to| is_better(&to))
        };
        if !strengths.iter().any(improves) {
            strengths.extend((0..=n).filter(is_better).map(|to| to.abs_diff(level)).min());
        }
    }
    strengths.sort_unstable();
}
