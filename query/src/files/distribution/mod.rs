//! Distribution files: tables of k and its probability.
//!
//! Whatever has one sensible reading is read. Whatever has two is an error that names the line, or
//! comes with a warning that says how it was read.

mod members;
#[cfg(test)]
mod tests;

use mutopt_core::{Cell, Distribution, Question};

use self::members::Members;
pub(super) use self::members::SCHEMA as MEMBERS;
use super::policy::LEVEL;
use super::table::{Cells, FileError, FileName, Guess, Record, Table};
use super::weights::{self, Row, SCHEMA};
use super::{FileKind, Reading};
use crate::parse::excerpt;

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
pub struct DistributionFile(Form);

enum Form {
    Weights {
        cells: Cells<Row>,
        /// What to add to a complaint about the rows.
        hint: &'static str,
    },
    Members(Members),
}

impl FileKind for DistributionFile {
    fn parse(source: FileName, text: &str) -> Result<Self, FileError> {
        let text = source.rows(text)?;
        let mut table = match source.table(&text, SCHEMA) {
            Ok(table) => table,
            Err(error) => {
                let members = Members::parse(source, &text).unwrap_or(Err(error))?;
                return Ok(Self(Form::Members(members)));
            }
        };
        let read = |table: &Table<'_>| Cells::new(source.clone(), table, |it| row(table, it));
        let mut cells = read(&table)?;
        if table.guess == Some(Guess::ZeroOneIsRow)
            && table.starts_as_pandas_would()
            && are_probabilities(&cells.all()[1..])
        {
            table.take_zero_one_for_header();
            cells = read(&table)?;
        }
        let hint = match table.column(LEVEL) {
            Ok(Some(_)) => "; the file has levels, so if it is a policy, give it as --policy",
            _ => "",
        };
        Ok(Self(Form::Weights { cells, hint }))
    }
}

impl DistributionFile {
    /// The distribution of strengths for `question` in `cell`.
    pub fn read(
        &self,
        question: &Question,
        cell: Cell,
    ) -> Result<Reading<Distribution>, FileError> {
        self.read_up_to(cell.n(), question, cell)
    }

    /// The same for the counts of a crossover, which may be past n.
    pub fn read_counts(
        &self,
        question: &Question,
        cell: Cell,
    ) -> Result<Reading<Distribution>, FileError> {
        self.read_up_to(Cell::MAX_N, question, cell)
    }

    fn read_up_to(
        &self,
        most: usize,
        question: &Question,
        cell: Cell,
    ) -> Result<Reading<Distribution>, FileError> {
        let (cells, hint) = match &self.0 {
            Form::Weights { cells, hint } => (cells, hint),
            Form::Members(members) => return members.read(question, cell),
        };
        let source = &cells.source;
        cells.read(question, cell, "distribution", |rows| {
            let rows = rows.iter().map(|&&row| row);
            let content = weights::distribution(most, rows.clone())
                .map_err(|(line, fault)| source.error((line, format!("{fault}{hint}"))))?;
            let warnings = Vec::from_iter(weights::wrong_sum(rows).map(|sum| {
                let name = &source.0;
                format!("{name}: the weights sum to {sum}, not 1, so they were normalised{hint}")
            }));
            Ok(Reading { content, warnings })
        })
    }
}

fn row(table: &Table<'_>, record: &Record<'_>) -> Result<Row, Fault> {
    let text = record.text(table.key);
    let k = (table.whole(text, "k")).map_err(|fault| match table.number(text, "k", false) {
        Ok(k) if (0.0..1.0).contains(&k.value) => Fault::ProbabilityAsK(excerpt(text)),
        _ => Fault::Weights(fault.into()),
    })?;
    Ok(Row::read(table, record, k, table.value)?)
}

/// Whether the weights are decimals that sum to 1, and so leave no room for another row.
fn are_probabilities(rows: &[Row]) -> bool {
    rows.iter().any(|row| row.weight.rounding > 0.0)
        && weights::sum_unless_one(rows.iter().copied()).is_none()
}
