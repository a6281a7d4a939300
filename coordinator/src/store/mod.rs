//! The SQLite store of results, checkpoints and failures.

mod encoding;
mod file;
mod format;
mod header;
mod pages;
mod rows;
mod runtimes;
mod salvage;
mod snapshot;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use mutopt_proto::{Task, TaskKind};
use rusqlite::{Connection, OptionalExtension, Row};

use self::format::Format;
use self::header::Checksum;
pub(crate) use self::header::Header;
pub(crate) use self::rows::Change;
use self::rows::sql;
pub(crate) use self::salvage::salvage;
pub(crate) use self::snapshot::{BestRun, Snapshot};
use crate::folder::{Owner, STORE};
use crate::outcome::{Checkpoint, Minimum, RefinementOutcome};
use crate::{Error, Grid, lock};

/// The open store of a folder that this process owns. Every method blocks on the disk.
pub(crate) struct Store {
    path: PathBuf,
    format: Format,
    checksum: Checksum,
    /// `None` once closed.
    open: Mutex<Option<(Connection, Owner)>>,
}

/// Something that the store knows of a task.
#[derive(Debug, PartialEq)]
pub(crate) enum Entry {
    /// Format 1 does not tell the runtime without decoding the result.
    Run {
        runtime: Option<f64>,
    },
    Refinement,
    Checkpoint {
        evaluations: u64,
    },
    SetAside {
        reason: String,
    },
}

/// Opening, writing and closing.
impl Store {
    pub(crate) fn create(dir: &Path, header: &Header) -> Result<(), Error> {
        file::create(&dir.join(STORE), header, |_| Ok(()))
    }

    /// Opens a store of any format, for reading until it is [migrated](Self::migrate).
    pub(crate) fn open(owner: Owner) -> Result<(Self, Header), Error> {
        let path = owner.dir().join(STORE);
        let (connection, format) = file::open(&path, &owner)?;
        let header = Header::read(&connection).map_err(file::explain(&path))?;
        let store = Self {
            path,
            format,
            checksum: header.checksum(),
            open: Mutex::new(Some((connection, owner))),
        };
        Ok((store, header))
    }

    /// Brings the store to the latest format, in one transaction.
    pub(crate) fn migrate(&mut self, header: &Header) -> Result<(), Error> {
        if self.format == Format::V1 {
            let path = self.path.display();
            tracing::info!("migrating {path} to format 2, which has room for refinements");
            self.transact(|connection| format::migrate(connection, header))?;
            self.format = Format::V2;
        }
        Ok(())
    }

    /// Sets the grid to work on. If the campaign had ended, its failures are tried again.
    pub(crate) fn begin(&self, mut header: Header, grid: &Grid) -> Result<(), Error> {
        let had_ended = std::mem::replace(&mut header.ended, false);
        let is_amended = std::mem::replace(&mut header.campaign.grid, grid.clone()) != *grid;
        if !had_ended && !is_amended {
            return Ok(());
        }
        self.transact(|connection| {
            if had_ended {
                connection
                    .execute_batch("DELETE FROM failures; DELETE FROM refinement_failures")?;
            }
            if is_amended {
                connection.execute("DELETE FROM finished_in_format_1", [])?;
            }
            header.write(connection)
        })
    }

    /// Makes the list of runtimes anew from the results.
    pub(crate) fn relist_runtimes(&self) -> Result<(), Error> {
        let path = self.path.display();
        tracing::warn!(
            "the list of runtimes in {path} is damaged; making it anew from the results"
        );
        self.transact(|connection| runtimes::rebuild(connection, self.checksum, drop))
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
        if let Some((connection, owner)) = lock(&self.open).take() {
            match owner.verify() {
                // SQLite would delete the journal by its name, which is now the successor's.
                Err(Error::Deposed(_)) => std::mem::forget(connection),
                _ => drop(connection),
            }
        }
    }

    /// Fails if the folder is no longer ours.
    pub(crate) fn verify_ownership(&self) -> Result<(), Error> {
        lock(&self.open).as_ref().ok_or(Error::Stopped)?.1.verify()
    }

    pub(crate) fn damage(&self, cause: String) -> Error {
        let path = self.path.clone();
        Error::Damaged { path, cause }
    }

    /// Ownership is checked before, so as not to write under a successor, and after, so as not to
    /// acknowledge what a successor will never see.
    fn transact(
        &self,
        write: impl FnOnce(&Connection) -> rusqlite::Result<()>,
    ) -> Result<(), Error> {
        let mut open = lock(&self.open);
        let (connection, owner) = open.as_mut().ok_or(Error::Stopped)?;
        owner.verify()?;
        let committed = connection.transaction().and_then(|transaction| {
            write(&transaction)?;
            transaction.commit()
        });
        committed.map_err(file::explain(&self.path))?;
        owner.verify()
    }
}

