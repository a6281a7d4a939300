//! What a user asks of a folder, before it is known which kind of campaign that holds.

use std::path::PathBuf;

use super::Campaign;
use super::search::SearchDraft;
use super::sweep::{Sweep, SweepDraft};
use crate::error::Error;

/// The parts of a campaign that a user has named. A list alone, like `--n 10..50`, amends either kind.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Draft {
    /// What they ask of a search.
    pub search: SearchDraft,
    /// What they ask of a sweep. With a command, a new campaign is one.
    pub sweep: SweepDraft,
    /// The first thing named that only a search has, like `--runs`.
    pub only_for_search: Option<String>,
    /// Why the lists do not suit a search, as with several problems.
    pub refusal_of_search: Option<String>,
}

impl Draft {
    /// The campaign that this draft asks for, in a folder that holds `stored`. Ask
    /// [`Self::conflict_with`] first.
    pub(crate) fn resolve(&self, stored: Option<&Campaign>) -> Result<Campaign, Error> {
        match (stored, &self.sweep.study) {
            (Some(Campaign::Sweep(stored)), _) => self.sweep.amend(stored).map(Campaign::Sweep),
            (None, Some(study)) => Sweep::new(study.clone(), &[]).map(Campaign::Sweep),
            _ => {
                let stored = stored.and_then(Campaign::search);
                self.of_search()?.resolve(stored).map(Campaign::Search)
            }
        }
    }

    /// What `stored` has that this draft does not ask for, and how to mend the command.
    pub(crate) fn conflict_with(&self, stored: &Campaign) -> Result<Option<String>, Error> {
        match (stored, &self.sweep.study) {
            (Campaign::Search(stored), None) => self.of_search()?.conflict_with(stored),
            (Campaign::Search(stored), Some(study)) => Ok(Some(format!(
                "no command, but runs of an optimiser ({stored}); to go on with it, leave out `{}` and its flags",
                study.command()
            ))),
            (Campaign::Sweep(stored), _) => {
                (self.sweep).conflict_with(stored, self.only_for_search.as_deref())
            }
        }
    }

    /// The files that the campaign may be made from. A new campaign's folder may hold them.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        let inputs = self.search.fitness_file.iter().chain(&self.sweep.inputs);
        inputs.cloned().collect()
    }

    pub(crate) fn of_search(&self) -> Result<&SearchDraft, Error> {
        let refusal = self.refusal_of_search.clone();
        refusal.map_or(Ok(&self.search), |why| Err(Error::NeedsCommand(why)))
    }
}
