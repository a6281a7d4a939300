//! What the store is asked.

use mutopt_core::Cell;
use mutopt_proto::{Task, TaskKind};
use rusqlite::{Connection, OptionalExtension, Row};

use super::format::Format;
use super::rows::{self, sql};
use super::{Store, file, runtimes};
use crate::error::Error;
use crate::outcome::{Checkpoint, Minimum, RefinementOutcome};

/// Something that the store knows of a task.
#[derive(Debug, PartialEq)]
pub(crate) enum Entry {
    /// Format 1 does not tell the runtime without decoding the result, and a sweep has none.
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

impl Store {
    /// Visits all that is known of every task, the runs' results first. It decodes no result.
    ///
    /// If it gives false, what it visited is void, and the runtimes must be
    /// [listed anew](Self::relist_runtimes).
    pub(crate) fn for_each_entry(&self, mut visit: impl FnMut(Task, Entry)) -> Result<bool, Error> {
        if self.format.has_refinements() {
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
            Format::V1 | Format::V4 => {
                let query = "SELECT n, lambda, run FROM results";
                scan(TaskKind::Run, query, |_| Ok(Entry::Run { runtime: None }))?;
            }
            Format::V2 | Format::V3 => {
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
            Format::V4 => Ok(false),
            Format::V2 | Format::V3 => {
                self.read(|connection| connection.query_row(query, [], |row| row.get(0)))
            }
        }
    }

    /// What the run found that a refinement starts from.
    pub(crate) fn start_of(&self, refinement: Task) -> Result<Minimum, Error> {
        let run = refinement.with_kind(TaskKind::Run);
        (self.result_of(run)?)
            .ok_or_else(|| self.damage(format!("it has lost the result of {run}")))
    }

    /// What a run found.
    pub(crate) fn result_of(&self, run: Task) -> Result<Option<Minimum>, Error> {
        let query = "SELECT * FROM results WHERE (n, lambda, run) = (?, ?, ?)";
        self.find(query, run, |row| {
            Ok(rows::read_run(row, self.checksum)?.outcome.minimum)
        })
    }

    /// What a sweep's run found.
    pub(crate) fn answer_of(&self, run: Task) -> Result<Option<Vec<u8>>, Error> {
        let query = "SELECT * FROM results WHERE (n, lambda, run) = (?, ?, ?)";
        self.find(query, run, |row| {
            Ok(rows::read_answer(row, self.checksum)?.outcome)
        })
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

    /// Visits the runs that have a result, in order.
    pub(crate) fn for_each_done(&self, mut visit: impl FnMut(Task)) -> Result<(), Error> {
        let query = "SELECT n, lambda, run FROM results ORDER BY n, lambda, run";
        self.scan(query, [], |row| {
            rows::read_task(row, TaskKind::Run).map(&mut visit)
        })
    }

    /// Visits those of `runs`, which must be in order, that have no result.
    pub(crate) fn for_each_absent(
        &self,
        runs: impl Iterator<Item = Task>,
        mut visit: impl FnMut(Task),
    ) -> Result<(), Error> {
        let mut runs = runs.peekable();
        self.for_each_done(|stored| {
            while let Some(run) = runs.next_if(|run| *run <= stored) {
                if run != stored {
                    visit(run);
                }
            }
        })?;
        runs.for_each(visit);
        Ok(())
    }

    /// Whether any run of the cell has been refined.
    pub(crate) fn has_refinement_in(&self, cell: Cell) -> Result<bool, Error> {
        let query = "SELECT 1 FROM refinement_results WHERE (n, lambda) = (?, ?) AND run >= ?";
        let first = Task::new(TaskKind::Refinement, cell, 0);
        Ok(self.format.has_refinements() && self.find(query, first, |_| Ok(()))?.is_some())
    }

    pub(super) fn find<T>(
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

    pub(super) fn scan(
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

    pub(super) fn read<T>(
        &self,
        query: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        self.with_open(|open| query(&open.connection).map_err(file::explain(&self.path)))
    }
}
