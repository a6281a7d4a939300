//! The list of every run's runtime, which tells each cell's best run without decoding any result.
//!
//! It only repeats the results, so a damaged list is made anew from them.

use mutopt_proto::{Task, TaskKind};
use rusqlite::{Connection, Result};

use super::header::Checksum;
use super::rows;

pub(super) fn insert(
    connection: &Connection,
    checksum: Checksum,
    task: Task,
    runtime: f64,
) -> Result<()> {
    let key @ (n, lambda, run) = rows::key(task);
    let checksum = row_checksum(checksum, key, runtime);
    let mut insert =
        connection.prepare_cached("INSERT OR IGNORE INTO runtimes VALUES (?, ?, ?, ?, ?)")?;
    insert
        .execute((n, lambda, run, runtime, checksum))
        .map(drop)
}

/// Visits the runs in order, and says whether the list is sound. If not, it may have ended early.
pub(super) fn for_each(
    connection: &Connection,
    checksum: Checksum,
    mut visit: impl FnMut(Task, f64),
) -> Result<bool> {
    let mut statement = connection.prepare("SELECT * FROM runtimes")?;
    let (mut listed, mut count) = (statement.query([])?, 0);
    while let Some(row) = listed.next()? {
        let (task, runtime) = (rows::read_task(row, TaskKind::Run)?, row.get(3)?);
        if row_checksum(checksum, rows::key(task), runtime) != row.get::<_, u32>(4)? {
            return Ok(false);
        }
        visit(task, runtime);
        count += 1;
    }
    let results: i64 =
        connection.query_row("SELECT count(*) FROM results", [], |row| row.get(0))?;
    Ok(count == results)
}

/// Makes the list from the results, and visits each of their runs.
pub(super) fn rebuild(
    connection: &Connection,
    checksum: Checksum,
    mut visit: impl FnMut(Task),
) -> Result<()> {
    connection.execute("DELETE FROM runtimes", [])?;
    let mut results = connection.prepare("SELECT * FROM results ORDER BY n, lambda, run")?;
    for run in results.query_map([], |row| rows::read_run(row, checksum))? {
        let run = run?;
        let runtime = run.outcome.minimum.expectation;
        insert(connection, checksum, run.task, runtime)?;
        visit(run.task);
    }
    Ok(())
}

fn row_checksum(recipe: Checksum, (n, lambda, run): (u32, i64, u32), runtime: f64) -> u32 {
    let mut bytes = [0; 24];
    bytes[..4].copy_from_slice(&n.to_le_bytes());
    bytes[4..12].copy_from_slice(&lambda.to_le_bytes());
    bytes[12..16].copy_from_slice(&run.to_le_bytes());
    bytes[16..].copy_from_slice(&runtime.to_le_bytes());
    recipe.with(&bytes).0
}
