//! A worker's delivery, from its arrival to its receipt: checked, then stored, then counted.

use std::sync::Arc;

use mutopt_proto::Task;

use super::check::Rejection;
use super::driver::{Driver, Refusal, off_runtime};
use super::limiter::Ticket;
use crate::outcome::{Checkpoint, Finished, TaskOutcome};
use crate::schedule::{Session, WorkerId};
use crate::store::Change;

#[derive(Default)]
pub(crate) struct Delivery {
    pub(crate) checkpoints: Vec<Checkpoint>,
    /// Tasks that ended in an error, each with its message.
    pub(crate) faults: Vec<(Task, String)>,
    pub(crate) results: Vec<UncheckedResult>,
}

/// A result that has not been checked.
pub(crate) struct UncheckedResult {
    pub(crate) task: Task,
    pub(crate) seconds: f64,
    /// An error if it is not even well formed, which matters only if the result is wanted.
    pub(crate) outcome: Result<TaskOutcome, Rejection>,
}

impl Driver {
    /// Checks and stores a delivery. Checkpoints go first: they are quick, and a worker that is
    /// stopping has seconds left.
    pub(crate) async fn accept(
        self: &Arc<Self>,
        session: Session,
        delivery: Delivery,
    ) -> Result<(), Refusal> {
        let worker: Arc<str> = self.dispatcher().table.renew(session)?.name.as_str().into();
        let Delivery {
            checkpoints,
            faults,
            results,
        } = delivery;
        if !checkpoints.is_empty() {
            to_completion(Arc::clone(self).accept_checkpoints(checkpoints)).await?;
        }
        for (task, message) in faults {
            let reason = format!("worker {worker} reported: {message}");
            self.update(|dispatcher| dispatcher.table.fault(task, Some(session.worker), &reason));
        }
        if results.is_empty() {
            return Ok(());
        }
        let slow = results.iter().filter(|result| self.is_slow(result));
        let ticket = self
            .limiter
            .claim(slow.map(|result| result.task).collect())
            .await;
        to_completion(Arc::clone(self).accept_results(session, worker, results, ticket)).await
    }

    /// Makes results durable, and then counts them. `worker` is `None` for the coordinator itself.
    pub(super) async fn store_results(
        &self,
        results: Vec<Finished>,
        worker: Option<WorkerId>,
    ) -> Result<(), Refusal> {
        let summary = |result: &Finished| (result.task, result.outcome.runtime(), result.seconds);
        let summaries: Vec<_> = results.iter().map(summary).collect();
        self.commit(results.into_iter().map(Change::Result).collect())
            .await?;
        self.update(|dispatcher| {
            for (task, runtime, seconds) in summaries {
                dispatcher.table.complete(task, runtime, worker, seconds);
            }
        });
        Ok(())
    }

    async fn accept_checkpoints(
        self: Arc<Self>,
        checkpoints: Vec<Checkpoint>,
    ) -> Result<(), Refusal> {
        let this = Arc::clone(&self);
        let (progress, changes): (Vec<_>, Vec<_>) = off_runtime(move || {
            let advancing = |checkpoint: Checkpoint| {
                let (task, evaluations) = (checkpoint.task, this.progress_in(&checkpoint)?);
                Some((
                    (task, evaluations),
                    Change::Checkpoint {
                        checkpoint,
                        evaluations,
                    },
                ))
            };
            checkpoints.into_iter().filter_map(advancing).unzip()
        })
        .await;
        self.commit(changes).await?;
        self.update(|dispatcher| {
            for (task, evaluations) in progress {
                dispatcher.table.progress(task, evaluations);
            }
        });
        Ok(())
    }

    /// How many evaluations a checkpoint has done, if it is valid and has done more than the stored
    /// one.
    fn progress_in(&self, checkpoint: &Checkpoint) -> Option<u64> {
        let task = Some(checkpoint.task).filter(|&task| self.wants(task))?;
        let start = self
            .read_any_start(task)
            .ok()?
            .map(|start| start.distribution);
        let evaluations = (self.checker.checkpoint(checkpoint, start.as_ref()))
            .inspect_err(|rejection| {
                let name = self.campaign.name_of(task);
                tracing::warn!("ignored a checkpoint of {name}: {rejection}")
            })
            .ok()?;
        self.dispatcher()
            .table
            .is_progress(task, evaluations)
            .then_some(evaluations)
    }

    /// Stores the results that are wanted and valid, up to the first that is refused.
    async fn accept_results(
        self: Arc<Self>,
        session: Session,
        worker: Arc<str>,
        results: Vec<UncheckedResult>,
        ticket: Ticket,
    ) -> Result<(), Refusal> {
        let (this, name) = (Arc::clone(&self), Arc::clone(&worker));
        let turn = ticket.turn().await;
        let (valid, verdict) = off_runtime(move || {
            let mut valid = Vec::with_capacity(results.len());
            let verdict = (results.into_iter().filter(|result| this.wants(result.task)))
                .try_for_each(|result| this.check(result, &name).map(|result| valid.push(result)));
            (valid, verdict)
        })
        .await;
        drop(turn);
        self.store_results(valid, Some(session.worker)).await?;
        if let Err(Refusal::Rejected(task, name, rejection)) = &verdict {
            let reason = format!("the result from worker {worker} was rejected: {rejection}");
            tracing::warn!("{name}: {reason}");
            self.update(|dispatcher| dispatcher.reject(session, *task, &reason));
        }
        verdict
    }

    fn check(&self, result: UncheckedResult, worker: &Arc<str>) -> Result<Finished, Refusal> {
        let UncheckedResult {
            task,
            seconds,
            outcome,
        } = result;
        let rejected = |rejection| Refusal::Rejected(task, self.campaign.name_of(task), rejection);
        let outcome = outcome.map_err(rejected)?;
        let start = self.read_any_start(task)?;
        (self.checker.result(task, &outcome, start.as_ref())).map_err(rejected)?;
        let worker = Arc::clone(worker);
        Ok(Finished {
            task,
            worker,
            seconds,
            outcome,
        })
    }

    fn is_slow(&self, UncheckedResult { task, outcome, .. }: &UncheckedResult) -> bool {
        let is_slow = |outcome| self.checker.is_slow(*task, outcome);
        outcome.as_ref().is_ok_and(is_slow) && self.wants(*task)
    }

    fn wants(&self, task: Task) -> bool {
        self.dispatcher().table.wants(task)
    }
}

/// Runs `work` as a task of its own, so that the store and the table still agree, and a slow check
/// is not wasted, if the caller hangs up.
async fn to_completion(
    work: impl Future<Output = Result<(), Refusal>> + Send + 'static,
) -> Result<(), Refusal> {
    tokio::spawn(work).await.unwrap_or(Err(Refusal::Stopping))
}
