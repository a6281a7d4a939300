//! Slurm: what we ask of `sbatch`, `squeue`, `scancel` and `scontrol`.

mod fate;
mod listing;
mod options;
mod script;

use std::env;
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use self::fate::{JobState, announces_preemption};
use self::listing::{Listing, Row};
use self::options::Options;
use super::{Kind, Owner, Requeue, Scheduler, ThisJob, on_path, variable};
use crate::call::{CallError, Reply, call, deadline_within, mentions, retry};
use crate::child::Listener;
use crate::decision::Fate;
use crate::error::Error;
use crate::job::{Batch, Launch, Role};
use crate::queue::{JobId, Queue};
use crate::records::Records;

pub(super) static SLURM: Kind = Kind {
    name: "slurm",
    title: "Slurm",
    ending: "COMPLETING",
    show_command: |jobs| {
        let ids = Vec::from_iter(jobs.iter().map(JobId::to_string));
        format!("squeue --jobs {}", ids.join(","))
    },
    cancel_program: "scancel",
    cancelled: "cancelled",
    requeue: Requeue::ByCommand,
    transient_errors: &TRANSIENT_ERRORS,
    killed: 124..=254,
    is_here: || on_path("sbatch").is_some(),
    open,
};

/// From Slurm's `slurm_errno.c`.
const TRANSIENT_ERRORS: [&str; 18] = [
    "timed out",
    "unable to contact",
    "communication",
    "connection",
    "message send failure",
    "message receive failure",
    "unexpected message",
    "insane message",
    "socket error",
    "zero bytes",
    "broken pipe",
    "temporarily",
    "try again",
    "please retry",
    "standby mode",
    "protocol authentication",
    "credential expired",
    "internal error",
];

const NO_HEADER: &str = "--noheader";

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

struct Slurm {
    timeout: Duration,
    cluster: Option<String>,
    options: Options,
}

fn open(launch: Option<&Launch>) -> Result<Box<dyn Scheduler>, String> {
    let (options, cluster) = match launch {
        Some(launch) => (options_of(launch)?, chosen_cluster()?),
        None => Default::default(),
    };
    let timeout = SLURM.timeout()?;
    if options.forbids_requeue {
        tracing::warn!("with --no-requeue, the campaign stops at a time limit or a preemption");
    }
    Ok(Box::new(Slurm {
        timeout,
        cluster,
        options,
    }))
}

fn options_of(launch: &Launch) -> Result<Options, String> {
    let named = [
        ("partition", &launch.partition),
        ("account", &launch.account),
        ("time", &launch.time),
    ];
    let named = named
        .into_iter()
        .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?).into()));
    Options::read(named.chain(launch.options.clone()))
}

/// The cluster that the user's environment names.
fn chosen_cluster() -> Result<Option<String>, String> {
    match (variable("SLURM_CLUSTERS"), variable("SBATCH_CLUSTERS")) {
        (None, Some(_)) => Err(
            "SBATCH_CLUSTERS would send the jobs where squeue and scancel do not look; unset it, or name one cluster in SLURM_CLUSTERS".into(),
        ),
        (Some(names), _) if names.contains(',') || names.eq_ignore_ascii_case("all") => Err(
            format!("SLURM_CLUSTERS={names} could part the workers from their coordinator; name one cluster, or unset it"),
        ),
        (cluster, _) => Ok(cluster),
    }
}

impl Scheduler for Slurm {
    fn script(&self, launch: &Launch, batch: Batch) -> String {
        script::script(launch, &self.options, batch)
    }

    /// Workers that start too early requeue themselves behind the coordinator.
    fn submit(
        &self,
        launch: &Launch,
        batch: Batch,
        _after: Option<JobId>,
    ) -> Result<JobId, CallError> {
        let mut sbatch = self.command("sbatch");
        sbatch.args(script::sbatch_arguments(launch, &self.options, batch));
        let deadline = deadline_within(self.timeout);
        let reply = call(&SLURM, &mut sbatch, &self.script(launch, batch), deadline)?;
        for line in reply.remarks.lines() {
            tracing::info!("{line}");
        }
        job_id(&reply.output).ok_or_else(|| {
            let output = reply.output.trim();
            CallError::no_answer(&SLURM, "sbatch", format!("`{output:.200}` for a job id"))
        })
    }

