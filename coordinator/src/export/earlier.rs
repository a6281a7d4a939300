//! The dataset that is already there, which may hold the only copy of some results.
//!
//! A store never forgets a result, even when its grid shrinks. So a dataset with results that the
//! store lacks shows that the store is an older copy, or another campaign's.

use std::path::Path;

use mutopt_core::Cell;
use mutopt_dataset::{Error as DatasetError, Manifest, RefinedRow, Row, Rows, RunRow};
use mutopt_proto::{Task, TaskKind};

use crate::schedule::MAX_N_REFINED_HERE;
use crate::store::{Header, Store};
use crate::{Campaign, Error};

/// The results that a dataset has and a store lacks.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lack {
    pub(crate) results: u64,
    /// How many of them are outside the grid, so that running the campaign would not bring them back.
    pub(crate) outside: u64,
}

/// The campaign of the dataset in `dataset`, if there is one and its manifest is readable.
pub(crate) fn exported_campaign(dataset: &Path) -> Result<Option<Campaign>, Error> {
    match Manifest::read(dataset) {
        Ok(manifest) => Ok(Campaign::from_manifest(manifest.campaign)),
        Err(DatasetError::NoDataset { .. } | DatasetError::Damaged { .. }) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

impl Lack {
    /// Fails if the dataset is another campaign's.
    pub(crate) fn of(store: &Store, campaign: &Campaign, dataset: &Path) -> Result<Self, Error> {
        let exported = exported_campaign(dataset)?;
        if let Some(difference) = exported.and_then(|exported| exported.difference(campaign)) {
            let dataset = dataset.into();
            return Err(Error::OtherDataset {
                dataset,
                difference,
            });
        }
        let mut lack = Self::default();
        let mut note = |task: Task| {
            lack.results += 1;
            lack.outside += u64::from(!campaign.grid.has_run(task.cell, task.run));
        };
        let task = |kind, n, lambda, run| Some(Task::new(kind, Cell::new(n, lambda).ok()?, run));
        let runs = readable::<RunRow>(dataset)?;
        let runs = runs.filter_map(|row| task(TaskKind::Run, row.n, row.lambda, row.run));
        store.for_each_absent(runs, &mut note)?;

        // An export makes up for a refinement at any smaller n.
        if campaign.grid.n().last() > Some(&MAX_N_REFINED_HERE) {
            let rows = readable::<RefinedRow>(dataset)?.filter(|row| row.n > MAX_N_REFINED_HERE);
            let mut refined: Vec<_> = rows
                .filter_map(|row| task(TaskKind::Refinement, row.n, row.lambda, 0))
                .collect();
            refined.dedup();
            for refinement in refined {
                if !store.has_refinement_in(refinement.cell)? {
                    note(refinement);
                }
            }
        }
        Ok(lack)
    }

    /// The same for a store as it was left, and quicker if it ended with this very dataset's campaign.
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

    /// Fails unless nothing is lacking.
    pub(crate) fn refuse(self, dataset: &Path) -> Result<(), Error> {
        let Self { results, outside } = self;
        match results {
            0 => Ok(()),
            _ => Err(Error::OlderStore {
                dataset: dataset.into(),
                results,
                outside,
            }),
        }
    }
}

/// Fails if a store, as it was left, does not have all that is in the dataset.
pub(crate) fn require_all_results(
    store: &Store,
    stored: &Header,
    dataset: &Path,
) -> Result<(), Error> {
    Lack::at_rest(store, stored, &stored.campaign, dataset)?.refuse(dataset)
}

/// A file's rows up to any damage. A damaged dataset may be written again, but what is whole counts.
fn readable<R: Row>(dataset: &Path) -> Result<impl Iterator<Item = R> + use<R>, Error> {
    let rows = match Rows::unverified(dataset) {
        Err(DatasetError::Damaged { .. }) => None,
        rows => Some(rows?),
    };
    Ok(rows.into_iter().flatten().map_while(Result::ok))
}
