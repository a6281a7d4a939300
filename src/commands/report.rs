//! `mutopt report`: tables and figures from a campaign's results.

use std::path::PathBuf;

use mutopt_coordinator::{dataset_dir, report_dir};

use crate::failure::Failure;
use crate::output;
use crate::process::ThreadArgs;

const EXAMPLES: &str = "\
Examples:
  mutopt report results

A finished campaign writes its report by itself. This command exports the campaign first, so that
the report shows the results so far.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A campaign's folder, or any folder that holds a dataset/
    dir: PathBuf,

    #[command(flatten)]
    threads: ThreadArgs,
}

pub(crate) fn run(Args { dir, threads }: Args) -> Result<(), Failure> {
    threads.start_pool()?;
    if mutopt_coordinator::holds_campaign(&dir) {
        mutopt_coordinator::export(&dir)?;
    }
    let report_dir = report_dir(&dir);
    mutopt_report::write(&dataset_dir(&dir), &report_dir).map_err(|error| {
        if error.is_bad_input() {
            Failure::input(error)
        } else {
            Failure::other(error)
        }
    })?;
    let page = report_dir.join("index.html");
    output::print(&(mutopt_text::printable(&page.to_string_lossy()) + "\n"))
}
