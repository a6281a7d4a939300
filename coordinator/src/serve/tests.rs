//! Slow checks, with an evaluation that ends when the test says so, and a runtime that is behind.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::task::Poll;
use std::time::Duration;

use mutopt_core::{Cell, Distribution, MethodName};
use mutopt_proto::{Task, TaskKind};
use tempfile::TempDir;
use tokio::sync::Semaphore;
use tokio::task::JoinHandle;

use super::check::SearchChecker;
use super::*;
use crate::folder::{self, OwnerKind};
use crate::outcome::{Minimum, RefinementOutcome, RunOutcome, TaskOutcome, samples};
use crate::schedule::{
    Capability, Dispatcher, LeaseTable, Phase, Session, TICK, WorkerId, WorkerInfo,
};
use crate::store::{Header, Store};
use crate::{Campaign, SearchDraft, Timing};

const LARGE: usize = 1_000_000;
const SMALL: usize = 3;

struct Bench {
    driver: Arc<Driver>,
    /// Gains a permit whenever an evaluation at the large n begins.
    begun: Arc<Semaphore>,
    evaluations: Arc<AtomicUsize>,
    /// Such evaluations end once this is dropped.
    gate: Option<mpsc::Sender<()>>,
    _dir: TempDir,
}

impl Bench {
    /// Serves one run for each of the two n and λ = 1 to 3.
    fn new() -> Self {
        Self::with(Timing::default())
    }

    fn with(timing: Timing) -> Self {
        let draft = SearchDraft {
            runs: Some(1),
            method: Some(MethodName::Newton),
            ..SearchDraft::of_lists(&[SMALL, LARGE], &[1, 2, 3])
        };
        let (search, dir) = (draft.resolve(None).unwrap(), tempfile::tempdir().unwrap());
        let campaign = Campaign::Search(search.clone());
        Store::create(dir.path(), &Header::new(campaign.clone())).unwrap();
        let (store, _) =
            Store::open(folder::claim(dir.path(), OwnerKind::Coordinator).unwrap()).unwrap();
        let (begun, evaluations) = (Arc::new(Semaphore::new(0)), Arc::<AtomicUsize>::default());
        let (gate, opened) = mpsc::channel();
        let shared = (
            Arc::clone(&begun),
            Arc::clone(&evaluations),
            Mutex::new(opened),
        );
        let checker = SearchChecker::evaluating_with(search.recipe, move |cell, _| {
            let (begun, evaluations, opened) = &shared;
            if cell.n() == LARGE {
                evaluations.fetch_add(1, Ordering::SeqCst);
                begun.add_permits(1);
                let _ = opened.lock().unwrap().recv();
            }
            Ok(samples::minimum().expectation)
        });
        let table = LeaseTable::new(campaign.layout(), timing.lease);
        Self {
            driver: Driver::new(
                campaign,
                timing,
                store,
                table,
                Checker::Search(checker.into()),
            )
            .unwrap(),
            begun,
            evaluations,
            gate: Some(gate),
            _dir: dir,
        }
    }

    fn greet(&self, worker: u64, epoch: u64, held: &[Task]) -> Session {
        let session = Session {
            worker: WorkerId(worker),
            epoch,
        };
        let info = WorkerInfo {
            name: format!("w{worker}"),
            threads: 1,
            capability: Capability::Full,
        };
        let recipe = Some(self.driver.campaign.mark());
        let revoked = self
            .driver
            .update(|dispatcher| dispatcher.greet(session, info, recipe, held.into()));
        assert_eq!(revoked, Ok(Vec::new()));
        session
    }

    fn deliver(&self, session: Session, task: Task) -> JoinHandle<Result<(), Refusal>> {
        let distribution = Distribution::flip(task.cell.n(), 1).unwrap();
        let minimum = Minimum {
            distribution,
            ..samples::minimum()
        };
        let outcome = Ok(match task.kind {
            TaskKind::Run => TaskOutcome::Run(RunOutcome {
                minimum,
                trace: Vec::new(),
            }),
            TaskKind::Refinement => TaskOutcome::Refinement(RefinementOutcome {
                minimum,
                ..samples::refinement()
            }),
        });
        let results = vec![UncheckedResult {
            task,
            seconds: 1.0,
            outcome,
        }];
        let (driver, delivery) = (
            Arc::clone(&self.driver),
            Delivery {
                results,
                ..Delivery::default()
            },
        );
        tokio::spawn(async move { driver.accept(session, delivery).await })
    }

