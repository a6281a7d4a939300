//! A worker played by hand, to say what a real one would not.

use std::sync::Arc;

use mutopt_core::{Kernel, NUMERICAL_VERSION, Search};
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{
    Assignment, Delivery, Demand, Greeting, Recipe, RunResult, Session, Task,
};
use mutopt_proto::{JoinFile, PROTOCOL_VERSION};
use tokio::runtime::Runtime;
use tonic::{Request, Status};

use crate::harness::{Lab, wait_until};

pub(crate) struct Peer {
    pub(crate) greeting: Greeting,
    recipe: Recipe,
    link: Arc<dyn Coordinator>,
    runtime: Runtime,
}

impl Peer {
    pub(crate) fn new(lab: &Lab) -> Self {
        Self::with(&JoinFile::read(&lab.path("out/join.toml")).unwrap())
    }

    pub(crate) fn with(join: &JoinFile) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap();
        Self {
            greeting: Greeting {
                protocol_version: PROTOCOL_VERSION,
                numerical_version: NUMERICAL_VERSION,
                session: Some(Session {
                    worker: 1,
                    epoch: 1,
                }),
                name: "peer".into(),
                threads: 1,
                ..Greeting::default()
            },
            recipe: Recipe::default(),
            link: runtime.block_on(mutopt_worker::dial(join)).unwrap(),
            runtime,
        }
    }

    pub(crate) fn greet(&mut self) -> Result<(), Status> {
        let welcome = self
            .runtime
            .block_on(self.link.greet(Request::new(self.greeting.clone())))?;
        self.recipe = welcome.into_inner().recipe.unwrap();
        Ok(())
    }

    pub(crate) fn lease(&self) -> Result<Vec<Assignment>, Status> {
        let demand = Demand {
            session: self.greeting.session,
            idle_threads: 1,
        };
        Ok(self
            .runtime
            .block_on(self.link.lease(Request::new(demand)))?
            .into_inner()
            .assignments)
    }

    /// Greets, and takes the first task that it is given.
    pub(crate) fn take_task(&mut self) -> Task {
        let mut task = None;
        wait_until("a task is leased", || {
            self.greet().unwrap();
            task = self
                .lease()
                .unwrap_or_default()
                .first()
                .and_then(|assignment| assignment.task);
            task.is_some()
        });
        task.unwrap()
    }

    pub(crate) fn deliver(&self, results: Vec<RunResult>) -> Result<(), Status> {
        let delivery = Delivery {
            session: self.greeting.session,
            results,
            ..Delivery::default()
        };
        self.runtime
            .block_on(self.link.deliver(Request::new(delivery)))
            .map(drop)
    }

    pub(crate) fn compute(&self, task: Task) -> RunResult {
        let (cell, method) = (task.cell().unwrap(), self.recipe.search_method().unwrap());
        let kernel = Kernel::new(cell.n()).unwrap();
        let mut search = Search::new(cell, method, self.recipe.seed, task.run);
        let outcome = std::iter::repeat_with(|| search.step(&kernel).unwrap())
            .flatten()
            .next();
        RunResult::new(task, &outcome.unwrap(), 0.1)
    }
}
