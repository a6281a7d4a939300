//! The refinements that an export computes first, so that its dataset holds the optimum.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use mutopt_core::Question;
use mutopt_proto::{Task, TaskKind};
use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::error::Error;
use crate::lock;
use crate::outcome::Finished;
use crate::refine::Refiner;
use crate::schedule::max_n_refined_here;
use crate::store::{Change, Snapshot, Store};

/// Refinements are stored in batches this far apart, since most take less time than a commit.
const COMMIT_INTERVAL: Duration = Duration::from_secs(1);

const FIRST_REPORT: Duration = Duration::from_secs(2);
const REPORT_INTERVAL: Duration = Duration::from_secs(10);

/// The campaign that runs beside an export, if any.
pub(crate) trait LiveCampaign: Sync {
    /// Whether the export should be given up.
    fn is_stopping(&self) -> bool;

    /// A refinement is durable.
    fn refined(&self, finished: &Finished);
}

/// Refines and stores, on the current rayon pool, each best run in `snapshot` that has no refinement,
/// unless its n is too large or its refinement was set aside.
pub(super) fn refine_missing(
    snapshot: Snapshot,
    question: &Question,
    live: Option<&dyn LiveCampaign>,
) -> Result<(), Error> {
    let missing = missing(snapshot, max_n_refined_here(question))?;
    let now = Instant::now();
    let catch_up = CatchUp {
        store: snapshot.store,
        live,
        refiner: Refiner::new(question),
        total: missing.len(),
        ledger: Mutex::new(Ledger {
            unstored: Vec::new(),
            done: 0,
            next_commit: now + COMMIT_INTERVAL,
            next_report: now + FIRST_REPORT,
        }),
    };
    // The largest n first, and in order, so that the threads share their kernels.
    let refined =
        (missing.into_iter().rev().par_bridge()).try_for_each(|task| catch_up.refine(task));
    let stored = catch_up.commit(&mut lock(&catch_up.ledger));
    refined.and(stored)
}

fn missing(snapshot: Snapshot, max_n: usize) -> Result<Vec<Task>, Error> {
    let set_aside = snapshot.store.set_aside(TaskKind::Refinement)?;
    let mut missing = Vec::new();
    for best in snapshot.best_runs() {
        let task = best?.run.task.with_kind(TaskKind::Refinement);
        if task.cell.n() <= max_n
            && set_aside.binary_search(&task).is_err()
            && snapshot.store.refinement_of(task)?.is_none()
        {
            missing.push(task);
        }
    }
    Ok(missing)
}

struct CatchUp<'a> {
    store: &'a Store,
    live: Option<&'a dyn LiveCampaign>,
    refiner: Refiner,
    total: usize,
    ledger: Mutex<Ledger>,
}

struct Ledger {
    unstored: Vec<Change>,
    done: usize,
    next_commit: Instant,
    next_report: Instant,
}

impl CatchUp<'_> {
    fn refine(&self, task: Task) -> Result<(), Error> {
        let mut finished = None;
        // A worker may have delivered it meanwhile.
        if self.store.refinement_of(task)?.is_none() {
            let start = self.store.start_of(task)?.distribution;
            let mut status = Ok(());
            let go_on = || {
                status = self.between_steps();
                status.is_ok()
            };
            finished = (self.refiner.refine(task, &start, None, go_on)).unwrap_or_else(|fault| {
                tracing::warn!("going on without {task}: {fault}");
                None
            });
            status?;
        }
        let mut ledger = lock(&self.ledger);
        ledger.unstored.extend(finished.map(Change::Result));
        ledger.done += 1;
        Ok(())
    }

    fn between_steps(&self) -> Result<(), Error> {
        if self.live.is_some_and(LiveCampaign::is_stopping) {
            return Err(Error::Stopped);
        }
        let (mut ledger, now) = (lock(&self.ledger), Instant::now());
        if now >= ledger.next_report {
            tracing::info!(
                "refining for the export: {} of {} cells done",
                ledger.done,
                self.total
            );
            ledger.next_report = now + REPORT_INTERVAL;
        }
        if now >= ledger.next_commit {
            self.commit(&mut ledger)?;
        }
        Ok(())
    }

    fn commit(&self, ledger: &mut Ledger) -> Result<(), Error> {
        if !ledger.unstored.is_empty() {
            self.store.commit(ledger.unstored.iter())?;
            ledger.next_commit = Instant::now() + COMMIT_INTERVAL;
        }
        for change in ledger.unstored.drain(..) {
            if let (Change::Result(finished), Some(live)) = (&change, self.live) {
                live.refined(finished);
            }
        }
        Ok(())
    }
}
