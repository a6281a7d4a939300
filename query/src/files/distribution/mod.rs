//! Distribution files: tables of k and its probability.
//!
//! Whatever has one sensible reading is read. Whatever has two is an error that names the line, or
//! comes with a warning that says how it was read.
//!
//! Rows whose `phase` is `crossover` are those of a GA's crossover.

mod members;
#[cfg(test)]
mod tests;

use mutopt_core::{Cell, Crossover, Distribution, Mutator, Question};

use self::members::Members;
pub(super) use self::members::SCHEMA as MEMBERS;
use super::policy::LEVEL;
use super::table::{Cells, FileError, FileName, Guess, Names, Record, Table};
use super::weights::{self, Row, SCHEMA};
use super::{FileKind, Reading};
use crate::parse::excerpt;

pub(super) const PHASE: Names = &["phase"];

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Weights(#[from] weights::Fault),
    #[error(
        "k = `{0}` looks like a probability; write a row for each k, under the header k,probability"
    )]
    ProbabilityAsK(String),
    #[error("the phase `{0}` is neither mutation nor crossover")]
    Phase(String),
}

/// One distribution, or one for each of several cells.
pub struct DistributionFile(Form);

enum Form {
    Weights {
        /// Each row, and whether it is of the crossover.
        cells: Cells<(Row, bool)>,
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
        // A column that never says `crossover` is just an extra one.
        let has_counts = |&at: &usize| {
            (table.records().flatten()).any(|it| it.text(at).eq_ignore_ascii_case("crossover"))
        };
        let (phase, is_count) = (
            table.column(PHASE).ok().flatten().filter(has_counts),
            std::cell::Cell::new(false),
        );
        let read = |table: &Table<'_>| {
            Cells::new(source.clone(), table, |it| {
                match &phase.map_or("", |at| it.text(at)).to_ascii_lowercase()[..] {
                    // A spreadsheet saves merged cells as a name with blanks below it.
                    "" => {}
                    name @ ("mutation" | "crossover") => is_count.set(name == "crossover"),
                    other => return Err(Fault::Phase(excerpt(other))),
                }
                Ok((row(table, it)?, is_count.get()))
            })
        };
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
        self.read_phase(question, cell, false)
    }

    /// The same, with the file's crossover if it has one, unless the question names another.
    pub fn read_mutator(
        &self,
        question: &Question,
        cell: Cell,
    ) -> Result<Reading<Mutator>, FileError> {
        let (strengths, algorithm) = (self.read(question, cell)?, &question.algorithm);
        let Form::Weights { cells, .. } = &self.0 else {
            return Ok(strengths.map(Into::into));
        };
        let has_counts = |rows: Vec<&(Row, bool)>| {
            Ok(Reading {
                content: rows.iter().any(|it| it.1),
                warnings: Vec::new(),
            })
        };
        if !cells
            .read(question, cell, "distribution", has_counts)?
            .content
        {
            return Ok(strengths.map(Into::into));
        }
        let Reading {
            content,
            mut warnings,
        } = strengths;
        let content = if algorithm.seeks_crossover()
            || algorithm.crossover() == Some(&Crossover::default())
        {
            let counts = self.read_counts(question, cell)?;
            warnings.extend(counts.warnings);
            Mutator::Pair(content.into(), counts.content.into())
        } else {
            let why = (algorithm.crossover()).map_or(format!("{algorithm} has none"), |it| {
                format!("{it} is given")
            });
            warnings.push(format!(
                "{}: its crossover was not used, since {why}",
                cells.source.0
            ));
            content.into()
        };
        Ok(Reading { content, warnings })
    }

    /// The counts of a crossover, which may be past n: the rows of that phase, or all if there are none.
    pub fn read_counts(
        &self,
        question: &Question,
        cell: Cell,
    ) -> Result<Reading<Distribution>, FileError> {
        self.read_phase(question, cell, true)
    }

    fn read_phase(
        &self,
        question: &Question,
        cell: Cell,
        are_counts: bool,
    ) -> Result<Reading<Distribution>, FileError> {
        let (cells, hint) = match &self.0 {
            Form::Weights { cells, hint } => (cells, hint),
            Form::Members(members) => return members.read(question, cell),
        };
        let (source, most) = (
            &cells.source,
            if are_counts { Cell::MAX_N } else { cell.n() },
        );
        cells.read(question, cell, "distribution", |rows| {
            let phase = are_counts && rows.iter().any(|it| it.1);
            let (first, rows) = (
                rows[0].0.line,
                rows.iter().filter(|it| it.1 == phase).map(|it| it.0),
            );
            if rows.clone().next().is_none() {
                return Err(source.error((
                    first,
                    "all rows are of the crossover; add those of the mutation",
                )));
            }
            let content = weights::distribution(most, rows.clone())
                .map_err(|(line, fault)| source.error((line, format!("{fault}{hint}"))))?;
            let warnings = Vec::from_iter(weights::wrong_sum(rows).map(|sum| {
                let name = &source.0;
                let whose = if phase { "crossover's " } else { "" };
                format!(
                    "{name}: the {whose}weights sum to {sum}, not 1, so they were normalised{hint}"
                )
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
fn are_probabilities(rows: &[(Row, bool)]) -> bool {
    let rows = rows.iter().map(|it| it.0);
    rows.clone().any(|row| row.weight.rounding > 0.0) && weights::sum_unless_one(rows).is_none()
}
