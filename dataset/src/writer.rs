//! The one writer of datasets.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use mutopt_core::Question;

use crate::coverage::Coverage;
use crate::error::Error;
use crate::manifest::{self, Campaign, FailedRun, MAX_LISTED, Manifest};
use crate::rows::{FILES, Key, RefinedRow, Row, RunRow, SummaryRow, TimingRow};
use crate::sink::Sink;
use crate::staging::Staging;

/// Streams rows into a new dataset, which replaces the old one when it is finished.
///
/// Rows of different files may come in any order, but each file's own must be sorted.
#[derive(Debug)]
pub struct Writer {
    campaign: Campaign,
    question: Question,
    coverage: Coverage,
    cells: u64,
    refined_cells: u64,
    /// In the order of [`FILES`], each with the key of its latest row.
    sinks: Vec<(Sink, Option<Key>)>,
    /// Last, so that the files are closed before it removes them.
    staging: Staging,
}

impl Writer {
    /// Starts a dataset in `dir`, after waiting a while for any other writer of it on this host.
    ///
    /// Read the results after this call, so that an older view of them never replaces a newer one.
    pub fn create(dir: &Path, mut campaign: Campaign) -> Result<Self, Error> {
        campaign.n.sort_unstable();
        campaign.n.dedup();
        campaign.lambda.sort_unstable();
        campaign.lambda.dedup();
        let mut staging = Staging::begin(dir)?;
        let sinks = FILES
            .iter()
            .map(|(name, columns)| {
                Ok((Sink::create(&mut staging, name, &columns.join(","))?, None))
            })
            .collect::<Result<_, Error>>()?;
        Ok(Self {
            campaign,
            question: Question::default(),
            coverage: Coverage::default(),
            cells: 0,
            refined_cells: 0,
            sinks,
            staging,
        })
    }

    /// Makes it a dataset of `question`, and not of plain OneMax.
    #[must_use]
    pub fn with_question(self, question: Question) -> Self {
        Self { question, ..self }
    }

    /// Refuses a folder that holds no dataset, but a file that one would replace.
    pub fn require_room(dir: &Path) -> Result<(), Error> {
        manifest::require_room(dir, FILES.map(|(name, _)| name))
    }

    /// Appends a row to its file.
    pub fn write<R: Row>(&mut self, row: &R) -> Result<(), Error> {
        let (sink, previous) = &mut self.sinks[R::INDEX];
        let key @ [n, lambda, run, _] = row.key();
        if Some(key) <= *previous {
            return Err(Error::Unsorted {
                file: R::FILE,
                n,
                lambda,
            });
        }
        let starts_cell = previous.is_none_or(|previous| previous[..2] != key[..2]);
        *previous = Some(key);
        match R::FILE {
            RunRow::FILE => self
                .coverage
                .record(&self.campaign, n as usize, lambda, run),
            SummaryRow::FILE => self.cells += 1,
            RefinedRow::FILE if starts_cell => self.refined_cells += 1,
            _ => {}
        }
        sink.append(|line| row.append_to(line))
    }

    /// Writes the manifest and puts the dataset in place. `failed` may be in any order.
    ///
    /// Whether the dataset is complete, and what it lacks, is worked out from the rows.
    pub fn finish(
        mut self,
        failed: impl IntoIterator<Item = FailedRun>,
    ) -> Result<Manifest, Error> {
        let mut sha256 = BTreeMap::new();
        for ((name, _), (sink, _)) in FILES.into_iter().zip(self.sinks.drain(..)) {
            let checksum = sink.finish()?;
            if name != TimingRow::FILE {
                sha256.insert(name.to_owned(), checksum);
            }
        }
        self.coverage.close(&self.campaign);
        let (failed_count, failed) = count_and_list(failed);
        let manifest = Manifest {
            format_version: manifest::format_for(&self.question),
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
            campaign: self.campaign,
            question: self.question,
            complete: self.coverage.missing_count == 0,
            missing_count: self.coverage.missing_count,
            missing: self.coverage.missing,
            failed_count,
            failed,
            unrefined_count: self.cells.saturating_sub(self.refined_cells),
            sha256,
        };
        manifest::commit(&mut self.staging, &manifest)?;
        Ok(manifest)
    }
}

fn count_and_list(failed: impl IntoIterator<Item = FailedRun>) -> (u64, Vec<FailedRun>) {
    let mut count = 0;
    let mut first = BTreeSet::new();
    for run in failed {
        count += 1;
        first.insert(run);
        if first.len() > MAX_LISTED {
            first.pop_last();
        }
    }
    (count, first.into_iter().collect())
}
