//! The process that a job runs. It keeps the job going across time limits, preemption and crashes.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, SystemTime};

use mutopt_text::printable;

use crate::call::{Backoff, CallError};
use crate::child::{self, Listener};
use crate::decision::{Action, Exit, Facts, Fate, Reason, decide};
use crate::error::Error;
use crate::job::Role;
use crate::queue::{Queue, State};
use crate::records::{Records, is_served};
use crate::schedulers::{Kind, Owner, Scheduler, ThisJob};

/// How long running workers get to hear from the coordinator that the campaign is over.
const LEAVE_GRACE: Duration = Duration::from_secs(5);

/// How a scheduler says that it will never requeue a job.
const FORBIDDEN: [&str; 4] = ["disabled", "denied", "not permitted", "only batch jobs"];

/// The supervisor of the job that this process runs in.
pub struct Supervisor {
    role: Role,
    max_requeues: u32,
    kind: &'static Kind,
    scheduler: Box<dyn Scheduler>,
    timeout: Duration,
    job: ThisJob,
    records: Records,
    listener: Listener,
}

impl Supervisor {
    /// Fails outside a job.
    pub fn new(
        kind: &'static Kind,
        role: Role,
        dir: &Path,
        max_requeues: u32,
    ) -> Result<Self, Error> {
        let listener = Listener::start().map_err(|error| Error::Other(error.to_string()))?;
        let scheduler = (kind.open)(None).map_err(Error::Input)?;
        let job = scheduler.this_job(role).map_err(|variable| {
            Error::Input(format!(
                "{variable} is not set; this runs only in a job of `mutopt submit`"
            ))
        })?;
        Ok(Self {
            role,
            max_requeues,
            kind,
            scheduler,
            timeout: kind.timeout().map_err(Error::Input)?,
            job,
            records: Records::of(dir, kind),
            listener,
        })
    }

    /// Runs the program, deals with its end, and gives its exit status with a line that tells of it.
    pub fn run(mut self, program: &OsString, arguments: &[OsString]) -> (Option<i32>, String) {
        let now = humantime::format_rfc3339_seconds(SystemTime::now());
        self.say(format!("starting on {}, {now}", self.job.node));
        let (exit, code, ending) =
            match child::run(self.role, program, arguments, &mut self.listener) {
                Ok((exit, status)) => (exit, status.code(), format!("ended with {status}")),
                Err(error) => (Exit::Interrupted, None, format!("could not run: {error}")),
            };
        self.settle(exit);
        (code, format!("{} {ending}", program.display()))
    }

    fn settle(&mut self, exit: Exit) {
        let (mut facts, queue) = self.gather(exit);
        let mut backoff = Backoff::within(2 * self.timeout);
        loop {
            match decide(&facts) {
                Action::Requeue => self.say("requeueing"),
                Action::Leave(reason) => return self.say(self.explain(reason)),
                Action::CancelWorkers(reason) => {
                    self.say(self.explain(reason));
                    return self.cancel_workers(queue, reason == Reason::Over);
                }
            }
            let Err(error) = self.scheduler.requeue(&self.job) else {
                return self.queue_behind_coordinator(queue.as_ref());
            };
            self.say(&error);
            facts.requeue_refused = error.says(&FORBIDDEN);
            if !backoff.pause() {
                return self.say(format!(
                    "{} did not confirm the requeue; if this job is gone, submit again to resume",
                    self.kind.title
                ));
            }
            // The command may have acted after all, or the user may have cancelled the job since.
            facts.fate = self.fate();
        }
    }

