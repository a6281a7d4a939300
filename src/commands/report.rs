//! `mutopt report`: tables and figures from a campaign's results.

use std::path::PathBuf;

use mutopt_coordinator::{Error, report_dir};

use crate::campaign::{LatestDataset, write_report};
use crate::failure::Failure;
use crate::output;
use crate::process::ThreadArgs;

const EXAMPLES: &str = "\
Examples:
  mutopt report results
  mutopt report /home/colleague/results --to report

A finished campaign writes its report by itself. This command exports the campaign first, so that
the report shows the results so far.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A campaign's folder, or any folder that holds a dataset/
    dir: PathBuf,

    /// Write the report here, and only read DIR [default: DIR/report]
    #[arg(long, value_name = "DIR2")]
    to: Option<PathBuf>,

    #[command(flatten)]
    threads: ThreadArgs,
}

pub(crate) fn run(Args { dir, to, threads }: Args) -> Result<(), Failure> {
    threads.start_pool()?;
    let is_in_place = to.is_none();
    let (dataset, report) = match to {
        None => (LatestDataset::in_place(&dir)?, report_dir(&dir)),
        Some(to) => {
            mutopt_report::require_room(&to)?;
            (LatestDataset::under(&to, &dir)?, to)
        }
    };
    write_report(dataset.path(), &report).map_err(|no_report| match no_report.read_only {
        Some(path) if is_in_place => Error::ReadOnly(path).into(),
        _ => no_report.failure,
    })?;
    // This removes a temporary dataset, before printing can block on a slow reader.
    drop(dataset);
    let page = report.join("index.html");
    output::print(&(mutopt_text::printable(&page.to_string_lossy()) + "\n"))
}

impl From<mutopt_report::Error> for Failure {
    fn from(error: mutopt_report::Error) -> Self {
        if error.is_bad_input() {
            Self::input(error)
        } else {
            Self::other(error)
        }
    }
}
