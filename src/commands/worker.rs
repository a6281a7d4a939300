//! `mutopt worker`: computes for a coordinator.

use std::path::PathBuf;
use std::time::Duration;

use mutopt_worker::{Ending, Error, Source, Worker, default_name};

use crate::campaign::seconds;
use crate::failure::Failure;
use crate::process::{self, Part, ThreadArgs};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mutopt worker --join results/join.toml
  mutopt worker --join join.toml --threads 16 --patience 3600

It exits with 0 only once the campaign is over, and with 75 on TERM, INT, USR1, USR2 or HUP.")]
pub(crate) struct Args {
    /// The coordinator's join.toml, which need not exist yet
    #[arg(long, value_name = "FILE")]
    join: PathBuf,

    #[command(flatten)]
    threads: ThreadArgs,

    /// Its name in `status` and timings.csv [default: HOST:PID]
    #[arg(long)]
    name: Option<String>,

    /// How long to go without a coordinator before giving up
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = seconds(0.0))]
    patience: Duration,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let Args {
        join,
        threads,
        name,
        patience,
    } = args;
    let name = name.unwrap_or_else(default_name);
    process::block_on(Part::Worker, async |stop| {
        threads.start_background_pool()?;
        let worker = Worker::on_global_pool(Source::Remote { join, patience }, &name);
        match worker.work(stop.requested()).await {
            Ok(Ending::Over) => {
                tracing::info!("the campaign is over");
                Ok(())
            }
            Ok(Ending::HandedBack) => Err(Failure::interrupted("all work is handed back")),
            Ok(Ending::Stranded) => Err(Failure::interrupted(
                "the coordinator did not answer in time; runs will continue from their last checkpoints",
            )),
            Err(error @ Error::Join(_)) => Err(Failure::input(error)),
            Err(error) => Err(Failure::other(error)),
        }
    })
}
