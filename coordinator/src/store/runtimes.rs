//! The list of every run's runtime, which tells each cell's best run without decoding any result.
//!
//! It only repeats the results, so a damaged list is made anew from them.
//!
//! An entry is one value, because a resume's time goes by the number of values that it reads. It holds
//! n (4 bytes), λ (8), the run (4), the runtime (8) and a checksum (4), big-endian so that they sort.

use mutopt_core::Cell;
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
    let mut insert = connection.prepare_cached("INSERT OR IGNORE INTO runtimes VALUES (?)")?;
    insert.execute([encode(checksum, task, runtime)]).map(drop)
}

/// Visits the runs in order, and says whether the list is sound. If not, it may have ended early.
pub(super) fn for_each(
    connection: &Connection,
    checksum: Checksum,
    mut visit: impl FnMut(Task, f64),
) -> Result<bool> {
    let mut statement = connection.prepare("SELECT entry FROM runtimes")?;
    let (mut listed, mut count) = (statement.query([])?, 0);
    while let Some(row) = listed.next()? {
        let entry = row.get_ref(0)?.as_blob().ok();
        let Some((task, runtime)) = entry.and_then(|entry| decode(checksum, entry)) else {
            return Ok(false);
        };
        visit(task, runtime);
        count += 1;
    }
    let results: i64 =
        connection.query_row("SELECT count(*) FROM results", [], |row| row.get(0))?;
    Ok(count == results)
}

/// Fills the empty list from the results, and visits each of their runs.
pub(super) fn list(
    connection: &Connection,
    checksum: Checksum,
    mut visit: impl FnMut(Task),
) -> Result<()> {
    let mut results = connection.prepare("SELECT * FROM results ORDER BY n, lambda, run")?;
    for run in results.query_map([], |row| rows::read_run(row, checksum))? {
        let run = run?;
        let runtime = run.outcome.minimum.expectation;
        insert(connection, checksum, run.task, runtime)?;
        visit(run.task);
    }
    Ok(())
}

fn encode(recipe: Checksum, task: Task, runtime: f64) -> Vec<u8> {
    let (n, lambda, run) = rows::key(task);
    let mut entry = Vec::with_capacity(28);
    entry.extend(n.to_be_bytes());
    entry.extend(lambda.to_be_bytes());
    entry.extend(run.to_be_bytes());
    entry.extend(runtime.to_be_bytes());
    entry.extend(recipe.with(&entry).0.to_be_bytes());
    entry
}

fn decode(recipe: Checksum, entry: &[u8]) -> Option<(Task, f64)> {
    let (body, &checksum) = entry.split_last_chunk()?;
    let (&n, rest) = body.split_first_chunk()?;
    let (&lambda, rest) = rest.split_first_chunk()?;
    let (&run, runtime) = rest.split_first_chunk()?;
    let cell = Cell::new(u32::from_be_bytes(n) as usize, u64::from_be_bytes(lambda)).ok()?;
    let task = Task::new(TaskKind::Run, cell, u32::from_be_bytes(run));
    let runtime = f64::from_be_bytes(runtime.try_into().ok()?);
    (recipe.with(body).0 == u32::from_be_bytes(checksum)).then_some((task, runtime))
}
