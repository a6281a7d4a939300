//! The SQLite store of results, checkpoints and failures.

mod file;
mod pages;
mod rows;
mod salvage;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use mutopt_proto::wire::{Checkpoint, Task};
use rusqlite::{Connection, OptionalExtension, Row, params};

use self::rows::Checksum;
pub(crate) use self::rows::{Change, Finished, Header};
pub(crate) use self::salvage::salvage;
use crate::Error;
use crate::folder::STORE;
use crate::owner::Owner;

/// How many results a reader takes before it lets a writer in.
const PAGE_ROWS: u32 = 256;

/// The open store of a folder that this process owns. Every method blocks on the disk.
pub(crate) struct Store {
    path: PathBuf,
    checksum: Checksum,
    /// `None` once closed.
    open: Mutex<Option<(Connection, Owner)>>,
}

impl Store {
    pub(crate) fn create(dir: &Path, header: &Header) -> Result<(), Error> {
        file::create(&dir.join(STORE), header, |_| Ok(()))
    }

    pub(crate) fn open(owner: Owner) -> Result<(Self, Header), Error> {
        let path = owner.dir().join(STORE);
        let connection = file::open(&path, &owner)?;
        let header = Header::read(&connection).map_err(file::explain(&path))?;
        let store = Self {
            path,
            checksum: Checksum::of(&header),
            open: Mutex::new(Some((connection, owner))),
        };
        Ok((store, header))
    }

    /// Closes the store and frees the folder, whoever else still holds this value.
    pub(crate) fn close(&self) {
        if let Some((connection, owner)) = self.lock().take() {
            match owner.verify() {
                // SQLite would delete the journal by its name, which is now the successor's.
                Err(Error::Deposed(_)) => std::mem::forget(connection),
                _ => drop(connection),
            }
        }
    }

    /// Fails if the folder is no longer ours.
    pub(crate) fn verify_ownership(&self) -> Result<(), Error> {
        self.lock().as_ref().ok_or(Error::Stopped)?.1.verify()
    }

    /// Sets the campaign to work on, which has the stored one's recipe.
    pub(crate) fn begin(&self, header: &Header, retry_failures: bool) -> Result<(), Error> {
        self.transact(|connection| {
            if retry_failures {
                connection.execute("DELETE FROM failures", [])?;
            }
            header.write(connection)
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

    /// Visits every task that has a result, reading only the index.
    pub(crate) fn for_each_done(&self, mut visit: impl FnMut(Task)) -> Result<(), Error> {
        self.read(|connection| {
            let mut statement = connection.prepare("SELECT n, lambda, run FROM results")?;
            let mut tasks = statement.query_map([], rows::read_task)?;
            tasks.try_for_each(|task| task.map(&mut visit))
        })
    }

    /// Each task that has a checkpoint, with the evaluations behind it.
    pub(crate) fn checkpointed(&self) -> Result<Vec<(Task, u64)>, Error> {
        self.select(
            "SELECT n, lambda, run, evaluations FROM checkpoints",
            [],
            |row| Ok((rows::read_task(row)?, row.get::<_, i64>(3)?.cast_unsigned())),
        )
    }

    pub(crate) fn checkpoint(&self, task: Task) -> Result<Option<Checkpoint>, Error> {
        let query = "SELECT * FROM checkpoints WHERE (n, lambda, run) = (?, ?, ?)";
        self.read(|connection| {
            let mut statement = connection.prepare_cached(query)?;
            statement
                .query_row(rows::key(task), rows::read_checkpoint)
                .optional()
        })
    }

    pub(crate) fn failures(&self) -> Result<Vec<(Task, String)>, Error> {
        self.select("SELECT * FROM failures", [], |row| {
            Ok((rows::read_task(row)?, row.get(3)?))
        })
    }

    /// The results that are stored by now. Later ones are not among them, however long it is kept.
    pub(crate) fn snapshot(&self) -> Result<Snapshot<'_>, Error> {
        let query = "SELECT coalesce(max(rowid), 0) FROM results";
        let last_rowid =
            self.read(|connection| connection.query_row(query, [], |row| row.get(0)))?;
        Ok(Snapshot {
            store: self,
            last_rowid,
        })
    }

    pub(crate) fn damage(&self, cause: String) -> Error {
        let path = self.path.clone();
        Error::Damaged { path, cause }
    }

    fn select<T>(
        &self,
        query: &str,
        values: impl rusqlite::Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>, Error> {
        self.read(|connection| {
            connection
                .prepare_cached(query)?
                .query_map(values, read)?
                .collect()
        })
    }

    fn read<T>(&self, query: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T, Error> {
        query(&self.lock().as_ref().ok_or(Error::Stopped)?.0).map_err(file::explain(&self.path))
    }

    /// Ownership is checked before, so as not to write under a successor, and after, so as not to
    /// acknowledge what a successor will never see.
    fn transact(
        &self,
        write: impl FnOnce(&Connection) -> rusqlite::Result<()>,
    ) -> Result<(), Error> {
        let mut open = self.lock();
        let (connection, owner) = open.as_mut().ok_or(Error::Stopped)?;
        owner.verify()?;
        let committed = connection.transaction().and_then(|transaction| {
            write(&transaction)?;
            transaction.commit()
        });
        committed.map_err(file::explain(&self.path))?;
        owner.verify()
    }

    fn lock(&self) -> MutexGuard<'_, Option<(Connection, Owner)>> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.close();
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Snapshot<'a> {
    store: &'a Store,
    last_rowid: i64,
}

impl<'a> Snapshot<'a> {
    /// The results by (n, λ, run), a page in memory at a time. It ends after an error.
    pub(crate) fn results(self) -> impl Iterator<Item = Result<Finished, Error>> + 'a {
        let mut page = Vec::new().into_iter();
        let mut after = Some(Task::default());
        std::iter::from_fn(move || {
            if page.len() == 0 {
                match self.page_after(after.take()?) {
                    Ok(results) => page = results.into_iter(),
                    Err(error) => return Some(Err(error)),
                }
                after = page.as_slice().last().map(|last| last.task);
            }
            page.next().map(Ok)
        })
    }

    fn page_after(self, after: Task) -> Result<Vec<Finished>, Error> {
        let query = "SELECT * FROM results WHERE (n, lambda, run) > (?, ?, ?) AND +rowid <= ?
                     ORDER BY n, lambda, run LIMIT ?";
        let (n, lambda, run) = rows::key(after);
        let values = params![n, lambda, run, self.last_rowid, PAGE_ROWS];
        let page = (self.store).select(query, values, |row| {
            rows::read_result(row, self.store.checksum)
        })?;
        let tasks = std::iter::once(after).chain(page.iter().map(|finished| finished.task));
        if tasks.is_sorted_by(|earlier, later| earlier < later) {
            Ok(page)
        } else {
            Err(self.store.damage("its index is out of order".into()))
        }
    }
}
