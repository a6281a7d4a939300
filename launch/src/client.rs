//! What we ask of `sbatch`, `squeue`, `scancel` and `scontrol`.

use std::env;
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use crate::call::{Reply, SlurmError, call, deadline_within, retry};
use crate::fate::{self, JobState};
use crate::job::{Batch, Launch};
use crate::queue::{self, JobId, Listing, Row};

const NO_HEADER: &str = "--noheader";

const TIMEOUT_VARIABLE: &str = "MUTOPT_SLURM_TIMEOUT";
const MAX_TIMEOUT: f64 = 30.0 * 24.0 * 3600.0;

/// Variables that would hide a job's log, make `sbatch` wait or queue something else, or, when we
/// are run from within a job, describe that job to the new ones.
const MISLEADING: [&str; 12] = [
    "SBATCH_ARRAY_INX",
    "SBATCH_CLUSTERS",
    "SBATCH_ERROR",
    "SBATCH_INPUT",
    "SBATCH_JOB_NAME",
    "SBATCH_NO_REQUEUE",
    "SBATCH_OUTPUT",
    "SBATCH_SIGNAL",
    "SBATCH_WAIT",
    "SLURM_CLUSTERS",
    "SLURM_CPUS_PER_TASK",
    "SLURM_RESTART_COUNT",
];

/// Variables that begin so filter what the other commands see and act on.
const FILTERS: [&str; 3] = ["SQUEUE_", "SCANCEL_", "SCONTROL_"];

/// How Slurm says that a job has left the queue, or is leaving it.
const GONE: [&str; 2] = ["invalid job id", "already complet"];

/// One of Slurm's clusters.
#[derive(Clone)]
pub struct Slurm {
    /// How long to keep asking one question. Every other wait is a share of it.
    pub(crate) timeout: Duration,
    /// The cluster that every command is sent to, if not the local one.
    pub(crate) cluster: Option<String>,
}

impl Slurm {
    /// The cluster that this host belongs to.
    pub fn local() -> Result<Self, String> {
        let text = variable(TIMEOUT_VARIABLE).unwrap_or_else(|| "60".into());
        let seconds = text
            .parse()
            .ok()
            .filter(|it| (1.0..=MAX_TIMEOUT).contains(it));
        let timeout = seconds.map(Duration::from_secs_f64).ok_or_else(|| {
            format!(
                "{TIMEOUT_VARIABLE} is `{text}`; write a number of seconds from 1 to {MAX_TIMEOUT}"
            )
        })?;
        let cluster = None;
        Ok(Self { timeout, cluster })
    }

    /// The cluster that the user's environment names.
    pub fn chosen() -> Result<Self, String> {
        match (variable("SLURM_CLUSTERS"), variable("SBATCH_CLUSTERS")) {
            (None, Some(_)) => Err(
                "SBATCH_CLUSTERS would send the jobs where squeue and scancel do not look; unset it, or name one cluster in SLURM_CLUSTERS".into(),
            ),
            (Some(names), _) if names.contains(',') || names.eq_ignore_ascii_case("all") => Err(
                format!("SLURM_CLUSTERS={names} could part the workers from their coordinator; name one cluster, or unset it"),
            ),
            (cluster, _) => Ok(Self { cluster, ..Self::local()? }),
        }
    }

    /// Tries once, since a second try could queue a second job.
    pub(crate) fn submit(&self, launch: &Launch, batch: Batch) -> Result<JobId, SlurmError> {
        let mut sbatch = self.command("sbatch");
        sbatch.args(launch.sbatch_arguments(batch));
        let deadline = deadline_within(self.timeout);
        let reply = call(&mut sbatch, &launch.script(batch), deadline)?;
        for line in reply.remarks.lines() {
            tracing::info!("{line}");
        }
        job_id(&reply.output).ok_or_else(|| {
            let output = reply.output.trim();
            SlurmError::no_answer("sbatch", format!("`{output:.200}` for a job id"))
        })
    }

    /// All users' jobs, since two users may share a folder. A failed `squeue` can look like an empty
    /// queue, so an empty answer is checked again, after a pause if jobs are `expected`.
    pub(crate) fn all_jobs(&self, span: Duration, expected: bool) -> Result<Vec<Row>, SlurmError> {
        let ask = || {
            retry(span, |deadline| {
                match self.listing(&[NO_HEADER], deadline)? {
                    // Text with no jobs may be a site's banner above an empty queue. It is, if `squeue`
                    // prints our column titles when asked to.
                    Listing::Other(text)
                        if expected
                            && matches!(self.listing(&[], deadline)?, Listing::Other(_)) =>
                    {
                        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
                        Err(SlurmError::no_answer(
                            "squeue",
                            format!(
                                "`{text:.100}` for a list of jobs; if this campaign's have ended, move its slurm folder away"
                            ),
                        ))
                    }
                    listing => Ok(listing.rows()),
                }
            })
        };
        let rows = ask()?;
        if !rows.is_empty() {
            return Ok(rows);
        }
        sleep(self.timeout / 60 * u32::from(expected));
        ask()
    }

