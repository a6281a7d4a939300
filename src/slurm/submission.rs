//! Queueing each of a folder's jobs exactly once, whatever `sbatch` says.
//!
//! - If `sbatch` refuses a job, `submit` fails at once and cancels the other.
//! - If it gives no answer within 30 s, `submit` watches the queue for 15 s, and tries again only if
//!   the job does not appear. After three tries it fails, and cancels the other.
//! - If `squeue` gives no answer within 60 s, or text that is no list of jobs, `submit` fails. If it
//!   twice succeeds and prints nothing, the queue is taken to be empty.
//! - After a `submit` that was killed, the next finds what that one queued, and queues only the rest.
//! - A job that turns up later than all this is missed. A surplus coordinator ends by itself and
//!   cancels nothing, and surplus workers are cancelled at the end.

use std::time::Duration;

use mutopt_coordinator::Error;

use super::call::{Backoff, SlurmError};
use super::client::Slurm;
use super::job::{Batch, Launch, Role};
use super::queue::{JobId, Queue, State};
use super::records::Records;
use super::turn::Turn;
use crate::failure::Failure;

/// How often `sbatch` is tried for one job, if it gets no answer and the job does not appear.
const ATTEMPTS: u32 = 3;

/// The sole right to submit jobs for a folder.
pub(crate) struct Submission<'a> {
    launch: &'a Launch,
    slurm: Slurm,
    records: Records,
    turn: Turn,
}

/// What earlier submissions have left in the queue.
pub(crate) struct Survey {
    pub(crate) queue: Queue,
    /// Whether the last of them was cut short with only one of its two jobs queued.
    pub(crate) is_half_launched: bool,
    /// The array that an interrupted `--add-workers` queued a moment ago, and never reported.
    pub(crate) added_workers: Option<JobId>,
}

impl<'a> Submission<'a> {
    pub(crate) fn begin(launch: &'a Launch, slurm: Slurm) -> Result<Self, Failure> {
        let records = Records::of(&launch.dir);
        let path = records.folder.join(".turns");
        let turn =
            Turn::take(&path, slurm.timeout / 6).map_err(|cause| Error::File { path, cause })?;
        Ok(Self {
            launch,
            slurm,
            records,
            turn,
        })
    }

