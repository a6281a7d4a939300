//! One unbroken spell of contact with a coordinator.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use mutopt_proto::Malformed;
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{self, Demand, Phase, Welcome};
use tokio::time::timeout;
use tonic::{Request, Response, Status};

use crate::compute::Terms;
use crate::error::Setback;
use crate::workload::{Holdings, Workload};

/// How long a result may wait for others to share its trip to the disk.
const GATHERING: Duration = Duration::from_millis(200);

/// Checking large results is slow, and heartbeats notice a dead link long before this.
const STORE_DEADLINE: Duration = Duration::from_secs(600);

const LEAVE_DEADLINE: Duration = Duration::from_millis(700);

pub(crate) struct Session {
    link: Arc<dyn Coordinator>,
    id: wire::Session,
    terms: Terms,
    /// Shorter than the lease, so that a silent link is replaced before any task is lost.
    heartbeat_deadline: Duration,
}

impl Session {
    pub(crate) fn new(
        link: Arc<dyn Coordinator>,
        id: wire::Session,
        welcome: &Welcome,
    ) -> Result<Self, Malformed> {
        let millis = |count: u32| Duration::from_millis(count.into());
        let recipe = welcome.recipe.ok_or(Malformed::Missing("recipe"))?;
        let slack = millis((welcome.lease_millis / 2).clamp(2_000, 30_000));
        Ok(Self {
            link,
            id,
            terms: Terms {
                seed: recipe.seed,
                method: recipe.search_method()?,
                checkpoint_interval: millis(welcome.checkpoint_millis),
            },
            heartbeat_deadline: millis(welcome.heartbeat_millis) + slack,
        })
    }

    /// Works until the coordinator leaves the running phase, or a call fails.
    pub(crate) async fn serve(&self, workload: &Workload) -> Result<Phase, Setback> {
        tokio::select! {
            phase = self.keep_alive() => phase,
            Err(setback) = self.keep_busy(workload) => Err(setback),
            Err(setback) = self.keep_delivering(workload) => Err(setback),
        }
    }

    /// Delivers all that is in the outbox, with the latest state of each running task.
    pub(crate) async fn hand_back(&self, workload: &Workload) -> Result<(), Setback> {
        workload.holdings().checkpoint_all();
        while !workload.holdings().outbox.is_empty() {
            self.deliver(workload).await?;
        }
        Ok(())
    }

    /// If this is lost, the lease expires and comes to the same.
    pub(crate) async fn leave(&self) {
        let _ = call(LEAVE_DEADLINE, self.link.leave(Request::new(self.id))).await;
    }

    async fn keep_alive(&self) -> Result<Phase, Setback> {
        loop {
            let heartbeat = self.link.heartbeat(Request::new(self.id));
            let phase = call(self.heartbeat_deadline, heartbeat).await?.phase();
            if phase != Phase::Running {
                return Ok(phase);
            }
        }
    }

    async fn keep_busy(&self, workload: &Workload) -> Result<Infallible, Setback> {
        let idle_threads = |holdings: &Holdings| {
            let idle = workload.threads().saturating_sub(holdings.unfinished());
            (idle > 0 && !holdings.outbox.is_backlogged()).then_some(idle as u32)
        };
        loop {
            let demand = Demand {
                session: Some(self.id),
                idle_threads: workload.until(idle_threads).await,
            };
            let grant = call(STORE_DEADLINE, self.link.lease(Request::new(demand))).await?;
            for assignment in grant.assignments {
                workload.start(assignment, self.terms)?;
            }
        }
    }

    async fn keep_delivering(&self, workload: &Workload) -> Result<Infallible, Setback> {
        let any = |holdings: &Holdings| (!holdings.outbox.is_empty()).then_some(());
        let ripe = |holdings: &Holdings| {
            (holdings.outbox.fills_a_delivery() || holdings.unfinished() == 0).then_some(())
        };
        loop {
            workload.until(any).await;
            let _ = timeout(GATHERING, workload.until(ripe)).await;
            self.deliver(workload).await?;
        }
    }

    async fn deliver(&self, workload: &Workload) -> Result<(), Setback> {
        let mut delivery = workload.holdings().outbox.next_delivery();
        delivery.session = Some(self.id);
        call(
            STORE_DEADLINE,
            self.link.deliver(Request::new(delivery.clone())),
        )
        .await?;
        workload.holdings().outbox.acknowledge(&delivery);
        workload.announce();
        Ok(())
    }
}

/// Over a link that has gone silent, a call with no deadline would wait for ever.
pub(crate) async fn call<T>(
    deadline: Duration,
    reply: impl Future<Output = Result<Response<T>, Status>>,
) -> Result<T, Setback> {
    match timeout(deadline, reply).await {
        Ok(reply) => Ok(reply?.into_inner()),
        Err(_) => Err(Setback::Passing(format!("no answer in {deadline:.0?}"))),
    }
}
