//! Tables and figures from a mutopt dataset.

use std::path::Path;

use mutopt_dataset::{Dataset, Staging, SummaryRow};

/// A failure to write a report.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The dataset could not be read, or the report's files not written.
    #[error(transparent)]
    Files(#[from] mutopt_dataset::Error),
}

impl Error {
    /// Whether the user named a wrong folder, rather than something having failed.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Files(error) if error.is_bad_input())
    }
}

/// Writes the report of the dataset in `dataset_dir` to `report_dir`.
pub fn write(dataset_dir: &Path, report_dir: &Path) -> Result<(), Error> {
    let mut page = String::from("<!doctype html><title>Optimal runtimes</title><table>");
    for row in Dataset::open(dataset_dir)?.rows::<SummaryRow>()?.take(1000) {
        let SummaryRow {
            n,
            lambda,
            expectation,
            ..
        } = row?;
        page += &format!("<tr><td>{n}<td>{lambda}<td>{expectation:.2}");
    }
    let mut staging = Staging::begin(report_dir)?;
    staging.write("index.html", (page + "</table>").as_bytes())?;
    Ok(staging.commit()?)
}
