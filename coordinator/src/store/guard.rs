//! Noticing that another program, such as a sync client, has replaced the store that is in use.
//!
//! SQLite would go on committing to a file that has no name, or that is no longer what it wrote.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Seek};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rusqlite::Connection;

use super::file::{explain, journal};
use crate::error::Error;
use crate::folder::{self, Owner};

/// An audit also reads this many results that were audited before, which is more than a page holds.
/// Each commit rewrites the last page, so that page looks right even after the file was overwritten.
const AUDIT_OVERLAP: i64 = 100;

const OVERWRITTEN: &str = "was overwritten; what it now lacks will be computed again, which takes --salvage if it is damaged";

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
pub(super) struct FileGuard {
    owner: Owner,
    path: PathBuf,
    file: File,
    /// The file as this process left it.
    left: Stamp,
    /// The number of the last result: when the store was opened, when it was last audited, and now.
    opened: i64,
    audited: i64,
    last: i64,
    is_lost: bool,
}

impl FileGuard {
    pub(super) fn take(owner: Owner, path: &Path, connection: &Connection) -> Result<Self, Error> {
        let file = File::open(path).map_err(Error::file(path))?;
        let stamp = file.metadata().map_err(Error::file(path))?.into();
        let last = last_result(connection).unwrap_or_default();
        Ok(Self {
            owner,
            path: path.into(),
            file,
            left: stamp,
            opened: last,
            audited: last,
            last,
            is_lost: false,
        })
    }

    /// Notes a change that this process has made.
    pub(super) fn record(&mut self, connection: &Connection) -> Result<(), Error> {
        self.left = self
            .file
            .metadata()
            .map_err(Error::file(&self.path))?
            .into();
        self.last = last_result(connection).unwrap_or_default().max(self.last);
        Ok(())
    }

    /// Fails if the folder is no longer ours, or the file not as we left it. No transaction may be open.
    pub(super) fn verify(&mut self, connection: &Connection) -> Result<(), Error> {
        // A new owner replaces the store too, but only after it has taken the folder.
        let found = fs::metadata(&self.path);
        self.owner.verify()?;
        if self.is_lost {
            return Err(Error::StoreReplaced(self.path.clone()));
        }
        let found = match found {
            Err(cause) if cause.kind() == ErrorKind::NotFound => None,
            found => Some(Stamp::from(found.map_err(Error::file(&self.path))?)),
        };
        match found {
            Some(stamp) if stamp == self.left => Ok(()),
            Some(stamp) if stamp.inode != self.left.inode => {
                self.give_up(&self.put_back("replaced"))
            }
            Some(stamp) if stamp.bytes != self.left.bytes => self.give_up(OVERWRITTEN),
            // A new time alone proves nothing: users touch files to keep them from being purged, and
            // file servers adjust times.
            Some(_) => self
                .read_back(connection)
                .and_then(|()| self.record(connection)),
            None => self.give_up(&self.put_back("deleted")),
        }
    }

    /// Like [`Self::verify`], but slower. It also notices an overwrite during one of our commits, which
    /// the file's stamp cannot show.
    pub(super) fn audit(&mut self, connection: &Connection) -> Result<(), Error> {
        self.verify(connection)?;
        if self.audited < self.last {
            self.read_back(connection)?;
        }
        Ok(())
    }

    /// Looks for the latest results on the disk, and not in SQLite's cache.
    fn read_back(&mut self, connection: &Connection) -> Result<(), Error> {
        let after = self.opened.max(self.audited - AUDIT_OVERLAP);
        let read = || {
            connection.execute_batch("PRAGMA shrink_memory")?;
            let query = "SELECT count(*) FROM results WHERE rowid > ?";
            let count: i64 = connection.query_row(query, [after], |row| row.get(0))?;
            Ok((count, last_result(connection)?))
        };
        match read().map_err(explain(&self.path)) {
            Ok(found) if found == (self.last - after, self.last) => {
                self.audited = self.last;
                Ok(())
            }
            Ok(_) | Err(Error::Damaged { .. }) => self.give_up(OVERWRITTEN),
            Err(error) => Err(error),
        }
    }

    fn give_up(&mut self, news: &str) -> Result<(), Error> {
        tracing::warn!("{} {news}", self.path.display());
        self.is_lost = true;
        Err(Error::StoreReplaced(self.path.clone()))
    }

    /// Restores the store from our open file, which still has every result. Gives the outcome in words.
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
pub(super) fn last_result(connection: &Connection) -> rusqlite::Result<i64> {
    let mut query = connection.prepare_cached("SELECT coalesce(max(rowid), 0) FROM results")?;
    query.query_row([], |row| row.get(0))
}
