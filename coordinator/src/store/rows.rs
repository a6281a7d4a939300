//! How each thing is written to the store's tables and read back.

use std::sync::Arc;

use mutopt_proto::wire::{Checkpoint, Recipe, RunResult, Task};
use prost::Message;
use rusqlite::types::Type;
use rusqlite::{Connection, Result, Row, params};

use crate::{Campaign, Grid};

/// Something to make durable.
pub(crate) enum Change {
    Result(Finished),
    Checkpoint(Checkpoint, Evaluations),
    SetAside(Task, String),
    /// The campaign has nothing left to lease.
    End,
}

type Evaluations = u64;

pub(crate) struct Finished {
    pub(crate) task: Task,
    pub(crate) result: RunResult,
    pub(crate) worker: Arc<str>,
}

/// What the store says of itself.
#[derive(Clone)]
pub(crate) struct Header {
    pub(crate) campaign: Campaign,
    pub(crate) numerical_version: u32,
    pub(crate) ended: bool,
}

/// A CRC-32. SQLite notices damage to its own structure, but not to the values in it.
///
/// Every row's checksum continues that of the recipe, so a salvage can never put one campaign's
/// results into another.
#[derive(Clone, Copy)]
pub(super) struct Checksum(u32);

impl Checksum {
    pub(super) fn of(header: &Header) -> Self {
        Self(0)
            .with(&header.numerical_version.to_le_bytes())
            .with(&header.campaign.recipe().encode_to_vec())
    }

    fn with(self, bytes: &[u8]) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.0);
        hasher.update(bytes);
        Self(hasher.finalize())
    }
}

impl Header {
    pub(super) fn write(&self, connection: &Connection) -> Result<()> {
        let grid = &self.campaign.grid;
        let grid = serde_json::to_string(&(grid.n(), grid.lambda(), grid.runs()))
            .map_err(|cause| rusqlite::Error::ToSqlConversionFailure(cause.into()))?;
        let recipe = self.campaign.recipe().encode_to_vec();
        let checksum = Checksum::of(self).with(grid.as_bytes()).0;
        connection.execute(
            "REPLACE INTO campaign VALUES (1, ?, ?, ?, ?, ?)",
            params![self.numerical_version, recipe, grid, checksum, self.ended],
        )?;
        Ok(())
    }

    pub(super) fn read(connection: &Connection) -> Result<Self> {
        connection.query_row("SELECT * FROM campaign", [], Self::from_row)
    }

    pub(super) fn from_row(row: &Row) -> Result<Self> {
        let (recipe, grid) = (row.get_ref(2)?.as_blob()?, row.get_ref(3)?.as_str()?);
        let unreadable = || invalid("its campaign is unreadable".into());
        let header = Self {
            campaign: decode_campaign(recipe, grid).ok_or_else(unreadable)?,
            numerical_version: row.get(1)?,
            ended: row.get(5)?,
        };
        let is_intact = Checksum::of(&header).with(grid.as_bytes()).0 == row.get::<_, u32>(4)?;
        is_intact.then_some(header).ok_or_else(unreadable)
    }
}

fn decode_campaign(recipe: &[u8], grid: &str) -> Option<Campaign> {
    let recipe = Recipe::decode(recipe).ok()?;
    let (n, lambda, runs) = serde_json::from_str(grid).ok()?;
    Some(Campaign {
        grid: Grid::new(n, lambda, runs).ok()?,
        seed: recipe.seed,
        method: recipe.search_method().ok()?,
    })
}

impl Change {
    /// Applying a change twice, or after its task's result, does nothing.
    pub(super) fn apply(&self, connection: &Connection, checksum: Checksum) -> Result<()> {
        let execute = |sql, values: &[&dyn rusqlite::ToSql]| {
            connection.prepare_cached(sql)?.execute(values).map(drop)
        };
        match self {
            Self::Result(Finished {
                task,
                result,
                worker,
            }) => {
                let ((n, lambda, run), bytes) = (key(*task), result.encode_to_vec());
                let checksum = checksum.with(&bytes).with(worker.as_bytes()).0;
                execute(
                    "INSERT OR IGNORE INTO results VALUES (?, ?, ?, ?, ?, ?)",
                    params![n, lambda, run, worker, bytes, checksum],
                )?;
                let key = params![n, lambda, run];
                execute(
                    "DELETE FROM checkpoints WHERE (n, lambda, run) = (?, ?, ?)",
                    key,
                )?;
                execute(
                    "DELETE FROM failures WHERE (n, lambda, run) = (?, ?, ?)",
                    key,
                )
            }
            Self::Checkpoint(
                Checkpoint {
                    task,
                    state,
                    seconds,
                },
                evaluations,
            ) => {
                let (n, lambda, run) = key(task.unwrap_or_default());
                execute(
                    "REPLACE INTO checkpoints SELECT ?1, ?2, ?3, ?4, ?5, ?6
                     WHERE NOT EXISTS (SELECT 1 FROM results WHERE (n, lambda, run) = (?1, ?2, ?3))",
                    params![n, lambda, run, evaluations.cast_signed(), seconds, state],
                )
            }
            Self::SetAside(task, reason) => {
                let (n, lambda, run) = key(*task);
                execute(
                    "REPLACE INTO failures SELECT ?1, ?2, ?3, ?4
                     WHERE NOT EXISTS (SELECT 1 FROM results WHERE (n, lambda, run) = (?1, ?2, ?3))",
                    params![n, lambda, run, reason],
                )
            }
            Self::End => execute("UPDATE campaign SET ended = 1", &[]),
        }
    }
}

/// SQLite has no u64, but λ is at most 2⁴⁰.
pub(super) fn key(task: Task) -> (u32, i64, u32) {
    (task.n, task.lambda.cast_signed(), task.run)
}

/// Reads a row that starts with `n, lambda, run`.
pub(super) fn read_task(row: &Row) -> Result<Task> {
    Ok(Task {
        n: row.get(0)?,
        lambda: row.get::<_, i64>(1)?.cast_unsigned(),
        run: row.get(2)?,
    })
}

/// Reads a whole row of `results`.
pub(super) fn read_result(row: &Row, checksum: Checksum) -> Result<Finished> {
    let (task, worker) = (read_task(row)?, row.get::<_, Arc<str>>(3)?);
    let bytes = row.get_ref(4)?.as_blob()?;
    let is_intact = checksum.with(bytes).with(worker.as_bytes()).0 == row.get::<_, u32>(5)?;
    match RunResult::decode(bytes) {
        Ok(result) if is_intact && result.task == Some(task) => Ok(Finished {
            task,
            result,
            worker,
        }),
        _ => Err(invalid(format!("the result of {task} fails its checksum"))),
    }
}

/// Reads a whole row of `checkpoints`.
pub(super) fn read_checkpoint(row: &Row) -> Result<Checkpoint> {
    Ok(Checkpoint {
        task: Some(read_task(row)?),
        seconds: row.get(4)?,
        state: row.get(5)?,
    })
}

pub(super) fn invalid(cause: String) -> rusqlite::Error {
    rusqlite::Error::FromSqlConversionFailure(0, Type::Blob, cause.into())
}
