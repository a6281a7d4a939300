//! Tables that hold several cells, and perhaps several runs of each.

use std::collections::BTreeMap;
use std::fmt;

use mutopt_core::Cell;

use super::{AtLine, Fault, FileError, FileName, Names, Record, Table};

const N: Names = &["n"];
const LAMBDA: Names = &["lambda", "λ"];
const RUN: Names = &["run", "attempt"];

/// The cell that a row belongs to, as far as the file has columns for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct CellKey {
    n: Option<u64>,
    lambda: Option<u64>,
}

impl fmt::Display for CellKey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let n = self.n.map(|n| format!("n = {n}"));
        let lambda = self.lambda.map(|lambda| format!("λ = {lambda}"));
        let parts: Vec<String> = n.into_iter().chain(lambda).collect();
        formatter.write_str(&parts.join(", "))
    }
}

/// The rows of each run of each cell. No list is empty.
type Sorted<R> = BTreeMap<CellKey, BTreeMap<Option<u64>, Vec<R>>>;

/// A file's rows, sorted by its columns n, lambda and run.
pub(in crate::input) struct Cells<R> {
    pub(in crate::input) source: FileName,
    rows: Sorted<R>,
    /// How the file was read, if it has another reading.
    guess: Option<String>,
}

impl<R> Cells<R> {
    /// `rows` has what was read from each record of `table`.
    pub(in crate::input) fn new(
        source: FileName,
        table: &Table<'_>,
        rows: Vec<R>,
    ) -> Result<Self, FileError> {
        Ok(Self {
            rows: sorted(table, rows).map_err(|fault| source.error(fault))?,
            guess: source.warning(table),
            source,
        })
    }

    /// The rows for `cell`, and what the user should know about how they were read. Of several
    /// runs, they are those of the lowest. `what` is what they describe.
    pub(in crate::input) fn pick(
        &self,
        cell: Cell,
        what: &str,
    ) -> Result<(&[R], Vec<String>), FileError> {
        let held = self.rows.keys().next().copied().unwrap_or_default();
        let wanted = CellKey {
            n: held.n.map(|_| cell.n() as u64),
            lambda: held.lambda.map(|_| cell.lambda()),
        };
        let runs = self.rows.get(&wanted);
        let Some((run, rows)) = runs.and_then(BTreeMap::first_key_value) else {
            return Err(self.source.has(format!(
                "no rows for {cell}; ask for a cell that it holds, such as {held}, \
                 or remove its n and lambda columns to use one {what} everywhere"
            )));
        };
        let mut warnings = Vec::from_iter(self.guess.clone());
        if let Some(run) = run.filter(|_| runs.is_some_and(|runs| runs.len() > 1)) {
            let name = &self.source.0;
            warnings.push(format!(
                "{name} holds several runs of a cell; using run {run}"
            ));
        }
        Ok((rows, warnings))
    }
}

fn sorted<R>(table: &Table<'_>, rows: Vec<R>) -> Result<Sorted<R>, AtLine> {
    let (n, lambda, run) = (table.column(N)?, table.column(LAMBDA)?, table.column(RUN)?);
    let place = |record: &Record<'_>| {
        let whole = |at: Option<usize>, name| {
            (at.map(|at| table.notation.whole(record.text(at), name))).transpose()
        };
        let (n, lambda) = (whole(n, "n")?, whole(lambda, "lambda")?);
        Ok::<_, Fault>((CellKey { n, lambda }, whole(run, "run")?))
    };
    let mut sorted = Sorted::new();
    for (record, row) in table.records.iter().zip(rows) {
        let (cell, run) = place(record).map_err(|fault| (record.line, fault))?;
        let runs = sorted.entry(cell).or_default();
        runs.entry(run).or_default().push(row);
    }
    Ok(sorted)
}
