//! `mutopt export`: the dataset from the results so far.

use std::path::{Path, PathBuf};

use mutopt_coordinator::{Error, dataset_dir, holds_campaign};
use mutopt_dataset::{Dataset, Manifest, write_authors_layout};

use crate::failure::Failure;
use crate::process::ThreadArgs;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mutopt export results
  mutopt export results --layout authors --to plots/data")]
pub(crate) struct Args {
    /// The campaign's folder
    dir: PathBuf,

    /// Also write the dataset in another layout
    #[arg(long, requires = "to")]
    layout: Option<Layout>,

    /// The folder for that layout
    #[arg(long, value_name = "DIR2", requires = "layout")]
    to: Option<PathBuf>,

    #[command(flatten)]
    threads: ThreadArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Layout {
    /// The files that the plots of Buzdalov and Doerr read
    Authors,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let dataset = dataset_dir(&args.dir);
    // A dataset that came without its store can still be laid out anew.
    if holds_campaign(&args.dir) || args.layout.is_none() || !dataset.is_dir() {
        args.threads.start_pool()?;
        mutopt_coordinator::export(&args.dir)?;
        let written = Dataset::open(&dataset).map_err(Error::from)?;
        tracing::info!("{}", summary(written.manifest(), &dataset));
    }
    if let Some((Layout::Authors, to)) = args.layout.zip(args.to) {
        write_authors_layout(&dataset, &to).map_err(Error::from)?;
        tracing::info!("wrote the authors' layout to {}", to.display());
    }
    Ok(())
}

fn summary(manifest: &Manifest, dataset: &Path) -> String {
    let dataset = dataset.display();
    let lacking = [
        ("runs missing", manifest.missing_count),
        (
            "cells with no refinement, which give their best run instead",
            manifest.unrefined_count,
        ),
    ];
    let lacking: Vec<_> = (lacking.iter().filter(|(_, count)| *count > 0))
        .map(|(what, count)| format!("{what}: {count}"))
        .collect();
    if lacking.is_empty() {
        format!("wrote the complete dataset to {dataset}")
    } else {
        format!(
            "wrote a partial dataset to {dataset}; {}",
            lacking.join("; ")
        )
    }
}
