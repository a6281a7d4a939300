//! Grid Engine: what we ask of `qsub`, `qstat` and `qdel`.
//!
//! A job that exits with 99 is requeued, unless Grid Engine was already ending it. With `-notify`, the
//! job's process group gets USR2 before it is killed, and USR1 before it is suspended.

use std::ffi::OsString;
use std::process::Command;
use std::time::Duration;

use super::qsub::{self, Script, refusal, sets};
use super::{Kind, Owner, Requeue, Scheduler, ThisJob, on_path, variable};
use crate::call::{CallError, call, retry};
use crate::child::Listener;
use crate::decision::Fate;
use crate::job::{Batch, Launch, Role};
use crate::queue::{JobId, Queue, State};
use crate::records::Records;

pub(super) static SGE: Kind = Kind {
    name: "sge",
    title: "Grid Engine",
    ending: "being deleted",
    show_command: |_| "qstat".into(),
    cancel_program: "qdel",
    cancelled: "cancelled, or ended at a limit",
    requeue: Requeue::ByExitStatus(99),
    transient_errors: &[
        "commlib error",
        "unable to contact",
        "unable to send message",
        "failed receiving gdi",
    ],
    killed: 124..=254,
    is_here: || on_path("qsub").is_some() && on_path("qconf").is_some(),
    open,
};

/// The usual name of a parallel environment that keeps a job's slots on one host.
const DEFAULT_ENVIRONMENT: &str = "smp";

/// Options that submit would be misled by, and what they would do.
const REFUSED: [(&str, &str); 12] = [
    ("-t", "--workers sets the array"),
    ("-pe", "--cpus and --pe set it, for the workers alone"),
    ("-N", "mutopt knows its jobs by their names"),
    ("-S", "the job script needs bash"),
    ("-b", "submit writes the job script"),
    ("-shell", "submit writes the job script"),
    ("-sync", "`mutopt status --watch` waits"),
    ("-now", "such a job cannot wait in the queue"),
    ("-verify", "it would queue nothing; see --dry-run"),
    ("-help", "it would queue nothing"),
    ("-clear", "it would undo the options that the jobs need"),
    ("-@", "give the options themselves"),
];

/// Options with no value. Any other takes the next word.
const FLAGS: [&str; 8] = [
    "-cwd", "-h", "-hard", "-notify", "-soft", "-terse", "-V", "-verbose",
];

struct GridEngine {
    timeout: Duration,
    time_limit: Option<u32>,
}

fn open(launch: Option<&Launch>) -> Result<Box<dyn Scheduler>, String> {
    launch.map_or(Ok(()), |launch| check_options(&launch.options))?;
    Ok(Box::new(GridEngine {
        timeout: SGE.timeout()?,
        time_limit: launch.map_or(Ok(None), qsub::time_limit)?,
    }))
}

fn check_options(words: &[OsString]) -> Result<(), String> {
    let mut words = words.iter();
    while let Some(word) = words.next() {
        let option = &*word.to_string_lossy();
        let refuse = |why| Err(refusal(word, why));
        if let Some((_, why)) = REFUSED.iter().find(|(name, _)| *name == option) {
            return refuse(why);
        } else if !option.starts_with('-') || option == "-" || option.starts_with("--") {
            return refuse("it is none of Grid Engine's options, and submit writes the job script");
        } else if FLAGS.contains(&option) {
            continue;
        }
        let Some(value) = words.next().map(|value| value.to_string_lossy()) else {
            return refuse("it needs a value");
        };
        match (option, &*value) {
            ("-w", "v" | "p") => return refuse("it would queue nothing; see --dry-run"),
            ("-l", list) if sets(list, "h_rt") || sets(list, "s_rt") => {
                return refuse("--time sets the time limit, so that the jobs know it");
            }
            ("-binding", "env" | "pe" | "set") if words.next().is_none() => {
                return refuse("it needs a strategy");
            }
            _ => {}
        }
    }
    Ok(())
}

