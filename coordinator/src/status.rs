//! How far a campaign has come.

use std::fs;
use std::path::Path;
use std::time::Duration;

use mutopt_proto::TaskKind;
use serde::{Deserialize, Serialize};

use crate::campaign::Campaign;
use crate::error::Error;
use crate::export::require_all_results;
use crate::folder::{self, Contents, OwnerKind, STATUS};
use crate::schedule::LeaseTable;
use crate::serve::restore;
use crate::store::{Header, Store};

const MAX_LISTED_FAILURES: usize = 100;

/// A campaign's progress. Its owner keeps a copy in `status.json`, for readers on any host. Fields
/// are only ever added to that file, and a reader takes the default for one that is absent.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Status {
    /// The campaign, in words.
    pub campaign: String,
    /// Whether a coordinator is at work on it.
    pub running: bool,
    /// Whether every run has its result and every cell its refinement. A campaign that was finished
    /// by a release with no refinements is complete too.
    pub complete: bool,
    /// The number of runs, or of a sweep's tasks.
    pub total: u64,
    /// How many have their result.
    pub done: u64,
    /// How many were set aside.
    pub failed: u64,
    /// The number of refinements, which is that of cells. A sweep has none.
    pub refinements_total: u64,
    /// How many cells have no run left, and a refinement of their best one.
    pub refinements_done: u64,
    /// How many refinements were set aside, or have no run to start from.
    pub refinements_failed: u64,
    /// How many tasks, runs or refinements, are with a worker.
    pub leased: u64,
    /// How many unfinished tasks have a checkpoint.
    pub checkpoints: u64,
    /// The evaluations, or a sweep's steps, behind those checkpoints. With `done` and `refinements_done`, it shows any
    /// progress at all.
    pub checkpoint_evaluations: u64,
    /// An estimate of the time left, with the workers that there last were.
    pub seconds_left: Option<f64>,
    /// The workers that are connected.
    pub workers: Vec<WorkerStatus>,
    /// The first 100 tasks that were set aside.
    pub failures: Vec<FailedTask>,
}

/// A connected worker.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct WorkerStatus {
    /// The name that it gave itself.
    pub name: String,
    /// How many threads it computes on.
    pub threads: u64,
    /// How many tasks it holds.
    pub leased: u64,
    /// How many it has finished since it connected.
    pub done: u64,
}

/// A task that was set aside.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FailedTask {
    /// The problem, if the campaign is a sweep.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<String>,
    /// The problem size.
    pub n: u64,
    /// The number of offspring.
    pub lambda: u64,
    /// The run, counted from 0. It is 0 in a sweep.
    pub run: u32,
    /// Whether the task is the refinement of that run, and not the run itself.
    pub refinement: bool,
    /// What became of its last attempt.
    pub reason: String,
}

/// The progress of the campaign in `dir`, running or not. It changes nothing there.
pub fn status(dir: &Path) -> Result<Status, Error> {
    folder::require_campaign(dir)?;
    let owner = folder::working_owner(dir);
    let published = Status::published(dir);
    let status = match published {
        Some(status) if owner.is_some() => status,
        // After a kill, the store is ahead of what was last published.
        _ => match (
            Store::inspect(dir, |store, header| from_store(dir, store, header)),
            published,
        ) {
            (Ok(mut status), published) => {
                status.inherit_estimate(published.as_ref());
                status
            }
            (Err(error @ Error::NoScratch { .. }), Some(status)) => {
                tracing::warn!("this is the status as last published, since {error}");
                status
            }
            (Err(error), _) => return Err(error),
        },
    };
    Ok(status.running_if(owner == Some(OwnerKind::Coordinator)))
}

fn from_store(dir: &Path, store: &Store, header: &Header) -> Result<Status, Error> {
    let table = restore(store, &header.campaign, Duration::ZERO)?;
    if let Err(error) = require_all_results(store, header, &folder::dataset_dir(dir))
        && error.spares_dataset()
    {
        tracing::warn!("{error}");
    }
    let mut status = Status::of(&header.campaign, &table);
    if status.complete {
        status.seconds_left = Some(0.0);
    }
    Ok(status)
}

impl Status {
    /// Whether every run and every refinement is done or set aside.
    pub fn is_over(&self) -> bool {
        self.done.saturating_add(self.failed) >= self.total
            && self
                .refinements_done
                .saturating_add(self.refinements_failed)
                >= self.refinements_total
    }

    /// The status of a campaign that is not running.
    pub(crate) fn of(campaign: &Campaign, table: &LeaseTable) -> Self {
        let workers = table.workers().map(|holder| WorkerStatus {
            name: holder.info.name.clone(),
            threads: holder.info.threads as u64,
            leased: holder.held.len() as u64,
            done: holder.done,
        });
        let mut workers: Vec<_> = workers.collect();
        workers.sort_by(|a, b| a.name.cmp(&b.name));
        let failures = table.set_aside().map(|(task, reason)| FailedTask {
            problem: (campaign.sweep()).and_then(|sweep| Some(sweep.problem_of(task)?.to_owned())),
            n: task.cell.n() as u64,
            lambda: task.cell.lambda(),
            run: campaign.search().map_or(0, |_| task.run),
            refinement: task.kind == TaskKind::Refinement,
            reason: reason.to_owned(),
        });
        let [runs, refinements] = TaskKind::ALL.map(|kind| table.tally(kind));
        Self {
            campaign: campaign.to_string(),
            running: false,
            complete: table.is_complete(),
            total: runs.total() as u64,
            done: runs.done as u64,
            failed: runs.failed as u64,
            refinements_total: refinements.total() as u64,
            refinements_done: refinements.done as u64,
            refinements_failed: refinements.failed as u64,
            leased: workers.iter().map(|worker| worker.leased).sum(),
            checkpoints: table.checkpoints().len() as u64,
            checkpoint_evaluations: table.checkpoints().fold(0, u64::saturating_add),
            seconds_left: table.seconds_left(campaign),
            workers,
            failures: failures.take(MAX_LISTED_FAILURES).collect(),
        }
    }

    /// Keeps the last estimate for as long as there is nothing to make a new one from.
    pub(crate) fn inherit_estimate(&mut self, earlier: Option<&Self>) {
        let comparable = earlier.filter(|earlier| earlier.campaign == self.campaign);
        let estimate = comparable.and_then(|earlier| earlier.seconds_left);
        self.seconds_left = self
            .seconds_left
            .or(estimate.filter(|&seconds| seconds > 0.0));
    }

    pub(crate) fn running_if(mut self, running: bool) -> Self {
        self.running = running;
        if !running {
            (self.workers, self.leased) = (Vec::new(), 0);
        }
        self
    }

    pub(crate) fn publish(&self, dir: &Path) -> Result<(), Error> {
        let json = serde_json::to_string(self).expect("a status is plain data");
        let path = dir.join(STATUS);
        // Replacing the file needs room for a second one. On a full disk it can still be overwritten.
        folder::replace(&path, &json, Contents::Transient)
            .or_else(|error| fs::write(&path, &json).map_err(|_| error))
    }

    pub(crate) fn published(dir: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(dir.join(STATUS)).ok()?).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_status_file_is_read_whatever_fields_it_lacks_or_adds() {
        let dir = tempfile::tempdir().unwrap();
        let text = r#"{"total":9,"done":4,"workers":[{"name":"w","threads":2}],"later":[1]}"#;
        fs::write(dir.path().join(STATUS), text).unwrap();
        let status = Status::published(dir.path()).unwrap();
        assert_eq!(
            (status.total, status.done, status.workers[0].threads),
            (9, 4, 2)
        );
    }
}
