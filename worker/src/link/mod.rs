//! The worker's contact with a coordinator.
//!
//! The join file is read anew for each attempt, so the next coordinator may be on another host. If it
//! says that the campaign is over, a worker waits 3 s in case the campaign is being reopened.

mod dial;
mod retry;
mod session;
mod source;

use mutopt_proto::{Malformed, plain_text};
use tonic::{Code, Status};

pub use self::dial::dial;
pub(crate) use self::retry::{FIRST_PAUSE, Next, Retry};
pub(crate) use self::session::Session;
pub use self::source::Source;
use crate::error::Error;

/// Why a session ended or did not begin.
#[derive(Debug)]
pub(crate) enum LinkError {
    /// Worth another try, for the reason given.
    Transient(String),
    Fatal(Error),
}

impl From<Status> for LinkError {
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
            _ => Self::Transient(message),
        }
    }
}

impl From<Malformed> for LinkError {
    fn from(malformed: Malformed) -> Self {
        Self::Fatal(malformed.into())
    }
}
