//! `mutopt run`: a coordinator and a worker in one process, with no port open.

use std::time::Duration;

use mutopt_coordinator::Timing;
use mutopt_worker::{Source, Worker, default_name};
use tokio::sync::Notify;

use crate::campaign::{self, StoreArgs};
use crate::failure::Failure;
use crate::process::{self, Part, Stop, ThreadArgs};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mutopt run --preset quick --out results
  mutopt run --n 100,200 --lambda 2^0..2^10 --method newton --out results
  mutopt run --n 20,40 --lambda 1,8,64 --problem jump:3 --method newton --out jump
  mutopt run --out study evaluate --problem jump:2..6 --n 20..200:20 --lambda 1,8 --operator sbm
  mutopt run campaign.toml --out results
  mutopt run --out results        # resumes")]
pub(crate) struct Args {
    #[command(flatten)]
    threads: ThreadArgs,

    #[command(flatten)]
    store: StoreArgs,

    #[command(flatten)]
    campaign: campaign::Args,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    process::block_on(Part::LocalCampaign, async |stop| serve(&args, &stop).await)
}

async fn serve(args: &Args, stop: &Stop) -> Result<(), Failure> {
    // The worker cannot die alone, so its lease has no reason to run out.
    let mut timing = Timing::default();
    timing.lease = Duration::from_secs(24 * 3600);
    let coordinator = args
        .campaign
        .open(&args.store, timing, args.threads, stop)
        .await?;
    if let Err(failure) = args.threads.start_background_pool() {
        coordinator.close().await;
        return Err(failure);
    }
    campaign::forecast(
        coordinator.campaign(),
        coordinator.status().done,
        Some(rayon::current_num_threads()),
    );
    let worker = Worker::on_global_pool(Source::Local(coordinator.link()), &default_name());

    // After a signal the coordinator serves on until the worker has handed back its checkpoints.
    let (worker_gone, mut worker_error) = (Notify::new(), None);
    let work = async {
        worker_error = worker.work(stop.requested()).await.err();
        if worker_error.is_none() {
            stop.requested().await;
        }
        worker_gone.notify_one();
        std::future::pending().await
    };
    let outcome = tokio::select! {
        outcome = campaign::conduct(&coordinator, worker_gone.notified()) => outcome,
        never = work => never,
    };
    let dir = &args.campaign.out;
    let concluded = campaign::conclude(&coordinator, outcome, dir, None, stop).await;
    coordinator.close().await;
    let announced = async { concluded?.announce(stop).await }.await;
    worker_error.map_or(announced, |error| Err(Failure::other(error)))
}
