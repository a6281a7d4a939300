//! Why a command ended early, and the exit status that says so.

use std::error::Error;
use std::io;

use clap::error::ErrorKind;
use mutopt_text::printable;

/// A command's failure. The constructors take any error, or a message.
#[derive(Debug)]
pub(crate) enum Failure {
    /// Bad usage or input: status 2.
    Input(String),
    /// Stopped in a state from which the same command resumes: status 75.
    Interrupted(String),
    /// A job that is interrupted, with the status that has its scheduler requeue it.
    Requeued(u8, String),
    /// Whoever read standard output, such as `head`, has had enough: status 0, in silence.
    OutputClosed,
    /// Anything else: status 1.
    Other(String),
}

impl Failure {
    pub(crate) fn input(error: impl Into<Box<dyn Error>>) -> Self {
        Self::Input(with_causes(&*error.into()))
    }

    pub(crate) fn interrupted(error: impl Into<Box<dyn Error>>) -> Self {
        Self::Interrupted(with_causes(&*error.into()))
    }

    pub(crate) fn other(error: impl Into<Box<dyn Error>>) -> Self {
        Self::Other(with_causes(&*error.into()))
    }

    /// A failed write to standard output.
    pub(crate) fn output(error: io::Error) -> Self {
        let advice = match error.kind() {
            io::ErrorKind::BrokenPipe => return Self::OutputClosed,
            io::ErrorKind::FileTooLarge => "raise the limit on file size (`ulimit -f`)",
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                "the results are cut short, so free some space or send them to another disk"
            }
            _ => "send it to a file, a pipe or a terminal that you may write to",
        };
        Self::other(format!(
            "cannot write to standard output: {error}; {advice}"
        ))
    }

    /// The status to exit with, and the line that says why.
    pub(crate) fn ending(self) -> (u8, String) {
        let (status, label, message) = match self {
            Self::OutputClosed => return (0, String::new()),
            Self::Other(message) => (1, "error", message),
            Self::Input(message) => (2, "error", message),
            Self::Interrupted(message) => (75, "interrupted", message),
            Self::Requeued(status, message) => (status, "interrupted", message),
        };
        (status, format!("{label}: {}\n", printable(&message)))
    }
}

impl From<mutopt_query::Error> for Failure {
    fn from(error: mutopt_query::Error) -> Self {
        use mutopt_query::Error::{NoAnswer, Write};
        match error {
            Write(..) | NoAnswer => Self::other(error),
            _ => Self::input(error),
        }
    }
}

/// Whether clap stopped to show help or the version, and not over a mistake.
pub(crate) fn is_help(error: &clap::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::DisplayHelp
            | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
            | ErrorKind::DisplayVersion
    )
}

impl From<clap::Error> for Failure {
    /// Folds clap's paragraphs into one line, without the usage text.
    fn from(error: clap::Error) -> Self {
        let text = error.to_string();
        let mut parts: Vec<String> = text
            .trim_start_matches("error: ")
            .split("\n\n")
            .filter(|part| !part.starts_with("Usage:") && !part.starts_with("For more"))
            .map(|part| part.lines().map(str::trim).collect::<Vec<_>>().join(" "))
            .collect();
        if error.kind() != ErrorKind::ValueValidation {
            parts.push("see --help".to_owned());
        }
        Self::Input(parts.join("; "))
    }
}

/// An error's message, then those of its causes that it does not already quote.
fn with_causes(error: &dyn Error) -> String {
    let mut message = error.to_string();
    for cause in std::iter::successors(error.source(), |&cause| cause.source()) {
        let cause = cause.to_string();
        if !message.contains(&cause) {
            message = format!("{message}: {cause}");
        }
    }
    message.trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, thiserror::Error)]
    enum Outer {
        #[error("cannot save")]
        Silent(#[source] io::Error),
        #[error("cannot save: {0}")]
        Quoting(#[source] io::Error),
    }

    #[test]
    fn a_cause_is_named_exactly_once() {
        for wrap in [Outer::Silent, Outer::Quoting] {
            let error = wrap(io::Error::other("disk full"));
            assert_eq!(with_causes(&error), "cannot save: disk full");
        }
    }
}
