//! What can go wrong with a dataset.

use std::io;
use std::path::{Path, PathBuf};

/// A failure to write or read a dataset.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be written. Each earlier file is still whole.
    #[error("cannot write {}: {cause}; {}", path.display(), remedy(cause))]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A file could not be read.
    #[error("cannot read {}: {cause}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The folder has no manifest.
    #[error("there is no dataset in {}; give the folder that a campaign's --out named", dir.display())]
    NoDataset {
        /// The folder.
        dir: PathBuf,
    },
    /// A later release wrote the dataset.
    #[error(
        "{} has dataset format {found}, as a later mutopt writes it; upgrade mutopt",
        path.display()
    )]
    NewerFormat {
        /// The manifest.
        path: PathBuf,
        /// Its format version.
        found: u64,
    },
    /// The manifest's question is a later release's, or is damaged. Nothing tells which.
    #[error(
        "the question in {} is unknown to this mutopt, or damaged; upgrade mutopt, or move {} away",
        dir.join(crate::manifest::FILE).display(), dir.display()
    )]
    UnknownQuestion {
        /// The dataset's folder.
        dir: PathBuf,
    },
    /// The dataset is a sweep's, and what was asked needs a search's.
    #[error(
        "{} is the dataset of a sweep, which has only results.csv; this needs the runs of a campaign with no command",
        dir.display()
    )]
    OfSweep {
        /// The dataset's folder.
        dir: PathBuf,
    },
    /// A file is not what the writer wrote.
    #[error("{} is damaged: {cause}; restore it, or write the dataset again with `mutopt export`", path.display())]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A file that we did not write, or that has changed since, is in the way.
    #[error(
        "{} was not written by mutopt, or has been edited; move it, or choose another folder",
        path.display()
    )]
    Foreign {
        /// The file, which is untouched.
        path: PathBuf,
    },
    /// The caller gave rows out of order, or one twice.
    #[error("the rows for {file} are repeated or out of order at n = {n}, λ = {lambda}")]
    Unsorted {
        /// The file's name.
        file: &'static str,
        /// The offending row's n.
        n: u64,
        /// The offending row's λ.
        lambda: u64,
    },
}

impl Error {
    /// Whether the user named a wrong folder, rather than something having failed.
    pub fn is_bad_input(&self) -> bool {
        use io::ErrorKind::{AlreadyExists, NotADirectory, NotFound};
        use io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
        match self {
            Self::NoDataset { .. }
            | Self::Foreign { .. }
            | Self::NewerFormat { .. }
            | Self::OfSweep { .. }
            | Self::UnknownQuestion { .. } => true,
            Self::Write { cause, .. } => matches!(
                cause.kind(),
                AlreadyExists | NotADirectory | NotFound | PermissionDenied | ReadOnlyFilesystem
            ),
            Self::Read { .. } | Self::Damaged { .. } | Self::Unsorted { .. } => false,
        }
    }

    pub(crate) fn writing(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Write {
            path: path.to_owned(),
            cause,
        }
    }

    pub(crate) fn reading(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Read {
            path: path.to_owned(),
            cause,
        }
    }

    pub(crate) fn damaged(path: &Path, cause: impl ToString) -> Self {
        Self::Damaged {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }
}

fn remedy(cause: &io::Error) -> &'static str {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    match cause.kind() {
        StorageFull | QuotaExceeded => "the disk is full, so free some space and try again",
        FileTooLarge => "raise the limit on file size and try again",
        // EMFILE and ENFILE have no kind, and the same numbers on every Unix.
        _ if matches!(cause.raw_os_error(), Some(23 | 24)) => {
            "raise the limit on open files and try again"
        }
        _ => "check that the folder is one you may write to",
    }
}
