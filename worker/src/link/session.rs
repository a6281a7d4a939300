//! One unbroken spell of contact with a coordinator.
//!
//! Heartbeats, leases, results and checkpoints each have a call of their own in flight. So a result
//! that takes minutes to check holds up none of the others.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mutopt_core::NUMERICAL_VERSION;
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{self, Delivery, Demand, Greeting, Phase};
use mutopt_proto::{CAPABILITY, PROTOCOL_VERSION, Task, TaskKind};
use tokio::time::{timeout, timeout_at};
use tonic::{Request, Response, Status};

use super::LinkError;
use crate::work::{Assignment, Holdings, Terms, Workload};

/// The coordinator has just finished a handshake, so it is there. If it is slow, dialling again would
/// only add to its work.
const GREETING_DEADLINE: Duration = Duration::from_secs(30);

/// A grant may wait for a busy disk, and heartbeats notice a dead link long before this.
const GRANT_DEADLINE: Duration = Duration::from_secs(600);

/// A delivery may wait behind any number of slow checks, so only heartbeats detect a dead link.
const NO_DEADLINE: Duration = Duration::MAX;

const LEAVE_DEADLINE: Duration = Duration::from_millis(700);

pub(crate) struct Session {
    link: Arc<dyn Coordinator>,
    id: wire::Session,
    terms: Terms,
}

impl Session {
    /// Greets the coordinator, and brings the holdings into line with its answer.
    pub(crate) async fn open(
        link: Arc<dyn Coordinator>,
        id: wire::Session,
        name: &str,
        workload: &Workload,
    ) -> Result<Self, LinkError> {
        let greeting = greeting(id, name, &workload.holdings());
        let welcome = call(GREETING_DEADLINE, link.greet(Request::new(greeting))).await?;
        let terms = Terms::from_welcome(&welcome).map_err(LinkError::Fatal)?;
        let checked = |kind, tasks: Vec<_>| {
            (tasks.into_iter()).filter_map(move |task| Task::from_wire(kind, Some(task)).ok())
        };
        let revoked = checked(TaskKind::Run, welcome.revoked)
            .chain(checked(TaskKind::Refinement, welcome.revoked_refinements));
        workload.holdings().rejoin(terms.work.mark(), revoked);
        Ok(Self { link, id, terms })
    }

    /// Works until the coordinator leaves the running phase, or a call fails.
    pub(crate) async fn serve(&self, workload: &Workload) -> Result<Phase, LinkError> {
        tokio::select! {
            phase = self.keep_alive() => phase,
            Err(error) = self.keep_busy(workload) => Err(error),
            Err(error) = self.keep_delivering_results(workload) => Err(error),
            Err(error) = self.keep_delivering_checkpoints(workload) => Err(error),
        }
    }

    /// Delivers the latest state of every task, and as many results as get their receipt within
    /// `results_deadline`.
    pub(crate) async fn hand_back(
        &self,
        workload: &Workload,
        results_deadline: Duration,
    ) -> Result<(), LinkError> {
        workload.holdings().checkpoint_all();
        let checkpoints = async {
            while workload.holdings().outbox.has_checkpoints() {
                self.deliver_checkpoints(workload).await?;
            }
            Ok(())
        };
        let results = async {
            while workload.holdings().outbox.has_results() {
                self.deliver_results(workload).await?;
            }
            Ok(())
        };
        let (checkpoints, results) = tokio::join!(checkpoints, timeout(results_deadline, results));
        results.unwrap_or(Ok(())).and(checkpoints)
    }

    /// Ends the session. If the call is lost, the lease expires and frees the tasks anyway.
    pub(crate) async fn leave(&self) {
        let _ = call(LEAVE_DEADLINE, self.link.leave(Request::new(self.id))).await;
    }

    async fn keep_alive(&self) -> Result<Phase, LinkError> {
        loop {
            let heartbeat = self.link.heartbeat(Request::new(self.id));
            let phase = call(self.terms.heartbeat_deadline, heartbeat)
                .await?
                .phase();
            if phase != Phase::Running {
                return Ok(phase);
            }
        }
    }

    async fn keep_busy(&self, workload: &Workload) -> Result<Infallible, LinkError> {
        loop {
            let demand = Demand {
                session: Some(self.id),
                idle_threads: workload.until(Holdings::demand).await as u32,
            };
            let grant = call(GRANT_DEADLINE, self.link.lease(Request::new(demand))).await?;
            for assignment in Assignment::all_in(grant) {
                workload.start(assignment?, self.terms.clone());
            }
        }
    }

    async fn keep_delivering_results(&self, workload: &Workload) -> Result<Infallible, LinkError> {
        let is_due =
            |holdings: &Holdings| holdings.results_due().filter(|&due| due <= Instant::now());
        loop {
            let due = workload.until(Holdings::results_due).await;
            let _ = timeout_at(due.into(), workload.until(is_due)).await;
            self.deliver_results(workload).await?;
        }
    }

    async fn keep_delivering_checkpoints(
        &self,
        workload: &Workload,
    ) -> Result<Infallible, LinkError> {
        loop {
            workload
                .until(|holdings| holdings.outbox.has_checkpoints().then_some(()))
                .await;
            self.deliver_checkpoints(workload).await?;
        }
    }

    async fn deliver_results(&self, workload: &Workload) -> Result<(), LinkError> {
        let (delivery, count) = workload.holdings().outbox.next_results();
        self.deliver(delivery).await?;
        workload.holdings().outbox.acknowledge_results(count);
        workload.announce();
        Ok(())
    }

    async fn deliver_checkpoints(&self, workload: &Workload) -> Result<(), LinkError> {
        let (delivery, sent) = workload.holdings().outbox.next_checkpoints();
        self.deliver(delivery).await?;
        workload.holdings().outbox.acknowledge_checkpoints(&sent);
        Ok(())
    }

    async fn deliver(&self, mut delivery: Delivery) -> Result<(), LinkError> {
        delivery.session = Some(self.id);
        call(NO_DEADLINE, self.link.deliver(Request::new(delivery)))
            .await
            .map(drop)
    }
}

fn greeting(id: wire::Session, name: &str, holdings: &Holdings) -> Greeting {
    let held = |kind| {
        let of_kind = holdings.tasks().filter(|task| task.kind == kind);
        of_kind.map(Task::to_wire).collect()
    };
    let mut greeting = Greeting {
        protocol_version: PROTOCOL_VERSION,
        numerical_version: NUMERICAL_VERSION,
        capability: CAPABILITY,
        session: Some(id),
        name: name.to_owned(),
        threads: holdings.threads() as u32,
        held: held(TaskKind::Run),
        held_refinements: held(TaskKind::Refinement),
        ..Greeting::default()
    };
    if let Some(recipe) = holdings.recipe() {
        recipe.put_in(&mut greeting);
    }
    greeting
}

async fn call<T>(
    deadline: Duration,
    reply: impl Future<Output = Result<Response<T>, Status>>,
) -> Result<T, LinkError> {
    match timeout(deadline, reply).await {
        Ok(reply) => Ok(reply?.into_inner()),
        Err(_) => Err(LinkError::Transient(format!("no answer in {deadline:.0?}"))),
    }
}
