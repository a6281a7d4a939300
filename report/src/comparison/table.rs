//! A comparison as a table: a row for each problem and cell, and a column for each subject.

use std::collections::BTreeMap;

use super::{Comparison, Entry};
use crate::table::{self, Key, Row, Table};
use crate::{number, wording};

/// Runtimes that differ by no more than this share are equally good.
const TIE: f64 = 1e-9;
const RUNTIME_DIGITS: usize = 4;
const RATIO_DIGITS: usize = 3;

const PROBLEM: Key = Key {
    header: "problem",
    is_number: false,
};
const N: Key = Key {
    header: "$n$",
    is_number: true,
};
const LAMBDA: Key = Key {
    header: "$λ$",
    is_number: true,
};

/// The table and its caption. `labels` makes names fit for its format.
pub(super) fn of(comparison: &Comparison, labels: fn(&[String]) -> Vec<String>) -> (Table, String) {
    let problems = comparison.questions.iter().map(|it| it.problem.to_string());
    let mut keys = vec![PROBLEM, N];
    keys.extend((!comparison.is_best_lambda).then_some(LAMBDA));
    let mut table = Table {
        keys,
        span: span(comparison),
        headers: labels(&comparison.subjects),
        reference: None,
        rows: rows(comparison, &labels(&Vec::from_iter(problems))),
    };
    let mut caption = vec![table.span.join(" ")];
    caption.extend(remove_constant_keys(&mut table));
    let mut caption = caption.join(", ") + ".";
    if table.headers.len() > 1 {
        caption += " The best of each row is bold.";
    }
    caption.extend(comparison.remark.map(|it| format!(" {it}")));
    (table, caption)
}

/// What the entries are, in phrases.
fn span(comparison: &Comparison) -> Vec<String> {
    let mut phrases = vec![wording::expected(comparison.unit)];
    phrases.extend(comparison.setting());
    phrases.extend(match (comparison.has_ratios, comparison.is_best_lambda) {
        (true, true) => Some("(ratio to optimum at the same $λ$, best $λ$)".into()),
        (true, false) => Some("(ratio to optimum)".into()),
        (false, true) => Some("(best $λ$)".into()),
        (false, false) => None,
    });
    phrases
}

fn rows(comparison: &Comparison, problems: &[String]) -> Vec<Row> {
    let mut rows = BTreeMap::new();
    for entry in &comparison.entries {
        let lambda = (!comparison.is_best_lambda).then_some(entry.cell.lambda());
        let row = rows.entry((entry.question, entry.cell.n(), lambda));
        row.or_insert_with(|| vec![None; comparison.subjects.len()])[entry.subject] = Some(entry);
    }
    let row = |((question, n, lambda), entries): ((usize, usize, Option<u64>), Vec<_>)| {
        let mut keys = vec![problems[question].clone(), number::count(n as u64)];
        keys.extend(lambda.map(number::offspring));
        let entries = row_entries(comparison, &entries);
        Row { keys, entries }
    };
    rows.into_iter().map(row).collect()
}

fn row_entries(comparison: &Comparison, entries: &[Option<&Entry>]) -> Vec<table::Entry> {
    let runtimes = entries.iter().flatten().map(|entry| entry.runtime);
    let best = runtimes.fold(f64::INFINITY, f64::min);
    let shown = |entry: &Entry| table::Entry {
        text: number::significant(entry.runtime, RUNTIME_DIGITS),
        note: note(comparison, entry),
        // A lone column has nothing to beat. An infinite runtime fails the test for a tie.
        bold: entries.len() > 1 && entry.runtime - best <= TIE * best,
        ..table::Entry::default()
    };
    (entries.iter())
        .map(|entry| entry.map_or_else(table::Entry::missing, shown))
        .collect()
}

/// The ratio and the λ in brackets, where there are any.
fn note(comparison: &Comparison, entry: &Entry) -> String {
    let ratio = (entry.ratio).filter(|_| comparison.has_ratios && entry.runtime.is_finite());
    let ratio = ratio.map(|ratio| number::significant(ratio, RATIO_DIGITS));
    let lambda = (comparison.is_best_lambda).then(|| wording::lambda_label(entry.cell.lambda()));
    match Vec::from_iter(ratio.into_iter().chain(lambda)) {
        parts if parts.is_empty() => String::new(),
        parts => format!("({})", parts.join(", ")),
    }
}

/// Takes out the leading columns that are the same in every row, and says what they held. If all
/// are, n stays.
fn remove_constant_keys(table: &mut Table) -> Vec<String> {
    let mut removed = Vec::new();
    for column in (0..table.keys.len()).rev() {
        let Some((first, others)) = table.rows.split_first() else {
            break;
        };
        let value = &first.keys[column];
        let stays = others.is_empty() && table.keys[column].header == N.header;
        if stays || table.keys.len() == 1 || others.iter().any(|row| row.keys[column] != *value) {
            continue;
        }
        removed.push(match table.keys.remove(column) {
            key if key.is_number => format!("{} = {value}", key.header),
            _ => format!("on {value}"),
        });
        for row in &mut table.rows {
            row.keys.remove(column);
        }
    }
    removed.reverse();
    removed
}
