//! `mutopt worker`: computes for a coordinator.

use std::path::PathBuf;
use std::time::Duration;

use mutopt_worker::{Ending, Error, Source, Worker, allotted_threads, default_name};

use crate::campaign::{self, seconds};
use crate::failure::Failure;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mutopt worker --join results/join.toml
  mutopt worker --join join.toml --threads 16 --patience 3600

It exits with 0 only once the campaign is over, and with 75 on TERM, INT or USR1.")]
pub(crate) struct Args {
    /// The coordinator's join.toml, which need not exist yet
    #[arg(long, value_name = "FILE")]
    join: PathBuf,

    /// How many threads compute [default: the cores allotted to this process]
    #[arg(long, value_name = "T", value_parser = campaign::threads)]
    threads: Option<usize>,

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
    let threads = threads.unwrap_or_else(allotted_threads);
    campaign::block_on(async |stop| {
        let worker = Worker::new(Source::Remote { join, patience }, &name, threads);
        match worker.map_err(Failure::other)?.work(stop.requested()).await {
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
