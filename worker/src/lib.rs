//! A mutopt worker: it leases tasks, computes them on a thread pool, and delivers results and
//! checkpoints. It keeps nothing on disk.
//!
//! `work` computes, and carries on with or without a coordinator. `link` talks to the coordinator.
//! In both, what to do when is decided by values that read no clock and do no I/O: `Holdings`,
//! `Outbox`, `Cadence`, `Terms` and `Retry`.

mod allotment;
mod error;
mod link;
mod work;
mod worker;

pub use allotment::{allotted_threads, default_name};
pub use error::Error;
pub use link::{Source, dial};
pub use worker::{Ending, Worker};
