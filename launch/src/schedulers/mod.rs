//! What differs between schedulers. A new one is a module here, and an entry in [`Kind::ALL`].

mod slurm;

use std::env;
use std::time::Duration;

use crate::call::CallError;
use crate::child::Listener;
use crate::decision::Fate;
use crate::error::Error;
use crate::job::{Batch, Launch, Role};
use crate::queue::{JobId, Queue};
use crate::records::Records;

const MAX_TIMEOUT: f64 = 30.0 * 24.0 * 3600.0;

/// What `submit` and its jobs ask of a scheduler. A `span` is how long to keep asking.
pub(crate) trait Scheduler {
    /// The script of a job, with its options in a comment.
    fn script(&self, launch: &Launch, batch: Batch) -> String;

    /// Tries once, since a second try could queue a second job.
    fn submit(&self, launch: &Launch, batch: Batch) -> Result<JobId, CallError>;

    /// The jobs of the folder that `records` are in.
    fn queue(&self, records: &Records, owner: Owner, span: Duration) -> Result<Queue, CallError>;

    /// A job that has gone counts as cancelled.
    fn cancel(&self, jobs: &[JobId]) -> Result<(), CallError>;

    /// The job that this process runs in, or else the name of the variable that is missing.
    fn this_job(&self, role: Role) -> Result<ThisJob, &'static str>;

    /// What will become of `job`, whose program has stopped. `None` if the answer does not tell.
    fn fate(
        &self,
        job: &ThisJob,
        listener: &mut Listener,
        span: Duration,
    ) -> Result<Option<Fate>, CallError>;

    // Not every scheduler has the rest.

    /// Tries once: the user may cancel the job before a second try, which would bring it back.
    fn requeue(&self, _job: &ThisJob) -> Result<(), CallError> {
        Ok(())
    }

    /// Keeps a requeued job in the queue until the other has started.
    fn start_after(&self, _job: &ThisJob, _other: JobId) -> Result<(), CallError> {
        Ok(())
    }

    /// Cancels the members of these arrays that have not started.
    fn cancel_pending(&self, _jobs: &[JobId]) -> Result<(), CallError> {
        Ok(())
    }

    /// The cluster that every command is sent to, if not the local one.
    fn cluster(&self) -> Option<&str> {
        None
    }

    /// Fails if the recorded jobs are in the queue of another cluster.
    fn check_cluster(&self, _records: &Records) -> Result<(), Error> {
        Ok(())
    }

    /// Where the logs are, if the user's options have moved them.
    fn moved_logs(&self) -> Option<&'static str> {
        None
    }
}

/// Whose jobs to look for.
#[derive(Clone, Copy)]
pub(crate) enum Owner {
    /// For `submit`, since two users may share a folder.
    Anyone,
    /// For a job, which may cancel only those.
    ThisUser,
}

pub(crate) struct ThisJob {
    /// As the scheduler's commands take it.
    pub(crate) id: String,
    pub(crate) node: String,
    pub(crate) restarts: u32,
}

/// Sets a scheduler up: for a launch, whose options it checks, or with `None` only to ask after jobs.
type Open = fn(Option<&Launch>) -> Result<Box<dyn Scheduler>, String>;

/// What is known of a scheduler without asking it.
pub struct Kind {
    /// Its name on the command line, and that of its folder within a campaign's.
    pub name: &'static str,
    /// Its name in a sentence.
    pub title: &'static str,
    /// Its word for a job that is leaving its node.
    pub ending: &'static str,
    /// The command line that shows these jobs.
    pub show_command: fn(&[JobId]) -> String,
    pub(crate) cancel_program: &'static str,
    /// Lower-case parts of the errors that blame the link or the load, and not the request.
    pub(crate) transient_errors: &'static [&'static str],
    pub(crate) open: Open,
}

impl Kind {
    /// Every scheduler.
    pub const ALL: [&'static Self; 1] = [&slurm::SLURM];

    /// The command line that cancels these jobs.
    pub fn cancel_command(&self, jobs: &[JobId]) -> String {
        format!(
            "{} {}",
            self.cancel_program,
            crate::shell::joined(jobs.iter().map(JobId::to_string))
        )
    }

    /// How long to keep asking one question. Every other wait is a share of it.
    pub(crate) fn timeout(&self) -> Result<Duration, String> {
        let name = format!("MUTOPT_{}_TIMEOUT", self.name.to_uppercase());
        let text = variable(&name).unwrap_or_else(|| "60".into());
        let seconds = text
            .parse()
            .ok()
            .filter(|it| (1.0..=MAX_TIMEOUT).contains(it));
        let advice =
            || format!("{name} is `{text}`; write a number of seconds from 1 to {MAX_TIMEOUT}");
        seconds.map(Duration::from_secs_f64).ok_or_else(advice)
    }
}

fn variable(name: &str) -> Option<String> {
    let value = env::var_os(name).filter(|value| !value.is_empty())?;
    Some(value.to_string_lossy().into_owned())
}
