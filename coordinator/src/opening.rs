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
use crate::serve::restore;
use crate::status::Status;
use crate::store::{self, Header, Store};

/// What a draft would make of a folder.
struct Plan {
    campaign: Campaign,
    /// The campaign that the folder has now, if any.
    earlier: Option<Campaign>,
    /// What the store lacks of the dataset beside it.
    missing: MissingResults,
}

impl Plan {
    /// Logs what a sweep's checks had to say, and any change of the grid. `will` is "would" in a dry run.
    fn log(&self, dir: &Path, draft: &Draft, will: &str) {
        if let Some(sweep) = self.campaign.sweep() {
            sweep.log_notes();
        }
        let change = (self.earlier.as_ref()).and_then(|it| self.campaign.news_since(it, draft));
        let Some(change) = change else { return };
        tracing::info!("the grid in {} {will} {}", dir.display(), change.summary);
        if let Some(leaving) = change.leaving {
            let place = match self.missing.outside {
                0 => "the store",
                _ => "the store, or in a copy of the dataset",
            };
            tracing::warn!(
                "{leaving} {will} leave the dataset, but the results stay in {place}. {}",
                change.way_back
            );
        }
    }
}

/// The campaign that `draft` would make of `dir`, or why it would be refused. Nothing is changed.
pub fn check(dir: &Path, draft: &Draft) -> Result<Campaign, Error> {
    Ok(plan(dir, draft)?.campaign)
}

/// The same as [`check`], and it logs how the stored grid would change.
pub fn preview(dir: &Path, draft: &Draft) -> Result<Campaign, Error> {
    let plan = plan(dir, draft)?;
    plan.log(dir, draft, "would");
    Ok(plan.campaign)
}

/// Stores or amends the campaign in `dir` without running it.
pub fn record(dir: &Path, draft: &Draft) -> Result<Status, Error> {
    let (_owned, campaign, table) = open(dir, draft, OwnerKind::Brief, Duration::ZERO)?;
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
) -> Result<(Store, Campaign, LeaseTable), Error> {
    if !holds_campaign(dir) {
        check_new(dir, draft)?;
        fs::create_dir_all(dir).map_err(Error::file(dir))?;
    }
    let owner = folder::claim(dir, kind)?;
    if !holds_campaign(dir) {
        Store::create(dir, &Header::new(draft.resolve(None)?))?;
    }
    let (mut store, stored) = Store::open(owner)?;
    let plan = reconcile(dir, &store, &stored, draft)?;
    protect_dataset(dir, plan.missing)?;
    store.migrate(&stored)?;
    store.begin(stored, &plan.campaign)?;
    plan.log(dir, draft, "will");
    let campaign = plan.campaign;
    let table = restore(&store, &campaign, lease)?;
    mark_over(dir, table.is_over())?;
    Ok((store, campaign, table))
}

fn plan(dir: &Path, draft: &Draft) -> Result<Plan, Error> {
    let (campaign, earlier) = if !holds_campaign(dir) {
        (check_new(dir, draft)?, None)
    } else if folder::working_owner(dir).is_some() {
        let stored = Store::peek(dir)?;
        (amend(dir, &stored, draft)?, Some(stored.campaign))
    } else {
        return Store::inspect(dir, |store, stored| reconcile(dir, store, stored, draft));
    };
    Ok(Plan {
        campaign,
        earlier,
        missing: MissingResults::default(),
    })
}

fn check_new(dir: &Path, draft: &Draft) -> Result<Campaign, Error> {
    if folder::has_lost_store(dir) {
        return Err(Error::NoStore(dir.into()));
    }
    let campaign = draft.resolve(None)?;
    folder::require_vacant(dir, &draft.inputs())?;
    Ok(campaign)
}

/// The stored campaign with the grid that `draft` asks for. Nothing else about it may change.
fn amend(dir: &Path, stored: &Header, draft: &Draft) -> Result<Campaign, Error> {
    let (dir, found) = (dir.to_owned(), stored.numerical_version);
    // This comes first, or the grid would be checked against defaults that the campaign does not have.
    if let Some(difference) = draft.conflict_with(&stored.campaign)? {
        return Err(Error::OtherCampaign { dir, difference });
    }
    if found != NUMERICAL_VERSION {
        return Err(Error::OtherNumerics { dir, found });
    }
    regrid(&dir, &stored.campaign, draft)
}

/// A grid may be refused for a setting that only the folder has, so the error names those settings.
fn regrid(dir: &Path, stored: &Campaign, draft: &Draft) -> Result<Campaign, Error> {
    draft.resolve(Some(stored)).map_err(|error| match error {
        Error::Sweep(_) if draft.sweep.study.is_some() => error,
        Error::Value(_) | Error::TooManyTasks(_) | Error::Sweep(_) => Error::UnfitGrid {
            dir: dir.into(),
            stored: stored.to_string(),
            cause: error.to_string(),
        },
        other => other,
    })
}

/// If the store is older than the dataset and so is its grid, then `draft` amends the dataset's
/// campaign and not the store's.
fn reconcile(dir: &Path, store: &Store, stored: &Header, draft: &Draft) -> Result<Plan, Error> {
    let (mut campaign, dataset) = (amend(dir, stored, draft)?, dataset_dir(dir));
    let mut earlier = stored.campaign.clone();
    let mut missing = MissingResults::at_rest(store, stored, &campaign, &dataset)?;
    if missing.outside > 0 {
        earlier =
            exported_campaign(&dataset)?.map_or(earlier, |it| it.numbered_as(&stored.campaign));
        campaign = regrid(dir, &earlier, draft)?;
        missing = MissingResults::of(store, &campaign, &dataset)?;
    }
    Ok(Plan {
        campaign,
        earlier: Some(earlier),
        missing,
    })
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
