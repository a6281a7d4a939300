//! The options and the script of each job.

use std::ffi::OsString;

use super::listing::mark;
use super::options::Options;
use crate::job::{Batch, Launch, Role};
use crate::shell::{joined, quoted};

fn log_name(batch: Batch) -> &'static str {
    match batch {
        Batch::Coordinator => "coordinator.log",
        Batch::Workers => "worker-%a.log",
        Batch::AddedWorkers => "worker-%A_%a.log",
    }
}

/// The arguments of `sbatch`. Of two conflicting options the last wins, so the user's come after
/// our defaults and before those that the jobs rely on. We use no `#SBATCH` lines, since the
/// environment overrides them and they cannot hold every path.
pub(super) fn sbatch_arguments(launch: &Launch, options: &Options, batch: Batch) -> Vec<OsString> {
    let role = batch.role();
    let defaults = [
        format!("--job-name={}", role.job_name()),
        format!("--output={}", log_pattern(launch, batch)),
        "--open-mode=append".to_owned(),
        "--requeue".to_owned(),
        "--signal=B:USR1@60".to_owned(),
    ];
    let mark = options.renames_jobs.then(|| mark(role));
    let mut fixed = Vec::from_iter(options.warning());
    fixed.extend([
        "--parsable".to_owned(),
        format!("--chdir={}{}", launch.dir.display(), mark.unwrap_or("")),
        "--nodes=1".to_owned(),
        "--ntasks=1".to_owned(),
    ]);
    let cpus = match role {
        Role::Coordinator => Some(1),
        Role::Workers => {
            fixed.push(format!("--array=0-{}", launch.workers - 1));
            launch.worker_cpus
        }
    };
    fixed.extend(cpus.map(|cpus| format!("--cpus-per-task={cpus}")));
    let defaults = defaults.into_iter().map(OsString::from);
    let fixed = fixed.into_iter().map(OsString::from);
    let options = options.words.iter().cloned();
    defaults.chain(options).chain(fixed).collect()
}

/// Slurm reads `%` in a log's path as a pattern. It cannot open one with a backslash, so there
/// the script opens its log itlaunch.
fn log_pattern(launch: &Launch, batch: Batch) -> String {
    match launch.log_folder().display().to_string() {
        folder if folder.contains('\\') => "/dev/null".into(),
        folder => format!("{}/{}", folder.replace('%', "%%"), log_name(batch)),
    }
}

fn log_redirection(launch: &Launch, options: &Options, batch: Batch) -> String {
    if options.moves_logs || log_pattern(launch, batch) != "/dev/null" {
        return String::new();
    }
    let name = log_name(batch).replace("%A", "${SLURM_ARRAY_JOB_ID}");
    let name = name.replace("%a", "${SLURM_ARRAY_TASK_ID}");
    format!("exec >>\"$dir/slurm/{name}\" 2>&1\n")
}

pub(super) fn script(launch: &Launch, options: &Options, batch: Batch) -> String {
    let role = batch.role();
    let flags = match role {
        Role::Coordinator => r#"--out "$dir""#.to_owned(),
        Role::Workers => format!(
            r#"--join "$dir/join.toml" --name "$SLURMD_NODENAME-$SLURM_JOB_ID" --patience {}"#,
            launch.patience_seconds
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
        arguments = joined(sbatch_arguments(launch, options, batch)),
        program = quoted(&launch.program),
        dir = quoted(&launch.dir),
        redirection = log_redirection(launch, options, batch),
        command = role.command(),
        role = role.name(),
        max_requeues = launch.max_requeues,
    )
}
