//! The number by which the schedule knows a task.

/// A task's place in its grid. Long tasks come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TaskId(pub(super) u32);

impl TaskId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// The task after this one, which the caller knows to exist.
    pub(crate) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}