/// Reading.
impl Store {
    /// Visits all that is known of every task, the runs' results first. It decodes no result.
    ///
    /// If it gives false, what it visited is void, and the runtimes must be
    /// [listed anew](Self::relist_runtimes).
    pub(crate) fn for_each_entry(&self, mut visit: impl FnMut(Task, Entry)) -> Result<bool, Error> {
        if self.format == Format::V2 {
            let run = |task, runtime| {
                visit(
                    task,
                    Entry::Run {
                        runtime: Some(runtime),
                    },
                )
            };
            if !self.read(|connection| runtimes::for_each(connection, self.checksum, run))? {
                return Ok(false);
            }
        }
        type ReadEntry = fn(&Row) -> rusqlite::Result<Entry>;
        let mut scan = |kind, query, entry: ReadEntry| {
            self.scan(query, [], |row| {
                visit(rows::read_task(row, kind)?, entry(row)?);
                Ok(())
            })
        };
        match self.format {
            Format::V1 => {
                let query = "SELECT n, lambda, run FROM results";
                scan(TaskKind::Run, query, |_| Ok(Entry::Run { runtime: None }))?;
            }
            Format::V2 => {
                let query = "SELECT n, lambda, run FROM refinement_results";
                scan(TaskKind::Refinement, query, |_| Ok(Entry::Refinement))?;
            }
        }
        for &kind in self.format.kinds() {
            let query = sql!(kind, "SELECT n, lambda, run, evaluations FROM " @ "checkpoints");
            scan(kind, query, |row| {
                rows::read_evaluations(row).map(|evaluations| Entry::Checkpoint { evaluations })
            })?;
            scan(kind, sql!(kind, "SELECT * FROM " @ "failures"), |row| {
                row.get(3).map(|reason| Entry::SetAside { reason })
            })?;
        }
        Ok(true)
    }

    /// Whether the campaign is complete without its refinements, as it is if it comes unchanged from
    /// a release that had none.
    pub(crate) fn predates_refinements(&self) -> Result<bool, Error> {
        let query = "SELECT EXISTS (SELECT 1 FROM finished_in_format_1)";
        match self.format {
            Format::V1 => Ok(true),
            Format::V2 => self.read(|connection| connection.query_row(query, [], |row| row.get(0))),
        }
    }

    /// What the run found that a refinement starts from.
    pub(crate) fn start_of(&self, refinement: Task) -> Result<Minimum, Error> {
        let run = refinement.with_kind(TaskKind::Run);
        let query = "SELECT * FROM results WHERE (n, lambda, run) = (?, ?, ?)";
        let found = self.find(query, run, |row| rows::read_run(row, self.checksum))?;
        let found = found.ok_or_else(|| self.damage(format!("it has lost the result of {run}")))?;
        Ok(found.outcome.minimum)
    }

    /// The refinement of a run.
    pub(crate) fn refinement_of(&self, run: Task) -> Result<Option<RefinementOutcome>, Error> {
        let query = "SELECT * FROM refinement_results WHERE (n, lambda, run) = (?, ?, ?)";
        self.find(query, run, |row| {
            Ok(rows::read_refinement(row, self.checksum)?.outcome)
        })
    }

    pub(crate) fn checkpoint(&self, task: Task) -> Result<Option<Checkpoint>, Error> {
        let query =
            sql!(task.kind, "SELECT * FROM " @ "checkpoints WHERE (n, lambda, run) = (?, ?, ?)");
        self.find(query, task, |row| rows::read_checkpoint(row, task.kind))
    }

    /// The tasks of one kind that were set aside, in order.
    pub(crate) fn set_aside(&self, kind: TaskKind) -> Result<Vec<Task>, Error> {
        let query = sql!(kind, "SELECT * FROM " @ "failures ORDER BY n, lambda, run");
        let mut tasks = Vec::new();
        self.scan(query, [], |row| {
            rows::read_task(row, kind).map(|task| tasks.push(task))
        })?;
        Ok(tasks)
    }

    fn find<T>(
        &self,
        query: &str,
        task: Task,
        read: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> Result<Option<T>, Error> {
        self.read(|connection| {
            let mut statement = connection.prepare_cached(query)?;
            statement.query_row(rows::key(task), read).optional()
        })
    }

    fn scan(
        &self,
        query: &str,
        values: impl rusqlite::Params,
        visit: impl FnMut(&Row) -> rusqlite::Result<()>,
    ) -> Result<(), Error> {
        self.read(|connection| {
            connection
                .prepare_cached(query)?
                .query_map(values, visit)?
                .collect()
        })
    }

    fn read<T>(&self, query: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T, Error> {
        query(&lock(&self.open).as_ref().ok_or(Error::Stopped)?.0)
            .map_err(file::explain(&self.path))
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.close();
    }
}
