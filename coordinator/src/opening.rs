//! From a draft and a folder to a campaign that is ready to serve.

use std::fs;
use std::path::Path;
use std::time::Duration;

use mutopt_core::NUMERICAL_VERSION;

use crate::folder::{self, Tenure, holds_campaign};
use crate::rpc::mark_over;
use crate::schedule::LeaseTable;
use crate::serve::{Restored, restore};
use crate::store::{self, Header, Store};
use crate::{Campaign, Draft, Error, Status};

pub(crate) struct Opened {
    pub(crate) store: Store,
    pub(crate) campaign: Campaign,
    pub(crate) table: LeaseTable,
}

/// The campaign that `draft` would make of `dir`, or why it would be refused. Nothing is changed.
pub fn check(dir: &Path, draft: &Draft) -> Result<Campaign, Error> {
    if !holds_campaign(dir) {
        return check_new(dir, draft);
    }
    let (_, stored) = Store::open(folder::claim(dir, Tenure::Brief)?)?;
    amend(dir, &stored, draft)
}

/// Stores or amends the campaign in `dir` without running it.
pub fn record(dir: &Path, draft: &Draft) -> Result<Status, Error> {
    let Opened {
        store: _owned,
        campaign,
        table,
    } = open(dir, draft, Tenure::Brief, Duration::ZERO)?;
    let status = Status::of(&campaign, &table);
    status.publish(dir)?;
    Ok(status)
}

/// Rebuilds the store in `dir` from what is readable in it, and keeps the old file. If the stored
/// campaign is unreadable too, `draft` must describe it.
pub fn salvage(dir: &Path, draft: &Draft) -> Result<(), Error> {
    folder::require_campaign(dir)?;
    store::salvage(&folder::claim(dir, Tenure::Brief)?, || {
        draft.resolve(None).map(Header::new)
    })
}

pub(crate) fn open(
    dir: &Path,
    draft: &Draft,
    tenure: Tenure,
    lease: Duration,
) -> Result<Opened, Error> {
    if !holds_campaign(dir) {
        check_new(dir, draft)?;
        fs::create_dir_all(dir).map_err(Error::file(dir))?;
    }
    let owner = folder::claim(dir, tenure)?;
    if !holds_campaign(dir) {
        Store::create(dir, &Header::new(draft.resolve(None)?))?;
    }
    let (mut store, stored) = Store::open(owner)?;
    let campaign = amend(dir, &stored, draft)?;
    store.migrate(&stored)?;
    store.begin(stored, &campaign.grid)?;
    let Restored { table, outside } = restore(&store, &campaign.grid, lease)?;
    if outside > 0 {
        tracing::info!(
            "the store keeps {outside} results outside this grid; a larger one will use them"
        );
    }
    mark_over(dir, table.is_over())?;
    Ok(Opened {
        store,
        campaign,
        table,
    })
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
