//! `mutopt export`: the dataset from the results so far.

use std::path::{Path, PathBuf};

use mutopt_coordinator::{Error, dataset_dir, export, export_to};
use mutopt_dataset::{Dataset, SweepDataset, write_authors_layout};

use crate::campaign::LatestDataset;
use crate::failure::Failure;
use crate::process::ThreadArgs;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mutopt export results
  mutopt export /home/colleague/results --to data
  mutopt export results --layout authors --to plots/data")]
pub(crate) struct Args {
    /// The campaign's folder
    dir: PathBuf,

    /// Also write the dataset in another layout
    #[arg(long, requires = "to")]
    layout: Option<Layout>,

    /// The folder for that layout. Without --layout, the dataset goes here and DIR is only read
    #[arg(long, value_name = "DIR2")]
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
    args.threads.start_pool()?;
    let dir = &args.dir;
    Ok(match (args.layout, &args.to) {
        (_, None) => export(dir).and_then(|()| announce(&dataset_dir(dir))),
        (None, Some(to)) => export_to(dir, to).and_then(|()| announce(to)),
        (Some(Layout::Authors), Some(to)) => lay_out_for_authors(dir, to),
    }?)
}

fn lay_out_for_authors(dir: &Path, to: &Path) -> Result<(), Error> {
    let dataset = match LatestDataset::in_place(dir) {
        Err(Error::ReadOnly(_)) => LatestDataset::under(to, dir),
        dataset => dataset,
    }?;
    if let LatestDataset::Exported(path) = &dataset {
        announce(path)?;
    }
    write_authors_layout(dataset.path(), to)?;
    tracing::info!("wrote the authors' layout to {}", to.display());
    Ok(())
}

fn announce(dataset: &Path) -> Result<(), Error> {
    let lacking = match SweepDataset::open(dataset)? {
        Some(sweep) => vec![("tasks missing", sweep.manifest.missing_count)],
        None => {
            let search = Dataset::open(dataset)?;
            let unrefined = "cells with no refinement, which give their best run instead";
            vec![
                ("runs missing", search.manifest().missing_count),
                (unrefined, search.manifest().unrefined_count),
            ]
        }
    };
    tracing::info!("{}", summary(&lacking, dataset));
    Ok(())
}

/// `lacking` counts each thing that the dataset may lack.
fn summary(lacking: &[(&str, u64)], dataset: &Path) -> String {
    let dataset = dataset.display();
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
