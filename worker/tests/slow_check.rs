//! A worker whose coordinator never finishes checking a result.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use mutopt_core::{CmaSettings, Method};
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{Assignment, Delivery, Demand, Grant, Greeting, Pulse, Receipt};
use mutopt_proto::wire::{Recipe, Session, Task, Welcome};
use mutopt_worker::{Ending, Source, Worker};
use tokio::sync::Notify;
use tonic::{Request, Response, Status};

const ENDLESS_N: u32 = 300;

/// It grants a tiny run, and an endless one once the first's result has come.
#[derive(Default)]
struct Checking {
    greetings: AtomicUsize,
    grants: AtomicUsize,
    result_came: Notify,
    checkpoint_came: Notify,
    has_left: AtomicBool,
}

#[tonic::async_trait]
impl Coordinator for Checking {
    async fn greet(&self, _: Request<Greeting>) -> Result<Response<Welcome>, Status> {
        self.greetings.fetch_add(1, Ordering::SeqCst);
        Ok(Response::new(Welcome {
            recipe: Some(Recipe::new(1, Method::Cma(CmaSettings::default()))),
            heartbeat_millis: u32::MAX,
            checkpoint_millis: 1,
            ..Welcome::default()
        }))
    }

    async fn heartbeat(&self, _: Request<Session>) -> Result<Response<Pulse>, Status> {
        std::future::pending().await
    }

    async fn lease(&self, _: Request<Demand>) -> Result<Response<Grant>, Status> {
        let n = match self.grants.fetch_add(1, Ordering::SeqCst) {
            0 => 2,
            1 => {
                self.result_came.notified().await;
                ENDLESS_N
            }
            _ => std::future::pending().await,
        };
        let task = Some(Task {
            n,
            lambda: 32,
            run: 0,
        });
        let assignments = vec![Assignment {
            task,
            ..Assignment::default()
        }];
        Ok(Response::new(Grant {
            assignments,
            ..Grant::default()
        }))
    }

    async fn deliver(&self, request: Request<Delivery>) -> Result<Response<Receipt>, Status> {
        let delivery = request.into_inner();
        if !delivery.results.is_empty() {
            self.result_came.notify_one();
            return std::future::pending().await;
        }
        let mut tasks = delivery
            .checkpoints
            .iter()
            .filter_map(|checkpoint| checkpoint.task);
        if tasks.any(|task| task.n == ENDLESS_N) {
            self.checkpoint_came.notify_one();
        }
        Ok(Response::new(Receipt {}))
    }

    async fn leave(&self, _: Request<Session>) -> Result<Response<Receipt>, Status> {
        self.has_left.store(true, Ordering::SeqCst);
        Ok(Response::new(Receipt {}))
    }
}

#[tokio::test]
async fn it_goes_on_leasing_and_checkpointing_and_can_still_stop() {
    let coordinator = Arc::new(Checking::default());
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1);
    one_thread.build_global().unwrap();
    let worker = Worker::on_global_pool(Source::Local(coordinator.clone()), "w");
    let watched = Arc::clone(&coordinator);
    let stop = async move { watched.checkpoint_came.notified().await };
    let ending = tokio::spawn(worker.work(stop)).await.unwrap();
    assert_eq!(ending.unwrap(), Ending::Stranded);
    assert_eq!(coordinator.greetings.load(Ordering::SeqCst), 1);
    assert!(coordinator.has_left.load(Ordering::SeqCst));
}