    fn queue(&self, records: &Records, owner: Owner, span: Duration) -> Result<Queue, CallError> {
        let recorded = records.jobs();
        let rows = match owner {
            Owner::Anyone => {
                self.all_jobs(span, !recorded.is_empty() || records.intent().is_some())
            }
            Owner::ThisUser => self.own_jobs(span),
        };
        Ok(listing::jobs_of(&records.dir, &rows?, &recorded))
    }

    fn cancel(&self, jobs: &[JobId]) -> Result<(), CallError> {
        self.scancel(jobs, None)
    }

    fn this_job(&self, role: Role) -> Result<ThisJob, &'static str> {
        // The plain id of an array's last member would stand for the whole array.
        let member = variable("SLURM_ARRAY_JOB_ID").zip(variable("SLURM_ARRAY_TASK_ID"));
        let id = match member {
            Some((array, index)) if role == Role::Workers => format!("{array}_{index}"),
            _ => variable("SLURM_JOB_ID").ok_or("SLURM_JOB_ID")?,
        };
        let restarts = variable("SLURM_RESTART_COUNT").and_then(|count| count.parse().ok());
        let node = variable("SLURMD_NODENAME").unwrap_or_default();
        Ok(ThisJob {
            id,
            node,
            restarts: restarts.unwrap_or(0),
        })
    }

    fn fate(
        &self,
        job: &ThisJob,
        listener: &mut Listener,
        span: Duration,
    ) -> Result<Option<Fate>, CallError> {
        let mut squeue = self.squeue();
        squeue.args([NO_HEADER, &format!("--jobs={}", job.id), fate::FORMAT]);
        squeue.env("TZ", "UTC0").env_remove("SLURM_TIME_FORMAT");
        let state = retry(span, |deadline| {
            let reply = call(&SLURM, &mut squeue, "", deadline)?;
            JobState::parse(&reply.output)
                .ok_or_else(|| CallError::no_answer(&SLURM, "squeue", "no line for this job"))
        })?;
        let log_and_id = listener.end_of_log().zip(variable("SLURM_JOB_ID"));
        let is_announced = log_and_id.is_some_and(|(log, id)| announces_preemption(&log, &id));
        Ok(state.fate(job.restarts, listener.poll(), is_announced))
    }

    fn requeue(&self, job: &ThisJob) -> Result<(), CallError> {
        let mut scontrol = self.command("scontrol");
        scontrol.args(["requeue", &job.id]);
        let deadline = deadline_within(self.timeout / 2);
        act(&mut scontrol, deadline, &["job is pending"])
    }

    fn start_after(&self, job: &ThisJob, other: JobId) -> Result<(), CallError> {
        let mut scontrol = self.command("scontrol");
        let settings = [
            format!("JobId={}", job.id),
            format!("Dependency=after:{other}"),
        ];
        scontrol.arg("update").args(settings);
        retry(self.timeout / 3, |deadline| {
            act(&mut scontrol, deadline, &[])
        })
    }

    fn cancel_pending(&self, jobs: &[JobId]) -> Result<(), CallError> {
        self.scancel(jobs, Some("--state=PENDING"))
    }

    fn cluster(&self) -> Option<&str> {
        self.cluster.as_deref()
    }

    fn check_cluster(&self, records: &Records) -> Result<(), Error> {
        let cluster = records.cluster();
        if cluster == self.cluster || records.jobs().is_empty() {
            return Ok(());
        }
        let setting = cluster.as_ref().map_or("no SLURM_CLUSTERS".into(), |name| {
            format!("SLURM_CLUSTERS={name}")
        });
        let (timeout, options) = (self.timeout, Options::default());
        match (Self {
            timeout,
            cluster,
            options,
        })
        .queue(records, Owner::Anyone, timeout)
        {
            Ok(queue) if queue.all_ids().is_empty() => Ok(()),
            Ok(_) => Err(Error::Input(format!(
                "this campaign has jobs in the queue that were submitted with {setting}; use the same"
            ))),
            Err(error) => Err(Error::Other(format!(
                "cannot ask after the jobs that were submitted with {setting}: {error}; if they have ended, remove the .id files in {}",
                records.folder.display()
            ))),
        }
    }

    fn moved_logs(&self) -> Option<&'static str> {
        self.options
            .moves_logs
            .then_some("where your --output or --error puts them")
    }
}

