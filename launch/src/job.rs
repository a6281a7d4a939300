//! The jobs of a campaign, as any scheduler has them.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::schedulers::Kind;

/// What a job does in a campaign.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Role {
    /// Hands out the tasks.
    Coordinator,
    /// Computes them.
    Workers,
}

impl Role {
    /// The coordinator, and then the workers.
    pub const BOTH: [Self; 2] = [Self::Coordinator, Self::Workers];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Coordinator => "coordinator",
            Self::Workers => "workers",
        }
    }

    pub(crate) fn command(self) -> &'static str {
        match self {
            Self::Coordinator => "coordinator",
            Self::Workers => "worker",
        }
    }

    pub(crate) fn job_name(self) -> String {
        format!("mutopt-{}", self.name())
    }
}

/// What is queued in one call.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Batch {
    /// The one job of the coordinator.
    Coordinator,
    /// The array that is queued with it.
    Workers,
    /// A further array.
    AddedWorkers,
}

impl Batch {
    pub(crate) const ALL: [Self; 3] = [Self::Coordinator, Self::Workers, Self::AddedWorkers];

    pub(crate) fn role(self) -> Role {
        match self {
            Self::Coordinator => Role::Coordinator,
            Self::Workers | Self::AddedWorkers => Role::Workers,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Coordinator | Self::Workers => self.role().name(),
            Self::AddedWorkers => "added-workers",
        }
    }
}

/// All that the jobs are made from.
pub struct Launch {
    /// The scheduler that is to run them.
    pub kind: &'static Kind,
    /// This binary, by a path that the nodes can use.
    pub program: PathBuf,
    /// The campaign's folder: canonical, and valid Unicode.
    pub dir: PathBuf,
    /// The size of the array.
    pub workers: u32,
    /// Each worker's CPUs, if not the scheduler's default.
    pub worker_cpus: Option<u32>,
    /// How long a worker waits for the coordinator.
    pub patience_seconds: u32,
    /// How often in a row a job may requeue itself without progress.
    pub max_requeues: u32,
    /// What Grid Engine takes a worker's CPUs from.
    pub parallel_environment: Option<String>,
    /// The partition, or the queue.
    pub partition: Option<String>,
    /// The account to charge.
    pub account: Option<String>,
    /// The time limit of each job, as typed.
    pub time: Option<String>,
    /// The user's options for the command that submits, which apply to every job.
    pub options: Vec<OsString>,
}

impl Launch {
    /// Where the jobs write their logs.
    pub fn log_folder(&self) -> PathBuf {
        self.dir.join(self.kind.name)
    }
}
