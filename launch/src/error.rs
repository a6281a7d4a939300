//! Why a submission or a job could not go on.

/// A failure, by whose it is.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The user asked for something that cannot be done.
    #[error("{0}")]
    Input(String),
    /// The scheduler or the system failed.
    #[error("{0}")]
    Other(String),
    /// A file in the campaign's folder could not be written.
    #[error(transparent)]
    Folder(#[from] mutopt_coordinator::Error),
}
