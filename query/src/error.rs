//! Why a request has no answer, and what else the user should know.

use std::io::ErrorKind;

/// Each message is one line that names the cause.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// The request is refused.
    #[error("{0}")]
    Input(String),
    /// A file or folder that it names cannot be used.
    #[error("{1}")]
    Path(ErrorKind, String),
    /// A write failed during the work, as on a full disk.
    #[error("{1}")]
    Write(ErrorKind, String),
    /// A search found no runtime that a double can hold. Other cells may still have one.
    #[error("{}", mutopt_core::Error::NoFiniteRuntime)]
    NoAnswer,
}

impl From<mutopt_core::Error> for Error {
    fn from(error: mutopt_core::Error) -> Self {
        match error {
            mutopt_core::Error::NoFiniteRuntime => Self::NoAnswer,
            _ => Self::Input(error.to_string()),
        }
    }
}

/// A line for the user, beside the answer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Note {
    /// It explains the answer.
    Info(String),
    /// The answer may not be what was meant.
    Warning(String),
}

/// Takes each note as it comes up.
pub type Notes<'a> = &'a dyn Fn(Note);
