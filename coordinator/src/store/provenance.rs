//! What a store's results tell of their campaign, when its own record of that is lost.

use std::collections::BTreeMap;

use mutopt_proto::{Recipe, Task};
use mutopt_query::task::answer_task;

use super::header::{Checksum, Header};
use crate::campaign::{Campaign, Sweep};
use crate::outcome::TaskOutcome;

/// How many results of a search are read for the recipe's checksum. One intact result among them is
/// enough.
const ROWS_SAMPLED: usize = 100;

/// The checksums of the recipes that the results were computed with, to test guesses against. A damaged
/// result gives a wrong one.
#[derive(Default)]
pub(crate) struct Provenance {
    of_searches: Vec<Checksum>,
    /// With the problem that each number had under that recipe.
    of_sweeps: BTreeMap<u32, BTreeMap<u32, String>>,
}

impl Provenance {
    pub(super) fn of(results: impl Iterator<Item = (Task, TaskOutcome, Checksum)>) -> Self {
        let mut found = Self::default();
        for (task, outcome, checksum) in results {
            match outcome {
                TaskOutcome::Answer(answer) => {
                    let problems = found.of_sweeps.entry(checksum.0).or_default();
                    problems.extend(answer_task(&answer).map(|(problem, _)| (task.run, problem)));
                }
                _ if found.of_searches.len() == ROWS_SAMPLED => break,
                _ => found.of_searches.push(checksum),
            }
        }
        found.of_searches.dedup();
        found
    }

    /// With no result left, any campaign will do.
    pub(crate) fn is_empty(&self) -> bool {
        self.of_searches.is_empty() && self.of_sweeps.is_empty()
    }

    pub(crate) fn has_answers(&self) -> bool {
        !self.of_sweeps.is_empty()
    }

    /// Whether the results may be those of a search with this recipe.
    pub(crate) fn admits(&self, recipe: &Recipe) -> bool {
        self.is_empty() || self.of_searches.contains(&Header::checksum_of_new(recipe))
    }

    /// `campaign`, if the results may be its own. A sweep's problems get the numbers that their answers
    /// have.
    pub(crate) fn adopt(&self, campaign: Campaign) -> Option<Campaign> {
        match campaign {
            _ if self.is_empty() => Some(campaign),
            Campaign::Search(ref search) => self.admits(&search.recipe).then_some(campaign),
            Campaign::Sweep(sweep) => self.renumbered(sweep).map(Campaign::Sweep),
        }
    }

    fn renumbered(&self, sweep: Sweep) -> Option<Sweep> {
        let checksum = Header::new(Campaign::Sweep(sweep.clone())).checksum();
        let mut problems = Vec::new();
        for (&number, problem) in self.of_sweeps.get(&checksum.0)? {
            // A number with no answer left stays unused.
            problems.resize(number as usize, String::new());
            problems.push(problem.clone());
        }
        Some(sweep.numbered_after(&problems))
    }
}
