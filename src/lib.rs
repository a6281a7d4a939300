//! The `mutopt` command line: parse, call one crate, print.
//!
//! It is a library so that the Python package can hold it too. Nothing here is for other programs,
//! which should call `mutopt-core`.

#![doc(hidden)]

mod campaign;
mod commands;
mod failure;
mod logging;
mod output;
mod process;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, Parser};

use crate::commands::Command;
use crate::failure::Failure;
use crate::process::{descriptors, signals};

/// Exact runtimes and optimal parameters of the (1+λ) EA and other algorithms, on OneMax and other benchmark problems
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

/// Runs a command line, and gives the status to exit with. It takes over the process's signals, log
/// and threads, so call it once.
///
/// `launcher` is the script that starts mutopt, where the running executable is an interpreter.
pub fn main(arguments: impl IntoIterator<Item = OsString>, launcher: Option<PathBuf>) -> u8 {
    signals::survive_file_size_limit();
    logging::init();
    let words = Vec::from_iter(arguments);
    let outcome = match Cli::try_parse_from(&words) {
        Ok(cli) => run(cli.command, launcher),
        Err(help) if failure::is_help(&help) && help.use_stderr() => help.exit(),
        Err(help) if failure::is_help(&help) => help.print().map_err(Failure::output),
        Err(error) => {
            let advice = campaign::misplaced_flag(&error, Cli::command(), &words);
            Err(advice.map_or_else(|| error.into(), Failure::input))
        }
    };
    let status = outcome.map_or_else(report, |()| 0);
    output::stderr::finish(signals::is_stopping);
    status
}

fn run(command: Command, launcher: Option<PathBuf>) -> Result<(), Failure> {
    match command {
        Command::Status(_) => descriptors::require(descriptors::FOR_STORE)?,
        Command::Export(_) | Command::Report(_) => descriptors::require(descriptors::FOR_CAMPAIGN)?,
        // Those with a runtime know their own needs, and the rest open a file at a time.
        _ => {}
    }
    command.run(launcher)
}

/// Gives the status to exit with.
fn report(failure: Failure) -> u8 {
    let (status, line) = failure.ending();
    output::stderr::write(line);
    status
}
