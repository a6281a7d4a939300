//! A table's rows, split and lined up with its columns.

use super::fault::{AtLine, Fault};
use super::fields::{Fields, Separator, split};
use super::layout::Layout;
use super::lines::Line;
use super::number::whole;
use super::printed::is_gap;

pub(in crate::files) struct Record<'a> {
    /// Counted from 1.
    pub(in crate::files) line: usize,
    fields: Fields<'a>,
}

impl<'a> Record<'a> {
    /// The field in a column, which is empty if the row ends before it.
    pub(in crate::files) fn text(&self, column: usize) -> &'a str {
        self.fields.at(column).text
    }
}

/// Whether each row starts with a name that the header has no field for, as R's `write.table` and a
/// printed data frame have it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowNames {
    Absent,
    /// They are quoted, or the header leaves room for them.
    Certain,
    /// The field too many might also be a last column with no name.
    Likely,
}

impl RowNames {
    pub(super) fn of(layout: &Layout<'_>) -> Self {
        let (separator, width) = (layout.separator, layout.model.width());
        let rows = || layout.rows().filter_map(|row| split(row.text, separator));
        let is_wider = |row: &Fields<'_>| row.width() == width + 1;
        let (Some(header), Some(line), Some(first)) =
            (layout.header, layout.rows().next(), rows().next())
        else {
            return Self::Absent;
        };
        if !is_wider(&first) {
            return Self::Absent;
        }
        // An empty last field may come from a separator at the end of the line.
        let ends_empty = first.at(width).text.is_empty();
        let is_quoted = |row: Fields<'_>| is_wider(&row) && row.at(0).quoted;
        if is_under_indent(&header, &line, separator)
            || is_quoted(first.clone()) && (!ends_empty || rows().all(is_quoted))
        {
            return Self::Certain;
        }
        // The separator may also stand inside a number, as in `0,5` or `1 250`.
        let may_cut_number = || match separator {
            Separator::COMMA => !layout.rows().any(|row| row.text.contains('.')),
            Separator::Spaces if !header.text.starts_with(' ') => rows().all(|row| {
                (row.texts().last())
                    .is_some_and(|last| last.len() == 3 && last.parse::<u16>().is_ok())
            }),
            _ => false,
        };
        let has_key = whole(first.at(layout.columns.key + 1).text).is_some();
        match has_key && !ends_empty && !may_cut_number() {
            true => Self::Likely,
            false => Self::Absent,
        }
    }
}

/// Whether the first word of `row` is to the left of all of `header`, as a printed row name is.
pub(super) fn is_under_indent(header: &Line<'_>, row: &Line<'_>, separator: Separator) -> bool {
    let indent = |text: &str| text.len() - text.trim_start_matches(' ').len();
    let name = row.text.split_whitespace().next().unwrap_or_default();
    separator == Separator::Spaces
        && !name.ends_with([',', ';'])
        && indent(row.text) + name.chars().count() <= indent(header.text)
}

/// The fields of each row, in line with the table's columns.
pub(super) fn records<'a>(
    layout: &Layout<'a>,
    row_names: RowNames,
) -> impl Iterator<Item = Result<Record<'a>, AtLine>> + use<'a> {
    let (separator, has_names) = (layout.separator, row_names != RowNames::Absent);
    let expected = layout.model.width() + usize::from(has_names);
    let filled = layout.model.filled_width();
    let line_up = move |row: &Line<'a>, position: usize| {
        if is_gap(row.text) {
            return Err(Fault::Shortened);
        }
        let mut fields = split(row.text, separator).ok_or(Fault::OpenQuote)?;
        // R's data.table numbers its rows like `7:`, and prints a mere rule for those it leaves out.
        if separator == Separator::Spaces
            && let Some(number) = fields.at(0).text.strip_suffix(':')
            && number.parse().is_ok_and(|number: usize| number > position)
        {
            return Err(Fault::Shortened);
        }
        let found = fields.width();
        // Spaces leave no trace of an empty field, so there a short row cannot be lined up.
        let is_ragged = || separator != Separator::Spaces && fields.filled_width() <= filled;
        if found != expected && (has_names || !is_ragged()) {
            return Err(Fault::width(found, expected, separator));
        }
        if has_names {
            fields.next();
        }
        Ok(fields)
    };
    layout.rows().zip(1..).map(move |(row, position)| {
        let line = row.number;
        let fields = line_up(&row, position).map_err(|fault| (line, fault))?;
        Ok(Record { line, fields })
    })
}
