//! The gRPC service: a thin shell round the dispatcher.

use std::sync::Arc;
use std::time::Duration;

use mutopt_core::NUMERICAL_VERSION;
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{
    Delivery, Demand, Grant, Greeting, Phase, Pulse, Receipt, Session, Task, Welcome,
};
use mutopt_proto::{MAX_THREADS, PROTOCOL_VERSION, plain_text};
use tokio::time::{Instant, sleep_until, timeout, timeout_at};
use tonic::{Request, Response, Status};

use crate::dispatcher::{Dispatcher, Refusal};
use crate::leases::Stale;

const MAX_NAME_CHARS: usize = 64;

pub(crate) struct Service {
    pub(crate) dispatcher: Arc<Dispatcher>,
    /// No task is leased before this moment.
    pub(crate) opens: Instant,
}

impl From<Stale> for Status {
    fn from(_: Stale) -> Self {
        Self::aborted("the session has expired")
    }
}

#[tonic::async_trait]
impl Coordinator for Service {
    async fn greet(&self, request: Request<Greeting>) -> Result<Response<Welcome>, Status> {
        let Dispatcher {
            campaign,
            timing,
            phase,
            ..
        } = &*self.dispatcher;
        let greeting = request.into_inner();
        let name = plain_text(&greeting.name, MAX_NAME_CHARS);
        require_version("protocol", greeting.protocol_version, PROTOCOL_VERSION)
            .and(require_version(
                "numerical",
                greeting.numerical_version,
                NUMERICAL_VERSION,
            ))
            .inspect_err(|refusal| {
                tracing::warn!("refused worker {name}: {}", refusal.message())
            })?;
        if *phase.borrow() == Phase::Stopping {
            return Err(stopping());
        }
        let session = required(greeting.session)?;
        let threads = (greeting.threads as usize).clamp(1, MAX_THREADS);
        let same_recipe = greeting.recipe == Some(campaign.recipe());
        let id = |task: &Task| campaign.grid.id(*task).filter(|_| same_recipe);
        let claimed = greeting.held.iter().filter_map(id).collect();
        tracing::debug!("worker {name} joined");
        let revoked = self.dispatcher.update(|leases| {
            leases.greet(session, name, threads, &claimed)?;
            let held = &leases.renew(session)?.held;
            let is_revoked = |task: &Task| !id(task).is_some_and(|id| held.contains_key(&id));
            Ok::<_, Stale>(greeting.held.iter().copied().filter(is_revoked).collect())
        })?;
        let millis = |span: Duration| span.as_millis().try_into().unwrap_or(u32::MAX);
        Ok(Response::new(Welcome {
            recipe: Some(campaign.recipe()),
            lease_millis: millis(timing.lease),
            heartbeat_millis: millis(timing.heartbeat()),
            checkpoint_millis: millis(timing.checkpoint),
            revoked,
        }))
    }

    async fn heartbeat(&self, request: Request<Session>) -> Result<Response<Pulse>, Status> {
        self.dispatcher.leases().renew(request.into_inner())?;
        let next = timeout(
            self.dispatcher.timing.heartbeat(),
            self.dispatcher.next_phase(),
        );
        let phase = next.await.unwrap_or(Phase::Running).into();
        Ok(Response::new(Pulse { phase }))
    }

    async fn lease(&self, request: Request<Demand>) -> Result<Response<Grant>, Status> {
        let Demand {
            session,
            idle_threads,
        } = request.into_inner();
        let (session, dispatcher) = (required(session)?, &self.dispatcher);
        if Instant::now() < self.opens {
            sleep_until(self.opens).await;
        }
        let deadline = Instant::now() + dispatcher.timing.heartbeat();
        loop {
            let freed = dispatcher.tasks_freed.notified();
            let is_running = *dispatcher.phase.borrow() == Phase::Running;
            let idle = if is_running { idle_threads as usize } else { 0 };
            let leases = dispatcher.leases().grant(session, idle)?;
            if !leases.is_empty() || timeout_at(deadline, freed).await.is_err() {
                let assignments = Arc::clone(dispatcher).assignments(leases).await;
                return Ok(Response::new(Grant { assignments }));
            }
        }
    }

    async fn deliver(&self, request: Request<Delivery>) -> Result<Response<Receipt>, Status> {
        let delivery = request.into_inner();
        let session = required(delivery.session)?;
        let worker = self
            .dispatcher
            .leases()
            .renew(session)?
            .name
            .as_str()
            .into();
        // A task of its own, so that the store and the table still agree if the caller hangs up.
        match tokio::spawn(Arc::clone(&self.dispatcher).accept(session, worker, delivery)).await {
            Ok(Ok(())) => Ok(Response::new(Receipt {})),
            Ok(Err(Refusal::Rejected(task, rejection))) => Err(Status::invalid_argument(format!(
                "its result for {task} was rejected: {rejection}; check this machine's memory and its build of mutopt"
            ))),
            Ok(Err(Refusal::NotStored)) | Err(_) => Err(stopping()),
        }
    }

    async fn leave(&self, request: Request<Session>) -> Result<Response<Receipt>, Status> {
        let holder = self
            .dispatcher
            .update(|leases| leases.leave(request.into_inner()))?;
        tracing::debug!("worker {} left", holder.name);
        Ok(Response::new(Receipt {}))
    }
}

fn require_version(kind: &str, theirs: u32, ours: u32) -> Result<(), Status> {
    (theirs == ours).then_some(()).ok_or_else(|| {
        Status::failed_precondition(format!(
            "the worker has {kind} version {theirs} and the coordinator has {ours}; run the same mutopt release on both"
        ))
    })
}

fn required(session: Option<Session>) -> Result<Session, Status> {
    session.ok_or_else(|| Status::invalid_argument("the call names no session"))
}

fn stopping() -> Status {
    Status::unavailable("the coordinator is stopping")
}
