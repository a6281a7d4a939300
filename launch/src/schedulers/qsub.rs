//! What Grid Engine and PBS have in common, as heirs of POSIX's `qsub` and `qdel`.
//!
//! Both read patterns and separators in a path, so neither is given one. A job's script opens its own
//! log, and its name tells which folder it works in. Neither warns reliably of a time limit, so a job
//! keeps its own time.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use sha2::{Digest, Sha256};

use super::{Kind, on_path};
use crate::call::{CallError, call, deadline_within, retry};
use crate::job::{Batch, Launch, Role};
use crate::queue::JobId;
use crate::records::Records;
use crate::shell::{joined, quoted};

/// How many seconds before its time limit a job begins to stop, if that leaves it half of its time.
const MARGIN: u32 = 60;

/// With less, a coordinator could not wait for its workers' checkpoints and still end in time.
const SHORTEST_LIMIT: u32 = 30;

/// The name of the folder's jobs in that role.
pub(super) fn job_name(records: &Records, role: Role) -> String {
    let digest = Sha256::digest(records.submitted_path().as_os_str().as_encoded_bytes());
    let tag = String::from_iter(digest[..6].iter().map(|byte| format!("{byte:02x}")));
    format!("{}-{tag}", role.job_name())
}

/// The options that both schedulers spell alike.
pub(super) fn common_arguments(launch: &Launch, batch: Batch) -> Vec<OsString> {
    let name = job_name(&Records::of(&launch.dir, launch.kind), batch.role());
    let mut words = vec!["-N", &name, "-S", "/bin/bash", "-V", "-o", "/dev/null"];
    for (option, value) in [("-q", &launch.partition), ("-A", &launch.account)] {
        words.extend(value.iter().flat_map(|value| [option, value]));
    }
    words.into_iter().map(OsString::from).collect()
}

/// The seconds of `--time`. It needs all three fields, since a plain 10 is minutes to Slurm and seconds here.
pub(super) fn time_limit(launch: &Launch) -> Result<Option<u32>, String> {
    let Some(text) = &launch.time else {
        return Ok(None);
    };
    let seconds = seconds_of(text).filter(|&seconds| seconds >= SHORTEST_LIMIT);
    seconds.map(Some).ok_or_else(|| {
        format!(
            "--time is `{text}`; for {} write hours:minutes:seconds, like 4:00:00, and at least {SHORTEST_LIMIT} seconds",
            launch.kind.title
        )
    })
}

fn seconds_of(time: &str) -> Option<u32> {
    let is_plain = time.chars().all(|it| it.is_ascii_digit() || it == ':');
    let mut fields = time.split(':');
    let seconds = fields.try_fold(0_u32, |sum, field| {
        sum.checked_mul(60)?.checked_add(field.parse().ok()?)
    });
    seconds.filter(|_| is_plain && time.matches(':').count() == 2)
}

/// Whether a list like `a=1,b=2` sets `name`.
pub(super) fn sets(list: &str, name: &str) -> bool {
    let mut names = list
        .split([',', ' '])
        .filter_map(|item| item.split('=').next());
    names.any(|it| it.eq_ignore_ascii_case(name))
}

pub(super) fn refusal(word: &OsStr, why: &str) -> String {
    format!("submit cannot pass {} on to qsub: {why}", quoted(word))
}

/// What differs between the scripts of the two schedulers.
pub(super) struct Script<'a> {
    pub(super) arguments: Vec<OsString>,
    pub(super) time_limit: Option<u32>,
    /// Bash for the number of the job, and for its index in an array.
    pub(super) number: &'a str,
    pub(super) index: &'a str,
}

