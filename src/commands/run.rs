//! `mutopt run`: a coordinator and a worker in one process, with no port open.

use std::time::Duration;

use mutopt_coordinator::Timing;
use mutopt_worker::{Source, Worker, allotted_threads, default_name};
use tokio::sync::Notify;

use crate::campaign::{self, Stop, StoreArgs};
use crate::failure::Failure;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mutopt run --preset quick --out results
  mutopt run --n 100,200 --lambda 2^0..2^10 --method newton --out results
  mutopt run campaign.toml --out results
  mutopt run --out results        # resumes")]
pub(crate) struct Args {
    /// How many threads compute [default: the cores allotted to this process]
    #[arg(long, value_name = "T", value_parser = campaign::threads)]
    threads: Option<usize>,

    #[command(flatten)]
    store: StoreArgs,

    #[command(flatten)]
    campaign: campaign::Args,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    campaign::block_on(async |stop| serve(&args, &stop).await)
}

async fn serve(args: &Args, stop: &Stop) -> Result<(), Failure> {
    // The worker cannot die alone, so its lease has no reason to run out.
    let mut timing = Timing::default();
    timing.lease = Duration::from_secs(24 * 3600);
    let coordinator = args.campaign.open(&args.store, timing, stop).await?;
    let threads = args.threads.unwrap_or_else(allotted_threads);
    campaign::forecast(
        coordinator.campaign(),
        coordinator.status().done,
        Some(threads),
    );
    let worker = Worker::new(Source::Local(coordinator.link()), &default_name(), threads);

    // After a signal the coordinator serves on until the worker has handed back its checkpoints.
    let (worker_gone, mut worker_error) = (Notify::new(), None);
    let work = async {
        let ending = async { worker?.work(stop.requested()).await }.await;
        worker_error = ending.err();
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
    let concluded = campaign::conclude(&coordinator, outcome, &args.campaign.out, stop).await;
    coordinator.close().await;
    worker_error.map_or(concluded, |error| Err(Failure::other(error)))
}
