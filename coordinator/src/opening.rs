//! From a user's wishes and a folder to a campaign that is ready to serve.

use std::fs;
use std::path::Path;
use std::time::Duration;

use mutopt_core::NUMERICAL_VERSION;

use crate::credentials::mark_over;
use crate::folder::{self, holds_campaign};
use crate::leases::Leases;
use crate::owner::{Owner, Role};
use crate::store::{self, Header, Store};
use crate::{Campaign, Draft, Error, Grid, Status};

pub(crate) struct Opened {
    pub(crate) store: Store,
    pub(crate) campaign: Campaign,
    pub(crate) leases: Leases,
}

/// The campaign that `draft` would make of `dir`, or why it would be refused. Nothing is changed.
pub fn check(dir: &Path, draft: &Draft) -> Result<Campaign, Error> {
    if !holds_campaign(dir) {
        return check_new(dir, draft);
    }
    let (_, stored) = Store::open(Owner::claim(dir, Role::Errand)?)?;
    amend(dir, &stored, draft)
}

/// Stores or amends the campaign in `dir` without running it.
pub fn record(dir: &Path, draft: &Draft) -> Result<Status, Error> {
    let Opened {
        store: _owned,
        campaign,
        leases,
    } = open(dir, draft, Role::Errand, Duration::ZERO)?;
    let status = Status::of(&campaign, &leases);
    status.publish(dir)?;
    Ok(status)
}

/// Rebuilds the store in `dir` from what is readable in it, and keeps the old file. If the stored
/// campaign is unreadable too, `draft` must describe it.
pub fn salvage(dir: &Path, draft: &Draft) -> Result<(), Error> {
    folder::require_campaign(dir)?;
    store::salvage(&Owner::claim(dir, Role::Errand)?, || {
        draft.resolve(None).map(new_header)
    })
}

pub(crate) fn open(
    dir: &Path,
    draft: &Draft,
    role: Role,
    lease: Duration,
) -> Result<Opened, Error> {
    if !holds_campaign(dir) {
        check_new(dir, draft)?;
        fs::create_dir_all(dir).map_err(Error::file(dir))?;
    }
    let owner = Owner::claim(dir, role)?;
    if !holds_campaign(dir) {
        Store::create(dir, &new_header(draft.resolve(None)?))?;
    }
    let (store, stored) = Store::open(owner)?;
    let header = new_header(amend(dir, &stored, draft)?);
    if stored.ended || header.campaign != stored.campaign {
        store.begin(&header, stored.ended)?;
    }
    let campaign = header.campaign;
    let (leases, outside) = restore(&store, &campaign.grid, lease)?;
    if outside > 0 {
        tracing::info!(
            "the store keeps {outside} results outside this grid; a larger one will use them"
        );
    }
    mark_over(dir, leases.is_over())?;
    Ok(Opened {
        store,
        campaign,
        leases,
    })
}

/// The lease table as the store has it, and the number of results outside the grid.
pub(crate) fn restore(store: &Store, grid: &Grid, lease: Duration) -> Result<(Leases, u64), Error> {
    let mut leases = Leases::new(grid, lease);
    let mut outside = 0;
    store.for_each_done(|task| match grid.id(task) {
        Some(id) => leases.restore_result(id),
        None => outside += 1,
    })?;
    for (task, evaluations) in store.checkpointed()? {
        grid.id(task)
            .inspect(|&id| leases.progress(id, evaluations));
    }
    for (task, reason) in store.failures()? {
        if let Some(id) = grid.id(task) {
            leases.restore_failure(id, reason);
        }
    }
    Ok((leases, outside))
}

fn check_new(dir: &Path, draft: &Draft) -> Result<Campaign, Error> {
    let campaign = draft.resolve(None)?;
    folder::require_vacant(dir)?;
    Ok(campaign)
}

fn amend(dir: &Path, stored: &Header, draft: &Draft) -> Result<Campaign, Error> {
    let (dir, found) = (dir.to_owned(), stored.numerical_version);
    let wanted = draft.resolve(Some(&stored.campaign))?;
    match stored.campaign.difference(&wanted) {
        Some(difference) => Err(Error::OtherCampaign { dir, difference }),
        None if found != NUMERICAL_VERSION => Err(Error::OtherNumerics { dir, found }),
        None => Ok(wanted),
    }
}

fn new_header(campaign: Campaign) -> Header {
    Header {
        campaign,
        numerical_version: NUMERICAL_VERSION,
        ended: false,
    }
}