    /// Finds the folder's jobs and records them. It waits for any that are on their way in or out.
    pub(crate) fn survey(&self) -> Result<Survey, Failure> {
        let unsure = |error| {
            Failure::other(format!(
                "cannot tell whether this campaign has jobs, so nothing was submitted: {error}"
            ))
        };
        self.refuse_if_on_another_cluster()?;
        let unfinished = self.records.intent();
        let is_recent = self.records.age_of_intent().unwrap_or_default() < 5 * self.slurm.timeout;
        let mut recovered = None;
        if let Some(batch) = unfinished {
            let span = self.max_job_delay() * u32::from(is_recent);
            recovered = self.search(batch, span).map_err(unsure)?;
            if let Some(job) = recovered {
                self.records.record(batch, job)?;
            }
        }
        let mut backoff = Backoff::within(self.slurm.timeout);
        let mut notice = Some("waiting for this campaign's last jobs to leave their nodes");
        let queue = loop {
            match self.look(&self.slurm, self.slurm.timeout) {
                Ok(queue)
                    if queue.has_ending_job()
                        && queue.alive(Role::Coordinator).is_none()
                        && backoff.pause() =>
                {
                    notice.take().inspect(|notice| tracing::info!("{notice}"));
                }
                Ok(queue) => break queue.without_ending_workers(),
                // There is no Slurm here. That matters only if there is something to submit.
                Err(SlurmError::Unavailable { source, .. })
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
    pub(crate) fn launch(&self, queue: &Queue) -> Result<[JobId; 2], Failure> {
        self.keep_turn()?;
        if queue.all_ids().is_empty() {
            self.records.begin(self.slurm.cluster.as_deref())?;
        }
        let start = |batch: Batch| {
            let queued = queue.alive(batch.role());
            queued.map_or_else(|| self.start(batch), Ok)
        };
        let coordinator =
            start(Batch::Coordinator).map_err(|failure| self.abandon(&queue.all_ids(), failure))?;
        let workers =
            start(Batch::Workers).map_err(|failure| self.abandon(&[coordinator], failure))?;
        self.records.set_intent(None)?;
        Ok([coordinator, workers])
    }

    pub(crate) fn add_workers(&self) -> Result<JobId, Failure> {
        let workers = self.start(Batch::AddedWorkers)?;
        self.records.set_intent(None)?;
        Ok(workers)
    }

    /// Queues one job and records it. The intent stays on record for as long as it is in doubt.
    fn start(&self, batch: Batch) -> Result<JobId, Failure> {
        let failure = |cause: String| {
            let name = batch.role().name();
            Failure::other(format!("cannot submit the {name}: {cause}"))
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
            match self.slurm.submit(self.launch, batch) {
                Ok(job) => break job,
                Err(error @ SlurmError::NoAnswer { .. }) => {
                    tracing::warn!("{error}; looking for the job in the queue");
                    match self.search(batch, self.max_job_delay()).map_err(doubt)? {
                        Some(job) => break job,
                        None if attempts == ATTEMPTS => return Err(doubt(error)),
                        None => {}
                    }
                }
                // Even this may come from a site's wrapper, after the real `sbatch` has acted.
                Err(error) => match self.candidates(batch, self.slurm.timeout / 12) {
                    Ok(jobs) if !jobs.is_empty() => break jobs[0],
                    looked => {
                        let is_missing = matches!(error, SlurmError::Unavailable { .. });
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
        let jobs = self
            .candidates(batch, self.slurm.timeout)
            .unwrap_or_default();
        let Some((&kept, duplicates)) = jobs.split_first() else {
            return job;
        };
        self.withdraw(duplicates);
        kept
    }

    /// How long after an unanswered `sbatch` its job may still appear.
    fn max_job_delay(&self) -> Duration {
        self.slurm.timeout / 4
    }

    /// Watches the queue for up to `span`, for a job that `sbatch` did not report.
    fn search(&self, batch: Batch, span: Duration) -> Result<Option<JobId>, SlurmError> {
        let mut backoff = Backoff::within(span);
        loop {
            let found = self.candidates(batch, self.slurm.timeout)?.first().copied();
            if found.is_some() || !backoff.pause() {
                return Ok(found);
            }
        }
    }

    /// The jobs that may be `batch`: those that run first, and then the oldest.
    fn candidates(&self, batch: Batch, span: Duration) -> Result<Vec<JobId>, SlurmError> {
        let known = match batch {
            Batch::AddedWorkers => self.records.ids(Role::Workers),
            Batch::Coordinator | Batch::Workers => Vec::new(),
        };
        let mut jobs = Vec::from_iter(self.look(&self.slurm, span)?.jobs(batch.role()));
        jobs.retain(|(id, state)| !known.contains(id) && *state != State::Ending);
        jobs.sort_by_key(|&(_, state)| std::cmp::Reverse(state));
        Ok(jobs.into_iter().map(|(id, _)| id).collect())
    }

    fn look(&self, slurm: &Slurm, span: Duration) -> Result<Queue, SlurmError> {
        let recorded = self.records.jobs();
        let expected = !recorded.is_empty() || self.records.intent().is_some();
        let rows = slurm.all_jobs(span, expected)?;
        Ok(Queue::of(&self.launch.dir, &rows, &recorded))
    }

    fn record_all(&self, queue: &Queue) -> Result<(), Failure> {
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

    fn refuse_if_on_another_cluster(&self) -> Result<(), Failure> {
        let cluster = self.records.cluster();
        if cluster == self.slurm.cluster || self.records.jobs().is_empty() {
            return Ok(());
        }
        let setting = cluster.as_ref().map_or("no SLURM_CLUSTERS".into(), |name| {
            format!("SLURM_CLUSTERS={name}")
        });
        let timeout = self.slurm.timeout;
        match self.look(&Slurm { timeout, cluster }, timeout) {
            Ok(queue) if queue.all_ids().is_empty() => Ok(()),
            Ok(_) => Err(Failure::input(format!(
                "this campaign has jobs in the queue that were submitted with {setting}; use the same"
            ))),
            Err(error) => Err(Failure::other(format!(
                "cannot ask after the jobs that were submitted with {setting}: {error}; if they have ended, remove the .id files in {}",
                self.records.folder.display()
            ))),
        }
    }

    fn keep_turn(&self) -> Result<(), Failure> {
        if self.turn.is_lost() {
            return Err(Failure::other(
                "another `mutopt submit` took this folder over while this one stood still; see its output",
            ));
        }
        Ok(())
    }

    /// Cancels the jobs that `failure` has made pointless, and adds that to its message.
    fn abandon(&self, jobs: &[JobId], failure: Failure) -> Failure {
        match (self.withdraw(jobs), jobs.first(), failure) {
            (true, Some(job), Failure::Other(message)) => {
                Failure::Other(format!("{message}; job {job} is cancelled"))
            }
            (.., failure) => failure,
        }
    }

    /// Cancels jobs, unless they are another submission's by now. Says whether it did.
    fn withdraw(&self, jobs: &[JobId]) -> bool {
        let warn = |error: &SlurmError| {
            for job in jobs {
                tracing::warn!(
                    "job {job} may be left in the queue, since {error}; run `scancel {job}`"
                );
            }
        };
        !self.turn.is_lost() && self.slurm.cancel(jobs, None).inspect_err(warn).is_ok()
    }
}
