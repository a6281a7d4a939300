//! What can go wrong with a campaign.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

/// SQLite would roll a restored store back with another copy's journal, and so destroy it.
const WITH_JOURNAL: &str = "and remove any store.sqlite-journal that did not come with it";

/// A failure of a campaign. Each message is one line, with the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error("the campaign has no {0}; give --n and --lambda, a --preset, or a campaign file")]
    Incomplete(&'static str),
    #[error("the campaign has no λ; give --lambda, a --preset, or a campaign file")]
    NoLambda,
    #[error("runs = 0 leaves nothing to do; ask for at least 1")]
    NoRuns,
    #[error(
        "the grid has {0} tasks (n × λ × runs), past the limit of 10 million; split it into smaller campaigns"
    )]
    TooManyTasks(u128),
    #[error("the {0} is a setting of sep-CMA-ES; leave it out, or use --method cma")]
    NotForNewton(&'static str),
    #[error("no campaign can use the method {0}; use --method cma or newton")]
    UnsupportedMethod(mutopt_core::MethodName),
    #[error(transparent)]
    Value(#[from] mutopt_core::Error),
    #[error(transparent)]
    Sweep(#[from] mutopt_query::Error),
    #[error(
        "{0}. That needs a command, as in `mutopt run --out DIR solve --n 20,40 --lambda 1,n --problem jump:2..4`"
    )]
    NeedsCommand(String),
    #[error(
        "a campaign stores its input files, and these are past the limit of {0} MiB; split them"
    )]
    LargeInputs(usize),
    #[error("this mutopt cannot take up the sweep in {}: {cause}", path.display())]
    UnknownSweep { path: PathBuf, cause: String },
    /// `difference` also says what to type to go on with the stored campaign.
    #[error(
        "the campaign in {} has {difference}. Or give only --out to resume it, or another --out for a new campaign",
        dir.display()
    )]
    OtherCampaign { dir: PathBuf, difference: String },
    #[error(
        "this grid does not fit the campaign in {} ({stored}): {cause}. Change the grid, or give another --out for a new campaign",
        dir.display()
    )]
    UnfitGrid {
        dir: PathBuf,
        stored: String,
        cause: String,
    },
    #[error(
        "the results in {} have numerical version {found}, and this mutopt has {}; continue with the release that began them, or use another --out",
        dir.display(), mutopt_core::NUMERICAL_VERSION
    )]
    OtherNumerics { dir: PathBuf, found: u32 },
    #[error("there is no campaign in {}; give the folder that a campaign's --out named", .0.display())]
    NoCampaign(PathBuf),
    #[error(
        "{} has a dataset, but its store.sqlite is gone; restore that file {WITH_JOURNAL}, or add --salvage to `mutopt run` or `mutopt coordinator` to compute the campaign again",
        .0.display()
    )]
    NoStore(PathBuf),
    #[error(
        "the store is older than {}, and lacks {results} of its results; resume the campaign to compute them again, or restore the newer store.sqlite {WITH_JOURNAL}",
        dataset.display()
    )]
    OlderStore { dataset: PathBuf, results: u64 },
    #[error(
        "the store lacks results that the dataset has, and the running coordinator is computing them again; it writes the dataset when it ends"
    )]
    CatchingUp,
    #[error(
        "{} is another campaign's, with {difference}; move it away, or restore the store.sqlite that it came from {WITH_JOURNAL}",
        dataset.display()
    )]
    OtherDataset {
        dataset: PathBuf,
        difference: String,
    },
    #[error("{} has results that this campaign lacks; choose another --to", .0.display())]
    OtherExport(PathBuf),
    #[error(
        "the store must be copied to be read, and {} cannot take the copy: {cause}; set TMPDIR to a folder that can",
        scratch.display()
    )]
    NoScratch { scratch: PathBuf, cause: io::Error },
    #[error(
        "another program replaced or deleted {} while it was in use; keep sync clients and restores off the folder, and run the same command again",
        .0.display()
    )]
    StoreReplaced(PathBuf),
    #[error(
        "the store in {} has lost its record of the campaign, and nothing was changed; repeat --salvage with {need}",
        dir.display()
    )]
    LostCampaign { dir: PathBuf, need: String },
    #[error("you may not write to {}; add --to and a folder that you may write to", .0.display())]
    ReadOnly(PathBuf),
    #[error(
        "{} holds no campaign but has other files, such as {example}; move them, or choose a new or empty folder", dir.display()
    )]
    Foreign { dir: PathBuf, example: String },
    #[error(
        "{} is in use by {owner}; stop that one first, or follow it with `mutopt status`", dir.display()
    )]
    InUse { dir: PathBuf, owner: String },
    #[error(
        "another process has taken over {}, or the folder has gone; this one stops so as not to harm it", .0.display()
    )]
    Deposed(PathBuf),
    #[error("cannot use {}: {cause}; {}", path.display(), remedy(cause))]
    File { path: PathBuf, cause: io::Error },
    #[error(
        "cannot use {}: {cause}; the disk may be full or over quota. Acknowledged results are safe: free some space{} and run the same command again",
        path.display(), file_size_limit()
    )]
    Disk { path: PathBuf, cause: String },
    #[error(
        "{} is damaged: {cause}; add --salvage to `mutopt run` or `mutopt coordinator` to keep what is readable and compute the rest",
        path.display()
    )]
    Damaged { path: PathBuf, cause: String },
    #[error("another program has {} open; close it and try again", .0.display())]
    StoreBusy(PathBuf),
    #[error("{} has format {found}, which is newer than this mutopt; upgrade mutopt", path.display())]
    NewerFormat { path: PathBuf, found: u32 },
    #[error(
        "cannot use the credentials in {}: {cause}; give --credentials a credentials.toml from `mutopt credentials`",
        path.display()
    )]
    Credentials { path: PathBuf, cause: String },
    #[error(
        "cannot use the credentials in {}: {cause}; remove that file, and the coordinator makes new ones, with a new join.toml for the workers",
        path.display()
    )]
    KeptCredentials { path: PathBuf, cause: String },
    #[error("{} already exists; choose another --out, or remove it to shut out its holders", .0.display())]
    Exists(PathBuf),
    #[error(
        "`{0}` is not a host; write HOST or HOST:PORT, like node7, 10.0.0.7:7400 or [::1]:7400"
    )]
    Address(String),
    #[error("`{0}` has no port; add the one that the coordinator will listen on, like {0}:7400")]
    NoPort(String),
    #[error(
        "cannot listen on {address}: {cause}; choose another address, or port 0 for a free port"
    )]
    Listen {
        address: SocketAddr,
        cause: io::Error,
    },
    #[error("the running coordinator could not export: {0}")]
    Relayed(String),
    #[error(transparent)]
    Dataset(#[from] mutopt_dataset::Error),
    #[error("stopped before the end; the same command resumes")]
    Stopped,
}