    /// Asks the scheduler only what the decision needs: a thousand workers may be stopping at once, each with
    /// 30 s before it is killed.
    fn gather(&mut self, exit: Exit) -> (Facts, Option<Queue>) {
        let mut facts = Facts {
            role: self.role,
            exit,
            fate: None,
            coordinator_queued: None,
            workers_queued: None,
            folder_in_use: false,
            out_of_requeues: false,
            requeue_refused: false,
        };
        if exit != Exit::Over {
            facts.fate = self.fate();
        }
        let is_settled = match facts.fate {
            Some(Fate::Cancelled) => self.role == Role::Workers,
            fate => exit == Exit::Over || fate == Some(Fate::Requeued),
        };
        if is_settled {
            return (facts, None);
        }
        let queue = facts.fate.and_then(|_| self.queue(self.brief_span()));
        if let Some(queue) = &queue {
            let mut coordinators = queue.jobs(Role::Coordinator);
            facts.coordinator_queued =
                Some(coordinators.any(|job| job.0.to_string() != self.job.id));
            // A `submit` that is under way may be about to queue them.
            let has_workers = !queue.ids(Role::Workers).is_empty();
            facts.workers_queued =
                (has_workers || self.records.intent().is_none()).then_some(has_workers);
        }
        let status = mutopt_coordinator::status(&self.records.dir).ok();
        facts.folder_in_use = status.as_ref().is_some_and(|status| match self.role {
            Role::Coordinator => status.running,
            Role::Workers => is_served(&self.records.dir, status),
        });
        let idle = self
            .records
            .count_idle_requeue(&self.job.id, status.as_ref());
        facts.out_of_requeues = idle.unwrap_or(self.job.restarts) >= self.max_requeues;
        (facts, queue)
    }

    /// By default this is well within the 30 s that Slurm leaves between TERM and KILL.
    fn brief_span(&self) -> Duration {
        self.timeout / 3
    }

    fn fate(&mut self) -> Option<Fate> {
        let span = self.brief_span();
        let fate = self.scheduler.fate(&self.job, &mut self.listener, span);
        self.reported(fate)?
    }

    fn queue(&self, span: Duration) -> Option<Queue> {
        self.reported(self.scheduler.queue(&self.records, Owner::ThisUser, span))
    }

    /// Keeps a requeued worker in the queue until the coordinator has started, so that it does not hold
    /// a node while it waits.
    fn queue_behind_coordinator(&self, queue: Option<&Queue>) {
        if let (Role::Workers, Some(queue)) = (self.role, queue)
            && let [(coordinator, State::Pending)] =
                Vec::from_iter(queue.jobs(Role::Coordinator))[..]
        {
            self.reported(self.scheduler.start_after(&self.job, coordinator));
        }
    }

    fn cancel_workers(&self, queue: Option<Queue>, is_over: bool) {
        let workers = match queue.or_else(|| self.queue(self.brief_span())) {
            Some(queue) => queue.ids(Role::Workers),
            None => self.records.ids(Role::Workers),
        };
        if is_over && !workers.is_empty() {
            self.reported(self.scheduler.cancel_pending(&workers));
            let remain = |queue: Queue| !queue.ids(Role::Workers).is_empty();
            let mut backoff = Backoff::within(LEAVE_GRACE);
            while self.queue(Duration::ZERO).is_some_and(remain) && backoff.pause() {}
        }
        self.reported(self.scheduler.cancel(&workers));
    }

    fn explain(&self, reason: Reason) -> String {
        let cause = match reason {
            Reason::Over => return "the campaign is over".into(),
            Reason::RequeuedByScheduler => return format!("requeued by {}", self.kind.title),
            Reason::Surplus => {
                return "the folder has another coordinator; leaving the workers to it".into();
            }
            Reason::Cancelled if self.role == Role::Workers => return "cancelled".into(),
            Reason::Cancelled => "cancelled",
            Reason::Failed => "failed, as said above",
            Reason::PartnerGone if self.role == Role::Workers => "the coordinator's job has ended",
            Reason::PartnerGone => "the workers' jobs have ended",
            Reason::NoProgress => &format!(
                "giving up after {} requeues without progress",
                self.max_requeues
            ),
            Reason::RequeueRefused => &format!("{} refused to requeue", self.kind.title),
        };
        match self.role {
            Role::Workers if reason != Reason::PartnerGone => {
                format!(
                    "{cause}; submit again to resume, with --add-workers if the coordinator is still there"
                )
            }
            _ => format!("{cause}; submit again to resume"),
        }
    }

    fn reported<T>(&self, answer: Result<T, CallError>) -> Option<T> {
        answer.inspect_err(|error| self.say(error)).ok()
    }

    /// Writes at once and whatever `MUTOPT_LOG` says, since the scheduler may kill the job at any moment.
    fn say(&self, news: impl std::fmt::Display) {
        let line = format!(
            "mutopt {}, job {}: {news}",
            self.role.command(),
            self.job.id
        );
        let _ = io::stderr().write_all((printable(&line) + "\n").as_bytes());
    }
}