    /// This user's jobs. The caller runs in one of them, so an empty answer cannot be right.
    pub(crate) fn own_jobs(&self, span: Duration) -> Result<Vec<Row>, SlurmError> {
        let user = format!("--user={}", rustix::process::getuid().as_raw());
        retry(span, |deadline| {
            match self.listing(&[NO_HEADER, &user], deadline)?.rows() {
                rows if rows.is_empty() => Err(SlurmError::no_answer("squeue", "an empty queue")),
                rows => Ok(rows),
            }
        })
    }

    fn listing(&self, options: &[&str], deadline: Duration) -> Result<Listing, SlurmError> {
        let mut squeue = self.squeue();
        squeue.args(options).arg(queue::FORMAT);
        let reply = match call(&mut squeue, "", deadline) {
            Err(error) if error.says(&GONE) => return Ok(Listing::Jobs(Vec::new())),
            reply => reply?,
        };
        match queue::parse(&reply.output) {
            None => Err(SlurmError::no_answer("squeue", "a listing that breaks off")),
            Some(Listing::Jobs(rows)) if !rows.is_empty() => Ok(Listing::Jobs(rows)),
            Some(listing) => reply.unless_transient_error("squeue").map(|_| listing),
        }
    }

    /// `job` is an id, or `ARRAY_INDEX`.
    pub(crate) fn state(&self, job: &str, span: Duration) -> Result<JobState, SlurmError> {
        let mut squeue = self.squeue();
        squeue.args([NO_HEADER, &format!("--jobs={job}"), fate::FORMAT]);
        squeue.env("TZ", "UTC0").env_remove("SLURM_TIME_FORMAT");
        retry(span, |deadline| {
            let reply = call(&mut squeue, "", deadline)?;
            JobState::parse(&reply.output)
                .ok_or_else(|| SlurmError::no_answer("squeue", "no line for this job"))
        })
    }

    /// Cancels `jobs`, or with a `filter` some members of them.
    pub(crate) fn cancel(&self, jobs: &[JobId], filter: Option<&str>) -> Result<(), SlurmError> {
        if jobs.is_empty() {
            return Ok(());
        }
        let mut scancel = self.command("scancel");
        scancel.args(filter).args(jobs.iter().map(JobId::to_string));
        retry(self.timeout, |deadline| act(&mut scancel, deadline, &GONE))
    }

    /// Tries once: the user may cancel the job before a second try, which would bring it back.
    pub(crate) fn requeue(&self, job: &str) -> Result<(), SlurmError> {
        let mut scontrol = self.command("scontrol");
        scontrol.args(["requeue", job]);
        let deadline = deadline_within(self.timeout / 2);
        act(&mut scontrol, deadline, &["job is pending"])
    }

    /// Keeps `job` in the queue until `other` has started.
    pub(crate) fn start_after(&self, job: &str, other: JobId) -> Result<(), SlurmError> {
        let mut scontrol = self.command("scontrol");
        let settings = [format!("JobId={job}"), format!("Dependency=after:{other}")];
        scontrol.arg("update").args(settings);
        retry(self.timeout / 3, |deadline| {
            act(&mut scontrol, deadline, &[])
        })
    }

    fn squeue(&self) -> Command {
        let mut squeue = self.command("squeue");
        squeue.arg("--all");
        squeue
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for name in env::vars_os().filter_map(|(name, _)| name.into_string().ok()) {
            if MISLEADING.contains(&&*name) || FILTERS.iter().any(|start| name.starts_with(start)) {
                command.env_remove(name);
            }
        }
        command.envs(self.cluster.iter().map(|name| ("SLURM_CLUSTERS", name)));
        command
    }
}

/// Runs a command that changes something. A refusal with one of the phrases in `already` counts as
/// success: the change was already made.
fn act(command: &mut Command, deadline: Duration, already: &[&str]) -> Result<(), SlurmError> {
    let program = command.get_program().display().to_string();
    let check = |reply: Reply| reply.unless_transient_error(&program);
    match call(command, "", deadline).and_then(check) {
        Err(error) if !error.says(already) => Err(error),
        _ => Ok(()),
    }
}

pub(crate) fn variable(name: &str) -> Option<String> {
    let value = env::var_os(name).filter(|value| !value.is_empty())?;
    Some(value.to_string_lossy().into_owned())
}

/// The id may be followed by `;cluster`, and a site's wrapper may print lines of its own. If those
/// leave a doubt, there is no id.
fn job_id(output: &str) -> Option<JobId> {
    let mut ids = output.lines().filter_map(|line| {
        let id = match line.trim().strip_prefix("Submitted batch job ") {
            Some(rest) => rest.split(' ').next(),
            None => line.split(';').next(),
        };
        id?.trim().parse().ok().filter(|&id| id > 0)
    });
    let first = ids.next()?;
    ids.all(|id| id == first).then_some(first)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_id_is_read_only_where_there_is_no_doubt() {
        for (output, expected) in [
            ("7\n", Some(7)),
            ("Welcome\n7;alpha\r\nYou have 300 hours left\n", Some(7)),
            ("Submitted batch job 7 on cluster alpha\n", Some(7)),
            ("7\n2026\n", None),
            ("Welcome\n", None),
            ("", None),
        ] {
            assert_eq!(job_id(output), expected, "{output}");
        }
    }
}
