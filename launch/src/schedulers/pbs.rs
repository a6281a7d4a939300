//! OpenPBS and PBS Professional: what we ask of `qsub`, `qselect`, `qstat` and `qdel`.
//!
//! Only an operator may requeue a job, and no exit status does. To end a job, PBS sends TERM to each of
//! its processes, and KILL after the queue's `kill_delay`.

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
use crate::shell::joined;

pub(super) static PBS: Kind = Kind {
    name: "pbs",
    title: "PBS",
    ending: "exiting",
    show_command: |jobs| format!("qstat -t {}", joined(jobs.iter().map(JobId::to_string))),
    cancel_program: "qdel",
    cancelled: "cancelled, or ended at a limit",
    requeue: Requeue::Never,
    transient_errors: &[
        "cannot connect",
        "couldn't connect",
        "batch protocol error",
        "no free connections",
        "connection table full",
        "internal error",
        "system error",
        "submitting job",
    ],
    // Its commands exit with the low byte of an error's number, and those begin at 15001.
    killed: 124..=152,
    is_here,
    open,
};

/// How PBS says that a job has left the queue, or is leaving it.
const GONE: [&str; 3] = [
    "unknown job id",
    "job has finished",
    "invalid for state of job",
];

/// The substates of a job that is on its way back to the queue.
const RERUNNING: [&str; 4] = ["60", "61", "62", "63"];

/// Options that submit would be misled by, and what they would do.
const REFUSED: [(char, &str); 7] = [
    ('J', "--workers sets the array"),
    ('N', "mutopt knows its jobs by their names"),
    ('S', "the job script needs bash"),
    ('I', "it would run no script"),
    ('X', "it would run no script"),
    ('u', "the jobs would be another user's"),
    ('z', "it would hide the job ids"),
];
const FLAG_LETTERS: &str = "fhV";
const VALUED_LETTERS: &str = "aAcCejklmMopPqrRvW";

const ONE_SERVER: &str = "name another server in PBS_SERVER, where qstat and qdel look too";

/// TORQUE has commands of the same names, with other options. `--version` asks no server.
fn is_here() -> bool {
    let version = || {
        call(
            &PBS,
            Command::new("qsub").arg("--version"),
            "",
            Duration::from_secs(10),
        )
    };
    on_path("pbsnodes").is_some()
        && version().is_ok_and(|reply| reply.output.contains("pbs_version"))
}

struct Pbs {
    timeout: Duration,
    time_limit: Option<u32>,
    options: Options,
}

fn open(launch: Option<&Launch>) -> Result<Box<dyn Scheduler>, String> {
    let queue = launch.and_then(|launch| launch.partition.as_ref());
    if let Some(queue) = queue.filter(|queue| queue.contains('@')) {
        return Err(refusal(queue.as_ref(), ONE_SERVER));
    }
    Ok(Box::new(Pbs {
        timeout: PBS.timeout()?,
        time_limit: launch.map_or(Ok(None), qsub::time_limit)?,
        options: Options::read(launch.map_or(&[], |launch| &launch.options))?,
    }))
}

/// The user's options for `qsub`, read as its `getopt` will read them.
#[derive(Debug, Default)]
struct Options {
    words: Vec<OsString>,
    /// What the user's `-l select` adds to ours, like `:mem=4gb`. A job can have only one.
    chunk: String,
}

impl Options {
    fn read(words: &[OsString]) -> Result<Self, String> {
        let (mut options, mut words) = (Self::default(), words.iter());
        while let Some(word) = words.next() {
            let text = word.to_string_lossy();
            let refuse = |why| refusal(word, why);
            let letters = text.strip_prefix('-').filter(|letters| !letters.is_empty());
            let letters = letters
                .ok_or_else(|| refuse("it is no option, and submit writes the job script"))?;
            let (flags, rest) = letters.split_at(
                letters.len()
                    - letters
                        .trim_start_matches(|it| FLAG_LETTERS.contains(it))
                        .len(),
            );
            let mut rest = rest.chars();
            let Some(letter) = rest.next() else {
                options.words.push(word.clone());
                continue;
            };
            if let Some((_, why)) = REFUSED.iter().find(|it| it.0 == letter) {
                return Err(refuse(why));
            } else if !VALUED_LETTERS.contains(letter) {
                return Err(refuse("it is none of PBS's options"));
            }
            let next = match rest.as_str() {
                "" => Some(words.next().ok_or_else(|| refuse("it needs a value"))?),
                _ => None,
            };
            let value = next.map_or(rest.as_str().into(), |next| next.to_string_lossy());
            match letter {
                'q' if value.contains('@') => return Err(refuse(ONE_SERVER)),
                'W' if sets(&value, "block") => {
                    return Err(refuse("`mutopt status --watch` waits"));
                }
                'l' if sets(&value, "walltime") => {
                    return Err(refuse(
                        "--time sets the time limit, so that the jobs know it",
                    ));
                }
                'l' if sets(&value, "select") => {
                    options.chunk = chunk_of(&value).ok_or_else(|| {
                        refuse("give `select` an -l of its own, like -l select=1:mem=4gb, with one chunk and no CPUs, which --cpus sets")
                    })?;
                    options
                        .words
                        .extend((!flags.is_empty()).then(|| format!("-{flags}").into()));
                }
                _ => options
                    .words
                    .extend([word].into_iter().chain(next).cloned()),
            }
        }
        Ok(options)
    }
}

