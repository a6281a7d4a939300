//! The dataset of a sweep: `results.csv`, which is its command's own output, and a manifest.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::manifest::{self, AnyManifest, MAX_LISTED, SWEEP_FORMAT};
use crate::reader::{once_at_rest, open_required, verify};
use crate::sink::Sink;
use crate::staging::Staging;

/// The description of a sweep's dataset. It holds nothing that differs between repeats of a campaign.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepManifest {
    /// The version of the dataset's format.
    pub format_version: u32,
    /// The version of mutopt that wrote it.
    pub program_version: String,
    /// The command line that asks for the sweep.
    pub command: String,
    /// The same as JSON, with the text of its input files.
    pub study: String,
    /// Whether every task's answer is in the dataset.
    pub complete: bool,
    /// How many are not, failed ones included.
    pub missing_count: u64,
    /// The first 1,000 ranges of those tasks.
    pub missing: Vec<MissingCells>,
    /// How many of them were set aside as failed.
    pub failed_count: u64,
    /// The SHA-256 of `results.csv`, by its name.
    pub sha256: BTreeMap<String, String>,
}

/// Consecutive tasks of one problem and n that have no answer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MissingCells {
    /// The problem, and any other algorithm than `plus`, as in `jump:3 with comma`.
    pub problem: String,
    /// The problem size.
    pub n: usize,
    /// The first λ of the grid that is missing.
    pub first_lambda: u64,
    /// The last one, inclusive.
    pub last_lambda: u64,
}

/// The tasks of a sweep that have no answer, gathered as the rows are written.
#[derive(Debug, Default)]
pub struct Gaps {
    count: u64,
    listed: Vec<MissingCells>,
    /// Whether the last range ends at the latest task.
    is_open: bool,
}

impl Gaps {
    /// Notes the next task, in the order of the rows.
    pub fn record(&mut self, problem: &str, n: usize, lambda: u64, is_missing: bool) {
        let was_open = std::mem::replace(&mut self.is_open, is_missing);
        if !is_missing {
            return;
        }
        self.count += 1;
        let has_room = self.listed.len() < MAX_LISTED;
        match self.listed.last_mut() {
            Some(last) if was_open && last.n == n && last.problem == problem => {
                last.last_lambda = lambda;
            }
            _ if has_room => self.listed.push(MissingCells {
                problem: problem.to_owned(),
                n,
                first_lambda: lambda,
                last_lambda: lambda,
            }),
            _ => self.is_open = false,
        }
    }
}

/// A sweep's dataset whose `results.csv` matches its manifest.
#[derive(Debug)]
#[non_exhaustive]
pub struct SweepDataset {
    /// What the dataset holds and lacks.
    pub manifest: SweepManifest,
    /// `results.csv`, at its start. A later export does not change what it reads.
    pub results: File,
}

impl SweepDataset {
    /// The name of the file of rows.
    pub const FILE: &str = "results.csv";

    /// Opens the dataset in `dir` and verifies its checksum. Gives `None` for the dataset of a search,
    /// which [`Dataset`](crate::Dataset) opens.
    pub fn open(dir: &Path) -> Result<Option<Self>, Error> {
        once_at_rest(dir, || {
            let AnyManifest::Sweep(manifest) = AnyManifest::read(dir)? else {
                return Ok(None);
            };
            let path = dir.join(Self::FILE);
            let mut results = open_required(&path)?;
            verify(&results, &path, manifest.sha256.get(Self::FILE))?;
            results.rewind().map_err(Error::reading(&path))?;
            Ok(Some(Self { manifest, results }))
        })
    }

    /// The problem and the algorithm, n and λ of each readable row in `dir`, whatever has become of the manifest.
    pub fn unverified_tasks(dir: &Path) -> impl Iterator<Item = ([String; 2], usize, u64)> + use<> {
        let reader = csv::Reader::from_path(dir.join(Self::FILE)).ok();
        let rows = reader.into_iter().flat_map(csv::Reader::into_records);
        rows.map_while(Result::ok).filter_map(|row| {
            Some((
                [row.get(0)?, row.get(1)?].map(str::to_owned),
                row.get(2)?.parse().ok()?,
                row.get(3)?.parse().ok()?,
            ))
        })
    }
}

/// Streams a sweep's rows into a new dataset, which replaces the old one when it is finished.
#[derive(Debug)]
pub struct SweepWriter {
    results: Sink,
    /// Last, so that the file is closed before it removes it.
    staging: Staging,
}

impl SweepWriter {
    /// Starts a dataset in `dir`, after waiting a while for any other writer of it on this host.
    ///
    /// Read the answers after this call, so that an older view of them never replaces a newer one.
    pub fn create(dir: &Path) -> Result<Self, Error> {
        let mut staging = Staging::begin(dir)?;
        let results = Sink::empty(&mut staging, SweepDataset::FILE)?;
        Ok(Self { results, staging })
    }

    /// Refuses a folder that holds no dataset, but a file that a sweep's would replace.
    pub fn require_room(dir: &Path) -> Result<(), Error> {
        manifest::require_room(dir, [SweepDataset::FILE])
    }

    /// Lets `write` append to `results.csv`, and gives what it gives. If the disk fails, that is the
    /// error, whatever `write` makes of it.
    pub fn append<T>(&mut self, write: impl FnOnce(&mut dyn io::Write) -> T) -> Result<T, Error> {
        let mut stream = Stream {
            sink: &mut self.results,
            failure: None,
        };
        let written = write(&mut stream);
        stream.failure.map_or(Ok(written), Err)
    }

    /// Writes the manifest and puts the dataset in place. The arguments are those of [`SweepManifest`].
    pub fn finish(
        mut self,
        command: &str,
        study: &str,
        missing: Gaps,
        failed_count: u64,
    ) -> Result<SweepManifest, Error> {
        let manifest = SweepManifest {
            format_version: SWEEP_FORMAT,
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
            command: command.to_owned(),
            study: study.to_owned(),
            complete: missing.count == 0,
            missing_count: missing.count,
            missing: missing.listed,
            failed_count,
            sha256: [(SweepDataset::FILE.to_owned(), self.results.finish()?)].into(),
        };
        manifest::commit(&mut self.staging, &manifest)?;
        Ok(manifest)
    }
}

/// A sink as a stream of bytes. It keeps the first failure, which names the file and the remedy.
struct Stream<'a> {
    sink: &'a mut Sink,
    failure: Option<Error>,
}

impl io::Write for Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.failure.is_none() {
            let appended = self.sink.append(|buffer| buffer.extend_from_slice(bytes));
            self.failure = appended.err();
        }
        match &self.failure {
            None => Ok(bytes.len()),
            Some(failure) => Err(io::Error::other(failure.to_string())),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
