//! A mutopt worker: it leases tasks, computes them on a thread pool, and delivers results and
//! checkpoints. It keeps nothing on disk.

mod allotment;
mod compute;
mod dial;
mod error;
mod kernels;
mod outbox;
mod session;
mod worker;
mod workload;

pub use allotment::{allotted_threads, default_name};
pub use dial::dial;
pub use error::Error;
pub use worker::{Ending, Source, Worker};
