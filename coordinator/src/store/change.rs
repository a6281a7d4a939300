//! The changes that can be made to a store, and the SQL that makes them.

use mutopt_proto::Task;
use rusqlite::{Connection, Params, Result};

use super::encoding::encode_result;
use super::header::Checksum;
use super::rows::{key, result_checksum, sql};
use super::runtimes;
use crate::outcome::{Checkpoint, Finished, TaskOutcome};

/// Something to make durable.
pub(crate) enum Change {
    Result(Finished),
    Checkpoint {
        checkpoint: Checkpoint,
        evaluations: u64,
    },
    /// The task is set aside, with the reason why its last attempt failed.
    SetAside(Task, String),
    /// The task is set aside no longer.
    Reinstate(Task),
    /// The campaign has nothing left to lease.
    End,
}

impl Change {
    /// Applying a change twice, or after its task's result, does nothing.
    pub(super) fn apply(&self, connection: &Connection, checksum: Checksum) -> Result<()> {
        match self {
            Self::Result(finished) => insert_result(connection, finished, checksum),
            Self::Checkpoint {
                checkpoint,
                evaluations,
            } => {
                let Checkpoint {
                    task,
                    state,
                    seconds,
                } = checkpoint;
                let statement = sql!(task.kind,
                    "REPLACE INTO " @ "checkpoints SELECT ?1, ?2, ?3, ?4, ?5, ?6 WHERE NOT EXISTS
                     (SELECT 1 FROM " @ "results WHERE (n, lambda, run) = (?1, ?2, ?3))");
                let (n, lambda, run) = key(*task);
                execute(
                    connection,
                    statement,
                    (n, lambda, run, evaluations.cast_signed(), seconds, state),
                )
            }
            Self::SetAside(task, reason) => {
                let statement = sql!(task.kind,
                    "REPLACE INTO " @ "failures SELECT ?1, ?2, ?3, ?4 WHERE NOT EXISTS
                     (SELECT 1 FROM " @ "results WHERE (n, lambda, run) = (?1, ?2, ?3))");
                let (n, lambda, run) = key(*task);
                execute(connection, statement, (n, lambda, run, reason))
            }
            Self::Reinstate(task) => reinstate(connection, *task),
            Self::End => execute(connection, "UPDATE campaign SET ended = 1", []),
        }
    }
}

fn insert_result(connection: &Connection, finished: &Finished, checksum: Checksum) -> Result<()> {
    let Finished {
        task,
        worker,
        outcome,
        ..
    } = finished;
    let (key @ (n, lambda, run), bytes) = (key(*task), encode_result(finished));
    let row_checksum = result_checksum(checksum, task.kind, &bytes, worker);
    let insert = sql!(task.kind, "INSERT OR IGNORE INTO " @ "results VALUES (?, ?, ?, ?, ?, ?)");
    let mut insert = connection.prepare_cached(insert)?;
    let is_new = insert.execute((n, lambda, run, worker, bytes, row_checksum))? > 0;
    if is_new && let TaskOutcome::Run(run) = outcome {
        runtimes::insert(connection, checksum, *task, run.minimum.expectation)?;
    }
    let delete = sql!(task.kind, "DELETE FROM " @ "checkpoints WHERE (n, lambda, run) = (?, ?, ?)");
    execute(connection, delete, key)?;
    reinstate(connection, *task)
}

fn reinstate(connection: &Connection, task: Task) -> Result<()> {
    let delete = sql!(task.kind, "DELETE FROM " @ "failures WHERE (n, lambda, run) = (?, ?, ?)");
    execute(connection, delete, key(task))
}

fn execute(connection: &Connection, statement: &str, values: impl Params) -> Result<()> {
    connection
        .prepare_cached(statement)?
        .execute(values)
        .map(drop)
}
