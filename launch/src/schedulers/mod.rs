//! What differs between schedulers. A new one is a module here, and an entry in [`Kind::ALL`].

mod pbs;
mod qsub;
mod sge;
mod slurm;

use std::env;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use rustix::fs::{Access, access};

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

    /// Tries once, since a second try could queue a second job. It need not start before the job `after`.
    fn submit(
        &self,
        launch: &Launch,
        batch: Batch,
        after: Option<JobId>,
    ) -> Result<JobId, CallError>;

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

    /// For [`Requeue::ByCommand`]. Tries once: the user may cancel the job before a second
    /// try, which would bring it back.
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
    /// Enough for a job, which may cancel only those.
    ThisUser,
}

pub(crate) struct ThisJob {
    /// As the scheduler's commands take it.
    pub(crate) id: String,
    pub(crate) node: String,
    pub(crate) restarts: u32,
}

/// How a job gets itself back into the queue.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Requeue {
    ByCommand,
    ByExitStatus(u8),
    Never,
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
    /// What a job can say of itself when it is ended for good.
    pub(crate) cancelled: &'static str,
    pub(crate) requeue: Requeue,
    /// Lower-case parts of the errors that blame the link or the load, and not the request.
    pub(crate) transient_errors: &'static [&'static str],
    /// The exit statuses by which `timeout` or a shell says that the real command was killed.
    pub(crate) killed: RangeInclusive<i32>,
    /// Whether this host has its commands.
    pub(crate) is_here: fn() -> bool,
    pub(crate) open: Open,
}

impl Kind {
    /// Every scheduler. Slurm is first, since it often comes with a `qsub` of its own.
    pub const ALL: [&'static Self; 3] = [&slurm::SLURM, &pbs::PBS, &sge::SGE];

    /// The first whose commands this host has. With none it is Slurm, whose scripts can still be shown.
    pub fn found() -> &'static Self {
        let found = Self::ALL.into_iter().find(|kind| (kind.is_here)());
        found.unwrap_or(&slurm::SLURM)
    }

    pub(crate) fn others(&self) -> impl Iterator<Item = &'static Self> {
        Self::ALL
            .into_iter()
            .filter(|other| other.name != self.name)
    }

    pub(crate) fn can_requeue(&self) -> bool {
        self.requeue != Requeue::Never
    }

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

/// Where a shell would find `program`.
fn on_path(program: &str) -> Option<PathBuf> {
    let search_path = env::var_os("PATH")?;
    let mut paths = env::split_paths(&search_path).map(|folder| folder.join(program));
    let found = paths.find(|path| path.is_file() && access(path, Access::EXEC_OK).is_ok())?;
    std::path::absolute(found).ok()
}

fn variable(name: &str) -> Option<String> {
    let value = env::var_os(name).filter(|value| !value.is_empty())?;
    Some(value.to_string_lossy().into_owned())
}
