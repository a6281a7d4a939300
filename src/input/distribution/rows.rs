//! A table's rows, as numbers.

use std::fmt;

use super::fields::{Field, Separator, filled_width, split};
use super::layout::{Line, Table};
use super::number::{Notation, Weight};
use super::problem::{AtLine, Problem};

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
    pub(super) weight: Weight,
}

pub(super) fn read(table: &Table<'_>) -> Result<Vec<Row>, AtLine> {
    let records = records(table)?;
    let numbers = records
        .iter()
        .flat_map(|fields| [table.columns.k, table.columns.probability].map(|at| text(fields, at)));
    let usual = match table.separator {
        Separator::SEMICOLON => ',',
        _ => '.',
    };
    let notation = Notation::of(numbers, usual);
    let rows = table.rows.iter().zip(&records);
    rows.map(|(line, fields)| row(table, notation, line, fields).map_err(|p| (line.number, p)))
        .collect()
}

/// The fields of each row, in line with the table's columns.
fn records<'a>(table: &Table<'a>) -> Result<Vec<Vec<Field<'a>>>, AtLine> {
    let mut records = Vec::with_capacity(table.rows.len());
    for line in &table.rows {
        let fields = split(line.text, table.separator);
        records.push(fields.ok_or((line.number, Problem::OpenQuote))?);
    }
    if has_unnamed_row_names(table, &records) {
        records.iter_mut().for_each(|fields| _ = fields.remove(0));
    }
    let (expected, filled) = (table.model.len(), filled_width(&table.model));
    for (line, fields) in table.rows.iter().zip(&records) {
        let found = fields.len();
        // Spaces leave no trace of an empty field, so there a short row cannot be lined up.
        let fits = found == expected
            || (table.separator != Separator::Spaces && filled_width(fields) <= filled);
        if !fits {
            return Err((line.number, Problem::Width { found, expected }));
        }
    }
    Ok(records)
}

/// Whether every row starts with a name that the header has no field for, as R's `write.table`
/// and a printed data frame have it. Anything less sure could be a decimal comma.
fn has_unnamed_row_names(table: &Table<'_>, records: &[Vec<Field<'_>>]) -> bool {
    let names = || records.iter().map(|fields| fields[0]);
    let counts_from = |first: usize| (first..).zip(names()).all(|(i, n)| n.text.parse() == Ok(i));
    records
        .iter()
        .all(|fields| fields.len() == table.model.len() + 1)
        && (names().all(|name| name.quoted)
            || table.separator == Separator::Spaces
                && table.indented
                && (counts_from(0) || counts_from(1)))
}

fn row(
    table: &Table<'_>,
    notation: Notation,
    line: &Line<'_>,
    fields: &[Field<'_>],
) -> Result<Row, Problem> {
    let columns = &table.columns;
    let whole = |at, name| notation.whole(text(fields, at), name);
    let optional = |at: Option<usize>, name| at.map(|at| whole(at, name)).transpose();
    Ok(Row {
        line: line.number,
        cell: CellKey {
            n: optional(columns.n, "n")?,
            lambda: optional(columns.lambda, "lambda")?,
        },
        run: optional(columns.run, "run")?,
        k: whole(columns.k, "k")?,
        weight: notation.weight(text(fields, columns.probability), columns.percent)?,
    })
}

fn text<'a>(fields: &[Field<'a>], at: usize) -> &'a str {
    fields.get(at).map_or("", |field| field.text)
}
