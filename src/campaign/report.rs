//! The report of either kind of dataset.

use std::io::{BufReader, ErrorKind};
use std::path::{Path, PathBuf};

use mutopt_dataset::SweepDataset;
use mutopt_query::task::{self, Study};

use crate::failure::Failure;

/// Why there is no report.
pub(crate) struct NoReport {
    pub(crate) failure: Failure,
    /// What could not be written for lack of permission, if that is why.
    pub(crate) read_only: Option<PathBuf>,
}

pub(crate) fn write_report(dataset: &Path, report: &Path) -> Result<(), NoReport> {
    let Some(sweep) = SweepDataset::open(dataset).map_err(mutopt_report::Error::Files)? else {
        return Ok(mutopt_report::write(dataset, report)?);
    };
    let written = Study::from_json(&sweep.manifest.study).and_then(|study| {
        let (rows, missing) = (BufReader::new(sweep.results), sweep.manifest.missing_count);
        task::write_report(&study, rows, missing, report)
    });
    written.map_err(|error| {
        use mutopt_query::Error::{Path, Write};
        let is_denied = matches!(&error, Path(kind, _) | Write(kind, _) if is_denial(*kind));
        NoReport {
            read_only: is_denied.then(|| report.into()),
            failure: error.into(),
        }
    })
}

impl From<mutopt_report::Error> for NoReport {
    fn from(error: mutopt_report::Error) -> Self {
        let read_only = match &error {
            mutopt_report::Error::Files(mutopt_dataset::Error::Write { path, cause }) => {
                is_denial(cause.kind()).then(|| path.clone())
            }
            _ => None,
        };
        let failure = error.into();
        Self { failure, read_only }
    }
}

fn is_denial(kind: ErrorKind) -> bool {
    matches!(
        kind,
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem
    )
}
