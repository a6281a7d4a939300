//! The files that the plots of Buzdalov and Doerr read.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

use crate::checksum;
use crate::error::Error;
use crate::field::Field;
use crate::reader::{Dataset, Rows};
use crate::rows::{DistributionRow, RunRow, SummaryRow, TraceRow};
use crate::sink::Sink;
use crate::staging::Staging;

/// Lists what earlier exports wrote, as `sha256sum` would. Only those files may be replaced.
const RECEIPT: &str = ".mutopt-authors.sha256";

/// Writes the dataset in `dataset_dir` to `to` in the authors' layout, and returns the number of
/// files: a summary, the distributions and a fitness log for each n.
///
/// If that would replace a file that no earlier export wrote, or one edited since, nothing changes.
pub fn write_authors_layout(dataset_dir: &Path, to: &Path) -> Result<usize, Error> {
    let dataset = Dataset::open(dataset_dir)?;
    let mut readers = Readers {
        cells: dataset.rows()?,
        runs: dataset.rows()?,
        probabilities: dataset.rows()?,
        traces: dataset.rows()?,
    };
    // The authors list no zero flips, which never help on their problem.
    let least_k = u64::from(dataset.manifest().question.is_default());
    let mut staging = Staging::begin(to)?;
    let earlier = fs::read_to_string(to.join(RECEIPT)).unwrap_or_default();
    let mut receipt: BTreeSet<String> = earlier.lines().map(str::to_owned).collect();
    let mut count = 0;
    // The receipt goes into place first, so that a crash never leaves a file that is not on it.
    let mut receipt_file = staging.create_file(RECEIPT)?;
    for n in sizes(&dataset)? {
        for (name, checksum) in write_n(n, least_k, &mut readers, &mut staging)? {
            receipt.insert(format!("{checksum}  {name}"));
            refuse_foreign(to, &name, &receipt)?;
            count += 1;
        }
    }
    let lines: String = receipt.iter().flat_map(|line| [line, "\n"]).collect();
    receipt_file
        .write_all(lines.as_bytes())
        .and_then(|()| receipt_file.sync_all())
        .map_err(Error::writing(&to.join(RECEIPT)))?;
    staging.commit()?;
    Ok(count)
}

/// The dataset's files, read side by side.
struct Readers {
    cells: Rows<SummaryRow>,
    runs: Rows<RunRow>,
    probabilities: Rows<DistributionRow>,
    traces: Rows<TraceRow>,
}

fn sizes(dataset: &Dataset) -> Result<BTreeSet<usize>, Error> {
    let mut sizes = BTreeSet::new();
    for cell in dataset.rows::<SummaryRow>()? {
        sizes.insert(cell?.n);
    }
    Ok(sizes)
}

/// Stages the three files of one n, and returns their names and checksums.
fn write_n(
    n: usize,
    least_k: u64,
    readers: &mut Readers,
    staging: &mut Staging,
) -> Result<[(String, String); 3], Error> {
    let [summary_name, distributions_name, log_name] =
        ["summary", "distributions", "fitness-log"].map(|kind| format!("static-{n}-{kind}.csv"));
    let mut summary = Sink::create(staging, &summary_name, "n,lambda,expectation")?;
    let mut distributions = Sink::create(
        staging,
        &distributions_name,
        "n,lambda,attempt,distance,probability",
    )?;
    let mut log = Sink::create(staging, &log_name, "n,lambda,attempt,evaluation,fitness")?;

    let n = n as u64;
    while let Some(cell) = readers.cells.next_with(&[n])? {
        let lambda = cell.lambda;
        let mut best_expectation = cell.expectation;
        let mut attempt = 0;
        while let Some(run) = readers.runs.next_with(&[n, lambda])? {
            // The layout records the runs alone, and the summary may hold the refinement.
            if run.run == cell.best_run {
                best_expectation = run.expectation;
            }
            if !run.selected {
                continue;
            }
            let run = u64::from(run.run);
            for k in least_k..=n {
                let row = readers.probabilities.next_with(&[n, lambda, run, k])?;
                let probability = row.map_or(0.0, |row| row.probability);
                append(&mut distributions, &[n, lambda, attempt, k], probability)?;
            }
            while let Some(point) = readers.traces.next_with(&[n, lambda, run])? {
                append(
                    &mut log,
                    &[n, lambda, attempt, point.evaluation],
                    point.expectation,
                )?;
            }
            attempt += 1;
        }
        append(&mut summary, &[n, lambda], best_expectation)?;
    }
    Ok([
        (summary_name, summary.finish()?),
        (distributions_name, distributions.finish()?),
        (log_name, log.finish()?),
    ])
}

fn append(sink: &mut Sink, keys: &[u64], value: f64) -> Result<(), Error> {
    sink.append(|line| {
        for key in keys {
            key.append_to(line);
            line.push(b',');
        }
        value.append_to(line);
        line.push(b'\n');
    })
}

fn refuse_foreign(dir: &Path, name: &str, receipt: &BTreeSet<String>) -> Result<(), Error> {
    let path = dir.join(name);
    match fs::symlink_metadata(&path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(()),
        Err(cause) => return Err(Error::reading(&path)(cause)),
        Ok(metadata) if !metadata.is_file() => return Err(Error::Foreign { path }),
        Ok(_) => {}
    }
    let found = File::open(&path)
        .and_then(checksum::of_reader)
        .map_err(Error::reading(&path))?;
    if receipt.contains(&format!("{found}  {name}")) {
        Ok(())
    } else {
        Err(Error::Foreign { path })
    }
}
