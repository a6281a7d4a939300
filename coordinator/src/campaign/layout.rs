//! A campaign's tasks as the schedule sees them: numbered, and in series from the longest down.

use std::sync::Arc;

use mutopt_proto::{Task, TaskKind};

use super::search::Grid;
use super::sweep::SweepGrid;
use super::task_id::TaskId;

#[derive(Clone)]
pub(crate) enum Layout {
    Search(Grid),
    /// It has no refinements.
    Sweep(Arc<SweepGrid>),
}

/// The tasks of one problem and n. They share a kernel, which a worker builds once.
pub(crate) struct Series {
    pub(crate) n: usize,
    /// The time of its longest task grows about as the square of this.
    pub(crate) size: f32,
    /// For each [kind](TaskKind::ALL), the first of its tasks and their number. Their ids are consecutive.
    pub(crate) tasks: [(TaskId, usize); TaskKind::ALL.len()],
}

impl Layout {
    pub(crate) fn series_count(&self) -> usize {
        match self {
            Self::Search(grid) => grid.n().len(),
            Self::Sweep(grid) => grid.series().len(),
        }
    }

    pub(crate) fn series(&self, index: usize) -> Series {
        match self {
            Self::Search(grid) => {
                let cells = grid.lambda().len();
                let (rank, runs) = (index * cells, cells * grid.runs() as usize);
                let n = grid.cell(rank).n();
                Series {
                    n,
                    size: n as f32,
                    tasks: [
                        (grid.run_id(rank, 0), runs),
                        (grid.refinement_id(rank), cells),
                    ],
                }
            }
            Self::Sweep(grid) => {
                let series = &grid.series()[index];
                Series {
                    n: series.n,
                    size: series.longest_seconds.sqrt() as f32,
                    tasks: [(series.first, series.lambda.len()), (series.first, 0)],
                }
            }
        }
    }

    /// How many tasks there are of each [kind](TaskKind::ALL). The runs have the first ids.
    pub(crate) fn counts(&self) -> [usize; TaskKind::ALL.len()] {
        match self {
            Self::Search(grid) => [grid.tasks(), grid.cells()],
            Self::Sweep(grid) => [grid.tasks(), 0],
        }
    }

    /// A task's kind, and the index of its series.
    pub(crate) fn place(&self, id: TaskId) -> (TaskKind, usize) {
        match self {
            Self::Search(grid) => {
                let (kind, rank) = grid.locate(id);
                (kind, rank / grid.lambda().len())
            }
            Self::Sweep(grid) => (TaskKind::Run, grid.series_of(id)),
        }
    }

    /// The id of the run that `task` computes or refines, if the grid has it.
    pub(crate) fn run_id(&self, task: Task) -> Option<TaskId> {
        match self {
            Self::Search(grid) => {
                let rank = grid.rank(task.cell).filter(|_| task.run < grid.runs())?;
                Some(grid.run_id(rank, task.run))
            }
            Self::Sweep(grid) => grid.id(task),
        }
    }

    /// The run with this id.
    pub(crate) fn run(&self, id: TaskId) -> Task {
        match self {
            Self::Search(grid) => {
                let cell = grid.cell(grid.locate(id).1);
                Task::new(TaskKind::Run, cell, grid.run_number(id))
            }
            Self::Sweep(grid) => grid.task(id),
        }
    }

    /// The grid, if the campaign has refinements.
    pub(crate) fn refined(&self) -> Option<&Grid> {
        match self {
            Self::Search(grid) => Some(grid),
            Self::Sweep(_) => None,
        }
    }
}
