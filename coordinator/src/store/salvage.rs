//! A new store from what is still readable in a damaged one.

use std::fs;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OptionalExtension, Row};

use super::file;
use super::rows::{self, Change, Checksum, Header};
use crate::{Error, folder};

/// No row takes less of the file than this, which bounds the rowids.
const LEAST_ROW_BYTES: u64 = 48;

/// Rebuilds the store at `path`, and keeps the old file beside it. `fallback` stands in for a
/// campaign that is itself unreadable.
pub(crate) fn salvage(
    path: &Path,
    fallback: impl FnOnce() -> Result<Header, Error>,
) -> Result<(), Error> {
    let most_rows = fs::metadata(path).map_err(Error::file(path))?.len() / LEAST_ROW_BYTES;
    let kept = unused_name(path);
    fs::copy(path, &kept).map_err(Error::file(&kept))?;
    let damaged = file::open_without_locks(path).map_err(file::explain(path))?;
    // With this, SQLite reads a file that is shorter than its header says.
    let _ = damaged.pragma_update(None, "writable_schema", true);
    let header = Header::read(&damaged).or_else(|_| fallback());
    let header = header.inspect_err(|_| drop(fs::remove_file(&kept)))?;
    let checksum = Checksum::of(&header);
    let mut results = 0;
    let fill = |fresh: &Connection| {
        let result = |row: &Row| rows::read_result(row, checksum).map(Change::Result);
        for change in readable(&damaged, "results", most_rows, result) {
            change.apply(fresh, checksum)?;
            results += 1;
        }
        let checkpoint = |row: &Row| {
            let evaluations = row.get::<_, i64>(3)?.cast_unsigned();
            Ok(Change::Checkpoint(rows::read_checkpoint(row)?, evaluations))
        };
        readable(&damaged, "checkpoints", most_rows, checkpoint)
            .try_for_each(|change| change.apply(fresh, checksum))
    };
    file::create(path, &header, fill)?;
    tracing::warn!(
        "salvaged {results} results; the damaged store is kept as {}",
        kept.display()
    );
    Ok(())
}

/// Seeks each row afresh, so that a bad page hides only the rows under it.
fn readable(
    connection: &Connection,
    table: &str,
    most_failures: u64,
    read: impl Fn(&Row) -> rusqlite::Result<Change>,
) -> impl Iterator<Item = Change> {
    let query = format!("SELECT *, rowid FROM {table} WHERE rowid >= ? ORDER BY rowid LIMIT 1");
    let mut statement = connection.prepare(&query).ok();
    let (mut next, mut failures) = (1_i64, 0);
    std::iter::from_fn(move || {
        while failures <= most_failures {
            let seek = |row: &Row| Ok((row.get::<_, i64>("rowid")?, read(row)?));
            match statement.as_mut()?.query_row([next], seek).optional() {
                Ok(None) => break,
                Ok(Some((rowid, change))) if rowid >= next => {
                    next = rowid.checked_add(1)?;
                    return Some(change);
                }
                _ => (next, failures) = (next.checked_add(1)?, failures + 1),
            }
        }
        None
    })
}

fn unused_name(store: &Path) -> PathBuf {
    let mut names = (1_u64..).map(|count| folder::sibling(store, &format!(".damaged-{count}")));
    names
        .find(|name| !name.exists())
        .expect("the names do not run out")
}
