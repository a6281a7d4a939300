//! A new store from what is still readable in a damaged one.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use mutopt_proto::TaskKind;
use rusqlite::types::Value;
use rusqlite::{Connection, Row, params_from_iter};

use super::change::Change;
use super::format::Format;
use super::header::{Checksum, Header, HeaderRow};
use super::provenance::Provenance;
use super::rows::{self, sql};
use super::{file, pages, runtimes};
use crate::campaign::Campaign;
use crate::error::Error;
use crate::folder::{self, Owner};

/// Rebuilds the owner's store if it is damaged, and keeps the old file beside it. If its record of
/// the campaign is unreadable too, `recover` must find one that its results admit.
pub(crate) fn salvage(
    owner: &Owner,
    recover: impl FnOnce(&Provenance) -> Result<Campaign, Error>,
) -> Result<(), Error> {
    let path = &owner.dir().join(folder::STORE);
    let mut opened = match file::open(path, owner) {
        Ok((connection, format)) if is_intact(&connection, format) == Ok(true) => {
            tracing::info!("{} is not damaged", path.display());
            return Ok(());
        }
        Ok((connection, _)) => Some(connection),
        Err(Error::Damaged { .. }) => None,
        Err(error) => return Err(error),
    };
    let raw = RawStore::open(path)?;
    let header = match raw.header()? {
        Some(header) => header,
        None => {
            let campaign = recover(&Provenance::of(raw.rows(rows::read_unverified)))?;
            // A sweep's checkpoints go by the numbers of its problems, and some of those may be new.
            opened.take_if(|_| campaign.sweep().is_some());
            Header::new(campaign)
        }
    };

    let kept = folder::spare_name(path, "damaged");
    (fs::hard_link(path, &kept).or_else(|_| fs::copy(path, &kept).map(drop)))
        .map_err(Error::file(&kept))?;
    let mut salvaged = String::new();
    raw.rebuild(path, &header, |fresh| {
        salvaged = format!("{} results", count(fresh, "results")?);
        if Format::of(&header.campaign).has_refinements() {
            let refinements = count(fresh, "refinement_results")?;
            salvaged += &format!(" of runs and {refinements} of refinements");
        }
        opened.map_or(Ok(()), |old| {
            copy_checkpoints(&old, fresh, header.checksum())
        })
    })?;
    tracing::warn!(
        "salvaged {salvaged}; the damaged store is kept as {}",
        kept.display()
    );
    Ok(())
}

/// A store's file, read page by page and without SQLite.
pub(super) struct RawStore {
    path: PathBuf,
    file: File,
    bytes: u64,
    /// Passes loose values through SQLite, so that the usual readers verify them.
    echo: Connection,
}

impl RawStore {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(Error::file(path))?;
        Ok(Self {
            path: path.into(),
            bytes: file.metadata().map_err(Error::file(path))?.len(),
            file,
            echo: Connection::open_in_memory().map_err(file::explain(path))?,
        })
    }

    fn header(&self) -> Result<Option<Header>, Error> {
        let row = self.rows(HeaderRow::from_row).next();
        let mut header = match row.map(|row| row.decode(&self.path)) {
            None | Some(Err(Error::Damaged { .. })) => return Ok(None),
            Some(decoded) => decoded?,
        };
        // Whatever is rebuilt from the pages may have work left.
        header.ended = false;
        Ok(Some(header))
    }

    pub(super) fn require_header(&self) -> Result<Header, Error> {
        self.header()?
            .ok_or_else(|| file::explain(&self.path)(Header::unreadable()))
    }

    /// Makes a store at `path` of the results whose checksums hold, and lets `finish` add to it.
    pub(super) fn rebuild(
        &self,
        path: &Path,
        header: &Header,
        finish: impl FnOnce(&Connection) -> rusqlite::Result<()>,
    ) -> Result<(), Error> {
        let checksum = header.checksum();
        let of_either_kind = |row: &Row| {
            let read = |kind| rows::read_result(row, checksum, kind);
            read(TaskKind::Run).or_else(|_| read(TaskKind::Refinement))
        };
        file::create(path, header, |fresh| {
            for finished in self.rows(of_either_kind) {
                Change::Result(finished).apply(fresh, checksum)?;
            }
            // A refinement was checked against its run, so it is kept only with that run.
            if Format::of(&header.campaign).has_refinements() {
                fresh.execute(
                    "DELETE FROM refinement_results AS refinement WHERE NOT EXISTS (SELECT 1 FROM results
                     WHERE (n, lambda, run) = (refinement.n, refinement.lambda, refinement.run))",
                    [],
                )?;
            }
            finish(fresh)
        })
    }

    /// The rows that `read` accepts. The tables of interest have six columns.
    fn rows<T>(&self, read: impl Fn(&Row) -> rusqlite::Result<T>) -> impl Iterator<Item = T> {
        pages::rows(&self.file, self.bytes).filter_map(move |row: Vec<Value>| {
            let mut echo = self.echo.prepare_cached("SELECT ?, ?, ?, ?, ?, ?").ok()?;
            echo.query_row(params_from_iter(row), &read).ok()
        })
    }
}

fn is_intact(connection: &Connection, format: Format) -> rusqlite::Result<bool> {
    let checksum = HeaderRow::read(connection)?.checksum();
    let visit = |query, check: &dyn Fn(&Row) -> rusqlite::Result<()>| {
        connection
            .prepare(query)?
            .query_map([], check)?
            .collect::<Result<(), _>>()
    };
    for &kind in format.kinds() {
        let task = |row: &Row| rows::read_task(row, kind).map(drop);
        let result = |row: &Row| rows::read_result(row, checksum, kind).map(drop);
        visit(sql!(kind, "SELECT * FROM " @ "results"), &result)?;
        visit(sql!(kind, "SELECT * FROM " @ "checkpoints"), &task)?;
        visit(sql!(kind, "SELECT * FROM " @ "failures"), &task)?;
    }
    let verdict: String =
        connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
    Ok(verdict == "ok"
        && (!format.has_refinements() || runtimes::for_each(connection, checksum, |_, _| ())?))
}

fn count(connection: &Connection, table: &str) -> rusqlite::Result<i64> {
    connection.query_row(&format!("SELECT count(*) FROM {table}"), [], |row| {
        row.get(0)
    })
}

/// Reads the checkpoints through SQLite and not from raw pages, because free pages still hold outdated
/// ones. Losing a checkpoint only restarts its task.
fn copy_checkpoints(
    old: &Connection,
    fresh: &Connection,
    checksum: Checksum,
) -> rusqlite::Result<()> {
    for kind in TaskKind::ALL {
        let read = |row: &Row| {
            Ok(Change::Checkpoint {
                checkpoint: rows::read_checkpoint(row, kind)?,
                evaluations: rows::read_evaluations(row)?,
            })
        };
        if let Ok(mut statement) = old.prepare(sql!(kind, "SELECT * FROM " @ "checkpoints")) {
            let mut checkpoints = statement
                .query_map([], read)
                .into_iter()
                .flatten()
                .flatten();
            checkpoints.try_for_each(|change| change.apply(fresh, checksum))?;
        }
    }
    Ok(())
}