    async fn until_begun(&self, evaluations: u32) {
        self.begun.acquire_many(evaluations).await.unwrap().forget();
    }

    fn wants(&self, task: Task) -> bool {
        self.driver.dispatcher().table.wants(task)
    }
}

fn run(n: usize, lambda: u64) -> Task {
    Task::new(TaskKind::Run, Cell::new(n, lambda).unwrap(), 0)
}

#[tokio::test]
async fn slow_checks_hold_up_no_heartbeat_grant_quick_check_or_stop() {
    let mut bench = Bench::new();
    let slow = [1, 2, 3].map(|lambda| run(LARGE, lambda));
    let (busy, other) = (bench.greet(1, 1, &slow), bench.greet(2, 1, &[]));
    let receipts = slow.map(|task| bench.deliver(busy, task));
    bench.until_begun(2).await;

    for _ in 0..Duration::from_secs(3600).as_millis() / TICK.as_millis() {
        bench.driver.update(|dispatcher| dispatcher.tick(TICK));
        for session in [busy, other] {
            bench.driver.dispatcher().table.renew(session).unwrap();
        }
    }
    let quick = bench.driver.lease(other, 1).await.unwrap()[0].task;
    assert_eq!(quick.cell.n(), SMALL, "the large tasks are still leased");
    bench.deliver(other, quick).await.unwrap().unwrap();
    assert!(!bench.wants(quick));
    bench.driver.update(Dispatcher::stop);
    assert_eq!(bench.driver.next_phase().await, Phase::Stopping);

    assert!(slow.iter().all(|&task| bench.wants(task)));
    bench.gate = None;
    for receipt in receipts {
        receipt.await.unwrap().unwrap();
    }
    assert!(!slow.iter().any(|&task| bench.wants(task)));
}

#[tokio::test]
async fn a_result_is_evaluated_once_however_often_its_worker_reconnects() {
    let (mut bench, task) = (Bench::new(), run(LARGE, 1));
    let mut session = bench.greet(1, 1, &[task]);
    let mut receipt = bench.deliver(session, task);
    bench.until_begun(1).await;
    for epoch in 2..20 {
        receipt.abort();
        session = bench.greet(1, epoch, &[task]);
        receipt = bench.deliver(session, task);
        tokio::task::yield_now().await;
    }
    // Had a repeat taken the other thread, this would never begin.
    let second = bench.deliver(session, run(LARGE, 2));
    bench.until_begun(1).await;
    bench.gate = None;
    for receipt in [receipt, second] {
        receipt.await.unwrap().unwrap();
    }
    assert!(!bench.wants(task));
    assert_eq!(bench.evaluations.load(Ordering::SeqCst), 2);
}

#[tokio::test]
async fn a_refinement_that_ends_where_its_run_did_is_not_evaluated_again() {
    let (mut bench, run) = (Bench::new(), run(LARGE, 1));
    bench.gate = None;
    let session = bench.greet(1, 1, &[]);
    for task in TaskKind::ALL.map(|kind| run.with_kind(kind)) {
        assert!(bench.wants(task));
        bench.deliver(session, task).await.unwrap().unwrap();
        assert!(!bench.wants(task));
    }
    assert_eq!(bench.evaluations.load(Ordering::SeqCst), 1);
}

#[test]
fn no_lease_runs_out_while_its_heartbeat_waits_in_the_coordinators_own_queue() {
    // It serves its shared queue only when it has nothing else to do, which a burst comes close to.
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(1)
        .global_queue_interval(u32::MAX)
        .enable_time()
        .build()
        .unwrap();
    let lease = 2 * TICK;
    let bench = Bench::with(Timing {
        lease,
        ..Timing::default()
    });
    let (session, driver) = (bench.greet(1, 1, &[]), Arc::clone(&bench.driver));
    let is_busy = Arc::new(AtomicBool::new(true));
    let still_busy = Arc::clone(&is_busy);
    let burst = std::future::poll_fn(move |context| {
        if !still_busy.load(Ordering::SeqCst) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    });
    let begun = runtime.spawn(async {
        tokio::spawn(burst);
        tokio::spawn(driver.keep_time());
    });
    runtime.block_on(begun).unwrap();

    let driver = Arc::clone(&bench.driver);
    let heartbeat = runtime.spawn(async move { driver.dispatcher().table.renew(session).is_ok() });
    std::thread::sleep(3 * lease);
    assert!(!heartbeat.is_finished());
    is_busy.store(false, Ordering::SeqCst);
    assert!(runtime.block_on(heartbeat).unwrap());
}
