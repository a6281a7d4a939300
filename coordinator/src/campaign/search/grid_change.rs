//! What a new grid keeps of a stored one, adds to it and leaves out, in words.

use super::Search;
use super::draft::SearchDraft;
use super::grid::Grid;
use crate::campaign::words::{MAX_FLAG_BYTES, counted, items, shortened};

/// A campaign whose grid differs from the one that its folder had.
pub(crate) struct GridChange<'a> {
    campaign: &'a Search,
    old: Lists,
    new: Lists,
    /// Describes the cells that both have, if any.
    kept: Option<String>,
}

/// A grid's values, ascending. Unlike a [`Grid`], it may be too large to run.
#[derive(PartialEq)]
struct Lists {
    n: Vec<u64>,
    lambda: Vec<u64>,
    runs: u32,
}

impl<'a> GridChange<'a> {
    /// `None` if the campaign's grid is `earlier`.
    pub(crate) fn of(earlier: &Grid, campaign: &'a Search) -> Option<Self> {
        if *earlier == campaign.grid {
            return None;
        }
        let (old, new) = (Lists::of(earlier), Lists::of(&campaign.grid));
        let (n, lambda) = (split(&old.n, &new.n).0, split(&old.lambda, &new.lambda).0);
        let kept = describe(&[(&n, &lambda)]);
        Some(Self {
            campaign,
            old,
            new,
            kept,
        })
    }

    /// Like "keep 1 cell (n = 5 at λ = 1) and add 1 cell (n = 8 at λ = 1)". `draft` is what was asked for.
    pub(crate) fn summary(&self, draft: &SearchDraft) -> String {
        let kept = self.kept.as_deref().unwrap_or("no cell");
        let mut words = format!("keep {kept}");
        if let Some(added) = self.new.cells_outside(&self.old) {
            words += &format!(" and add {added}");
        }
        if self.new.runs != self.old.runs {
            let runs = counted(self.new.runs as usize, "run");
            words += &format!(", with {runs} in each instead of {}", self.old.runs);
            if draft.runs.is_none() {
                words += " (a command with both n and λ has the default --runs)";
            }
        }
        words
    }

    /// The cells and runs that the new grid lacks, if any.
    pub(crate) fn leaving(&self) -> Option<String> {
        let dropped = self.old.runs.saturating_sub(self.new.runs) as usize;
        let runs = (dropped > 0 && self.kept.is_some())
            .then(|| format!("{} of each kept cell", counted(dropped, "run")));
        let parts = self.old.cells_outside(&self.new).into_iter().chain(runs);
        parts.reduce(|cells, runs| format!("{cells} and {runs}"))
    }

    /// What to type next to return to the old grid, or to have both.
    pub(crate) fn way_back(&self) -> String {
        let back = match self.flags_for(&self.old) {
            Some(flags) => format!("`{flags}`"),
            None => "the earlier grid".into(),
        };
        let both = self.old.joined_with(&self.new);
        match self.flags_for(&both).filter(|_| both != self.old) {
            Some(both) => format!(
                "To get them back, run again with {back}; to have both grids, with `{both}`"
            ),
            None => format!("To get them back, run again with {back}"),
        }
    }

    /// The flags that turn the new grid into `wanted`, unless that is too large to run or to spell.
    fn flags_for(&self, wanted: &Lists) -> Option<String> {
        Grid::check_size(
            wanted.n.len() as u64,
            wanted.lambda.len() as u64,
            wanted.runs,
        )
        .ok()?;
        let (needs_n, needs_lambda) = (wanted.n != self.new.n, wanted.lambda != self.new.lambda);
        // A command with both lists takes nothing from the folder, so it must repeat all the rest.
        let needs_all = needs_n && needs_lambda;
        let flags = [
            needs_n.then(|| format!("--n {}", items(&wanted.n).join(","))),
            needs_lambda.then(|| format!("--lambda {}", items(&wanted.lambda).join(","))),
            (needs_all || wanted.runs != self.new.runs).then(|| format!("--runs {}", wanted.runs)),
            needs_all.then(|| self.campaign.recipe_flags()),
        ];
        let flags = Vec::from_iter(flags.into_iter().flatten()).join(" ");
        (flags.len() <= MAX_FLAG_BYTES).then_some(flags)
    }
}

