//! The files in a campaign's folder.

use std::fs::{self, File, OpenOptions};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Access, access};
use rustix::io::Errno;

use crate::error::Error;

pub(crate) const STORE: &str = "store.sqlite";
pub(crate) const OWNER: &str = "owner.lock";
pub(crate) const STATUS: &str = "status.json";
pub(crate) const JOIN: &str = "join.toml";
pub(crate) const CREDENTIALS: &str = "credentials.toml";
pub(super) const DATASET: &str = "dataset";
pub(super) const REPORT: &str = "report";

/// Whether a campaign has been stored in `dir`.
pub fn holds_campaign(dir: &Path) -> bool {
    dir.join(STORE).is_file()
}

/// Where the campaign in `dir` has its dataset.
pub fn dataset_dir(dir: &Path) -> PathBuf {
    dir.join(DATASET)
}

/// Where the campaign in `dir` has its report.
pub fn report_dir(dir: &Path) -> PathBuf {
    dir.join(REPORT)
}

pub(crate) fn require_campaign(dir: &Path) -> Result<(), Error> {
    match fs::metadata(dir.join(STORE)) {
        Ok(metadata) if metadata.is_file() => Ok(()),
        Err(cause) if cause.kind() == ErrorKind::PermissionDenied => Err(Error::file(dir)(cause)),
        _ if has_lost_store(dir) => Err(Error::NoStore(dir.into())),
        _ => Err(Error::NoCampaign(dir.into())),
    }
}

/// Whether `dir` has a campaign's dataset, and not its store.
pub(crate) fn has_lost_store(dir: &Path) -> bool {
    !holds_campaign(dir) && mutopt_dataset::AnyManifest::read(&dataset_dir(dir)).is_ok()
}

/// Whether this process may change a file, or the entries of a folder, if it exists.
pub(crate) fn may_write(path: &Path) -> bool {
    matches!(access(path, Access::WRITE_OK), Ok(()) | Err(Errno::NOENT))
}

/// `path` with `suffix` added to its name.
pub(crate) fn sibling(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The first of `PATH.why-1`, `PATH.why-2` and so on that is free, for what must make way.
pub(crate) fn spare_name(path: &Path, why: &str) -> PathBuf {
    let mut names = (1_u64..).map(|count| sibling(path, &format!(".{why}-{count}")));
    names
        .find(|name| !name.exists())
        .expect("the names do not run out")
}

/// Who may read a file, and whether it must survive a crash.
#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    /// For its owner alone, and synced to the disk.
    Secret,
    /// For anyone, and synced to the disk.
    Durable,
    /// For anyone, and soon replaced.
    Transient,
}

/// Replaces a file so that no reader sees half of it.
pub fn replace(path: &Path, text: &str, contents: Contents) -> Result<(), Error> {
    let staged = sibling(path, ".new");
    let write = || {
        // A leftover might have wider permissions.
        let _ = fs::remove_file(&staged);
        let mode = if contents == Contents::Secret {
            0o600
        } else {
            0o666
        };
        let mut file = OpenOptions::new()
            .write(true)
            .create_new(true)
            .mode(mode)
            .open(&staged)?;
        file.write_all(text.as_bytes())?;
        if contents != Contents::Transient {
            file.sync_all()?;
        }
        drop(file);
        fs::rename(&staged, path)
    };
    write().map_err(Error::file(path))
}

/// Renames a file, and makes that durable.
pub(crate) fn rename(from: &Path, to: &Path) -> Result<(), Error> {
    fs::rename(from, to).map_err(Error::file(to))?;
    // Some network file systems cannot sync a folder, and their renames are durable anyway.
    let _ = to.parent().map(|dir| File::open(dir)?.sync_all());
    Ok(())
}

/// Removes a file, which need not exist.
pub fn remove_if_present(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Error::file(path)(cause)),
        _ => Ok(()),
    }
}