impl Slurm {
    /// All users' jobs. A failed `squeue` can look like an empty
    /// queue, so an empty answer is checked again, after a pause if jobs are `expected`.
    fn all_jobs(&self, span: Duration, expected: bool) -> Result<Vec<Row>, CallError> {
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
                        Err(CallError::no_answer(
                            &SLURM,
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
    fn own_jobs(&self, span: Duration) -> Result<Vec<Row>, CallError> {
        let user = format!("--user={}", rustix::process::getuid().as_raw());
        retry(span, |deadline| {
            match self.listing(&[NO_HEADER, &user], deadline)?.rows() {
                rows if rows.is_empty() => {
                    Err(CallError::no_answer(&SLURM, "squeue", "an empty queue"))
                }
                rows => Ok(rows),
            }
        })
    }

    fn listing(&self, options: &[&str], deadline: Duration) -> Result<Listing, CallError> {
        let mut squeue = self.squeue();
        squeue.args(options).arg(listing::FORMAT);
        let reply = match call(&SLURM, &mut squeue, "", deadline) {
            Err(error) if error.says(&GONE) => return Ok(Listing::Jobs(Vec::new())),
            reply => reply?,
        };
        match listing::parse(&reply.output) {
            None => Err(CallError::no_answer(
                &SLURM,
                "squeue",
                "a listing that breaks off",
            )),
            Some(Listing::Jobs(rows)) if !rows.is_empty() => Ok(Listing::Jobs(rows)),
            Some(listing) => unless_transient_error(&reply, "squeue").map(|()| listing),
        }
    }

    /// Cancels `jobs`, or with a `filter` some members of them.
    fn scancel(&self, jobs: &[JobId], filter: Option<&str>) -> Result<(), CallError> {
        if jobs.is_empty() {
            return Ok(());
        }
        let mut scancel = self.command("scancel");
        scancel.args(filter).args(jobs.iter().map(JobId::to_string));
        retry(self.timeout, |deadline| act(&mut scancel, deadline, &GONE))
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
fn act(command: &mut Command, deadline: Duration, already: &[&str]) -> Result<(), CallError> {
    let program = command.get_program().display().to_string();
    let check = |reply: Reply| unless_transient_error(&reply, &program);
    match call(&SLURM, command, "", deadline).and_then(check) {
        Err(error) if !error.says(already) => Err(error),
        _ => Ok(()),
    }
}

/// Some commands, and sites' wrappers, exit with 0 whatever has happened.
fn unless_transient_error(reply: &Reply, program: &str) -> Result<(), CallError> {
    let lines = reply.remarks.lines().chain(reply.output.lines());
    let mut errors = lines.filter(|line| mentions(line, &["error:"]) || line.starts_with("slurm_"));
    match errors.find(|line| mentions(line, &TRANSIENT_ERRORS)) {
        Some(line) => Err(CallError::no_answer(&SLURM, program, line)),
        None => Ok(()),
    }
}

/// The id may be followed by `;cluster`, and a site's wrapper may print lines of its own. If those
/// leave a doubt, there is no id.
fn job_id(output: &str) -> Option<JobId> {
    let mut ids = output.lines().filter_map(|line| {
        let id = match line.trim().strip_prefix("Submitted batch job ") {
            Some(rest) => rest.split(' ').next(),
            None => line.split(';').next(),
        };
        id?.trim().parse::<u64>().ok().filter(|&id| id > 0)
    });
    let first = ids.next()?;
    ids.all(|id| id == first).then_some(first.into())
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
            assert_eq!(job_id(output), expected.map(JobId::from), "{output}");
        }
    }
}