impl Lists {
    fn of(grid: &Grid) -> Self {
        Self {
            n: grid.n().iter().map(|&n| n as u64).collect(),
            lambda: grid.lambda().to_vec(),
            runs: grid.runs(),
        }
    }

    /// The smallest grid that holds both.
    fn joined_with(&self, other: &Self) -> Self {
        let union = |ours: &[u64], theirs: &[u64]| {
            let mut all = [ours, theirs].concat();
            all.sort_unstable();
            all.dedup();
            all
        };
        Self {
            n: union(&self.n, &other.n),
            lambda: union(&self.lambda, &other.lambda),
            runs: self.runs.max(other.runs),
        }
    }

    /// Describes the cells that `other` lacks, if any.
    fn cells_outside(&self, other: &Self) -> Option<String> {
        let (shared_n, own_n) = split(&self.n, &other.n);
        let (shared_lambda, own_lambda) = split(&self.lambda, &other.lambda);
        if shared_lambda.is_empty() {
            return describe(&[(&self.n, &self.lambda)]);
        }
        describe(&[(&own_n, &self.lambda), (&shared_n, &own_lambda)])
    }
}

/// Those of `values` that `sorted` has, and those that it lacks.
fn split(values: &[u64], sorted: &[u64]) -> (Vec<u64>, Vec<u64>) {
    (values.iter()).partition(|value| sorted.binary_search(value).is_ok())
}

/// Blocks of cells, each a list of n and one of λ, like "3 cells (n = 8 at λ = 1,2; n = 5 at λ = 2)".
/// `None` if they are all empty.
fn describe(blocks: &[(&[u64], &[u64])]) -> Option<String> {
    let (mut cells, mut parts) = (0, Vec::new());
    for (n, lambda) in blocks {
        if !n.is_empty() && !lambda.is_empty() {
            cells += n.len() * lambda.len();
            parts.push(format!("n = {} at λ = {}", shortened(n), shortened(lambda)));
        }
    }
    (cells > 0).then(|| format!("{} ({})", counted(cells, "cell"), parts.join("; ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The summary, what leaves and the way back, from one grid of n, λ and runs to another.
    fn words(old: (&[usize], &[u64], u32), new: (&[usize], &[u64], u32)) -> [String; 3] {
        let [old, new] = [old, new].map(|(n, lambda, runs)| SearchDraft {
            runs: Some(runs),
            ..SearchDraft::of_lists(n, lambda)
        });
        let campaign = new.resolve(None).unwrap();
        let change = GridChange::of(&old.resolve(None).unwrap().grid, &campaign).unwrap();
        [
            change.summary(&new),
            change.leaving().unwrap(),
            change.way_back(),
        ]
    }

    #[test]
    fn a_long_list_is_cut_short_but_never_in_a_flag() {
        let even = Vec::from_iter((1..=13).map(|half| 2 * half));
        let [_, leaving, back] = words((&even, &[1, 2, 3, 8], 1), (&[3], &[1, 2, 3, 8], 1));
        assert_eq!(leaving, "52 cells (n = 2,4,6,…,26 at λ = 1..3,8)");
        assert!(
            back.contains("`--n 2,4,6,8,10,12,14,16,18,20,22,24,26`;"),
            "{back}"
        );

        let even = Vec::from_iter((1..=5000).map(|half| 2 * half));
        let [_, _, back] = words((&even, &[1], 1), (&[3], &[1], 1));
        assert_eq!(back, "To get them back, run again with the earlier grid");
    }

    #[test]
    fn both_grids_are_not_offered_past_the_limit_on_tasks() {
        let [summary, _, back] = words((&[3], &[1], 6_000_000), (&[4], &[1], 6_000_000));
        assert_eq!(summary, "keep no cell and add 1 cell (n = 4 at λ = 1)");
        assert_eq!(back, "To get them back, run again with `--n 3`");
    }
}
