//! The results of a grid's runs as they were at one moment, read while more are being stored.

use super::guard::last_result;
use super::{Store, rows};
use crate::campaign::Grid;
use crate::error::Error;
use crate::outcome::{Finished, RunOutcome};

/// How many results a reader takes before it lets a writer in.
pub(super) const PAGE_ROWS: u32 = 256;

type Run = Finished<RunOutcome>;

#[derive(Clone, Copy)]
pub(crate) struct Snapshot<'a> {
    pub(crate) store: &'a Store,
    grid: &'a Grid,
    last_rowid: i64,
}

/// A cell's run with the least runtime, or the first of those that tie.
pub(crate) struct BestRun {
    pub(crate) run: Run,
    /// How many of the cell's runs have a result.
    pub(crate) among: u32,
}

impl<'a> Snapshot<'a> {
    /// The results that are stored by now. Later ones are not among them, however long it is kept.
    pub(crate) fn take(store: &'a Store, grid: &'a Grid) -> Result<Self, Error> {
        let last_rowid = store.read(last_result)?;
        Ok(Self {
            store,
            grid,
            last_rowid,
        })
    }

    /// The results by (n, λ, run), a page in memory at a time. It ends after an error.
    pub(crate) fn runs(self) -> impl Iterator<Item = Result<Run, Error>> + 'a {
        let mut page = Vec::new().into_iter();
        let mut after = Some((0, 0, 0));
        let stored = std::iter::from_fn(move || {
            if page.len() == 0 {
                match self.page_after(after.take()?) {
                    Ok(runs) => page = runs.into_iter(),
                    Err(error) => return Some(Err(error)),
                }
                after = page.as_slice().last().map(|last| rows::key(last.task));
            }
            page.next().map(Ok)
        });
        let in_grid = move |run: &Run| self.grid.has_run(run.task.cell, run.task.run);
        stored.filter(move |read| read.as_ref().map_or(true, in_grid))
    }

    /// The best run of each cell that has a result, in the same order.
    pub(crate) fn best_runs(self) -> impl Iterator<Item = Result<BestRun, Error>> + 'a {
        let mut runs = self.runs().peekable();
        let mut next_cell = move || {
            let Some(run) = runs.next().transpose()? else {
                return Ok(None);
            };
            let cell = run.task.cell;
            let mut best = BestRun { run, among: 1 };
            let is_here =
                |read: &Result<Run, _>| read.as_ref().map_or(true, |run| run.task.cell == cell);
            while let Some(run) = runs.next_if(is_here).transpose()? {
                best.among += 1;
                if run.outcome.minimum.expectation < best.run.outcome.minimum.expectation {
                    best.run = run;
                }
            }
            Ok(Some(best))
        };
        std::iter::from_fn(move || next_cell().transpose())
    }

    fn page_after(self, after @ (n, lambda, run): (u32, i64, u32)) -> Result<Vec<Run>, Error> {
        let query = "SELECT * FROM results WHERE (n, lambda, run) > (?, ?, ?) AND +rowid <= ?
                     ORDER BY n, lambda, run LIMIT ?";
        let mut page = Vec::new();
        self.store
            .scan(query, (n, lambda, run, self.last_rowid, PAGE_ROWS), |row| {
                rows::read_run(row, self.store.checksum).map(|run| page.push(run))
            })?;
        let keys = std::iter::once(after).chain(page.iter().map(|run| rows::key(run.task)));
        if keys.is_sorted_by(|earlier, later| earlier < later) {
            Ok(page)
        } else {
            Err(self.store.damage("its index is out of order".into()))
        }
    }
}