impl Script<'_> {
    pub(super) fn text(&self, launch: &Launch, batch: Batch) -> String {
        let role = batch.role();
        let flags = match role {
            Role::Coordinator => r#"--out "$dir""#.to_owned(),
            Role::Workers => format!(
                r#"--join "$dir/join.toml" --patience {}"#,
                launch.patience_seconds
            ),
        };
        let log = match batch {
            Batch::Coordinator => "coordinator".into(),
            Batch::Workers => format!("worker-{}", self.index),
            Batch::AddedWorkers => format!("worker-{}_{}", self.number, self.index),
        };
        let qsub = on_path("qsub");
        let search_path = qsub.as_deref().and_then(Path::parent).map(|folder| {
            format!(
                "# The login shell may have reset PATH.\nPATH={}:$PATH\n",
                quoted(folder)
            )
        });
        let stop = self
            .time_limit
            .map(|limit| format!(" --stop-after {}", limit - MARGIN.min(limit / 2)));
        format!(
            r#"#!/bin/bash
# Submitted to {title} with: qsub {arguments}

mutopt={program}
dir={dir}
command=("$mutopt" {command} {flags})
resume={resume}

cd "$dir" && mkdir -p {name} && exec >>"{name}/{log}.log" 2>&1 || exit
{search_path}# A warning that comes before mutopt listens for it must not end the job.
trap '' USR1 USR2
exec "$mutopt" job {role} --scheduler {name} --dir "$dir" --max-requeues {max_requeues}{stop} \
  --resume "$resume" -- "${{command[@]}}"
"#,
            title = launch.kind.title,
            name = launch.kind.name,
            arguments = joined(&self.arguments),
            program = quoted(&launch.program),
            dir = quoted(&launch.dir),
            command = role.command(),
            resume = quoted(match batch {
                // Its flags are not those of the other jobs.
                Batch::AddedWorkers => "the command in coordinator.log".to_owned(),
                _ => resume_command(launch),
            }),
            search_path = search_path.unwrap_or_default(),
            role = role.name(),
            max_requeues = launch.max_requeues,
            stop = stop.unwrap_or_default(),
        )
    }
}

/// What to type for the same jobs again. The folder holds the campaign, so that needs no flag.
fn resume_command(launch: &Launch) -> String {
    let flags = [
        ("scheduler", Some(launch.kind.name.to_owned())),
        ("out", Some(launch.dir.display().to_string())),
        ("workers", Some(launch.workers.to_string())),
        ("cpus", launch.worker_cpus.map(|cpus| cpus.to_string())),
        ("pe", launch.parallel_environment.clone()),
        ("partition", launch.partition.clone()),
        ("account", launch.account.clone()),
        ("time", launch.time.clone()),
        ("patience", Some(launch.patience_seconds.to_string())),
        (
            "max-requeues",
            launch
                .kind
                .can_requeue()
                .then(|| launch.max_requeues.to_string()),
        ),
    ];
    let flags = flags
        .into_iter()
        .filter_map(|(name, value)| Some(format!("--{name}={}", value?)));
    match &launch.options[..] {
        [] => format!("mutopt submit {}", joined(flags)),
        options => format!("mutopt submit {} -- {}", joined(flags), joined(options)),
    }
}

/// Calls `qsub` once. `read_id` gives the id in a line of its output, among which a site's wrapper may
/// print lines of its own. If those leave a doubt, there is no id.
pub(super) fn submit(
    kind: &Kind,
    arguments: Vec<OsString>,
    script: &str,
    timeout: Duration,
    read_id: fn(&str) -> Option<JobId>,
) -> Result<JobId, CallError> {
    let reply = call(
        kind,
        Command::new("qsub").args(arguments),
        script,
        deadline_within(timeout),
    )?;
    for line in reply.remarks.lines() {
        tracing::info!("{line}");
    }
    let mut ids = reply.output.lines().map(str::trim).filter_map(read_id);
    let id = ids.next().filter(|&first| ids.all(|id| id == first));
    id.ok_or_else(|| {
        let output = reply.output.trim();
        CallError::no_answer(kind, "qsub", format!("`{output:.200}` for a job id"))
    })
}

/// One call for each job, so that one which is `gone` cannot hide the failure of another.
pub(super) fn cancel(
    kind: &Kind,
    jobs: &[JobId],
    timeout: Duration,
    gone: &[&str],
) -> Result<(), CallError> {
    let mut outcome = Ok(());
    for job in jobs {
        let cancelled = retry(timeout, |deadline| {
            match call(
                kind,
                Command::new("qdel").arg(job.to_string()),
                "",
                deadline,
            ) {
                Err(error) if !error.says(gone) => Err(error),
                _ => Ok(()),
            }
        });
        outcome = outcome.and(cancelled);
    }
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_has_three_fields() {
        assert_eq!(seconds_of("4:00:00"), Some(14_400));
        assert_eq!(seconds_of("100:90:01"), Some(365_401));
        for time in [
            "",
            "10",
            "4:00",
            "1:0:0:0",
            "::30",
            "1-0:0:0",
            "+1:0:0",
            "1:0:0,a=b",
            "9999999:0:0",
        ] {
            assert_eq!(seconds_of(time), None, "{time}");
        }
    }

    /// A later release must know the jobs that this one has queued.
    #[test]
    fn the_name_of_a_folders_jobs_never_changes() {
        let records = Records::of(Path::new("/scratch/results"), Kind::ALL[1]);
        assert_eq!(
            job_name(&records, Role::Workers),
            "mutopt-workers-88da239fada5"
        );
    }
}
