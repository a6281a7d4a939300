//! What a sweep's new grid keeps of a stored one, adds to it and leaves out, in words.

use std::collections::BTreeMap;

use super::Sweep;
use crate::campaign::GridNews;
use crate::campaign::words::{abridged, counted, shortened};

/// Some n, each at the same values of λ.
type Block = (Vec<u64>, Vec<u64>);

impl Sweep {
    /// `None` if `earlier` has the same tasks. Its problems must have the same numbers.
    pub(crate) fn news_since(&self, earlier: &Self) -> Option<GridNews> {
        let (added, leaving) = (self.describe(earlier, false), earlier.describe(self, false));
        if added.is_none() && leaving.is_none() {
            return None;
        }
        let kept = self.describe(earlier, true);
        let added = added.map_or(String::new(), |added| format!(" and add {added}"));
        Some(GridNews {
            summary: format!("keep {}{added}", kept.as_deref().unwrap_or("no task")),
            leaving,
            way_back: format!("To get them back, run again with {}", earlier.quoted()),
        })
    }

    /// Describes the tasks that are shared with `other`, or those that are not, if there are any. That is
    /// like "3 tasks (jump:2, jump:3: n = 8 at λ = 1; onemax: n = 5 at λ = 2)".
    fn describe(&self, other: &Self, is_shared: bool) -> Option<String> {
        let mut all = Vec::from_iter(self.grid.series());
        all.sort_unstable_by_key(|series| (series.problem, series.n));
        let (mut count, mut blocks) = (0, BTreeMap::<u32, Vec<Block>>::new());
        for series in all {
            let theirs = other.grid.find(series.problem, series.n);
            let has =
                |lambda: &u64| theirs.is_some_and(|it| it.lambda.binary_search(lambda).is_ok());
            let lambda = series.lambda.iter().copied();
            let lambda = Vec::from_iter(lambda.filter(|lambda| has(lambda) == is_shared));
            if lambda.is_empty() {
                continue;
            }
            count += lambda.len();
            let blocks = blocks.entry(series.problem).or_default();
            match blocks.last_mut() {
                Some((n, same)) if *same == lambda => n.push(series.n as u64),
                _ => blocks.push((vec![series.n as u64], lambda)),
            }
        }
        let part = |alike: &[(u32, Vec<Block>)]| {
            let problems = alike.iter().map(|it| self.problems[it.0 as usize].clone());
            let cells = (alike[0].1.iter())
                .map(|(n, lambda)| format!("n = {} at λ = {}", shortened(n), shortened(lambda)));
            let (problems, cells) = (problems.collect(), cells.collect());
            format!("{}: {}", abridged(problems, ", "), abridged(cells, ", "))
        };
        let blocks = Vec::from_iter(blocks);
        let parts = blocks.chunk_by(|a, b| a.1 == b.1).map(part).collect();
        (count > 0).then(|| format!("{} ({})", counted(count, "task"), abridged(parts, "; ")))
    }
}
