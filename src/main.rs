//! The `mutopt` command line: parse, call one crate, print.

mod campaign;
mod commands;
mod cost;
mod failure;
mod input;
mod logging;
mod output;
mod process;
mod slurm;
mod sweep;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::failure::Failure;

/// Finds the mutation strength distribution that minimises the expected runtime of the (1+λ) EA on OneMax
#[derive(Parser)]
#[command(name = "mutopt", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  mutopt solve --n 100 --lambda 32
  mutopt run --preset quick --out results

Exit status: 0 done; 2 bad usage or input; 75 interrupted and resumable; 1 any other failure.";

fn main() -> ExitCode {
    logging::init();
    let outcome = match Cli::try_parse() {
        Ok(cli) => cli.command.run(),
        Err(error) if failure::is_help(&error) => error.exit(),
        Err(error) => Err(Failure::from(error)),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
