//! The coordinator of a mutopt campaign. It splits a grid into tasks, leases them to workers,
//! checks and stores their results, and merges those into a dataset.
//!
//! One process at a time owns a campaign's folder, and only the owner opens the store. So nothing
//! depends on file locks working between hosts.

mod campaign;
mod check;
mod committer;
mod coordinator;
mod credentials;
mod dispatcher;
mod error;
mod export;
mod findings;
mod folder;
mod grid;
mod leases;
mod merge;
mod opening;
mod owner;
mod server;
mod service;
mod status;
mod store;

pub use campaign::{Campaign, Draft, MethodName};
pub use coordinator::{Coordinator, Timing};
pub use credentials::{Credentials, make_credentials};
pub use error::Error;
pub use export::export;
pub use findings::Findings;
pub use folder::{dataset_dir, holds_campaign, report_dir};
pub use grid::Grid;
pub use opening::{check, record, salvage};
pub use server::{Advertised, Endpoint};
pub use status::{FailedTask, Status, WorkerStatus, status};
