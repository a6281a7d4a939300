//! Distribution files: tables of k and its probability.
//!
//! Whatever has one sensible reading is read. Whatever has two is an error that names the line, or
//! comes with a warning that says how it was read.

mod fault;
mod rows;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

use mutopt_core::{Cell, Distribution};

use self::fault::Fault;
use self::rows::{CellKey, Row, SCHEMA, sum_unless_one};
use super::table::{AtLine, FileError, Keys, Source};

/// One distribution, or one for each of several cells.
pub(crate) struct DistributionFile {
    source: Source,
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
    pub(crate) fn open(path: &Path) -> Result<Self, FileError> {
        let (source, text) = Source::open(path)?;
        Self::parse(source, &text)
    }

    fn parse(source: Source, text: &str) -> Result<Self, FileError> {
        let mut table = source.table(text, SCHEMA)?;
        let mut cells = BTreeMap::<_, BTreeMap<_, Vec<_>>>::new();
        for row in rows::read(&mut table).map_err(|fault| source.error(fault))? {
            let runs = cells.entry(row.cell).or_default();
            runs.entry(row.run).or_default().push(row);
        }
        Ok(Self {
            guess: source.warning(&table),
            source,
            cells,
        })
    }

    /// The distribution for `cell`. Of several runs, it is that of the lowest.
    pub(crate) fn read(&self, cell: Cell) -> Result<Reading, FileError> {
        let held = self.cells.keys().next().copied().unwrap_or_default();
        let wanted = CellKey {
            n: held.n.map(|_| cell.n() as u64),
            lambda: held.lambda.map(|_| cell.lambda()),
        };
        let runs = self.cells.get(&wanted);
        let Some((run, rows)) = runs.and_then(BTreeMap::first_key_value) else {
            return Err(self.source.has(format!(
                "no rows for {cell}; ask for a cell that it holds, such as {held}, \
                 or remove its n and lambda columns to use one distribution everywhere"
            )));
        };
        let distribution =
            distribution(cell.n(), rows).map_err(|fault| self.source.error(fault))?;

        let name = &self.source.0;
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
}

/// The distribution on `n` bits that some rows, at least one, describe.
fn distribution(n: usize, rows: &[Row]) -> Result<Distribution, AtLine<Fault>> {
    let mut keys = Keys::new(SCHEMA);
    for &Row { line, k, .. } in rows {
        if k > n as u64 {
            return Err((line, Fault::BeyondN { k, n }));
        }
        keys.insert(k, line)
            .map_err(|(line, fault)| (line, fault.into()))?;
    }
    // Beside 50%, a plain 0.5 and a plain 50 are both likely. Only a sum of 1 tells them apart.
    let mut positive = rows.iter().filter(|row| row.weight.value > 0.0);
    let first = positive.next().ok_or((rows[0].line, Fault::AllZero))?;
    if let Some(other) = positive.find(|row| row.weight.percent != first.weight.percent)
        && sum_unless_one(rows).is_some()
    {
        return Err((other.line, Fault::MixedPercentages));
    }
    // Probabilities keep their bits, so that what `solve` printed evaluates to what it found.
    let weights = rows.iter().map(|row| (row.k as usize, row.weight.value));
    Distribution::from_probabilities(n, weights.clone())
        .or_else(|_| Distribution::from_weights(n, weights))
        .map_err(|error| (first.line, Fault::Refused(error)))
}
