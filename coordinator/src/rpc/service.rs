//! The gRPC service: a thin shell round the driver.

use std::sync::{Arc, Once};
use std::time::Duration;

use mutopt_core::NUMERICAL_VERSION;
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{Delivery, Demand, Grant, Greeting, Pulse, Receipt, Session, Welcome};
use mutopt_proto::{PROTOCOL_VERSION, RecipeMark, SWEEP_CAPABILITY, TaskKind};
use tokio::time::timeout;
use tonic::{Request, Response, Status};

use super::border;
use crate::campaign::Campaign;
use crate::schedule::{Phase, Stale};
use crate::serve::{Driver, Refusal};

/// The capability from which a worker's refinements try other parities from a fixed start.
const TRIES_PARITIES: u32 = 3;

pub(crate) struct Service(pub(crate) Arc<Driver>);

#[tonic::async_trait]
impl Coordinator for Service {
    async fn greet(&self, request: Request<Greeting>) -> Result<Response<Welcome>, Status> {
        let (Self(driver), greeting) = (self, request.into_inner());
        let info = border::worker_info(&greeting);
        require_version("protocol", greeting.protocol_version, PROTOCOL_VERSION)
            .and(require_version(
                "numerical",
                greeting.numerical_version,
                NUMERICAL_VERSION,
            ))
            .and(require_capability(greeting.capability, &driver.campaign))
            .inspect_err(|refusal| {
                tracing::warn!("refused worker {}: {}", info.name, refusal.message())
            })?;
        if driver.phase() == Phase::Stopping {
            return Err(Refusal::Stopping.into());
        }
        warn_of_fewer_starts(&info.name, greeting.capability, &driver.campaign);
        let session = border::session(greeting.session)?;
        let (recipe, held) = (RecipeMark::in_greeting(&greeting), border::held(&greeting));
        tracing::debug!("worker {} joined", info.name);
        let revoked = driver.update(|dispatcher| dispatcher.greet(session, info, recipe, held))?;
        let millis = |span: Duration| span.as_millis().try_into().unwrap_or(u32::MAX);
        Ok(Response::new(Welcome {
            lease_millis: millis(driver.timing.lease),
            heartbeat_millis: millis(driver.timing.heartbeat()),
            checkpoint_millis: millis(driver.timing.checkpoint),
            revoked: border::tasks_of(TaskKind::Run, &revoked),
            revoked_refinements: border::tasks_of(TaskKind::Refinement, &revoked),
            ..border::recipe(&driver.campaign)
        }))
    }

    async fn heartbeat(&self, request: Request<Session>) -> Result<Response<Pulse>, Status> {
        let (Self(driver), session) = (self, border::session(Some(request.into_inner()))?);
        driver.dispatcher().table.renew(session)?;
        let next = timeout(driver.timing.heartbeat(), driver.next_phase()).await;
        Ok(Response::new(border::pulse(next.unwrap_or(Phase::Running))))
    }

    async fn lease(&self, request: Request<Demand>) -> Result<Response<Grant>, Status> {
        let (Self(driver), demand) = (self, request.into_inner());
        let session = border::session(demand.session)?;
        let assignments = driver.lease(session, demand.idle_threads as usize).await?;
        Ok(Response::new(border::grant(assignments)))
    }

    async fn deliver(&self, request: Request<Delivery>) -> Result<Response<Receipt>, Status> {
        let (Self(driver), delivery) = (self, request.into_inner());
        let session = border::session(delivery.session)?;
        driver.accept(session, border::delivery(delivery)).await?;
        Ok(Response::new(Receipt {}))
    }

    async fn leave(&self, request: Request<Session>) -> Result<Response<Receipt>, Status> {
        let (Self(driver), session) = (self, border::session(Some(request.into_inner()))?);
        let info = driver.update(|dispatcher| dispatcher.table.leave(session))?;
        tracing::debug!("worker {} left", info.name);
        Ok(Response::new(Receipt {}))
    }
}

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Stale => Self::aborted("the session has expired"),
            Refusal::Stopping => Self::unavailable("the coordinator is stopping"),
            Refusal::Rejected(_, task, rejection) => Self::invalid_argument(format!(
                "its result for {task} was rejected: {rejection}; check this machine's memory and its build of mutopt"
            )),
        }
    }
}

impl From<Stale> for Status {
    fn from(stale: Stale) -> Self {
        Refusal::from(stale).into()
    }
}

fn require_version(kind: &str, theirs: u32, ours: u32) -> Result<(), Status> {
    (theirs == ours).then_some(()).ok_or_else(|| {
        Status::failed_precondition(format!(
            "the worker has {kind} version {theirs} and the coordinator has {ours}; run the same mutopt release on both"
        ))
    })
}

/// Such a worker's results are valid, but may be poorer. One warning stands for them all.
fn warn_of_fewer_starts(worker: &str, capability: u32, campaign: &Campaign) {
    static WARNED: Once = Once::new();
    let start = campaign.search().and_then(|search| search.question().start);
    if capability < TRIES_PARITIES && start.is_some() {
        WARNED.call_once(|| {
            tracing::warn!(
                "worker {worker} is of mutopt 0.1, whose refinements can miss the optimum from a fixed start; upgrade the workers"
            )
        });
    }
}

fn require_capability(capability: u32, campaign: &Campaign) -> Result<(), Status> {
    let lack = match campaign {
        Campaign::Search(search) if !search.recipe.suits(capability) => format!(
            "the worker knows only plain OneMax, and the campaign asks another question (problem: {})",
            search.question()
        ),
        Campaign::Sweep(sweep) if capability < SWEEP_CAPABILITY => format!(
            "the worker knows no sweeps, and the campaign is a sweep of `{}`",
            sweep.command()
        ),
        _ => return Ok(()),
    };
    Err(Status::failed_precondition(format!(
        "{lack}; upgrade the worker's mutopt"
    )))
}
