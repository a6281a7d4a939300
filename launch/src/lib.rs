//! A campaign as Slurm jobs: a coordinator, and one or more arrays of workers.
//!
//! | part | job |
//! | --- | --- |
//! | `options`, `job`, `shell`, `path` | what `sbatch` is given |
//! | `pipe`, `deferral`, `call`, `client` | Slurm's commands, any of which may hang, or fail after it has acted |
//! | `queue`, `fate` | what `squeue` says of a folder's jobs, and of one job that is stopping |
//! | `records`, `turn` | the files in `DIR/slurm/` |
//! | `submission` | queueing each job exactly once |
//! | `decision` | what a job does when its program has ended; no I/O |
//! | `child`, `supervisor` | the process that a job runs |

mod call;
mod child;
mod client;
mod decision;
mod deferral;
mod error;
mod fate;
mod job;
mod options;
mod path;
mod pipe;
mod queue;
mod records;
mod shell;
mod submission;
mod supervisor;
mod turn;

pub use client::Slurm;
pub use deferral::defer_signals;
pub use error::Error;
pub use job::{Batch, Launch, Role};
pub use options::Options;
pub use path::resolved;
pub use queue::{JobId, Queue};
pub use records::{is_served, was_submitted};
pub use shell::quoted;
pub use submission::Submission;
pub use supervisor::Supervisor;
