//! The process that a job runs. It keeps the job going across time limits, preemption and crashes.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use mutopt_text::printable;

use crate::call::{Backoff, CallError};
use crate::child::{self, Listener};
use crate::decision::{Action, Exit, Facts, Fate, Reason, decide};
use crate::error::Error;
use crate::job::Role;
use crate::queue::{Queue, State};
use crate::records::{Records, is_served};
use crate::schedulers::{Kind, Owner, Requeue, Scheduler, ThisJob};

/// How long running workers get to hear from the coordinator that the campaign is over.
const LEAVE_GRACE: Duration = Duration::from_secs(5);

/// How a scheduler says that it will never requeue a job.
const FORBIDDEN: [&str; 4] = ["disabled", "denied", "not permitted", "only batch jobs"];

/// What a job's script tells its supervisor.
pub struct Orders {
    /// The scheduler that runs the job.
    pub kind: &'static Kind,
    /// What the job does.
    pub role: Role,
    /// The campaign's folder.
    pub dir: PathBuf,
    /// How often in a row the job may requeue itself without progress.
    pub max_requeues: u32,
    /// How long the program may run, where the scheduler gives no warning of the time limit.
    pub stop_after: Option<Duration>,
    /// The command line that resumes the campaign, for the log.
    pub resume: Option<String>,
}

/// How a job is to exit, with a line that tells how its program ended.
pub enum Ending {
    /// As the program did: with this status, or by a signal.
    AsProgram(Option<i32>, String),
    /// With the status that has the scheduler requeue it.
    Requeue(u8, String),
}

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
    resume: Option<String>,
}

impl Supervisor {
    /// Fails outside a job.
    pub fn new(orders: Orders) -> Result<Self, Error> {
        let Orders {
            kind,
            role,
            dir,
            max_requeues,
            stop_after,
            resume,
        } = orders;
        let listener =
            Listener::start(stop_after).map_err(|error| Error::Other(error.to_string()))?;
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
            records: Records::of(&dir, kind),
            resume,
            listener,
        })
    }

    /// Runs the program, and deals with its end.
    pub fn run(mut self, program: &OsString, arguments: &[OsString]) -> Ending {
        let now = humantime::format_rfc3339_seconds(SystemTime::now());
        self.say(format!("starting on {}, {now}", self.job.node));
        let (exit, code, ending) =
            match child::run(self.role, program, arguments, &mut self.listener) {
                Ok((exit, status)) => (exit, status.code(), format!("ended with {status}")),
                Err(error) => (Exit::Interrupted, None, format!("could not run: {error}")),
            };
        if exit == Exit::Interrupted && self.listener.is_out_of_time() {
            self.say("stopped ahead of the time limit");
        }
        let message = format!("{} {ending}", program.display());
        match self.settle(exit) {
            Some(status) => Ending::Requeue(status, message),
            None => Ending::AsProgram(code, message),
        }
    }

    /// Gives the status to exit with, if that is how the job requeues itself.
    fn settle(&mut self, exit: Exit) -> Option<u8> {
        let (mut facts, queue) = self.gather(exit);
        let mut backoff = Backoff::within(2 * self.timeout);
        loop {
            match decide(&facts) {
                Action::Requeue => self.say("requeueing"),
                Action::Leave(reason) => break self.announce(reason),
                Action::CancelWorkers(reason) => {
                    self.announce(reason);
                    break self.cancel_workers(queue, reason == Reason::Over);
                }
            }
            if let Requeue::ByExitStatus(status) = self.kind.requeue {
                // A site may forbid it, and the job would never know.
                self.say_what_to_type("if this campaign's jobs do not come back");
                return Some(status);
            }
            let Err(error) = self.scheduler.requeue(&self.job) else {
                break self.queue_behind_coordinator(queue.as_ref());
            };
            self.say(&error);
            facts.requeue_refused = error.says(&FORBIDDEN);
            if !backoff.pause() {
                break self.say(format!(
                    "{} did not confirm the requeue; if this job is gone, submit again to resume",
                    self.kind.title
                ));
            }
            // The command may have acted after all, or the user may have cancelled the job since.
            facts.fate = self.fate();
        }
        None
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
            requeue_refused: !self.kind.can_requeue(),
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
        facts.out_of_requeues =
            self.kind.can_requeue() && idle.unwrap_or(self.job.restarts) >= self.max_requeues;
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

    fn announce(&self, reason: Reason) {
        self.say(self.explain(reason));
        if !matches!(
            reason,
            Reason::Over | Reason::RequeuedByScheduler | Reason::Surplus
        ) {
            self.say_what_to_type("once this campaign's jobs have ended");
        }
    }

    fn say_what_to_type(&self, when: &str) {
        if let Some(command) = &self.resume {
            self.say(format!("{when}, resume it with: {command}"));
        }
    }

    fn explain(&self, reason: Reason) -> String {
        let cause = match reason {
            Reason::Over => return "the campaign is over".into(),
            Reason::RequeuedByScheduler => return format!("requeued by {}", self.kind.title),
            Reason::Surplus => {
                return "the folder has another coordinator; leaving the workers to it".into();
            }
            Reason::Cancelled if self.role == Role::Workers => return self.kind.cancelled.into(),
            Reason::Cancelled => self.kind.cancelled,
            Reason::Failed => "failed, as said above",
            Reason::PartnerGone if self.role == Role::Workers => "the coordinator's job has ended",
            Reason::PartnerGone => "the workers' jobs have ended",
            Reason::NoProgress => &format!(
                "giving up after {} requeues without progress",
                self.max_requeues
            ),
            Reason::RequeueRefused if !self.kind.can_requeue() => {
                &format!("{} cannot requeue a job", self.kind.title)
            }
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
