//! Distribution files: tables of k and its probability.
//!
//! Whatever has one sensible reading is read. Whatever has two is an error that names the line, or
//! comes with a warning that says how it was read.

#[cfg(test)]
mod tests;

use std::path::Path;

use mutopt_core::{Cell, Distribution};

use super::table::{Cells, FileError, FileName, Guess, Record, Table};
use super::weights::{self, Row, SCHEMA};
use super::{Reading, excerpt};

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Weights(#[from] weights::Fault),
    #[error(
        "k = `{0}` looks like a probability; write a row for each k, under the header k,probability"
    )]
    ProbabilityAsK(String),
}

/// One distribution, or one for each of several cells.
pub(crate) struct DistributionFile(Cells<Row>);

impl DistributionFile {
    /// Reads the file at `path`, or standard input for `-`.
    pub(crate) fn open(path: &Path) -> Result<Self, FileError> {
        let (source, text) = FileName::open(path)?;
        Self::parse(source, &text)
    }

    fn parse(source: FileName, text: &str) -> Result<Self, FileError> {
        let mut table = source.table(text, SCHEMA)?;
        let parse =
            |record| row(&table, record).map_err(|fault| source.error((record.line, fault)));
        let mut rows: Vec<Row> = table.records.iter().map(parse).collect::<Result<_, _>>()?;
        if table.guess == Some(Guess::ZeroOneIsRow)
            && table.starts_as_pandas_would()
            && are_probabilities(&rows[1..])
        {
            table.take_zero_one_for_header();
            rows.remove(0);
        }
        Cells::new(source, &table, rows).map(Self)
    }

    /// The distribution for `cell`.
    pub(crate) fn read(&self, cell: Cell) -> Result<Reading<Distribution>, FileError> {
        let (source, (rows, mut warnings)) = (&self.0.source, self.0.pick(cell, "distribution")?);
        let content = weights::distribution(cell.n(), rows).map_err(|fault| source.error(fault))?;
        if let Some(sum) = weights::wrong_sum(rows) {
            let name = &source.0;
            warnings.push(format!(
                "{name}: the weights sum to {sum}, not 1, so they were normalised"
            ));
        }
        Ok(Reading { content, warnings })
    }
}

fn row(table: &Table<'_>, record: &Record<'_>) -> Result<Row, Fault> {
    let (notation, text) = (table.notation, record.text(table.key));
    let k =
        (notation.whole(text, "k")).map_err(|fault| match notation.number(text, "k", false) {
            Ok(k) if (0.0..1.0).contains(&k.value) => Fault::ProbabilityAsK(excerpt(text)),
            _ => Fault::Weights(fault.into()),
        })?;
    Ok(Row::read(table, record, k, table.value)?)
}

/// Whether the weights are decimals that sum to 1, and so leave no room for another row.
fn are_probabilities(rows: &[Row]) -> bool {
    rows.iter().any(|row| row.weight.rounding > 0.0) && weights::sum_unless_one(rows).is_none()
}
