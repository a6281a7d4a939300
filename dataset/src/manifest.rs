//! `manifest.json`: what a dataset holds and what it lacks.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::Path;

use mutopt_core::Question;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::sink::Sink;
use crate::staging::Staging;
use crate::sweep::SweepManifest;

/// The latest format. The reader takes this and every earlier one.
///
/// Format 2 adds the question, so that no earlier release takes it for OneMax. A dataset of plain
/// OneMax is still written in format 1. Format 3 is that of a sweep, and only of a sweep.
pub const FORMAT_VERSION: u32 = 3;

pub(crate) const SWEEP_FORMAT: u32 = 3;

pub(crate) const FILE: &str = "manifest.json";

/// The most entries that `missing` or `failed` lists. Their counts are always exact.
pub(crate) const MAX_LISTED: usize = 1000;

/// The manifest of either kind of campaign.
#[derive(Clone, Debug, PartialEq)]
pub enum AnyManifest {
    /// That of a search for optimal distributions.
    Search(Box<Manifest>),
    /// That of a sweep.
    Sweep(SweepManifest),
}

/// The description of a search's dataset. It holds nothing that differs between repeats of a campaign.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of the dataset's format.
    pub format_version: u32,
    /// The version of mutopt that wrote it.
    pub program_version: String,
    /// What was asked for.
    pub campaign: Campaign,
    /// The problem, start and target that every runtime is of.
    #[serde(
        default,
        skip_serializing_if = "Question::is_default",
        with = "crate::question"
    )]
    pub question: Question,
    /// Whether every run of the campaign is in the dataset. Refinements do not count.
    pub complete: bool,
    /// How many runs are not, failed ones included.
    pub missing_count: u64,
    /// The first 1,000 ranges of those runs.
    pub missing: Vec<MissingRuns>,
    /// How many runs were set aside as failed.
    pub failed_count: u64,
    /// The first 1,000 of them.
    pub failed: Vec<FailedRun>,
    /// How many cells of `summary.csv` have no row in `refined.csv`.
    // A manifest from before refinements lacks the key, and `Dataset::open` counts for it.
    #[serde(default)]
    pub unrefined_count: u64,
    /// The SHA-256 of each file by name, except for `timings.csv`, which differs between repeats.
    pub sha256: BTreeMap<String, String>,
}

/// A grid of runs and the method that solves them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Campaign {
    /// The problem sizes.
    pub n: Vec<usize>,
    /// The numbers of offspring.
    pub lambda: Vec<u64>,
    /// The number of runs in each cell.
    pub runs: u32,
    /// The seed from which each run's own is derived.
    pub seed: u64,
    /// `cma` or `newton`.
    pub method: String,
    /// The settings of `cma`. Newton's method has none.
    pub settings: Option<CmaSettings>,
}

/// The settings of sep-CMA-ES.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CmaSettings {
    /// The number of samples in a generation.
    pub population: usize,
    /// The first step size.
    pub step_size: f64,
    /// The budget, or none for 100·n².
    pub generations: Option<u64>,
}

/// Consecutive runs of one cell that have no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MissingRuns {
    /// The problem size.
    pub n: usize,
    /// The number of offspring.
    pub lambda: u64,
    /// The first missing run.
    pub first_run: u32,
    /// The last missing run, inclusive.
    pub last_run: u32,
}

/// A run that was set aside because it kept failing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FailedRun {
    /// The problem size.
    pub n: usize,
    /// The number of offspring.
    pub lambda: u64,
    /// The run, counted from 0.
    pub run: u32,
}

/// The earliest format that can hold a dataset of this question.
pub(crate) fn format_for(question: &Question) -> u32 {
    if question.is_default() { 1 } else { 2 }
}

impl Manifest {
    /// The runs that the dataset has, as (n, λ, run) and in order. If `missing` is cut short, they end
    /// where it does.
    pub fn runs(&self) -> impl Iterator<Item = (usize, u64, u32)> {
        let Campaign {
            n, lambda, runs, ..
        } = &self.campaign;
        let cells = n
            .iter()
            .flat_map(move |&n| lambda.iter().map(move |&lambda| (n, lambda)));
        let all = cells.flat_map(move |(n, lambda)| (0..*runs).map(move |run| (n, lambda, run)));
        let is_cut_short = self.missing.len() >= MAX_LISTED;
        let mut gaps = self.missing.iter().peekable();
        let if_present = move |key| {
            while gaps
                .next_if(|gap| (gap.n, gap.lambda, gap.last_run) < key)
                .is_some()
            {}
            match gaps.peek() {
                Some(gap) => Some((key < (gap.n, gap.lambda, gap.first_run)).then_some(key)),
                None => (!is_cut_short).then_some(Some(key)),
            }
        };
        all.map_while(if_present).flatten()
    }

    /// Like [`AnyManifest::read`], but it refuses the dataset of a sweep.
    pub fn read(dir: &Path) -> Result<Self, Error> {
        match AnyManifest::read(dir)? {
            AnyManifest::Search(manifest) => Ok(*manifest),
            AnyManifest::Sweep(_) => Err(Error::OfSweep { dir: dir.into() }),
        }
    }
}

impl AnyManifest {
    /// Reads the manifest of the dataset in `dir`, and verifies none of its other files.
    pub fn read(dir: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            /// The one field that every format, however new, must keep.
            format_version: u64,
            #[serde(default)]
            question: serde_json::Value,
        }

        let path = dir.join(FILE);
        let bytes = std::fs::read(&path).map_err(|cause: io::Error| match cause.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => Error::NoDataset { dir: dir.into() },
            _ => Error::reading(&path)(cause),
        })?;
        let damaged = |cause| Error::damaged(&path, cause);
        let Versioned {
            format_version: found,
            question,
        } = serde_json::from_slice(&bytes).map_err(damaged)?;
        if found > u64::from(FORMAT_VERSION) {
            return Err(Error::NewerFormat { path, found });
        }
        if found == u64::from(SWEEP_FORMAT) {
            return (serde_json::from_slice(&bytes).map(Self::Sweep)).map_err(damaged);
        }
        // A later release may know more problems. To call its dataset damaged would let an export
        // replace it.
        let question = crate::question::deserialize(question).unwrap_or_default();
        if found > u64::from(format_for(&question)) {
            return Err(Error::UnknownQuestion { dir: dir.into() });
        }
        (serde_json::from_slice(&bytes).map(Self::Search)).map_err(damaged)
    }
}

/// Refuses a folder that holds no dataset, but a manifest or a file with one of these `names`.
pub(crate) fn require_room<'a>(
    dir: &Path,
    names: impl IntoIterator<Item = &'a str>,
) -> Result<(), Error> {
    let mut paths = names.into_iter().chain([FILE]).map(|name| dir.join(name));
    match (paths.find(|path| path.exists())).filter(|_| AnyManifest::read(dir).is_err()) {
        Some(path) => Err(Error::Foreign { path }),
        None => Ok(()),
    }
}

/// Adds the manifest to the staged files, and puts them all in place.
pub(crate) fn commit(staging: &mut Staging, manifest: &impl Serialize) -> Result<(), Error> {
    let json = serde_json::to_string_pretty(manifest).expect("a manifest is plain data");
    Sink::create(staging, FILE, &json)?.finish()?;
    staging.commit()
}
