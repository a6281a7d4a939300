//! A new store from what is still readable in a damaged one.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use mutopt_proto::TaskKind;
use rusqlite::types::Value;
use rusqlite::{Connection, Row, params_from_iter};

use super::format::Format;
use super::header::{Checksum, Header};
use super::rows::{self, Change, sql};
use super::{file, pages, runtimes};
use crate::Error;
use crate::folder::{self, Owner};

/// Rebuilds the owner's store if it is damaged, and keeps the old file beside it. `fallback`
/// stands in for a campaign that is itself unreadable.
pub(crate) fn salvage(
    owner: &Owner,
    fallback: impl FnOnce() -> Result<Header, Error>,
) -> Result<(), Error> {
    let path = &owner.dir().join(folder::STORE);
    let opened = match file::open(path, owner) {
        Ok((connection, format)) if is_intact(&connection, format) == Ok(true) => {
            tracing::info!("{} is not damaged", path.display());
            return Ok(());
        }
        Ok((connection, _)) => Some(connection),
        Err(Error::Damaged { .. }) => None,
        Err(error) => return Err(error),
    };
    let damaged = File::open(path).map_err(Error::file(path))?;
    let bytes = damaged.metadata().map_err(Error::file(path))?.len();
    let scratch = Connection::open_in_memory().map_err(file::explain(path))?;
    let header =
        pages::rows(&damaged, bytes).find_map(|row| interpret(&scratch, row, Header::from_row));
    let header = header.map_or_else(fallback, Ok)?;
    let checksum = header.checksum();

    let kept = unused_name(path);
    (fs::hard_link(path, &kept).or_else(|_| fs::copy(path, &kept).map(drop)))
        .map_err(Error::file(&kept))?;
    let (mut results, mut refinements) = (0, 0);
    file::create(path, &header, |fresh| {
        let of_either_kind = |row: &Row| {
            let read = |kind| rows::read_result(row, checksum, kind);
            read(TaskKind::Run).or_else(|_| read(TaskKind::Refinement))
        };
        let result = |row| interpret(&scratch, row, of_either_kind);
        for finished in pages::rows(&damaged, bytes).filter_map(result) {
            Change::Result(finished).apply(fresh, checksum)?;
        }
        // A refinement was checked against its run, so it is kept only with that run.
        fresh.execute(
            "DELETE FROM refinement_results AS refinement WHERE NOT EXISTS (SELECT 1 FROM results
             WHERE (n, lambda, run) = (refinement.n, refinement.lambda, refinement.run))",
            [],
        )?;
        results = count(fresh, "results")?;
        refinements = count(fresh, "refinement_results")?;
        opened.map_or(Ok(()), |old| copy_checkpoints(&old, fresh, checksum))
    })?;
    tracing::warn!(
        "salvaged {results} results of runs and {refinements} of refinements; the damaged store is kept as {}",
        kept.display()
    );
    Ok(())
}

fn is_intact(connection: &Connection, format: Format) -> rusqlite::Result<bool> {
    let checksum = Header::read(connection)?.checksum();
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
        && (format == Format::V1 || runtimes::for_each(connection, checksum, |_, _| ())?))
}

fn count(connection: &Connection, table: &str) -> rusqlite::Result<i64> {
    connection.query_row(&format!("SELECT count(*) FROM {table}"), [], |row| {
        row.get(0)
    })
}

/// Passes loose values through SQLite, so that the usual readers verify them. The tables of
/// interest have six columns.
fn interpret<T>(
    scratch: &Connection,
    row: Vec<Value>,
    read: impl FnOnce(&Row) -> rusqlite::Result<T>,
) -> Option<T> {
    let mut echo = scratch.prepare_cached("SELECT ?, ?, ?, ?, ?, ?").ok()?;
    echo.query_row(params_from_iter(row), read).ok()
}

/// Through SQLite, because free pages still hold outdated checkpoints. One that is lost costs only
/// a restart of its task.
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

fn unused_name(store: &Path) -> PathBuf {
    let mut names = (1_u64..).map(|count| folder::sibling(store, &format!(".damaged-{count}")));
    names
        .find(|name| !name.exists())
        .expect("the names do not run out")
}