impl Error {
    /// Whether the user asked for something wrong, rather than something having failed.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::File { cause, .. } => is_wrong_path(cause),
            Self::Dataset(error) => error.is_bad_input(),
            Self::Sweep(error) => !matches!(error, mutopt_query::Error::Write(..)),
            Self::Deposed(_)
            | Self::Disk { .. }
            | Self::Damaged { .. }
            | Self::StoreBusy(_)
            | Self::StoreReplaced(_)
            | Self::OlderStore { .. }
            | Self::CatchingUp
            | Self::NoScratch { .. }
            | Self::Relayed(_)
            | Self::Stopped => false,
            _ => true,
        }
    }

    /// Whether this is a refusal to replace a dataset that has results which the store lacks.
    pub fn spares_dataset(&self) -> bool {
        matches!(
            self,
            Self::OlderStore { .. } | Self::CatchingUp | Self::OtherDataset { .. }
        )
    }

    /// For a sweep that was stored whole in `path`, and that this release refuses.
    pub(crate) fn unknown_sweep(path: &Path) -> impl FnOnce(Self) -> Self {
        move |cause| Self::UnknownSweep {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }

    pub(crate) fn file(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File {
            path: path.to_owned(),
            cause,
        }
    }
}

fn is_wrong_path(cause: &io::Error) -> bool {
    use ErrorKind::{AlreadyExists, InvalidFilename, NotADirectory, NotFound};
    use ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
    matches!(
        cause.kind(),
        AlreadyExists
            | InvalidFilename
            | NotADirectory
            | NotFound
            | PermissionDenied
            | ReadOnlyFilesystem
    )
}

fn remedy(cause: &io::Error) -> &'static str {
    match Errno::from_io_error(cause) {
        Some(Errno::MFILE | Errno::NFILE) => {
            "raise the limit on open files (ulimit -n), and run the same command again"
        }
        Some(Errno::AGAIN) => {
            "no thread can be started, so raise the limit on processes (ulimit -u), and run the same command again"
        }
        Some(Errno::FBIG) => {
            "raise the limit on file size (ulimit -f), and run the same command again"
        }
        _ if cause.kind() == ErrorKind::PermissionDenied => {
            "have its owner give you access, or choose a folder that you may write to"
        }
        _ if is_wrong_path(cause) => "choose a folder that you may write to",
        _ => "check that the disk works and is not full, and run the same command again",
    }
}

/// SQLite reports a write past this limit as any other failure of the disk.
fn file_size_limit() -> String {
    let limit = getrlimit(Resource::Fsize).current;
    limit.map_or(String::new(), |bytes| {
        format!(", or raise the limit of {bytes} bytes on file size (ulimit -f),")
    })
}
