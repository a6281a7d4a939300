//! Why there is no sample.

use std::io;
use std::path::PathBuf;

/// Why there is no sample. Each message is one line that names the cause.
#[derive(Debug, thiserror::Error)]
pub enum SampleError {
    /// What was asked for is refused, before the first run.
    #[error("{0}")]
    Input(String),
    /// The folder cannot be made or written to, which is also known before the first run.
    #[error("cannot use {} as the folder for the runs: {source}", dir.display())]
    Folder {
        /// The folder.
        dir: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// A write failed later on, as on a full disk.
    #[error("cannot write the runs to {}: {source}", dir.display())]
    Write {
        /// The folder.
        dir: PathBuf,
        /// What the system said.
        source: io::Error,
    },
}

impl From<mutopt_core::Error> for SampleError {
    fn from(error: mutopt_core::Error) -> Self {
        Self::Input(error.to_string())
    }
}
