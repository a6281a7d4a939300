//! The coordinator of a mutopt campaign. It splits a grid into tasks, leases them to workers,
//! checks and stores their results, and merges those into a dataset. A search and a sweep differ only
//! in what a task means and what the dataset holds.
//!
//! One process at a time owns a campaign's folder, and only the owner writes to the store. So
//! nothing depends on file locks working between hosts.
//!
//! Each part uses only those above it:
//!
//! | part | job |
//! | --- | --- |
//! | `campaign`, `outcome` | what is to be computed, and what a task comes to |
//! | `schedule` | who computes what, and when it is all over; no clock and no I/O |
//! | `folder` | the campaign's files, and who owns them |
//! | `store` | results, checkpoints and failures in SQLite |
//! | `refine` | a refinement computed here, where no worker can |
//! | `export` | from the store to the dataset |
//! | `serve` | the schedule joined to the clock, the checks and the store |
//! | `rpc` | the network, and the border where messages become checked values |
//! | `status`, `recovery`, `opening`, `coordinator` | what the commands call |

mod campaign;
mod coordinator;
mod error;
mod export;
mod folder;
mod opening;
mod outcome;
mod recovery;
mod refine;
mod rpc;
mod schedule;
mod serve;
mod status;
mod store;

pub use campaign::{Campaign, Draft, Grid, Search, SearchDraft, Sweep, SweepDraft};
pub use coordinator::Coordinator;
pub use error::Error;
pub use export::{Findings, export, export_to};
pub use folder::{Contents, dataset_dir, holds_campaign, remove_if_present, replace, report_dir};
pub use mutopt_core::MethodName;
pub use opening::{check, preview, record, salvage};
pub use rpc::{Advertised, Credentials, Endpoint, make_credentials};
pub use schedule::Timing;
pub use status::{FailedTask, Status, WorkerStatus, status};

/// Locks a mutex even if a thread panicked with it, so that the campaign can still be closed.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}
