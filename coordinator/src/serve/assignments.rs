//! Leasing tasks to a worker, each with its stored checkpoint and starting distribution.

use std::sync::Arc;

use mutopt_core::Distribution;
use mutopt_proto::{Task, TaskKind};
use tokio::time::{Instant, timeout_at};

use super::driver::{Driver, Refusal, off_runtime};
use crate::outcome::Checkpoint;
use crate::schedule::{Lease, Session};

pub(crate) struct Assignment {
    pub(crate) task: Task,
    /// The distribution that a refinement starts from. A run has none.
    pub(crate) start: Option<Distribution>,
    pub(crate) checkpoint: Option<Checkpoint>,
    pub(crate) was_lost: bool,
}

impl Driver {
    /// Leases work for a worker's idle threads. If there is none, it waits a heartbeat for some.
    pub(crate) async fn lease(
        self: &Arc<Self>,
        session: Session,
        idle: usize,
    ) -> Result<Vec<Assignment>, Refusal> {
        let capability = self.dispatcher().table.renew(session)?.capability;
        let deadline = Instant::now() + self.timing.heartbeat();
        let leases = loop {
            let freed = self.tasks_for_workers[capability as usize].notified();
            let leases = self.dispatcher().grant(session, idle)?;
            if !leases.is_empty() || timeout_at(deadline, freed).await.is_err() {
                break leases;
            }
        };
        let reads_store = |lease: &Lease| lease.has_checkpoint || lease.task.kind != TaskKind::Run;
        let (reads_store, this) = (leases.iter().any(reads_store), Arc::clone(self));
        let assign = move || leases.iter().map(|lease| this.assignment(lease)).collect();
        if reads_store {
            off_runtime(assign).await
        } else {
            assign()
        }
    }

    pub(super) fn assignment(&self, lease: &Lease) -> Result<Assignment, Refusal> {
        let task = lease.task;
        let start = self.read_any_start(task)?;
        let start = start.inspect(|start| self.checker.remember(task, start));
        let start = start.map(|start| start.distribution);
        let checkpoint = lease
            .has_checkpoint
            .then(|| self.readable_checkpoint(task, start.as_ref()));
        Ok(Assignment {
            task,
            checkpoint: checkpoint.flatten(),
            start,
            was_lost: lease.was_lost,
        })
    }

    fn readable_checkpoint(&self, task: Task, start: Option<&Distribution>) -> Option<Checkpoint> {
        let cause = match self.store.checkpoint(task) {
            Ok(None) => return None,
            Ok(Some(checkpoint)) => match self.checker.checkpoint(&checkpoint, start) {
                Ok(_) => return Some(checkpoint),
                Err(rejection) => rejection.to_string(),
            },
            Err(error) => error.to_string(),
        };
        let name = self.campaign.name_of(task);
        tracing::warn!("starting {name} again, as its checkpoint is unreadable: {cause}");
        self.dispatcher().table.forget_checkpoint(task);
        None
    }
}
