//! The options and the script of each job.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::options::Options;
use crate::path::slurm_folder;
use crate::shell::{joined, quoted};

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

    /// A suffix for the job's working directory, which marks it as ours if the user has renamed it.
    /// Slurm keeps the path as typed, so `squeue` shows the suffix.
    fn mark(self) -> &'static str {
        match self {
            Self::Coordinator => "/./.",
            Self::Workers => "/././.",
        }
    }

    pub(crate) fn marked_in(folder: &str) -> Option<Self> {
        // The longer mark ends with the shorter.
        let mut roles = [Self::Workers, Self::Coordinator].into_iter();
        roles.find(|role| folder.ends_with(role.mark()))
    }
}

/// What one call of `sbatch` queues.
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

    fn log_name(self) -> &'static str {
        match self {
            Self::Coordinator => "coordinator.log",
            Self::Workers => "worker-%a.log",
            Self::AddedWorkers => "worker-%A_%a.log",
        }
    }
}

/// All that the jobs are made from.
pub struct Launch {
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
    /// The user's options for `sbatch`, which apply to every job.
    pub options: Options,
}

impl Launch {
    /// Where the jobs write their logs.
    pub fn log_folder(&self) -> PathBuf {
        slurm_folder(&self.dir)
    }

    /// The arguments of `sbatch`. Of two conflicting options the last wins, so the user's come after
    /// our defaults and before those that the jobs rely on. We use no `#SBATCH` lines, since the
    /// environment overrides them and they cannot hold every path.
    pub(crate) fn sbatch_arguments(&self, batch: Batch) -> Vec<OsString> {
        let role = batch.role();
        let defaults = [
            format!("--job-name={}", role.job_name()),
            format!("--output={}", self.log_pattern(batch)),
            "--open-mode=append".to_owned(),
            "--requeue".to_owned(),
            "--signal=B:USR1@60".to_owned(),
        ];
        let mark = self.options.renames_jobs.then(|| role.mark());
        let mut fixed = Vec::from_iter(self.options.warning());
        fixed.extend([
            "--parsable".to_owned(),
            format!("--chdir={}{}", self.dir.display(), mark.unwrap_or("")),
            "--nodes=1".to_owned(),
            "--ntasks=1".to_owned(),
        ]);
        let cpus = match role {
            Role::Coordinator => Some(1),
            Role::Workers => {
                fixed.push(format!("--array=0-{}", self.workers - 1));
                self.worker_cpus
            }
        };
        fixed.extend(cpus.map(|cpus| format!("--cpus-per-task={cpus}")));
        let defaults = defaults.into_iter().map(OsString::from);
        let fixed = fixed.into_iter().map(OsString::from);
        let options = self.options.words.iter().cloned();
        defaults.chain(options).chain(fixed).collect()
    }

    /// Slurm reads `%` in a log's path as a pattern. It cannot open one with a backslash, so there
    /// the script opens its log itself.
    fn log_pattern(&self, batch: Batch) -> String {
        match self.log_folder().display().to_string() {
            folder if folder.contains('\\') => "/dev/null".into(),
            folder => format!("{}/{}", folder.replace('%', "%%"), batch.log_name()),
        }
    }

    fn log_redirection(&self, batch: Batch) -> String {
        if self.options.moves_logs || self.log_pattern(batch) != "/dev/null" {
            return String::new();
        }
        let name = batch.log_name().replace("%A", "${SLURM_ARRAY_JOB_ID}");
        let name = name.replace("%a", "${SLURM_ARRAY_TASK_ID}");
        format!("exec >>\"$dir/slurm/{name}\" 2>&1\n")
    }

    /// The script of a job, with its options in a comment.
    pub fn script(&self, batch: Batch) -> String {
        let role = batch.role();
        let flags = match role {
            Role::Coordinator => r#"--out "$dir""#.to_owned(),
            Role::Workers => format!(
                r#"--join "$dir/join.toml" --name "$SLURMD_NODENAME-$SLURM_JOB_ID" --patience {}"#,
                self.patience_seconds
            ),
        };
        format!(
            r#"#!/bin/bash
# Submitted with: sbatch {arguments}

mutopt={program}
dir={dir}
command=("$mutopt" {command} {flags})
{redirection}
# A warning that comes before mutopt listens for it must not end the job.
trap '' USR1
exec "$mutopt" slurm-job {role} --dir "$dir" --max-requeues {max_requeues} -- "${{command[@]}}"
"#,
            arguments = joined(self.sbatch_arguments(batch)),
            program = quoted(&self.program),
            dir = quoted(&self.dir),
            redirection = self.log_redirection(batch),
            command = role.command(),
            role = role.name(),
            max_requeues = self.max_requeues,
        )
    }
}
