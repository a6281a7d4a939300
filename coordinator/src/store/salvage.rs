//! A new store from what is still readable in a damaged one.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use rusqlite::types::Value;
use rusqlite::{Connection, Row, params_from_iter};

use super::rows::{self, Change, Checksum, Header};
use super::{file, pages};
use crate::owner::Owner;
use crate::{Error, folder};

/// Rebuilds the owner's store if it is damaged, and keeps the old file beside it. `fallback`
/// stands in for a campaign that is itself unreadable.
pub(crate) fn salvage(
    owner: &Owner,
    fallback: impl FnOnce() -> Result<Header, Error>,
) -> Result<(), Error> {
    let path = &owner.dir().join(folder::STORE);
    let opened = match file::open(path, owner) {
        Ok(connection) if is_intact(&connection) == Ok(true) => {
            tracing::info!("{} is not damaged", path.display());
            return Ok(());
        }
        Ok(connection) => Some(connection),
        Err(Error::Damaged { .. }) => None,
        Err(error) => return Err(error),
    };
    let damaged = File::open(path).map_err(Error::file(path))?;
    let bytes = damaged.metadata().map_err(Error::file(path))?.len();
    let scratch = Connection::open_in_memory().map_err(file::explain(path))?;
    let header =
        pages::rows(&damaged, bytes).find_map(|row| interpret(&scratch, row, Header::from_row));
    let header = header.map_or_else(fallback, Ok)?;
    let checksum = Checksum::of(&header);

    let kept = unused_name(path);
    (fs::hard_link(path, &kept).or_else(|_| fs::copy(path, &kept).map(drop)))
        .map_err(Error::file(&kept))?;
    let mut results = 0;
    file::create(path, &header, |fresh| {
        let result = |row| interpret(&scratch, row, |row| rows::read_result(row, checksum));
        for finished in pages::rows(&damaged, bytes).filter_map(result) {
            Change::Result(finished).apply(fresh, checksum)?;
        }
        results = fresh.query_row("SELECT count(*) FROM results", [], |row| {
            row.get::<_, i64>(0)
        })?;
        opened.map_or(Ok(()), |old| copy_checkpoints(&old, fresh, checksum))
    })?;
    tracing::warn!(
        "salvaged {results} results; the damaged store is kept as {}",
        kept.display()
    );
    Ok(())
}

fn is_intact(connection: &Connection) -> rusqlite::Result<bool> {
    let checksum = Checksum::of(&Header::read(connection)?);
    let mut results = connection.prepare("SELECT * FROM results")?;
    results
        .query_map([], |row| rows::read_result(row, checksum))?
        .try_for_each(|read| read.map(drop))?;
    connection.query_row("PRAGMA integrity_check(1)", [], |row| {
        Ok(row.get::<_, String>(0)? == "ok")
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
/// a restart of its run.
fn copy_checkpoints(
    old: &Connection,
    fresh: &Connection,
    checksum: Checksum,
) -> rusqlite::Result<()> {
    let read = |row: &Row| {
        let evaluations = row.get::<_, i64>(3)?.cast_unsigned();
        Ok(Change::Checkpoint(rows::read_checkpoint(row)?, evaluations))
    };
    let Ok(mut statement) = old.prepare("SELECT * FROM checkpoints") else {
        return Ok(());
    };
    let checkpoints = statement.query_map([], read).into_iter().flatten();
    checkpoints
        .flatten()
        .try_for_each(|change| change.apply(fresh, checksum))
}

fn unused_name(store: &Path) -> PathBuf {
    let mut names = (1_u64..).map(|count| folder::sibling(store, &format!(".damaged-{count}")));
    names
        .find(|name| !name.exists())
        .expect("the names do not run out")
}
