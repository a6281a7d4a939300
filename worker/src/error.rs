//! Why a worker gives up.

use mutopt_proto::{JoinError, Malformed};

/// Why a worker ended before its campaign did.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The join file cannot be used, and waiting would not help.
    #[error(transparent)]
    Join(#[from] JoinError),
    /// No coordinator answered in time.
    #[error(
        "gave up on the coordinator after {seconds} s: {cause}; check that it runs and can be reached, or raise --patience"
    )]
    Unreachable {
        /// How long the worker waited.
        seconds: u64,
        /// What the last attempt met at each address.
        cause: String,
    },
    /// The coordinator will not work with this worker.
    #[error("the coordinator refused this worker: {0}")]
    Refused(String),
    /// The campaign is a sweep of something that only a later release knows.
    #[error("this worker cannot compute the campaign: {0}")]
    UnknownSweep(String),
    /// The coordinator sent nonsense.
    #[error("the coordinator sent a bad message: {0}; run the same mutopt release on both")]
    Malformed(#[from] Malformed),
}
