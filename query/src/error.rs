//! Why a request has no answer, and what else the user should know.

use std::io::ErrorKind;

/// Each message is one line that names the cause.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// The request is refused.
    #[error("{0}")]
    Input(String),
    /// A combination cannot exist, like `jump:6` at n = 4. A sweep leaves it out.
    #[error("{0}")]
    Impossible(String),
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
        use mutopt_core::Error as Core;
        match error {
            Core::NoFiniteRuntime => Self::NoAnswer,
            Core::TooFewBits { .. }
            | Core::StrengthTooLarge { .. }
            | Core::LambdaOutOfRange(_)
            | Core::Combination(_)
            | Core::NoK { .. }
            | Core::NoSuchLevel { .. }
            | Core::NoSuchFitness { .. }
            | Core::FitnessSize { .. }
            | Core::AmbiguousLevel { .. } => Self::Impossible(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl Error {
    /// The same refusal, with the `name` of what is refused in front.
    pub(crate) fn of(self, name: &str) -> Self {
        match self {
            Self::Input(why) => Self::Input(format!("{name}: {why}")),
            Self::Impossible(why) => Self::Impossible(format!("{name}: {why}")),
            other => other,
        }
    }
}

/// A line for the user, beside the answer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Note {
    /// It explains the answer.
    Info(String),
    /// It says where the runs of an infinite runtime stick.
    Infinite(String),
    /// The answer may not be what was meant.
    Warning(String),
}

impl Note {
    /// Hands it to the program's log.
    pub fn log(self) {
        match self {
            Self::Info(text) | Self::Infinite(text) => tracing::info!("{text}"),
            Self::Warning(text) => tracing::warn!("{text}"),
        }
    }
}

/// Takes each note as it comes up.
pub type Notes<'a> = &'a dyn Fn(Note);
