//! What can go wrong with a report.

/// A failure to write a report.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The dataset could not be read, or the report's files could not be written.
    #[error(transparent)]
    Files(#[from] mutopt_dataset::Error),
    /// The dataset holds a cell for which no runtime can be computed.
    #[error("cannot compare the dataset with other operators: {0}")]
    Comparison(#[from] mutopt_core::Error),
}

impl Error {
    /// Whether the user named a wrong folder, rather than something having failed.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Files(error) if error.is_bad_input())
    }
}
