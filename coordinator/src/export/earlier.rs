//! The dataset that is already there, which may hold the only copy of some results.
//!
//! A store never forgets a result, even when its grid shrinks. So a dataset with results that the
//! store lacks shows that the store is an older copy, or another campaign's.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use mutopt_core::Cell;
use mutopt_dataset::{AnyManifest, Error as DatasetError, Manifest, SweepDataset, SweepManifest};
use mutopt_dataset::{RefinedRow, Row, Rows, RunRow};
use mutopt_proto::{Task, TaskKind};
use mutopt_query::task::series_name;

use crate::campaign::{Campaign, Search, Sweep};
use crate::error::Error;
use crate::outcome::Minimum;
use crate::schedule::max_n_refined_here;
use crate::store::{Header, Store};

/// The results that a dataset has and a store lacks.
#[derive(Clone, Copy, Default)]
pub(crate) struct MissingResults {
    pub(crate) results: u64,
    /// How many of them are outside the grid, so that running the campaign would not bring them back.
    pub(crate) outside: u64,
}

/// How many runs are compared with the store's, where no manifest names their campaign.
const RUNS_COMPARED: usize = 100;

/// A spreadsheet that keeps three significant digits moves a runtime by less than this share of it.
const RELATIVE_ROUNDING: f64 = 0.01;

/// The campaign of the dataset in `dataset`, if there is one and its manifest is readable.
pub(crate) fn exported_campaign(dataset: &Path) -> Result<Option<Campaign>, Error> {
    Ok(readable_manifest(dataset)?.map(|(_, campaign)| campaign))
}

/// Fails if a store, as it was left, does not have all that is in the dataset.
pub(crate) fn require_all_results(
    store: &Store,
    stored: &Header,
    dataset: &Path,
) -> Result<(), Error> {
    MissingResults::at_rest(store, stored, &stored.campaign, dataset)?.require_none(dataset)
}

impl MissingResults {
    /// Fails if the dataset is another campaign's.
    pub(crate) fn of(store: &Store, campaign: &Campaign, dataset: &Path) -> Result<Self, Error> {
        let exported = readable_manifest(dataset)?;
        let difference = match (&exported, campaign) {
            (Some((_, exported)), _) => exported.difference(campaign),
            (None, Campaign::Search(_)) => {
                differing_run(store, dataset)?.map(|run| format!("another result for {run}"))
            }
            (None, Campaign::Sweep(_)) => None,
        };
        if let Some(difference) = difference {
            let dataset = dataset.into();
            return Err(Error::OtherDataset {
                dataset,
                difference,
            });
        }
        match (campaign, exported) {
            (Campaign::Search(search), Some((AnyManifest::Search(manifest), _))) => {
                Self::of_search(store, search, Some(*manifest), dataset)
            }
            (Campaign::Search(search), _) => Self::of_search(store, search, None, dataset),
            (
                Campaign::Sweep(sweep),
                Some((AnyManifest::Sweep(manifest), Campaign::Sweep(exported))),
            ) => Self::of_sweep(
                store,
                sweep,
                &exported.numbered_after(sweep.problems()),
                &manifest,
            ),
            (Campaign::Sweep(sweep), _) => Self::of_sweeps_rows(store, sweep, dataset),
        }
    }

    /// For a dataset that has lost its manifest.
    fn of_sweeps_rows(store: &Store, sweep: &Sweep, dataset: &Path) -> Result<Self, Error> {
        let numbers =
            HashMap::<_, _>::from_iter(sweep.problems().iter().map(String::as_str).zip(0..));
        let tasks =
            SweepDataset::unverified_tasks(dataset).filter_map(|([problem, shown], n, lambda)| {
                // The rows may have labels for the algorithm and for a custom problem.
                let algorithm = sweep.plan().algorithm_shown_as(&shown);
                let number = |problem| numbers.get(&*series_name(problem, &algorithm));
                run((
                    n,
                    lambda,
                    number(&problem)
                        .or(number("custom"))
                        .map_or(u32::MAX, |&it| it),
                ))
            });
        let mut missing = Self::default();
        store.for_each_absent(BTreeSet::from_iter(tasks).into_iter(), |task| {
            missing.results += 1;
            missing.outside += u64::from(sweep.grid.id(task).is_none());
        })?;
        Ok(missing)
    }

    /// The dataset has the tasks of `exported`, but for those that its manifest counts as missing.
    fn of_sweep(
        store: &Store,
        sweep: &Sweep,
        exported: &Sweep,
        manifest: &SweepManifest,
    ) -> Result<Self, Error> {
        let mut is_stored = vec![false; exported.grid.tasks()];
        store.for_each_done(|task| {
            if let Some(id) = exported.grid.id(task) {
                is_stored[id.index()] = true;
            }
        })?;
        let mut gaps = HashMap::<_, Vec<_>>::new();
        for gap in &manifest.missing {
            let ranges = gaps.entry((gap.problem.as_str(), gap.n)).or_default();
            ranges.push(gap.first_lambda..=gap.last_lambda);
        }
        let (mut missing, mut unlisted) = (Self::default(), manifest.missing_count);
        for series in exported.grid.series() {
            let problem = exported.problems()[series.problem as usize].as_str();
            let gaps = gaps
                .get(&(problem, series.n))
                .map_or(&[][..], Vec::as_slice);
            for id in series.ids() {
                let task = exported.grid.task(id);
                if gaps.iter().any(|gap| gap.contains(&task.cell.lambda())) {
                    unlisted = unlisted.saturating_sub(1);
                } else if !is_stored[id.index()] {
                    missing.results += 1;
                    missing.outside += u64::from(sweep.grid.id(task).is_none());
                }
            }
        }
        // The manifest lists only the first gaps, and any of these tasks may be in a later one.
        missing.results = missing.results.saturating_sub(unlisted);
        missing.outside = missing.outside.min(missing.results);
        Ok(missing)
    }

