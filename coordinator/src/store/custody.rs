//! Noticing that another program, such as a sync client, has replaced the store that is in use.
//!
//! SQLite would go on committing to a file that has no name, or that is no longer what it wrote.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Seek};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rusqlite::Connection;

use super::file::journal;
use crate::Error;
use crate::folder::{self, Owner};

/// Tells two states of a file apart without reading it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stamp {
    inode: (u64, u64),
    bytes: u64,
    modified: Option<SystemTime>,
}

impl From<Metadata> for Stamp {
    fn from(metadata: Metadata) -> Self {
        Self {
            inode: (metadata.dev(), metadata.ino()),
            bytes: metadata.len(),
            modified: metadata.modified().ok(),
        }
    }
}

/// The ownership of a folder, and of the very file that was opened as its store.
///
/// It must outlive the connection: closing any descriptor of a file releases SQLite's locks on it.
pub(super) struct Custody {
    owner: Owner,
    path: PathBuf,
    file: File,
    /// The file and its last result, as this process left them.
    left: (Stamp, Option<i64>),
    is_lost: bool,
}

impl Custody {
    pub(super) fn take(owner: Owner, path: &Path, connection: &Connection) -> Result<Self, Error> {
        let file = File::open(path).map_err(Error::file(path))?;
        let stamp = file.metadata().map_err(Error::file(path))?.into();
        Ok(Self {
            owner,
            path: path.into(),
            file,
            left: (stamp, last_result(connection)),
            is_lost: false,
        })
    }

    /// Notes a change that this process has made.
    pub(super) fn record(&mut self, connection: &Connection) -> Result<(), Error> {
        let stamp = self
            .file
            .metadata()
            .map_err(Error::file(&self.path))?
            .into();
        self.left = (stamp, last_result(connection));
        Ok(())
    }

    /// Fails if the folder is no longer ours, or the store not as we left it. No transaction may be open.
    pub(super) fn verify(&mut self, connection: &Connection) -> Result<(), Error> {
        // A successor replaces the store too, but only after it has taken the folder.
        let found = fs::metadata(&self.path);
        self.owner.verify()?;
        if !self.is_lost {
            let found = match found {
                Err(cause) if cause.kind() == ErrorKind::NotFound => None,
                found => Some(Stamp::from(found.map_err(Error::file(&self.path))?)),
            };
            let news = match found {
                Some(stamp) if stamp == self.left.0 => return Ok(()),
                Some(stamp) if stamp.inode != self.left.0.inode => self.put_back("replaced"),
                Some(stamp) if self.was_only_touched(stamp, connection) => {
                    return self.record(connection);
                }
                Some(_) => {
                    "was overwritten; the results that it now lacks will be computed again".into()
                }
                None => self.put_back("deleted"),
            };
            tracing::warn!("{} {news}", self.path.display());
            self.is_lost = true;
        }
        Err(Error::StoreReplaced(self.path.clone()))
    }

    /// Users touch their files against purges of a scratch disk, and file servers adjust times.
    fn was_only_touched(&self, stamp: Stamp, connection: &Connection) -> bool {
        stamp.bytes == self.left.0.bytes
            && connection.execute_batch("PRAGMA shrink_memory").is_ok()
            && last_result(connection) == self.left.1
    }

    /// The open file still has every result, so a copy of it takes the name again. Says how that went.
    fn put_back(&self, fate: &str) -> String {
        match self.restore_name() {
            Ok(None) => format!("was {fate}, and is put back with all its results"),
            Ok(Some(other)) => format!(
                "was {fate}, and is put back with all its results; the other file is kept as {}",
                other.display()
            ),
            Err(error) => format!("was {fate}, and cannot be put back: {error}"),
        }
    }

    fn restore_name(&self) -> Result<Option<PathBuf>, Error> {
        let staged = folder::sibling(&self.path, ".new");
        let copy = || {
            let (mut ours, mut copy) = (&self.file, File::create(&staged)?);
            ours.rewind()?;
            io::copy(&mut ours, &mut copy)?;
            copy.sync_all()
        };
        copy().map_err(Error::file(&staged))?;
        self.owner.verify()?;
        let other = self
            .path
            .exists()
            .then(|| folder::spare_name(&self.path, "replaced"));
        // A journal that came with the other file would roll ours back to pages that it never had.
        let _ = match &other {
            Some(other) => fs::rename(journal(&self.path), journal(other)),
            None => fs::remove_file(journal(&self.path)),
        };
        if let Some(other) = &other {
            folder::rename(&self.path, other)?;
        }
        folder::rename(&staged, &self.path)?;
        Ok(other)
    }
}

/// Results are only ever added, so an older copy of the store has a lower number.
fn last_result(connection: &Connection) -> Option<i64> {
    let query = connection.prepare_cached("SELECT max(rowid) FROM results");
    query
        .and_then(|mut query| query.query_row([], |row| row.get(0)))
        .ok()
}
