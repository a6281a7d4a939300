//! Queueing each of a folder's jobs exactly once, whatever the scheduler says.
//!
//! - If it refuses a job, `submit` fails at once and cancels the other.
//! - If it gives no answer within 30 s, `submit` watches the queue for 15 s, and tries again only if
//!   the job does not appear. After three tries it fails, and cancels the other.
//! - If it gives no list of jobs within 60 s, `submit` fails. If Slurm twice prints nothing, its queue
//!   is taken to be empty.
//! - After a `submit` that was killed, the next finds what that one queued, and queues only the rest.
//! - A job that turns up later than all this is missed. A surplus coordinator ends by itself and
//!   cancels nothing, and surplus workers are cancelled at the end.

use std::time::Duration;

use crate::call::{Backoff, CallError};
use crate::error::Error;
use crate::job::{Batch, Launch, Role};
use crate::queue::{JobId, Queue, State};
use crate::records::Records;
use crate::schedulers::{Kind, Owner, Scheduler};
use crate::shell::quoted;
use crate::turn::Turn;

/// How often a job is submitted, if there is no answer and the job does not appear.
const ATTEMPTS: u32 = 3;

/// A launch that its scheduler can take.
pub struct Launcher {
    /// What the jobs are made from.
    pub launch: Launch,
    scheduler: Box<dyn Scheduler>,
}

/// The sole right to submit jobs for a folder.
pub struct Submission<'a> {
    launch: &'a Launch,
    scheduler: &'a dyn Scheduler,
    timeout: Duration,
    records: Records,
    turn: Turn,
}

/// What earlier submissions have left in the queue.
pub struct Survey {
    /// The folder's jobs.
    pub queue: Queue,
    /// Whether the last of them was cut short with only one of its two jobs queued.
    pub is_half_launched: bool,
    /// The array that an interrupted `--add-workers` queued a moment ago, and never reported.
    pub added_workers: Option<JobId>,
}

impl Launcher {
    /// Checks the options of `launch`, and the environment.
    pub fn new(launch: Launch) -> Result<Self, Error> {
        let scheduler = (launch.kind.open)(Some(&launch)).map_err(Error::Input)?;
        Ok(Self { launch, scheduler })
    }

    /// The script of a job, with its options in a comment.
    pub fn script(&self, batch: Batch) -> String {
        self.scheduler.script(&self.launch, batch)
    }

    /// Where the jobs' logs are, for the user to read.
    pub fn logs(&self) -> String {
        let moved = self.scheduler.moved_logs();
        moved.map_or_else(|| quoted(self.launch.log_folder()), String::from)
    }

    /// Waits until no other `submit` is at work in the folder.
    pub fn begin(&self) -> Result<Submission<'_>, Error> {
        let Self { launch, scheduler } = self;
        let timeout = launch.kind.timeout().map_err(Error::Input)?;
        let records = Records::of(&launch.dir, launch.kind);
        let path = records.folder.join(".turns");
        let turn = Turn::take(&path, timeout / 6)
            .map_err(|cause| mutopt_coordinator::Error::File { path, cause })?;
        Ok(Submission {
            launch,
            scheduler: &**scheduler,
            timeout,
            records,
            turn,
        })
    }
}

