//! A table's rows, split and lined up with its columns.

use super::fault::{AtLine, Fault};
use super::fields::{Field, Separator, filled_width, split};
use super::layout::Layout;

pub(in crate::input) struct Record<'a> {
    /// Counted from 1.
    pub(in crate::input) line: usize,
    fields: Vec<Field<'a>>,
}

impl<'a> Record<'a> {
    /// The field in a column, which is empty if the row ends before it.
    pub(in crate::input) fn text(&self, column: usize) -> &'a str {
        self.fields.get(column).map_or("", |field| field.text)
    }
}

/// The fields of each row, in line with the table's columns.
pub(super) fn split_rows<'a>(layout: &Layout<'a>) -> Result<Vec<Record<'a>>, AtLine> {
    let mut records = Vec::with_capacity(layout.rows.len());
    for line in &layout.rows {
        let fields = split(line.text, layout.separator);
        records.push(fields.ok_or((line.number, Fault::OpenQuote))?);
    }
    if has_unnamed_row_names(layout, &records) {
        records.iter_mut().for_each(|fields| _ = fields.remove(0));
    }
    let (expected, filled) = (layout.model.len(), filled_width(&layout.model));
    for (line, fields) in layout.rows.iter().zip(&records) {
        let found = fields.len();
        // Spaces leave no trace of an empty field, so there a short row cannot be lined up.
        let fits = found == expected
            || (layout.separator != Separator::Spaces && filled_width(fields) <= filled);
        if !fits {
            return Err((line.number, Fault::Width { found, expected }));
        }
    }
    let numbered = layout.rows.iter().zip(records);
    Ok(numbered
        .map(|(line, fields)| Record {
            line: line.number,
            fields,
        })
        .collect())
}

/// Whether every row starts with a name that the header has no field for, as R's `write.table`
/// and a printed data frame have it. Anything less sure could be a decimal comma.
fn has_unnamed_row_names(layout: &Layout<'_>, records: &[Vec<Field<'_>>]) -> bool {
    let names = || records.iter().map(|fields| fields[0]);
    let counts_from = |first: usize| (first..).zip(names()).all(|(i, n)| n.text.parse() == Ok(i));
    records
        .iter()
        .all(|fields| fields.len() == layout.model.len() + 1)
        && (names().all(|name| name.quoted)
            || layout.separator == Separator::Spaces
                && layout.indented
                && (counts_from(0) || counts_from(1)))
}
