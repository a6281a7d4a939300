//! The dataset that a report or another layout is made from.

use std::path::{Path, PathBuf};

use mutopt_coordinator::{Error, dataset_dir, export, export_to, holds_campaign};
use mutopt_dataset::scratch_folder;
use tempfile::TempDir;

/// A dataset with all the results that a campaign's folder has.
pub(crate) enum LatestDataset {
    /// The folder's own, just written.
    Exported(PathBuf),
    /// The folder's own as it was found, since there is no store, or one that lacks its results.
    Found(PathBuf),
    /// Removed when dropped.
    Temporary(TempDir),
}

impl LatestDataset {
    /// Exports in the campaign's own folder.
    pub(crate) fn in_place(dir: &Path) -> Result<Self, Error> {
        Self::or_found(dir, || {
            export(dir).map(|()| Self::Exported(dataset_dir(dir)))
        })
    }

    /// Exports to a hidden folder in `elsewhere`, and writes nothing in `dir`.
    pub(crate) fn under(elsewhere: &Path, dir: &Path) -> Result<Self, Error> {
        Self::or_found(dir, || {
            let scratch =
                std::fs::create_dir_all(elsewhere).and_then(|()| scratch_folder(elsewhere));
            let path = elsewhere.into();
            let scratch = scratch.map_err(|cause| Error::File { path, cause })?;
            export_to(dir, scratch.path())?;
            Ok(Self::Temporary(scratch))
        })
    }

    pub(crate) fn path(&self) -> &Path {
        match self {
            Self::Exported(path) | Self::Found(path) => path,
            Self::Temporary(scratch) => scratch.path(),
        }
    }

    fn or_found(dir: &Path, export: impl FnOnce() -> Result<Self, Error>) -> Result<Self, Error> {
        match holds_campaign(dir).then(export) {
            Some(Err(error)) if error.spares_dataset() => {
                tracing::warn!("going on with the dataset as it is, since {error}");
            }
            Some(outcome) => return outcome,
            None => {}
        }
        Ok(Self::Found(dataset_dir(dir)))
    }
}
