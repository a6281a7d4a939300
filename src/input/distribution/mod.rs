//! Distribution files: tables of k and its probability.
//!
//! Whatever has one sensible reading is read. Whatever has two is an error that names the line, or
//! comes with a warning that says how it was read.

mod problem;
mod rows;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use mutopt_core::{Cell, Distribution};

use self::problem::Problem;
use self::rows::{CellKey, Row, SCHEMA, sum_unless_one};
use super::table::{AtLine, Table};
use super::text::{TextError, read_text, read_text_from};

#[derive(Debug, thiserror::Error)]
pub(crate) enum DistributionError {
    #[error(transparent)]
    Text(#[from] TextError),
    #[error("{name}, line {line}: {problem}")]
    Line {
        name: String,
        line: usize,
        problem: Problem,
    },
    #[error("{0} has no rows of numbers; write a header k,probability and a row for each k")]
    Empty(String),
    #[error(
        "{name} has no rows for {cell}; ask for a cell that it holds, such as {held}, \
         or remove its n and lambda columns to use one distribution everywhere"
    )]
    NoSuchCell {
        name: String,
        cell: Cell,
        held: CellKey,
    },
}

/// One distribution, or one for each of several cells.
pub(crate) struct DistributionFile {
    name: String,
    /// The rows of each run of each cell. No level is empty.
    cells: BTreeMap<CellKey, BTreeMap<Option<u64>, Vec<Row>>>,
    /// How the file was read, if it has another reading.
    guess: Option<String>,
}

/// A file's distribution for one cell.
pub(crate) struct Reading {
    pub(crate) distribution: Distribution,
    /// What the user should know about how it was read.
    pub(crate) warnings: Vec<String>,
}

impl DistributionFile {
    /// Reads the file at `path`, or standard input for `-`.
    pub(crate) fn open(path: &Path) -> Result<Self, DistributionError> {
        if path == Path::new("-") {
            let name = "standard input";
            Self::parse(name, &read_text_from(io::stdin(), name.to_owned())?)
        } else {
            Self::parse(&path.display().to_string(), &read_text(path)?)
        }
    }

    fn parse(name: &str, text: &str) -> Result<Self, DistributionError> {
        let mut file = Self {
            name: name.to_owned(),
            cells: BTreeMap::new(),
            guess: None,
        };
        let table = Table::read(text, SCHEMA).map_err(|fault| file.error(fault))?;
        let mut table = table.ok_or_else(|| DistributionError::Empty(name.to_owned()))?;
        for row in rows::read(&mut table).map_err(|fault| file.error(fault))? {
            let runs = file.cells.entry(row.cell).or_default();
            runs.entry(row.run).or_default().push(row);
        }
        if file.cells.is_empty() {
            return Err(DistributionError::Empty(file.name));
        }
        file.guess = table.warning().map(|guess| format!("{name}: {guess}"));
        Ok(file)
    }

    /// The distribution for `cell`. Of several runs, it is that of the lowest.
    pub(crate) fn read(&self, cell: Cell) -> Result<Reading, DistributionError> {
        let held = self.cells.keys().next().copied().unwrap_or_default();
        let wanted = CellKey {
            n: held.n.map(|_| cell.n() as u64),
            lambda: held.lambda.map(|_| cell.lambda()),
        };
        let runs = self.cells.get(&wanted);
        let Some((run, rows)) = runs.and_then(BTreeMap::first_key_value) else {
            let name = self.name.clone();
            return Err(DistributionError::NoSuchCell { name, cell, held });
        };
        let distribution = distribution(cell.n(), rows).map_err(|fault| self.error(fault))?;

        let name = &self.name;
        let mut warnings = Vec::from_iter(self.guess.clone());
        if let Some(run) = run.filter(|_| runs.is_some_and(|runs| runs.len() > 1)) {
            warnings.push(format!(
                "{name} holds several runs of a cell; using run {run}"
            ));
        }
        if let Some(sum) = sum_unless_one(rows) {
            // Single precision hides the noise of the addition.
            let sum = if (sum as f32).is_normal() {
                (sum as f32).to_string()
            } else {
                format!("{sum:.3e}")
            };
            warnings.push(format!(
                "{name}: the weights sum to {sum}, not 1, so they were normalised"
            ));
        }
        Ok(Reading {
            distribution,
            warnings,
        })
    }

    fn error(&self, (line, problem): AtLine<impl Into<Problem>>) -> DistributionError {
        let (name, problem) = (self.name.clone(), problem.into());
        DistributionError::Line {
            name,
            line,
            problem,
        }
    }
}

/// The distribution on `n` bits that some rows, at least one, describe.
fn distribution(n: usize, rows: &[Row]) -> Result<Distribution, AtLine<Problem>> {
    let mut lines = BTreeMap::new();
    for &Row { line, k, .. } in rows {
        if k > n as u64 {
            return Err((line, Problem::BeyondN { k, n }));
        }
        if let Some(first) = lines.insert(k, line) {
            return Err((line, Problem::Repeated { k, first }));
        }
    }
    // Beside 50%, a plain 0.5 and a plain 50 are both likely. Only a sum of 1 tells them apart.
    let mut positive = rows.iter().filter(|row| row.weight.value > 0.0);
    let first = positive.next().ok_or((rows[0].line, Problem::AllZero))?;
    if let Some(other) = positive.find(|row| row.weight.percent != first.weight.percent)
        && sum_unless_one(rows).is_some()
    {
        return Err((other.line, Problem::MixedPercentages));
    }
    // Probabilities keep their bits, so that what `solve` printed evaluates to what it found.
    let weights = rows.iter().map(|row| (row.k as usize, row.weight.value));
    Distribution::from_probabilities(n, weights.clone())
        .or_else(|_| Distribution::from_weights(n, weights))
        .map_err(|error| (first.line, Problem::Refused(error)))
}
