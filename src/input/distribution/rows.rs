//! A table's rows, as strengths and their weights.

use std::fmt;

use super::fault::Fault;
use crate::input::excerpt;
use crate::input::table::{AtLine, Guess, Names, Number, Record, Schema, Table};

pub(super) const SCHEMA: Schema = Schema {
    key: &[
        "k",
        "distance",
        "strength",
        "mutationstrength",
        "flips",
        "bits",
    ],
    value: &[
        "probability",
        "probabilities",
        "prob",
        "p",
        "pk",
        "weight",
        "weights",
        "percent",
        "percentage",
    ],
    noun: "k",
};
const N: Names = &["n"];
const LAMBDA: Names = &["lambda", "λ"];
const RUN: Names = &["run", "attempt"];

/// A sum this close to 1 is right but for the arithmetic that produced it.
const ARITHMETIC_ROUNDING: f64 = 1e-6;
/// A sum further than this from 1 deserves a warning, however few digits the weights have.
const MAX_PRINTED_ROUNDING: f64 = 0.02;

/// The cell that a row belongs to, as far as the file has columns for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CellKey {
    pub(super) n: Option<u64>,
    pub(super) lambda: Option<u64>,
}

impl fmt::Display for CellKey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let n = self.n.map(|n| format!("n = {n}"));
        let lambda = self.lambda.map(|lambda| format!("λ = {lambda}"));
        let parts: Vec<String> = n.into_iter().chain(lambda).collect();
        formatter.write_str(&parts.join(", "))
    }
}

pub(super) struct Row {
    pub(super) line: usize,
    pub(super) cell: CellKey,
    pub(super) run: Option<u64>,
    pub(super) k: u64,
    pub(super) weight: Number,
}

pub(super) fn read(table: &mut Table<'_>) -> Result<Vec<Row>, AtLine<Fault>> {
    let column = |names| table.column(names).map_err(|(line, p)| (line, p.into()));
    let further = [column(N)?, column(LAMBDA)?, column(RUN)?];
    let in_percent = table.is_in_percent();
    let parse = |record| row(table, further, in_percent, record).map_err(|p| (record.line, p));
    let mut rows: Vec<Row> = table.records.iter().map(parse).collect::<Result<_, _>>()?;
    if table.guess == Some(Guess::ZeroOneIsRow)
        && table.starts_as_pandas_would()
        && are_probabilities(&rows[1..])
    {
        table.take_zero_one_for_header();
        rows.remove(0);
    }
    Ok(rows)
}

/// Whether the weights are decimals that sum to 1, and so leave no room for another row.
fn are_probabilities(rows: &[Row]) -> bool {
    rows.iter().any(|row| row.weight.rounding > 0.0) && sum_unless_one(rows).is_none()
}

/// The sum of the weights, unless rounding explains its distance from 1.
pub(super) fn sum_unless_one(rows: &[Row]) -> Option<f64> {
    let sum: f64 = rows.iter().map(|row| row.weight.value).sum();
    let printed: f64 = rows.iter().map(|row| row.weight.rounding).sum();
    let tolerance = printed.min(MAX_PRINTED_ROUNDING) + ARITHMETIC_ROUNDING;
    ((sum - 1.0).abs() > tolerance).then_some(sum)
}

fn row(
    table: &Table<'_>,
    [n, lambda, run]: [Option<usize>; 3],
    in_percent: bool,
    record: &Record<'_>,
) -> Result<Row, Fault> {
    let notation = table.notation;
    let whole = |at, name| notation.whole(record.text(at), name);
    let number = |at, percent| notation.number(record.text(at), "probability", percent);
    let optional = |at: Option<usize>, name| at.map(|at| whole(at, name)).transpose();
    let cell = CellKey {
        n: optional(n, "n")?,
        lambda: optional(lambda, "lambda")?,
    };
    let run = optional(run, "run")?;
    let k = whole(table.key, "k").map_err(|fault| match number(table.key, false) {
        Ok(k) if (0.0..1.0).contains(&k.value) => {
            Fault::ProbabilityAsK(excerpt(record.text(table.key)))
        }
        _ => fault.into(),
    })?;
    let weight = number(table.value, in_percent)?;
    if weight.value < 0.0 {
        return Err(Fault::Negative(excerpt(record.text(table.value))));
    }
    Ok(Row {
        line: record.line,
        cell,
        run,
        k,
        weight,
    })
}
