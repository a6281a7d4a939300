//! What a campaign computes: a search for optimal distributions, or a sweep of a command.

mod draft;
mod layout;
mod search;
mod sweep;
mod task_id;
mod words;

use std::fmt;

use mutopt_proto::{RecipeMark, Task};

pub use self::draft::Draft;
pub(crate) use self::layout::{Layout, Series};
use self::search::GridChange;
pub use self::search::{Grid, Search, SearchDraft};
pub use self::sweep::{Sweep, SweepDraft};
pub(crate) use self::task_id::TaskId;

/// Some tasks, and everything else that their results depend on.
#[derive(Clone, Debug, PartialEq)]
pub enum Campaign {
    /// Runs of an optimiser in each cell, and their refinements.
    Search(Search),
    /// A command's answer for each problem and cell.
    Sweep(Sweep),
}

/// How a campaign's grid differs from the one that its folder had, in words.
pub(crate) struct GridNews {
    /// Like "keep 1 cell (n = 5 at λ = 1) and add 1 cell (n = 8 at λ = 1)".
    pub(crate) summary: String,
    /// What the new grid lacks, if anything.
    pub(crate) leaving: Option<String>,
    /// What to type to return to the old grid.
    pub(crate) way_back: String,
}

impl Campaign {
    /// The search, if it is one.
    pub fn search(&self) -> Option<&Search> {
        match self {
            Self::Search(search) => Some(search),
            Self::Sweep(_) => None,
        }
    }

    /// The sweep, if it is one.
    pub fn sweep(&self) -> Option<&Sweep> {
        match self {
            Self::Search(_) => None,
            Self::Sweep(sweep) => Some(sweep),
        }
    }

    pub(crate) fn layout(&self) -> Layout {
        match self {
            Self::Search(search) => Layout::Search(search.grid.clone()),
            Self::Sweep(sweep) => Layout::Sweep(sweep.grid.clone()),
        }
    }

    pub(crate) fn mark(&self) -> RecipeMark {
        match self {
            Self::Search(search) => RecipeMark::Search(search.recipe.clone()),
            Self::Sweep(sweep) => RecipeMark::of_sweep(sweep.recipe(), sweep.problems()),
        }
    }

    /// What messages call a task.
    pub(crate) fn name_of(&self, task: Task) -> String {
        match self.sweep().and_then(|sweep| sweep.problem_of(task)) {
            Some(problem) => format!("{problem}, {}", task.cell),
            None => task.to_string(),
        }
    }

    /// Why this campaign's results are of no use to `wanted`, as in "seed 1, not 2".
    pub(crate) fn difference(&self, wanted: &Self) -> Option<String> {
        match (self, wanted) {
            (Self::Search(ours), Self::Search(theirs)) => ours.difference(theirs),
            (Self::Sweep(ours), Self::Sweep(theirs)) => ours.difference(theirs),
            (Self::Search(_), Self::Sweep(theirs)) => {
                Some(format!("no command, not `{}`", theirs.command()))
            }
            (Self::Sweep(ours), Self::Search(_)) => {
                Some(format!("the command `{}`, not none", ours.command()))
            }
        }
    }

    /// The same campaign, whose tasks have the numbers that they have in the store of `stored`.
    pub(crate) fn numbered_as(self, stored: &Self) -> Self {
        match (self, stored) {
            (Self::Sweep(sweep), Self::Sweep(stored)) => {
                Self::Sweep(sweep.numbered_after(stored.problems()))
            }
            (campaign, _) => campaign,
        }
    }

    /// `None` if the grid is that of `earlier`. `draft` is what was asked for.
    pub(crate) fn news_since(&self, earlier: &Self, draft: &Draft) -> Option<GridNews> {
        match (self, earlier) {
            (Self::Search(search), Self::Search(earlier)) => GridChange::of(&earlier.grid, search)
                .map(|change| GridNews {
                    summary: change.summary(&draft.search),
                    leaving: change.leaving(),
                    way_back: change.way_back(),
                }),
            (Self::Sweep(sweep), Self::Sweep(earlier)) => sweep.news_since(earlier),
            _ => None,
        }
    }
}

impl fmt::Display for Campaign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Search(search) => search.fmt(f),
            Self::Sweep(sweep) => sweep.fmt(f),
        }
    }
}