    fn of_search(
        store: &Store,
        campaign: &Search,
        manifest: Option<Manifest>,
        dataset: &Path,
    ) -> Result<Self, Error> {
        // A partial copy may have either file without the other.
        let rows = readable::<RunRow>(dataset)?.map(|row| (row.n, row.lambda, row.run));
        let in_rows = Self::of_runs(store, campaign, rows)?;
        let mut missing = match manifest.filter(|_| in_rows.results == 0) {
            Some(manifest) => Self::of_runs(store, campaign, manifest.runs())?,
            None => in_rows,
        };

        // Up to this n, an export computes a missing refinement again, so only larger ones count.
        let max_n = max_n_refined_here(campaign.question());
        if campaign.grid.n().last() > Some(&max_n) {
            let rows = readable::<RefinedRow>(dataset)?.filter(|row| row.n > max_n);
            let mut first_runs: Vec<_> =
                rows.filter_map(|row| run((row.n, row.lambda, 0))).collect();
            first_runs.dedup();
            for first in first_runs {
                if !store.has_refinement_in(first.cell)? {
                    missing.add(first, campaign);
                }
            }
        }
        Ok(missing)
    }

    /// Like [`Self::of`], for a store that is not in use. It skips the comparison if the store's
    /// campaign has ended and is the dataset's.
    pub(crate) fn at_rest(
        store: &Store,
        stored: &Header,
        campaign: &Campaign,
        dataset: &Path,
    ) -> Result<Self, Error> {
        if stored.ended && exported_campaign(dataset)?.as_ref() == Some(&stored.campaign) {
            return Ok(Self::default());
        }
        Self::of(store, campaign, dataset)
    }

    pub(super) fn require_none(self, dataset: &Path) -> Result<(), Error> {
        match self.results {
            0 => Ok(()),
            results => Err(Error::OlderStore {
                dataset: dataset.into(),
                results,
            }),
        }
    }

    fn of_runs(
        store: &Store,
        campaign: &Search,
        runs: impl Iterator<Item = (usize, u64, u32)>,
    ) -> Result<Self, Error> {
        let mut missing = Self::default();
        store.for_each_absent(runs.filter_map(run), |task| missing.add(task, campaign))?;
        Ok(missing)
    }

    fn add(&mut self, task: Task, campaign: &Search) {
        self.results += 1;
        self.outside += u64::from(!campaign.grid.has_run(task.cell, task.run));
    }
}

fn run((n, lambda, run): (usize, u64, u32)) -> Option<Task> {
    Some(Task::new(TaskKind::Run, Cell::new(n, lambda).ok()?, run))
}

/// Finds a run whose result differs between the dataset and the store. Evaluations alone cannot tell,
/// since a budget makes them equal for all questions. So runtimes are compared too, allowing for a
/// spreadsheet's rounding.
fn differing_run(store: &Store, dataset: &Path) -> Result<Option<Task>, Error> {
    let differ = |ours: Minimum, row: &RunRow| {
        ours.evaluations != row.evaluations || is_past_rounding(ours.expectation, row.expectation)
    };
    for row in readable::<RunRow>(dataset)?.take(RUNS_COMPARED) {
        if let Some(task) = run((row.n, row.lambda, row.run))
            && (store.result_of(task)?).is_some_and(|ours| differ(ours, &row))
        {
            return Ok(Some(task));
        }
    }
    Ok(None)
}

/// Whether `written` is too far from `exact` to be its rounding, to decimals or to significant digits.
fn is_past_rounding(exact: f64, written: f64) -> bool {
    let text = written.to_string();
    let decimals = text.split_once('.').map_or(0, |(_, digits)| digits.len());
    let last_place = 10_f64.powi(-(decimals as i32));
    (exact - written).abs() > last_place / 2.0 + RELATIVE_ROUNDING * exact
}

fn readable_manifest(dataset: &Path) -> Result<Option<(AnyManifest, Campaign)>, Error> {
    let manifest = match AnyManifest::read(dataset) {
        Err(DatasetError::NoDataset { .. } | DatasetError::Damaged { .. }) => return Ok(None),
        manifest => manifest?,
    };
    let campaign = match &manifest {
        AnyManifest::Search(search) => {
            Search::from_manifest(search.campaign.clone(), &search.question).map(Campaign::Search)
        }
        // To call a later release's sweep damaged would let an export replace it.
        AnyManifest::Sweep(sweep) => Some(Campaign::Sweep(
            Sweep::from_json(&sweep.study, &[]).map_err(Error::unknown_sweep(dataset))?,
        )),
    };
    Ok(campaign.map(|campaign| (manifest, campaign)))
}

/// A file's rows up to the first damaged one. A damaged dataset may be replaced, but its readable
/// results must not be lost.
fn readable<R: Row>(dataset: &Path) -> Result<impl Iterator<Item = R> + use<R>, Error> {
    let rows = match Rows::unverified(dataset) {
        Err(DatasetError::Damaged { .. }) => None,
        rows => Some(rows?),
    };
    Ok(rows.into_iter().flatten().map_while(Result::ok))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rounded_runtime_is_told_from_another_however_small() {
        for (exact, rounded, other) in [
            (1234.5678, 1230.0, 1300.0),
            (3.4567, 3.0, 3.1234),
            (0.0137, 0.01, 0.02),
            (1.588e-15, 1.59e-15, 3.2e-14),
            (1.588e-15, 0.0, 0.25),
        ] {
            let past = [exact, rounded, other].map(|written| is_past_rounding(exact, written));
            assert_eq!(past, [false, false, true], "{exact}");
        }
    }
}
