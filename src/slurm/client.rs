//! Calling `sbatch`, `squeue` and `scancel`.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use super::{Launch, Role};

pub(crate) type JobId = u64;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SlurmError {
    #[error(
        "cannot run {program}: {source}; submit from a Slurm login node, or see the scripts with --dry-run"
    )]
    Unavailable {
        program: &'static str,
        source: io::Error,
    },
    #[error("{program} failed: {message}")]
    Refused {
        program: &'static str,
        message: String,
    },
}

pub(crate) fn submit(launch: &Launch, role: Role) -> Result<JobId, SlurmError> {
    let answer = call(
        "sbatch",
        launch.sbatch_arguments(role),
        &launch.script(role),
    )?;
    // The id may be followed by `;cluster`, and a site's wrapper may print lines of its own.
    let id = |line: &str| line.split(';').next()?.trim().parse().ok();
    answer
        .lines()
        .rev()
        .find_map(id)
        .ok_or_else(|| SlurmError::Refused {
            program: "sbatch",
            message: format!("it gave no job id, but `{}`", answer.trim()),
        })
}

pub(crate) fn cancel(job: JobId) -> Result<(), SlurmError> {
    call("scancel", [job.to_string()], "").map(drop)
}

/// Where a job stands. Of an array, the liveliest member counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Queue {
    Gone,
    Ending,
    Alive,
}

impl Queue {
    /// Looks up a job that works in `dir`. Slurm reuses ids, so one elsewhere is another job.
    pub(crate) fn of(job: JobId, dir: &Path) -> Result<Self, SlurmError> {
        let jobs = format!("--jobs={job}");
        match call(
            "squeue",
            ["--noheader", "--all", &jobs, "--format=%T %Z"],
            "",
        ) {
            Ok(listing) => Ok(Self::from_listing(&listing, &dir.display().to_string())),
            Err(SlurmError::Refused { message, .. }) if message.contains("Invalid job id") => {
                Ok(Self::Gone)
            }
            Err(error) => Err(error),
        }
    }

    fn from_listing(listing: &str, dir: &str) -> Self {
        let rows = listing.lines().filter_map(|line| line.split_once(' '));
        let mut states = rows
            .filter(|&(_, folder)| Some(folder) == dir.lines().next())
            .peekable();
        if states.peek().is_none() {
            Self::Gone
        } else if states.all(|(state, _)| state == "COMPLETING") {
            Self::Ending
        } else {
            Self::Alive
        }
    }
}

/// Runs `program` with `input`, and gives what it printed.
fn call(
    program: &'static str,
    arguments: impl IntoIterator<Item: AsRef<std::ffi::OsStr>>,
    input: &str,
) -> Result<String, SlurmError> {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(misleads) {
            command.env_remove(name);
        }
    }
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let output = command.spawn().and_then(|mut child| {
        if let Some(mut stdin) = child.stdin.take() {
            // One that refuses its options does not read its input, and says why below.
            let _ = stdin.write_all(input.as_bytes());
        }
        child.wait_with_output()
    });
    let output = output.map_err(|source| SlurmError::Unavailable { program, source })?;
    let remarks = String::from_utf8_lossy(&output.stderr);
    if output.status.success() {
        remarks.lines().for_each(|line| tracing::info!("{line}"));
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let message = match remarks.trim() {
        "" => output.status.to_string(),
        remarks => remarks.lines().collect::<Vec<_>>().join("; "),
    };
    Err(SlurmError::Refused { program, message })
}

/// Whether a variable would filter what Slurm's tools act on, or, when we are run from within a
/// job, describe that job to the new ones.
fn misleads(variable: &str) -> bool {
    let prefixes = [
        "SQUEUE_",
        "SCANCEL_",
        "SLURM_CPUS_PER_TASK",
        "SLURM_RESTART_COUNT",
        "SBATCH_ARRAY_INX",
        "SBATCH_WAIT",
    ];
    prefixes.iter().any(|prefix| variable.starts_with(prefix))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_array_is_alive_while_any_member_is() {
        for (listing, expected) in [
            ("", Queue::Gone),
            ("RUNNING /elsewhere\n", Queue::Gone),
            ("COMPLETING /my runs\n", Queue::Ending),
            ("COMPLETING /my runs\nPENDING /my runs\n", Queue::Alive),
        ] {
            assert_eq!(Queue::from_listing(listing, "/my runs"), expected);
        }
    }
}
