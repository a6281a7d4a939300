//! A campaign as the jobs of a batch scheduler: a coordinator, and one or more arrays of workers.
//! What the campaign computes is of no concern here.
//!
//! | part | job |
//! | --- | --- |
//! | `job`, `queue` | the jobs that a campaign needs, and those that it has |
//! | `shell`, `path` | paths and arguments as text |
//! | `pipe`, `deferral`, `call` | a scheduler's commands, any of which may hang, or fail after it has acted |
//! | `records`, `turn` | the files in a folder like `DIR/slurm/` |
//! | `schedulers` | the trait `Scheduler`, and a module for each scheduler |
//! | `submission` | queueing each job exactly once |
//! | `decision` | what a job does when its program has ended; no I/O |
//! | `child`, `supervisor` | the process that a job runs |

mod call;
mod child;
mod decision;
mod deferral;
mod error;
mod job;
mod path;
mod pipe;
mod queue;
mod records;
mod schedulers;
mod shell;
mod submission;
mod supervisor;
mod turn;

pub use deferral::defer_signals;
pub use error::Error;
pub use job::{Batch, Launch, Role};
pub use path::resolved;
pub use queue::{JobId, Queue};
pub use records::{is_served, submitted_to};
pub use schedulers::Kind;
pub use shell::quoted;
pub use submission::{Launcher, Submission, Survey};
pub use supervisor::{Ending, Orders, Supervisor};