/// The resources of a `select` that can be joined to ours, each after a colon.
fn chunk_of(list: &str) -> Option<String> {
    let select = list
        .strip_prefix("select=")
        .filter(|it| !it.contains([',', '+']))?;
    let mut parts = select.split(':').peekable();
    parts.next_if_eq(&"1");
    let is_free =
        |part: &str| part.contains('=') && !sets(part, "ncpus") && !sets(part, "ompthreads");
    parts
        .map(|part| is_free(part).then(|| format!(":{part}")))
        .collect()
}

/// PBS refuses an array of one.
fn is_array(launch: &Launch, batch: Batch) -> bool {
    batch.role() == Role::Workers && launch.workers > 1
}

impl Pbs {
    fn arguments(&self, launch: &Launch, batch: Batch, after: Option<JobId>) -> Vec<OsString> {
        let cpus = launch
            .worker_cpus
            .filter(|_| batch.role() == Role::Workers)
            .unwrap_or(1);
        // `NCPUS` in the job is `ompthreads`, which a site may have set to 1.
        let select = format!(
            "select=1:ncpus={cpus}:ompthreads={cpus}{}",
            self.options.chunk
        );
        let mut words = qsub::common_arguments(launch, batch);
        let mut add = |more: &[&str]| words.extend(more.iter().map(OsString::from));
        // Without `-f`, a background process would submit the job, out of reach of our deadline.
        add(&["-j", "oe", "-f", "-l", &select]);
        if let Some(seconds) = self.time_limit {
            add(&["-l", &format!("walltime={seconds}")]);
        }
        if is_array(launch, batch) {
            add(&["-J", &format!("1-{}", launch.workers)]);
        }
        if let Some(coordinator) = after {
            add(&["-W", &format!("depend=after:{coordinator}")]);
        }
        words.extend(self.options.words.iter().cloned());
        words
    }
}

impl Scheduler for Pbs {
    fn script(&self, launch: &Launch, batch: Batch) -> String {
        let script = Script {
            arguments: self.arguments(launch, batch, None),
            time_limit: self.time_limit,
            number: "${PBS_JOBID%%[!0-9]*}",
            index: if is_array(launch, batch) {
                "${PBS_ARRAY_INDEX}"
            } else {
                "1"
            },
        };
        script.text(launch, batch)
    }

    fn submit(
        &self,
        launch: &Launch,
        batch: Batch,
        after: Option<JobId>,
    ) -> Result<JobId, CallError> {
        let (arguments, script) = (
            self.arguments(launch, batch, after),
            self.script(launch, batch),
        );
        qsub::submit(&PBS, arguments, &script, self.timeout, job_id)
    }

    /// The server picks the jobs by name, so it costs nothing to see those of every user.
    fn queue(&self, records: &Records, _owner: Owner, span: Duration) -> Result<Queue, CallError> {
        retry(span, |deadline| {
            let mut jobs = Vec::new();
            for role in Role::BOTH {
                let ids = select(&qsub::job_name(records, role), deadline)?;
                jobs.extend(ids.into_iter().map(|id| (id, role)));
            }
            with_states(&jobs, deadline)
        })
    }

    fn cancel(&self, jobs: &[JobId]) -> Result<(), CallError> {
        qsub::cancel(&PBS, jobs, self.timeout, &GONE)
    }

