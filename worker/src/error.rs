//! Why a worker gives up.

use mutopt_proto::{JoinError, Malformed, plain_text};
use tonic::{Code, Status};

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
    /// The coordinator sent nonsense.
    #[error("the coordinator sent a bad message: {0}; run the same mutopt release on both")]
    Malformed(#[from] Malformed),
    /// The thread pool did not start.
    #[error("cannot start the threads: {0}; ask for fewer with --threads")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

/// Why a session ended or did not begin.
pub(crate) enum Setback {
    /// Worth another try, for the reason given.
    Passing(String),
    Fatal(Error),
}

impl From<Status> for Setback {
    fn from(status: Status) -> Self {
        let message = plain_text(status.message(), 500);
        match status.code() {
            Code::Unauthenticated | Code::FailedPrecondition | Code::InvalidArgument => {
                Self::Fatal(Error::Refused(message))
            }
            Code::Unimplemented => Self::Fatal(Error::Refused(format!(
                "it does not speak protocol {}; run the same mutopt release on both",
                mutopt_proto::PROTOCOL_VERSION
            ))),
            _ => Self::Passing(message),
        }
    }
}

impl From<Malformed> for Setback {
    fn from(malformed: Malformed) -> Self {
        Self::Fatal(malformed.into())
    }
}
