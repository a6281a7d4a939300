//! What comes out of the schedule.

use mutopt_proto::Task;

/// Something to store, or to tell the user.
#[derive(Debug, PartialEq)]
pub(crate) enum Event {
    /// A task is set aside, with the reason why its last attempt failed.
    SetAside(Task, String),
    /// A task that was set aside is in work again, since its worker has turned up with it.
    Reinstated(Task),
    /// A worker's lease ran out while it held so many tasks.
    WentSilent { worker: String, tasks: usize },
    /// The coordinator has begun to compute refinements itself. This comes once at most.
    RefiningHere { max_n: usize },
    /// Tasks wait that are too large for every worker. This comes once at most.
    WorkersTooOld,
}
