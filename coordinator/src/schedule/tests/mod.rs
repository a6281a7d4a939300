//! The schedule on a virtual clock.

mod dispatcher;
mod properties;
mod refinements;
mod scenarios;
mod sweeps;

use std::time::Duration;

use mutopt_core::{Cell, MethodName, Problem, Search};
use mutopt_proto::TaskKind::{Refinement, Run};
use mutopt_proto::{MAX_MESSAGE_BYTES, Task};

use super::moves::LOSSES_TO_SET_ASIDE;
use super::*;
use crate::Grid;
use crate::campaign::Layout;

const LEASE: Duration = Duration::from_secs(10);

fn run(n: usize, number: u32) -> Task {
    Task::new(Run, Cell::new(n, 1).unwrap(), number)
}

fn refinement(n: usize, of: u32) -> Task {
    run(n, of).with_kind(Refinement)
}

/// A table for these n at λ = 1.
fn table(n: &[usize], runs: u32) -> LeaseTable {
    let grid = Grid::new(n.to_vec(), vec![1], runs).unwrap();
    LeaseTable::new(Layout::Search(grid), LEASE)
}

fn session(worker: u64) -> Session {
    let worker = WorkerId(worker);
    Session { worker, epoch: 1 }
}

fn info(session: Session, threads: usize, capability: Capability) -> WorkerInfo {
    let name = format!("w{}", session.worker.0);
    WorkerInfo {
        name,
        threads,
        capability,
    }
}

fn tasks(leases: Vec<Lease>) -> Vec<Task> {
    leases.into_iter().map(|lease| lease.task).collect()
}

struct Cluster {
    table: LeaseTable,
    joined: u64,
}

impl Cluster {
    fn new(n: &[usize], runs: u32) -> Self {
        let table = table(n, runs);
        Self { table, joined: 0 }
    }

    fn join(&mut self, threads: usize) -> Session {
        self.join_with(threads, Capability::Full)
    }

    fn join_old(&mut self, threads: usize) -> Session {
        self.join_with(threads, Capability::FirstRelease)
    }

    fn join_with(&mut self, threads: usize, capability: Capability) -> Session {
        self.joined += 1;
        let session = session(self.joined);
        self.table
            .greet(session, info(session, threads, capability), &[])
            .unwrap();
        session
    }

    /// Gives the tasks that are revoked.
    fn greet(
        &mut self,
        session: Session,
        threads: usize,
        held: &[Task],
    ) -> Result<Vec<Task>, Stale> {
        self.table
            .greet(session, info(session, threads, Capability::Full), held)
    }

    fn ask(&mut self, session: Session, idle: usize) -> Vec<Task> {
        tasks(self.table.grant(session, idle).unwrap())
    }

    fn finish(&mut self, task: Task, seconds: f64) {
        self.table.complete(task, 2.0, None, seconds);
    }

    fn next_n(&mut self, session: Session) -> usize {
        let task = self.ask(session, 1)[0];
        self.finish(task, 100.0);
        task.cell.n()
    }

    fn seconds_left(&self, method: MethodName) -> Option<f64> {
        self.table
            .seconds_left_of_search(method, &Problem::default())
    }

    fn lose_everyone(&mut self) {
        self.table.advance(2 * LEASE);
    }
}