impl GridEngine {
    /// The user's options come last, since a `-soft` among them holds for all that follows.
    fn arguments(&self, launch: &Launch, batch: Batch) -> Vec<OsString> {
        let mut words = qsub::common_arguments(launch, batch);
        let mut add = |more: &[&str]| words.extend(more.iter().map(OsString::from));
        add(&["-j", "y", "-terse", "-notify", "-r", "y"]);
        if let Some(seconds) = self.time_limit {
            // No `s_rt` for a warning: a requeued job that passes it again is ended for good.
            add(&["-l", &format!("h_rt={seconds}")]);
        }
        if batch.role() == Role::Workers {
            add(&["-t", &format!("1-{}", launch.workers)]);
            let (environment, cpus) = (
                launch.parallel_environment.as_deref(),
                launch.worker_cpus.unwrap_or(1),
            );
            if cpus > 1 || environment.is_some() {
                add(&[
                    "-pe",
                    environment.unwrap_or(DEFAULT_ENVIRONMENT),
                    &cpus.to_string(),
                ]);
            }
        }
        words.extend(launch.options.iter().cloned());
        words
    }

    fn rows(&self, owner: Owner, span: Duration) -> Result<Vec<Row>, CallError> {
        let users = match owner {
            Owner::Anyone => "*",
            Owner::ThisUser => "$user",
        };
        let mut qstat = Command::new("qstat");
        // Users and states are named, since a file of defaults may narrow either.
        qstat.args(["-xml", "-u", users, "-s", "a"]);
        retry(span, |deadline| {
            let rows = parse(&call(&SGE, &mut qstat, "", deadline)?.output);
            rows.ok_or_else(|| CallError::no_answer(&SGE, "qstat", "no whole list of jobs"))
        })
    }
}

impl Scheduler for GridEngine {
    fn script(&self, launch: &Launch, batch: Batch) -> String {
        let script = Script {
            arguments: self.arguments(launch, batch),
            time_limit: self.time_limit,
            number: "${JOB_ID}",
            index: "${SGE_TASK_ID}",
        };
        script.text(launch, batch)
    }

    /// Grid Engine can hold a job until another has ended, but not until it has started.
    fn submit(
        &self,
        launch: &Launch,
        batch: Batch,
        _after: Option<JobId>,
    ) -> Result<JobId, CallError> {
        let (arguments, script) = (self.arguments(launch, batch), self.script(launch, batch));
        let mut submitted = qsub::submit(&SGE, arguments, &script, self.timeout, job_id);
        if let Err(CallError::Refused { message, .. }) = &mut submitted
            && message.contains("parallel environment")
        {
            message.push_str(" Give --pe one of `qconf -spl` that keeps a job on one host");
        }
        submitted
    }

    fn queue(&self, records: &Records, owner: Owner, span: Duration) -> Result<Queue, CallError> {
        let (rows, mut queue) = (self.rows(owner, span)?, Queue::default());
        for role in Role::BOTH {
            let name = qsub::job_name(records, role);
            for row in rows.iter().filter(|row| row.name == name) {
                queue.insert(row.id, role, row.state);
            }
        }
        Ok(queue)
    }

    fn cancel(&self, jobs: &[JobId]) -> Result<(), CallError> {
        qsub::cancel(
            &SGE,
            jobs,
            self.timeout,
            &["does not exist", "already in deletion"],
        )
    }

    fn this_job(&self, role: Role) -> Result<ThisJob, &'static str> {
        let number = variable("JOB_ID").ok_or("JOB_ID")?;
        Ok(ThisJob {
            id: match variable("SGE_TASK_ID") {
                Some(index) if role == Role::Workers => format!("{number}.{index}"),
                _ => number,
            },
            node: mutopt_text::host_name(),
            // It only tells whether there was an earlier run.
            restarts: variable("RESTARTED").map_or(0, |it| u32::from(it != "0")),
        })
    }

    fn fate(
        &self,
        job: &ThisJob,
        listener: &mut Listener,
        span: Duration,
    ) -> Result<Option<Fate>, CallError> {
        if listener.poll().terminated.is_none() {
            return Ok(Some(Fate::Running));
        }
        // `qmod -rj` sends the same signal as `qdel`. Only a coordinator, whose id is a plain number,
        // needs to tell them apart, since it takes the workers along.
        let is_requeued = match job.id.parse::<JobId>() {
            Ok(id) => (self.rows(Owner::ThisUser, span)?.iter())
                .any(|row| row.id == id && row.state == State::Pending),
            Err(_) => false,
        };
        Ok(Some(if is_requeued {
            Fate::Requeued
        } else {
            Fate::Cancelled
        }))
    }
}

