//! The SQLite store of results, checkpoints and failures.
//!
//! Results are committed in groups, before they are acknowledged. Each run's runtime is listed apart
//! from its result, so a resume finds the best runs without decoding any.
//!
//! Those who do not own the folder read the store without locks if it is at rest. Otherwise they
//! rebuild a copy from its pages, as a salvage does, since each result has its own checksum. An export
//! works on such a copy with `--to`, or beside a coordinator that has not answered for 10 s.

mod change;
mod encoding;
mod file;
mod format;
mod guard;
mod header;
mod pages;
mod provenance;
mod queries;
mod rows;
mod runtimes;
mod salvage;
mod snapshot;
#[cfg(test)]
mod tests;
mod view;

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rusqlite::Connection;

pub(crate) use self::change::Change;
use self::format::Format;
use self::guard::FileGuard;
pub(crate) use self::header::Header;
use self::header::{Checksum, encode_grid};
pub(crate) use self::provenance::Provenance;
pub(crate) use self::queries::Entry;
use self::rows::sql;
pub(crate) use self::salvage::salvage;
pub(crate) use self::snapshot::{BestRun, Snapshot};
use crate::campaign::Campaign;
use crate::error::Error;
use crate::folder::{Owner, STORE};
use crate::lock;

/// An open store. Every method blocks on the disk.
pub(crate) struct Store {
    path: PathBuf,
    format: Format,
    checksum: Checksum,
    /// `None` once closed.
    open: Mutex<Option<Open>>,
}

struct Open {
    connection: Connection,
    /// `None` for a view or a copy.
    guard: Option<FileGuard>,
}

impl Open {
    fn verify(&mut self) -> Result<(), Error> {
        (self.guard.as_mut()).map_or(Ok(()), |guard| guard.verify(&self.connection))
    }
}

impl Store {
    pub(crate) fn create(dir: &Path, header: &Header) -> Result<(), Error> {
        file::create(&dir.join(STORE), header, |_| Ok(()))
    }

    /// Opens the owner's store, of any format, for reading until it is [migrated](Self::migrate).
    pub(crate) fn open(owner: Owner) -> Result<(Self, Header), Error> {
        let path = owner.dir().join(STORE);
        let (store, header) = Self::over(&path, file::open(&path, &owner)?)?;
        store.with_open(|open| {
            open.guard = Some(FileGuard::take(owner, &path, &open.connection)?);
            Ok(())
        })?;
        Ok((store, header))
    }

    /// `path` is what errors name.
    fn over(
        path: &Path,
        (connection, format): (Connection, Format),
    ) -> Result<(Self, Header), Error> {
        let header = Header::read(&connection, path)?;
        let guard = None;
        let store = Self {
            path: path.into(),
            format,
            checksum: header.checksum(),
            open: Mutex::new(Some(Open { connection, guard })),
        };
        Ok((store, header))
    }

    /// Gives a store of format 1 the later tables, in one transaction.
    pub(crate) fn migrate(&mut self, header: &Header) -> Result<(), Error> {
        if self.format == Format::V1 {
            if self.with_open(|open| Ok(open.guard.is_some()))? {
                let path = self.path.display();
                tracing::info!("migrating {path} to format 2, which has room for refinements");
            }
            self.transact(|connection| format::migrate(connection, header))?;
            self.format = Format::V2;
        }
        Ok(())
    }

    /// Sets the grid to work on, which is that of `campaign`. If the campaign had ended, its failures are
    /// tried again.
    pub(crate) fn begin(&self, mut header: Header, campaign: &Campaign) -> Result<(), Error> {
        let had_ended = std::mem::replace(&mut header.ended, false);
        let earlier = std::mem::replace(&mut header.campaign, campaign.clone());
        let is_amended = encode_grid(&earlier) != encode_grid(campaign);
        if !had_ended && !is_amended {
            return Ok(());
        }
        self.transact(|connection| {
            for &kind in self.format.kinds().iter().filter(|_| had_ended) {
                connection.execute(sql!(kind, "DELETE FROM " @ "failures"), [])?;
            }
            if is_amended && self.format.has_refinements() {
                connection.execute("DELETE FROM finished_in_format_1", [])?;
            }
            header.write(connection)
        })
    }

    /// Makes the list of runtimes anew from the results.
    pub(crate) fn relist_runtimes(&self) -> Result<(), Error> {
        self.transact(|connection| {
            connection.execute("DELETE FROM runtimes", [])?;
            let path = self.path.display();
            tracing::warn!(
                "the list of runtimes in {path} is damaged; making it anew from the results"
            );
            runtimes::list(connection, self.checksum, drop)
        })
    }

    /// Makes all of `changes` durable, or none.
    pub(crate) fn commit<'a>(
        &self,
        mut changes: impl Iterator<Item = &'a Change>,
    ) -> Result<(), Error> {
        self.transact(|connection| {
            changes.try_for_each(|change| change.apply(connection, self.checksum))
        })
    }

    /// Closes the store and frees the folder, whoever else still holds this value.
    pub(crate) fn close(&self) {
        if let Some(mut open) = lock(&self.open).take()
            && let Err(Error::Deposed(_)) = open.verify()
        {
            // Closing would make SQLite delete the journal, and the file of that name now belongs to
            // the new owner.
            std::mem::forget(open.connection);
        }
    }

    /// Fails if the folder is no longer ours, or the store has been replaced.
    pub(crate) fn verify_ownership(&self) -> Result<(), Error> {
        self.with_open(|Open { connection, guard }| {
            (guard.as_mut()).map_or(Ok(()), |guard| guard.audit(connection))
        })
    }

    pub(crate) fn damage(&self, cause: String) -> Error {
        let path = self.path.clone();
        Error::Damaged { path, cause }
    }

    /// Runs `write` in a transaction. Ownership is checked before, so as not to write to a store that
    /// another process has taken over, and after, so as not to acknowledge results that it will never
    /// see.
    fn transact(
        &self,
        write: impl FnOnce(&Connection) -> rusqlite::Result<()>,
    ) -> Result<(), Error> {
        self.with_open(|open| {
            open.verify()?;
            let committed = open.connection.transaction().and_then(|transaction| {
                write(&transaction)?;
                transaction.commit()
            });
            if let Some(guard) = &mut open.guard {
                guard.record(&open.connection)?;
            }
            open.verify()?;
            committed.map_err(file::explain(&self.path))
        })
    }

    fn with_open<T>(&self, work: impl FnOnce(&mut Open) -> Result<T, Error>) -> Result<T, Error> {
        work(lock(&self.open).as_mut().ok_or(Error::Stopped)?)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.close();
    }
}
