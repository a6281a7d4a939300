//! A task, as coordinator and worker use it once its message has been checked.

use std::fmt;

use mutopt_core::Cell;

use crate::convert::Malformed;
use crate::wire;

/// One piece of a campaign's work. Its result depends only on this and the campaign's recipe.
///
/// Tasks order by n, λ, run and kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Task {
    /// Its n and λ.
    pub cell: Cell,
    /// The run that it computes or refines, counted from 0. In a sweep, a cell has a run for each
    /// problem, and this is the problem's number.
    pub run: u32,
    /// Which of the two it does.
    pub kind: TaskKind,
}

/// What a [`Task`] does with its run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TaskKind {
    /// Computes it, with a search's method or a sweep's command.
    Run,
    /// Looks for its cell's optimum with Newton's method, from its result and the default starts.
    Refinement,
}

impl TaskKind {
    /// Every kind, in the order in which a cell needs them.
    pub const ALL: [Self; 2] = [Self::Run, Self::Refinement];
}

impl Task {
    /// A run of a cell, or its refinement.
    pub fn new(kind: TaskKind, cell: Cell, run: u32) -> Self {
        Self { cell, run, kind }
    }

    /// Checks the task of a message. Its kind is that of the list in which the message came.
    pub fn from_wire(kind: TaskKind, task: Option<wire::Task>) -> Result<Self, Malformed> {
        let task = task.ok_or(Malformed::Missing("task"))?;
        Ok(Self::new(kind, task.cell()?, task.run))
    }

    /// The task as a message names it.
    pub fn to_wire(self) -> wire::Task {
        wire::Task::new(self.cell, self.run)
    }

    /// The task of the given kind on the same run.
    #[must_use]
    pub fn with_kind(self, kind: TaskKind) -> Self {
        Self { kind, ..self }
    }
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            TaskKind::Run => write!(f, "{}, run {}", self.cell, self.run),
            TaskKind::Refinement => write!(f, "{}, refinement of run {}", self.cell, self.run),
        }
    }
}