impl Submission<'_> {
    /// Finds the folder's jobs and records them. It waits for any that are on their way in or out.
    pub fn survey(&self) -> Result<Survey, Error> {
        let unsure = |error| {
            Error::Other(format!(
                "cannot tell whether this campaign has jobs, so nothing was submitted: {error}"
            ))
        };
        self.scheduler.check_cluster(&self.records)?;
        self.refuse_if_on_another_scheduler()?;
        let unfinished = self.records.intent();
        let is_recent = self.records.age_of_intent().unwrap_or_default() < 5 * self.timeout;
        let mut recovered = None;
        if let Some(batch) = unfinished {
            let span = self.max_job_delay() * u32::from(is_recent);
            recovered = self.search(batch, span).map_err(unsure)?;
            if let Some(job) = recovered {
                self.records.record(batch, job)?;
            }
        }
        let mut backoff = Backoff::within(self.timeout);
        let mut notice = Some("waiting for this campaign's last jobs to leave their nodes");
        let queue = loop {
            match self.look(self.timeout) {
                Ok(queue)
                    if queue.has_ending_job()
                        && queue.alive(Role::Coordinator).is_none()
                        && backoff.pause() =>
                {
                    notice.take().inspect(|notice| tracing::info!("{notice}"));
                }
                Ok(queue) => break queue.without_ending_workers(),
                // There is no scheduler here. That matters only if there is something to submit.
                Err(CallError::Unavailable { source, .. })
                    if source.kind() == std::io::ErrorKind::NotFound
                        && self.records.jobs().is_empty() =>
                {
                    break Queue::default();
                }
                Err(error) => return Err(unsure(error)),
            }
        };
        self.record_all(&queue)?;
        let was_adding = unfinished == Some(Batch::AddedWorkers);
        let is_half_launched = unfinished.is_some()
            && !was_adding
            && queue.alive(Role::Coordinator).is_some() != queue.alive(Role::Workers).is_some();
        if !is_half_launched {
            self.records.set_intent(None)?;
        }
        Ok(Survey {
            queue,
            is_half_launched,
            added_workers: recovered.filter(|_| was_adding && is_recent),
        })
    }

    /// Queues the coordinator and the workers, but for those that `queue` has. It leaves both or
    /// neither.
    pub fn launch(&self, queue: &Queue) -> Result<[JobId; 2], Error> {
        self.keep_turn()?;
        if queue.all_ids().is_empty() {
            self.records.begin(self.scheduler.cluster())?;
        }
        let start = |batch: Batch, after| {
            let queued = queue.alive(batch.role());
            queued.map_or_else(|| self.start(batch, after), Ok)
        };
        let coordinator = start(Batch::Coordinator, None)
            .map_err(|failure| self.abandon(&queue.all_ids(), failure))?;
        let workers = start(Batch::Workers, Some(coordinator))
            .map_err(|failure| self.abandon(&[coordinator], failure))?;
        self.records.set_intent(None)?;
        Ok([coordinator, workers])
    }

    /// Queues a further array of workers.
    pub fn add_workers(&self, queue: &Queue) -> Result<JobId, Error> {
        let waiting = queue
            .jobs(Role::Coordinator)
            .find(|job| job.1 == State::Pending);
        let workers = self.start(Batch::AddedWorkers, waiting.map(|job| job.0))?;
        self.records.set_intent(None)?;
        Ok(workers)
    }

    /// Queues one job and records it. The intent stays on record for as long as it is in doubt.
    fn start(&self, batch: Batch, after: Option<JobId>) -> Result<JobId, Error> {
        let failure = |cause: String| {
            let name = batch.role().name();
            Error::Other(format!("cannot submit the {name}: {cause}"))
        };
        let doubt = |error| {
            failure(format!(
                "{error}; the job may yet appear, and the same command will find it"
            ))
        };
        let mut attempts = 0;
        let job = loop {
            attempts += 1;
            self.keep_turn()?;
            self.records.set_intent(Some(batch))?;
            match self.scheduler.submit(self.launch, batch, after) {
                Ok(job) => break job,
                Err(error @ CallError::NoAnswer { .. }) => {
                    tracing::warn!("{error}; looking for the job in the queue");
                    match self.search(batch, self.max_job_delay()).map_err(doubt)? {
                        Some(job) => break job,
                        None if attempts == ATTEMPTS => return Err(doubt(error)),
                        None => {}
                    }
                }
                // Even this may come from a site's wrapper, after the real command has acted.
                Err(error) => match self.candidates(batch, self.timeout / 12) {
                    Ok(jobs) if !jobs.is_empty() => break jobs[0],
                    looked => {
                        let is_missing = matches!(error, CallError::Unavailable { .. });
                        if attempts == 1 && (looked.is_ok() || is_missing) {
                            self.records.set_intent(None)?;
                        }
                        return Err(failure(error.to_string()));
                    }
                },
            }
        };
        let job = match attempts {
            1 => job,
            _ => self.without_duplicates(batch, job),
        };
        let recorded = self.records.record(batch, job);
        recorded.map_err(|error| self.abandon(&[job], error.into()))?;
        Ok(job)
    }

    /// An earlier attempt may have been queued after all. Keeps one job, cancels the others, and gives
    /// the one that is kept.
    fn without_duplicates(&self, batch: Batch, job: JobId) -> JobId {
        let jobs = self.candidates(batch, self.timeout).unwrap_or_default();
        let Some((&kept, duplicates)) = jobs.split_first() else {
            return job;
        };
        self.withdraw(duplicates);
        kept
    }

    /// How long after an unanswered submission its job may still appear.
    fn max_job_delay(&self) -> Duration {
        self.timeout / 4
    }

    /// Watches the queue for up to `span`, for a job that the scheduler did not report.
    fn search(&self, batch: Batch, span: Duration) -> Result<Option<JobId>, CallError> {
        let mut backoff = Backoff::within(span);
        loop {
            let found = self.candidates(batch, self.timeout)?.first().copied();
            if found.is_some() || !backoff.pause() {
                return Ok(found);
            }
        }
    }

    /// The jobs that may be `batch`: those that run first, and then the oldest.
    fn candidates(&self, batch: Batch, span: Duration) -> Result<Vec<JobId>, CallError> {
        let known = match batch {
            Batch::AddedWorkers => self.records.ids(Role::Workers),
            Batch::Coordinator | Batch::Workers => Vec::new(),
        };
        let mut jobs = Vec::from_iter(self.look(span)?.jobs(batch.role()));
        jobs.retain(|(id, state)| !known.contains(id) && *state != State::Ending);
        jobs.sort_by_key(|&(_, state)| std::cmp::Reverse(state));
        Ok(jobs.into_iter().map(|(id, _)| id).collect())
    }

    fn look(&self, span: Duration) -> Result<Queue, CallError> {
        self.scheduler.queue(&self.records, Owner::Anyone, span)
    }

    fn record_all(&self, queue: &Queue) -> Result<(), Error> {
        let known = self.records.jobs();
        for role in Role::BOTH {
            for job in queue.ids(role) {
                let batch = match role {
                    _ if known.contains(&(role, job)) => continue,
                    Role::Coordinator => Batch::Coordinator,
                    Role::Workers if self.records.ids_of(Batch::Workers).is_empty() => {
                        Batch::Workers
                    }
                    Role::Workers => Batch::AddedWorkers,
                };
                self.records.record(batch, job)?;
            }
        }
        Ok(())
    }

    /// A scheduler that this host lacks cannot be asked, as when the folder has come from another site.
    fn refuse_if_on_another_scheduler(&self) -> Result<(), Error> {
        for kind in self.launch.kind.others() {
            let records = Records::of(&self.launch.dir, kind);
            if records.jobs().is_empty() || !(kind.is_here)() {
                continue;
            }
            let Kind { name, title, .. } = kind;
            let scheduler = (kind.open)(None).map_err(Error::Input)?;
            let queue = scheduler.queue(&records, Owner::Anyone, self.timeout).map_err(|error| {
                Error::Other(format!(
                    "cannot ask after the jobs that were submitted to {title}: {error}; if they have ended, remove the .id files in {}",
                    records.folder.display()
                ))
            })?;
            let jobs = queue.all_ids();
            if !jobs.is_empty() {
                return Err(Error::Input(format!(
                    "this campaign has jobs in {title}'s queue; give --scheduler {name}, or `{}` and submit again",
                    kind.cancel_command(&jobs)
                )));
            }
        }
        Ok(())
    }

    fn keep_turn(&self) -> Result<(), Error> {
        if self.turn.is_lost() {
            return Err(Error::Other(
                "another `mutopt submit` took this folder over while this one stood still; see its output".into(),
            ));
        }
        Ok(())
    }

    /// Cancels the jobs that `failure` has made pointless, and adds that to its message.
    fn abandon(&self, jobs: &[JobId], failure: Error) -> Error {
        match (self.withdraw(jobs), jobs.first()) {
            (true, Some(job)) => Error::Other(format!("{failure}; job {job} is cancelled")),
            _ => failure,
        }
    }

    /// Cancels jobs, unless they are another submission's by now. Says whether it did.
    fn withdraw(&self, jobs: &[JobId]) -> bool {
        let warn = |error: &CallError| {
            for &job in jobs {
                let command = self.launch.kind.cancel_command(&[job]);
                tracing::warn!(
                    "job {job} may be left in the queue, since {error}; run `{command}`"
                );
            }
        };
        !self.turn.is_lost() && self.scheduler.cancel(jobs).inspect_err(warn).is_ok()
    }
}
