//! From a draft and a folder to a campaign that is ready to serve.

use std::fs;
use std::path::Path;
use std::time::Duration;

use mutopt_core::NUMERICAL_VERSION;

use crate::campaign::{Campaign, Draft};
use crate::error::Error;
use crate::export::{MissingResults, exported_campaign};
use crate::folder::{self, OwnerKind, dataset_dir, holds_campaign};
use crate::recovery::lost_campaign;
use crate::rpc::mark_over;
use crate::schedule::LeaseTable;
use crate::serve::{Restored, restore};
use crate::status::Status;
use crate::store::{self, Header, Store};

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
    if folder::working_owner(dir).is_some() {
        return amend(dir, &Store::peek(dir)?, draft);
    }
    Store::inspect(dir, |store, stored| {
        Ok(reconcile(dir, store, stored, draft)?.0)
    })
}

/// Stores or amends the campaign in `dir` without running it.
pub fn record(dir: &Path, draft: &Draft) -> Result<Status, Error> {
    let Opened {
        store: _owned,
        campaign,
        table,
    } = open(dir, draft, OwnerKind::Brief, Duration::ZERO)?;
    let status = Status::of(&campaign, &table);
    status.publish(dir)?;
    Ok(status)
}

/// Rebuilds the store in `dir` from what is readable in it, and keeps the old file. If the stored
/// campaign is unreadable too, it is worked out from the dataset, the results and `draft`. A store that
/// is gone is made anew for the dataset's campaign.
pub fn salvage(dir: &Path, draft: &Draft) -> Result<(), Error> {
    if !folder::has_lost_store(dir) {
        folder::require_campaign(dir)?;
    }
    let owner = folder::claim(dir, OwnerKind::Brief)?;
    if holds_campaign(dir) {
        return store::salvage(&owner, |results| lost_campaign(dir, draft, results));
    }
    let exported = exported_campaign(&dataset_dir(dir))?;
    let campaign = exported.ok_or_else(|| Error::NoCampaign(dir.into()))?;
    Store::create(dir, &Header::new(campaign))
}

pub(crate) fn open(
    dir: &Path,
    draft: &Draft,
    kind: OwnerKind,
    lease: Duration,
) -> Result<Opened, Error> {
    if !holds_campaign(dir) {
        check_new(dir, draft)?;
        fs::create_dir_all(dir).map_err(Error::file(dir))?;
    }
    let owner = folder::claim(dir, kind)?;
    if !holds_campaign(dir) {
        Store::create(dir, &Header::new(draft.resolve(None)?))?;
    }
    let (mut store, stored) = Store::open(owner)?;
    let (campaign, missing) = reconcile(dir, &store, &stored, draft)?;
    protect_dataset(dir, missing)?;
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
    if folder::has_lost_store(dir) {
        return Err(Error::NoStore(dir.into()));
    }
    let campaign = draft.resolve(None)?;
    folder::require_vacant(dir, draft.fitness_file.as_deref())?;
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

/// The campaign to run, and what the store lacks of the dataset beside it. If the store is older than
/// the dataset and so is its grid, then `draft` amends the dataset's campaign instead.
fn reconcile(
    dir: &Path,
    store: &Store,
    stored: &Header,
    draft: &Draft,
) -> Result<(Campaign, MissingResults), Error> {
    let (campaign, dataset) = (amend(dir, stored, draft)?, dataset_dir(dir));
    let missing = MissingResults::at_rest(store, stored, &campaign, &dataset)?;
    if missing.outside == 0 {
        return Ok((campaign, missing));
    }
    let later = exported_campaign(&dataset)?;
    let campaign = draft.resolve(Some(later.as_ref().unwrap_or(&stored.campaign)))?;
    let missing = MissingResults::of(store, &campaign, &dataset)?;
    Ok((campaign, missing))
}

/// Sees to it that the results which only the dataset has are not lost.
fn protect_dataset(
    dir: &Path,
    MissingResults { results, outside }: MissingResults,
) -> Result<(), Error> {
    let dataset = dataset_dir(dir);
    let remedy = match (results, outside) {
        (0, _) => return Ok(()),
        (_, 0) => "computing them again".to_owned(),
        _ => {
            let kept = folder::spare_name(&dataset, "kept");
            folder::rename(&dataset, &kept)?;
            format!(
                "this grid is smaller, so that dataset is kept as {}",
                kept.display()
            )
        }
    };
    tracing::warn!(
        "{} has {results} results that the store lacks; {remedy}",
        dataset.display()
    );
    Ok(())
}
