//! Rebuilds the lease table from the store.

use std::time::Duration;

use crate::campaign::Campaign;
use crate::error::Error;
use crate::schedule::LeaseTable;
use crate::store::{Entry, Store};

pub(crate) fn restore(
    store: &Store,
    campaign: &Campaign,
    lease: Duration,
) -> Result<LeaseTable, Error> {
    if let Some(table) = as_listed(store, campaign, lease)? {
        return Ok(table);
    }
    store.relist_runtimes()?;
    as_listed(store, campaign, lease)?
        .ok_or_else(|| store.damage("its results cannot be listed".into()))
}

/// `None` if the store's list of runtimes is damaged.
fn as_listed(
    store: &Store,
    campaign: &Campaign,
    lease: Duration,
) -> Result<Option<LeaseTable>, Error> {
    let mut table = LeaseTable::new(campaign.layout(), lease);
    let is_sound = store.for_each_entry(|task, entry| match entry {
        // The store of a sweep, or of format 1, lists no runtimes. It has no refinements either, so it
        // does not matter which run counts as the best.
        Entry::Run { runtime } => table.restore_run(task, runtime.unwrap_or_default()),
        Entry::Refinement => table.restore_refinement(task),
        Entry::Checkpoint { evaluations } => table.progress(task, evaluations),
        Entry::SetAside { reason } => table.restore_failure(task, reason),
    })?;
    table.predates_refinements = store.predates_refinements()?;
    Ok(is_sound.then_some(table))
}