/// `-terse` prints `7`, or `7.1-20:1` for an array.
fn job_id(line: &str) -> Option<JobId> {
    let number = match line.split_once('.') {
        Some((number, range)) if range.contains(':') && !range.contains(' ') => number,
        _ => line,
    };
    number.parse::<u64>().ok().map(JobId::from)
}

/// A job, or some members of an array.
#[derive(Debug, PartialEq)]
struct Row {
    id: JobId,
    name: String,
    state: State,
}

/// Reads `qstat -xml`, where no name is cut short and none can hold a `<`. Gives `None` for other text,
/// or for a listing that breaks off.
fn parse(xml: &str) -> Option<Vec<Row>> {
    let (_, listing) = xml.split_once("<job_info")?;
    // The root has the same name as the list of pending jobs within it.
    if listing.matches("</job_info>").count() <= listing.matches("<job_info>").count() {
        return None;
    }
    let row = |job: &str| {
        let field = |tag: &str| {
            Some(
                job.split_once(&format!("<{tag}>"))?
                    .1
                    .split_once('<')?
                    .0
                    .trim(),
            )
        };
        Some(Row {
            id: field("JB_job_number")?.parse().ok()?,
            name: field("JB_name")?.into(),
            state: match field("state")? {
                letters if letters.contains('d') => State::Ending,
                letters if letters.contains('q') => State::Pending,
                _ => State::Running,
            },
        })
    };
    listing.split("<job_list").skip(1).map(row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(line: &str) -> Result<(), String> {
        check_options(&Vec::from_iter(line.split(' ').map(OsString::from)))
    }

    #[test]
    fn what_would_mislead_is_refused_and_the_rest_is_passed_on() {
        let refused = "-t 1-9; -pe smp 4; -N mine; -sync y; -w v; -l h_rt=60; -l h_vmem=4G,s_rt=60; \
            job.sh; -h job.sh; -; --mem=4G; -P; -binding set; -l a=1 -verify";
        for line in refused.split("; ") {
            let refusal = check(line).expect_err(line);
            assert!(refusal.starts_with("submit cannot pass "), "{refusal}");
        }
        let passed = "-l h_vmem=4G; -p -100; -h -P -t; -w e; -binding set linear:2 -V; -binding linear:2; -jc large";
        for line in passed.split("; ") {
            assert_eq!(check(line), Ok(()), "{line}");
        }
    }

    #[test]
    fn a_job_id_is_told_from_other_lines() {
        for (line, id) in [
            ("7", Some(7)),
            ("7.1-20:1", Some(7)),
            ("8.1.9", None),
            ("1. Note: this", None),
            ("", None),
        ] {
            assert_eq!(job_id(line), id.map(JobId::from), "{line}");
        }
    }

    #[test]
    fn only_a_whole_listing_is_read() {
        let job = |state: &str| {
            format!(
                "<job_list state=\"any\"><JB_job_number>7</JB_job_number><JB_name>a</JB_name><state>{state}</state></job_list>"
            )
        };
        let [running, pending] = [["r", "dr", "Rr", "S"], ["qw", "hqw", "Rq", "Eqw"]]
            .map(|states| states.map(job).concat());
        let xml = format!(
            "Welcome\n<job_info  xmlns:xsd=\"qstat.xsd\"><queue_info>{running}</queue_info><job_info>{pending}</job_info></job_info>"
        );
        let states = Vec::from_iter(parse(&xml).unwrap().iter().map(|row| row.state));
        assert_eq!(
            states[..4],
            [
                State::Running,
                State::Ending,
                State::Running,
                State::Running
            ]
        );
        assert_eq!(states[4..], [State::Pending; 4]);
        for end in 0..xml.len() {
            assert_eq!(parse(&xml[..end]), None, "{end}");
        }
    }
}