    fn this_job(&self, _role: Role) -> Result<ThisJob, &'static str> {
        let mut id = variable("PBS_JOBID").ok_or("PBS_JOBID")?;
        id.truncate(id.find('.').unwrap_or(id.len()));
        Ok(ThisJob {
            id,
            node: mutopt_text::host_name(),
            restarts: 0,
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
        // `qrerun` and preemption send the same signal as `qdel`. Only a coordinator needs to tell them
        // apart, since it takes the workers along, so the members of an array do not ask.
        let Ok(id) = job.id.parse() else {
            return Ok(Some(Fate::Cancelled));
        };
        let mut qstat = Command::new("qstat");
        qstat.args(["-f", &job.id]);
        let listing = retry(span, |deadline| call(&PBS, &mut qstat, "", deadline))?.output;
        Ok(attribute(&listing, id, "substate").map(|substate| {
            if RERUNNING.contains(&substate) {
                Fate::Requeued
            } else {
                Fate::Cancelled
            }
        }))
    }
}

/// The unfinished jobs of that name.
fn select(name: &str, deadline: Duration) -> Result<Vec<JobId>, CallError> {
    let reply = call(
        &PBS,
        Command::new("qselect").args(["-N", name]),
        "",
        deadline,
    )?;
    // The low byte of an error's number may be 0.
    match reply
        .remarks
        .lines()
        .find(|line| line.starts_with("qselect: "))
    {
        Some(error) => Err(CallError::no_answer(&PBS, "qselect", error)),
        None => Ok(reply
            .output
            .lines()
            .map(str::trim)
            .filter_map(job_id)
            .collect()),
    }
}

fn with_states(jobs: &[(JobId, Role)], deadline: Duration) -> Result<Queue, CallError> {
    let mut queue = Queue::default();
    if jobs.is_empty() {
        return Ok(queue);
    }
    let unsure = |id| CallError::no_answer(&PBS, "qstat", format!("no state for {id}"));
    let mut qstat = Command::new("qstat");
    qstat
        .arg("-f")
        .args(jobs.iter().map(|(id, _)| id.to_string()));
    let listing = match call(&PBS, &mut qstat, "", deadline) {
        Err(error) if error.says(&GONE) => return Err(unsure("a job that has just ended".into())),
        reply => reply?.output,
    };
    for &(id, role) in jobs {
        match attribute(&listing, id, "job_state").ok_or_else(|| unsure(format!("job {id}")))? {
            "F" | "X" => {}
            "E" => queue.insert(id, role, State::Ending),
            "Q" | "H" | "W" | "T" => queue.insert(id, role, State::Pending),
            _ => queue.insert(id, role, State::Running),
        }
    }
    Ok(queue)
}

/// One of a job's short attributes in `qstat -f`.
fn attribute<'a>(listing: &'a str, id: JobId, name: &str) -> Option<&'a str> {
    let mut lines = listing.lines().map(str::trim_end);
    lines.find(|line| line.strip_prefix("Job Id: ").and_then(job_id) == Some(id))?;
    let mut attributes = lines.take_while(|line| !line.starts_with("Job Id: "));
    attributes.find_map(|line| {
        line.strip_prefix("    ")?
            .strip_prefix(name)?
            .strip_prefix(" = ")
    })
}

/// Reads `7.server`, or `7[].server` for an array. Commands take an id without its server.
fn job_id(text: &str) -> Option<JobId> {
    let (id, server) = text.split_once('.')?;
    id.parse()
        .ok()
        .filter(|_| !server.is_empty() && !server.contains(' '))
}

#[cfg(test)]
mod tests {
    use std::ffi::OsStr;

    use super::*;

    fn read(line: &str) -> Result<Options, String> {
        Options::read(&Vec::from_iter(line.split(' ').map(OsString::from)))
    }

    #[test]
    fn what_would_mislead_is_refused_in_every_spelling() {
        let lines = "-J 1-9; -hJ1-9; -Nmine; -Vz; -I; -q a@far; -q@far; -Wblock=true; -W umask=2,block=1; \
            -lwalltime=60; -l place=free,walltime=60; -l select=2:mem=1gb; -l select=1:ncpus=4; -l select=1+1; \
            -l select=1,place=free; -l place=free,select=1; job.sh; -h job.sh; -; --; --version; -P; -λ";
        for line in lines.split("; ") {
            let refusal = read(line).expect_err(line);
            assert!(refusal.starts_with("submit cannot pass "), "{refusal}");
        }
    }

    #[test]
    fn the_rest_is_passed_on_but_for_a_select_which_joins_ours() {
        for (line, words, chunk) in [
            (
                "-hV -p -100 -P -J -lplace=free",
                "-hV -p -100 -P -J -lplace=free",
                "",
            ),
            (
                "-l select=1:mem=4gb:arch=linux -h",
                "-h",
                ":mem=4gb:arch=linux",
            ),
            ("-hlselect=mem=4gb", "-h", ":mem=4gb"),
        ] {
            let options = read(line).unwrap();
            assert_eq!(options.words.join(OsStr::new(" ")), words);
            assert_eq!(options.chunk, chunk);
        }
    }

    #[test]
    fn a_job_id_is_told_from_other_lines() {
        for (line, id) in [
            ("0.head", Some("0")),
            ("7[].head.example.org", Some("7[]")),
            ("7[2].head", None),
            ("2026", None),
            ("1. Mind your quota", None),
        ] {
            assert_eq!(job_id(line).map(|id| id.to_string()).as_deref(), id);
        }
    }

    #[test]
    fn a_job_has_only_its_own_state() {
        let listing = "Job Id: 7.head\n    Job_Name = a\n\nJob Id: 8[].head\n    job_state = B\n\n";
        let states =
            ["7", "8[]", "9"].map(|id| attribute(listing, id.parse().unwrap(), "job_state"));
        assert_eq!(states, [None, Some("B"), None]);
    }
}
