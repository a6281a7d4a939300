//! The keys and checksums of the store's rows, and how each kind of row is read.

use std::sync::Arc;

use mutopt_core::Cell;
use mutopt_proto::{Task, TaskKind};
use rusqlite::{Result, Row};

use super::encoding::{decode_answer, decode_refinement, decode_run, invalid};
use super::header::Checksum;
use crate::outcome::{Checkpoint, Finished, RefinementOutcome, RunOutcome, TaskOutcome};

/// A statement on the tables of one kind of task. Those of the two kinds have the same columns, and
/// `@` stands for the prefix by which their names differ.
macro_rules! sql {
    ($kind:expr, $first:literal $(@ $rest:literal)+) => {
        match $kind {
            mutopt_proto::TaskKind::Run => concat!($first $(, $rest)+),
            mutopt_proto::TaskKind::Refinement => concat!($first $(, "refinement_", $rest)+),
        }
    };
}
pub(super) use sql;

/// The checksum covers the task's kind, because a salvage cannot see which table a row is from.
pub(super) fn result_checksum(recipe: Checksum, kind: TaskKind, bytes: &[u8], worker: &str) -> u32 {
    let start = match kind {
        TaskKind::Run => recipe,
        TaskKind::Refinement => recipe.with(b"refinement"),
    };
    start.with(bytes).with(worker.as_bytes()).0
}

/// SQLite has no u64, but λ is at most 2⁴⁰.
pub(super) fn key(task: Task) -> (u32, i64, u32) {
    (
        task.cell.n() as u32,
        task.cell.lambda().cast_signed(),
        task.run,
    )
}

/// Reads a row that starts with `n, lambda, run`.
pub(super) fn read_task(row: &Row, kind: TaskKind) -> Result<Task> {
    let (n, lambda) = (row.get::<_, u32>(0)?, row.get::<_, i64>(1)?);
    let cell = Cell::new(n as usize, lambda.cast_unsigned());
    let cell = cell.map_err(|_| invalid(format!("it has a row for n = {n}, λ = {lambda}")))?;
    Ok(Task::new(kind, cell, row.get(2)?))
}

/// Reads a whole row of a search's `results`.
pub(super) fn read_run(row: &Row, checksum: Checksum) -> Result<Finished<RunOutcome>> {
    read_verified(row, checksum, TaskKind::Run, decode_run)
}

/// Reads a whole row of a sweep's `results`.
pub(super) fn read_answer(row: &Row, checksum: Checksum) -> Result<Finished<Vec<u8>>> {
    read_verified(row, checksum, TaskKind::Run, decode_answer)
}

/// Reads a whole row of `refinement_results`.
pub(super) fn read_refinement(
    row: &Row,
    checksum: Checksum,
) -> Result<Finished<RefinementOutcome>> {
    read_verified(row, checksum, TaskKind::Refinement, decode_refinement)
}

/// Reads a whole row of any of them.
pub(super) fn read_result(row: &Row, checksum: Checksum, kind: TaskKind) -> Result<Finished> {
    Ok(match kind {
        TaskKind::Run => read_verified(row, checksum, kind, decode_any_run)?,
        TaskKind::Refinement => read_refinement(row, checksum)?.map(TaskOutcome::Refinement),
    })
}

/// Reads a row of `results` whose recipe is unknown. Gives its task and outcome, and the checksum of
/// the recipe under which it was stored if it is intact.
pub(super) fn read_unverified(row: &Row) -> Result<(Task, TaskOutcome, Checksum)> {
    let (task, worker) = (read_task(row, TaskKind::Run)?, row.get_ref(3)?.as_bytes()?);
    let bytes = row.get_ref(4)?.as_blob()?;
    let (outcome, _) = decode_any_run(task, bytes)
        .ok_or_else(|| invalid(format!("it holds no result of {task}")))?;
    Ok((
        task,
        outcome,
        Checksum(row.get(5)?).without(worker).without(bytes),
    ))
}

fn decode_any_run(task: Task, bytes: &[u8]) -> Option<(TaskOutcome, f64)> {
    let run = || decode_run(task, bytes).map(|(run, seconds)| (TaskOutcome::Run(run), seconds));
    let answer = decode_answer(task, bytes);
    (answer.map(|(answer, seconds)| (TaskOutcome::Answer(answer), seconds))).or_else(run)
}

fn read_verified<T>(
    row: &Row,
    checksum: Checksum,
    kind: TaskKind,
    decode: impl FnOnce(Task, &[u8]) -> Option<(T, f64)>,
) -> Result<Finished<T>> {
    let (task, worker) = (read_task(row, kind)?, row.get::<_, Arc<str>>(3)?);
    let bytes = row.get_ref(4)?.as_blob()?;
    let is_intact = result_checksum(checksum, kind, bytes, &worker) == row.get::<_, u32>(5)?;
    match is_intact.then(|| decode(task, bytes)).flatten() {
        Some((outcome, seconds)) => Ok(Finished {
            task,
            worker,
            seconds,
            outcome,
        }),
        None => Err(invalid(format!("the result of {task} fails its checksum"))),
    }
}

/// Reads the evaluations in a row of checkpoints.
pub(super) fn read_evaluations(row: &Row) -> Result<u64> {
    Ok(row.get::<_, i64>(3)?.cast_unsigned())
}

/// Reads a whole row of checkpoints.
pub(super) fn read_checkpoint(row: &Row, kind: TaskKind) -> Result<Checkpoint> {
    Ok(Checkpoint {
        task: read_task(row, kind)?,
        seconds: row.get(4)?,
        state: row.get(5)?,
    })
}
