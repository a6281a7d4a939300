//! Rows of strengths and their weights, as distribution files and policy files have them.

mod fault;

use mutopt_core::Distribution;

pub(super) use self::fault::Fault;
use super::table::{AtLine, Keys, Names, Number, Record, Schema, Table};
use crate::parse::excerpt;

pub(super) const K: Names = &[
    "k",
    "distance",
    "strength",
    "mutationstrength",
    "flips",
    "bits",
];
pub(super) const PROBABILITY: Names = &[
    "probability",
    "probabilities",
    "prob",
    "p",
    "pk",
    "weight",
    "weights",
    "percent",
    "percentage",
];
pub(super) const SCHEMA: Schema = Schema::new(K, PROBABILITY, "k");

/// A sum this close to 1 is right but for the arithmetic that produced it.
const ARITHMETIC_ROUNDING: f64 = 1e-6;
/// A sum further than this from 1 deserves a warning, however few digits the weights have.
const MAX_PRINTED_ROUNDING: f64 = 0.02;

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) line: usize,
    pub(super) k: u64,
    pub(super) weight: Number,
}

impl Row {
    /// The row of `k`, whose weight is in `column` of `record`.
    pub(super) fn read(
        table: &Table<'_>,
        record: &Record<'_>,
        k: u64,
        column: usize,
    ) -> Result<Self, Fault> {
        let text = record.text(column);
        let weight = table.number(text, "probability", table.is_in_percent)?;
        if weight.value < 0.0 {
            return Err(Fault::Negative(excerpt(text)));
        }
        let line = record.line;
        Ok(Self { line, k, weight })
    }
}

/// Rows that can be gone through several times, without a copy of them.
pub(super) trait Rows: Iterator<Item = Row> + Clone {}

impl<T: Iterator<Item = Row> + Clone> Rows for T {}

/// The sum of the weights, unless rounding explains its distance from 1.
pub(super) fn sum_unless_one(rows: impl Rows) -> Option<f64> {
    let sum: f64 = rows.clone().map(|row| row.weight.value).sum();
    let printed: f64 = rows.map(|row| f64::from(row.weight.rounding)).sum();
    let tolerance = printed.min(MAX_PRINTED_ROUNDING) + ARITHMETIC_ROUNDING;
    ((sum - 1.0).abs() > tolerance).then_some(sum)
}

/// [`sum_unless_one`] as a warning prints it.
pub(super) fn wrong_sum(rows: impl Rows) -> Option<String> {
    let sum = sum_unless_one(rows)?;
    // Single precision hides the noise of the addition.
    Some(if (sum as f32).is_normal() {
        (sum as f32).to_string()
    } else {
        format!("{sum:.3e}")
    })
}

/// The distribution on `n` bits that some rows, at least one, describe.
pub(super) fn distribution(n: usize, rows: impl Rows) -> Result<Distribution, AtLine<Fault>> {
    let mut keys = Keys::new(SCHEMA);
    for Row { line, k, .. } in rows.clone() {
        if k > n as u64 {
            return Err((line, Fault::BeyondN { k, n }));
        }
        keys.insert(k, line)
            .map_err(|(line, fault)| (line, fault.into()))?;
    }
    // Beside 50%, a plain 0.5 and a plain 50 are both likely. Only a sum of 1 tells them apart.
    let mut positive = rows.clone().filter(|row| row.weight.value > 0.0);
    let top = rows.clone().next().map_or(1, |row| row.line);
    let first = positive.next().ok_or((top, Fault::AllZero))?;
    if let Some(other) = positive.find(|row| row.weight.percent != first.weight.percent)
        && sum_unless_one(rows.clone()).is_some()
    {
        return Err((other.line, Fault::MixedPercentages));
    }
    // Probabilities keep their bits, so that what `solve` printed evaluates to what it found.
    let weights = rows.map(|row| (row.k as usize, row.weight.value));
    Distribution::from_probabilities(n, weights.clone())
        .or_else(|_| Distribution::from_weights(n, weights))
        .map_err(|error| (first.line, Fault::Refused(error)))
}
